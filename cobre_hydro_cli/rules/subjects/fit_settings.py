"""What a computed plant needs, and its grid and window."""

from __future__ import annotations

from collections.abc import Iterator

from cobre_hydro_cli.case import files, smallest, targets
from cobre_hydro_cli.case.models.hydros import Plant
from cobre_hydro_cli.case.models.production import DistanceReduction, FittingWindow, FphaConfig
from cobre_hydro_cli.case.record import plant_place
from cobre_hydro_cli.findings import Fault, Place
from cobre_hydro_cli.fpha.problem import TINY
from cobre_hydro_cli.parsers import limits
from cobre_hydro_cli.resolve import tasks
from cobre_hydro_cli.resolve.schedule import periods
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.rounding import slack
from cobre_hydro_cli.rules.rule import ERROR, REFUSED, SLIPS, WARNING, Faults, graded, refused, rule
from cobre_hydro_cli.rules.subjects.models import SCHEDULE
from cobre_hydro_cli.text import exact, listing


def _configs(study: Study) -> Iterator[tuple[Plant, FphaConfig, Place]]:
    """The settings that a fit will use."""
    for choice in study.schedule.choices:
        fitted = choice.source == "computed" or (
            choice.plant.id in study.schedule.computed_plants and study.target.has(targets.FITS_CONSTANT_STAGES)
        )
        if fitted and choice.config:
            yield choice.plant, choice.config, choice.place.at("fpha_config")


def _windows(study: Study) -> Iterator[tuple[Plant, FittingWindow, Place]]:
    for plant, config, place in _configs(study):
        if config.fitting_window:
            yield plant, config.fitting_window, place.at("fitting_window")


@rule(
    "computed-block-missing",
    ERROR,
    what="A computed plant lacks `tailrace`, `hydraulic_losses` or `efficiency`.",
    why="The fit needs all three. The solver wants the `tailrace` block even when the curve table replaces it.",
    bad='"source": "computed" on a plant with no "efficiency"',
    good='"efficiency": {"type": "constant", "value": 0.91}',
    stops_fit="always",
    needs=(files.HYDROS, files.MODELS, files.PLANES),
    unless=("model-entry-missing",),
)
def computed_block_missing(study: Study) -> Faults:
    for plant in study.case.plants.values():
        if plant.id in study.schedule.computed_plants and (lack := tasks.missing_blocks(plant)):
            message = f"its planes are to be computed, but it lacks {listing(lack)}"
            yield Fault(plant_place(plant), plant.id, message, f"Add {smallest.plant_keys(tuple(lack), study.target)}.")


@rule(
    "computed-without-turbines",
    refused(targets.COMPUTED_NEEDS_CAPACITY),
    what="A computed plant has no turbine capacity.",
    why="There is nothing to fit, and releases up to 0.16 refuse it.",
    bad='"max_turbined_m3s": 0 with "source": "computed"',
    good="constant productivity of 0",
    stops_fit="never",
    needs=SCHEDULE,
)
def computed_without_turbines(study: Study) -> Faults:
    for plant in study.case.plants.values():
        if plant.id in study.schedule.computed_plants and 0 <= plant.generation.max_turbined_m3s <= TINY:
            message = f"it is computed but cannot turbine, which {study.target.solver} refuses"
            place = plant_place(plant, "generation", "max_turbined_m3s")
            yield Fault(
                place, plant.id, message, "Check its turbine capacity; if 0 is right, give it constant productivity."
            )


