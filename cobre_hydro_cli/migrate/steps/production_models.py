"""Find and add the entries of hydro_production_models.json. A period is one of a plant's stage ranges or seasons."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import groupby

from cobre_hydro_cli.case import files
from cobre_hydro_cli.migrate.draft import Draft
from cobre_hydro_cli.migrate.json_edits import JsonObject
from cobre_hydro_cli.resolve.schedule import Choice

_LIST_KEY = "production_models"


def plant_entries(draft: Draft) -> list[JsonObject]:
    return draft.entries(files.MODELS, _LIST_KEY)


def periods_of(plant_entry: JsonObject) -> list[JsonObject]:
    """Return the list of seasons or of stage ranges, whichever the plant uses."""
    key = "stage_ranges"
    if plant_entry["selection_mode"] == "seasonal":
        key = "seasons"
    periods: list[JsonObject] = plant_entry[key]
    return periods


def fit_settings(draft: Draft) -> Iterator[JsonObject]:
    """Yield every `fpha_config` in the file."""
    for plant_entry in plant_entries(draft):
        for period in periods_of(plant_entry):
            if period.get("fpha_config"):
                yield period["fpha_config"]


def ensure_periods(draft: Draft, choice: Choice) -> list[JsonObject]:
    """Return the JSON periods of a choice of model, which the caller may edit in place.

    A choice that applies only by default has no periods in the file, so they are added first.
    """
    if choice.period is not None and choice.place.path:
        _, plant_index, periods_key, period_index = choice.place.path
        plant_entry = plant_entries(draft)[int(plant_index)]
        return [plant_entry[str(periods_key)][period_index]]

    plant_entry = _ensure_plant_entry(draft, choice.plant.id)
    if plant_entry["selection_mode"] == "seasonal":
        added = _new_seasons(draft, choice)
    else:
        added = _new_stage_ranges(draft, choice)
    periods_of(plant_entry).extend(added)
    return added


def _ensure_plant_entry(draft: Draft, hydro_id: int) -> JsonObject:
    if not draft.has(files.MODELS):
        draft.create_json(files.MODELS, {_LIST_KEY: []}, like=files.HYDROS)
    for plant_entry in plant_entries(draft):
        if plant_entry["hydro_id"] == hydro_id:
            return plant_entry
    plant_entry = {"hydro_id": hydro_id, "selection_mode": "stage_ranges", "stage_ranges": []}
    draft.json(files.MODELS)[_LIST_KEY].append(plant_entry)
    return plant_entry


def _new_seasons(draft: Draft, choice: Choice) -> list[JsonObject]:
    stages = [stage for stage in draft.case.stages if stage.id in choice.stages]
    season_ids = {stage.season_id for stage in stages if stage.season_id is not None}
    return [{"season_id": season_id, "model": choice.model} for season_id in sorted(season_ids)]


def _new_stage_ranges(draft: Draft, choice: Choice) -> list[JsonObject]:
    """Return a range for each run of consecutive stages at which the choice applies."""
    chosen_stages = set(choice.stages)
    stage_ranges = []
    for is_chosen, run in groupby(draft.old.stage_ids, key=lambda stage_id: stage_id in chosen_stages):
        if not is_chosen:
            continue
        stage_ids = list(run)
        stage_range: JsonObject = {"start_stage_id": stage_ids[0], "end_stage_id": stage_ids[-1], "model": choice.model}
        if stage_ids[-1] == draft.case.stages[-1].id:
            stage_range["end_stage_id"] = None  # The range runs to the end of the study.
        stage_ranges.append(stage_range)
    return stage_ranges
