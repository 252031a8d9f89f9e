"""Rules on whether a plant's head and production surface make physical sense.

Most of them read a `Sample` of the surface. Its arrays have a row for each volume and a column for each flow, both
rising, so row 0 is the lowest volume and column -1 is full flow.
"""

from __future__ import annotations

from msgspec.structs import replace

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.formats.hydros import Plant
from cobre_hydro_cli.case.record import plant_place
from cobre_hydro_cli.findings import Fault, Place, RelatedValue, Severity
from cobre_hydro_cli.fpha import hull
from cobre_hydro_cli.fpha.problem import Problem
from cobre_hydro_cli.fpha.sample import Sample
from cobre_hydro_cli.fpha.surface import Blend, Curve, Family
from cobre_hydro_cli.lazy import Array, np, pl
from cobre_hydro_cli.resolve import levels
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.resolve.tasks import Task
from cobre_hydro_cli.rules import fields
from cobre_hydro_cli.rules.rule import ERROR, WARNING, WRONG_VALUE_RULES, Faults, Merging, Phase, StopsFit, graded, rule
from cobre_hydro_cli.rules.subjects import productivity, tailrace_mistakes
from cobre_hydro_cli.text import about

# The files that a production surface is made from, and the rules whose faults make a surface meaningless.
SURFACE = (*productivity.NEEDS, files.GEOMETRY, files.CURVES)
BROKEN_SURFACE = (
    "surface-out-of-range",
    "no-net-head",
    "generation-falls",
    "tailrace-reversed",
    "tailrace-factor-implausible",
    *WRONG_VALUE_RULES,
)

_LEVELS_REMEDY = (
    f"Give the tailrace level, and `height_m` in {files.GEOMETRY}, in metres above the same datum. If both are right, "
    f"lower `hydraulic_losses` in {files.HYDROS}."
)

# No plant lies beyond these bounds, and no fit is accurate there.
_LARGEST_VALUE = 1e12  # For a head in m, a volume in hm3 or a flow in m3/s.
_SMALLEST_VALUE = 1e-9  # For a flow in m3/s or a power in MW.
_SMALLEST_VOLUME_STEP_SHARE = 1e-14  # A share of the grid's highest volume. A smaller step is only rounding.
_SMALLEST_SPILLAGE_RANGE_M3S = 1e-100  # The spillage slope is divided by the square of this range.

_MEAN_HEAD_SLICES = 200  # The mean head is taken at the middles of this many equal slices of the storage range.
_TOLERATED_FALL_SHARE = 0.01  # A share of peak power. A smaller loss at high flow is too slight for a warning.
_TOLERATED_TAILRACE_DROP_M = 0.5  # A smaller drop adds too little head for a warning.
_FLAT_SHARE = 1e-12  # A share of peak power. A surface this close to a plane differs from it only by rounding.


def _grid_volumes_hm3(problem: Problem) -> Array:
    return problem.grid.volumes_hm3[:, 0]


def _tailrace_fault(study: Study, task: Task, message: str, remedy: str) -> Fault:
    """Return a fault at the tailrace that the task uses: the plant's first curve, or else its `tailrace` block."""
    plant = task.choice.plant
    place = plant_place(plant, "tailrace")
    if isinstance(task.problem.surface.tailrace, Family | Blend):
        first_row = study.case.tables[files.CURVES].filter(hydro_id=plant.id)["row"][0]
        place = Place(files.CURVES, row=first_row)
    return Fault(place, plant.id, message, remedy)


def _at_causes(study: Study, faults: Faults) -> Faults:
    """Yield the faults. If a known mistake in the plant's tailrace is the cause, the fault names it instead."""
    for fault in faults:
        assert fault.hydro_id is not None
        cause = tailrace_mistakes.cause_of(study, study.case.plants[fault.hydro_id])
        if cause is None:
            yield fault
        else:
            yield replace(cause, related=(RelatedValue(fault.place, f"as a result, {fault.message}"),))


@rule(
    "surface-out-of-range",
    ERROR,
    what=(
        "A plant with computed FPHA planes has a head, volume or flow above 1e12, or a flow or power that is positive "
        "but below 1e-9."
    ),
    why="No real plant has values of this size, and no fit is accurate with them.",
    bad='"coefficients": [310.0, 4e13]',
    good='"coefficients": [310.0, 4e-3]',
    stops_fit=StopsFit.ALWAYS,
    needs=SURFACE,
    phase=Phase.PHYSICS,
    merging=Merging.BY_PLANT,
)
def surface_out_of_range(study: Study) -> Faults:
    return _at_causes(study, _surfaces_out_of_range(study))


