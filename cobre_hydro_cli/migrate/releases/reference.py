"""Steps from the `reference` target to the form that releases read.

That target follows Cobre's Hydro Plants reference, and no release of the solver. Whatever the new release already
accepts is left as it is.
"""

from __future__ import annotations

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.formats import costs
from cobre_hydro_cli.case.formats.columns import GAMMAS, SPECIFIC
from cobre_hydro_cli.case.record import plant_place
from cobre_hydro_cli.fpha.planes import NEGLIGIBLE_SLOPE
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.migrate.draft import Draft
from cobre_hydro_cli.migrate.json_edits import drop_from_each, drop_keys, insert_after
from cobre_hydro_cli.migrate.notes import Remarks, assumed, behaves_differently, changed, left_to_user
from cobre_hydro_cli.migrate.steps import case_features, diversions, production_models, rows
from cobre_hydro_cli.resolve.schedule import Choice
from cobre_hydro_cli.text import count

_PERCENTILE_KEYS = ("volume_min_percentile", "volume_max_percentile")


def empty_registries(draft: Draft) -> Remarks:
    for file, key in ((files.LINES, "lines"), (files.THERMALS, "thermals")):
        if not draft.has(file):
            draft.create_json(file, {key: []}, like=files.HYDROS)
            yield assumed(file, f"the system has no {key}", "the solver needs the file, and the case lists none")


def windows_as_fractions(draft: Draft) -> Remarks:
    converted_count = 0
    for settings in production_models.fit_settings(draft):
        window = settings.get("fitting_window") or {}
        given_keys = [key for key in _PERCENTILE_KEYS if window.get(key) is not None]
        is_in_percent = any(window[key] > 1 for key in given_keys)
        if is_in_percent:
            for key in given_keys:
                window[key] /= 100
            converted_count += 1
    if converted_count:
        yield changed(files.MODELS, f"turned {count(converted_count, 'fitting window')} from percent to fractions")


def directional_costs_off_plants(draft: Draft) -> Remarks:
    """Remove the directional costs from hydros.json, since a release accepts them for a plant only by stage.

    `preserve_values.keep_costs` later writes them for every stage.
    """
    edited_plants = []
    for hydro_id, plant in draft.plants().items():
        penalties = plant.get("penalties") or {}
        if drop_keys(penalties, *costs.DIRECTIONAL):
            edited_plants.append(hydro_id)
    if edited_plants:
        message = f"took the directional costs out of the `penalties` of {draft.plant_names(edited_plants)}"
        yield changed(files.HYDROS, message)


def implied_productivity(draft: Draft) -> Remarks:
    """A release derives a productivity only for a plant that is declared FPHA and has a specific productivity."""
    plants = draft.plants()
    not_in_table = draft.old.productivity.frame.filter(~pl.col("tabled"))

    undeclared_ids = set(not_in_table.filter(pl.col("model") == "fpha", ~pl.col("declared_fpha"))["hydro_id"])
    for hydro_id in undeclared_ids:
        plants[hydro_id]["generation"]["model"] = "fpha"
    if undeclared_ids:
        message = (
            f"set `generation.model` of {draft.plant_names(undeclared_ids)} to `fpha`, so that the solver derives the "
            "productivity"
        )
        yield changed(files.HYDROS, message)

    is_declared_now = pl.col("declared_fpha") | pl.col("hydro_id").is_in(list(undeclared_ids))
    without_specific = not_in_table.filter(is_declared_now, pl.col("specific").is_null())
    specific_by_plant = dict(without_specific.select("hydro_id", "assumed_specific").rows())
    for hydro_id, specific_productivity in specific_by_plant.items():
        drop_keys(plants[hydro_id], SPECIFIC)  # The key may be there with a null value.
        insert_after(plants[hydro_id], "generation", {SPECIFIC: specific_productivity})
    if specific_by_plant:
        choice = f"`{SPECIFIC}` of {draft.plant_names(specific_by_plant)} is 0.00981 times the efficiency"
        yield assumed(files.HYDROS, choice, "Cobre's Hydro Plants reference computes generation with that value")


def explicit_fpha_sources(draft: Draft) -> Remarks:
    """A release requires an entry for every FPHA stage, and uses one source of planes for the whole plant."""
    choices = draft.old.schedule.choices
    computed_ids = {choice.plant.id for choice in choices if choice.source == "computed"}
    precomputed_ids = {choice.plant.id for choice in choices if choice.source == "precomputed"}
    for hydro_id in sorted(computed_ids & precomputed_ids):
        place = plant_place(draft.case.plants[hydro_id])
        message = (
            f"{draft.case.label(hydro_id)}: it has computed and precomputed stages, and a release would compute the "
            "planes at every stage. "
            "Run `resolve` on the original case, and migrate the resolved case, in which all planes are precomputed."
        )
        yield left_to_user(place, message, "cobre-hydro resolve CASE --target reference")

    edited_plants = []
    for choice in choices:
        if _write_source(draft, choice, plant_is_computed=choice.plant.id in computed_ids):
            edited_plants.append(choice.plant.id)
    if edited_plants:
        message = f"wrote out the production model and the source of the planes for {draft.plant_names(edited_plants)}"
        yield changed(files.MODELS, message)


