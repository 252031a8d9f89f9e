"""Rules on a plant's `evaporation` block, and on the geometry and seasons that it relies on."""

from __future__ import annotations

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.calendar import parse_date
from cobre_hydro_cli.case.formats import examples
from cobre_hydro_cli.case.formats.stages import Stage
from cobre_hydro_cli.case.record import plant_place, stage_place
from cobre_hydro_cli.findings import Fault, Severity
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.rules import fields
from cobre_hydro_cli.rules.rule import ERROR, REFUSED, WRONG_VALUE_RULES, Faults, graded, refused, rule
from cobre_hydro_cli.text import apart, count

_MONTHS_PER_YEAR = 12


@rule(
    "evaporation-volume-outside",
    ERROR,
    what="A reference volume for evaporation is outside the plant's storage limits.",
    why="The solver refuses the case.",
    bad='"reference_volumes_hm3": [2500, ...]  (storage is 400 to 2000)',
    good='"reference_volumes_hm3": [2000, ...]',
    needs=(),
    unless=(*WRONG_VALUE_RULES, "limits-inverted"),
    uses=fields.VOLUMES,
)
def evaporation_volume_outside(study: Study) -> Faults:
    for plant in study.case.plants.values():
        if plant.evaporation is None or not plant.evaporation.reference_volumes_hm3:
            continue
        volumes_hm3 = plant.evaporation.reference_volumes_hm3
        min_hm3 = plant.reservoir.min_storage_hm3
        max_hm3 = plant.reservoir.max_storage_hm3
        outside = [index for index, volume_hm3 in enumerate(volumes_hm3) if not min_hm3 <= volume_hm3 <= max_hm3]
        if not outside:
            continue

        first_index = outside[0]
        volume_text, min_text, max_text = apart(volumes_hm3[first_index], min_hm3, max_hm3)
        message = (
            f"`reference_volumes_hm3` is {volume_text} hm3 for month {first_index + 1}, which is outside its storage "
            f"limits of {min_text} to {max_text} hm3"
        )
        if len(outside) > 1:
            message += f". The same fault is in {count(len(outside) - 1, 'more month')}"
        place = plant_place(plant, "evaporation", "reference_volumes_hm3", first_index)
        remedy = (
            "Set `evaporation.reference_volumes_hm3` to total volumes within the limits, or remove this optional list. "
            "If the list is right, change the limits in `reservoir`."
        )
        yield Fault(place, plant.id, message, remedy)


@rule(
    "evaporation-without-geometry",
    REFUSED,
    what="A plant has `evaporation`, but no row in the geometry table.",
    why="The solver needs the area of the reservoir to compute evaporation, so it refuses the case.",
    bad='"evaporation" on a plant that is not in the geometry table',
    good="at least one geometry row for that plant",
    needs=(files.GEOMETRY,),
    unless=("geometry-missing",),
)
def evaporation_without_geometry(study: Study) -> Faults:
    for plant in study.case.plants.values():
        if plant.evaporation is not None and plant.id not in study.forebays:
            message = f"it has `evaporation` but no row in {files.GEOMETRY}, so {study.target.solver} refuses the case"
            columns = examples.table(files.GEOMETRY, study.target)
            remedy = (
                f"Add a row for the plant to that table, with the columns {columns}. If the row is there with a wrong "
                "`hydro_id`, change that id."
            )
            yield Fault(plant_place(plant, "evaporation"), plant.id, message, remedy)


@rule(
    "evaporation-without-season",
    refused(targets.EVAPORATION_BY_SEASON),
    what="A plant has `evaporation`, and a stage has no `season_id` from 0 to 11.",
    why=(
        "Release 0.9 uses `season_id` to choose the month in the list of evaporation values. It refuses the case if a "
        "stage has no season from 0 to 11."
    ),
    bad='{"id": 0, "start_date": "2031-03-01", ...}',
    good='{"id": 0, "start_date": "2031-03-01", "season_id": 2, ...}',
    needs=(files.STAGES,),
)
def evaporation_without_season(study: Study) -> Faults:
    stages = [stage for stage in study.case.stages if stage.season_id is None or stage.season_id >= _MONTHS_PER_YEAR]
    if stages and _any_plant_evaporates(study):
        message = (
            f"there is no `season_id` from 0 to 11 at {study.stages_text([stage.id for stage in stages])}, "
            f"but {study.target.solver} needs one to choose the month of evaporation"
        )
        remedy = "Set `season_id` to the month of each stage, from 0 for January to 11 for December."
        yield Fault(stage_place(stages[0], "season_id"), None, message, remedy)


@rule(
    "evaporation-wrong-month",
    graded(Severity.WARNING, targets.EVAPORATION_BY_SEASON),
    what="A plant has `evaporation`, and the `season_id` of a stage is not a month within the dates of that stage.",
    why="Release 0.9 uses `season_id` to choose the month of evaporation, so it applies the value of another month.",
    bad='"start_date": "2031-03-01", "season_id": 0',
    good='"start_date": "2031-03-01", "season_id": 2',
    needs=(files.STAGES,),
)
def evaporation_wrong_month(study: Study) -> Faults:
    if not _any_plant_evaporates(study):
        return
    stages = [stage for stage in study.case.stages if _season_is_another_month(stage)]
    if stages:
        message = (
            f"`season_id` is not the calendar month at {study.stages_text([stage.id for stage in stages])}, "
            f"so {study.target.solver} applies the evaporation of another month"
        )
        remedy = (
            "Set `season_id` to the month of each stage, from 0 for January to 11 for December. You can also move the "
            "case to release 0.10 or later with `cobre-hydro migrate`."
        )
        yield Fault(stage_place(stages[0], "season_id"), None, message, remedy)


def _any_plant_evaporates(study: Study) -> bool:
    # The solver switches evaporation off for a reservoir whose areas are all 0.
    largest_areas = study.case.tables[files.GEOMETRY].group_by("hydro_id").agg(pl.max("area_km2"))
    without_area = set(largest_areas.filter(area_km2=0.0)["hydro_id"])
    return any(plant.evaporation and plant.id not in without_area for plant in study.case.plants.values())


def _season_is_another_month(stage: Stage) -> bool:
    """Return whether the stage's season, read as a month from 0 for January, is one that the stage does not touch."""
    start = parse_date(stage.start_date)
    end = parse_date(stage.end_date)
    if start is None or end is None or stage.season_id is None or stage.season_id >= _MONTHS_PER_YEAR:
        return False  # Other rules report these.

    # Both numbers of months are counted from the month in which the stage starts.
    months_to_last_day = (end.year - start.year) * _MONTHS_PER_YEAR + end.month - start.month
    if end.day == 1:
        months_to_last_day -= 1  # The end date is not part of the stage.
    season_month = stage.season_id + 1
    months_to_season = (season_month - start.month) % _MONTHS_PER_YEAR
    return months_to_season > max(months_to_last_day, 0)
