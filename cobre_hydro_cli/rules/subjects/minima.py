"""Minima that no operation can meet, and inflows that a plant can neither store nor release."""

from __future__ import annotations

from msgspec import Struct

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.calendar import hours_of
from cobre_hydro_cli.findings import Fault, Place, Severity
from cobre_hydro_cli.lazy import np, pl
from cobre_hydro_cli.resolve import productivity, water
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.resolve.tiers import KEYS, attach
from cobre_hydro_cli.rounding import exceeds
from cobre_hydro_cli.rules import fields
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
from cobre_hydro_cli.text import about, exact, unit_of

_WATER_BALANCE_FILES = (files.HYDROS, files.STAGES, files.BOUNDS, files.GROUP_BOUNDS, files.INFLOW_STATS, *START_FILES)
_SHORTFALL_SHARE = 1e-6  # A shortfall below this share of the available water is rounding.
_PLANE_OVERSHOOT = 1.02  # The fitted planes may give up to about 2% more than the exact power.
_LIMIT_AND_START_RULES = (
    "bounds-infeasible",
    "bounds-inverted",
    "initial-storage-outside",
    "initial-storage-wrong-list",
)


def _place_of_highest(study: Study, name: str, hydro_id: int, stage_id: int) -> Place:
    """Return the place of a limit in the block of that stage in which it is highest."""
    limits = study.plant_limits.in_force
    blocks = limits.frame.filter(hydro_id=hydro_id, stage_id=stage_id)
    block_id = blocks.sort(limits.value(name), descending=True, maintain_order=True)["block_id"][0]
    return study.plant_limits.place_of(name, (hydro_id,), stage_id, block_id)


class _Need(Struct, frozen=True, order=True):
    """The water that one minimum takes in one stage."""

    volume_hm3: float
    stage_id: int
    limit_name: str


def _largest_need(study: Study, plant_index: int, last_stage_index: int, *, hard: bool) -> _Need:
    """Return the minimum that takes most water in one stage, up to and including `last_stage_index`.

    With `hard`, only the minima that the solver cannot violate at a cost are considered.
    """
    limits = study.operating_limits
    hydro_id = list(study.case.plants)[plant_index]
    min_storage_hm3 = limits.hard_min_storage_hm3
    min_flows_m3s = {"min_spillage_m3s": limits.min_spillage_m3s, "min_diversion_m3s": limits.min_diversion_m3s}
    if not hard:
        min_storage_hm3 = limits.min_storage_hm3
        min_flows_m3s["min_outflow_m3s"] = limits.min_outflow_m3s

    # To reach its minimum storage, the reservoir must rise from its initial storage. If an earlier stage has a
    # maximum storage below the initial storage, it must rise from that maximum.
    start_hm3 = study.case.start.storage_hm3().get(hydro_id, 0.0)
    lowest_hm3 = limits.max_storage_hm3[plant_index, :last_stage_index].min(initial=start_hm3)
    rise_hm3 = min_storage_hm3[plant_index, last_stage_index] - lowest_hm3
    needs = [_Need(rise_hm3, study.stage_ids[last_stage_index], "min_storage_hm3")]

    for stage_index, stage in enumerate(study.case.stages[: last_stage_index + 1]):
        hm3_per_m3s = (hours_of(stage) or 0.0) * water.HM3_PER_M3S_HOUR
        for name, flows_m3s in min_flows_m3s.items():
            needs.append(_Need(flows_m3s[plant_index, stage_index] * hm3_per_m3s, stage.id, name))
    return max(needs)


@rule(
    "minimum-unreachable",
    WARNING,
    what=(
        "A minimum generation is more than the plant can generate, or a minimum turbined flow is more than its "
        "maximum outflow."
    ),
    why=(
        "The solver pays a violation cost in every scenario, which raises the total cost and can distort the water "
        "values."
    ),
    bad='"min_generation_mw": 30, with 60 m3/s at 0.46 MW per m3/s',
    good='"min_generation_mw": 25',
    needs=(*SURFACE, files.BOUNDS),
    unless=(*BROKEN_SURFACE, "bounds-inverted", "limit-out-of-scale", "value-outlier"),
    uses=(*fields.PRODUCTION_SURFACE, *fields.PRODUCTIVITIES, *fields.LIMITS),
    phase=Phase.PHYSICS,
    merging=Merging.BY_PLANT,
)
def minimum_unreachable(study: Study) -> Faults:
    names = ("min_generation_mw", "min_turbined_m3s", "max_turbined_m3s", "max_outflow_m3s")
    limits = study.plant_limits.in_force
    values = [limits.value(name) for name in names]
    must_generate = pl.col("min_generation_mw") > 0
    must_turbine = pl.col("min_turbined_m3s") > 0
    # A cell is one block of one stage of one plant.
    cells = limits.frame.select(*KEYS, "block_id", *values).filter(must_generate | must_turbine)
    if cells.is_empty():
        return
    models = study.productivity.frame.select(*KEYS, "model", study.productivity.value(productivity.NAME))
    cells = attach(study.only_where(cells, study.in_service), models)

    peaks_mw = _fpha_peaks_mw(study, set(cells.filter(must_generate)["hydro_id"].unique()))
    fpha_mw = pl.col("hydro_id").replace_strict(peaks_mw, default=None, return_dtype=pl.Float64)
    constant_productivity_mw = pl.col(productivity.NAME) * pl.col("max_turbined_m3s")
    highest_mw = pl.when(pl.col("model") == "fpha").then(fpha_mw).otherwise(constant_productivity_mw)
    yield from _minima_above(study, cells, "min_generation_mw", highest_mw)
    yield from _minima_above(study, cells, "min_turbined_m3s", pl.col("max_outflow_m3s"))


