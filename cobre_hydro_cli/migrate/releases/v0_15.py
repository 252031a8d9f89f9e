"""Release 0.15: deliveries after the study are declared only in post_study_stages.json."""

from __future__ import annotations

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.calendar import parse_date
from cobre_hydro_cli.migrate.draft import Draft, Object, drop_keys
from cobre_hydro_cli.migrate.notes import Remarks, did
from cobre_hydro_cli.migrate.steps import case_features
from cobre_hydro_cli.migrate.steps.case_features import BehaviourChange
from cobre_hydro_cli.text import count

_DELIVERIES = "future_anticipated_deliveries"


def inferred_lag_depth(draft: Draft) -> Remarks:
    if drop_keys([draft.json(files.CONFIG)], "state_space"):  # only 0.14.0 had it
        yield did(files.CONFIG, "removed `state_space`; the depth of lags now follows from the boundary policy")


def deliveries_as_bounds(draft: Draft) -> Remarks:
    """In 0.14 a delivery needed both a window and a bound. Now the bound alone allows it."""
    if _DELIVERIES not in draft.json(files.INITIAL):
        return
    deliveries, stages = draft.entries(files.INITIAL, _DELIVERIES), draft.entries(files.POST_STUDY, "stages")
    for cell in draft.entries(files.POST_STUDY, "thermal_bounds"):
        stage = dict(enumerate(stages)).get(cell["post_study_stage_index"])
        windows = [
            w
            for w in deliveries
            if w["thermal_id"] == cell["thermal_id"] and stage and _holds(w["delivery_start"], w["delivery_end"], stage)
        ]
        cell["min_mw"] = max(cell["min_mw"], windows[0]["min_mw"]) if windows else 0.0
        cell["max_mw"] = min(cell["max_mw"], windows[0]["max_mw"]) if windows else 0.0
    del draft.json(files.INITIAL)[_DELIVERIES]
    yield did(files.INITIAL, f"moved `{_DELIVERIES}` into the `thermal_bounds` of {files.POST_STUDY}")


def a_bound_for_every_delivery(draft: Draft) -> Remarks:
    cells, stages = (draft.entries(files.POST_STUDY, key) for key in ("thermal_bounds", "stages"))
    # A case that was only detected as later gives itself away by its windows, or by having no bound at all.
    if draft.source.has(targets.DELIVERIES_NEED_BOUNDS) and cells and _DELIVERIES not in draft.json(files.INITIAL):
        return
    bounded = {(cell["thermal_id"], cell["post_study_stage_index"]) for cell in cells}
    added = [
        {
            "thermal_id": thermal["id"],
            "post_study_stage_index": index,
            "cost_per_mwh": 0.0,
            "min_mw": 0.0,
            "max_mw": 0.0,
        }
        for thermal in case_features.anticipated(draft)
        for index in range(len(stages))
        if (thermal["id"], index) not in bounded and not _is_committed(draft, thermal, stages[index])
    ]
    if added:
        draft.json(files.POST_STUDY)["thermal_bounds"] = cells + added
        yield did(files.POST_STUDY, f"wrote out 0 MW in {count(len(added), 'place')} where no delivery was declared")


def _is_committed(draft: Draft, thermal: Object, stage: Object) -> bool:
    """A delivery that was decided before the study needs no bound."""
    past = draft.entries(files.INITIAL, "past_anticipated_commitments")
    return any(w["thermal_id"] == thermal["id"] and _holds(w["start_date"], w["end_date"], stage) for w in past)


def _holds(first: str, after: str, stage: Object) -> bool:
    start, end, day = (parse_date(t) for t in (first, after, stage["start_date"]))
    return bool(start and end and day and start <= day < end)


STEPS = [inferred_lag_depth, a_bound_for_every_delivery, deliveries_as_bounds]
CHANGES = [
    BehaviourChange(
        files.POST_STUDY,
        lambda draft: any(cell["max_mw"] for cell in draft.entries(files.POST_STUDY, "thermal_bounds")),
        "a row of `thermal_bounds` is now enough for the study to decide that delivery",
    ),
    BehaviourChange(
        files.CONFIG,
        lambda draft: case_features.samples(draft, "external"),
        "external scenarios are standardized by their own statistics, no longer by the seasonal ones",
    ),
]
