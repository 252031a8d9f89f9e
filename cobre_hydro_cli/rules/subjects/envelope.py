"""Rules on whether a plant's planes, stored or still to be fitted, are valid over its whole range of storage.

The solver holds generation at or above 0 and under every plane. So where a plane is negative with no flow, the plant
is forced to turbine, and where it is negative at full flow too, there is no solution.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.calendar import hours_of
from cobre_hydro_cli.case.formats.hydros import Plant
from cobre_hydro_cli.case.targets import Target
from cobre_hydro_cli.findings import Fault, Place
from cobre_hydro_cli.fpha import hull, quality
from cobre_hydro_cli.fpha.problem import TINY
from cobre_hydro_cli.lazy import Array, np
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.rounding import slack
from cobre_hydro_cli.rules import fields
from cobre_hydro_cli.rules.rule import (
    ERROR,
    NOTE,
    WARNING,
    WRONG_VALUE_RULES,
    Faults,
    Merging,
    Phase,
    found_elsewhere,
    rule,
)
from cobre_hydro_cli.rules.subjects.head import BROKEN_SURFACE, SURFACE
from cobre_hydro_cli.rules.subjects.planes import row_place
from cobre_hydro_cli.rules.subjects.service import stages_where
from cobre_hydro_cli.text import about

_NEEDS = (*SURFACE, files.PLANES)

# How far below zero a plane may go, as a share of the plant's capacity.
_ROUNDING_SHARE = 1e-6  # Up to here it is rounding, and gets no finding. The capacity counts as at least 1 MW.
_SLIGHT_SHARE = 0.02  # Up to here it gets a note, and beyond it a warning.

_SHORT_STUDY_HOURS = 92 * 24  # Three months. In a study this short, storage stays near its initial value.

# Where head varies widely, even fresh planes are some percent off, but about as much over as under. So planes are
# stale only if most of their error has one sign, or if the error is large whatever its sign.
_ONE_SIDED_SHARE = 0.75  # The signed mean error as a share of the absolute one.
_LARGE_ERROR_SHARE = 2 * quality.MAX_RELATIVE_ERROR  # The mean error as a share of mean generation.


class _Plane(NamedTuple):
    """One plane of a plant, with the place to blame for it and the stages that use it."""

    plant: Plant
    gammas: Array  # Its coefficients, starting with gamma_0, gamma_v and gamma_q.
    place: Place
    stages: list[int]
    window_start_hm3: float | None  # The lowest volume of its fit, or None for a stored plane.

    def power_mw(self, volume_hm3: float, flow_m3s: float) -> float:
        gamma_0, gamma_v, gamma_q = self.gammas[:3]
        return float(gamma_0 + gamma_v * volume_hm3 + gamma_q * flow_m3s)

    @property
    def lowest_mw(self) -> float:
        """The power that the plane gives with no flow at minimum storage."""
        return self.power_mw(self.plant.reservoir.min_storage_hm3, flow_m3s=0.0)


def _negative_planes(study: Study) -> Iterator[_Plane]:
    """Yield the planes that are below zero with no flow at minimum storage."""
    for plane in [*_extrapolated_planes(study), *_stored_planes_below_zero(study)]:
        rounding_mw = _ROUNDING_SHARE * max(plane.plant.generation.max_generation_mw, 1.0)
        if plane.lowest_mw < -rounding_mw:
            yield plane


def _extrapolated_planes(study: Study) -> Iterator[_Plane]:
    """For each fit that starts above minimum storage, yield the plane that first goes negative below its window."""
    for task, sample in study.samples:
        plant = task.choice.plant
        start_hm3 = float(task.problem.grid.volumes_hm3[0, 0])
        if start_hm3 > plant.reservoir.min_storage_hm3 + slack(start_hm3):
            gammas = hull.corner_plane(task.problem.grid, sample.grid_mw)
            place = task.choice.place.at("fpha_config", "fitting_window")
            yield _Plane(plant, gammas, place, task.stages, window_start_hm3=start_hm3)


def _stored_planes_below_zero(study: Study) -> Iterator[_Plane]:
    """Yield the stored planes that are below zero with no flow at minimum storage.

    In each set the lowest plane comes first, because only a plant's first fault becomes a finding.
    """
    for stored in study.stored_planes:
        plant = study.case.plants[stored.hydro_id]
        lowest_mw = stored.gamma_0 + stored.gamma_v * plant.reservoir.min_storage_hm3
        negative_indexes = np.flatnonzero(lowest_mw < 0)
        lowest_first = negative_indexes[lowest_mw[negative_indexes].argsort()]
        for index in lowest_first.tolist():
            yield _Plane(plant, stored.planes[index], row_place(stored, index), stored.stages, window_start_hm3=None)


def _negative_plane_fault(plane: _Plane, message_ending: str = "") -> Fault:
    min_hm3 = plane.plant.reservoir.min_storage_hm3
    message = (
        f"one of its planes gives {about(plane.lowest_mw)} MW with no turbined flow at its minimum storage of "
        f"{about(min_hm3)} hm3"
    )
    if plane.window_start_hm3 is None:
        remedy = (
            "Change the coefficients of this plane, or fit the planes again over the whole storage range. If the "
            f"plane is right, change `min_storage_hm3` in {files.HYDROS}."
        )
    else:
        message = f"its fit starts only at {about(plane.window_start_hm3)} hm3, so {message}"
        remedy = (
            f"Make the `fitting_window` and the plant's rows in {files.GEOMETRY} start at the minimum storage. If the "
            f"minimum storage is wrong, change `min_storage_hm3` in {files.HYDROS} instead."
        )
    return Fault(plane.place, plane.plant.id, message + message_ending, remedy)


@rule(
    "planes-infeasible",
    ERROR,
    what=(
        "An FPHA plane gives negative power even at maximum turbined flow and at the highest mean storage that the "
        "stage can have."
    ),
    why=(
        "Generation must be at least 0 and must not exceed any plane, so the run is infeasible. Release 0.23 does run, "
        "but at a very high cost."
    ),
    bad="gamma_0 -900, gamma_v 0.012, gamma_q 0.39, for 650 hm3 and 380 m3/s",
    good="gamma_0 2",
    needs=_NEEDS,
    unless=BROKEN_SURFACE,
    uses=fields.PRODUCTION_SURFACE,
    phase=Phase.PHYSICS,
    merging=Merging.BY_PLANT,
)
def planes_infeasible(study: Study) -> Faults:
    stages_in_service = stages_where(study, study.phases.in_service)
    initial_hm3 = study.case.start.storage_hm3()
    for plane in _negative_planes(study):
        plant = plane.plant
        stage_ids = [stage_id for stage_id in plane.stages if stage_id in stages_in_service[plant.id]]
        if not stage_ids or not _planes_bind(plant, study.target):
            continue

        highest_hm3 = plant.reservoir.max_storage_hm3
        applies_from_start = stage_ids[0] == study.stage_ids[0] and plant.entry_stage_id is None
        if applies_from_start and plant.id in initial_hm3:
            # A plane is applied at the mean of a stage's first and last storage.
            highest_hm3 = (highest_hm3 + initial_hm3[plant.id]) / 2
        highest_mw = plane.power_mw(highest_hm3, plant.generation.max_turbined_m3s)
        if highest_mw < 0:
            ending = (
                f". The plane still gives {about(highest_mw)} MW at maximum turbined flow and {about(highest_hm3)} hm3"
            )
            yield _negative_plane_fault(plane, ending)


def _planes_bind(plant: Plant, target: Target) -> bool:
    """Return whether the target puts the plant's planes in its LP. Some skip a plant that cannot generate."""
    if plant.generation.max_turbined_m3s <= TINY:
        return target.has(targets.PLANES_BIND_WITHOUT_TURBINES)
    if plant.generation.max_generation_mw <= TINY:
        return not target.has(targets.NO_PLANES_WITHOUT_POWER)
    return True


