"""The rule on limits that are out of scale with the plant and its natural inflow."""

from __future__ import annotations

from msgspec.structs import replace

from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.formats.hydros import Plant
from cobre_hydro_cli.case.record import plant_place
from cobre_hydro_cli.findings import Fault, Place, RelatedValue
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.resolve import limits
from cobre_hydro_cli.resolve.limits import own_column
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.rules import factors, fields, tolerances
from cobre_hydro_cli.rules.helpers import Row, by_plant
from cobre_hydro_cli.rules.plausibility import places
from cobre_hydro_cli.rules.plausibility.analysis.ratios import ratio_of
from cobre_hydro_cli.rules.plausibility.evidence import Evidence
from cobre_hydro_cli.rules.rule import WARNING, Faults, Merging, Phase, rule
from cobre_hydro_cli.text import exact, unit_of

_REQUIRED_FLOWS = (
    "min_outflow_m3s",
    "min_turbined_m3s",
    "min_spillage_m3s",
    "min_diversion_m3s",
    "water_withdrawal_m3s",
)
_CAPACITIES = ("max_turbined_m3s", "max_generation_mw", "max_storage_hm3")

HM3_PER_M3S_YEAR = 31.56  # A year has 31.56 million seconds, and 1 hm3 is a million m3.

USUAL_MINIMUM_SHARE = 0.25  # A minimum flow is usually about this share of the natural inflow.
# That share varies a lot, so a wrong unit is named if it brings the value within this ratio of the usual minimum.
MINIMUM_MATCH = 3

# No season brings this many times the mean inflow, so a larger required flow may be in litres per second.
MAX_SEASONAL_TO_MEAN_FLOW = 4


@rule(
    "limit-out-of-scale",
    WARNING,
    what=(
        "A minimum flow, withdrawal, maximum outflow, capacity or storage limit is out of scale with the plant's "
        "natural inflow or size."
    ),
    why=(
        "The solver may pay a violation cost at every stage, which distorts all water values. If the long-run "
        "natural inflow is unknown, the check uses twice the turbine capacity or twice the given inflow, whichever "
        "is larger."
    ),
    bad='"min_outflow_m3s": 1310, with a natural inflow of 900 m3/s',
    good='"min_outflow_m3s": 131',
    needs=(files.HYDROS, files.STAGES, files.BOUNDS),
    unless=(
        "inflow-tables-disagree",
        "inflow-zero",
        "value-placeholder",
        "value-outlier",
        "power-disagrees",
        "storage-disagrees",
        "water-infeasible",
        "bounds-infeasible",
        "bounds-inverted",
        "bounds-above-plant",
        "bounds-outside-reservoir",
    ),
    uses=fields.INFLOWS,
    tolerances=(
        tolerances.MINIMUM_FLOW,
        tolerances.SPILLING_MINIMUM,
        tolerances.STAGE_MINIMUM,
        tolerances.MAXIMUM_OUTFLOW,
        tolerances.STORED_YEARS,
        tolerances.STAGE_MAXIMUM,
        tolerances.DERATED_MAXIMUM,
    ),
    phase=Phase.PHYSICS,
    merging=Merging.BY_FIELD_AND_TABLE,
    reads=Evidence,
)
def limit_out_of_scale(evidence: Evidence) -> Faults:
    for plant in evidence.case.plants.values():
        yield from _plant_minima(evidence, plant)
        yield from _plant_storage(evidence, plant)
        yield from _plant_maximum_outflow(evidence, plant)

    rows = evidence.with_available_flow(evidence.study.plant_limits.by_row.frame)
    for name in _REQUIRED_FLOWS:
        if rows[name].count() > 0:
            yield from _stage_flows(evidence, rows, name)
    for name in _CAPACITIES:
        if rows[name].count() > 0:
            yield from _stage_capacities(evidence.study, rows, name)


def _plant_minima(evidence: Evidence, plant: Plant) -> Faults:
    available_m3s = evidence.available_m3s[plant.id]
    if available_m3s is None:
        return
    minima_m3s: dict[str, float | None] = {
        "min_outflow_m3s": plant.outflow.min_outflow_m3s,
        "min_turbined_m3s": plant.generation.min_turbined_m3s,
    }
    if plant.spillage is not None:
        minima_m3s["min_spillage_m3s"] = plant.spillage.min_spillage_m3s

    for name, minimum_m3s in minima_m3s.items():
        sustainable_m3s = available_m3s
        if name == "min_outflow_m3s":
            sustainable_m3s = _sustainable_outflow_m3s(evidence, plant, available_m3s)
        if minimum_m3s is not None and not tolerances.MINIMUM_FLOW.allows(minimum_m3s / sustainable_m3s):
            hint = factors.possible_cause(name, minimum_m3s, USUAL_MINIMUM_SHARE * sustainable_m3s, MINIMUM_MATCH)
            yield _plant_fault(evidence, plant, name, minimum_m3s, hint)


def _sustainable_outflow_m3s(evidence: Evidence, plant: Plant, available_m3s: float) -> float:
    """Return the largest plausible minimum outflow. It is lower where the plant would have to spill it all year."""
    turbines_m3s = plant.generation.max_turbined_m3s
    natural_m3s = evidence.trusted_inflows_m3s.get(plant.id)
    if natural_m3s is not None and 0 < turbines_m3s < natural_m3s:
        return max(turbines_m3s, tolerances.SPILLING_MINIMUM.high * available_m3s)
    return available_m3s


