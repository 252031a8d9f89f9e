"""Release 0.15: deliveries after the study are declared only in post_study_stages.json."""

from __future__ import annotations

from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.calendar import parse_date
from cobre_hydro_cli.migrate import formats, traits
from cobre_hydro_cli.migrate.draft import Draft, Object, drop_keys
from cobre_hydro_cli.migrate.notes import Sayings, did
from cobre_hydro_cli.migrate.traits import Change

_DELIVERIES = "future_anticipated_deliveries"


def inferred_lag_depth(draft: Draft) -> Sayings:
    if drop_keys([draft.json(files.CONFIG)], "state_space"):  # only 0.14.0 had it
        yield did(files.CONFIG, "removed `state_space`; the depth of lags now follows from the boundary policy")


def deliveries_as_bounds(draft: Draft) -> Sayings:
    """In 0.14 a delivery needed both a window and a bound. Now the bound alone allows it, and cannot be left out."""
    deliveries = draft.entries(files.INITIAL, _DELIVERIES)
    if not (deliveries or draft.source.minor < 15):
        drop_keys([draft.json(files.INITIAL)], _DELIVERIES)
        return
    stages, before = draft.entries(formats.POST_STUDY, "stages"), draft.entries(formats.POST_STUDY, "thermal_bounds")
    cells = {(cell["thermal_id"], cell["post_study_stage_index"]): cell for cell in before}
    for thermal in traits.anticipated(draft):
        for index, stage in enumerate(stages):
            closed = {"thermal_id": thermal["id"], "post_study_stage_index": index, "cost_per_mwh": 0.0}
            cell = cells.get((thermal["id"], index), closed | {"min_mw": 0.0, "max_mw": 0.0})
            windows = [w for w in deliveries if w["thermal_id"] == thermal["id"] and _holds(w, stage)]
            low = max(cell["min_mw"], windows[0]["min_mw"]) if windows else 0.0
            high = min(cell["max_mw"], windows[0]["max_mw"]) if windows else 0.0
            cells[thermal["id"], index] = cell | {"min_mw": low, "max_mw": high}
    if drop_keys([draft.json(files.INITIAL)], _DELIVERIES):
        yield did(files.INITIAL, f"moved `{_DELIVERIES}` into the `thermal_bounds` of {formats.POST_STUDY}")
    if list(cells.values()) != before:
        draft.json(formats.POST_STUDY)["thermal_bounds"] = list(cells.values())
        yield did(formats.POST_STUDY, "bounded each delivery by its window, and at 0 MW where it had none")


def _holds(window: Object, stage: Object) -> bool:
    start, end, day = (parse_date(t) for t in (window["delivery_start"], window["delivery_end"], stage["start_date"]))
    return bool(start and end and day and start <= day < end)


STEPS = [inferred_lag_depth, deliveries_as_bounds]
CHANGES = [
    Change(
        files.CONFIG,
        lambda draft: traits.samples(draft, "external"),
        "external scenarios are standardized by their own statistics, no longer by the seasonal ones",
    ),
]
