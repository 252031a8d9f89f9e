"""Limits that change by stage or load block."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from operator import gt
from typing import Any

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.formats import examples
from cobre_hydro_cli.case.formats.hydros import Plant
from cobre_hydro_cli.case.record import plant_place
from cobre_hydro_cli.findings import Fault, Place, RelatedValue, Severity
from cobre_hydro_cli.lazy import Array, pl
from cobre_hydro_cli.resolve import limits
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.resolve.tiers import KEYS, attach, has_repeats
from cobre_hydro_cli.rounding import exceeds
from cobre_hydro_cli.rules import factors
from cobre_hydro_cli.rules.helpers import Advice, by_plant, row_faults
from cobre_hydro_cli.rules.rule import ERROR, WARNING, WRONG_VALUE_RULES, Faults, graded, refused, rule
from cobre_hydro_cli.text import exact

_WHOLE_STAGE_ONLY = ("min_storage_hm3", "max_storage_hm3", "filling_min_rate_m3s", "water_withdrawal_m3s")
_CROSSING_REMEDY = "Check both against their source, and the row's `hydro_id`."
_NEEDS = (files.HYDROS, files.BOUNDS)
Comparison = Callable[["pl.Expr", "pl.Expr"], "pl.Expr"]  # In quotes, so that importing the rules does not load Polars.


def set_twice(study: Study, file: str, keys: Sequence[str], names: Sequence[str]) -> Faults:
    table = study.case.tables[file]
    for name in names if has_repeats(table, keys) else ():
        for row, stages in by_plant(table.drop_nulls(name).filter(~pl.struct(keys).is_first_distinct())):
            message = f"`{name}` is set twice at {study.stages_text(stages)}, here to {exact(row[name])}"
            yield Fault(Place(file, row=row["row"]), row["hydro_id"], message, "Keep one value.")


def _rows(study: Study, name: str, is_faulty: pl.Expr, said: str, remedy: str | Advice) -> Faults:
    """A fault per plant among the rows that set `name`. `said` may name the row's columns, with `_` for `:`."""
    table = study.case.tables[files.BOUNDS]
    if table[name].null_count() == table.height:
        return
    rows = study.plant_limits.by_row.frame
    message = f"`{name}` is {{{name}}} at {{stages}}, {said}"
    yield from row_faults(study, files.BOUNDS, rows.filter(pl.col(name).is_not_null() & is_faulty), message, remedy)


def _against(study: Study, name: str, own: str, remedy: str) -> Advice:
    """For a row's `name` that clashes with the plant's `own`."""

    def advice(row: dict[str, Any]) -> tuple[str, tuple[RelatedValue, ...]]:
        plant, keys, value = study.case.plants.get(row["hydro_id"]), limits.IN_PLANT[own], row[f"own:{own}"]
        if not (plant and keys and value is not None) or "hydro_unit_group_id" in row:
            return factors.reading(name, row[name], None) + remedy, ()
        hint = factors.hint(name, row[name], value) if name == own else factors.reading(name, row[name], None)
        return hint + remedy, (RelatedValue(plant_place(plant, *keys), f"the plant's `{own}`, {exact(value)}"),)

    return advice


@rule(
    "bounds-set-twice",
    refused(targets.CHECKS_BOUND_ROWS, otherwise=Severity.WARNING),
    what="Two rows set the same limit for the same plant or group, stage and block.",
    why="From 0.13 the solver refuses it. Before, the last row wins, so the result depends on row order.",
    bad="(10, stage 1, max_storage_hm3 850) and (10, stage 1, max_storage_hm3 800)",
    good="one of those rows",
    needs=(),
)
def bounds_set_twice(study: Study) -> Faults:
    yield from set_twice(study, files.BOUNDS, (*KEYS, "block_id"), list(limits.IN_PLANT))
    yield from set_twice(study, files.GROUP_BOUNDS, (*limits.GROUP_KEYS, "stage_id", "block_id"), limits.IN_GROUP)


