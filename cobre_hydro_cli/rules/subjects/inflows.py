"""The inflow model: statistics, autoregressive and annual terms, and the lags that seed them."""

from __future__ import annotations

from datetime import date, timedelta

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.calendar import season_on
from cobre_hydro_cli.case.record import Case
from cobre_hydro_cli.findings import Fault, Place, Witness
from cobre_hydro_cli.lazy import np, pl
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.resolve.tiers import KEYS, has_repeats, per_pair
from cobre_hydro_cli.rules.rule import REFUSED, WARNING, Faults, by_plant, graded, row_faults, rule
from cobre_hydro_cli.rules.subjects.initial import START_FILES, dated_by_plant, study_start

_STATS, _AR, _ANNUAL = files.INFLOW_STATS, files.AR_COEFFICIENTS, files.ANNUAL_COMPONENT
_ANNUAL_LAGS = 12


@rule(
    "inflows-absent",
    graded("warning", targets.RELEASE, otherwise="note"),
    what="The case has plants, and no inflow statistics, history or scenarios.",
    why="The solver runs it with no inflow at all, without a word.",
    bad="no scenarios/ folder",
    good="scenarios/inflow_seasonal_stats.parquet",
    needs=(_STATS, files.INFLOW_HISTORY, files.EXTERNAL_INFLOWS),
)
def inflows_absent(study: Study) -> Faults:
    tables = (_STATS, files.INFLOW_HISTORY, files.EXTERNAL_INFLOWS)
    if study.case.plants and all(study.case.tables[file].is_empty() for file in tables):
        remedy = "Add this table, with a row per plant and stage: hydro_id, stage_id, mean_m3s, std_m3s."
        yield Fault(Place(_STATS), None, "the case has no inflow data, so no water reaches any plant", remedy)


@rule(
    "inflow-missing",
    REFUSED,
    what="The inflow statistics have rows, but none for a plant at a stage in which it is in service.",
    why="The solver refuses it. From 0.23 a plant also needs rows while it fills.",
    bad="a new plant with no rows in scenarios/inflow_seasonal_stats.parquet",
    good="one row per plant and stage, with a mean of 0 if need be",
    needs=(files.HYDROS, files.STAGES, files.INFLOW_STATS),
)
def inflow_missing(study: Study) -> Faults:
    stats = study.case.tables[files.INFLOW_STATS]
    if stats.is_empty():
        return
    needed = study.in_service.copy()
    for index, plant in enumerate(study.case.plants.values()):
        if plant.filling and study.target.has(targets.INFLOWS_WHILE_FILLING):
            needed[index] |= np.array(study.stage_ids) >= plant.filling.start_stage_id
    absent = study.pairs.filter(per_pair(needed, pl.Boolean)).join(stats, on=KEYS, how="anti", maintain_order="left")
    for row, stages in by_plant(absent):
        message = f"it has no inflow statistics at {study.stages_text(stages)}, which {study.target.solver} refuses"
        yield Fault(
            Place(files.INFLOW_STATS),
            row["hydro_id"],
            message,
            "Check the ids there, or add a row for each of those stages.",
        )


def _again(study: Study, file: str, *more: str) -> Faults:
    table, keys = study.case.tables[file], (*KEYS, *more)
    if has_repeats(table, keys):
        table = table.with_columns(first=pl.col("row").first().over(keys))
        for row, stages in by_plant(table.filter(pl.col("row") != pl.col("first"))):
            message, related = f"its row is repeated at {study.stages_text(stages)}", Place(file, row=row["first"])
            remedy = "Keep one, or correct the ids of the other."
            yield Fault(Place(file, row=row["row"]), row["hydro_id"], message, remedy, (Witness(related, "the first"),))


@rule(
    "inflow-row-repeated",
    WARNING,
    what="The inflow statistics have two rows for a plant and stage, or the AR coefficients two for a lag.",
    why="The solver does not notice. It uses one of the means, and takes a repeated lag for a further one.",
    bad="(11, stage 1, mean 35) and (11, stage 1, mean 350)",
    good="one of those rows",
    needs=(),
)
def inflow_row_repeated(study: Study) -> Faults:
    yield from _again(study, _STATS)
    yield from _again(study, _AR, "lag")


