"""Minima that no operation can meet, and water that none can pass."""

from __future__ import annotations

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.calendar import hours_of
from cobre_hydro_cli.findings import Fault, Place, Severity
from cobre_hydro_cli.lazy import np, pl
from cobre_hydro_cli.resolve import productivity, water
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.resolve.tiers import KEYS, attach
from cobre_hydro_cli.rounding import exceeds
from cobre_hydro_cli.rules.helpers import by_plant
from cobre_hydro_cli.rules.rule import (
    REFUSED,
    WARNING,
    WRONG_INFLOW_RULES,
    WRONG_VALUE_RULES,
    Faults,
    Merging,
    Phase,
    graded,
    rule,
)
from cobre_hydro_cli.rules.subjects.head import BROKEN_SURFACE, SURFACE
from cobre_hydro_cli.rules.subjects.initial import START_FILES
from cobre_hydro_cli.text import about, exact

_WATER = (files.HYDROS, files.STAGES, files.BOUNDS, files.GROUP_BOUNDS, files.INFLOW_STATS, *START_FILES)
_SHORTFALL_SHARE = 1e-6  # of the available water; less than this is rounding
_EXPLAINED = ("bounds-infeasible", "bounds-inverted", "initial-storage-outside", "initial-storage-wrong-list")


def _place_of_highest(study: Study, name: str, hydro_id: int, stage_id: int) -> Place:
    """Return the place of a limit in the block of that stage in which it is highest."""
    limits = study.plant_limits.in_force
    blocks = limits.frame.filter(hydro_id=hydro_id, stage_id=stage_id)
    block_id = blocks.sort(limits.value(name), descending=True, maintain_order=True)["block_id"][0]
    return study.plant_limits.place_of(name, (hydro_id,), stage_id, block_id)


def _largest_need(study: Study, index: int, last: int, *, hard: bool) -> Place:
    """Return the place of the minimum that takes most water in one stage, up to the stage at position `last`."""
    limits = study.operating_limits
    hydro_id = list(study.case.plants)[index]
    floors_hm3 = limits.hard_min_storage_hm3
    flows_m3s = {"min_spillage_m3s": limits.min_spillage_m3s, "min_diversion_m3s": limits.min_diversion_m3s}
    if not hard:
        floors_hm3 = limits.min_storage_hm3
        flows_m3s["min_outflow_m3s"] = limits.min_outflow_m3s

    # The reservoir has to rise from its initial storage, or from a lower maximum on the way.
    start_hm3 = study.case.start.storage_hm3().get(hydro_id, 0.0)
    lowest_hm3 = limits.max_storage_hm3[index, :last].min(initial=start_hm3)
    needs_hm3 = {(study.stage_ids[last], "min_storage_hm3"): floors_hm3[index, last] - lowest_hm3}
    for position, stage in enumerate(study.case.stages[: last + 1]):
        hm3_per_m3s = (hours_of(stage) or 0.0) * water.HM3_PER_M3S_HOUR
        for name, flow_m3s in flows_m3s.items():
            needs_hm3[stage.id, name] = flow_m3s[index, position] * hm3_per_m3s
    stage_id, name = max(needs_hm3, key=lambda need: (needs_hm3[need], need))
    return _place_of_highest(study, name, hydro_id, stage_id)


@rule(
    "minimum-unreachable",
    WARNING,
    what="A minimum generation is more than the plant can make, or a minimum turbined flow more than it may release.",
    why="The violation is paid in every scenario, which inflates the cost and can distort water values.",
    bad='"min_generation_mw": 30, with 60 m3/s at 0.46 MW per m3/s',
    good='"min_generation_mw": 25',
    needs=(*SURFACE, files.BOUNDS),
    unless=(*BROKEN_SURFACE, "bounds-inverted", "limit-out-of-scale", "value-outlier"),
    phase=Phase.PHYSICS,
    merging=Merging.BY_PLANT,
)
def minimum_unreachable(study: Study) -> Faults:
    names = ("min_generation_mw", "min_turbined_m3s", "max_turbined_m3s", "max_outflow_m3s")
    limits = study.plant_limits.in_force
    frame = limits.frame.select(*KEYS, "block_id", *map(limits.value, names))
    frame = frame.filter((pl.col("min_generation_mw") > 0) | (pl.col("min_turbined_m3s") > 0))
    if frame.is_empty():
        return
    models = study.productivity.frame.select(*KEYS, "model", study.productivity.value(productivity.NAME))
    frame = attach(study.only_where(frame, study.in_service), models)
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
            place = study.plant_limits.place_of(name, (row["hydro_id"],), row["stage_id"], row["block_id"])
            yield Fault(place, row["hydro_id"], message, "Check this minimum, then the limits that bound it.")


