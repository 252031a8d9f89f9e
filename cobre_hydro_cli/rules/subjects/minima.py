"""Minima that no operation can meet, and water that none can pass."""

from __future__ import annotations

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.calendar import hours_of
from cobre_hydro_cli.findings import Fault, Place
from cobre_hydro_cli.lazy import np, pl
from cobre_hydro_cli.resolve import productivity, water
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.resolve.tiers import per_pair
from cobre_hydro_cli.rounding import exceeds
from cobre_hydro_cli.rules.rule import REFUSED, RIVER_SLIPS, SLIPS, WARNING, Faults, by_plant, graded, rule
from cobre_hydro_cli.rules.subjects.head import BROKEN_SURFACE, SURFACE
from cobre_hydro_cli.rules.subjects.initial import START_FILES
from cobre_hydro_cli.text import about, exact

_WATER = (files.HYDROS, files.STAGES, files.BOUNDS, files.INFLOW_STATS, *START_FILES)
_EXPLAINED = ("bounds-infeasible", "bounds-inverted", "initial-storage-outside", "initial-storage-wrong-list")


def _largest_need(study: Study, hydro_id: int, at: int, *, hard: bool) -> Place:
    """Of the minima up to that position in the study, the one that takes most water in one stage."""
    flows = ("min_spillage_m3s", "min_diversion_m3s", *(() if hard else ("min_outflow_m3s",)))
    own = study.plant_limits.by_stage.frame.filter(hydro_id=hydro_id).head(at + 1)
    own = own.select("stage_id", *map(study.plant_limits.by_stage.value, (*flows, "min_storage_hm3")))
    start_hm3 = study.case.start.storage_hm3().get(hydro_id, 0.0)
    needs = [(own["min_storage_hm3"][at] - start_hm3, study.stage_ids[at], "min_storage_hm3")]
    for stage, row in zip(study.case.stages, own.iter_rows(named=True), strict=False):
        needs += [(row[name] * (hours_of(stage) or 0) * water.HM3_PER_M3S_HOUR, stage.id, name) for name in flows]
    _, stage_id, name = max(needs)
    return study.plant_limits.place_of(name, (hydro_id,), stage_id)


@rule(
    "minimum-unreachable",
    WARNING,
    what="A minimum generation is more than the plant can make, or a minimum turbined flow more than it may release.",
    why="The violation is paid in every scenario, which inflates the cost and can distort water values.",
    bad='"min_generation_mw": 30, with 60 m3/s at 0.46 MW per m3/s',
    good='"min_generation_mw": 25',
    needs=(*SURFACE, files.BOUNDS),
    unless=(*BROKEN_SURFACE, "bounds-inverted", "limit-out-of-scale", "value-outlier"),
)
def minimum_unreachable(study: Study) -> Faults:
    names = ("min_generation_mw", "min_turbined_m3s", "max_turbined_m3s", "max_outflow_m3s")
    frame = study.plant_limits.by_stage.frame.select(
        "hydro_id", "stage_id", *map(study.plant_limits.by_stage.value, names)
    ).hstack(study.productivity.frame.select("model", study.productivity.value(productivity.NAME)))
    has_minimum = (pl.col("min_generation_mw") > 0) | (pl.col("min_turbined_m3s") > 0)
    frame = frame.filter(has_minimum & per_pair(study.in_service, pl.Boolean))
    must_generate = set(frame.filter(pl.col("min_generation_mw") > 0)["hydro_id"].unique())
    peaks: dict[int, float] = {}
    for task, sample in study.samples:  # a window may stop short of the top, where the head is best
        top, flows = task.choice.plant.reservoir.max_storage_hm3, sample.flows_m3s
        if task.problem.hydro_id in must_generate:
            peak = 1.02 * float(task.problem.surface.power_mw(top, flows).max())  # planes overshoot a little
            peaks[task.problem.hydro_id] = max(peak, peaks.get(task.problem.hydro_id, 0.0))
    most = (
        pl.when(pl.col("model") == "fpha")
        .then(pl.col("hydro_id").replace_strict(peaks, default=None, return_dtype=pl.Float64))
        .otherwise(pl.col(productivity.NAME) * pl.col("max_turbined_m3s"))
    )
    checks = (
        ("min_generation_mw", most, "MW that it can make"),
        ("min_turbined_m3s", pl.col("max_outflow_m3s"), "m3/s that it may release"),
    )
    for name, limit, what in checks:
        for row, stages in by_plant(
            frame.with_columns(limit=limit).filter(exceeds(pl.col(name), pl.col("limit"), lenient=True))
        ):
            message = (
                f"`{name}` is {exact(row[name])} at {study.stages_text(stages)}, above the {about(row['limit'])} {what}"
            )
            place = study.plant_limits.place_of(name, (row["hydro_id"],), row["stage_id"])
            yield Fault(place, row["hydro_id"], message, "Check this minimum, then the limits that bound it.")


