"""Whether a plant's head and production surface make physical sense. These run only on plants fit for physics."""

from __future__ import annotations

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.record import plant_place
from cobre_hydro_cli.findings import Fault, Place, Severity
from cobre_hydro_cli.fpha import hull
from cobre_hydro_cli.fpha.sample import Sample
from cobre_hydro_cli.fpha.surface import Blend, Family
from cobre_hydro_cli.lazy import np, pl
from cobre_hydro_cli.resolve import levels
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.resolve.tasks import Task
from cobre_hydro_cli.rules.rule import ERROR, WARNING, WRONG_VALUE_RULES, Faults, Merging, Phase, StopsFit, graded, rule
from cobre_hydro_cli.rules.subjects.productivity import NEEDS, where
from cobre_hydro_cli.text import about

SURFACE = (*NEEDS, files.GEOMETRY, files.CURVES)
BROKEN_SURFACE = ("surface-out-of-range", "no-net-head", "generation-falls", *WRONG_VALUE_RULES)
_CHECK_LEVELS = "Check that the geometry and the tailrace are in metres above the same datum, and check the losses."
_LARGEST, _SMALLEST = 1e12, 1e-9


def _tailrace_place(study: Study, task: Task) -> Place:
    if isinstance(task.problem.surface.tailrace, Family | Blend):
        return Place(files.CURVES, row=study.case.tables[files.CURVES].filter(hydro_id=task.problem.hydro_id)["row"][0])
    return plant_place(task.choice.plant, "tailrace")


def _is_in_range(task: Task, sample: Sample) -> bool:
    problem, volumes = task.problem, task.problem.grid.volumes_hm3
    extent = max(np.abs(sample.head_m).max(), volumes[-1, 0], problem.flow_max_m3s, problem.window_hm3[1])
    is_distinct = len(volumes) == 1 or volumes[1, 0] - volumes[0, 0] > 1e-14 * volumes[-1, 0]
    has_size = problem.flow_max_m3s > _SMALLEST and not 0 < sample.peak_mw < _SMALLEST
    return bool(extent < _LARGEST and is_distinct and has_size and problem.spillage_max_m3s > 1e-100)


@rule(
    "surface-out-of-range",
    ERROR,
    what="A computed plant's head, volume or flow is above 1e12, or its flow or power is positive but below 1e-9.",
    why="No fit is accurate at that scale, and no plant has it.",
    bad='"coefficients": [310.0, 4e13]',
    good='"coefficients": [310.0, 4e-3]',
    stops_fit=StopsFit.ALWAYS,
    needs=SURFACE,
    phase=Phase.PHYSICS,
    merging=Merging.BY_PLANT,
)
def surface_out_of_range(study: Study) -> Faults:
    for task, sample in study.samples:
        if not _is_in_range(task, sample):
            message = (
                f"its surface cannot be fitted: net head reaches {about(np.abs(sample.head_m).max())} m, storage "
                f"{about(task.problem.window_hm3[1])} hm3, flow {about(task.problem.flow_max_m3s)} m3/s "
                f"and power {about(sample.peak_mw)} MW"
            )
            yield Fault(plant_place(task.choice.plant), task.problem.hydro_id, message, "Check units and exponents.")


