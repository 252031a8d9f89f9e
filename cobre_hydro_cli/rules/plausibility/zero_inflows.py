"""The rule on inflows of zero that stand for missing data.

Zero is often right: between two plants that are close together, or in a river that freezes or runs dry. So a zero
counts only where the turbines, or the plant's other inflows, contradict it.
"""

from __future__ import annotations

from statistics import median_low

from msgspec.structs import replace

from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.calendar import parse_span
from cobre_hydro_cli.findings import Fault, Place, RelatedValue
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.resolve import rivers
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.rules import fields, tolerances
from cobre_hydro_cli.rules.plausibility import inflow_gaps, past_inflows, places
from cobre_hydro_cli.rules.plausibility.analysis.before_study import PastInflow
from cobre_hydro_cli.rules.plausibility.analysis.figure import FigureName
from cobre_hydro_cli.rules.plausibility.evidence import Evidence
from cobre_hydro_cli.rules.rule import WARNING, Faults, Merging, Phase, rule
from cobre_hydro_cli.text import exact

MIN_RECENT_INFLOWS = 2  # A single value is more likely to be wrong itself than a whole record of zeros.
LARGE_SHARE_OF_RIVER = 0.25  # If more than this share of a river is missing, the plants below may seem short of water.


@rule(
    "inflow-zero",
    WARNING,
    what=(
        "Inflows are 0 where data seems to be missing: no water reaches a plant's turbines, a record has gaps, or a "
        "plant with only zeros had inflows just before the study."
    ),
    why=(
        "The solver treats the zeros as a drought. Unless past inflows contradict them, the rule accepts "
        "zeros at a plant that gets water from upstream, a diversion or a pump. It also accepts them in a river that "
        "nearly dries up at other times, and in a table that the solver does not use."
    ),
    bad="mean_m3s 0 at every stage, for the first plant of a river",
    good="mean_m3s 87.5, 70, 52.5",
    needs=(files.HYDROS, files.STAGES, files.INFLOW_STATS, files.INFLOW_HISTORY, files.EXTERNAL_INFLOWS),
    unless=("link-implausible",),
    uses=fields.NATURAL_INFLOW,
    tolerances=(
        tolerances.DRY_DAYS,
        tolerances.OWN_INFLOW,
        tolerances.LOWEST_INFLOW,
        tolerances.DRY_YEARS,
        tolerances.FLOW_BESIDE_ZERO,
        tolerances.NEGLIGIBLE_INFLOW,
    ),
    phase=Phase.PHYSICS,
    merging=Merging.BY_FIELD_AND_TABLE,
    reads=Evidence,
)
def inflow_zero(evidence: Evidence) -> Faults:
    study = evidence.study
    faults_of_whole_records: list[Fault] = []
    for file in (files.INFLOW_HISTORY, rivers.scenario_file(study.case)):
        table = study.case.tables[file]
        is_zero = table[rivers.inflow_column(file)] == 0
        if not is_zero.any():
            continue
        ids_with_zeros = study.case.plants.keys() & set(table["hydro_id"].filter(is_zero).unique())
        ids_with_flow = set(table["hydro_id"].filter(~is_zero).unique())
        faults_of_whole_records += _whole_record_faults(evidence, file, ids_with_zeros - ids_with_flow)
        yield from inflow_gaps.gap_faults(study, file, sorted(ids_with_zeros & ids_with_flow))
    yield from _one_per_plant(faults_of_whole_records)


def _one_per_plant(faults: list[Fault]) -> Faults:
    """If a plant has only zeros in both tables, that is one fault. The second table becomes a related value."""
    by_plant: dict[int | None, Fault] = {}
    for fault in faults:
        first = by_plant.get(fault.hydro_id)
        if first is None:
            by_plant[fault.hydro_id] = fault
            continue
        second_table = RelatedValue(fault.place, f"`{fault.fields[0]}` is 0 here too, and needs the same change")
        related = (second_table, *first.related)
        by_plant[fault.hydro_id] = replace(first, related=related, fields=(*first.fields, fault.fields[0]))
    yield from by_plant.values()


def _whole_record_faults(evidence: Evidence, file: str, zero_ids: set[int]) -> Faults:
    """Yield the faults of the plants in `zero_ids`, which have only zeros in the table."""
    study = evidence.study
    # Without natural inflows, a plant or link could not be read, and it may be the one that brings the water.
    if not zero_ids or not study.rivers.natural_m3s:
        return
    dry_ids = _plants_with_dry_turbines(study, file, zero_ids)
    if dry_ids:
        yield from _dry_plant_faults(study, file, zero_ids, dry_ids)

    has_flow_elsewhere = zero_ids != study.case.plants.keys()
    covers_every_season = file == files.INFLOW_HISTORY or not rivers.is_shorter_than_a_year(study.case)
    if has_flow_elsewhere and covers_every_season:
        for hydro_id in sorted(zero_ids - dry_ids):
            recent = evidence.past_inflows_by_plant.get(hydro_id, [])
            yield from _flow_before_study_fault(study, file, hydro_id, recent)