@rule(
    "bounds-block-invalid",
    graded(Severity.ERROR, targets.BLOCK_BOUNDS),
    what="A row names a load block that its stage lacks, or sets storage, filling or withdrawal for one block.",
    why="The solver refuses it.",
    bad="block_id 2  (the stage has blocks 0 and 1)",
    good="block_id 1, or null for the whole stage",
    needs=(files.STAGES,),
)
def bounds_block_invalid(study: Study) -> Faults:
    counts = [(stage.id, len(stage.blocks)) for stage in study.case.stages if stage.blocks]
    blocks = pl.DataFrame(counts, schema={"stage_id": pl.Int32, "blocks": pl.Int32}, orient="row")
    for file in (files.BOUNDS, files.GROUP_BOUNDS):
        if (rows := study.case.tables[file].drop_nulls("block_id")).is_empty():
            continue
        rows = attach(rows, blocks, ["stage_id"])
        for row, _ in by_plant(rows.filter(~pl.col("block_id").is_between(0, pl.col("blocks") - 1))):
            message = f"stage {row['stage_id']} has no block {row['block_id']}"
            remedy = "Use one of its blocks, counted from 0, or null for the whole stage."
            yield Fault(Place(file, row=row["row"]), row["hydro_id"], message, remedy)
    for name in _WHOLE_STAGE_ONLY if study.case.tables[files.BOUNDS]["block_id"].is_not_null().any() else ():
        said = "for block {block_id}, but it can only hold for a whole stage"
        yield from _rows(study, name, pl.col("block_id").is_not_null(), said, "Put it in a row with a null `block_id`.")


@rule(
    "bounds-above-plant",
    refused(targets.CHECKS_BOUND_ROWS, otherwise=Severity.NOTE),
    what="A stage's maximum flow or generation is above the plant's own.",
    why="From 0.13 the solver refuses it. Earlier releases take it, though planes are fitted only up to the plant's.",
    bad="max_turbined_m3s 70 for a plant of 60",
    good="a plant of 70, lowered to 60 at the other stages",
    needs=_NEEDS,
    unless=(*WRONG_VALUE_RULES, "value-out-of-range", "limits-inverted", "limit-out-of-scale"),
)
def bounds_above_plant(study: Study) -> Faults:
    remedy = "Check this value. If it is right, give the plant its highest, and lower it here at the other stages."
    for name in ("max_turbined_m3s", "max_generation_mw"):
        is_above = exceeds(pl.col(name), pl.col(f"own:{name}"), lenient=not study.target.has(targets.CHECKS_BOUND_ROWS))
        yield from _rows(
            study, name, is_above, f"above the plant's own {{own_{name}}}", _against(study, name, name, remedy)
        )


@rule(
    "bounds-outside-reservoir",
    refused(targets.CHECKS_STAGE_STORAGE, otherwise=Severity.NOTE),
    what="A stage's storage limit lies outside the reservoir's own.",
    why="From 0.23 the solver refuses it. Earlier releases take it as given.",
    bad="max_storage_hm3 150 for a reservoir of 20 to 120",
    good="max_storage_hm3 110",
    needs=_NEEDS,
    unless=(*WRONG_VALUE_RULES, "value-out-of-range", "limits-inverted", "limit-out-of-scale"),
)
def bounds_outside_reservoir(study: Study) -> Faults:
    low, high = "min_storage_hm3", "max_storage_hm3"
    said = f"outside the reservoir's {{own_{low}}} to {{own_{high}}}"
    remedy = "Check this value, which is a total volume in hm3. If it is right, check the reservoir's."
    for name, above, below in ((low, f"own:{low}", low), (high, high, f"own:{high}")):
        is_outside = exceeds(pl.col(above), pl.col(below), lenient=not study.target.has(targets.CHECKS_STAGE_STORAGE))
        yield from _rows(study, name, is_outside, said, _against(study, name, name, remedy))


def _crossing(
    study: Study, table: limits.Limits, quantity: str, is_above: Comparison, binds: Array | None = None
) -> Faults:
    """Yield a fault per plant whose minimum in force is above its maximum, wherever `binds` is true.

    The fault is at the more specific of the two limits, since that is the one that made them cross.
    """
    low = f"min_{quantity}"
    high = f"max_{quantity}"
    if not table.rows[low].count() and not table.rows[high].count():
        return
    resolved = table.in_force
    crossed = resolved.frame.filter(is_above(resolved.value(low), resolved.value(high)))
    if crossed.is_empty():
        return
    if binds is not None:
        crossed = study.only_where(crossed, binds)

    blames_minimum = resolved.winner(low) <= resolved.winner(high)
    sides = (
        (low, high, "above the maximum", crossed.filter(blames_minimum)),
        (high, low, "below the minimum", crossed.filter(~blames_minimum)),
    )
    reported: set[int | None] = set()
    for name, other, relation, cells in sides:
        rows = cells.with_columns(resolved.row(name), resolved.value(name), resolved.value(other))
        rows = rows.drop_nulls("row").unique("row", keep="first").sort("row")
        message = f"`{name}` is {{{name}}} at {{stages}}, {relation} there, {{{other}}}"
        for fault in row_faults(study, table.file, rows, message, _against(study, name, other, _CROSSING_REMEDY)):
            if fault.hydro_id not in reported:
                reported.add(fault.hydro_id)
                yield fault


