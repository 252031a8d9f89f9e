"""Release 0.23, with all that changed since 0.19: one file of boundary conditions, and a cost for exceeding planes."""

from __future__ import annotations

import math

from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.calendar import hours_of
from cobre_hydro_cli.case.formats import costs
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.migrate.behaviour import BehaviourChange, Decision
from cobre_hydro_cli.migrate.draft import Draft
from cobre_hydro_cli.migrate.json_edits import drop_from_each, insert_after
from cobre_hydro_cli.migrate.notes import Remarks, assumed, changed
from cobre_hydro_cli.migrate.steps import (
    case_features,
    geometry,
    production_models,
    rows,
    storage_limits,
    study_boundaries,
)
from cobre_hydro_cli.text import about, exact, listing

# Generating above the planes avoids the costs of a deficit and of a shortfall in generation. The solver warns if the
# cost of doing so is lower than those two. We assume this many times their sum, so that the planes stay a hard limit
# in practice.
_FPHA_COST_FACTOR = 10

_RETIRED_FIT_KEYS = ("max_planes_per_hydro", "spillage_discretization_points")
_RETIRED_COLUMNS = {
    files.AR_COEFFICIENTS: "residual_std_ratio",  # Releases 0.11 to 0.19 ignore it, so their cases may still have it.
    files.INFLOW_STATS: "ar_order",
    files.PRODUCTIVITY: "reference_volume_hm3",
}


def fpha_violation_cost(draft: Draft) -> Remarks:
    shortfall_key = "generation_violation_below_cost"
    hydro_costs = draft.json(files.PENALTIES, "hydro")
    highest_shortfall_cost = max([hydro_costs[shortfall_key], *draft.old.table[shortfall_key].unique()])
    cost = float(math.ceil(_FPHA_COST_FACTOR * (_highest_deficit_cost(draft) + highest_shortfall_cost)))
    insert_after(hydro_costs, shortfall_key, {costs.FPHA: cost})
    reason = (
        "the planes used to be a hard limit. Generating above them is never worth this cost, which is "
        f"{_FPHA_COST_FACTOR} x (highest deficit cost + `{shortfall_key}`)"
    )
    yield assumed(files.PENALTIES, f"`{costs.FPHA}` is {exact(cost)}", reason)


def _highest_deficit_cost(draft: Draft) -> float:
    default_bus = draft.json(files.PENALTIES, "bus")
    deficit_costs: list[float] = []
    for bus in [default_bus, *draft.entries(files.BUSES, "buses")]:
        segments = bus.get("deficit_segments") or []
        deficit_costs += [segment["cost"] for segment in segments]
    return max(deficit_costs, default=0.0)


def retired_settings(draft: Draft) -> Remarks:
    removed_keys = []
    for key in _RETIRED_FIT_KEYS:
        if drop_from_each(production_models.fit_settings(draft), key):
            removed_keys.append(key)
    if removed_keys:
        yield changed(files.MODELS, f"removed {listing(removed_keys)}, which had no effect in any release")
    if drop_from_each(case_features.lp_solver_profiles(draft), "refactor_error_tolerance"):
        yield changed(files.CONFIG, "removed `refactor_error_tolerance`, which can no longer be set")


def retired_columns(draft: Draft) -> Remarks:
    """Unknown columns are now refused. The user's own columns stay, and the check of the result reports them."""
    for file, name in _RETIRED_COLUMNS.items():
        yield from rows.drop_unread_column(draft, file, name)


def one_row_per_cost(draft: Draft) -> Remarks:
    for file in (files.STAGE_PENALTIES, files.BUS_PENALTIES, files.LINE_PENALTIES, files.SOURCE_PENALTIES):
        yield from rows.merge_repeats(draft, file)


STEPS = [
    fpha_violation_cost,
    retired_settings,
    retired_columns,
    one_row_per_cost,
    storage_limits.reservoirs_cover_stages,
    geometry.geometry_spans_storage,
    study_boundaries.post_study_calendars,
    study_boundaries.boundary_conditions,
]


def _minimum_outflows_without_a_dam(draft: Draft) -> pl.DataFrame:
    """Return the plants and stages that have a minimum outflow while the plant is neither in service nor filling."""
    study = draft.old
    return study.only_where(study.table, ~study.phases.has_dam).filter(pl.col("min_outflow_m3s") > 0)


def _paid_for_outflow_without_a_dam(draft: Draft) -> bool:
    return not _minimum_outflows_without_a_dam(draft).is_empty()


def _unpaid_outflow_advice(draft: Draft) -> str:
    cells = _minimum_outflows_without_a_dam(draft)
    stage_hours = {stage.id: hours_of(stage) or 0.0 for stage in draft.case.stages}
    hours = pl.col("stage_id").replace_strict(stage_hours, return_dtype=pl.Float64)
    penalty = cells.select((pl.col("min_outflow_m3s") * pl.col("outflow_violation_below_cost") * hours).sum()).item()
    return (
        f"The old cost included a fixed penalty of {about(penalty)}, before discounting, for "
        f"{draft.plant_names(cells['hydro_id'])}. No setting keeps that penalty, so take it into account when you "
        "compare the costs."
    )


def _plants_without_turbines(draft: Draft) -> list[int]:
    return [hydro_id for hydro_id, share in case_features.lowest_turbine_shares(draft).items() if share == 0]


def _has_plants_without_turbines(draft: Draft) -> bool:
    return bool(_plants_without_turbines(draft))


def _no_turbines_message(draft: Draft) -> str:
    plants = draft.plant_names(_plants_without_turbines(draft))
    return f"the planes of {plants} no longer restrict spillage at the stages where `max_turbined_m3s` is 0"


def _has_fpha_plants(draft: Draft) -> bool:
    return bool(draft.old.schedule.fpha_plants)


CHANGES = [
    BehaviourChange(
        files.CONFIG,
        case_features.draws_noise,
        "the same seed gives different random numbers, so the results change by the sampling error",
    ),
    BehaviourChange(
        files.HYDROS,
        _paid_for_outflow_without_a_dam,
        "a minimum outflow no longer applies, and is not penalized, while its plant is out of service",
        Decision(_unpaid_outflow_advice),
    ),
    BehaviourChange(files.BOUNDS, _has_plants_without_turbines, _no_turbines_message, Decision()),
    BehaviourChange(
        files.PENALTIES,
        _has_fpha_plants,
        "a plant may generate above its planes at a cost. In earlier releases such a stage was infeasible",
    ),
]