def _plant_storage(evidence: Evidence, plant: Plant) -> Faults:
    available_m3s = evidence.available_m3s[plant.id]
    if available_m3s is None:
        return
    storage_hm3 = plant.reservoir.max_storage_hm3
    useful_hm3 = storage_hm3 - plant.reservoir.min_storage_hm3
    stored_years = useful_hm3 / (available_m3s * HM3_PER_M3S_YEAR)
    if not tolerances.STORED_YEARS.allows(stored_years):
        hint = factors.placeholder_hint(storage_hm3)
        yield _plant_fault(evidence, plant, "max_storage_hm3", storage_hm3, hint)


def _plant_maximum_outflow(evidence: Evidence, plant: Plant) -> Faults:
    maximum_m3s = plant.outflow.max_outflow_m3s
    if maximum_m3s is None:
        return
    if maximum_m3s == 0:
        is_plausible = plant.generation.max_turbined_m3s <= 0  # Turbines could never run with no outflow.
    elif plant.id in evidence.rivers.losing_water:
        is_plausible = True  # The water has another way out.
    else:
        share_of_inflow = ratio_of(maximum_m3s, evidence.trusted_inflows_m3s.get(plant.id))
        is_plausible = tolerances.MAXIMUM_OUTFLOW.allows(share_of_inflow)
    if not is_plausible:
        hint = factors.placeholder_hint(maximum_m3s)
        yield _plant_fault(evidence, plant, "max_outflow_m3s", maximum_m3s, hint)


def _plant_fault(evidence: Evidence, plant: Plant, name: str, value: float, hint: str) -> Fault:
    size = places.plant_size(evidence.study, plant.id)
    message = f"`{name}` is {exact(value)}{unit_of(name)}, which is out of scale with the plant: {size.phrase}"
    remedy = f"{hint}Compare `{name}` with your source data, and write the value in{unit_of(name)}."
    remedy += places.inflows_as_other_cause(evidence.study, plant.id)
    if value == 0:
        remedy = f"A maximum of 0 lets no water pass. For no limit, set `{name}` to null."
    return Fault(
        _place_in_plant(plant, name), plant.id, message, remedy, size.related, fields=_fields(evidence, plant.id, name)
    )


def _fields(evidence: Evidence, hydro_id: int, name: str) -> tuple[str, ...]:
    """Return the fields that may be wrong. Where the turbines stand in for the inflow, they are one of them."""
    if evidence.available_m3s[hydro_id] == evidence.trusted_inflows_m3s.get(hydro_id):
        return (name,)
    return (name, "max_turbined_m3s")


def _place_in_plant(plant: Plant, name: str) -> Place:
    keys = limits.IN_PLANT[name]
    assert keys is not None
    return plant_place(plant, *keys)


def _stage_flows(evidence: Evidence, rows: pl.DataFrame, name: str) -> Faults:
    """Yield a fault for a required flow that is far too large at one stage, or too large over the whole study."""
    study = evidence.study
    stage_count = len(study.stage_ids)
    share = pl.col(name).abs() / pl.col("available_m3s")
    is_too_large = share > tolerances.STAGE_MINIMUM.high
    if evidence.rivers.is_long_run and stage_count > 1:
        is_for_whole_stage = pl.col("block_id").is_null()
        mean_share = share.filter(is_for_whole_stage).sum().over("hydro_id") / stage_count
        is_too_large |= (mean_share > tolerances.MINIMUM_FLOW.high) & (share > tolerances.MINIMUM_FLOW.high)

    for row, stage_ids in by_plant(rows.filter(is_too_large)):
        hint = factors.placeholder_hint(row[name])
        if not hint and abs(row[name]) > MAX_SEASONAL_TO_MEAN_FLOW * row["available_m3s"]:
            hint = "The value may be in litres per second. "
        size = places.plant_size(study, row["hydro_id"])
        message = (
            f"`{name}` is {exact(row[name])} m3/s at {study.stages_text(stage_ids)}, which is out of scale with the "
            f"plant: {size.phrase}"
        )
        fault = _row_fault(row, _fields(evidence, row["hydro_id"], name), message, hint, size.related)
        yield replace(fault, help=fault.help + places.inflows_as_other_cause(study, row["hydro_id"]))


def _stage_capacities(study: Study, rows: pl.DataFrame, name: str) -> Faults:
    """Yield a fault for a capacity that is far above the plant's at one stage, or far below it at most stages."""
    stage_value = pl.col(name)
    plant_column = own_column(name)
    plant_value = pl.col(plant_column)
    is_too_large = (stage_value > tolerances.STAGE_MAXIMUM.high * plant_value) & (plant_value > 0)
    is_tiny = stage_value.is_between(0, tolerances.DERATED_MAXIMUM.low * plant_value, closed="none")
    is_mostly_tiny = is_tiny.sum().over("hydro_id") > len(study.stage_ids) / 2

    for row, stage_ids in by_plant(rows.filter(is_too_large | (is_tiny & is_mostly_tiny))):
        plant = study.case.plants[row["hydro_id"]]
        stages = study.stages_text(stage_ids)
        plant_limit = f"{exact(row[plant_column])}{unit_of(name)}"
        message = (
            f"`{name}` is {exact(row[name])}{unit_of(name)} at {stages}, but the plant's own value in {files.HYDROS} "
            f"is {plant_limit}"
        )
        hint = factors.hint(name, row[name], row[plant_column])
        related = RelatedValue(_place_in_plant(plant, name), f"the plant's own `{name}` is {plant_limit}")
        yield _row_fault(row, (name,), message, hint, (related,))


def _row_fault(row: Row, blamed: tuple[str, ...], message: str, hint: str, related: tuple[RelatedValue, ...]) -> Fault:
    name = blamed[0]
    remedy = (
        f"{hint}Correct `{name}` in this row, in{unit_of(name)}. If the value belongs to another plant, correct "
        "`hydro_id`."
    )
    return Fault(Place(files.BOUNDS, row=row["row"]), row["hydro_id"], message, remedy, related, fields=blamed)
