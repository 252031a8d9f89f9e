"""Whether the inflows that config.json asks for are there, and whether the history can be replayed as scenarios."""

from __future__ import annotations

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.sampling import YearSpan
from cobre_hydro_cli.findings import Fault, Place
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.resolve import inflows, replay
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.resolve.tiers import KEYS
from cobre_hydro_cli.rules.helpers import row_faults
from cobre_hydro_cli.rules.rule import REFUSED, Faults, StopsFit, refused, rule
from cobre_hydro_cli.text import ranges

_EXTERNAL = files.EXTERNAL_INFLOWS
_HISTORY = files.INFLOW_HISTORY
_OPENINGS = files.OPENINGS

# An inflow that is this close to the mean counts as equal to it, and so needs no noise.
SAME_INFLOW_M3S = 1e-9
_MOST_LISTED_YEARS = 6  # How many ranges of years a remedy lists, so that it stays short.


@rule(
    "inflow-source-missing",
    REFUSED,
    what=(
        "The case takes its inflows or openings from a table that is missing or empty. "
        "Or it replays the inflow history, but no allowed year has data for every plant in the season of every stage."
    ),
    why="The solver refuses the case. Before 0.18, some of these cases pass its validation and fail when they run.",
    bad='"inflow": {"scheme": "external"}, and no scenarios/external_inflow_scenarios.parquet',
    good="the same scheme with that table in the case, or another scheme",
    stops_fit=StopsFit.NEVER,
    needs=(files.STAGES, _EXTERNAL, _HISTORY, _OPENINGS),
)
def inflow_source_missing(study: Study) -> Faults:
    case = study.case
    if not case.plants:
        return
    requests = replay.requests(case)
    needed_tables: dict[str, Place] = {}  # For each table, the setting that asks for it.
    if "external" in case.sampling.schemes:
        needed_tables[_EXTERNAL] = case.sampling.schemes["external"]
    if requests:
        needed_tables[_HISTORY] = requests[0].place
    if case.sampling.openings_from_file:
        needed_tables[_OPENINGS] = Place(files.CONFIG, ("training", "scenario_source", "openings"))
    for file, place in needed_tables.items():
        if case.tables[file].is_empty():
            setting: str | int = "this setting"
            if place.path:
                setting = place.path[-1]
            message = f"the value of `{setting}` needs {file}, which is missing or empty"
            yield Fault(place, None, message, f"Add {file}, or change `{setting}` in {place.file}.")
    if requests and study.history.height:
        yield from _check_replay(study, requests)


def _check_replay(study: Study, requests: list[replay.ReplayRequest]) -> Faults:
    case = study.case
    without_history = sorted(case.plants.keys() - set(study.history["hydro_id"].unique()))
    if without_history:
        if not inflows.is_history_checked(case):  # Otherwise `inflow-history-missing` reports these plants.
            for hydro_id in without_history:
                message = "the case replays the inflow history, but this table has no rows for the plant"
                yield Fault(Place(_HISTORY), hydro_id, message, "Add rows with the plant's inflow history.")
        return

    stages = study.seasons.study_stages
    without_season = [stage for stage in stages if stage.season_id is None]
    if without_season:
        ids = [stage.id for stage in without_season]
        message = (
            f"there is no `season_id` at {study.stages_text(ids)}, "
            "but the solver needs the seasons to replay the inflow history"
        )
        yield Fault(without_season[0].place.at("season_id"), None, message, "Give every stage a `season_id`.")
    elif all(stage.span is not None for stage in stages):
        yield from _check_replayed_years(study, requests)


def _replayable_years(study: Study) -> list[int]:
    if replay.is_predictable(study.seasons):
        return replay.complete_years(study.case, study.seasons, study.history)
    # We cannot tell which years the solver would take, so we allow those of the history and one more at each end.
    history_years = study.history["year"].unique().sort()
    first_year = history_years[0] - 1
    last_year = history_years[-1] + 1
    return list(range(first_year, last_year + 1))


def _check_replayed_years(study: Study, requests: list[replay.ReplayRequest]) -> Faults:
    years = _replayable_years(study)
    if not years:
        message = "no year of the history has a row for every plant in the season of every stage"
        if study.target.has(targets.REPLAY_NEEDS_LAGS) and inflows.ar_order(study.case):
            message += ", and in the seasons that the AR terms reach back to"
        remedy = f"Add the missing rows to {_HISTORY}, or change this setting so that the history is not replayed."
        yield Fault(requests[0].place, None, message, remedy)
        return
    for request in requests:
        # The rule `scenario-source-invalid` reports a range that runs backwards.
        is_backwards = isinstance(request.years, YearSpan) and request.years.first > request.years.last
        if request.years_place is None or is_backwards:
            continue
        if not any(request.allows(year) for year in years):
            message = "`historical_years` has no year from which the history covers every plant and stage"
            remedy = (
                f"Set `historical_years` to years among {ranges(years, most=_MOST_LISTED_YEARS)}, "
                f"or add the missing years to {_HISTORY}."
            )
            yield Fault(request.years_place, None, message, remedy)


@rule(
    "replayed-inflows-flat",
    refused(targets.REPLAY_NEEDS_DEVIATION),
    what=(
        "The inflow history is replayed at a stage whose `std_m3s` is 0, "
        "and the historical inflow differs from `mean_m3s` at that stage."
    ),
    why=(
        "Up to 0.19 the solver turns the history into noise by dividing by `std_m3s`. "
        "If that is 0, the solver refuses the case or crashes."
    ),
    bad='std_m3s 0, with "inflow": {"scheme": "historical"}',
    good="std_m3s above 0",
    stops_fit=StopsFit.NEVER,
    needs=(files.STAGES, files.INFLOW_STATS, _HISTORY),
    unless=("inflow-model-invalid", "plant-unknown"),
)
def replayed_inflows_flat(study: Study) -> Faults:
    case = study.case
    requests = replay.requests(case)
    if not requests or not replay.is_predictable(study.seasons):
        return
    years = replay.complete_years(case, study.seasons, study.history)
    replayed_years = [year for year in years if any(request.allows(year) for request in requests)]
    without_deviation = case.tables[files.INFLOW_STATS].filter(pl.struct(KEYS).is_last_distinct(), std_m3s=0)
    if case.sampling.trains_with("external"):  # The deviations are then taken from the external inflows.
        return
    history = replay.dated_rows(study.seasons, study.history).select("hydro_id", "season_id", "year", "value_m3s")
    with_seasons = without_deviation.join(replay.stage_slots(study.seasons), on="stage_id")
    with_history = with_seasons.join(history, on=["hydro_id", "season_id"])
    # `offset` is the number of years from the first stage to the stage of the row.
    replay_start_year = pl.col("year") - pl.col("offset")
    distance_from_mean_m3s = (pl.col("value_m3s") - pl.col("mean_m3s")).abs()
    differing = with_history.filter(replay_start_year.is_in(replayed_years), distance_from_mean_m3s > SAME_INFLOW_M3S)
    message = "its `std_m3s` is 0 at {stages}, where the replayed history differs from its `mean_m3s`"
    remedy = "Set `std_m3s` above 0. This value only scales the noise, so the replayed inflows stay as they are."
    yield from row_faults(study, files.INFLOW_STATS, differing.sort("row"), message, remedy)