def _plants_with_dry_turbines(study: Study, file: str, zero_ids: set[int]) -> set[int]:
    plants = study.case.plants
    watered_ids = study.cascade.with_downstream((plants.keys() - zero_ids) | _plants_with_other_water(study))
    dry_ids = set()
    for plant, in_service in zip(plants.values(), study.in_service, strict=True):
        needs_water = plant.generation.max_turbined_m3s > 0 and in_service.any()
        if needs_water and plant.id not in watered_ids and not _may_be_dry_season(study, file, plant.id):
            dry_ids.add(plant.id)
    return dry_ids


def _dry_plant_faults(study: Study, file: str, zero_ids: set[int], dry_ids: set[int]) -> Faults:
    """Yield a fault for the first plant of each river whose turbines get no water."""
    plants = study.case.plants
    column = rivers.inflow_column(file)
    remedy = (
        f"If the zeros stand for missing data, write the real inflows in `{column}` of {file}. Otherwise, look in "
        f"{files.HYDROS} for a plant upstream whose link in `downstream_id` or `diversion` is missing or wrong."
    )
    if len(plants) > 1 and zero_ids == plants.keys():
        yield Fault(
            Place(file),
            None,
            f"`{column}` is 0 for every plant, so there is no inflow",
            remedy,
            others=tuple(plants),
            fields=(column,),
        )
        return
    next_ids = {plants[hydro_id].downstream_id for hydro_id in dry_ids}
    below_dry_ids = study.cascade.with_downstream(plants.keys() & next_ids)
    for hydro_id in sorted(dry_ids - below_dry_ids):
        message = (
            f"`{column}` is 0 in all of its rows, and it gets no inflow from upstream, "
            f"so no water reaches its turbines of {exact(plants[hydro_id].generation.max_turbined_m3s)} m3/s"
        )
        related = places.related_figures(study, hydro_id, FigureName.TURBINE_CAPACITY)
        affected_ids = study.cascade.below(hydro_id)
        yield Fault(
            places.rows_of(study, file, hydro_id),
            hydro_id,
            message,
            remedy,
            related,
            others=affected_ids,
            fields=(column,),
        )


def _flow_before_study_fault(study: Study, file: str, hydro_id: int, recent: list[PastInflow]) -> Faults:
    """Yield a fault if the plant's inflows just before the study show that it has a catchment of its own."""
    natural_m3s = study.rivers.natural_m3s.get(hydro_id)
    if len(recent) < MIN_RECENT_INFLOWS or natural_m3s is None:
        return
    typical_m3s = median_low(past.value_m3s for past in recent)
    if typical_m3s <= tolerances.NEGLIGIBLE_INFLOW.high * abs(natural_m3s):
        return

    typical = next(past for past in recent if past.value_m3s == typical_m3s)
    column = rivers.inflow_column(file)
    message = (
        f"`{column}` is 0 in all of its rows, but its inflows just before the study are typically "
        f"{exact(typical_m3s)} m3/s"
    )
    remedy = (
        f"If the zeros stand for missing data, write the real inflows in `{column}` of {file}. If the plant really has "
        f"no incremental inflow, set its past inflows in {typical.place.file} to 0."
    )
    related = RelatedValue(typical.place, f"{exact(typical_m3s)} m3/s before the study")
    affected_ids: tuple[int, ...] = ()
    if typical_m3s > LARGE_SHARE_OF_RIVER * natural_m3s:
        affected_ids = study.cascade.below(hydro_id)
    place = places.rows_of(study, file, hydro_id)
    yield Fault(
        place, hydro_id, message, remedy, (related,), others=affected_ids, fields=(column, *past_inflows.FIELDS)
    )


def _plants_with_other_water(study: Study) -> set[int]:
    """Return the plants that a pump, a channel or a negative withdrawal brings water to."""
    hydro_ids = {station.destination_hydro_id for station in study.case.pumps}
    for plant in study.case.plants.values():
        if plant.diversion is not None:
            hydro_ids.add(plant.diversion.downstream_id)
    returning = study.case.tables[files.BOUNDS].filter(pl.col("water_withdrawal_m3s") < 0)
    return hydro_ids.union(returning["hydro_id"].unique())


def _may_be_dry_season(study: Study, file: str, hydro_id: int) -> bool:
    """Return whether the plant's river may be frozen or dry during the whole study."""
    case = study.case
    if file == files.INFLOW_HISTORY or not rivers.is_shorter_than_a_year(case):
        return False
    history = study.history_by_season.filter(hydro_id=hydro_id)
    in_study = history.filter(pl.col("season_id").is_in([stage.season_id for stage in case.stages]))
    if not in_study.is_empty():
        return bool((in_study["lowest"] <= 0).all())

    recent_m3s = [past.flow.value_m3s for past in case.start.inflows if past.hydro_id == hydro_id]
    if recent_m3s:
        return min(recent_m3s) <= 0
    span = parse_span(case.stages[0].start_date, case.stages[-1].end_date)
    return span is None or tolerances.DRY_DAYS.allows(span.days)