@rule(
    "no-net-head",
    ERROR,
    what="Tailrace and losses leave no head: anywhere on a computed plant's grid, or where productivity is derived.",
    why="The plant makes no power, or the solver fails, up to 0.15 only after validation.",
    bad="a forebay of 380 to 404 m over a tailrace of 450 m",
    good="a tailrace of 310 m",
    stops_fit=StopsFit.ALWAYS,
    needs=SURFACE,
    unless=(*WRONG_VALUE_RULES, "surface-out-of-range", "generation-falls"),
    phase=Phase.PHYSICS,
    merging=Merging.BY_PLANT,
)
def no_net_head(study: Study) -> Faults:
    for task, sample in study.samples:
        if not sample.peak_mw > 0:
            surface, best = task.problem.surface, task.problem.grid.volumes_hm3[-1, 0]
            flow = task.problem.grid.flows_m3s[1]
            message = (
                f"it has no net head: the forebay is at most {about(float(surface.forebay.at(best)))} m, and at "
                f"{about(flow)} m3/s the tailrace is at {about(float(surface.tailrace.at(flow)))} m, before losses"
            )
            yield Fault(_tailrace_place(study, task), task.problem.hydro_id, message, _CHECK_LEVELS)
    derives = pl.col("declared_fpha") | (pl.col("model") == "fpha")
    is_headless = ~pl.col("head_m").is_between(0, _LARGEST, closed="none")
    for choice, row, stages in where(study, derives & ~pl.col("tabled") & is_headless):
        message = (
            f"its net head is {about(row['head_m'])} m at full flow and its reference volume, "
            f"{about(choice.reference_volume_hm3)} hm3, at {stages}"
        )
        yield Fault(plant_place(choice.plant, "tailrace"), choice.plant.id, message, _CHECK_LEVELS)
    if study.target.has(targets.MEAN_HEAD):
        yield from _no_mean_head(study)


def _no_mean_head(study: Study) -> Faults:
    """The solver also averages head over the useful storage, unless the table gives what it is after."""
    is_given = (
        pl.col("integrated").is_not_null() if study.target.has(targets.INTEGRATED_PRODUCTIVITY) else pl.col("tabled")
    )
    integrates = pl.col("specific").is_not_null() & pl.col("head_m").is_not_null() & ~is_given
    for hydro_id in study.productivity.frame.filter(integrates)["hydro_id"].unique(maintain_order=True):
        plant = study.case.plants[hydro_id]
        low, high = plant.reservoir.min_storage_hm3, plant.reservoir.max_storage_hm3
        if high <= low:
            continue
        volumes = low + (high - low) * (np.arange(200) + 0.5) / 200
        if (mean := float(levels.equivalent_head_m(plant, study.forebays[hydro_id], volumes).mean())) <= 0:
            message = f"its net head at full flow averages {about(mean)} m over its storage range"
            yield Fault(plant_place(plant, "tailrace"), hydro_id, message, _CHECK_LEVELS)


def _falls(study: Study, task: Task, sample: Sample, outcome: str) -> Fault:
    power, volumes = sample.power_mw, task.problem.grid.volumes_hm3
    at = int((power.max(axis=1) - power[:, -1]).argmax())
    message = (
        f"at {about(volumes[at, 0])} hm3 its generation peaks near {about(sample.flows_m3s[power[at].argmax()])} m3/s "
        f"({about(power[at].max())} MW) and falls to {about(power[at, -1])} MW "
        f"at {about(sample.flows_m3s[-1])} m3/s{outcome}"
    )
    remedy = "Check the tailrace, which rises too fast with outflow, and check the maximum flow."
    return Fault(_tailrace_place(study, task), task.problem.hydro_id, message, remedy)


@rule(
    "generation-falls",
    ERROR,
    what="Generation falls as flow rises, so that the hull would have a plane with `gamma_q` below 0.",
    why="The solver refuses such a plane. The tailrace is wrong, or is used beyond the flows that it was made for.",
    bad='"coefficients": [310.0, 0.2]',
    good='"coefficients": [310.0, 0.002]',
    stops_fit=StopsFit.ALWAYS,
    needs=SURFACE,
    unless=(
        *WRONG_VALUE_RULES,
        "surface-out-of-range",
    ),
    phase=Phase.PHYSICS,
    merging=Merging.BY_PLANT,
)
def generation_falls(study: Study) -> Faults:
    for task, sample in study.samples:
        if hull.falls_with_flow(task.problem.grid, sample.grid_mw):
            yield _falls(study, task, sample, "")


