"""From the reference page to the form that releases read. What the final release takes as it is stays."""

from __future__ import annotations

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.formats import costs
from cobre_hydro_cli.case.formats.columns import GAMMAS, SPECIFIC
from cobre_hydro_cli.case.record import plant_place
from cobre_hydro_cli.fpha.planes import NEGLIGIBLE_SLOPE
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.migrate.draft import Draft, drop_keys, insert_after
from cobre_hydro_cli.migrate.notes import Remarks, assumed, did, differs, left, plants
from cobre_hydro_cli.migrate.steps import case_features, diversions, rows
from cobre_hydro_cli.migrate.steps.periods import fit_settings, written_out
from cobre_hydro_cli.text import count

_PERCENTILES = ("volume_min_percentile", "volume_max_percentile")


def empty_registries(draft: Draft) -> Remarks:
    for file, key in ((files.LINES, "lines"), (files.THERMALS, "thermals")):
        if not draft.has(file):
            draft.create(file, {key: []}, like=files.HYDROS)
            yield assumed(file, f"the system has no {key}", "the solver needs the file, and the case lists none")


def windows_as_fractions(draft: Draft) -> Remarks:
    windows = [settings.get("fitting_window") or {} for settings in fit_settings(draft)]
    in_percent = [window for window in windows if any((window.get(key) or 0) > 1 for key in _PERCENTILES)]
    for window in in_percent:
        window.update({key: window[key] / 100 for key in _PERCENTILES if window.get(key) is not None})
    if in_percent:
        yield did(files.MODELS, f"turned {count(len(in_percent), 'fitting window')} from percent to fractions")


def directional_costs_off_plants(draft: Draft) -> Remarks:
    """`keep_costs` then writes them for every stage, which is the only place where a release takes them."""
    moved = [i for i, plant in draft.plants().items() if drop_keys([plant.get("penalties") or {}], *costs.DIRECTIONAL)]
    if moved:
        yield did(files.HYDROS, f"took the directional costs out of the `penalties` of {plants(draft.case, moved)}")


def implied_productivity(draft: Draft) -> Remarks:
    untabled, entries = draft.old.productivity.frame.filter(~pl.col("tabled")), draft.plants()
    undeclared = set(untabled.filter(pl.col("model") == "fpha", ~pl.col("declared_fpha"))["hydro_id"])
    for hydro_id in undeclared:
        entries[hydro_id]["generation"]["model"] = "fpha"
    if undeclared:
        yield did(files.HYDROS, f"declared {plants(draft.case, undeclared)} `fpha`, so that productivity is derived")
    is_derived = pl.col("declared_fpha") | pl.col("hydro_id").is_in(list(undeclared))
    implied = dict(
        untabled.filter(is_derived, pl.col("specific").is_null()).select("hydro_id", "assumed_specific").rows()
    )
    for hydro_id, value in implied.items():
        drop_keys([entries[hydro_id]], SPECIFIC)
        insert_after(entries[hydro_id], "generation", {SPECIFIC: value})
    if implied:
        choice = f"`{SPECIFIC}` of {plants(draft.case, implied)} is 0.00981 times the efficiency"
        yield assumed(files.HYDROS, choice, "that is the page's production function")


def explicit_fpha_sources(draft: Draft) -> Remarks:
    """A release wants every FPHA stage listed, and takes one source for the whole plant."""
    choices, edited = draft.old.schedule.choices, []
    computed, stored = ({c.plant.id for c in choices if c.source == source} for source in ("computed", "precomputed"))
    for hydro_id in sorted(computed & stored):
        message = (
            f"{draft.case.label(hydro_id)}: it has computed and precomputed stages, and a release would compute all. "
            "Migrate the case that `resolve` writes, in which all are precomputed."
        )
        yield left(plant_place(draft.case.plants[hydro_id]), message, "cobre-hydro resolve CASE --target reference")
    for choice in choices:
        # Older releases want fit settings at the constant stages of a computed plant too, and leave them unused.
        is_padded = choice.plant.id in computed and draft.to.has(targets.COMPUTED_AT_EVERY_STAGE)
        if choice.config is None and (source := choice.source or ("computed" if is_padded else None)):
            edited.append(choice.plant.id)
            for period in written_out(draft, choice):
                period["fpha_config"] = {"source": source}
        elif choice.config and not choice.source and choice.plant.id not in computed:
            edited += [choice.plant.id] * drop_keys(written_out(draft, choice), "fpha_config")
    if edited:
        yield did(files.MODELS, f"spelt out the model and source of planes of {plants(draft.case, edited)}")


def loadable_planes(draft: Draft) -> Remarks:
    if not (table := draft.table(files.PLANES)).height:
        return
    is_odd = ~rows.column(table, "kappa").is_between(0, 1, closed="right")
    if number := table.filter(is_odd).height:
        scaled = pl.when(is_odd).then(pl.col("gamma_0") * pl.col("kappa")).otherwise("gamma_0")
        table = table.with_columns(scaled, kappa=pl.when(is_odd).then(1.0).otherwise("kappa"))
        yield did(files.PLANES, f"folded a `kappa` outside (0, 1] into the intercept of {count(number, 'plane')}")
    if draft.to.has(targets.REFUSES_FLAT_PLANES) and (number := int((table["gamma_q"] == 0).sum())):
        table = table.with_columns(pl.col("gamma_q").replace(0.0, NEGLIGIBLE_SLOPE))
        choice = f"`gamma_q` is {NEGLIGIBLE_SLOPE:g} in {count(number, 'flat plane')}"
        yield assumed(files.PLANES, choice, f"{draft.to.solver} refuses 0, and this is too small to matter")
    if lacking := sorted(draft.old.schedule.fpha_plants - set(table["hydro_id"])):
        idle = pl.DataFrame({"hydro_id": lacking, "plane_id": 0}).cast(pl.Int32)
        idle = idle.with_columns(pl.lit(float(name == "gamma_q")).alias(name) for name in GAMMAS)
        table = pl.concat([table, idle], how="diagonal")
        yield did(files.PLANES, f"added the unused row that the solver wants for {plants(draft.case, lacking)}")
    if table is not draft.table(files.PLANES):
        draft.put(files.PLANES, table)


def what_releases_lack(draft: Draft) -> Remarks:
    if case_features.fits_planes(draft):
        message = "no release caps the planes as the page does (`max_planes_per_hydro`, else 10), so the fit has more"
        yield differs(files.MODELS, message)
    if draft.to.has(targets.EVAPORATION_BY_SEASON) and "evaporation-wrong-month" in draft.rules_broken:
        yield differs(files.STAGES, f"{draft.to.solver} takes the month of evaporation from `season_id`, not the date")
    for plant in draft.case.plants.values() if draft.to.has(targets.IGNORES_EXIT) else ():
        if plant.exit_stage_id is not None and plant.exit_stage_id <= draft.old.stage_ids[-1]:
            message = f"{draft.case.label(plant.id)}: {draft.to.solver} never retires a plant. Go to a later release."
            yield left(plant_place(plant, "exit_stage_id"), message, "--to 0.14")


STEPS = [
    empty_registries,
    windows_as_fractions,
    directional_costs_off_plants,
    implied_productivity,
    explicit_fpha_sources,
    loadable_planes,
    what_releases_lack,
    diversions.no_diversion_without_a_channel,
]
