"""Define monthly seasons for a case that has past inflows and no seasons.

From 0.13, the solver would otherwise ignore the past inflows and start every lag at 0.
"""

from __future__ import annotations

from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.calendar import parse_date
from cobre_hydro_cli.case.formats.production import BySeason
from cobre_hydro_cli.findings import Place
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.migrate.draft import Draft
from cobre_hydro_cli.migrate.json_edits import JsonObject
from cobre_hydro_cli.migrate.notes import Remarks, assumed, changed, left_to_user
from cobre_hydro_cli.migrate.steps import case_features, rows, seasons

_MONTH_LABELS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_EXAMPLE = (
    '"season_definitions": {"cycle_type": "monthly", "seasons": [{"id": 0, "label": "Jan", "month_start": 1}, ...]}'
)


def seasons_for_lags(draft: Draft) -> Remarks:
    stages_file = draft.json(files.STAGES)
    uses_past_inflows = case_features.lag_count_of_coefficients(draft) > 0 and draft.case.start.lags
    if not uses_past_inflows or stages_file.get("season_definitions"):
        return

    stages = draft.entries(files.STAGES, "pre_study_stages") + draft.entries(files.STAGES, "stages")
    ids_are_months = all(stage.get("season_id") == _month_season_id(stage) for stage in stages)
    may_change_ids = _stages_are_months(draft) and not _selects_by_season(draft)
    if not ids_are_months and not may_change_ids:
        message = (
            "the solver ignores past inflows if no seasons are defined. "
            "Add `season_definitions` to stages.json, and check that the dates of the past inflows match those "
            "seasons."
        )
        yield left_to_user(Place(files.STAGES, ()), message, _EXAMPLE)
        return

    yield from _write_out_pre_study_statistics(draft)
    for stage in stages:
        stage["season_id"] = _month_season_id(stage)
    months = [{"id": index, "label": label, "month_start": index + 1} for index, label in enumerate(_MONTH_LABELS)]
    stages_file["season_definitions"] = {"cycle_type": "monthly", "seasons": months}
    reason = "the stages follow the months, and with no seasons the solver would ignore the past inflows"
    yield assumed(files.STAGES, "the seasons are the calendar months, and `season_id` follows them", reason)


def _month_season_id(stage: JsonObject) -> int | None:
    """Return the month in which the stage starts, with 0 for January."""
    start = parse_date(stage.get("start_date"))
    if start is None:
        return None
    return start.month - 1


def _stages_are_months(draft: Draft) -> bool:
    for stage in draft.case.stages:
        span = seasons.span_of_stage(stage)
        if span is None or span != seasons.month_of(span.start):
            return False
    return True


def _selects_by_season(draft: Draft) -> bool:
    """Return whether a production model or a parameter depends on the stages' present `season_id`."""
    if any(isinstance(selection, BySeason) for selection in draft.case.selections.values()):
        return True
    return any(parameter["kind"] == "seasonal" for parameter in case_features.parameters(draft))


def _write_out_pre_study_statistics(draft: Draft) -> Remarks:
    """Copy inflow statistics to each stage before the study that has none.

    Such a stage uses the statistics of the first study stage in its season, and the seasons are about to change.
    """
    statistics = draft.table(files.INFLOW_STATS)
    if statistics.is_empty():
        return
    first_stage_of_season: dict[int | None, int] = {}
    for stage in draft.case.stages:
        if stage.season_id is not None:
            first_stage_of_season.setdefault(stage.season_id, stage.id)

    borrowed = []
    for pre_study_stage in draft.entries(files.STAGES, "pre_study_stages"):
        stage_id = pre_study_stage["id"]
        lending_stage_id = first_stage_of_season.get(pre_study_stage.get("season_id", -1))
        if stage_id not in statistics["stage_id"] and lending_stage_id is not None:
            lent_rows = statistics.filter(stage_id=lending_stage_id)
            borrowed.append(lent_rows.with_columns(stage_id=pl.lit(stage_id, pl.Int32)))
    if borrowed:
        rows.append(draft, files.INFLOW_STATS, *borrowed)
        message = (
            "added rows for the stages before the study, with the statistics that they used to take from their season"
        )
        yield changed(files.INFLOW_STATS, message)
