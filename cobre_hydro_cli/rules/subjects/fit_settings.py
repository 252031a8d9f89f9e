"""What a computed plant needs, and its grid and window."""

from __future__ import annotations

from collections.abc import Iterator

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.formats import examples
from cobre_hydro_cli.case.formats.hydros import Plant
from cobre_hydro_cli.case.formats.production import DistanceReduction, FittingWindow, FphaConfig
from cobre_hydro_cli.case.record import plant_place
from cobre_hydro_cli.findings import Fault, Place, Severity
from cobre_hydro_cli.fpha.problem import TINY
from cobre_hydro_cli.parsers import limits
from cobre_hydro_cli.resolve import tasks
from cobre_hydro_cli.resolve.schedule import periods
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.rounding import slack
from cobre_hydro_cli.rules.rule import (
    ERROR,
    REFUSED,
    WARNING,
    WRONG_VALUE_RULES,
    Faults,
    StopsFit,
    graded,
    refused,
    rule,
)
from cobre_hydro_cli.rules.subjects.models import SCHEDULE, plants_needing_fit_data
from cobre_hydro_cli.text import exact, listing

_VOLUME_POINTS = "volume_discretization_points"
# The smallest value of each setting that a fit can use.
_FEWEST = {
    _VOLUME_POINTS: 1,
    "turbine_discretization_points": 2,
    "spillage_discretization_points": 2,
    "max_planes_per_hydro": 1,
}
_PAGE_FEWEST = _FEWEST | {_VOLUME_POINTS: 2}
# Releases that do not check the sign of these settings read a negative one as a very large number.
_NEVER_APPLIED = ("spillage_discretization_points", "max_planes_per_hydro")


def _configs(study: Study) -> Iterator[tuple[Plant, FphaConfig, Place]]:
    """The settings that a fit will use."""
    fits_every_entry = study.target.has(targets.FITS_CONSTANT_STAGES)
    for choice in study.schedule.choices:
        if choice.config is None or choice.plant.id not in study.schedule.computed_plants:
            continue
        if not study.target.is_reference and not tasks.can_be_fitted(choice.plant, study.target):
            continue
        if choice.source == "computed" or fits_every_entry:
            yield choice.plant, choice.config, choice.place.at("fpha_config")


def _listed_configs(study: Study) -> Iterator[tuple[Plant, FphaConfig, Place]]:
    """All settings in the file, used or not."""
    for plant in study.case.plants.values():
        for period, place in periods(study.case.selections.get(plant.id)):
            if period.fpha_config:
                yield plant, period.fpha_config, place.at("fpha_config")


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
    stops_fit=StopsFit.ALWAYS,
    needs=(files.HYDROS, files.MODELS, files.PLANES),
    unless=("model-entry-missing",),
)
def computed_block_missing(study: Study) -> Faults:
    for hydro_id in sorted(plants_needing_fit_data(study)):
        plant = study.case.plants[hydro_id]
        lack = tasks.missing_blocks(plant)
        if lack:
            message = f"its planes are to be computed, but it lacks {listing(lack)}"
            yield Fault(plant_place(plant), plant.id, message, f"Add {examples.plant_keys(tuple(lack), study.target)}.")


