"""Stages, their blocks and their dates."""

from __future__ import annotations

from collections.abc import Iterator

from msgspec import Struct

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.calendar import parse_date
from cobre_hydro_cli.case.formats.stages import PostStudyStage, PreStudyStage, Stage
from cobre_hydro_cli.case.reading import date_numbers
from cobre_hydro_cli.case.record import Case, plant_place, stage_place
from cobre_hydro_cli.findings import Fault, Place, Severity
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.rules.helpers import repeats
from cobre_hydro_cli.rules.rule import ERROR, REFUSED, Faults, StopsFit, graded, rule
from cobre_hydro_cli.text import shorten

_LONGEST_QUOTE = 40  # The most characters of a wrong value that a message repeats.


@rule(
    "stage-id-invalid",
    ERROR,
    what="Two stages have the same id, or no stage has an id of 0 or more.",
    why=(
        "Other files refer to stages by id, so each id must be unique. "
        "A stage with a negative id lies before the study."
    ),
    bad='[{"id": 0, ...}, {"id": 0, ...}]',
    good='[{"id": 0, ...}, {"id": 1, ...}]',
    stops_fit=StopsFit.ALWAYS,
    needs=(),
)
def stage_id_invalid(study: Study) -> Faults:
    stages = study.case.stages_file.stages
    for stage, _ in repeats((stage.id, stage) for stage in stages):
        yield Fault(
            stage_place(stage, "id"), None, f"stage id {stage.id} is used twice", "Give each stage its own `id`."
        )

    if stages and all(stage.id < 0 for stage in stages):
        message = "every stage has a negative `id`, so no stage is part of the study"
        yield Fault(stage_place(stages[0], "id"), None, message, "Number the study's stages from 0.")


@rule(
    "pre-study-stage-invalid",
    REFUSED,
    what="A pre-study stage has an id of 0 or more, or the id of another stage.",
    why=(
        "The solver refuses a repeated id. "
        "It treats a pre-study stage with an id of 0 or more as a stage of the study that has no blocks."
    ),
    bad='"pre_study_stages": [{"id": 1, ...}]',
    good='"pre_study_stages": [{"id": -1, ...}]',
    stops_fit=StopsFit.NEVER,
    needs=(),
)
def pre_study_stage_invalid(study: Study) -> Faults:
    stages_file = study.case.stages_file
    taken_ids = {stage.id for stage in stages_file.stages}
    for stage in stages_file.pre_study_stages:
        place = Place(files.STAGES, ("pre_study_stages", stage.index, "id"))
        remedy = "Number the pre-study stages -1, -2 and so on, going back from the start of the study."
        if stage.id >= 0:
            yield Fault(place, None, f"a pre-study stage has `id` {stage.id}, but its id must be negative", remedy)
        elif stage.id in taken_ids:
            yield Fault(place, None, f"stage id {stage.id} is used twice", remedy)
        taken_ids.add(stage.id)


def _dated_stages(case: Case) -> Iterator[tuple[Stage | PreStudyStage | PostStudyStage, Place]]:
    """Yield the stages in, before and after the study.

    `post_study_water_stages` is left out, because the rule `travel-time-calendar` checks it.
    """
    for key in ("stages", "pre_study_stages", "post_study_thermal_stages"):
        stages = getattr(case.stages_file, key) or []
        for stage in stages:
            yield stage, Place(files.STAGES, (key, stage.index))


class _DateField(Struct, frozen=True):
    """A key that holds a date, in the JSON object `entry` that lies at `entry_place`."""

    entry: object
    entry_place: Place
    key: str
    hydro_id: int | None = None


def _date_fields(case: Case) -> Iterator[_DateField]:
    for plant in case.plants.values():
        yield _DateField(plant, plant_place(plant), "operational_start_date", plant.id)
    for bus in case.buses:
        yield _DateField(bus, Place(files.BUSES, ("buses", bus.index)), "operational_start_date")
    for station in case.pumps:
        yield _DateField(station, Place(files.PUMPING, ("pumping_stations", station.index)), "operational_start_date")
    for key in ("start_date", "end_date"):
        for stage, place in _dated_stages(case):
            yield _DateField(stage, place, key)
        for past in case.start.defluences + case.start.inflows:
            yield _DateField(past.flow, past.place, key, past.hydro_id)


@rule(
    "date-invalid",
    ERROR,
    what="A date is not a real day written as year, month and day.",
    why="The solver refuses the case. A date such as 01/02/2031 could mean 1 February or 2 January.",
    bad='"operational_start_date": "01/02/2001"',
    good='"operational_start_date": "2001-02-01"',
    needs=(),
)
def date_invalid(study: Study) -> Faults:
    for field in _date_fields(study.case):
        text = getattr(field.entry, field.key)
        if text is not None and parse_date(text) is None:
            message = f'`{field.key}` is "{shorten(text, _LONGEST_QUOTE)}", which is not a valid date'
            remedy = f"{date_numbers.hint(text)}Write a real day as YYYY-MM-DD, with no time."
            yield Fault(field.entry_place.at(field.key), field.hydro_id, message, remedy)


