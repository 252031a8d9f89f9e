"""Release 0.19: a stricter start, fewer names for models and cut selection, and new defaults."""

from __future__ import annotations

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.formats import costs
from cobre_hydro_cli.case.formats.columns import INTEGRATED
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.migrate.behaviour import BehaviourChange, Decision
from cobre_hydro_cli.migrate.draft import Draft
from cobre_hydro_cli.migrate.json_edits import JsonObject, drop_keys
from cobre_hydro_cli.migrate.notes import Remarks, assumed, changed
from cobre_hydro_cli.migrate.steps import case_features, diversions, initial_storage, production_models, stage_minima
from cobre_hydro_cli.rounding import slack
from cobre_hydro_cli.text import count, exact

_DEFAULT_FEASIBILITY_TOLERANCE = 1e-9  # The solver's default for `primal_feasibility_tolerance`.
_DEFAULT_ADDED_WATER_COST = 1000.0  # The solver's default for `inflow_nonnegativity_cost`, per m3/s and hour.
_FEW_TURBINES_SHARE = 0.1  # With at most this share of its turbine capacity, a plant spills most of its flow.


def negative_inflows_as_before(draft: Draft) -> Remarks:
    config = draft.json(files.CONFIG)
    if config and _negative_inflow_method(draft) is None:
        modeling = config.get("modeling") or {}
        config["modeling"] = modeling | {"inflow_non_negativity": {"method": "penalty"}}
        yield changed(files.CONFIG, "wrote out `penalty`, the old default of `modeling.inflow_non_negativity.method`")


def _negative_inflow_method(draft: Draft) -> str | None:
    return draft.json(files.CONFIG, "modeling", "inflow_non_negativity").get("method")


def cut_selection(draft: Draft) -> Remarks:
    selection = draft.json(files.CONFIG, "training", "cut_selection", "selection")
    old_method = selection.get("method")
    if old_method in ("lml1", "domination"):
        selection["method"] = "level1"
        reason = f"that method replaces `{old_method}`. The choice affects the speed, and does not change the model"
        yield assumed(files.CONFIG, "cuts are selected by `level1`", reason)

    if drop_keys(selection, "tie_tolerance", "domination_tolerance"):
        yield changed(files.CONFIG, "removed the tolerance of cut selection, because `level1` now compares exactly")

    tolerance = selection.get("violation_tolerance")
    if tolerance is not None and not _loosest_feasibility_tolerance(draft) <= tolerance < 1:
        del selection["violation_tolerance"]
        reason = f"it is now relative, and {tolerance:g} is not between the solver's feasibility tolerance and 1"
        yield assumed(files.CONFIG, "`violation_tolerance` takes its default", reason)


def _loosest_feasibility_tolerance(draft: Draft) -> float:
    profiles = case_features.lp_solver_profiles(draft)
    return max(profile.get("primal_feasibility_tolerance") or _DEFAULT_FEASIBILITY_TOLERANCE for profile in profiles)


def cut_defaults_as_before(draft: Draft) -> Remarks:
    cuts = draft.json(files.CONFIG, "training", "cut_selection")
    method = draft.json(files.CONFIG, "training", "cut_selection", "selection").get("method")
    is_capped = cuts.get("max_active_per_stage") is not None

    key = "row_activity_tolerance"
    needs_tolerance = key in cuts or is_capped or method == "dynamic"
    if needs_tolerance and cuts.get(key) is None:
        cuts[key] = 0.0
        yield changed(files.CONFIG, f"wrote out 0, the old default of `{key}`")

    simulation = draft.json(files.CONFIG, "simulation")
    deactivates_cuts = is_capped or method == "level1"
    if deactivates_cuts and simulation and "cut_set" not in simulation:
        simulation["cut_set"] = "active"
        message = "wrote out `simulation.cut_set`, so that only the active cuts are simulated, as before"
        yield changed(files.CONFIG, message)


def slack_basis(draft: Draft) -> Remarks:
    priced_count = 0
    disabled_count = 0
    for constraint in draft.entries(files.CONSTRAINTS, "constraints"):
        settings = constraint["slack"]
        if settings["enabled"] and settings.get("penalty_basis") is None:
            settings["penalty_basis"] = "per_hour"
            priced_count += 1
        elif not settings["enabled"] and settings.get("penalty") is not None:
            del settings["penalty"]
            disabled_count += 1
    if priced_count:
        message = (
            f"set `penalty_basis` to `per_hour` in {count(priced_count, 'slack')}, because the old release charged "
            "every slack per hour"
        )
        yield changed(files.CONSTRAINTS, message)
    if disabled_count:
        yield changed(files.CONSTRAINTS, f"removed the unused `penalty` of {count(disabled_count, 'disabled slack')}")


