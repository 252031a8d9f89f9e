"""Write out whatever the new release would resolve otherwise than the old one did.

These run last and compare the two studies, so a step that changes a plant need not know all that follows from it.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import SupportsFloat

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.formats import costs
from cobre_hydro_cli.case.formats.columns import EQUIVALENT, TABLES
from cobre_hydro_cli.case.record import plant_place
from cobre_hydro_cli.findings import Place
from cobre_hydro_cli.fpha.problem import Problem
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.migrate.draft import Draft
from cobre_hydro_cli.migrate.notes import Remarks, did, differs, left, plants
from cobre_hydro_cli.migrate.steps import rows
from cobre_hydro_cli.migrate.steps.periods import written_out
from cobre_hydro_cli.resolve import productivity
from cobre_hydro_cli.resolve.schedule import Choice
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.resolve.tiers import KEYS
from cobre_hydro_cli.rounding import slack
from cobre_hydro_cli.text import exact, listing

_LIMITS = ("min_storage_hm3", "max_storage_hm3", "max_turbined_m3s", "max_generation_mw")  # those that steps widen
_RESOLVED_FROM = (files.HYDROS, files.MODELS, files.BOUNDS, files.STAGE_PENALTIES, files.PRODUCTIVITY, files.GEOMETRY)
_VOLUME = "reference_volume_hm3"
# Sums follow from their terms, and a limit on a channel that does not exist is settled by a step that says so.
_NOT_COMPARED = (*KEYS, "productivity_source", f"accumulated_{productivity.NAME}", "max_diversion_m3s", costs.FPHA)


def keep_limits(draft: Draft, new: Study) -> Remarks:
    yield from _write(draft, files.BOUNDS, _lost(draft.old, new, _LIMITS))


def keep_costs(draft: Draft, new: Study) -> Remarks:
    yield from _write(draft, files.STAGE_PENALTIES, _lost(draft.old, new, costs.DIRECTIONAL))


def keep_productivity(draft: Draft, new: Study) -> Remarks:
    lost = _lost(draft.old, new, [productivity.NAME]).rename({productivity.NAME: EQUIVALENT})
    if lost.height and not draft.has(files.PRODUCTIVITY):
        names = [c.name for c in TABLES[files.PRODUCTIVITY] if draft.to.has(c.only)]
        draft.put(files.PRODUCTIVITY, draft.case.tables[files.PRODUCTIVITY].select(names))
    yield from _write(draft, files.PRODUCTIVITY, lost)


def keep_reference_volumes(draft: Draft, new: Study) -> Remarks:
    lost = {(plant, stage): volume for plant, stage, volume in _lost(draft.old, new, [_VOLUME]).iter_rows()}
    for choice in new.schedule.choices:
        volume = lost.get((choice.plant.id, choice.stages[0]))
        for period in () if volume is None else written_out(draft, choice):
            period["reference_volume"] = {"volume_hm3": volume} if volume else {"percentile": 0.0}
    if lost:
        yield did(files.MODELS, f"wrote out the reference volume of {plants(draft.case, (key[0] for key in lost))}")


def keep_fitting_windows(draft: Draft, new: Study) -> Remarks:
    written, narrowed = [], []
    for choice, before, after in _fits(draft.old, new):
        floor, ceiling = after.surface.forebay.x[0], after.surface.forebay.x[-1]
        if draft.to.has(targets.WINDOW_FROM_STORAGE):
            floor, ceiling = choice.plant.reservoir.min_storage_hm3, choice.plant.reservoir.max_storage_hm3
        # A fit at a single volume used to be made at two, close to it.
        is_split = before.widened and not draft.to.has(targets.WIDENS_SINGLE_VOLUME) and ceiling > floor
        ends = tuple(before.grid.volumes_hm3.ravel()) if is_split else before.window_hm3
        window = [float(min(max(end, floor), ceiling)) for end in ends]
        if _differ(window, after.window_hm3):
            written.append(choice.plant.id)
            for period in written_out(draft, choice):
                period["fpha_config"]["fitting_window"] = {"volume_min_hm3": window[0], "volume_max_hm3": window[1]}
                period["fpha_config"] |= {"volume_discretization_points": 2} if is_split else {}
        if _differ(map(after.surface.forebay.at, window), map(before.surface.forebay.at, ends)):
            narrowed.append(choice.plant.id)
    if written:
        yield did(files.MODELS, f"wrote out the fitting window that applied to {plants(draft.case, written)}")
    if narrowed:
        message = f"the fit of {plants(draft.case, narrowed)} went past the storage limits, and now stops at them"
        yield differs(files.MODELS, message)


def keep_fitted_flows(draft: Draft, new: Study) -> Remarks:
    written, refitted = [], []
    for choice, old_fit, new_fit in _fits(draft.old, new):
        before, after = draft.case.plants[choice.plant.id].generation, choice.plant.generation
        is_raised = before.max_turbined_m3s != after.max_turbined_m3s
        if is_raised and draft.to.has(targets.FIT_FLOW_LIMITS):
            written.append(choice.plant.id)
            for period in written_out(draft, choice):
                period["fpha_config"]["turbined_fit_max_m3s"] = before.max_turbined_m3s
                if old_fit.spillage_max_m3s != new_fit.spillage_max_m3s:
                    period["fpha_config"]["spillage_fit_max_m3s"] = old_fit.spillage_max_m3s
        if before.max_generation_mw != after.max_generation_mw or (is_raised and choice.plant.id not in written):
            refitted.append(choice.plant.id)
    if written:
        yield did(files.MODELS, f"held the fit of {plants(draft.case, written)} to the old flow limit")
    if refitted:
        yield differs(files.HYDROS, f"the planes of {plants(draft.case, refitted)} are fitted up to the raised maximum")


STEPS = [keep_limits, keep_costs, keep_reference_volumes, keep_productivity, keep_fitting_windows, keep_fitted_flows]


def same_values(draft: Draft, new: Study) -> Remarks:
    """The last word on the promise: any value that still resolves otherwise is the user's to settle."""
    for name in (name for name in new.table.columns if name not in _NOT_COMPARED):
        changed = _compared(draft.old, new, [name]).filter(f"changed:{name}")
        for row in changed.unique("hydro_id", keep="first", maintain_order=True).iter_rows(named=True):
            plant = new.case.plants[row["hydro_id"]]
            was, now = (_shown(row[key]) for key in (name, f"new:{name}"))
            message = (
                f"{new.case.label(plant.id)}: `{name}` was {was} at stage {row['stage_id']} and is now {now}, since "
                f"{draft.to.solver} reads the same data otherwise. Check which is meant, and where it comes from."
            )
            yield left(plant_place(plant), message, f"cobre-hydro show CASE --hydro {plant.id}")


