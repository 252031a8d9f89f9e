"""Release 0.19: a stricter start, fewer names for models and cut selection, and new defaults."""

from __future__ import annotations

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.formats.columns import INTEGRATED
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.migrate.draft import Draft, drop_keys
from cobre_hydro_cli.migrate.notes import Remarks, assumed, did, plants
from cobre_hydro_cli.migrate.steps import case_features, diversions
from cobre_hydro_cli.migrate.steps.case_features import BehaviourChange
from cobre_hydro_cli.migrate.steps.periods import periods, written_out
from cobre_hydro_cli.rounding import slack
from cobre_hydro_cli.text import count

_FEASIBILITY_TOLERANCE = 1e-9  # the solver's default


def negative_inflows_as_before(draft: Draft) -> Remarks:
    config, key = draft.json(files.CONFIG), "inflow_non_negativity"
    if config and draft.json(files.CONFIG, "modeling", key).get("method") is None:
        config["modeling"] = (config.get("modeling") or {}) | {key: {"method": "penalty"}}
        yield did(files.CONFIG, f"wrote out `penalty`, the old default of `modeling.{key}.method`")


def cut_selection(draft: Draft) -> Remarks:
    selection = draft.json(files.CONFIG, "training", "cut_selection", "selection")
    if (method := selection.get("method")) in ("lml1", "domination"):
        selection["method"] = "level1"
        reason = f"the solver names it in place of `{method}`; this bears on speed, not on the model"
        yield assumed(files.CONFIG, "cuts are selected by `level1`", reason)
    if drop_keys([selection], "tie_tolerance", "domination_tolerance"):
        yield did(files.CONFIG, "removed the tolerance of cut selection; `level1` now compares exactly")
    profiles = [("training", "solver", "backward"), ("training", "solver", "forward"), ("simulation", "solver")]
    floors = [draft.json(files.CONFIG, *keys).get("primal_feasibility_tolerance") for keys in profiles]
    tolerance = selection.get("violation_tolerance")
    if tolerance is not None and not max(floor or _FEASIBILITY_TOLERANCE for floor in floors) <= tolerance < 1:
        del selection["violation_tolerance"]
        reason = f"it is now relative, and {tolerance:g} is not between the solver's feasibility tolerance and 1"
        yield assumed(files.CONFIG, "`violation_tolerance` takes its default", reason)


def cut_defaults_as_before(draft: Draft) -> Remarks:
    cuts, key = draft.json(files.CONFIG, "training", "cut_selection"), "row_activity_tolerance"
    method, is_capped = (cuts.get("selection") or {}).get("method"), cuts.get("max_active_per_stage") is not None
    if cuts.get(key) is None and (key in cuts or is_capped or method == "dynamic"):
        cuts[key] = 0.0
        yield did(files.CONFIG, f"wrote out 0, the old default of `{key}`")
    simulation = draft.json(files.CONFIG, "simulation")
    if (is_capped or method == "level1") and simulation and "cut_set" not in simulation:
        simulation["cut_set"] = "active"
        yield did(files.CONFIG, "wrote out `simulation.cut_set`, so that only the active cuts are simulated, as before")


def slack_basis(draft: Draft) -> Remarks:
    slacks = [entry["slack"] for entry in draft.entries(files.CONSTRAINTS, "constraints")]
    priced = [entry for entry in slacks if entry["enabled"] and entry.get("penalty_basis") is None]
    for entry in priced:
        entry["penalty_basis"] = "per_hour"
    if priced:
        yield did(files.CONSTRAINTS, f"priced {count(len(priced), 'slack')} `per_hour`, as all used to be")
    if number := drop_keys([e for e in slacks if not e["enabled"] and e.get("penalty") is not None], "penalty"):
        yield did(files.CONSTRAINTS, f"removed the unused `penalty` of {count(number, 'disabled slack')}")


def no_linearized_head(draft: Draft) -> Remarks:
    named = [(hydro_id, plant["generation"], "model") for hydro_id, plant in draft.plants().items()]
    named += [(e["hydro_id"], e, "default_model") for e in draft.entries(files.MODELS, "production_models")]
    named += [(hydro_id, period, "model") for hydro_id, period in periods(draft)]
    old = [(hydro_id, entry, key) for hydro_id, entry, key in named if entry.get(key) == "linearized_head"]
    for _, entry, key in old:
        entry[key] = "constant_productivity"
    if old:
        renamed = plants(draft.case, (hydro_id for hydro_id, _, _ in old))
        yield did(files.HYDROS, f"renamed `linearized_head` to `constant_productivity`, as it acted, for {renamed}")


def computed_where_it_counts(draft: Draft) -> Remarks:
    """Fit settings on a constant stage used to make the whole plant computed, and no longer do."""
    choices = draft.old.schedule.choices
    asking = {c.plant.id for c in choices if c.source and c.config and c.config.source == "computed"}
    overruled = [c for c in choices if c.source == "computed" and c.config and c.plant.id not in asking]
    for choice in overruled:
        written_out(draft, choice)[0]["fpha_config"]["source"] = "computed"
    if overruled:
        names = plants(draft.case, (choice.plant.id for choice in overruled))
        yield did(files.MODELS, f"wrote `computed` at the FPHA stages of {names}, whose planes were computed")


def integrated_productivity_column(draft: Draft) -> Remarks:
    if (table := draft.table(files.PRODUCTIVITY)).width and INTEGRATED not in table.columns:
        draft.put(files.PRODUCTIVITY, table.with_columns(pl.lit(None, pl.Float64).alias(INTEGRATED)))
        yield did(files.PRODUCTIVITY, f"added the column `{INTEGRATED}`, empty")


def initial_storage_in_order(draft: Draft) -> Remarks:
    initial, moved, clipped = draft.json(files.INITIAL), [], []
    for key in ("storage", "filling_storage"):
        for entry in draft.entries(files.INITIAL, key):
            if (plant := draft.case.plants.get(entry["hydro_id"])) is None:
                continue
            if (right := "filling_storage" if plant.filling else "storage") != key:
                initial[key].remove(entry)
                initial[right].append(entry)
                moved.append(plant.id)
            low, high = plant.reservoir.min_storage_hm3, plant.reservoir.max_storage_hm3
            if not plant.filling and not low - slack(low) <= entry["value_hm3"] <= high + slack(high):
                entry["value_hm3"] = min(max(entry["value_hm3"], low), high)
                clipped.append(plant.id)
    if moved:
        yield did(files.INITIAL, f"moved {plants(draft.case, moved)} between `storage` and `filling_storage`")
    if clipped:
        choice = f"the initial storage of {plants(draft.case, clipped)} is the nearest storage limit"
        yield assumed(files.INITIAL, choice, "it lay outside them, and releases 0.16 to 0.18 moved it there too")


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
CHANGES = [
    BehaviourChange(
        files.BOUNDS,
        lambda draft: (
            draft.source.has(targets.CLIPS_START_TO_FIRST_STAGE)
            and draft.case.tables[files.BOUNDS]["min_storage_hm3"].count()
        ),
        "an initial storage below the first stage's minimum is no longer raised to it",
    ),
    BehaviourChange(
        files.MODELS, case_features.fits_planes, "computed planes get their slope on spillage by a new rule"
    ),
    BehaviourChange(
        files.CONFIG,
        lambda draft: (
            draft.json(files.CONFIG, "modeling", "inflow_non_negativity").get("method") == "truncation_with_penalty"
        ),
        "water is added only to cancel a negative inflow, so a hard minimum out of reach makes a stage infeasible",
    ),
]