@rule(
    "stage-dates-inverted",
    REFUSED,
    what="A stage does not end after it starts.",
    why="The solver refuses the case. `end_date` is the day after the last day of the stage.",
    bad='"start_date": "2031-04-01", "end_date": "2031-04-01"',
    good='"start_date": "2031-04-01", "end_date": "2031-05-01"',
    needs=(),
)
def stage_dates_inverted(study: Study) -> Faults:
    for stage, place in _dated_stages(study.case):
        start = parse_date(stage.start_date)
        end = parse_date(stage.end_date)
        if start and end and end <= start:
            message = f"stage {stage.id} has `end_date` {end}, which is not after its `start_date` of {start}"
            remedy = "Set `end_date` to the day after the last day of the stage, or change `start_date`."
            yield Fault(place.at("end_date"), None, message, remedy)


@rule(
    "stage-setting-invalid",
    REFUSED,
    what="A stage has an unknown `risk_measure`, or stages.json has a `scenario_source`.",
    why="The solver refuses the case. The source of the scenarios belongs in config.json.",
    bad='"risk_measure": "cvar"',
    good='"risk_measure": {"cvar": {"alpha": 0.25, "lambda": 0.35}}',
    stops_fit=StopsFit.NEVER,
    needs=(),
)
def stage_setting_invalid(study: Study) -> Faults:
    stages_file = study.case.stages_file
    if stages_file.scenario_source is not None:
        remedy = f"Move `scenario_source` into `training` or `simulation` in {files.CONFIG}."
        message = "the solver does not accept `scenario_source` in this file"
        yield Fault(Place(files.STAGES, ("scenario_source",)), None, message, remedy)
    for stage in stages_file.stages:
        measure = stage.risk_measure
        if isinstance(measure, str) and measure.lower() != "expectation":
            message = (
                f'`risk_measure` of stage {stage.id} is "{shorten(measure, _LONGEST_QUOTE)}", '
                "which is not a risk measure that the solver knows"
            )
            remedy = 'Write "expectation", or {"cvar": {"alpha": ..., "lambda": ...}}.'
            yield Fault(stage_place(stage, "risk_measure"), None, message, remedy)


@rule(
    "study-too-short",
    REFUSED,
    what="The study has only one stage.",
    why="The solver needs at least two stages. Before 0.18 the case passes its validation, and fails when it runs.",
    bad='"stages": [{"id": 0, ...}]',
    good='"stages": [{"id": 0, ...}, {"id": 1, ...}]',
    stops_fit=StopsFit.NEVER,
    needs=(files.STAGES,),
)
def study_too_short(study: Study) -> Faults:
    if len(study.stage_ids) == 1:
        message = f"the study has only one stage, and {study.target.solver} needs at least two"
        yield Fault(Place(files.STAGES, ("stages",)), None, message, "Add a second stage to `stages`.")


@rule(
    "stage-without-blocks",
    graded(Severity.ERROR, targets.RELEASE),
    what="A stage of the study has an empty list of blocks.",
    why="From 0.16 the solver refuses the case. Earlier releases fail, or run a stage in which no time passes.",
    bad='"blocks": []',
    good='"blocks": [{"id": 0, "name": "all", "hours": 744}]',
    needs=(files.STAGES,),
)
def stage_without_blocks(study: Study) -> Faults:
    # Only the raw JSON distinguishes an empty list from an absent key. `key-missing` reports an absent key.
    written_stages = study.case.documents[files.STAGES]["stages"]
    for stage in study.case.stages:
        if written_stages[stage.index].get("blocks") == []:
            remedy = 'List at least one block in `blocks`, such as {"id": 0, "name": "all", "hours": ...}.'
            yield Fault(stage_place(stage, "blocks"), None, f"stage {stage.id} has no blocks", remedy)


@rule(
    "block-ids-invalid",
    REFUSED,
    what="A stage's blocks are not numbered from 0 without gaps.",
    why="Limits and constraints refer to blocks by these ids, and the solver refuses any other numbering.",
    bad='[{"id": 1, ...}, {"id": 2, ...}]',
    good='[{"id": 0, ...}, {"id": 1, ...}]',
    stops_fit=StopsFit.NEVER,
    needs=(),
)
def block_ids_invalid(study: Study) -> Faults:
    for stage in study.case.stages:
        block_ids = [block.id for block in stage.blocks if block.id is not None]
        if len(block_ids) < len(stage.blocks):  # A block without an id is a matter for `key-missing`.
            continue
        if sorted(block_ids) != list(range(len(block_ids))):
            ids_text = ", ".join(str(block_id) for block_id in block_ids)
            message = (
                f"the blocks of stage {stage.id} have ids {shorten(ids_text)}, "
                "but block ids must start at 0 and have no gaps"
            )
            remedy = f"Set the `id` of the blocks to the numbers from 0 to {len(block_ids) - 1}."
            yield Fault(stage_place(stage, "blocks"), None, message, remedy)