def comparable(old: Study, new: Study) -> list[int]:
    """The plants whose values can be read from the result. For the others, its errors say why not."""
    found = new.case.plants if old.stage_ids == new.stage_ids else ()
    return [hydro_id for hydro_id in found if all(new.case.intact(file, hydro_id) for file in _RESOLVED_FROM)]


def not_compared(draft: Draft, new: Study) -> Remarks:
    if others := draft.case.plants.keys() - comparable(draft.old, new):
        message = (
            f"other errors hide the values of {plants(draft.case, others)}, so those may have changed. "
            "Mend the errors in the source, and migrate that again."
        )
        yield left(Place(files.HYDROS), message, f"cobre-hydro migrate SOURCE --to {draft.to.name} --output DIR")


def _shown(value: float | str | None) -> str:
    return "not set" if value is None else value if isinstance(value, str) else exact(value)


def _compared(old: Study, new: Study, names: Iterable[str]) -> pl.DataFrame:
    """Each name's old value, `new:<name>` and `changed:<name>`."""
    after = new.table.filter(pl.col("hydro_id").is_in(comparable(old, new)))
    after = after.select(*KEYS, pl.col(*names).name.prefix("new:"))
    both = old.table.select(*KEYS, *names).join(after, on=KEYS, maintain_order="left")
    for name in names:
        was, now = pl.col(name), pl.col(f"new:{name}")
        if name == "model":  # the solver never told the two constant models apart
            was, now = was == "fpha", now == "fpha"
        both = both.with_columns(was.ne_missing(now).alias(f"changed:{name}"))
    return both


def _lost(old: Study, new: Study, names: Iterable[str]) -> pl.DataFrame:
    """The old values, where they differ from the new."""
    lost = _compared(old, new, names).select(*KEYS, *(pl.when(f"changed:{name}").then(name) for name in names))
    return lost.filter(pl.any_horizontal(pl.col(*names).is_not_null()))


def _write(draft: Draft, file: str, lost: pl.DataFrame) -> Remarks:
    if lost.height:
        rows.set_cells(draft, file, lost, KEYS)
        names = listing(name for name in lost.columns[len(KEYS) :] if lost[name].count())
        yield did(
            file, f"wrote out, stage by stage, the {names} that applied to {plants(draft.case, lost['hydro_id'])}"
        )


def _fits(old: Study, new: Study) -> list[tuple[Choice, Problem, Problem]]:
    """Each computed range or season of the new study, with its problem then and now."""
    # A check fits no plant that has an error, such as a stray key, but its window is to be kept all the same.
    before, after = (
        {(task.problem.hydro_id, stage): task.problem for task in study.tasks for stage in task.stages}
        for study in (old, Study(new.case) if new.excluded else new)
    )
    computed = (choice for choice in new.schedule.choices if choice.source == "computed" and choice.config)
    keyed = ((choice, (choice.plant.id, choice.stages[0])) for choice in computed)
    return [(choice, before[key], after[key]) for choice, key in keyed if key in before and key in after]


def _differ(these: Iterable[SupportsFloat], those: Iterable[SupportsFloat]) -> bool:
    pairs = zip(map(float, these), map(float, those), strict=True)
    return any(abs(this - that) > slack(this) for this, that in pairs)