@rule(
    "grid-too-small",
    ERROR,
    what="A computed fit asks for too few grid points or planes or, from 0.16, any entry for a negative number.",
    why="It takes 2 flows, 2 spillages, 1 plane and 1 volume (2 for `reference`). The solver refuses or crashes.",
    bad='"turbine_discretization_points": 1',
    good='"turbine_discretization_points": 5',
    stops_fit="always",
    needs=(files.MODELS,),
)
def grid_too_small(study: Study) -> Faults:
    least = {
        "volume_discretization_points": 2 if study.target.is_page else 1,
        "turbine_discretization_points": 2,
        "spillage_discretization_points": 2,
        "max_planes_per_hydro": 1,
    }
    configs = {place: (plant.id, config) for plant, config, place in _configs(study)}
    for entry in study.case.selections.values() if study.target.is_page else ():  # in the study or not
        for period, place in periods(entry):
            if period.fpha_config and period.fpha_config.source == "computed":
                configs[place.at("fpha_config")] = entry.hydro_id, period.fpha_config
    for entry in study.case.selections.values() if study.target.has(targets.CHECKS_UNUSED_GRIDS) else ():
        for period, place in periods(entry):
            for key in least if place.at("fpha_config") not in configs else ():
                if (given := getattr(period.fpha_config, key, None) or 0) < 0:
                    yield Fault(place.at("fpha_config", key), entry.hydro_id, f"`{key}` is {given}", "Leave it out.")
    for place, (hydro_id, config) in configs.items():
        for key, fewest in least.items():
            if (given := getattr(config, key)) is not None and given < fewest:
                message = f"`{key}` is {given}, but must be at least {fewest}"
                yield Fault(place.at(key), hydro_id, message, "Raise it, or leave it out for the default.")


@rule(
    "grid-too-large",
    ERROR,
    what=(
        f"A fit asks for more than {limits.GRID_POINTS:,} grid points, {limits.SPILLAGE_POINTS:,} spillages or "
        f"{limits.SAMPLES:,} samples, or the case for more than {limits.CASE_GRID_POINTS:,} points over all stages."
    ),
    why="Each point may become two planes, and each plane is a row of every LP. Real cases use about 25 points.",
    bad='"volume_discretization_points": 50000',
    good='"volume_discretization_points": 5',
    stops_fit="always",
    needs=(),
)
def grid_too_large(study: Study) -> Faults:
    total = 0
    for choice in (choice for choice in study.schedule.choices if choice.source == "computed"):
        volumes, flows = (max(points, 1) for points in tasks.grid_size(choice.config))
        spillages = (choice.config.spillage_discretization_points or 0) if choice.config else 0
        before, total = total, total + min(volumes * flows, limits.GRID_POINTS) * len(choice.stages)
        if volumes * flows > limits.GRID_POINTS:
            message = f"its grid has {volumes:,} x {flows:,} points; the limit is {limits.GRID_POINTS:,} in all"
        elif spillages > limits.SPILLAGE_POINTS:
            message = f"its grid has {spillages:,} spillages; the limit is {limits.SPILLAGE_POINTS:,}"
        elif before <= limits.CASE_GRID_POINTS < total:
            message = f"with this grid the case passes the limit of {limits.CASE_GRID_POINTS:,} points over all stages"
        else:
            continue
        yield Fault(choice.place.at("fpha_config"), choice.plant.id, message, "Use fewer points; 5 each way is usual.")
    reduction = study.case.models_file.fpha_plane_reduction
    if isinstance(reduction, DistanceReduction) and reduction.n_samples > limits.SAMPLES:
        message = f"`n_samples` is {reduction.n_samples:,}; the limit is {limits.SAMPLES:,}"
        yield Fault(Place(files.MODELS, ("fpha_plane_reduction", "n_samples")), None, message, "A few hundred do.")


@rule(
    "plane-cap-ignored",
    graded("note", targets.IGNORES_PLANE_CAP),
    what="A computed fit sets `max_planes_per_hydro`.",
    why="No release applies it. `fit-fpha` and `resolve` do, so their planes may be fewer than the solver's own.",
    bad='"max_planes_per_hydro": 6, running the original case',
    good="the same, running the resolved case",
    needs=SCHEDULE,
    unless=("grid-too-small",),
)
def plane_cap_ignored(study: Study) -> Faults:
    capped = {plant.id: place for plant, config, place in _configs(study) if config.max_planes_per_hydro}
    for hydro_id, place in capped.items():
        message = f"{study.target.solver} does not apply `max_planes_per_hydro`"
        yield Fault(place.at("max_planes_per_hydro"), hydro_id, message, "Run the resolved case to have it applied.")