@rule(
    "computed-without-turbines",
    refused(targets.COMPUTED_NEEDS_CAPACITY),
    what="A computed plant has no turbine capacity.",
    why="There is nothing to fit, and releases up to 0.16 refuse it.",
    bad='"max_turbined_m3s": 0 with "source": "computed"',
    good="constant productivity of 0",
    stops_fit=StopsFit.NEVER,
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


def _small_sizes(study: Study, *, refused_by_target: bool) -> Faults:
    """Grid sizes below the least that a fit can use: those that the target refuses, or else the others."""
    fewest = _FEWEST
    in_use = {place for _, _, place in _configs(study)}
    if study.target.is_reference:
        fewest = _PAGE_FEWEST
        in_use |= {place for _, config, place in _listed_configs(study) if config.source == "computed"}
    for plant, config, place in _listed_configs(study):
        for key, least in fewest.items():
            given = getattr(config, key)
            if given is None or given >= least:
                continue
            is_refused = given < 0 and study.target.has(targets.CHECKS_UNUSED_GRIDS)
            if place in in_use and _reads_size(study, plant, config, key):
                is_refused = True
            if is_refused == refused_by_target:
                message = f"`{key}` is {given}, but must be at least {least}"
                yield Fault(place.at(key), plant.id, message, f"Raise `{key}`, or leave it out for the default.")


def _reads_size(study: Study, plant: Plant, config: FphaConfig, key: str) -> bool:
    """Whether a fit with these settings notices that this size is too small."""
    if study.target.is_reference:
        return True
    if key in _NEVER_APPLIED:
        return bool(getattr(config, key) >= 0)
    if key == _VOLUME_POINTS and plant.id in study.forebays:
        return not tasks.fits_one_volume(plant, config, study.forebays[plant.id], study.target)
    return True


@rule(
    "grid-too-small",
    ERROR,
    what="A computed fit asks for too few grid points or planes or, from 0.16, any entry for a negative number.",
    why="It takes 2 flows, 2 spillages, 1 plane and 1 volume (2 for `reference`). The solver refuses or crashes.",
    bad='"turbine_discretization_points": 1',
    good='"turbine_discretization_points": 5',
    stops_fit=StopsFit.ALWAYS,
    needs=(files.MODELS,),
)
def grid_too_small(study: Study) -> Faults:
    return _small_sizes(study, refused_by_target=True)


@rule(
    "grid-size-unused",
    graded(Severity.WARNING, targets.RELEASE),
    what="A grid size is too small, but the target does not use it.",
    why=(
        "The plant is precomputed, has no capacity, or is fitted at a single volume. "
        "The solver refuses the value as soon as a fit needs it."
    ),
    bad='"volume_discretization_points": 0, on a run-of-river plant',
    good='"volume_discretization_points": 1',
    needs=(*SCHEDULE, files.GEOMETRY),
    unless=("computed-without-turbines",),
)
def grid_size_unused(study: Study) -> Faults:
    return _small_sizes(study, refused_by_target=False)


@rule(
    "grid-too-large",
    ERROR,
    what=(
        f"A fit asks for more than {limits.GRID_POINTS:,} grid points, {limits.SAMPLES:,} samples or, for "
        f"`reference`, {limits.SPILLAGE_POINTS:,} spillages; or the case for more than "
        f"{limits.CASE_GRID_POINTS:,} points over all stages."
    ),
    why="Each point may become two planes, and each plane is a row of every LP. Real cases use about 25 points.",
    bad='"volume_discretization_points": 50000',
    good='"volume_discretization_points": 5',
    stops_fit=StopsFit.ALWAYS,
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
        elif study.target.is_reference and spillages > limits.SPILLAGE_POINTS:  # no release uses this setting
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
    graded(Severity.NOTE, targets.IGNORES_PLANE_CAP),
    what="A computed fit sets `max_planes_per_hydro`.",
    why="No release applies it. `fit-fpha` and `resolve` do, so their planes may be fewer than the solver's own.",
    bad='"max_planes_per_hydro": 6, running the original case',
    good="the same, running the resolved case",
    needs=SCHEDULE,
    unless=("grid-too-small", "grid-size-unused"),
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
    stops_fit=StopsFit.ALWAYS,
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


def _percent_fault(study: Study, plant: Plant, window: FittingWindow, place: Place) -> Fault:
    ends = (window.volume_min_percentile, window.volume_max_percentile)
    given = [share for share in ends if share is not None]
    message = (
        f"its window is in percent ({' and '.join(map(exact, given))}); {study.target.solver} misreads that "
        "as fractions, and clips what is above 1 to the top volume"
    )
    remedy = f"Write fractions: {' and '.join(exact(share / 100) for share in given)}."
    return Fault(place, plant.id, message, remedy)


def _percent_spoils_fit(study: Study, plant: Plant, window: FittingWindow) -> bool:
    """Whether clipping gives another window than the one that was meant."""
    if study.target.is_reference:
        return tasks.is_in_percent(window)
    if plant.reservoir.min_storage_hm3 >= plant.reservoir.max_storage_hm3:
        return False
    starts_in_percent = (window.volume_min_percentile or 0.0) > 1
    # An end of 100 is clipped to the top volume, which is what it means.
    ends_below_top = 1 < (window.volume_max_percentile or 0.0) < 100
    return starts_in_percent or ends_below_top


@rule(
    "window-in-percent",
    REFUSED,
    what="A window percentile is above 1. A release spares an end of 100, and a run-of-river plant.",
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
        if _percent_spoils_fit(study, plant, window):
            yield _percent_fault(study, plant, window, place)


@rule(
    "window-inverted",
    ERROR,
    what="A fitting window ends below its start.",
    why="The solver refuses it.",
    bad='{"volume_min_hm3": 1800, "volume_max_hm3": 600}',
    good='{"volume_min_hm3": 600, "volume_max_hm3": 1800}',
    stops_fit=StopsFit.ALWAYS,
    needs=(files.MODELS,),
    unless=("window-form", "limits-inverted"),
)
def window_inverted(study: Study) -> Faults:
    for plant, window, place in _windows(study):
        low, high = tasks.asked_window_hm3(plant, window, study.target)
        if low is None or high is None or low <= high:
            continue
        forebay = study.forebays.get(plant.id)
        if forebay is not None and not study.target.is_reference:
            # The solver clips both ends before it compares them.
            clipped_low, clipped_high = tasks.clipped_window_hm3(plant, window, forebay, study.target)
            if clipped_low <= clipped_high:
                continue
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
    unless=("window-form", "window-inverted", "limits-inverted", *WRONG_VALUE_RULES),
)
def window_outside(study: Study) -> Faults:
    for plant, window, place in _windows(study):
        if tasks.is_in_percent(window) and not study.target.is_reference:
            if not _percent_spoils_fit(study, plant, window):
                yield _percent_fault(study, plant, window, place)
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
