"""Stages and load blocks at which the minimum in force is above the maximum in force."""

from __future__ import annotations

from collections.abc import Callable

from cobre_hydro_cli.case import targets
from cobre_hydro_cli.findings import Fault
from cobre_hydro_cli.lazy import Array, pl
from cobre_hydro_cli.resolve import limits
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.rounding import exceeds
from cobre_hydro_cli.rules import fields
from cobre_hydro_cli.rules.helpers import row_faults
from cobre_hydro_cli.rules.rule import ERROR, WARNING, WRONG_VALUE_RULES, Faults, rule
from cobre_hydro_cli.rules.subjects.bounds import (
    PLANTS_AND_BOUNDS,
    advice_against_plant,
    limit_message_template,
    limit_row_faults,
)
from cobre_hydro_cli.text import unit_of

# A test of whether a minimum is above a maximum. The types are in quotes, so that this line does not load Polars.
IsAbove = Callable[["pl.Expr", "pl.Expr"], "pl.Expr"]


def _remedy(blamed_limit: str, other_limit: str) -> str:
    return (
        f"Change `{blamed_limit}` in this row, or change `{other_limit}`, so that the minimum is not above the "
        "maximum. If both values are right, the row may have the wrong `hydro_id`."
    )


def _above_at_all(minimum: pl.Expr, maximum: pl.Expr) -> pl.Expr:
    return minimum > maximum


def _above_beyond_float32_rounding(minimum: pl.Expr, maximum: pl.Expr) -> pl.Expr:
    return exceeds(minimum, maximum, lenient=True)


def _crossed_limits(
    study: Study, table: limits.Limits, quantity: str, is_above: IsAbove, applies: Array | None = None
) -> Faults:
    """Yield one fault for each plant whose minimum of the quantity is above its maximum.

    `applies` is an array of `study.phases` that says at which plants and stages to look. The default is all of them.
    """
    minimum = f"min_{quantity}"
    maximum = f"max_{quantity}"
    if table.rows[minimum].count() == 0 and table.rows[maximum].count() == 0:
        return
    in_force = table.in_force
    crossed = in_force.frame.filter(is_above(in_force.value(minimum), in_force.value(maximum)))
    if crossed.is_empty():
        return
    if applies is not None:
        crossed = study.only_where(crossed, applies)

    # The fault is at the more specific of the two limits, since that is the one that made them cross.
    # `winner` is the index of the tier that gives a limit, and the most specific tier has the lowest index.
    blames_minimum = in_force.winner(minimum) <= in_force.winner(maximum)
    at_minimum = _faults_at(study, table, crossed.filter(blames_minimum), minimum, maximum, "above the maximum")
    at_maximum = _faults_at(study, table, crossed.filter(~blames_minimum), maximum, minimum, "below the minimum")
    yield from _first_of_each_plant([*at_minimum, *at_maximum])


def _faults_at(
    study: Study, table: limits.Limits, crossed: pl.DataFrame, blamed_limit: str, other_limit: str, relation: str
) -> Faults:
    """Yield a fault for each plant, at the first table row that sets `blamed_limit` where the two limits cross."""
    in_force = table.in_force
    rows = crossed.with_columns(in_force.row(blamed_limit), in_force.value(blamed_limit), in_force.value(other_limit))
    rows = rows.drop_nulls("row").unique("row", keep="first").sort("row")
    cause = f"which is {relation} of {{{other_limit}}}{unit_of(other_limit)} that applies there"
    message = limit_message_template(blamed_limit, cause)
    advice = advice_against_plant(study, blamed_limit, other_limit, _remedy(blamed_limit, other_limit))
    return row_faults(study, table.file, rows, message, advice)


def _first_of_each_plant(faults: list[Fault]) -> Faults:
    reported_ids = set()
    for fault in faults:
        if fault.hydro_id not in reported_ids:
            reported_ids.add(fault.hydro_id)
            yield fault


def _crossed_storage(study: Study) -> Faults:
    plant_limits = study.plant_limits
    if study.target.has(targets.CHECKS_STAGE_STORAGE):
        return _crossed_limits(study, plant_limits, "storage_hm3", _above_at_all)
    if study.target.has(targets.STARTS_WITHIN_LIMITS):
        # These releases crash when they clip the storage to limits that cross, however slightly.
        return _crossed_limits(study, plant_limits, "storage_hm3", _above_at_all, study.phases.must_keep_minimum)
    return _crossed_limits(study, plant_limits, "storage_hm3", exceeds, study.phases.must_keep_minimum)


def _crossed_spillage(study: Study) -> Faults:
    # The solver refuses a row whose two limits cross, even where they would never apply.
    is_crossed = pl.col("min_spillage_m3s") > pl.col("max_spillage_m3s")
    cause = "which is above the maximum of {max_spillage_m3s} m3/s in the same row"
    remedy = _remedy("min_spillage_m3s", "max_spillage_m3s")
    advice = advice_against_plant(study, "min_spillage_m3s", "max_spillage_m3s", remedy)
    within_a_row = limit_row_faults(study, "min_spillage_m3s", is_crossed, cause, advice)

    in_force = _crossed_limits(study, study.plant_limits, "spillage_m3s", exceeds, study.phases.has_dam)
    return _first_of_each_plant([*within_a_row, *in_force])


@rule(
    "bounds-infeasible",
    ERROR,
    what="At some stage, the minimum storage, diversion or spillage is above the maximum that applies at that stage.",
    why=(
        "The solver cannot violate these limits, so the run is infeasible. Most releases find this only after training "
        "has started."
    ),
    bad="max_storage_hm3 10 for a reservoir of 20 to 120 hm3",
    good="max_storage_hm3 60",
    needs=PLANTS_AND_BOUNDS,
    unless=(*WRONG_VALUE_RULES, "limits-inverted"),
    uses=fields.LIMITS,
)
def bounds_infeasible(study: Study) -> Faults:
    yield from _crossed_storage(study)
    yield from _crossed_limits(study, study.plant_limits, "diversion_m3s", exceeds, study.phases.can_divert)
    yield from _crossed_spillage(study)


@rule(
    "bounds-inverted",
    WARNING,
    what=(
        "At some stage, a soft minimum is above its maximum. A soft minimum is one that the solver may violate at a "
        "cost, such as minimum outflow or generation."
    ),
    why="The solver pays a violation cost that no operation can avoid, or it ignores one of the two limits.",
    bad="min_outflow_m3s 900 for a plant whose max_outflow_m3s is 800",
    good="min_outflow_m3s 90",
    needs=PLANTS_AND_BOUNDS,
    unless=(*WRONG_VALUE_RULES, "limits-inverted"),
    uses=fields.LIMITS,
)
def bounds_inverted(study: Study) -> Faults:
    is_above = _above_beyond_float32_rounding
    for quantity in ("outflow_m3s", "turbined_m3s", "generation_mw"):
        yield from _crossed_limits(study, study.plant_limits, quantity, is_above)
    for quantity in ("turbined_m3s", "generation_mw"):
        yield from _crossed_limits(study, study.group_limits, quantity, is_above)
    if not study.target.has(targets.CHECKS_STAGE_STORAGE):
        has_soft_minimum = study.phases.in_service & ~study.phases.must_keep_minimum
        yield from _crossed_limits(study, study.plant_limits, "storage_hm3", is_above, has_soft_minimum)
