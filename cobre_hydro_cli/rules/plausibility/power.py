"""Rules on flow, power, head and productivity, which a case gives more than once."""

from __future__ import annotations

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.formats.columns import INTEGRATED
from cobre_hydro_cli.case.formats.hydros import Plant
from cobre_hydro_cli.case.record import plant_place
from cobre_hydro_cli.findings import Fault, Place, RelatedValue, Severity
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.resolve.figures import stated_productivity
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.rules import factors, fields, tolerances
from cobre_hydro_cli.rules.plausibility import diagnosis_faults, places
from cobre_hydro_cli.rules.plausibility.analysis.figure import FigureName
from cobre_hydro_cli.rules.plausibility.evidence import Evidence
from cobre_hydro_cli.rules.rule import WARNING, Faults, Merging, Phase, graded, rule
from cobre_hydro_cli.text import about, exact

# The groups should add up to the plant, so a factor is suggested only if it makes the two nearly equal.
GROUP_SUM_MATCH = 1.02


@rule(
    "power-disagrees",
    WARNING,
    what="Turbine or installed capacity, productivity or efficiency is contradicted by the plant's other figures.",
    why=(
        "Power is flow times head times efficiency, and the solver takes each as given. "
        "The finding points at the value that is likeliest to be wrong. It suggests a number only if the case shows "
        "that no other value could be the wrong one."
    ),
    bad='"max_generation_mw": 240000, with 300 m3/s and 82 m of head',
    good='"max_generation_mw": 240',
    needs=(files.HYDROS, files.STAGES),
    unless=(
        "value-placeholder",
        "value-implausible",
        "tables-swapped",
        "value-outlier",
        "computed-without-turbines",
        "tailrace-reversed",
    ),
    uses=(),
    tolerances=(
        tolerances.POWER,
        tolerances.STATED_PRODUCTIVITY,
        tolerances.WATER_WEIGHT,
        tolerances.TABLED_PRODUCTIVITY,
    ),
    phase=Phase.PHYSICS,
    merging=Merging.BY_FIELD_AND_TABLE,
    reads=Evidence,
)
def power_disagrees(evidence: Evidence) -> Faults:
    for hydro_id, diagnoses in evidence.diagnoses.items():
        for diagnosis in diagnoses:
            if not diagnosis.correction.figure.is_part_of_head:
                yield diagnosis_faults.fault_of(evidence.study, hydro_id, diagnosis)
    yield from _lone_zeros(evidence.study)
    yield from _integrated_productivities(evidence)


def _integrated_productivities(evidence: Evidence) -> Faults:
    """Compare the productivity that values the stored water with the capacities of each consistent plant."""
    rows = evidence.case.tables[files.PRODUCTIVITY].filter(pl.col(INTEGRATED) > 0)
    for row, hydro_id, value in rows.select("row", "hydro_id", INTEGRATED).iter_rows():
        figures = evidence.figures.get(hydro_id)
        if figures is None or not figures.can_generate or hydro_id in evidence.diagnoses:
            continue
        if tolerances.TABLED_PRODUCTIVITY.allows(value / figures.rated_mw_per_m3s):
            continue
        message = (
            f"`{INTEGRATED}` is {exact(value)}, but {about(figures.capacity_mw)} MW "
            f"from {about(figures.turbine_capacity_m3s)} m3/s is {about(figures.rated_mw_per_m3s)} MW per m3/s"
        )
        cause = factors.possible_cause(INTEGRATED, value, figures.rated_mw_per_m3s, factors.ROUGH_MATCH)
        remedy = f"{cause}Check this row. The value is the plant's own, without the plants downstream."
        related = places.related_figures(evidence.study, hydro_id, FigureName.CAPACITY, FigureName.TURBINE_CAPACITY)
        yield Fault(Place(files.PRODUCTIVITY, row=row), hydro_id, message, remedy, related, fields=(INTEGRATED,))