@rule(
    "inflow-model-invalid",
    REFUSED,
    what=(
        "AR or annual terms are for a stage with no statistics or no deviation; a lag is below 1; a first-order model "
        "does not decay; or annual or external rows are repeated."
    ),
    why="The solver refuses them.",
    bad="lag 1 for plant 11 at stage 0, whose std_m3s is 0",
    good="std_m3s above 0 there, or no AR row",
    stops_fit="never",
    needs=(_STATS, _AR, _ANNUAL),
    unless=("plant-unknown", "inflow-missing"),
)
def inflow_model_invalid(study: Study) -> Faults:
    case = study.case
    stats, terms, annual = (case.tables[file] for file in (_STATS, _AR, _ANNUAL))
    yield from _again(study, _ANNUAL)
    yield from _again(study, files.EXTERNAL_INFLOWS, "scenario_id")
    if terms.is_empty() and annual.is_empty():
        return
    no_stats = f"it has rows at {{stages}}, where {_STATS} has none for it", "Correct the ids, or add the statistics."
    found = [
        (_AR, terms.filter(pl.col("lag") < 1), "`lag` is {lag}", "Count lags from 1."),
        (
            _AR,
            terms.join(stats.filter(std_m3s=0), on=KEYS, how="semi").sort("row"),
            "it has AR coefficients at {stages}, where its `std_m3s` is 0",
            "Give its deviation, or delete the coefficients.",
        ),
        (
            _AR,
            terms.filter(~pl.col("residual_std_ratio").is_between(0, 1, closed="right")),
            "`residual_std_ratio` is {residual_std_ratio} at {stages}",
            "It is a share of the deviation: above 0, and at most 1.",
        ),
        (_ANNUAL, annual.filter(annual_std_m3s=0), "`annual_std_m3s` is 0 at {stages}", "Give it, or delete the rows."),
    ]
    for file, table in ((_AR, terms), (_ANNUAL, annual)) if stats.height else ():
        found.append((file, table.join(stats, on=KEYS, how="anti").sort("row"), *no_stats))
    if case.target.has(targets.CHECKS_STATIONARITY):
        grows = terms.filter(pl.len().over(KEYS) == 1, pl.col("lag") == 1, pl.col("coefficient").abs() >= 1)
        remedy = "Coefficients are standardized: a lone lag is a correlation, between -1 and 1."
        found.append((_AR, grows, "its only AR coefficient at {stages} is {coefficient}", remedy))
    for file, rows, message, remedy in found:
        yield from row_faults(study, file, rows, message, remedy)
    seasons = case.stages_file.season_definitions
    if annual.height and seasons and seasons.cycle_type != "monthly" and case.target.has(targets.HISTORY_WINDOWS):
        message = "an annual component needs monthly seasons"
        yield Fault(Place(_ANNUAL), None, message, f"Remove the file, or check `cycle_type` in {files.STAGES}.")


@rule(
    "inflow-lags-unseeded",
    REFUSED,
    what="The AR model reaches further back than the inflows given for before the study.",
    why=(
        "The solver refuses it. Up to 0.12, if lags are state, each plant with AR terms needs them in `past_inflows`. "
        "From 0.13 every plant needs the deepest lag covered, by recent inflows or by the history."
    ),
    bad="lags 1 and 2, and only February before a study that starts in March",
    good="January and February",
    stops_fit="never",
    needs=(files.STAGES, _AR, files.INFLOW_HISTORY, *START_FILES),
    unless=("plant-unknown", "history-invalid", "date-invalid"),
)
def inflow_lags_unseeded(study: Study) -> Faults:
    if study.case.tables[_AR].height:
        yield from (_lags_unlisted if study.target.has(targets.PAST_INFLOWS) else _lags_uncovered)(study.case)


def _lags_unlisted(case: Case) -> Faults:
    if not any(stage.state_variables and stage.state_variables.inflow_lags for stage in case.stages):
        return
    given = {lags.hydro_id: lags for lags in case.start.lags}
    for plant, order in case.tables[_AR].group_by("hydro_id").agg(pl.col("lag").max()).sort("hydro_id").iter_rows():
        if (values := len(given[plant].values_m3s) if plant in given else 0) < order:
            place = Place(files.INITIAL, ("past_inflows", *([given[plant].index] if plant in given else [])))
            message = f"its AR model goes back {order} stages, and `past_inflows` gives {values}"
            remedy = f'List {{"hydro_id": {plant}, "values_m3s": [...]}} with {order} values, latest first.'
            yield Fault(place, plant, message, remedy)
    for plant, lags in given.items():
        if case.is_unknown(plant):
            message = "`past_inflows` names it, but no plant has this id"
            place = Place(files.INITIAL, ("past_inflows", lags.index, "hydro_id"))
            yield Fault(place, plant, message, "Correct `hydro_id`, or delete the entry.")


def _lag_span(case: Case) -> tuple[date, date] | None:
    """The seasons before that of the first stage which the model reads."""
    depth = int(case.tables[_AR].group_by(KEYS).len()["len"].to_numpy().max())
    if case.tables[_ANNUAL].height:  # the study's own stages push the oldest lags out before they are read
        depth = max(depth, _ANNUAL_LAGS - len(case.stages))
    seasons, day = case.stages_file.season_definitions, study_start(case)
    if day is None or day.year < 400 or (season := season_on(day, seasons)) != case.stages[0].season_id:
        return None
    starts: list[date] = []
    for _ in range(366 * (min(depth, 365) + 1) if season is not None else 0):
        if (before := season_on(day - timedelta(1), seasons)) != season:
            starts += [day] * (season is not None)
        if len(starts) > depth:
            return day, starts[0]
        day, season = day - timedelta(1), before
    return None


def _lags_uncovered(case: Case) -> Faults:
    if (span := _lag_span(case)) is None:
        return
    first, last = span
    history = case.tables[files.INFLOW_HISTORY].filter(pl.col("end_date") > first, pl.col("start_date") < last)
    windows = {plant: [past[:2] for past in own] for plant, own in dated_by_plant(case.start.inflows).items()}
    for plant, start, end in history.select("hydro_id", "start_date", "end_date").iter_rows():
        windows.setdefault(plant, []).append((start, end))
    is_new = case.start.file == files.BOUNDARY
    for plant in case.plants:
        reached = first
        for start, end in sorted(windows.get(plant, ())):
            reached = max(reached, end) if start <= reached else reached
        if reached < last:
            message = f"the AR model reads its inflow from {first} to {last}, and none is given for {reached}"
            entry = f'"start_date": "{reached}", "end_date": "{last}", "value_m3s": ...'
            into = "its `recent_inflows`" if is_new else "`recent_observations`"
            entry = entry if is_new else f'"hydro_id": {plant}, {entry}'
            place = Place(case.start.file, ("hydros" if is_new else "recent_observations",))
            yield Fault(place, plant, message, f"Add {{{entry}}} to {into}, or extend the history.")
