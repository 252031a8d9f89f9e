"""Write out each old value that the new release would otherwise resolve differently.

These steps run last and compare the old study with the migrated one. So an earlier step can change a plant
without handling every value that depends on the change.
"""

from __future__ import annotations

from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.formats import costs
from cobre_hydro_cli.case.formats.columns import EQUIVALENT, TABLES
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.migrate.draft import Draft
from cobre_hydro_cli.migrate.notes import Remarks, changed
from cobre_hydro_cli.migrate.steps import preserve_fits, production_models, rows
from cobre_hydro_cli.migrate.steps.comparison import lost_values
from cobre_hydro_cli.resolve import productivity
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.resolve.tiers import KEYS
from cobre_hydro_cli.text import listing

# Earlier steps widen these limits in hydros.json.
_WIDENED_LIMITS = ("min_storage_hm3", "max_storage_hm3", "max_turbined_m3s", "max_generation_mw")


def keep_limits(draft: Draft, migrated: Study) -> Remarks:
    lost = lost_values(draft.old, migrated, _WIDENED_LIMITS)
    yield from _write_by_stage(draft, files.BOUNDS, lost)


def keep_costs(draft: Draft, migrated: Study) -> Remarks:
    lost = lost_values(draft.old, migrated, list(costs.DIRECTIONAL))
    yield from _write_by_stage(draft, files.STAGE_PENALTIES, lost)


def keep_reference_volumes(draft: Draft, migrated: Study) -> Remarks:
    lost = lost_values(draft.old, migrated, ["reference_volume_hm3"])
    if lost.is_empty():
        return
    old_volumes_hm3 = {(hydro_id, stage_id): volume_hm3 for hydro_id, stage_id, volume_hm3 in lost.iter_rows()}
    for choice in migrated.schedule.choices:
        volume_hm3 = old_volumes_hm3.get((choice.plant.id, choice.stages[0]))
        if volume_hm3 is None:
            continue
        for period in production_models.ensure_periods(draft, choice):
            if volume_hm3 == 0:
                period["reference_volume"] = {"percentile": 0.0}  # The solver wants `volume_hm3` to be positive.
            else:
                period["reference_volume"] = {"volume_hm3": volume_hm3}
    yield changed(files.MODELS, f"wrote out the reference volume of {draft.plant_names(lost['hydro_id'])}")


def keep_productivity(draft: Draft, migrated: Study) -> Remarks:
    lost = lost_values(draft.old, migrated, [productivity.NAME]).rename({productivity.NAME: EQUIVALENT})
    if not lost.is_empty() and not draft.has(files.PRODUCTIVITY):
        # A new table starts with all the columns that the new release reads, and no rows.
        names = [column.name for column in TABLES[files.PRODUCTIVITY] if draft.to.has(column.only)]
        draft.put_table(files.PRODUCTIVITY, draft.case.tables[files.PRODUCTIVITY].select(names))
    yield from _write_by_stage(draft, files.PRODUCTIVITY, lost)


def _write_by_stage(draft: Draft, file: str, lost: pl.DataFrame) -> Remarks:
    if lost.is_empty():
        return
    rows.set_cells(draft, file, lost, KEYS)
    names = listing(rows.columns_with_values(lost, KEYS))
    plants = draft.plant_names(lost["hydro_id"])
    yield changed(file, f"wrote out, stage by stage, the {names} that applied to {plants}")


STEPS = [
    keep_limits,
    keep_costs,
    keep_reference_volumes,  # Productivity may be derived from the reference volume, so this comes first.
    keep_productivity,
    preserve_fits.keep_fitting_windows,
    preserve_fits.keep_fitted_flows,
]
