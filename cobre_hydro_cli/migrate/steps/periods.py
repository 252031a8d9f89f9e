"""Edits to the ranges and seasons of the production models."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import groupby

from cobre_hydro_cli.case import files
from cobre_hydro_cli.migrate.draft import Draft, Object
from cobre_hydro_cli.resolve.schedule import Choice

_LIST = "production_models"


def periods(draft: Draft) -> Iterator[tuple[int, Object]]:
    """Every range and season, with its plant."""
    for entry in draft.entries(files.MODELS, _LIST):
        key = "seasons" if entry["selection_mode"] == "seasonal" else "stage_ranges"
        yield from ((entry["hydro_id"], period) for period in entry[key])


def fit_settings(draft: Draft) -> list[Object]:
    return [period["fpha_config"] for _, period in periods(draft) if period.get("fpha_config")]


def written_out(draft: Draft, choice: Choice) -> list[Object]:
    """The ranges or seasons behind a choice. One that is only a fallback is first added to the file."""
    if choice.period and (path := choice.place.path):
        return [draft.entries(files.MODELS, _LIST)[int(path[1])][str(path[2])][path[3]]]
    added: list[Object]
    entry, stages = _entry(draft, choice.plant.id), draft.case.stages
    if entry["selection_mode"] == "seasonal":
        seasons = sorted({s.season_id for s in stages if s.id in choice.stages and s.season_id is not None})
        added = [{"season_id": season, "model": choice.model} for season in seasons]
        entry["seasons"] += added
        return added
    runs = [list(run) for holds, run in groupby(draft.old.stage_ids, set(choice.stages).__contains__) if holds]
    added = [
        {"start_stage_id": run[0], "end_stage_id": None if run[-1] == stages[-1].id else run[-1], "model": choice.model}
        for run in runs
    ]
    entry["stage_ranges"] += added
    return added


def _entry(draft: Draft, hydro_id: int) -> Object:
    if not draft.has(files.MODELS):
        draft.create(files.MODELS, {_LIST: []}, like=files.HYDROS)
    entries: list[Object] = draft.json(files.MODELS)[_LIST]
    if not any(entry["hydro_id"] == hydro_id for entry in entries):
        entries.append({"hydro_id": hydro_id, "selection_mode": "stage_ranges", "stage_ranges": []})
    return next(entry for entry in entries if entry["hydro_id"] == hydro_id)
