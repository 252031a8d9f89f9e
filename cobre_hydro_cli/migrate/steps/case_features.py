"""Questions about a case, which tell whether a step or a change in the solver applies to it."""

from __future__ import annotations

from cobre_hydro_cli.case import files
from cobre_hydro_cli.findings import Place
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.migrate.draft import Draft
from cobre_hydro_cli.migrate.json_edits import JsonObject

ANNUAL_TERM_LAGS = 12  # The annual term of the inflow model looks back over twelve monthly inflows.

_DEVIATION_COLUMNS = {files.INFLOW_STATS: "std_m3s", files.LOAD_STATS: "std_mw", files.NCS_STATS: "std"}


def evaporates(draft: Draft) -> bool:
    return any(plant.evaporation for plant in draft.case.plants.values())


def diverts(draft: Draft) -> bool:
    if any(plant.diversion for plant in draft.case.plants.values()):
        return True
    # In a release, a plant with no channel can divert if a stage sets a maximum diversion. In the reference it cannot.
    has_stage_maximum = (draft.case.tables[files.BOUNDS]["max_diversion_m3s"] > 0).any()
    return has_stage_maximum and not draft.source.is_reference


def longest_travel_hours(draft: Draft) -> float:
    upstream_plants = [plant for plant in draft.case.plants.values() if plant.downstream_id is not None]
    return max((plant.travel_time_hours or 0.0 for plant in upstream_plants), default=0.0)


def fits_planes(draft: Draft) -> bool:
    return bool(draft.old.schedule.computed_plants)


def has_chronological_blocks(draft: Draft) -> bool:
    return any(stage.block_mode == "chronological" and len(stage.blocks) > 1 for stage in draft.case.stages)


def has_parallel_blocks(draft: Draft) -> bool:
    return any(stage.block_mode != "chronological" and len(stage.blocks) > 1 for stage in draft.case.stages)


def has_rows(draft: Draft, file: str) -> bool:
    return not draft.table(file).is_empty()


def estimates_inflows(draft: Draft) -> bool:
    """Return whether the solver estimates the inflow model, or part of it, from the history."""
    model_is_given = has_rows(draft, files.AR_COEFFICIENTS) and has_rows(draft, files.INFLOW_STATS)
    return has_rows(draft, files.INFLOW_HISTORY) and not model_is_given


def draws_noise(draft: Draft) -> bool:
    """Return whether any inflow, load or non-controllable source is random."""
    if estimates_inflows(draft):
        return True
    for file, deviation in _DEVIATION_COLUMNS.items():
        if has_rows(draft, file) and (draft.table(file)[deviation] > 0).any():
            return True
    return False


def lag_count_of_coefficients(draft: Draft) -> int:
    """Return how many past inflows the case's autoregressive coefficients need, or 0 if it gives no coefficients."""
    coefficients = draft.table(files.AR_COEFFICIENTS)
    if coefficients.is_empty():
        return 0
    order: int = coefficients.group_by("hydro_id", "stage_id").len().select(pl.max("len")).item()
    if has_rows(draft, files.ANNUAL_COMPONENT):
        return max(order, ANNUAL_TERM_LAGS)
    return order


def has_lags(draft: Draft) -> bool:
    return lag_count_of_coefficients(draft) > 0 or estimates_inflows(draft)


def has_weekly_or_custom_lags(draft: Draft) -> bool:
    cycle_type = draft.json(files.STAGES, "season_definitions").get("cycle_type")
    return cycle_type in ("weekly", "custom") and has_lags(draft)


def anticipated_thermals(draft: Draft) -> list[JsonObject]:
    return [thermal for thermal in draft.entries(files.THERMALS, "thermals") if thermal.get("anticipated_config")]


def sampling_schemes(draft: Draft, phase: str) -> list[str | None]:
    """Return the schemes of inflow, load and non-controllable sources, in "training" or "simulation"."""
    return [
        draft.json(files.CONFIG, phase, "scenario_source", quantity).get("scheme")
        for quantity in ("inflow", "load", "ncs")
    ]


def uses_scheme(draft: Draft, scheme: str) -> bool:
    return scheme in sampling_schemes(draft, "training") or scheme in sampling_schemes(draft, "simulation")


def samples_history(draft: Draft) -> bool:
    return uses_scheme(draft, "historical")


def lp_solver_profiles(draft: Draft) -> list[JsonObject]:
    """Return the settings of the LP solver for the backward pass, the forward pass and the simulation."""
    return [
        draft.json(files.CONFIG, "training", "solver", "backward"),
        draft.json(files.CONFIG, "training", "solver", "forward"),
        draft.json(files.CONFIG, "simulation", "solver"),
    ]


def expression_entries(draft: Draft) -> list[tuple[Place, JsonObject]]:
    """Return each generic constraint and each named expression, with its place."""
    constraints = draft.entries_with_places(files.CONSTRAINTS, "constraints")
    return constraints + draft.entries_with_places(files.CONSTRAINTS, "expressions")


def expression_texts(draft: Draft) -> list[str]:
    return [entry["expression"] for _, entry in expression_entries(draft)]


def parameters(draft: Draft) -> list[JsonObject]:
    """Return the scalar parameters, from whichever of their two files the draft has."""
    in_old_file = draft.entries(files.OLD_PARAMETERS, "scalar_parameters")
    return in_old_file + draft.entries(files.PARAMETERS, "scalar_parameters")