def _surfaces_out_of_range(study: Study) -> Faults:
    for task, sample in study.samples:
        problem = task.problem
        if _is_in_range(problem, sample):
            continue
        _, window_end_hm3 = problem.window_hm3
        message = (
            "its planes cannot be fitted, because a value is far too large or too small. Its net head reaches "
            f"{about(np.abs(sample.head_m).max())} m, its storage {about(window_end_hm3)} hm3, its turbined flow "
            f"{about(problem.flow_max_m3s)} m3/s and its power {about(sample.peak_mw)} MW"
        )
        remedy = (
            "Fix the unit or exponent behind the extreme value. Look in the plant's `tailrace`, `reservoir` and "
            f"`generation`, and in its rows of {files.GEOMETRY}."
        )
        yield Fault(plant_place(task.choice.plant), problem.hydro_id, message, remedy)


def _is_in_range(problem: Problem, sample: Sample) -> bool:
    volumes_hm3 = _grid_volumes_hm3(problem)
    _, window_end_hm3 = problem.window_hm3
    largest = max(np.abs(sample.head_m).max(), volumes_hm3[-1], problem.flow_max_m3s, window_end_hm3)
    # Each test says what is in range, so that a NaN from an overflow fails it.
    is_small_enough = largest < _LARGEST_VALUE
    has_flow = problem.flow_max_m3s > _SMALLEST_VALUE
    has_spillage_range = problem.spillage_max_m3s > _SMALLEST_SPILLAGE_RANGE_M3S
    if not (is_small_enough and has_flow and has_spillage_range):
        return False

    # A plant with no power at all is left to `no-net-head`.
    if 0 < sample.peak_mw < _SMALLEST_VALUE:
        return False
    if len(volumes_hm3) == 1:
        return True
    volume_step_hm3 = volumes_hm3[1] - volumes_hm3[0]
    return bool(volume_step_hm3 > _SMALLEST_VOLUME_STEP_SHARE * volumes_hm3[-1])


@rule(
    "no-net-head",
    ERROR,
    what=(
        "The tailrace level and the hydraulic losses leave a plant with no net head. This is so at every point of the "
        "grid of a computed fit, or at the point from which the solver derives the plant's productivity."
    ),
    why=(
        "The plant generates no power, or the solver fails. Releases up to 0.15 fail only after the case has passed "
        "their validation."
    ),
    bad="a forebay level of 380 to 404 m and a tailrace level of 450 m",
    good="a tailrace level of 310 m",
    stops_fit=StopsFit.ALWAYS,
    needs=SURFACE,
    unless=(*WRONG_VALUE_RULES, "surface-out-of-range", "generation-falls"),
    uses=fields.PRODUCTION_SURFACE,
    phase=Phase.PHYSICS,
    merging=Merging.BY_PLANT,
)
def no_net_head(study: Study) -> Faults:
    return _at_causes(study, _missing_heads(study))


def _missing_heads(study: Study) -> Faults:
    yield from _no_head_on_grid(study)
    yield from _no_head_at_reference_volume(study)
    if study.target.has(targets.MEAN_HEAD):
        yield from _no_mean_head(study)


def _no_head_on_grid(study: Study) -> Faults:
    for task, sample in study.samples:
        if sample.peak_mw > 0:
            continue
        # The head is at its best at the highest volume and the lowest flow above 0.
        surface = task.problem.surface
        flow_m3s = task.problem.grid.flows_m3s[1]
        forebay_m = float(surface.forebay.at(_grid_volumes_hm3(task.problem)[-1]))
        tailrace_m = float(surface.tailrace.at(flow_m3s))
        message = (
            f"it has no net head after losses. Its forebay level is at most {about(forebay_m)} m, and its tailrace "
            f"level is {about(tailrace_m)} m at an outflow of {about(flow_m3s)} m3/s"
        )
        yield _tailrace_fault(study, task, message, _LEVELS_REMEDY)


def _no_head_at_reference_volume(study: Study) -> Faults:
    is_fpha = pl.col("declared_fpha") | (pl.col("model") == "fpha")
    is_given_in_table = pl.col("tabled")
    derives_productivity = is_fpha & ~is_given_in_table
    has_head = pl.col("head_m").is_between(0, _LARGEST_VALUE, closed="none")
    for choice, row, stages_text in productivity.faulty_stages(study, derives_productivity & ~has_head):
        message = (
            f"its net head is {about(row['head_m'])} m at {stages_text}, with maximum turbined flow and its reference "
            f"volume of {about(choice.reference_volume_hm3)} hm3"
        )
        yield Fault(plant_place(choice.plant, "tailrace"), choice.plant.id, message, _LEVELS_REMEDY)


