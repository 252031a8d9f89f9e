"""Questions about a case, which tell whether a step or a change in the solver applies to it."""

from __future__ import annotations

from msgspec import Struct

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.findings import Place
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.migrate.draft import Draft
from cobre_hydro_cli.migrate.json_edits import JsonObject
from cobre_hydro_cli.resolve.tiers import KEYS

ANNUAL_TERM_LAGS = 12  # The annual term of the inflow model looks back over twelve monthly inflows.

# Test cases make an inflow certain with a tiny deviation, because the solver refuses 0 for a model with lags.
_NEGLIGIBLE_DEVIATION_SHARE = 1e-3  # A share of the mean.


class RandomQuantity(Struct, frozen=True):
    """The tables and columns that describe inflow, load or the non-controllable sources."""

    id_column: str
    statistics_file: str
    mean_column: str
    deviation_column: str
    external_file: str
    value_column: str


_INFLOW = RandomQuantity("hydro_id", files.INFLOW_STATS, "mean_m3s", "std_m3s", files.EXTERNAL_INFLOWS, "value_m3s")
# These are in the same order as `sampling_schemes`.
RANDOM_QUANTITIES = (
    _INFLOW,
    RandomQuantity("bus_id", files.LOAD_STATS, "mean_mw", "std_mw", files.EXTERNAL_LOADS, "value_mw"),
    RandomQuantity("ncs_id", files.NCS_STATS, "mean", "std", files.EXTERNAL_NCS, "availability_factor"),
)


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
    return estimates_inflows(draft) or any(_has_deviation(draft, quantity) for quantity in RANDOM_QUANTITIES)


def draws_inflow_noise(draft: Draft) -> bool:
    return estimates_inflows(draft) or _has_deviation(draft, _INFLOW)


def _has_deviation(draft: Draft, quantity: RandomQuantity) -> bool:
    if not has_rows(draft, quantity.statistics_file):
        return False
    statistics = draft.table(quantity.statistics_file)
    negligible = _NEGLIGIBLE_DEVIATION_SHARE * statistics[quantity.mean_column].abs()
    return bool((statistics[quantity.deviation_column] > negligible).any())


def water_values(draft: Draft) -> pl.DataFrame:
    """Return the resolved values with `water_value`, the most that 1 m3/s saves in an hour without a deficit.

    That is its energy along the cascade, at the cost of the most expensive thermal plant.
    """
    thermal_costs = [thermal.get("cost_per_mwh") or 0.0 for thermal in draft.entries(files.THERMALS, "thermals")]
    highest_cost_per_mwh = max(thermal_costs, default=0.0)
    return draft.old.table.with_columns(
        water_value=pl.col("accumulated_productivity_mw_per_m3s") * highest_cost_per_mwh
    )


def lowest_turbine_shares(draft: Draft) -> dict[int, float]:
    """Return, for each computed plant, the lowest share of its turbine capacity that a stage in service leaves it."""
    study = draft.old
    name = "max_turbined_m3s"
    stage_capacities = study.plant_limits.stage_means([name])
    if draft.source.has(targets.UNIT_GROUPS):
        group_totals = study.group_limits.stage_means([name]).group_by(KEYS).agg(pl.sum(name))
        stage_capacities = pl.concat([stage_capacities, group_totals])
    fpha_stages = study.only_where(study.table.filter(model="fpha"), study.in_service)
    lowest = stage_capacities.join(fpha_stages, on=KEYS, how="semi").group_by("hydro_id").agg(pl.min(name))

    shares = {}
    for hydro_id, lowest_m3s in lowest.iter_rows():
        capacity_m3s = draft.case.plants[hydro_id].generation.max_turbined_m3s
        if hydro_id in study.schedule.computed_plants and capacity_m3s > 0:
            shares[hydro_id] = lowest_m3s / capacity_m3s
    return shares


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