def no_linearized_head(draft: Draft) -> Remarks:
    renamed_plants = []

    def rename_model(hydro_id: int, entry: JsonObject, key: str) -> None:
        if entry.get(key) == "linearized_head":
            entry[key] = "constant_productivity"
            renamed_plants.append(hydro_id)

    for hydro_id, plant in draft.plants().items():
        rename_model(hydro_id, plant["generation"], "model")
    for plant_entry in production_models.plant_entries(draft):
        rename_model(plant_entry["hydro_id"], plant_entry, "default_model")
        for period in production_models.periods_of(plant_entry):
            rename_model(plant_entry["hydro_id"], period, "model")

    if renamed_plants:
        names = draft.plant_names(renamed_plants)
        message = (
            f"renamed `linearized_head` to `constant_productivity` for {names}, because the old release treated the "
            "two models as the same"
        )
        yield changed(files.HYDROS, message)


def computed_where_it_counts(draft: Draft) -> Remarks:
    """Write `computed` at the FPHA stages of each plant that has that source only at a constant-productivity stage.

    Such a stage used to make the solver compute all the planes of the plant. Now only an FPHA stage does so.
    """
    fpha_choices = [choice for choice in draft.old.schedule.choices if choice.source is not None]
    still_computed_ids = set()
    for choice in fpha_choices:
        if choice.config is not None and choice.config.source == "computed":
            still_computed_ids.add(choice.plant.id)

    edited_plants = []
    for choice in fpha_choices:
        was_computed = choice.source == "computed" and choice.config is not None
        if was_computed and choice.plant.id not in still_computed_ids:
            for period in production_models.ensure_periods(draft, choice):
                period["fpha_config"]["source"] = "computed"
            edited_plants.append(choice.plant.id)
    if edited_plants:
        names = draft.plant_names(edited_plants)
        yield changed(files.MODELS, f"wrote `computed` at the FPHA stages of {names}, whose planes were computed")


def integrated_productivity_column(draft: Draft) -> Remarks:
    table = draft.table(files.PRODUCTIVITY)
    if table.columns and INTEGRATED not in table.columns:
        draft.put_table(files.PRODUCTIVITY, table.with_columns(pl.lit(None, pl.Float64).alias(INTEGRATED)))
        yield changed(files.PRODUCTIVITY, f"added the empty column `{INTEGRATED}`")


def initial_storage_in_order(draft: Draft) -> Remarks:
    yield from _move_storage_to_the_right_list(draft)
    yield from _clip_storage_to_the_reservoir(draft)


def _move_storage_to_the_right_list(draft: Draft) -> Remarks:
    initial = draft.json(files.INITIAL)
    moved_plants = []
    for list_key in ("storage", "filling_storage"):
        for entry in draft.entries(files.INITIAL, list_key):
            plant = draft.case.plants.get(entry["hydro_id"])
            if plant is None:
                continue
            right_key = "storage"
            if plant.filling:
                right_key = "filling_storage"
            if list_key != right_key:
                initial[list_key].remove(entry)
                initial[right_key].append(entry)
                moved_plants.append(plant.id)
    if moved_plants:
        yield changed(files.INITIAL, f"moved {draft.plant_names(moved_plants)} between `storage` and `filling_storage`")


def _clip_storage_to_the_reservoir(draft: Draft) -> Remarks:
    clipped_plants = []
    for entry in draft.entries(files.INITIAL, "storage"):
        plant = draft.case.plants.get(entry["hydro_id"])
        if plant is None:
            continue
        minimum_hm3 = plant.reservoir.min_storage_hm3
        maximum_hm3 = plant.reservoir.max_storage_hm3
        is_within_limits = minimum_hm3 - slack(minimum_hm3) <= entry["value_hm3"] <= maximum_hm3 + slack(maximum_hm3)
        if not is_within_limits:
            entry["value_hm3"] = min(max(entry["value_hm3"], minimum_hm3), maximum_hm3)
            clipped_plants.append(plant.id)
    if clipped_plants:
        choice = f"the initial storage of {draft.plant_names(clipped_plants)} is the nearest storage limit"
        reason = "the given value was outside the limits. Releases 0.16 to 0.18 also moved it to the nearest limit"
        yield assumed(files.INITIAL, choice, reason)


