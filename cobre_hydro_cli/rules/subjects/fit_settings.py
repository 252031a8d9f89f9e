"""Rules on what a computed plant needs for its fit, and on the size of its grid."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.formats import examples
from cobre_hydro_cli.case.formats.hydros import Plant
from cobre_hydro_cli.case.formats.production import DistanceReduction, FphaConfig
from cobre_hydro_cli.case.record import plant_place
from cobre_hydro_cli.findings import Fault, Place, Severity
from cobre_hydro_cli.fpha.problem import TINY
from cobre_hydro_cli.parsers import limits
from cobre_hydro_cli.resolve import fit_grid, tasks
from cobre_hydro_cli.resolve.schedule import periods
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.rules.fit_configs import PlantConfig, configs_in_use
from cobre_hydro_cli.rules.rule import ERROR, Faults, StopsFit, graded, refused, rule
from cobre_hydro_cli.rules.subjects.models import SCHEDULE, plants_needing_fit_data
from cobre_hydro_cli.text import exact, listing

_VOLUME_POINTS = "volume_discretization_points"
# The smallest value of each size that a fit can use. Cobre's Hydro Plants reference asks for two volumes.
_FEWEST = {
    _VOLUME_POINTS: fit_grid.FEWEST_VOLUMES,
    "turbine_discretization_points": fit_grid.FEWEST_FLOWS,
    "spillage_discretization_points": 2,
    "max_planes_per_hydro": 1,
}
_FEWEST_FOR_REFERENCE = _FEWEST | {_VOLUME_POINTS: 2}
# No release uses these two sizes. A release that does not check their sign reads a negative value as a huge number.
_NEVER_APPLIED = ("spillage_discretization_points", "max_planes_per_hydro")


def _listed_configs(study: Study) -> Iterator[PlantConfig]:
    """Yield each `fpha_config` in the file, whether it is used or not."""
    for plant in study.case.plants.values():
        for period, place in periods(study.case.selections.get(plant.id)):
            if period.fpha_config is not None:
                yield PlantConfig(plant, period.fpha_config, place.at("fpha_config"))


@rule(
    "computed-block-missing",
    ERROR,
    what="A plant with computed FPHA planes has no `tailrace`, `hydraulic_losses` or `efficiency`.",
    why=(
        "The fit needs all three. The solver requires the `tailrace` block even when the table of tailrace curves "
        "replaces it."
    ),
    bad='"source": "computed" on a plant with no "efficiency"',
    good='"efficiency": {"type": "constant", "value": 0.91}',
    stops_fit=StopsFit.ALWAYS,
    needs=(files.HYDROS, files.MODELS, files.PLANES),
    unless=("model-entry-missing",),
)
def computed_block_missing(study: Study) -> Faults:
    for hydro_id in sorted(plants_needing_fit_data(study)):
        plant = study.case.plants[hydro_id]
        missing = tasks.missing_blocks(plant)
        if missing:
            message = f"its FPHA planes are computed, but it lacks {listing(missing)}, which the fit needs"
            remedy = f"Add {examples.plant_keys(tuple(missing), study.target)} to the plant."
            yield Fault(plant_place(plant), plant.id, message, remedy)


@rule(
    "computed-without-turbines",
    refused(targets.COMPUTED_NEEDS_CAPACITY),
    what="A plant with computed FPHA planes has a `max_turbined_m3s` of 0.",
    why="There is no range of flow to fit, so releases up to 0.16 refuse the case.",
    bad='"max_turbined_m3s": 0 with "source": "computed"',
    good="the model `constant_productivity`, with a productivity of 0",
    stops_fit=StopsFit.NEVER,
    needs=SCHEDULE,
)
def computed_without_turbines(study: Study) -> Faults:
    for plant in study.case.plants.values():
        if plant.id in study.schedule.computed_plants and 0 <= plant.generation.max_turbined_m3s <= TINY:
            message = (
                f"its FPHA planes are computed, but `max_turbined_m3s` is {exact(plant.generation.max_turbined_m3s)} "
                f"m3/s, so {study.target.solver} refuses the case"
            )
            remedy = (
                "Set `max_turbined_m3s` to the plant's turbine capacity. If the plant has no turbines, give it the "
                f"model `constant_productivity` in {files.MODELS}."
            )
            yield Fault(plant_place(plant, "generation", "max_turbined_m3s"), plant.id, message, remedy)


@rule(
    "grid-too-small",
    ERROR,
    what=(
        "The `fpha_config` of a computed fit asks for too few grid points or planes. From release 0.16, the rule also "
        "reports a negative number in any `fpha_config`."
    ),
    why=(
        "A fit needs at least 2 turbined flows, 2 spillage flows, 1 plane and 1 volume (2 volumes for the target "
        "`reference`). With fewer, the solver refuses the case or crashes."
    ),
    bad='"turbine_discretization_points": 1',
    good='"turbine_discretization_points": 5',
    stops_fit=StopsFit.ALWAYS,
    needs=(files.MODELS,),
)
def grid_too_small(study: Study) -> Faults:
    for size in _small_sizes(study):
        if size.is_refused:
            yield size.fault


@rule(
    "grid-size-unused",
    graded(Severity.WARNING, targets.RELEASE),
    what=(
        "A number of grid points or planes in `fpha_config` is too small, but the target release does not use that "
        "number."
    ),
    why=(
        "The number is not used if the plant has precomputed planes, has no capacity, or is fitted at a single volume. "
        "The solver refuses the case as soon as a fit needs the number."
    ),
    bad='"volume_discretization_points": 0, on a run-of-river plant',
    good='"volume_discretization_points": 1',
    needs=(*SCHEDULE, files.GEOMETRY),
    unless=("computed-without-turbines",),
)
def grid_size_unused(study: Study) -> Faults:
    for size in _small_sizes(study):
        if not size.is_refused:
            yield size.fault


class _SmallSize(NamedTuple):
    fault: Fault
    is_refused: bool


def _small_sizes(study: Study) -> Iterator[_SmallSize]:
    """Yield each size in an `fpha_config` that is below the least that a fit can use."""
    fewest = _FEWEST
    places_in_use = {used.place for used in configs_in_use(study)}
    if study.target.is_reference:
        fewest = _FEWEST_FOR_REFERENCE
        places_in_use |= {listed.place for listed in _listed_configs(study) if listed.config.source == "computed"}

    for plant, config, place in _listed_configs(study):
        for key, least in fewest.items():
            size = getattr(config, key)
            if size is None or size >= least:
                continue
            is_refused_on_reading = size < 0 and study.target.has(targets.CHECKS_UNUSED_GRIDS)
            is_refused_by_fit = place in places_in_use and _fit_notices_size(study, plant, config, key)
            message = f"`{key}` is {size}, but must be at least {least}"
            fault = Fault(place.at(key), plant.id, message, f"Raise `{key}`, or remove it to use the default.")
            yield _SmallSize(fault, is_refused=is_refused_on_reading or is_refused_by_fit)


def _fit_notices_size(study: Study, plant: Plant, config: FphaConfig, key: str) -> bool:
    """Return whether a fit with these settings notices that the size with this key is too small."""
    if study.target.is_reference:
        return True
    if key in _NEVER_APPLIED:
        wraps_to_huge_number = getattr(config, key) < 0
        return not wraps_to_huge_number
    if key == _VOLUME_POINTS and plant.id in study.forebays:
        return not fit_grid.fits_one_volume(plant, config, study.forebays[plant.id], study.target)
    return True


@rule(
    "grid-too-large",
    ERROR,
    what=(
        f"A fit asks for more than {limits.GRID_POINTS:,} grid points, {limits.SAMPLES:,} samples or, for the target "
        f"`reference`, {limits.SPILLAGE_POINTS:,} spillage points. The rule also reports a case that has more than "
        f"{limits.CASE_GRID_POINTS:,} grid points in all stages together."
    ),
    why=(
        "Each grid point may become two planes, and each plane adds a row to every linear program that the solver "
        "solves. Real cases use about 25 points."
    ),
    bad='"volume_discretization_points": 50000',
    good='"volume_discretization_points": 5',
    stops_fit=StopsFit.ALWAYS,
    needs=(),
)
def grid_too_large(study: Study) -> Faults:
    yield from _large_grids(study)
    reduction = study.case.models_file.fpha_plane_reduction
    if isinstance(reduction, DistanceReduction) and reduction.n_samples > limits.SAMPLES:
        message = f"`n_samples` is {reduction.n_samples:,}, which is above the limit of {limits.SAMPLES:,}"
        remedy = "Lower `n_samples`. A few hundred samples are enough."
        yield Fault(Place(files.MODELS, ("fpha_plane_reduction", "n_samples")), None, message, remedy)


def _large_grids(study: Study) -> Faults:
    case_points = 0
    for choice in study.schedule.choices:
        if choice.source != "computed":
            continue
        size = fit_grid.grid_size(choice.config)
        volumes = max(size.volumes, 1)
        flows = max(size.flows, 1)
        grid_points = volumes * flows
        spillages = 0
        if study.target.is_reference and choice.config is not None:  # No release uses this setting.
            spillages = choice.config.spillage_discretization_points or 0

        # A grid above its own limit counts only up to that limit, because it has a finding already.
        points_before = case_points
        case_points += min(grid_points, limits.GRID_POINTS) * len(choice.stages)
        crosses_case_limit = points_before <= limits.CASE_GRID_POINTS < case_points

        remedy = f"Lower `{_VOLUME_POINTS}` or `turbine_discretization_points`. A usual value for each is 5."
        if grid_points > limits.GRID_POINTS:
            message = (
                f"its grid has {volumes:,} x {flows:,} points, which is above the limit of {limits.GRID_POINTS:,} "
                "points"
            )
        elif spillages > limits.SPILLAGE_POINTS:
            message = (
                f"`spillage_discretization_points` is {spillages:,}, which is above the limit of "
                f"{limits.SPILLAGE_POINTS:,}"
            )
            remedy = "Lower `spillage_discretization_points`. A usual value is 5."
        elif crosses_case_limit:
            message = (
                f"its grid takes the case above the limit of {limits.CASE_GRID_POINTS:,} grid points for all plants "
                "and stages together"
            )
        else:
            continue
        yield Fault(choice.place.at("fpha_config"), choice.plant.id, message, remedy)


@rule(
    "plane-cap-ignored",
    graded(Severity.NOTE, targets.IGNORES_PLANE_CAP),
    what="The `fpha_config` of a computed fit sets `max_planes_per_hydro`.",
    why=(
        "No release of the solver applies this limit. `fit-fpha` and `resolve` do apply it, so they may give fewer "
        "planes than the solver's own fit."
    ),
    bad='"max_planes_per_hydro": 6, with the solver run on the original case',
    good='"max_planes_per_hydro": 6, with the solver run on the case that `resolve` writes',
    needs=SCHEDULE,
    unless=("grid-too-small", "grid-size-unused"),
)
def plane_cap_ignored(study: Study) -> Faults:
    last_place_by_plant = {}
    for plant, config, place in configs_in_use(study):
        if config.max_planes_per_hydro:
            last_place_by_plant[plant.id] = place.at("max_planes_per_hydro")
    for hydro_id, place in last_place_by_plant.items():
        message = f"{study.target.solver} does not apply `max_planes_per_hydro`"
        remedy = "To apply this limit, run the solver on the case that `cobre-hydro resolve` writes."
        yield Fault(place, hydro_id, message, remedy)
