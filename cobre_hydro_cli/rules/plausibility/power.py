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
from cobre_hydro_cli.text import about, exact, unit_of

# The groups should add up to the plant, so a factor is suggested only if it makes the two nearly equal.
GROUP_SUM_MATCH = 1.02


@rule(
    "power-disagrees",
    WARNING,
    what="A plant's turbine capacity, installed capacity, productivity or efficiency contradicts its other values.",
    why=(
        "Power is proportional to flow, head and efficiency, but the solver does not check that these values agree. "
        "The finding points at the value that is most likely wrong. It suggests a number only if the case shows that "
        "no other value could be the wrong one."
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
            f"`{INTEGRATED}` is {exact(value)} MW per m3/s, but its capacity of {about(figures.capacity_mw)} MW from "
            f"{about(figures.turbine_capacity_m3s)} m3/s implies {about(figures.rated_mw_per_m3s)} MW per m3/s"
        )
        cause = factors.possible_cause(INTEGRATED, value, figures.rated_mw_per_m3s, factors.ROUGH_MATCH)
        remedy = f"{cause}Set `{INTEGRATED}` to the productivity of this plant alone, without the plants downstream."
        related = places.related_figures(evidence.study, hydro_id, FigureName.CAPACITY, FigureName.TURBINE_CAPACITY)
        yield Fault(Place(files.PRODUCTIVITY, row=row), hydro_id, message, remedy, related, fields=(INTEGRATED,))


def _lone_zeros(study: Study) -> Faults:
    """Yield a fault where only one of flow, power and productivity is 0. The value was most likely left empty."""
    remedy = (
        "Replace the 0 with the plant's real value. To switch the plant off instead, set both `max_turbined_m3s` and "
        f"`max_generation_mw` to 0 in {files.HYDROS}."
    )
    unproductive_ids = _plants_with_zero_productivity(study)
    for plant in study.case.plants.values():
        flow_m3s = plant.generation.max_turbined_m3s
        capacity_mw = plant.generation.max_generation_mw
        if plant.id in unproductive_ids:
            if flow_m3s > 0 and capacity_mw > 0:
                choice = next(choice for choice in study.schedule.choices if choice.plant is plant)
                place = places.first_row(study, files.PRODUCTIVITY, plant.id) or choice.place
                message = (
                    f"its `max_generation_mw` is {exact(capacity_mw)} MW, but its productivity is 0 at every stage, "
                    "so it cannot generate"
                )
                yield Fault(place, plant.id, message, remedy, fields=fields.PRODUCTIVITIES)
        elif (flow_m3s > 0) != (capacity_mw > 0):
            zero_field = "max_turbined_m3s"
            if flow_m3s > 0:
                zero_field = "max_generation_mw"
            message = (
                f"its `max_turbined_m3s` is {exact(flow_m3s)} m3/s and its `max_generation_mw` is "
                f"{exact(capacity_mw)} MW, so it cannot generate"
            )
            yield Fault(plant_place(plant, "generation", zero_field), plant.id, message, remedy, fields=(zero_field,))


def _plants_with_zero_productivity(study: Study) -> set[int]:
    is_zero = (stated_productivity() == 0).fill_null(False)
    plants = study.productivity.frame.group_by("hydro_id").agg(is_always_zero=is_zero.all())
    return set(plants.filter("is_always_zero")["hydro_id"])


@rule(
    "head-disagrees",
    WARNING,
    what=(
        "The forebay level, tailrace level and losses give a net head that contradicts the plant's power, flow and "
        "productivity."
    ),
    why=(
        "The solver calculates the FPHA planes and the productivity from the head, so the plant's generation is "
        "wrong at every stage."
    ),
    bad="heights in feet, or a tailrace of 31 m instead of 310 m",
    good="all levels in metres above the same datum",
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
    what="The flow or power of a plant's unit groups adds up to less than the plant's own maximum.",
    why=(
        "The solver operates only the unit groups. The rest of the plant's capacity is never used, and the solver "
        "gives no warning."
    ),
    bad="one group of 150 m3/s in a plant of 300 m3/s",
    good="two groups of 150 m3/s",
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
    unit = unit_of(field)
    message = (
        f"the `{field}` values of its unit groups add up to {exact(groups_total)}{unit}, which is less than the "
        f"plant's {exact(plant_value)}{unit}"
    )
    hint = factors.hint(field, groups_total, plant_value, GROUP_SUM_MATCH)
    remedy = f"{hint}Add any missing group to `unit_groups`, or correct `{field}` in the groups or in `generation`."
    related = RelatedValue(
        plant_place(plant, "generation", field), f"the plant's `{field}` is {exact(plant_value)}{unit}"
    )
    yield Fault(plant_place(plant, "unit_groups"), plant.id, message, remedy, (related,), fields=(field,))