STEPS = [
    negative_inflows_as_before,
    cut_selection,
    cut_defaults_as_before,
    slack_basis,
    no_linearized_head,
    computed_where_it_counts,
    integrated_productivity_column,
    diversions.diversion_needs_a_channel,
    initial_storage_in_order,
]


def _start_was_clipped(draft: Draft) -> bool:
    return draft.source.has(targets.CLIPS_START_TO_FIRST_STAGE) and bool(_starts_no_longer_clipped_hm3(draft))


def _starts_no_longer_clipped_hm3(draft: Draft) -> dict[int, float]:
    """Return the storage at which the old release started each plant that now starts at another."""
    new_starts_hm3 = {entry["hydro_id"]: entry["value_hm3"] for entry in draft.entries(files.INITIAL, "storage")}
    old_starts_hm3 = initial_storage.clipped_starts_hm3(draft)
    return {hydro_id: hm3 for hydro_id, hm3 in old_starts_hm3.items() if hm3 != new_starts_hm3.get(hydro_id)}


def _clipped_start_advice(draft: Draft) -> str:
    plants = draft.plant_names(_starts_no_longer_clipped_hm3(draft))
    return f"To start as before, set the initial storage of {plants} to the nearest limit of the first stage."


def _clipped_start_example(draft: Draft) -> str:
    hydro_id, storage_hm3 = min(_starts_no_longer_clipped_hm3(draft).items())
    return f"{exact(storage_hm3)} hm3 for {draft.case.label(hydro_id)}"


def _must_spill_most_of_its_flow(draft: Draft) -> bool:
    # With no turbines at all, either slope forbids spillage. Release 0.23 changes that.
    return any(0 < share <= _FEW_TURBINES_SHARE for share in case_features.lowest_turbine_shares(draft).values())


def _adding_water_paid(draft: Draft) -> bool:
    """Return whether added water could cost less than its energy saves, or than a violation that it avoids."""
    price = pl.col(costs.INFLOW).fill_null(_DEFAULT_ADDED_WATER_COST)
    saves_energy = price < pl.col("water_value")
    saves_withdrawal = (pl.col("water_withdrawal_m3s") > 0) & (price < pl.col("water_withdrawal_violation_neg_cost"))
    saves_outflow = (pl.col("min_outflow_m3s") > 0) & (price < pl.col("outflow_violation_below_cost"))
    return not case_features.water_values(draft).filter(saves_energy | saves_withdrawal | saves_outflow).is_empty()


def _has_ignored_minima(draft: Draft) -> bool:
    return not stage_minima.ignored_rows(draft).is_empty()


def _ignored_minima_message(draft: Draft) -> str:
    plants = draft.plant_names(stage_minima.ignored_rows(draft)["hydro_id"])
    return (
        f"the per-stage minimums of flow or generation of {plants} now apply, which may raise the cost. "
        "Releases 0.13 to 0.18 applied only a unit group's `min_turbined_m3s` and `min_generation_mw`"
    )


def _truncates_inflows_with_penalty(draft: Draft) -> bool:
    return _negative_inflow_method(draft) == "truncation_with_penalty"


CHANGES = [
    BehaviourChange(
        files.BOUNDS,
        _start_was_clipped,
        "an initial storage outside the first stage's limits is no longer moved to the nearest limit",
        Decision(_clipped_start_advice, _clipped_start_example, only_if=initial_storage.clipping_moves_much_water),
    ),
    BehaviourChange(
        files.BOUNDS,
        _has_ignored_minima,
        _ignored_minima_message,
        Decision(
            "To run as before, set those minimums to null in this table. "
            "If you meant the minimums to apply, change nothing.",
            "min_turbined_m3s = null, min_generation_mw = null",
            only_if=stage_minima.are_hard_to_meet,
        ),
    ),
    BehaviourChange(
        files.MODELS,
        case_features.fits_planes,
        "the spillage coefficient `gamma_s` of computed planes is found by a new rule",
        Decision(only_if=_must_spill_most_of_its_flow),
    ),
    BehaviourChange(
        files.CONFIG,
        _truncates_inflows_with_penalty,
        "the solver adds water only to cancel a negative inflow. "
        "A stage is infeasible if a hard minimum cannot be reached with the water that it has",
        Decision(
            "To let the solver add water as before, set `modeling.inflow_non_negativity.method` to `penalty` in "
            "config.json. The difference is that a negative inflow then costs `inflow_nonnegativity_cost`.",
            '"inflow_non_negativity": {"method": "penalty"}',
            only_if=_adding_water_paid,
        ),
    ),
]