def _no_mean_head(study: Study) -> Faults:
    """Yield a fault for each plant whose mean head over its storage range is not above 0.

    The solver derives a second productivity from that head, unless the productivity table gives one.
    `resolve.productivity.tiered` describes the columns that are read here.
    """
    if study.target.has(targets.INTEGRATED_PRODUCTIVITY):
        is_given = pl.col("integrated").is_not_null()
    else:
        is_given = pl.col("tabled")
    can_be_derived = pl.col("specific").is_not_null() & pl.col("head_m").is_not_null()
    derived = study.productivity.frame.filter(can_be_derived & ~is_given)

    for hydro_id in derived["hydro_id"].unique(maintain_order=True):
        plant = study.case.plants[hydro_id]
        if plant.reservoir.max_storage_hm3 <= plant.reservoir.min_storage_hm3:
            continue
        mean_head_m = _mean_head_m(plant, study.forebays[hydro_id])
        if mean_head_m <= 0:
            message = (
                f"its mean net head across its storage range is {about(mean_head_m)} m at maximum turbined flow, but "
                "must be above 0"
            )
            yield Fault(plant_place(plant, "tailrace"), hydro_id, message, _LEVELS_REMEDY)


def _mean_head_m(plant: Plant, forebay: Curve) -> float:
    min_hm3 = plant.reservoir.min_storage_hm3
    useful_hm3 = plant.reservoir.max_storage_hm3 - min_hm3
    slice_middles = np.arange(_MEAN_HEAD_SLICES) + 0.5
    volumes_hm3 = min_hm3 + useful_hm3 * slice_middles / _MEAN_HEAD_SLICES
    return float(levels.equivalent_head_m(plant, forebay, volumes_hm3).mean())


@rule(
    "generation-falls",
    ERROR,
    what=(
        "A plant's generation falls as its turbined flow rises, so the fit would give a plane with a negative "
        "`gamma_q`."
    ),
    why=(
        "The solver refuses a plane with a negative `gamma_q`. The tailrace curve is wrong, or is used beyond the "
        "flows for which it was made."
    ),
    bad='"coefficients": [310.0, 0.2]',
    good='"coefficients": [310.0, 0.002]',
    stops_fit=StopsFit.ALWAYS,
    needs=SURFACE,
    unless=(*WRONG_VALUE_RULES, "surface-out-of-range"),
    uses=fields.PRODUCTION_SURFACE,
    phase=Phase.PHYSICS,
    merging=Merging.BY_PLANT,
)
def generation_falls(study: Study) -> Faults:
    return _at_causes(study, _falling_generation(study))


def _falling_generation(study: Study) -> Faults:
    for task, sample in study.samples:
        if hull.falls_with_flow(task.problem.grid, sample.grid_mw):
            yield _falling_generation_fault(study, task, sample)


@rule(
    "generation-peaks-early",
    WARNING,
    what=(
        "A plant's generation falls by more than 1% at high turbined flow. The fit does not see the fall, because it "
        "lies between the grid points or below the planes."
    ),
    why="The fit succeeds, but its planes give more power at high flow than the plant can generate.",
    bad="a steep tailrace curve, with a grid of 2 flows",
    good="a max_turbined_m3s no higher than the flow at which generation peaks",
    needs=SURFACE,
    unless=(*BROKEN_SURFACE, "head-vanishes"),
    uses=fields.PRODUCTION_SURFACE,
    phase=Phase.PHYSICS,
    merging=Merging.BY_PLANT,
)
def generation_peaks_early(study: Study) -> Faults:
    for task, sample in study.samples:
        if _falls_from_peak_mw(sample).max() > _TOLERATED_FALL_SHARE * sample.peak_mw:
            yield _falling_generation_fault(
                study, task, sample, message_ending=". The fitted planes do not show this fall"
            )


def _falls_from_peak_mw(sample: Sample) -> Array:
    """Return, for each volume, how far the generation at full flow is below the highest at any flow."""
    return np.asarray(sample.power_mw.max(axis=1) - sample.power_mw[:, -1])


def _falling_generation_fault(study: Study, task: Task, sample: Sample, message_ending: str = "") -> Fault:
    worst_index = int(_falls_from_peak_mw(sample).argmax())
    volume_hm3 = _grid_volumes_hm3(task.problem)[worst_index]
    power_mw = sample.power_mw[worst_index]
    peak_flow_m3s = sample.flows_m3s[power_mw.argmax()]
    message = (
        f"at a storage of {about(volume_hm3)} hm3, its generation peaks at {about(power_mw.max())} MW near a turbined "
        f"flow of {about(peak_flow_m3s)} m3/s, and falls to {about(power_mw[-1])} MW at {about(sample.flows_m3s[-1])} "
        f"m3/s{message_ending}"
    )
    remedy = (
        "Change the tailrace curve, whose level rises too fast with outflow. If the curve is right, lower "
        f"`max_turbined_m3s` in {files.HYDROS}."
    )
    return _tailrace_fault(study, task, message, remedy)


