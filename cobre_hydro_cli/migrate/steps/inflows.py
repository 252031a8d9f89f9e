"""Past inflows, from positions in a list and single dates to the dated windows that releases read from 0.13."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import date

from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.calendar import parse_date
from cobre_hydro_cli.case.formats.production import BySeason
from cobre_hydro_cli.findings import Place
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.migrate.draft import Draft, Object, splice
from cobre_hydro_cli.migrate.notes import Remarks, assumed, did, differs, left, plants
from cobre_hydro_cli.migrate.steps import case_features, seasons
from cobre_hydro_cli.migrate.steps.seasons import Period

_OBSERVED = "recent_observations"
_DEFAULT_ORDER, _DEEPEST_ORDER = 6, 104
_MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec"
_SEASON = '{"id": 0, "label": "Jan", "month_start": 1}'


def history_as_windows(draft: Draft) -> Remarks:
    """A record stays in the season of its date. Several in one season share it out between them."""
    file, table = files.INFLOW_HISTORY, draft.table(files.INFLOW_HISTORY)
    if "date" not in table.columns:
        return
    if (repeated := table.select("hydro_id", "date").is_duplicated()).any():
        message = "a plant has two records for this date, and windows may not overlap. Keep one."
        yield left(Place(file, row=repeated.arg_max()), message, 'table.unique(["hydro_id", "start_date"])')
    definitions, days = draft.case.stages_file.season_definitions, table["date"].unique().to_list()
    held = [(day, *period) for day, period in zip(days, seasons.holding(days, definitions), strict=True)]
    periods = pl.DataFrame(held, dict.fromkeys(("date", "opens", "closes"), pl.Date), orient="row")
    dated = table.select("hydro_id", "date").join(periods, on="date", how="left", maintain_order="left")
    day, season = pl.col("date"), ("hydro_id", "opens")
    windows = dated.select(
        start_date=pl.when(day == day.min().over(season)).then("opens").otherwise(day),
        end_date=pl.coalesce(day.shift(-1).over(season, order_by="date"), "closes"),
    )
    kept = [name for name in table.columns if name not in windows.columns]
    names = [new for name in kept for new in (windows.columns if name == "date" else [name])]
    draft.put(file, table.with_columns(windows).select(names))
    yield did(file, "replaced `date` with the `start_date` and `end_date` of the season that holds it")


def seasons_for_lags(draft: Draft) -> Remarks:
    """Without seasons the solver now starts every lag at 0."""
    stages = draft.json(files.STAGES)
    if not (case_features.given_lags(draft) and draft.case.start.lags) or stages.get("season_definitions"):
        return
    dated = [*draft.entries(files.STAGES, "pre_study_stages"), *stages["stages"]]
    months = [start.month - 1 if (start := parse_date(stage.get("start_date"))) else None for stage in dated]
    is_monthly = all((dates := seasons.span(s)) and dates == seasons.month(dates.start) for s in draft.case.stages)
    agree = all(stage.get("season_id") == month for stage, month in zip(dated, months, strict=True))
    are_used = any(isinstance(entry, BySeason) for entry in draft.case.selections.values()) or any(
        parameter["kind"] == "seasonal" for parameter in case_features.parameters(draft)
    )
    if not agree and (are_used or not is_monthly):
        message = "with no seasons defined, the solver ignores past inflows. Define them, and check the past windows."
        example = f'"season_definitions": {{"cycle_type": "monthly", "seasons": [{_SEASON}, ...]}}'
        yield left(Place(files.STAGES, ()), message, example)
        return
    yield from _statistics_before_the_study(draft)
    for stage, month in zip(dated, months, strict=True):
        stage["season_id"] = month
    listed = [{"id": index, "label": label, "month_start": index + 1} for index, label in enumerate(_MONTHS.split())]
    stages["season_definitions"] = {"cycle_type": "monthly", "seasons": listed}
    reason = "the stages follow the months, and with no seasons the solver would ignore the past inflows"
    yield assumed(files.STAGES, "the seasons are the calendar months, and `season_id` follows them", reason)


def _statistics_before_the_study(draft: Draft) -> Remarks:
    """A stage before the study that has none borrows those of its season, which is about to change."""
    table, added = draft.table(files.INFLOW_STATS), []
    lenders = {stage.season_id: stage.id for stage in reversed(draft.case.stages) if stage.season_id is not None}
    for stage in draft.entries(files.STAGES, "pre_study_stages") if table.height else ():
        if stage["id"] not in table["stage_id"] and (lender := lenders.get(stage.get("season_id", -1))) is not None:
            added.append(table.filter(stage_id=lender).with_columns(stage_id=pl.lit(stage["id"], pl.Int32)))
    if added:
        draft.put(files.INFLOW_STATS, pl.concat([table, *added]))
        yield did(
            files.INFLOW_STATS, "wrote out the statistics that the stages before the study took from their season"
        )


def past_inflows_as_windows(draft: Draft) -> Remarks:
    initial, needed = draft.json(files.INITIAL), case_features.given_lags(draft)
    given = {lags.hydro_id: lags.values_m3s for lags in draft.case.start.lags}
    first, zeroed = draft.case.stages[0], needed or _lags_in_history(draft)
    depth = max([zeroed, *map(len, given.values())])
    periods, dates = seasons.before(first, draft.case.stages_file.season_definitions, depth), seasons.span(first)
    if depth and (dates is None or len(periods) < depth):
        message = "these cannot be dated, as the stages or seasons do not reach back to them. Write them as windows."
        example = f'"{_OBSERVED}": [{{"hydro_id": 0, "start_date": ..., "end_date": ..., "value_m3s": 90.0}}]'
        yield left(Place(files.INITIAL, ("past_inflows",)), message, example)
        return
    if needed and dates and periods[0].end > dates.start:
        message = "the study starts before its first season does, so lag 1 cannot be covered. Start it in that season."
        yield left(Place(files.STAGES, ("stages", first.index)), message, f'"start_date": "{periods[0].end}"')
    observed, added, overruled = draft.entries(files.INITIAL, _OBSERVED), [], []
    periods = [Period(start, min(end, dates.start)) for start, end in periods] if dates else []
    for hydro_id in sorted({*given, *(draft.case.plants if zeroed else ())}):
        own = [entry for entry in observed if entry["hydro_id"] == hydro_id]
        values = [*given.get(hydro_id, ())]
        values += [0.0] * (zeroed - len(values))
        for period, value in reversed(list(zip(periods, values, strict=False))):
            windows = [{"hydro_id": hydro_id, **window} for window in _rest(period, value, own)]
            added += windows
            if not windows:
                overruled.append(hydro_id)
    if added or "past_inflows" in initial:
        initial.pop(_OBSERVED, None)
        splice(initial, "past_inflows", {_OBSERVED: added + observed} if added or observed else {})
        yield did(
            files.INITIAL, f"moved the past inflows to `{_OBSERVED}`, one window for each season before the study"
        )
    if short := [i for i in draft.case.plants if len(given.get(i, ())) < zeroed]:
        message = f"wrote out as 0, as they ran, the past inflows that were not given for {plants(draft.case, short)}"
        yield did(files.INITIAL, f"{message}; remove a window to have the solver take it from the history")
    if overruled:
        message = f"where `{_OBSERVED}` cover a whole season, they replace the past inflow of "
        yield differs(files.INITIAL, message + plants(draft.case, overruled))


def _lags_in_history(draft: Draft) -> int:
    """The most lags that an estimated model can have, if the history now gives any of them a value."""
    history, estimation = draft.table(files.INFLOW_HISTORY), draft.json(files.CONFIG, "estimation")
    if not case_features.estimates_inflows(draft) or "end_date" not in history.columns:
        return 0
    order = _DEFAULT_ORDER if estimation.get("max_order") is None else min(estimation["max_order"], _DEEPEST_ORDER)
    order = max(order, 12) if estimation.get("order_selection") == "pacf_annual" else order
    periods = seasons.before(draft.case.stages[0], draft.case.stages_file.season_definitions, order)
    return len(periods) if periods and (history["end_date"] > periods[-1].start).any() else 0


def _rest(period: Period, mean_m3s: float, observed: list[Object]) -> Iterator[Object]:
    """Windows for the days that no observation covers, with the flow that gives the period its mean."""
    gaps, day, volume = [], period.start, 0.0
    for start, end, value in sorted((_date(o["start_date"]), _date(o["end_date"]), o["value_m3s"]) for o in observed):
        start, end = max(start, day), min(end, period.end)
        if start < end:
            gaps += [Period(day, start)] * (day < start)
            day, volume = end, volume + value * (end - start).days
    gaps += [Period(day, period.end)] * (day < period.end)
    days = sum(gap.days for gap in gaps)
    for gap in gaps:
        yield gap.as_json() | {"value_m3s": mean_m3s if gap == period else (mean_m3s * period.days - volume) / days}


def _date(text: str) -> date:
    return parse_date(text) or date.min