@rule(
    "planes-negative",
    WARNING,
    what=(
        "Within the storage range, an FPHA plane gives negative power with no turbined flow, by more than 2% of the "
        "plant's capacity."
    ),
    why=(
        "At that storage the solver forces the plant to turbine, and the stage is infeasible if there is too little "
        "water. One cause is a fitting window that starts above the minimum storage. If the planes are still to be "
        "fitted, only the plane that goes negative first is checked. Others may go lower, so check the resolved case "
        "too."
    ),
    bad='{"volume_min_hm3": 1500}  (storage is 400 to 2000)',
    good='{"volume_min_hm3": 400}',
    needs=_NEEDS,
    unless=(*BROKEN_SURFACE, "planes-infeasible", "window-in-percent", "window-outside", "geometry-misses-storage"),
    uses=fields.PRODUCTION_SURFACE,
    phase=Phase.PHYSICS,
    merging=Merging.BY_PLANT,
)
def planes_negative(study: Study) -> Faults:
    short_study_start_hm3 = _initial_storage_if_short_study(study)
    for plane in _negative_planes(study):
        if not _is_harmless(plane, short_study_start_hm3):
            yield _negative_plane_fault(plane, ". This forces the plant to turbine when its storage is low")


@rule(
    "planes-negative-when-low",
    NOTE,
    what=(
        "An FPHA plane gives negative power with no turbined flow, as in `planes-negative`. Here the amount is small, "
        "or the study lasts three months at most and starts at a storage that is not affected."
    ),
    why=(
        "Short-term decks are fitted around the initial storage on purpose. The solver forces the plant to turbine "
        "only if the reservoir is drawn down. As in `planes-negative`, the resolved case may show a lower power."
    ),
    bad="a fitting window of 715 to 792 hm3  (initial storage is 782, minimum storage is 120)",
    good="a fitting window that starts at 120 hm3",
    needs=_NEEDS,
    unless=(*BROKEN_SURFACE, "planes-infeasible", "planes-negative"),
    uses=fields.PRODUCTION_SURFACE,
    phase=Phase.PHYSICS,
    merging=Merging.BY_PLANT,
)
def planes_negative_when_low(study: Study) -> Faults:
    short_study_start_hm3 = _initial_storage_if_short_study(study)
    for plane in _negative_planes(study):
        if _is_harmless(plane, short_study_start_hm3):
            yield _negative_plane_fault(plane)


