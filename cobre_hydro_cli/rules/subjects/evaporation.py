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
from cobre_hydro_cli.text import apart

_MONTHS_PER_YEAR = 12


@rule(
    "evaporation-volume-outside",
    ERROR,
    what="An evaporation reference volume lies outside the storage limits.",
    why="The solver refuses it.",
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
            f"the evaporation reference volume of month {first_index + 1} is {volume_text} hm3, "
            f"outside the storage limits, {min_text} to {max_text}"
        )
        if len(outside) > 1:
            message += f" (as in {len(outside) - 1} more)"
        place = plant_place(plant, "evaporation", "reference_volumes_hm3", first_index)
        yield Fault(place, plant.id, message, "Check it, as a total volume, and the limits; the list is optional.")


@rule(
    "evaporation-without-geometry",
    REFUSED,
    what="A plant has evaporation and no geometry row.",
    why="The solver needs the lake's area, and refuses the case.",
    bad='"evaporation" on a plant absent from the geometry table',
    good="at least one geometry row for that plant",
    needs=(files.GEOMETRY,),
    unless=("geometry-missing",),
)
def evaporation_without_geometry(study: Study) -> Faults:
    for plant in study.case.plants.values():
        if plant.evaporation is not None and plant.id not in study.forebays:
            message = f"it has evaporation but no row in {files.GEOMETRY}, which {study.target.solver} refuses"
            remedy = f"Check the table's ids, or add its row: {examples.table(files.GEOMETRY, study.target)}."
            yield Fault(plant_place(plant, "evaporation"), plant.id, message, remedy)


@rule(
    "evaporation-without-season",
    refused(targets.EVAPORATION_BY_SEASON),
    what="A plant has evaporation, and a stage has no `season_id` from 0 to 11.",
    why="Release 0.9 takes the season as the month of the evaporation list, and refuses the case without one.",
    bad='{"id": 0, "start_date": "2031-03-01", ...}',
    good='{"id": 0, "start_date": "2031-03-01", "season_id": 2, ...}',
    needs=(files.STAGES,),
)
def evaporation_without_season(study: Study) -> Faults:
    stages = [stage for stage in study.case.stages if stage.season_id is None or stage.season_id >= _MONTHS_PER_YEAR]
    if stages and _any_plant_evaporates(study):
        message = (
            f"there is no `season_id` from 0 to 11 at {study.stages_text([stage.id for stage in stages])}; "
            f"{study.target.solver} needs it to pick the month of evaporation"
        )
        yield Fault(stage_place(stages[0], "season_id"), None, message, "Set it to the month, 0 for January.")


@rule(
    "evaporation-wrong-month",
    graded(Severity.WARNING, targets.EVAPORATION_BY_SEASON),
    what="A plant has evaporation, and a stage's `season_id` is not a month that the stage touches.",
    why="Release 0.9 picks the evaporation month by season, so it applies another month's figure.",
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
        remedy = "Number seasons from 0 for January, or `migrate` to 0.10 or later."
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
