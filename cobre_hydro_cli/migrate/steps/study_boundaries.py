"""Move the data for before and after the study to stages.json and boundary_conditions.json, as 0.23 requires."""

from __future__ import annotations

from datetime import date

from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.calendar import DAY, Span, parse_date
from cobre_hydro_cli.migrate.draft import Draft
from cobre_hydro_cli.migrate.json_edits import JsonObject, without_key
from cobre_hydro_cli.migrate.notes import Remarks, UnusableError, assumed, changed
from cobre_hydro_cli.migrate.steps import case_features, seasons
from cobre_hydro_cli.migrate.steps.seasons import HOURS_PER_DAY
from cobre_hydro_cli.text import count


def post_study_calendars(draft: Draft) -> Remarks:
    """There is now one calendar for thermal deliveries after the study, and one for water that is still in transit."""
    stages_file = draft.json(files.STAGES)
    last_stage = draft.case.stages[-1]

    thermal_spans = _declared_post_study_spans(draft)
    if thermal_spans:
        stages_file["post_study_thermal_stages"] = _as_stages(thermal_spans, first_id=last_stage.id + 1)
        yield changed(files.STAGES, f"took the calendar after the study from {files.POST_STUDY}")
    if any(stage["duration_hours"] % HOURS_PER_DAY for stage in draft.entries(files.POST_STUDY, "stages")):
        yield assumed(files.STAGES, "stages after the study last whole days", "they are now given by two dates")

    travel_hours = case_features.longest_travel_hours(draft)
    last_span = seasons.span_of_stage(last_stage)
    if travel_hours and last_span is not None:
        water_spans = _extended_to_cover(travel_hours, thermal_spans, last_span)
        first_id = last_stage.id + 1 + len(thermal_spans)
        stages_file["post_study_water_stages"] = _as_stages(water_spans, first_id)
        choice = (
            f"water that is in transit at the end of the study arrives over {count(len(water_spans), 'more stage')}"
        )
        yield assumed(files.STAGES, choice, "the solver used to extend the calendar with copies of its last stage")


def _declared_post_study_spans(draft: Draft) -> list[Span]:
    """Return the dates of the stages in post_study_stages.json, rounded to whole days."""
    spans = []
    for place, stage in draft.entries_with_places(files.POST_STUDY, "stages"):
        start = parse_date(stage["start_date"]) or date.min
        days = stage["duration_hours"] / HOURS_PER_DAY
        if not 0 < days < (date.max - start).days:
            message = (
                "`duration_hours` is not a possible length for a stage. Set it to the length of the stage in hours."
            )
            raise UnusableError(place.at("duration_hours"), message, '"duration_hours": 744.0')
        spans.append(_span_of_at_least_a_day(start, round(days)))
    return spans


def _extended_to_cover(hours: float, post_study_spans: list[Span], last_study_span: Span) -> list[Span]:
    """Return the stages after the study, followed by copies of the latest stage until they last for `hours`."""
    spans = list(post_study_spans)
    latest = last_study_span
    if spans:
        latest = spans[-1]
    while HOURS_PER_DAY * sum(span.days for span in spans) < hours:
        latest = _span_of_at_least_a_day(latest.end, latest.days)
        spans.append(latest)
    return spans


def _span_of_at_least_a_day(start: date, days: int) -> Span:
    return Span(start, start + max(days, 1) * DAY)


def _as_stages(spans: list[Span], first_id: int) -> list[JsonObject]:
    return [{"id": stage_id, **seasons.as_json(span)} for stage_id, span in enumerate(spans, start=first_id)]


def boundary_conditions(draft: Draft) -> Remarks:
    """The old files had a list for each kind of value. The new file has an entry for each plant."""
    # The known lists are taken out of this copy. What remains, such as the user's own keys, goes into the new file.
    content = dict(draft.json(files.INITIAL))

    hydros: dict[int, JsonObject] = {}
    for entry in content.pop("storage") + content.pop("filling_storage"):
        hydros[entry["hydro_id"]] = {"hydro_id": entry["hydro_id"], "storage_hm3": entry["value_hm3"]}
    _add_to_plants(hydros, "hydro_id", "past_defluences", content.pop("past_defluences", None))
    _add_to_plants(hydros, "hydro_id", "recent_inflows", content.pop("recent_observations", None))

    thermals: dict[int, JsonObject] = {}
    _add_to_plants(thermals, "thermal_id", "commitments", content.pop("past_anticipated_commitments", None))
    _add_to_plants(thermals, "thermal_id", "post_study_bounds", _post_study_bounds_by_stage_id(draft))

    unknown_ids = hydros.keys() - draft.case.plants.keys()
    if unknown_ids:
        message = (
            f"left out the values of {draft.plant_names(unknown_ids)}. "
            f"The solver ignored values for ids that are not in {files.HYDROS}"
        )
        yield changed(files.INITIAL, message)

    if isinstance(content.get("$schema"), str):
        content["$schema"] = content["$schema"].replace("initial_conditions", "boundary_conditions")
    content["hydros"] = [entry for hydro_id, entry in hydros.items() if hydro_id not in unknown_ids]
    if thermals:
        content["thermals"] = list(thermals.values())
    draft.create_json(files.BOUNDARY, content, like=files.INITIAL)

    for file in (files.INITIAL, files.POST_STUDY):
        if draft.has(file):
            draft.remove(file)
            yield changed(file, f"moved the file's values to {files.BOUNDARY}, with one entry for each plant")


def _post_study_bounds_by_stage_id(draft: Draft) -> list[JsonObject]:
    """Return the thermal bounds after the study, each with a `stage_id` in place of the index of its stage."""
    first_id = draft.case.stages[-1].id + 1
    bounds = []
    for bound in draft.entries(files.POST_STUDY, "thermal_bounds"):
        stage_id = first_id + bound["post_study_stage_index"]
        bounds.append({"stage_id": stage_id, **without_key(bound, "post_study_stage_index")})
    return bounds


def _add_to_plants(plants: dict[int, JsonObject], id_key: str, list_key: str, entries: list[JsonObject] | None) -> None:
    """Append each entry to the list `list_key` of the plant that it names. A plant that is not there yet is added."""
    for entry in entries or []:
        plant_id = entry[id_key]
        plant = plants.setdefault(plant_id, {id_key: plant_id})
        plant.setdefault(list_key, []).append(without_key(entry, id_key))