@rule(
    "window-form",
    ERROR,
    what="One end of a fitting window is given both as a volume and as a percentile.",
    why="The solver refuses it.",
    bad='{"volume_min_hm3": 600, "volume_min_percentile": 0.1}',
    good='{"volume_min_hm3": 600, "volume_max_percentile": 0.9}',
    stops_fit="always",
    needs=(),
)
def window_form(study: Study) -> Faults:
    for entry in study.case.selections.values():
        for period, place in periods(entry):
            window = period.fpha_config.fitting_window if period.fpha_config else None
            for keys in ([f"volume_{end}_hm3", f"volume_{end}_percentile"] for end in ("min", "max") if window):
                if all(getattr(window, key) is not None for key in keys):
                    at = place.at("fpha_config", "fitting_window", keys[1])
                    yield Fault(at, entry.hydro_id, f"its window has both {listing(keys)}", "Keep one.")


@rule(
    "window-in-percent",
    REFUSED,
    what="A window percentile is above 1.",
    why=(
        "The reference page writes 5 and 95, and `reference` reads them so. "
        "The solver takes fractions: it clips such values and fits at the top volume, without a word."
    ),
    bad='{"volume_min_percentile": 5, "volume_max_percentile": 95}',
    good='{"volume_min_percentile": 0.05, "volume_max_percentile": 0.95}',
    needs=SCHEDULE,
)
def window_in_percent(study: Study) -> Faults:
    for plant, window, place in _windows(study):
        if tasks.is_in_percent(window):
            given = [
                share for share in (window.volume_min_percentile, window.volume_max_percentile) if share is not None
            ]
            message = (
                f"its window is in percent ({' and '.join(map(exact, given))}); {study.target.solver} misreads that "
                "as fractions, and clips what is above 1 to the top volume"
            )
            remedy = f"Write fractions: {' and '.join(exact(share / 100) for share in given)}."
            yield Fault(place, plant.id, message, remedy)


@rule(
    "window-inverted",
    ERROR,
    what="A fitting window ends below its start.",
    why="The solver refuses it.",
    bad='{"volume_min_hm3": 1800, "volume_max_hm3": 600}',
    good='{"volume_min_hm3": 600, "volume_max_hm3": 1800}',
    stops_fit="always",
    needs=(files.MODELS,),
    unless=("window-form", "limits-inverted"),
)
def window_inverted(study: Study) -> Faults:
    for plant, window, place in _windows(study):
        low, high = tasks.asked_window_hm3(plant, window, study.target)
        if low is not None and high is not None and low > high:
            message = f"its window runs from {exact(low)} down to {exact(high)} hm3"
            yield Fault(place, plant.id, message, "Check both ends; the lower volume comes first.")


@rule(
    "window-outside",
    WARNING,
    what="A fitting window misses the reservoir, or an end of it lies outside both storage limits and geometry.",
    why="The solver clips it without a word, in the worst case to a single volume.",
    bad='{"volume_min_hm3": 5000}  (storage is 400 to 2000)',
    good='{"volume_min_hm3": 500}',
    needs=(*SCHEDULE, files.GEOMETRY),
    unless=("window-form", "window-inverted", "limits-inverted", *SLIPS),
)
def window_outside(study: Study) -> Faults:
    for plant, window, place in _windows(study):
        if tasks.is_in_percent(window) and not study.target.is_page:
            continue
        floor, ceiling = plant.reservoir.min_storage_hm3, plant.reservoir.max_storage_hm3
        curve = study.forebays.get(plant.id)
        known = [floor, ceiling, *((curve.x[0], curve.x[-1]) if curve else ())]
        low, high = tasks.asked_window_hm3(plant, window, study.target)
        stray = [
            end
            for end in (low, high)
            if end is not None
            and not min(known) - slack(end, lenient=True) <= end <= max(known) + slack(end, lenient=True)
        ]
        if floor < ceiling:  # a run-of-river window may lie anywhere on the geometry
            stray += [low] if low is not None and low > ceiling + slack(low, lenient=True) else []
            stray += [high] if high is not None and high < floor - slack(high, lenient=True) else []
        if stray:
            message = f"its window reaches {exact(stray[0])} hm3, outside its storage limits, {floor:g} to {ceiling:g}"
            yield Fault(place, plant.id, message, "Check the window, in total volumes or fractions, and the limits.")