def _initial_storage_if_short_study(study: Study) -> dict[int, float] | None:
    """Return the initial storage by plant, or None if the study is not short."""
    study_hours = sum(hours_of(stage) or 0.0 for stage in study.case.stages)
    if 0 < study_hours <= _SHORT_STUDY_HOURS:
        return study.case.start.storage_hm3()
    return None


def _is_harmless(plane: _Plane, short_study_start_hm3: dict[int, float] | None) -> bool:
    """Return whether the plane is only slightly negative, or only at a storage that a short study does not start at."""
    slight_mw = _SLIGHT_SHARE * plane.plant.generation.max_generation_mw
    if plane.lowest_mw > -slight_mw:
        return True
    if short_study_start_hm3 is None:
        return False
    # A short study fits around the initial storage by design, so the plane has to be sound only there.
    start_hm3 = short_study_start_hm3.get(plane.plant.id, 0.0)
    return plane.power_mw(start_hm3, flow_m3s=0.0) > -slight_mw


@rule(
    "planes-stale",
    WARNING,
    what=(
        "Precomputed planes differ from the plant's exact production function by more than 10% of mean generation, or "
        "by more than 5% if the error is mostly in one direction."
    ),
    why=(
        "The solver uses the planes as they are, so it gets the plant's generation wrong. The planes were most likely "
        "fitted before the geometry, tailrace or efficiency changed."
    ),
    bad="planes kept after the heights were corrected",
    good='"source": "computed", or planes from a new `fit-fpha`',
    needs=_NEEDS,
    unless=("planes-infeasible", "plane-kappa", *WRONG_VALUE_RULES),
    uses=fields.PRODUCTION_SURFACE,
    phase=Phase.PHYSICS,
    merging=Merging.BY_PLANT,
)
def planes_stale(study: Study) -> Faults:
    for task, stored, stage_ids in study.scorable_planes:
        error = quality.measure(stored.planes, task.problem, limited=True)
        is_one_sided = abs(error.signed) > _ONE_SIDED_SHARE * error.mean
        is_stale = error.mean > _LARGE_ERROR_SHARE or (error.mean > quality.MAX_RELATIVE_ERROR and is_one_sided)
        if not is_stale:
            continue
        direction = "low"
        if error.signed > 0:
            direction = "high"
        message = (
            f"its planes at {study.stages_text(stage_ids)} differ from its exact production function by "
            f"{error.mean:.1%} of mean generation ({about(error.mean_mw)} MW on average), and are mostly too "
            f"{direction}"
        )
        remedy = (
            f'Set "source": "computed" for this plant in {files.MODELS}, so that its planes are fitted again. If the '
            f"planes are right, the mistake is in `tailrace` or `efficiency` in {files.HYDROS}, or in `height_m` in "
            f"{files.GEOMETRY}."
        )
        yield Fault(row_place(stored), stored.hydro_id, message, remedy)


fit_deviation = found_elsewhere(
    "fit-deviation",
    WARNING,
    what=(
        "After a fit, the mean difference between the planes and the exact production function on the grid is above 5% "
        "of peak generation."
    ),
    why=(
        "The study will get this plant's generation wrong. The solver makes the same test, and `fit-fpha` and "
        "`resolve` report it."
    ),
    bad="a fitting window within which the head more than doubles",
    good="a narrower fitting window, or more planes",
)

fit_tolerance_missed = found_elsewhere(
    "fit-tolerance-missed",
    WARNING,
    what=(
        "The fit found no set of planes whose error is within `--tolerance`, so the best set that it found is written."
    ),
    why=(
        "Planes can only describe a concave function, and the production function of a reservoir is not concave. Some "
        "error therefore remains with any number of planes."
    ),
    bad="--method compact --tolerance 0.01",
    good="--method compact --tolerance 1",
)
