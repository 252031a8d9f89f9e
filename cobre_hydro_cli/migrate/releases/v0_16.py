"""Release 0.16: limits need a real stage, and a boundary policy is matched by date."""

from __future__ import annotations

from cobre_hydro_cli.case import files
from cobre_hydro_cli.migrate.draft import Draft, drop_keys
from cobre_hydro_cli.migrate.notes import Remarks, assumed, did
from cobre_hydro_cli.migrate.steps import case_features, rows
from cobre_hydro_cli.migrate.steps.case_features import BehaviourChange
from cobre_hydro_cli.migrate.steps.periods import fit_settings
from cobre_hydro_cli.text import count

_BOUNDS = (
    files.BOUNDS,
    files.GROUP_BOUNDS,
    files.LINE_BOUNDS,
    files.PUMPING_BOUNDS,
    files.CONTRACT_BOUNDS,
    files.CONSTRAINT_BOUNDS,
)


def boundary_by_date(draft: Draft) -> Remarks:
    if drop_keys([draft.json(files.CONFIG, "policy", "boundary")], "source_stage"):
        choice = "the boundary policy is read at the date on which this study ends"
        yield assumed(files.CONFIG, choice, "`source_stage` is gone, and that is now the only way")


def limits_inside_the_study(draft: Draft) -> Remarks:
    for file in _BOUNDS:
        yield from rows.drop_stages_outside(draft, file)


def unused_grid_sizes(draft: Draft) -> Remarks:
    """On a computed plant they were always refused."""
    sizes = [
        (settings, key) for settings in fit_settings(draft) for key, value in settings.items() if type(value) is int
    ]
    if negative := [settings.pop(key) for settings, key in sizes if settings[key] < 0]:
        yield did(files.MODELS, f"removed {count(len(negative), 'negative grid size')}, which no fit used")


STEPS = [boundary_by_date, limits_inside_the_study, unused_grid_sizes]
CHANGES = [
    BehaviourChange(
        files.INITIAL,
        lambda draft: draft.rules_broken & {"initial-storage-outside", "initial-storage-missing"},
        "a plant that starts outside its storage limits, or has no initial storage, starts at the nearest limit",
    ),
    BehaviourChange(
        files.SOURCE_PENALTIES,
        lambda draft: draft.table(files.SOURCE_PENALTIES).height,
        "these curtailment costs were ignored, and now count",
    ),
    BehaviourChange(
        files.CONFIG,
        lambda draft: any(
            case_features.schemes(draft, p).count("out_of_sample") > 1 for p in ("training", "simulation")
        ),
        "inflow, load and sources that are drawn out of sample no longer share their noise",
    ),
]
