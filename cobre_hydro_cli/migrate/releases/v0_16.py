"""Release 0.16: limits need a real stage, and a boundary policy is matched by date."""

from __future__ import annotations

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.migrate.behaviour import BehaviourChange, Decision
from cobre_hydro_cli.migrate.draft import Draft
from cobre_hydro_cli.migrate.json_edits import drop_keys
from cobre_hydro_cli.migrate.notes import Remarks, assumed, changed
from cobre_hydro_cli.migrate.steps import case_features, initial_storage, production_models, rows
from cobre_hydro_cli.text import count

_BOUNDS_FILES = (
    files.BOUNDS,
    files.GROUP_BOUNDS,
    files.LINE_BOUNDS,
    files.PUMPING_BOUNDS,
    files.CONTRACT_BOUNDS,
    files.CONSTRAINT_BOUNDS,
)


def boundary_by_date(draft: Draft) -> Remarks:
    if drop_keys(draft.json(files.CONFIG, "policy", "boundary"), "source_stage"):
        choice = "the boundary policy is read at the date on which this study ends"
        yield assumed(files.CONFIG, choice, "`source_stage` was removed, and the solver now always uses that date")


def limits_inside_the_study(draft: Draft) -> Remarks:
    for file in _BOUNDS_FILES:
        yield from rows.drop_stages_outside_study(draft, file)


def unused_grid_sizes(draft: Draft) -> Remarks:
    """Remove negative grid sizes, which are now refused even where no fit uses them.

    Older releases refused them only for a plant with computed planes.
    """
    removed_count = 0
    for settings in production_models.fit_settings(draft):
        negative_keys = [key for key, value in settings.items() if isinstance(value, int) and value < 0]
        drop_keys(settings, *negative_keys)
        removed_count += len(negative_keys)
    if removed_count:
        yield changed(files.MODELS, f"removed {count(removed_count, 'negative grid size')}, which no fit used")


STEPS = [boundary_by_date, limits_inside_the_study, unused_grid_sizes]


def _start_is_now_clipped(draft: Draft) -> bool:
    if draft.to.has(targets.CLIPS_START_TO_FIRST_STAGE):
        return bool(initial_storage.clipped_starts_hm3(draft))
    # Later releases hold the start only to the limits of the reservoir.
    return "initial-storage-outside" in draft.rules_broken or "initial-storage-missing" in draft.rules_broken


def _has_curtailment_costs_by_stage(draft: Draft) -> bool:
    costs = draft.table(files.SOURCE_PENALTIES)
    source_ids = [source["id"] for source in draft.entries(files.SOURCES, "non_controllable_sources")]
    return "ncs_id" in costs.columns and any(source_id in source_ids for source_id in costs["ncs_id"])


def _draws_several_quantities_out_of_sample(draft: Draft) -> bool:
    phases = ("training", "simulation")
    return any(case_features.sampling_schemes(draft, phase).count("out_of_sample") > 1 for phase in phases)


CHANGES = [
    BehaviourChange(
        files.INITIAL,
        _start_is_now_clipped,
        "a plant that starts outside its storage limits, or has no initial storage, starts at the nearest limit",
        Decision(
            "Check the initial storages and the storage limits of the first stage. To start as before, widen the "
            "limits to include the initial storage.",
            '"max_storage_hm3": 2500.0',
            only_if=initial_storage.clipping_moves_much_water,
        ),
    ),
    BehaviourChange(
        files.SOURCE_PENALTIES,
        _has_curtailment_costs_by_stage,
        "the solver applies the curtailment costs in this file. Earlier releases ignored them",
        Decision("To run as before, remove this file.", f"delete {files.SOURCE_PENALTIES}"),
    ),
    BehaviourChange(
        files.CONFIG,
        _draws_several_quantities_out_of_sample,
        "inflow, load and non-controllable sources that are drawn out of sample no longer use the same random numbers",
    ),
]