def _lone_zeros(study: Study) -> Faults:
    """Yield a fault where only one of flow, power and productivity is 0. The value was most likely left empty."""
    remedy = "Give the value. To switch the plant off, set both its flow and its power to 0."
    unproductive_ids = _plants_with_zero_productivity(study)
    for plant in study.case.plants.values():
        flow_m3s = plant.generation.max_turbined_m3s
        capacity_mw = plant.generation.max_generation_mw
        if plant.id in unproductive_ids:
            if flow_m3s > 0 and capacity_mw > 0:
                choice = next(choice for choice in study.schedule.choices if choice.plant is plant)
                place = places.first_row(study, files.PRODUCTIVITY, plant.id) or choice.place
                message = f"it has {exact(capacity_mw)} MW, and a productivity of 0 at every stage"
                yield Fault(place, plant.id, message, remedy, fields=fields.PRODUCTIVITIES)
        elif (flow_m3s > 0) != (capacity_mw > 0):
            zero_field = "max_turbined_m3s"
            if flow_m3s > 0:
                zero_field = "max_generation_mw"
            message = f"it has {exact(flow_m3s)} m3/s of turbines and {exact(capacity_mw)} MW"
            yield Fault(plant_place(plant, "generation", zero_field), plant.id, message, remedy, fields=(zero_field,))


def _plants_with_zero_productivity(study: Study) -> set[int]:
    is_zero = (stated_productivity() == 0).fill_null(False)
    plants = study.productivity.frame.group_by("hydro_id").agg(is_always_zero=is_zero.all())
    return set(plants.filter("is_always_zero")["hydro_id"])


@rule(
    "head-disagrees",
    WARNING,
    what="The forebay level, tailrace or losses give a head that the plant's power, flow and productivity contradict.",
    why="The planes and the derived productivity follow the head, so the plant's output is wrong at every stage.",
    bad="heights in feet, or a tailrace of 31 m for 310",
    good="metres above one datum",
    needs=(files.HYDROS, files.STAGES),
    unless=("value-placeholder", "value-implausible", "tables-swapped", "tailrace-reversed"),
    uses=(),
    tolerances=(
        tolerances.POWER,
        tolerances.STATED_PRODUCTIVITY,
        tolerances.WATER_WEIGHT,
        tolerances.TAILRACE_CURVES,
        tolerances.LOSSES,
    ),
    phase=Phase.PHYSICS,
    merging=Merging.BY_FIELD_AND_TABLE,
    reads=Evidence,
)
def head_disagrees(evidence: Evidence) -> Faults:
    for hydro_id, diagnoses in evidence.diagnoses.items():
        for diagnosis in diagnoses:
            if diagnosis.correction.figure.is_part_of_head:
                yield diagnosis_faults.fault_of(evidence.study, hydro_id, diagnosis)


@rule(
    "groups-cover-part",
    graded(Severity.WARNING, targets.UNIT_GROUPS),
    what="The unit groups' flow or power adds up to less than the plant's.",
    why="The groups are what runs, so the rest of the plant is lost in silence.",
    bad="one group of 150 m3/s in a plant of 300",
    good="two such groups",
    unless=("value-placeholder", "power-disagrees", "groups-disagree-with-plant", "group-id-duplicate"),
    uses=(),
    tolerances=(tolerances.GROUPS,),
    phase=Phase.PHYSICS,
    merging=Merging.BY_FIELD_AND_TABLE,
)
def groups_cover_part(study: Study) -> Faults:
    for plant in study.case.plants.values():
        if plant.unit_groups:
            yield from _group_shortfall(plant, "max_turbined_m3s")
            yield from _group_shortfall(plant, "max_generation_mw")


def _group_shortfall(plant: Plant, field: str) -> Faults:
    groups_total = sum(getattr(group, field) for group in plant.unit_groups)
    plant_value = getattr(plant.generation, field)
    if plant_value <= 0 or tolerances.GROUPS.allows(groups_total / plant_value):
        return
    message = f"its groups' `{field}` add up to {exact(groups_total)}, of the plant's {exact(plant_value)}"
    hint = factors.hint(field, groups_total, plant_value, GROUP_SUM_MATCH)
    remedy = f"{hint}Check for a missing group, and check both figures."
    related = RelatedValue(plant_place(plant, "generation", field), f"the plant's {exact(plant_value)}")
    yield Fault(plant_place(plant, "unit_groups"), plant.id, message, remedy, (related,), fields=(field,))
