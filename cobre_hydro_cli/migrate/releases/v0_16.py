"""Release 0.16: limits need a real stage, and a boundary policy is matched by date."""

from __future__ import annotations

from cobre_hydro_cli.case import files
from cobre_hydro_cli.migrate.behaviour import BehaviourChange
from cobre_hydro_cli.migrate.draft import Draft
from cobre_hydro_cli.migrate.json_edits import drop_keys
from cobre_hydro_cli.migrate.notes import Remarks, assumed, changed
from cobre_hydro_cli.migrate.steps import case_features, production_models, rows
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
        yield assumed(files.CONFIG, choice, "`source_stage` is gone, and that is now the only way")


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


def _lacks_a_start_within_limits(draft: Draft) -> bool:
    return "initial-storage-outside" in draft.rules_broken or "initial-storage-missing" in draft.rules_broken


def _has_curtailment_costs_by_stage(draft: Draft) -> bool:
    return case_features.has_rows(draft, files.SOURCE_PENALTIES)


def _draws_several_quantities_out_of_sample(draft: Draft) -> bool:
    phases = ("training", "simulation")
    return any(case_features.sampling_schemes(draft, phase).count("out_of_sample") > 1 for phase in phases)


CHANGES = [
    BehaviourChange(
        files.INITIAL,
        _lacks_a_start_within_limits,
        "a plant that starts outside its storage limits, or has no initial storage, starts at the nearest limit",
    ),
    BehaviourChange(
        files.SOURCE_PENALTIES,
        _has_curtailment_costs_by_stage,
        "these curtailment costs were ignored, and now count",
    ),
    BehaviourChange(
        files.CONFIG,
        _draws_several_quantities_out_of_sample,
        "inflow, load and sources that are drawn out of sample no longer share their noise",
    ),
]