@rule(
    "generation-peaks-early",
    WARNING,
    what="Generation falls by more than 1% at high flow, but between the grid's points or under the hull.",
    why="The fit goes through, and its planes promise power that the plant loses.",
    bad="a steep tailrace, on a grid of 2 flows",
    good="a maximum flow no higher than the peak",
    needs=SURFACE,
    unless=(*BROKEN_SURFACE, "head-vanishes"),
    phase=Phase.PHYSICS,
    merging=Merging.BY_PLANT,
)
def generation_peaks_early(study: Study) -> Faults:
    for task, sample in study.samples:
        if (sample.power_mw - sample.power_mw[:, -1:]).max() > 0.01 * sample.peak_mw:
            yield _falls(study, task, sample, "; the planes do not show it")


@rule(
    "head-vanishes",
    WARNING,
    what="A computed plant has no net head in part of its operating range.",
    why="The surface is cut off at zero there, which planes cannot follow, so the fit promises too much.",
    bad="a forebay of 380 to 404 m over a tailrace of 385 m",
    good="a tailrace below 380 m, or a higher minimum storage",
    needs=SURFACE,
    unless=BROKEN_SURFACE,
    phase=Phase.PHYSICS,
    merging=Merging.BY_PLANT,
)
def head_vanishes(study: Study) -> Faults:
    for task, sample in study.samples:
        if (lowest := sample.head_m[0].min()) <= 0:
            message = (
                f"its net head drops to {about(lowest)} m at {about(task.problem.grid.volumes_hm3[0, 0])} hm3 "
                f"and {about(sample.flows_m3s[sample.head_m[0].argmin()])} m3/s"
            )
            yield Fault(_tailrace_place(study, task), task.problem.hydro_id, message, _CHECK_LEVELS)


@rule(
    "tailrace-falls",
    WARNING,
    what="Within a computed plant's flows, the tailrace drops by more than 0.5 m as outflow rises.",
    why="More water cannot lower a river. The plant gains head that it does not have.",
    bad='"coefficients": [310.0, -0.01]',
    good='"coefficients": [310.0, 0.01]',
    needs=SURFACE,
    unless=BROKEN_SURFACE,
    phase=Phase.PHYSICS,
    merging=Merging.BY_PLANT,
)
def tailrace_falls(study: Study) -> Faults:
    for task, sample in study.samples:
        gain = sample.head_m[0] - np.minimum.accumulate(sample.head_m[0])
        if gain.max() > 0.5:
            flow = sample.flows_m3s[gain.argmax()]
            message = f"its tailrace falls as outflow rises, adding {about(gain.max())} m of head by {about(flow)} m3/s"
            remedy = "Check the signs and order of the coefficients: the constant term comes first."
            yield Fault(_tailrace_place(study, task), task.problem.hydro_id, message, remedy)


@rule(
    "surface-flat",
    graded(Severity.NOTE, targets.RELEASE),
    what="A computed plant's power is proportional to flow: constant head, and a power limit never reached.",
    why="Its fit is one plane. The solver nearly always finds it; if rounding defeats its hull, it blames the head.",
    bad="one geometry row and a constant tailrace",
    good="constant productivity, or the resolved case",
    needs=SURFACE,
    unless=BROKEN_SURFACE,
    phase=Phase.PHYSICS,
    merging=Merging.BY_PLANT,
)
def surface_flat(study: Study) -> Faults:
    for task, sample in study.samples:
        slope = sample.peak_mw / task.problem.flow_max_m3s
        if np.abs(sample.grid_mw - slope * task.problem.grid.flows_m3s).max() <= 1e-12 * sample.peak_mw:
            message = (
                f"its surface is one plane, {about(slope)} MW per m3/s, which {study.target.solver} may refuse to fit"
            )
            remedy = "If it does, give it constant productivity, or run the case that `cobre-hydro resolve` writes."
            yield Fault(task.choice.place, task.problem.hydro_id, message, remedy)