def _beyond_float32(value: pl.Expr, limit: pl.Expr) -> pl.Expr:
    return exceeds(value, limit, lenient=True)


def _crossing_spillage(study: Study) -> Faults:
    """The solver refuses a row whose two limits cross, even where they would never apply."""
    low = "min_spillage_m3s"
    high = "max_spillage_m3s"
    said = f"above the maximum there, {{{high}}}"
    in_one_row = list(_rows(study, low, pl.col(low) > pl.col(high), said, _against(study, low, high, _CROSSING_REMEDY)))
    yield from in_one_row
    reported = {fault.hydro_id for fault in in_one_row}
    for fault in _crossing(study, study.plant_limits, "spillage_m3s", exceeds, study.phases.has_dam):
        if fault.hydro_id not in reported:
            yield fault


@rule(
    "bounds-infeasible",
    ERROR,
    what="At some stage the minimum storage, diversion or spillage is above the maximum that holds there.",
    why="These limits are hard, so the run is infeasible. Most releases find out only once training starts.",
    bad="max_storage_hm3 10 for a reservoir of 20 to 120",
    good="max_storage_hm3 60",
    needs=_NEEDS,
    unless=(
        *WRONG_VALUE_RULES,
        "limits-inverted",
    ),
)
def bounds_infeasible(study: Study) -> Faults:
    plants = study.plant_limits
    if study.target.has(targets.CHECKS_STAGE_STORAGE):
        yield from _crossing(study, plants, "storage_hm3", gt)
    elif study.target.has(targets.STARTS_WITHIN_LIMITS):
        # These releases crash when they clip the storage to limits that cross, however slightly.
        yield from _crossing(study, plants, "storage_hm3", gt, study.phases.must_keep_minimum)
    else:
        yield from _crossing(study, plants, "storage_hm3", exceeds, study.phases.must_keep_minimum)
    yield from _crossing(study, plants, "diversion_m3s", exceeds, study.phases.can_divert)
    yield from _crossing_spillage(study)


@rule(
    "bounds-inverted",
    WARNING,
    what="At some stage a minimum that may be violated, such as that of outflow or generation, is above its maximum.",
    why="The solver pays a violation cost that no operation avoids, or ignores one of the limits.",
    bad="min_outflow_m3s 900 for a plant whose maximum is 800",
    good="min_outflow_m3s 90",
    needs=_NEEDS,
    unless=(
        *WRONG_VALUE_RULES,
        "limits-inverted",
    ),
)
def bounds_inverted(study: Study) -> Faults:
    for quantity in ("outflow_m3s", "turbined_m3s", "generation_mw"):
        yield from _crossing(study, study.plant_limits, quantity, _beyond_float32)
    for quantity in ("turbined_m3s", "generation_mw"):
        yield from _crossing(study, study.group_limits, quantity, _beyond_float32)
    if not study.target.has(targets.CHECKS_STAGE_STORAGE):
        has_soft_minimum = study.phases.in_service & ~study.phases.must_keep_minimum
        yield from _crossing(study, study.plant_limits, "storage_hm3", _beyond_float32, has_soft_minimum)


@rule(
    "bounds-minimum-unused",
    graded(Severity.NOTE, targets.ONLY_GROUP_MINIMA),
    what="A stage changes a plant's minimum turbined flow or generation, and no unit group's row does.",
    why="Releases 0.13 to 0.19 read it and apply only the groups' minima. Converted decks do this.",
    bad="min_turbined_m3s 20 in constraints/hydro_bounds.parquet",
    good="the same in constraints/hydro_unit_group_bounds.parquet",
    needs=(*_NEEDS, files.GROUP_BOUNDS),
    unless=("bounds-inverted", "minimum-negative", "minimum-unreachable", "limit-out-of-scale"),
)
def bounds_minimum_unused(study: Study) -> Faults:
    for name in ("min_turbined_m3s", "min_generation_mw"):
        by_group = study.case.tables[files.GROUP_BOUNDS].drop_nulls(name)["hydro_id"].unique().to_list()
        is_lost = (pl.col(name) != pl.col(f"own:{name}")) & ~pl.col("hydro_id").is_in(by_group)
        said, remedy = f"which {study.target.solver} does not apply", f"Set it in {files.GROUP_BOUNDS} too."
        yield from _rows(study, name, is_lost, said, remedy)