def _fpha_peaks_mw(study: Study, hydro_ids: set[int]) -> dict[int, float]:
    """Return the highest power that the fitted planes of each of these plants can give."""
    peaks_mw: dict[int, float] = {}
    for task, sample in study.samples:
        hydro_id = task.problem.hydro_id
        if hydro_id not in hydro_ids:
            continue
        # The head is highest with a full reservoir, and the fitting window may stop short of that.
        full_hm3 = task.choice.plant.reservoir.max_storage_hm3
        powers_mw = task.problem.surface.power_mw(full_hm3, sample.flows_m3s)
        peak_mw = _PLANE_OVERSHOOT * float(powers_mw.max())
        peaks_mw[hydro_id] = max(peak_mw, peaks_mw.get(hydro_id, 0.0))
    return peaks_mw


def _minima_above(study: Study, cells: pl.DataFrame, name: str, ceiling: pl.Expr) -> Faults:
    """Yield a fault for each plant whose minimum of this name is above the ceiling in one of the cells."""
    too_high = cells.with_columns(ceiling=ceiling).filter(exceeds(pl.col(name), pl.col("ceiling"), lenient=True))
    unit = unit_of(name)
    verb = "release"
    remedy = f"Lower `{name}`, or raise `max_outflow_m3s`."
    if name == "min_generation_mw":
        verb = "generate"
        remedy = f"Lower `{name}`. If the minimum is right, check the plant's `max_turbined_m3s` and its productivity."
    for row, stage_ids in by_plant(too_high):
        message = (
            f"`{name}` is {exact(row[name])}{unit} at {study.stages_text(stage_ids)}, but the plant can {verb} at "
            f"most {about(row['ceiling'])}{unit}"
        )
        place = study.plant_limits.place_of(name, (row["hydro_id"],), row["stage_id"], row["block_id"])
        yield Fault(place, row["hydro_id"], message, remedy)


def _shortage_faults(study: Study, *, hard: bool) -> Faults:
    """Yield a fault for each plant whose minima take more water than it can get. `hard` leaves out the soft minima."""
    budget = water.budget(study.case, study.operating_limits, hard=hard)
    if budget is None:
        return
    minima = "minimum storage and outflow"
    if hard:
        minima = "minimum storage, spillage and diversion"
    hydro_ids = list(study.case.plants)
    is_short = budget.needed_hm3 > budget.available_hm3 * (1 + _SHORTFALL_SHARE)
    for plant_index in np.flatnonzero(is_short.any(axis=1)).tolist():
        stage_index = int(is_short[plant_index].argmax())  # The first stage at which the plant is short.
        needed_hm3 = budget.needed_hm3[plant_index, stage_index]
        available_hm3 = budget.available_hm3[plant_index, stage_index]
        message = (
            f"its {minima} need {about(needed_hm3)} hm3 by the end of stage {study.stage_ids[stage_index]}. Only "
            f"{about(available_hm3)} hm3 is available, even in a wet year and with every reservoir upstream emptied"
        )
        need = _largest_need(study, plant_index, stage_index, hard=hard)
        remedy = (
            f"Lower `{need.limit_name}`. If that minimum is right, check the plant's `max_storage_hm3`, its inflows, "
            "and the `downstream_id` of the plants upstream."
        )
        place = _place_of_highest(study, need.limit_name, hydro_ids[plant_index], need.stage_id)
        yield Fault(place, hydro_ids[plant_index], message, remedy)


