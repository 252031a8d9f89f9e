"""Whether the planes, stored or to be fitted, serve the plant over its whole range."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.calendar import hours_of
from cobre_hydro_cli.case.formats.hydros import Plant
from cobre_hydro_cli.findings import Fault, Place
from cobre_hydro_cli.fpha import hull, quality
from cobre_hydro_cli.fpha.problem import TINY
from cobre_hydro_cli.lazy import Array
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.rounding import slack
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
_SLIGHT = 0.02  # of capacity
_SHORT_STUDY_HOURS = 92 * 24


class _Dip(NamedTuple):
    """A plane that is below zero with no flow at minimum storage."""

    plant: Plant
    plane: Array
    place: Place
    stages: list[int]
    window_start_hm3: float | None  # None for a stored plane

    def value_mw(self, volume_hm3: float, flow_m3s: float = 0.0) -> float:
        return float(self.plane[0] + self.plane[1] * volume_hm3 + self.plane[2] * flow_m3s)

    @property
    def depth_mw(self) -> float:
        return self.value_mw(self.plant.reservoir.min_storage_hm3)

    def fault(self, consequence: str) -> Fault:
        floor = self.plant.reservoir.min_storage_hm3
        said = f"a plane gives {about(self.depth_mw)} MW with no flow at minimum storage, {about(floor)} hm3"
        if self.window_start_hm3 is None:
            return Fault(
                self.place,
                self.plant.id,
                said + consequence,
                "Check the minimum storage and this plane, or fit over the whole range.",
            )
        message = f"its fit starts at {about(self.window_start_hm3)} hm3, so {said}{consequence}"
        return Fault(
            self.place,
            self.plant.id,
            message,
            "Check the minimum storage; if it is right, start the window and the geometry there.",
        )


def _dips(study: Study) -> Iterator[_Dip]:
    found = []
    for task, sample in study.samples:
        plant, start = task.choice.plant, float(task.problem.grid.volumes_hm3[0, 0])
        if start > plant.reservoir.min_storage_hm3 + slack(start):
            place = task.choice.place.at("fpha_config", "fitting_window")
            found.append(_Dip(plant, hull.corner_plane(task.problem.grid, sample.grid_mw), place, task.stages, start))
    for stored in study.stored_planes:
        plant = study.case.plants[stored.hydro_id]
        at_floor = stored.planes[:, 0] + stored.planes[:, 1] * plant.reservoir.min_storage_hm3
        for index in (at_floor < 0).nonzero()[0][at_floor[at_floor < 0].argsort()].tolist():
            found.append(_Dip(plant, stored.planes[index], row_place(stored, index), stored.stages, None))
    return (dip for dip in found if dip.depth_mw < -1e-6 * max(dip.plant.generation.max_generation_mw, 1.0))


def _is_harmless(study: Study) -> Callable[[_Dip], bool]:
    """Slight, or by design: a short-term study fits around the initial storage, which it does not leave for long."""
    initial = study.case.start.storage_hm3()
    is_short = 0 < sum(hours_of(stage) or 0.0 for stage in study.case.stages) <= _SHORT_STUDY_HOURS

    def is_harmless(dip: _Dip) -> bool:
        slight_mw = -_SLIGHT * dip.plant.generation.max_generation_mw
        return dip.depth_mw > slight_mw or (is_short and dip.value_mw(initial.get(dip.plant.id, 0.0)) > slight_mw)

    return is_harmless


def _planes_bind(plant: Plant, target: targets.Target) -> bool:
    if plant.generation.max_turbined_m3s <= TINY:
        return target.has(targets.PLANES_BIND_WITHOUT_TURBINES)
    if plant.generation.max_generation_mw <= TINY:
        return not target.has(targets.NO_PLANES_WITHOUT_POWER)
    return True


@rule(
    "planes-infeasible",
    ERROR,
    what="A plane is below zero even at full flow and the highest storage that the stage can average.",
    why="Generation must be at least 0 and under every plane, so the run is infeasible; 0.23 runs, at a huge cost.",
    bad="gamma_0 -900, gamma_v 0.012, gamma_q 0.39, for 650 hm3 and 380 m3/s",
    good="gamma_0 2",
    needs=_NEEDS,
    unless=BROKEN_SURFACE,
    phase=Phase.PHYSICS,
    merging=Merging.BY_PLANT,
)
def planes_infeasible(study: Study) -> Faults:
    in_service = stages_where(study, study.phases.in_service)
    initial = study.case.start.storage_hm3()
    for dip in _dips(study):
        plant = dip.plant
        operating = [stage for stage in dip.stages if stage in in_service[plant.id]]
        if not operating or not _planes_bind(plant, study.target):
            continue
        best_hm3 = plant.reservoir.max_storage_hm3
        if operating[0] == study.stage_ids[0] and plant.entry_stage_id is None and plant.id in initial:
            best_hm3 = (best_hm3 + initial[plant.id]) / 2  # planes see the mean of a stage's first and last storage
        most_mw = dip.value_mw(best_hm3, plant.generation.max_turbined_m3s)
        if most_mw < 0:
            yield dip.fault(f", and still {about(most_mw)} MW at full flow and {about(best_hm3)} hm3")


@rule(
    "planes-negative",
    WARNING,
    what="Inside the storage range, planes give less than zero with no flow, by more than 2% of capacity.",
    why=(
        "At that storage the plant is forced to turbine, and with too little water the stage is infeasible. "
        "A window that starts above minimum storage does this."
    ),
    bad='{"volume_min_hm3": 1500}  (storage is 400 to 2000)',
    good='{"volume_min_hm3": 400}',
    needs=_NEEDS,
    unless=(*BROKEN_SURFACE, "planes-infeasible", "window-in-percent", "window-outside", "geometry-misses-storage"),
    phase=Phase.PHYSICS,
    merging=Merging.BY_PLANT,
)
def planes_negative(study: Study) -> Faults:
    is_harmless = _is_harmless(study)
    return (dip.fault("; a low reservoir is forced to turbine") for dip in _dips(study) if not is_harmless(dip))


@rule(
    "planes-negative-when-low",
    NOTE,
    what="As `planes-negative`, but slight, or away from the initial storage in a study of three months at most.",
    why="Short-term decks fit around the initial storage by design. It matters only if the reservoir is drawn down.",
    bad="a window of 715 to 792 hm3, starting at 782, with storage from 120",
    good="a window from 120 hm3",
    needs=_NEEDS,
    unless=(*BROKEN_SURFACE, "planes-infeasible", "planes-negative"),
    phase=Phase.PHYSICS,
    merging=Merging.BY_PLANT,
)
def planes_negative_when_low(study: Study) -> Faults:
    return (dip.fault("") for dip in filter(_is_harmless(study), _dips(study)))


@rule(
    "planes-stale",
    WARNING,
    what="Precomputed planes are off the exact surface by over 5% of mean generation, mostly one way, or by over 10%.",
    why="They were most likely fitted before the geometry, tailrace or efficiency changed.",
    bad="planes kept after the heights were corrected",
    good='"source": "computed", or planes from a new `fit-fpha`',
    needs=_NEEDS,
    unless=("planes-infeasible", "plane-kappa", *WRONG_VALUE_RULES),
    phase=Phase.PHYSICS,
    merging=Merging.BY_PLANT,
)
def planes_stale(study: Study) -> Faults:
    for task, stored, stages in study.scorable_planes:
        score = quality.measure(stored.planes, task.problem, limited=True)
        # Where head varies widely even fresh planes are some percent off, but about as much over as under.
        is_biased = abs(score.signed) > 0.75 * score.mean or score.mean > 2 * quality.WARN_ABOVE
        if score.mean > quality.WARN_ABOVE and is_biased:
            message = (
                f"its planes at {study.stages_text(stages)} are off its exact surface by {score.mean:.1%} "
                f"({about(score.mean_mw)} MW on average, mostly too {'high' if score.signed > 0 else 'low'})"
            )
            yield Fault(
                row_place(stored),
                stored.hydro_id,
                message,
                'Check its levels and efficiency; if they are right, set "source": "computed".',
            )


fit_deviation = found_elsewhere(
    "fit-deviation",
    WARNING,
    what="After fitting, the mean gap between planes and surface on the grid is above 5% of peak generation.",
    why="The study will misjudge this plant's output. It is the solver's own test, made by `fit-fpha` and `resolve`.",
    bad="a window over which the head more than doubles",
    good="a narrower window, or more planes",
)

fit_tolerance_missed = found_elsewhere(
    "fit-tolerance-missed",
    WARNING,
    what="No set of planes was found within `--tolerance`, so the best one is written.",
    why="Planes are concave and a reservoir's surface is not, so there is an error that no number of them removes.",
    bad="--method compact --tolerance 0.01",
    good="--method compact --tolerance 1",
)