@rule(
    "bounds-before-entry",
    graded(Severity.ERROR, targets.BOUNDS_HOLD_BEFORE_ENTRY),
    what="Before a plant enters service, or after it retires, a stage's maximum storage is below what it holds.",
    why="Releases 0.10 to 0.18 freeze the storage out of service and still apply the limit, so the run is infeasible.",
    bad="max_storage_hm3 30 at stage 0, for a plant that holds 70 and enters at stage 2",
    good="no storage limit before stage 2",
    needs=_NEEDS,
)
def bounds_before_entry(study: Study) -> Faults:
    for plant in study.case.plants.values():
        has_window = plant.entry_stage_id is not None or plant.exit_stage_id is not None
        if has_window and not plant.filling:
            yield from _maximum_below_frozen_storage(study, plant)


def _maximum_below_frozen_storage(study: Study, plant: Plant) -> Faults:
    resolved = study.plant_limits.by_stage
    stages = resolved.frame.filter(hydro_id=plant.id)
    stages = stages.select("stage_id", resolved.value("min_storage_hm3"), resolved.value("max_storage_hm3"))
    if stages.is_empty():
        return
    held_hm3 = study.case.start.storage_hm3().get(plant.id, 0.0)
    if study.target.has(targets.STARTS_WITHIN_LIMITS):
        held_hm3 = min(held_hm3, stages["max_storage_hm3"][0])

    def faults(is_frozen: pl.Expr, volume_hm3: float, when: str) -> Faults:
        is_too_low = exceeds(pl.lit(volume_hm3), pl.col("max_storage_hm3"))
        is_faulty = (pl.col("hydro_id") == plant.id) & pl.col("stage_id").is_in(study.stage_ids) & is_frozen
        said = f"below the {exact(volume_hm3)} hm3 that it {when}"
        remedy = "Remove `max_storage_hm3` from the rows of those stages."
        return _rows(study, "max_storage_hm3", is_faulty & is_too_low, said, remedy)

    if plant.entry_stage_id is not None:
        yield from faults(pl.col("stage_id") < plant.entry_stage_id, held_hm3, "holds until entry")
    if plant.exit_stage_id is not None:
        in_service = stages.filter(
            pl.col("stage_id").is_between(plant.entry_stage_id or 0, plant.exit_stage_id, closed="left")
        )
        if not in_service.is_empty():
            held_hm3 = in_service["min_storage_hm3"][-1]
        yield from faults(pl.col("stage_id") >= plant.exit_stage_id, held_hm3, "must still hold after its exit")


def _without(study: Study, block: str, name: str, among: pl.Expr | bool = True, loss: str = "") -> Faults:
    lacking = [plant.id for plant in study.case.plants.values() if getattr(plant, block) is None]

    def remedy(_: dict[str, Any]) -> tuple[str, tuple[RelatedValue, ...]]:
        form = examples.plant_keys((block,), study.target)
        return f"Check the row's `hydro_id`. If it is right, give the plant {form}, or remove the value{loss}.", ()

    is_faulty = (pl.col(name) > 0) & pl.col("hydro_id").is_in(lacking) & among
    return _rows(study, name, is_faulty, f"but the plant has no {block}", remedy)


@rule(
    "diversion-minimum-without-channel",
    graded(Severity.ERROR, targets.SPILLAGE_BOUNDS),
    what="A stage demands a diversion from a plant that has no channel.",
    why="The solver refuses it.",
    bad='min_diversion_m3s 5 for a plant with no "diversion"',
    good='the same for a plant with "diversion"',
)
def diversion_minimum_without_channel(study: Study) -> Faults:
    return _without(study, "diversion", "min_diversion_m3s")


@rule(
    "diversion-maximum-without-channel",
    refused(targets.MAX_DIVERSION_NEEDS_CHANNEL, otherwise=Severity.WARNING),
    what="A stage allows a diversion from a plant that has no channel.",
    why="From 0.19 the solver refuses it. Before, that water leaves the river, and `migrate` keeps that meaning.",
    bad='max_diversion_m3s 5 for a plant with no "diversion"',
    good='the same for a plant with "diversion"',
    unless=("diversion-minimum-without-channel",),
)
def diversion_maximum_without_channel(study: Study) -> Faults:
    # Converters carry a deck's limits on diverted flow over as a range, even where the channel is not modelled.
    is_lone = pl.col("min_diversion_m3s").is_null() | study.target.has(targets.MAX_DIVERSION_NEEDS_CHANNEL)
    return _without(study, "diversion", "max_diversion_m3s", is_lone, ", which closes that outlet")


@rule(
    "filling-rate-unused",
    WARNING,
    what="A stage sets a filling rate for a plant that does not fill.",
    why="It has no effect, so it may be meant for another plant.",
    bad='filling_min_rate_m3s 5 for a plant with no "filling"',
    good='the same for a plant with "filling"',
)
def filling_rate_unused(study: Study) -> Faults:
    return _without(study, "filling", "filling_min_rate_m3s")