@rule(
    "water-infeasible",
    REFUSED,
    what=(
        "A plant's hard minimum storage, spillage or diversion needs more water than can reach the plant. A hard "
        "limit is one that the solver cannot violate at a cost."
    ),
    why=(
        "The run is infeasible, unless the inflow non-negativity method in config.json can add water. `penalty` can, "
        "and up to release 0.18 `truncation_with_penalty` can too. The check assumes inflows of three standard "
        "deviations above the mean. It skips cases with external inflow scenarios or pumping."
    ),
    bad='"min_spillage_m3s": 5000, with a natural inflow of 40 m3/s',
    good='"min_spillage_m3s": 5',
    needs=_WATER_BALANCE_FILES,
    unless=(*_LIMIT_AND_START_RULES, *WRONG_VALUE_RULES),
    uses=fields.WATER_BALANCE,
    phase=Phase.PHYSICS,
    merging=Merging.BY_PLANT,
)
def water_infeasible(study: Study) -> Faults:
    if not water.invents_inflow(study.case):
        yield from _shortage_faults(study, hard=True)


@rule(
    "water-short",
    WARNING,
    what="A plant's minimum outflow and minimum storage need more water than can reach the plant, even in a wet year.",
    why=(
        "The solver pays a violation cost in every scenario, or adds inflow that does not exist. The available water "
        "is estimated in the same way as for `water-infeasible`."
    ),
    bad='"min_outflow_m3s": 5000, with a natural inflow of 40 m3/s',
    good='"min_outflow_m3s": 5',
    needs=_WATER_BALANCE_FILES,
    unless=(
        *_LIMIT_AND_START_RULES,
        "water-infeasible",
        "minimum-unreachable",
        "limit-out-of-scale",
        "value-outlier",
        *WRONG_VALUE_RULES,
        *WRONG_INFLOW_RULES,
    ),
    uses=fields.WATER_BALANCE,
    phase=Phase.PHYSICS,
    merging=Merging.BY_PLANT,
)
def water_short(study: Study) -> Faults:
    return _shortage_faults(study, hard=False)


def _overflow_faults(study: Study, *, only_certain: bool) -> Faults:
    """Yield a fault for each plant that overfills in a mean year or, with `only_certain`, even in a very dry one."""
    limits = study.plant_limits.in_force
    all_spill_freely = limits.frame.select(limits.value("max_spillage_m3s").is_null().all()).item()
    if all_spill_freely:
        return
    for overflow in water.overflows(study.case, study.operating_limits, only_certain=only_certain):
        message = (
            f"its reservoir exceeds the maximum storage by {about(overflow.excess_hm3)} hm3 by the end of stage "
            f"{overflow.stage_id}, even with turbined flow, spillage and diversion at their limits"
        )
        place = _place_of_highest(study, "max_spillage_m3s", overflow.hydro_id, overflow.stage_id)
        remedy = (
            "Raise `max_spillage_m3s` or set it to null, because the solver cannot exceed this limit. If the limit "
            "is right, check the plant's inflows."
        )
        yield Fault(place, overflow.hydro_id, message, remedy)


@rule(
    "water-trapped",
    graded(Severity.ERROR, targets.SPILLAGE_BOUNDS),
    what="Even in a dry year, a plant receives more water than it can store or release within its hard limits.",
    why=(
        "The run is infeasible. A plant with evaporation, withdrawal or pumping may lose the water in those ways, so "
        "it gets the warning `water-backs-up` instead."
    ),
    bad="max_spillage_m3s 0 and max_turbined_m3s 0, on a full reservoir",
    good="no limit on spillage",
    needs=_WATER_BALANCE_FILES,
    unless=_LIMIT_AND_START_RULES,
    phase=Phase.PHYSICS,
    merging=Merging.BY_PLANT,
)
def water_trapped(study: Study) -> Faults:
    return _overflow_faults(study, only_certain=True)


@rule(
    "water-backs-up",
    graded(Severity.WARNING, targets.SPILLAGE_BOUNDS),
    what=(
        "In a year of mean inflows, a plant receives more water than it can release, and than it and the reservoirs "
        "upstream can store."
    ),
    why="Some scenarios are infeasible, or the solver removes the water by violating a limit at a very high cost.",
    bad="max_spillage_m3s 0, with turbines of 60 m3/s and a natural inflow of 200 m3/s",
    good="no limit on spillage",
    needs=_WATER_BALANCE_FILES,
    unless=(*_LIMIT_AND_START_RULES, "water-trapped", *WRONG_VALUE_RULES, *WRONG_INFLOW_RULES),
    uses=fields.WATER_BALANCE,
    phase=Phase.PHYSICS,
    merging=Merging.BY_PLANT,
)
def water_backs_up(study: Study) -> Faults:
    return _overflow_faults(study, only_certain=False)