@rule(
    "head-vanishes",
    WARNING,
    what="A plant with computed FPHA planes has no net head in part of its operating range.",
    why=(
        "The plant generates nothing in that part of the range. Planes cannot follow this shape, so the fit "
        "overestimates generation."
    ),
    bad="a forebay level of 380 to 404 m and a tailrace level of 385 m",
    good="a tailrace level below 380 m, or a higher minimum storage",
    needs=SURFACE,
    unless=BROKEN_SURFACE,
    uses=fields.PRODUCTION_SURFACE,
    phase=Phase.PHYSICS,
    merging=Merging.BY_PLANT,
)
def head_vanishes(study: Study) -> Faults:
    for task, sample in study.samples:
        heads_m = sample.head_m[0]  # The head is lowest at the lowest volume.
        if heads_m.min() <= 0:
            volume_hm3 = _grid_volumes_hm3(task.problem)[0]
            flow_m3s = sample.flows_m3s[heads_m.argmin()]
            message = (
                f"its net head drops to {about(heads_m.min())} m at a storage of {about(volume_hm3)} hm3 and a "
                f"turbined flow of {about(flow_m3s)} m3/s"
            )
            yield _tailrace_fault(study, task, message, _LEVELS_REMEDY)


@rule(
    "tailrace-falls",
    WARNING,
    what=(
        "The tailrace level of a plant with computed FPHA planes falls by more than 0.5 m as outflow rises, within the "
        "flows of the fit."
    ),
    why="More outflow cannot lower the level of a river. The solver gives the plant more head than it really has.",
    bad='"coefficients": [310.0, -0.01]',
    good='"coefficients": [310.0, 0.01]',
    needs=SURFACE,
    unless=BROKEN_SURFACE,
    uses=("max_turbined_m3s", "tailrace", *fields.TAILRACE_CURVES, *fields.FIT_FLOWS),
    phase=Phase.PHYSICS,
    merging=Merging.BY_PLANT,
)
def tailrace_falls(study: Study) -> Faults:
    for task, sample in study.samples:
        # At a fixed volume, the head can rise with the flow only if the tailrace falls.
        heads_m = sample.head_m[0]
        lowest_so_far_m = np.minimum.accumulate(heads_m)
        gains_m = heads_m - lowest_so_far_m
        largest_gain_m = gains_m.max()
        if largest_gain_m > _TOLERATED_TAILRACE_DROP_M:
            flow_m3s = sample.flows_m3s[gains_m.argmax()]
            message = (
                f"its tailrace level falls as outflow rises, which adds {about(largest_gain_m)} m of head at an "
                f"outflow of {about(flow_m3s)} m3/s"
            )
            remedy = (
                "Change the tailrace curve so that its level rises with outflow. In a polynomial, look for a wrong "
                "sign or a wrong order of the coefficients: the constant term comes first."
            )
            yield _tailrace_fault(study, task, message, remedy)


@rule(
    "surface-flat",
    graded(Severity.NOTE, targets.RELEASE),
    what=(
        "The power of a plant with computed FPHA planes is proportional to its turbined flow, because its head is "
        "constant and it never reaches its generation limit."
    ),
    why=(
        "The fit is a single plane, which the solver nearly always finds. If rounding errors make its fit fail, the "
        "solver gives an error message that blames the head."
    ),
    bad="one geometry row and a constant tailrace",
    good="the model `constant_productivity`, or the case that `resolve` writes",
    needs=SURFACE,
    unless=BROKEN_SURFACE,
    uses=fields.PRODUCTION_SURFACE,
    phase=Phase.PHYSICS,
    merging=Merging.BY_PLANT,
)
def surface_flat(study: Study) -> Faults:
    for task, sample in study.samples:
        mw_per_m3s = sample.peak_mw / task.problem.flow_max_m3s
        proportional_mw = mw_per_m3s * task.problem.grid.flows_m3s
        largest_gap_mw = np.abs(sample.grid_mw - proportional_mw).max()
        if largest_gap_mw <= _FLAT_SHARE * sample.peak_mw:
            message = (
                f"its production function is a single plane of {about(mw_per_m3s)} MW per m3/s, which "
                f"{study.target.solver} may refuse to fit"
            )
            remedy = (
                "If the solver refuses the fit, set the plant's `model` to `constant_productivity`, or run the solver "
                "on the case that `cobre-hydro resolve` writes."
            )
            yield Fault(task.choice.place, task.problem.hydro_id, message, remedy)