def _short(study: Study, *, hard: bool) -> Faults:
    if (budget := study.water) is None:
        return
    need, plants = budget.hard_need if hard else budget.need, list(study.case.plants.values())
    is_short = need > budget.supply * (1 + 1e-6)
    for row in np.flatnonzero(is_short.any(axis=1)).tolist():
        at = int(is_short[row].argmax())
        what = "minimum storage, spillage and diversion" if hard else "minimum storage and outflow"
        message = (
            f"by the end of stage {study.stage_ids[at]} its {what} take {about(need[row, at])} hm3, but even in a wet "
            f"year, and with every reservoir upstream emptied, only {about(budget.supply[row, at])} hm3 can reach it"
        )
        remedy = "Check this minimum, then the inflows and the links upstream."
        yield Fault(_largest_need(study, plants[row].id, at, hard=hard), plants[row].id, message, remedy)


@rule(
    "water-infeasible",
    REFUSED,
    what="Hard minima of storage, spillage or diversion take more water than can reach the plant.",
    why=(
        "The run is infeasible, unless the inflow method of config.json may add water: `penalty`, and up to 0.18 "
        "also `truncation_with_penalty`. Inflow is taken at three deviations above its mean, "
        "and cases with external inflow scenarios or pumping are not checked."
    ),
    bad='"min_spillage_m3s": 5000, on a river of 40 m3/s',
    good='"min_spillage_m3s": 5',
    needs=_WATER,
    unless=(*_EXPLAINED, *SLIPS),
)
def water_infeasible(study: Study) -> Faults:
    return iter(()) if water.invents_inflow(study.case) else _short(study, hard=True)


@rule(
    "water-short",
    WARNING,
    what="Minimum outflow and storage take more water than can reach the plant, by the estimate of `water-infeasible`.",
    why="The solver pays a violation in every scenario, or invents the missing inflow.",
    bad='"min_outflow_m3s": 5000, on a river of 40 m3/s',
    good='"min_outflow_m3s": 5',
    needs=_WATER,
    unless=(
        *_EXPLAINED,
        "water-infeasible",
        "minimum-unreachable",
        "limit-out-of-scale",
        "value-outlier",
        *SLIPS,
        *RIVER_SLIPS,
    ),
)
def water_short(study: Study) -> Faults:
    return _short(study, hard=False)


def _overflowing(study: Study, *, surely: bool) -> Faults:
    for hydro_id, stage_id, excess_hm3 in water.overflows(
        study.case, study.plant_limits.by_stage, study.in_service, surely=surely
    ):
        message = (
            f"its water has no way out: with turbines, spillway and channel at their limits, "
            f"{about(excess_hm3)} hm3 more than it can hold has come by the end of stage {stage_id}"
        )
        place = study.plant_limits.place_of("max_spillage_m3s", (hydro_id,), stage_id)
        yield Fault(place, hydro_id, message, "Check this limit on spillage, which is hard, then the inflows.")


@rule(
    "water-trapped",
    graded("error", targets.SPILLAGE_BOUNDS),
    what="Even in a dry year, a plant's own inflow overfills it, with every outlet at its hard limit.",
    why="The run is infeasible. Plants that evaporate, withdraw or pump may have a way out, and draw `water-backs-up`.",
    bad="max_spillage_m3s 0 and max_turbined_m3s 0, on a full lake",
    good="no limit on spillage",
    needs=_WATER,
    unless=_EXPLAINED,
)
def water_trapped(study: Study) -> Faults:
    return _overflowing(study, surely=True)


@rule(
    "water-backs-up",
    graded("warning", targets.SPILLAGE_BOUNDS),
    what="In a mean year, the river overfills a plant and all the lakes upstream, with every outlet at its hard limit.",
    why="Some scenarios are infeasible, or shed the water through a violation at a huge cost.",
    bad="max_spillage_m3s 0, with turbines of 60 m3/s on a river of 200",
    good="no limit on spillage",
    needs=_WATER,
    unless=(*_EXPLAINED, "water-trapped", *SLIPS, *RIVER_SLIPS),
)
def water_backs_up(study: Study) -> Faults:
    return _overflowing(study, surely=False)