def _short(study: Study, *, hard: bool) -> Faults:
    budget = water.budget(study.case, study.operating_limits, hard=hard)
    if budget is None:
        return
    minima = "minimum storage and outflow"
    if hard:
        minima = "minimum storage, spillage and diversion"
    hydro_ids = list(study.case.plants)
    is_short = budget.needed_hm3 > budget.available_hm3 * (1 + _SHORTFALL_SHARE)
    for index in np.flatnonzero(is_short.any(axis=1)).tolist():
        first = int(is_short[index].argmax())
        message = (
            f"by the end of stage {study.stage_ids[first]} its {minima} take {about(budget.needed_hm3[index, first])} "
            "hm3, but even in a wet year, and with every reservoir upstream emptied, "
            f"only {about(budget.available_hm3[index, first])} hm3 is available to it"
        )
        remedy = "Check this minimum, then the plant's maximum storage, its inflows and the links upstream."
        yield Fault(_largest_need(study, index, first, hard=hard), hydro_ids[index], message, remedy)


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
    unless=(*_EXPLAINED, *WRONG_VALUE_RULES),
    phase=Phase.PHYSICS,
    merging=Merging.BY_PLANT,
)
def water_infeasible(study: Study) -> Faults:
    if not water.invents_inflow(study.case):
        yield from _short(study, hard=True)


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
        *WRONG_VALUE_RULES,
        *WRONG_INFLOW_RULES,
    ),
    phase=Phase.PHYSICS,
    merging=Merging.BY_PLANT,
)
def water_short(study: Study) -> Faults:
    return _short(study, hard=False)


def _overflowing(study: Study, *, surely: bool) -> Faults:
    limits = study.plant_limits.in_force
    if limits.frame.select(limits.value("max_spillage_m3s").is_null().all()).item():
        return
    for overflow in water.overflows(study.case, study.operating_limits, surely=surely):
        message = (
            "its water has no way out: with turbines, spillway and channel at their limits, "
            f"{about(overflow.excess_hm3)} hm3 more than it can hold has come by the end of stage {overflow.stage_id}"
        )
        place = _place_of_highest(study, "max_spillage_m3s", overflow.hydro_id, overflow.stage_id)
        yield Fault(place, overflow.hydro_id, message, "Check this limit on spillage, which is hard, then the inflows.")


@rule(
    "water-trapped",
    graded(Severity.ERROR, targets.SPILLAGE_BOUNDS),
    what="Even in a dry year, the water that must reach a plant overfills it, with every outlet at its hard limit.",
    why="The run is infeasible. Plants that evaporate, withdraw or pump may have a way out, and draw `water-backs-up`.",
    bad="max_spillage_m3s 0 and max_turbined_m3s 0, on a full reservoir",
    good="no limit on spillage",
    needs=_WATER,
    unless=_EXPLAINED,
    phase=Phase.PHYSICS,
    merging=Merging.BY_PLANT,
)
def water_trapped(study: Study) -> Faults:
    return _overflowing(study, surely=True)


@rule(
    "water-backs-up",
    graded(Severity.WARNING, targets.SPILLAGE_BOUNDS),
    what="In a mean year, the river overfills a plant and the reservoirs upstream, with every outlet at its limit.",
    why="Some scenarios are infeasible, or shed the water through a violation at a huge cost.",
    bad="max_spillage_m3s 0, with turbines of 60 m3/s on a river of 200",
    good="no limit on spillage",
    needs=_WATER,
    unless=(*_EXPLAINED, "water-trapped", *WRONG_VALUE_RULES, *WRONG_INFLOW_RULES),
    phase=Phase.PHYSICS,
    merging=Merging.BY_PLANT,
)
def water_backs_up(study: Study) -> Faults:
    return _overflowing(study, surely=False)