def _write_source(draft: Draft, choice: Choice, *, plant_is_computed: bool) -> bool:
    """Add or remove the `fpha_config` of a choice of model, and return whether that changed the file."""
    if choice.config is not None:
        if choice.source is not None or plant_is_computed:
            return False
        # The reference ignores fit settings at a constant stage, but a release may act on them.
        return drop_from_each(production_models.ensure_periods(draft, choice), "fpha_config") > 0

    if choice.source is not None:
        source = choice.source
    elif plant_is_computed and draft.to.has(targets.COMPUTED_AT_EVERY_STAGE):
        # Older releases want fit settings at the constant stages of a computed plant too, and leave them unused.
        source = "computed"
    else:
        return False
    for period in production_models.ensure_periods(draft, choice):
        period["fpha_config"] = {"source": source}
    return True


def loadable_planes(draft: Draft) -> Remarks:
    if not case_features.has_rows(draft, files.PLANES):
        return
    yield from _fold_kappa_into_intercept(draft)
    if draft.to.has(targets.REFUSES_FLAT_PLANES):
        yield from _tilt_flat_planes(draft)
    yield from _add_unused_planes(draft)


def _fold_kappa_into_intercept(draft: Draft) -> Remarks:
    planes = draft.table(files.PLANES)
    is_out_of_range = ~rows.optional_column(planes, "kappa").is_between(0, 1, closed="right")
    plane_count = planes.filter(is_out_of_range).height
    if not plane_count:
        return
    folded = planes.with_columns(
        gamma_0=pl.when(is_out_of_range).then(pl.col("gamma_0") * pl.col("kappa")).otherwise("gamma_0"),
        kappa=pl.when(is_out_of_range).then(1.0).otherwise("kappa"),
    )
    draft.put_table(files.PLANES, folded)
    message = f"multiplied the intercept by `kappa` in {count(plane_count, 'plane')} whose `kappa` was outside (0, 1]"
    yield changed(files.PLANES, message)


def _tilt_flat_planes(draft: Draft) -> Remarks:
    planes = draft.table(files.PLANES)
    flat_count = planes.filter(pl.col("gamma_q") == 0).height
    if not flat_count:
        return
    draft.put_table(files.PLANES, planes.with_columns(pl.col("gamma_q").replace(0.0, NEGLIGIBLE_SLOPE)))
    choice = f"`gamma_q` is {NEGLIGIBLE_SLOPE:g} in {count(flat_count, 'flat plane')}"
    reason = f"{draft.to.solver} refuses a `gamma_q` of 0. The new value is too small to change the results"
    yield assumed(files.PLANES, choice, reason)


def _add_unused_planes(draft: Draft) -> Remarks:
    """Once the table has rows, a release requires one for every FPHA plant, even if it computes that plant's planes."""
    missing_ids = sorted(draft.old.schedule.fpha_plants - set(draft.table(files.PLANES)["hydro_id"]))
    if not missing_ids:
        return
    coefficients = dict.fromkeys(GAMMAS, 0.0)
    coefficients["gamma_q"] = 1.0  # Some releases refuse a flat plane.
    keys = pl.DataFrame({"hydro_id": missing_ids, "plane_id": 0}).cast(pl.Int32)
    rows.append(draft, files.PLANES, keys.with_columns(**coefficients))
    yield changed(files.PLANES, f"added the unused row that the solver requires for {draft.plant_names(missing_ids)}")


def what_releases_lack(draft: Draft) -> Remarks:
    """Report the behaviour that the reference describes and the new release does not have."""
    if case_features.fits_planes(draft):
        message = (
            "the fit will have more planes. Cobre's Hydro Plants reference limits their number to "
            "`max_planes_per_hydro` (10 by default), but no release does"
        )
        yield behaves_differently(files.MODELS, message)

    if draft.to.has(targets.EVAPORATION_BY_SEASON) and "evaporation-wrong-month" in draft.rules_broken:
        message = f"{draft.to.solver} takes the month of evaporation from `season_id`, and not from the date"
        yield behaves_differently(files.STAGES, message)

    if draft.to.has(targets.IGNORES_EXIT):
        for plant in draft.case.plants.values():
            if plant.exit_stage_id is not None and plant.exit_stage_id <= draft.old.stage_ids[-1]:
                name = draft.case.label(plant.id)
                message = (
                    f"{name}: {draft.to.solver} ignores `exit_stage_id`, and never retires a plant. "
                    "Give --to a later release."
                )
                yield left_to_user(plant_place(plant, "exit_stage_id"), message, "--to 0.14")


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
