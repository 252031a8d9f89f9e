"""Check that every plant resolves to the same values after a migration as before it."""

from __future__ import annotations

from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.formats import costs
from cobre_hydro_cli.case.record import plant_place
from cobre_hydro_cli.findings import Place
from cobre_hydro_cli.migrate.draft import Draft
from cobre_hydro_cli.migrate.notes import Remarks, left_to_user
from cobre_hydro_cli.migrate.steps import comparison
from cobre_hydro_cli.resolve import productivity
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.resolve.tiers import KEYS
from cobre_hydro_cli.text import exact

_NOT_COMPARED = (
    *KEYS,
    "productivity_source",  # Only the value matters, and not where it is written.
    f"accumulated_{productivity.NAME}",  # A sum follows from its terms, which are compared.
    "max_diversion_m3s",  # The steps in diversions.py report what they do to it.
    costs.FPHA,  # This cost is new, and the step that adds it reports its value.
)


def report_changed_values(draft: Draft, migrated: Study) -> Remarks:
    """Yield a to-do for each plant value that the migration could not preserve, at the first stage where it differs."""
    if not comparison.comparable_plants(draft.old, migrated):
        return
    names = [name for name in migrated.table.columns if name not in _NOT_COMPARED]
    both = comparison.side_by_side(draft.old, migrated, names)
    for name in names:
        is_changed = both[f"changed:{name}"]
        if not is_changed.any():
            continue
        first_changes = both.filter(is_changed).unique("hydro_id", keep="first", maintain_order=True)
        for row in first_changes.iter_rows(named=True):
            plant = migrated.case.plants[row["hydro_id"]]
            old_value = _as_text(row[name])
            new_value = _as_text(row[f"new:{name}"])
            message = (
                f"{migrated.case.label(plant.id)}: `{name}` was {old_value} at stage {row['stage_id']} and is now "
                f"{new_value}, because {draft.to.solver} reads the same data differently. "
                "Use `show` to find the file that gives the value, and set the value that you want there."
            )
            yield left_to_user(plant_place(plant), message, f"cobre-hydro show CASE --hydro {plant.id}")


def report_plants_not_compared(draft: Draft, migrated: Study) -> Remarks:
    """Yield one to-do for the plants whose values cannot be read from the migrated case."""
    unreadable = draft.case.plants.keys() - comparison.comparable_plants(draft.old, migrated)
    if unreadable:
        message = (
            f"the values of {draft.plant_names(unreadable)} may have changed. "
            "They could not be compared, because of other errors. "
            "Fix the errors in the original case, and migrate it again."
        )
        example = f"cobre-hydro migrate SOURCE --to {draft.to.name} --output DIR"
        yield left_to_user(Place(files.HYDROS), message, example)


def _as_text(value: float | str | None) -> str:
    if value is None:
        return "not set"
    if isinstance(value, str):
        return value
    return exact(value)
