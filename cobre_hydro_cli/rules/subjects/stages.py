"""Stages, their blocks and their dates."""

from __future__ import annotations

from collections.abc import Iterator

from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.calendar import parse_date
from cobre_hydro_cli.case.record import Case, plant_place, stage_place
from cobre_hydro_cli.findings import Fault, Place
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.rules.rule import ERROR, REFUSED, Faults, repeats, rule
from cobre_hydro_cli.text import shorten


@rule(
    "stage-id-invalid",
    ERROR,
    what="Two stages have the same id, or no stage has an id of 0 or more.",
    why="Other files refer to stages by id.",
    bad='[{"id": 0, ...}, {"id": 0, ...}]',
    good='[{"id": 0, ...}, {"id": 1, ...}]',
    stops_fit="always",
    needs=(),
)
def stage_id_invalid(study: Study) -> Faults:
    stages = study.case.stages_file.stages
    for stage, _ in repeats((stage.id, stage) for stage in stages):
        yield Fault(stage_place(stage, "id"), None, f"stage id {stage.id} is used twice", "Give each its own id.")
    if stages and all(stage.id < 0 for stage in stages):
        message = "every stage has a negative id, which puts it before the study"
        yield Fault(stage_place(stages[0], "id"), None, message, "Number the study's stages from 0.")


def _dates(case: Case) -> Iterator[tuple[str | None, Place, str, int | None]]:
    for plant in case.plants.values():
        yield plant.operational_start_date, plant_place(plant), "operational_start_date", plant.id
    for bus in case.buses:
        yield bus.operational_start_date, Place(files.BUSES, ("buses", bus.index)), "operational_start_date", None
    for key in ("start_date", "end_date"):
        for stage in case.stages:
            yield getattr(stage, key), stage_place(stage), key, None
        for past in (*case.start.defluences, *case.start.inflows):
            yield getattr(past.flow, key), past.place, key, past.hydro_id


@rule(
    "date-invalid",
    ERROR,
    what="A date is not a real day written as year, month and day.",
    why="The solver refuses it, and 01/02/2031 could be either of two days.",
    bad='"operational_start_date": "01/02/2001"',
    good='"operational_start_date": "2001-02-01"',
    needs=(),
)
def date_invalid(study: Study) -> Faults:
    for text, place, key, hydro_id in _dates(study.case):
        if text is not None and parse_date(text) is None:
            message = f'`{key}` is "{shorten(text, 40)}", which is not a date'
            yield Fault(place.at(key), hydro_id, message, "Write a real day as YYYY-MM-DD, with no time.")


@rule(
    "block-ids-invalid",
    REFUSED,
    what="A stage's blocks are not numbered from 0 without gaps.",
    why="Limits and constraints refer to blocks by these ids, and the solver refuses any others.",
    bad='[{"id": 1, ...}, {"id": 2, ...}]',
    good='[{"id": 0, ...}, {"id": 1, ...}]',
    stops_fit="never",
    needs=(),
)
def block_ids_invalid(study: Study) -> Faults:
    for stage in study.case.stages:
        ids = [block.id for block in stage.blocks if block.id is not None]
        if len(ids) == len(stage.blocks) and sorted(ids) != list(range(len(ids))):
            message = f"the blocks of stage {stage.id} have ids {shorten(', '.join(map(str, ids)))}"
            yield Fault(stage_place(stage, "blocks"), None, message, f"Number them from 0 to {len(ids) - 1}.")
