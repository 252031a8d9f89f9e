"""The rule on inflow statistics that the history, or the size of the river, contradicts."""

from __future__ import annotations

from typing import NamedTuple

from cobre_hydro_cli.case import files
from cobre_hydro_cli.findings import Fault, Place, RelatedValue
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.resolve import rivers
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.resolve.tiers import attach
from cobre_hydro_cli.rules import factors, fields, tolerances
from cobre_hydro_cli.rules.helpers import Row, by_plant
from cobre_hydro_cli.rules.plausibility import places
from cobre_hydro_cli.rules.plausibility.analysis.ratios import USUAL_TURBINES_TO_INFLOW, times_apart
from cobre_hydro_cli.rules.plausibility.evidence import Evidence
from cobre_hydro_cli.rules.rule import WARNING, Faults, Merging, Phase, rule
from cobre_hydro_cli.rules.tolerances import Tolerance
from cobre_hydro_cli.text import about, exact

MIN_SEASONS_FOR_MEAN = 4  # A forecast for fewer seasons may be far from the history in all of them.

# The "miss" of a table is the ratio between its natural inflow and the usual inflow for the plant's turbines.
# Where the two tables disagree, the turbines single one of them out as wrong if both of these hold.
WRONG_TABLE_MISS = 2.5  # Its miss is larger than this.
WRONG_TABLE_MARGIN = 1.3  # Its miss is more than this many times the miss of the other table.

# Each column of the statistics, and the column that holds the same measure of the history.
_HISTORY_COLUMNS = {"mean_m3s": "past_mean", "std_m3s": "past_std"}


class _TableValue(NamedTuple):
    table: str
    place: Place
    value_m3s: float


@rule(
    "inflow-tables-disagree",
    WARNING,
    what=(
        "A plant's inflow statistics are far from its inflow history, or a standard deviation is far above its "
        "natural inflow."
    ),
    why=(
        "One of the two tables probably has a wrong unit, wrong seasons or the data of another plant. The solver "
        "uses both tables."
    ),
    bad="mean_m3s 350 in the statistics, and a mean of 35 m3/s in the history",
    good="35 m3/s in both tables",
    needs=(files.HYDROS, files.STAGES, files.INFLOW_STATS, files.INFLOW_HISTORY),
    unless=("value-placeholder", "value-outlier", "inflow-row-repeated", "inflows-not-incremental", "inflow-zero"),
    uses=(*fields.INFLOWS, "std_m3s"),
    tolerances=(tolerances.MEAN_INFLOW, tolerances.SEASONAL_INFLOW, tolerances.DEVIATION, tolerances.NEGLIGIBLE_INFLOW),
    phase=Phase.PHYSICS,
    merging=Merging.BY_FIELD_AND_TABLE,
    reads=Evidence,
)
def inflow_tables_disagree(evidence: Evidence) -> Faults:
    study = evidence.study
    if rivers.scenario_file(study.case) != files.INFLOW_STATS:
        return
    rows = evidence.with_available_flow(_statistics_beside_history(study))
    yield from _overall_means(study, rows)
    yield from _seasonal_values(study, rows, "mean_m3s")

    # A deviation may well be smaller than the history's, for a month that is nearly known.
    has_larger_deviation = (pl.col("std_m3s") > pl.col("past_std")) & (pl.col("past_std") > 0)
    yield from _seasonal_values(study, rows.filter(has_larger_deviation), "std_m3s")
    yield from _huge_deviations(study, rows)


def _statistics_beside_history(study: Study) -> pl.DataFrame:
    """Return the statistics of the study's stages, each with the mean and deviation of the history in its season."""
    statistics = study.case.tables[files.INFLOW_STATS].filter(pl.col("stage_id").is_in(study.stage_ids))
    statistics = statistics.with_columns(season_id=study.season_of_stage)
    history = study.history_by_season.select("hydro_id", "season_id", "past_mean", "past_std")
    return attach(statistics, history, ["hydro_id", "season_id"])


def _differs_from_history(name: str, tolerance: Tolerance) -> pl.Expr:
    given = pl.col(name)
    past = pl.col(_HISTORY_COLUMNS[name])
    is_significant = (given - past).abs() > tolerances.NEGLIGIBLE_INFLOW.high * pl.col("available_m3s")
    return is_significant & ~(given / past).is_between(tolerance.low, tolerance.high)


def _overall_means(study: Study, rows: pl.DataFrame) -> Faults:
    rows_with_history = rows.drop_nulls("past_mean")
    means = rows_with_history.group_by("hydro_id", maintain_order=True).agg(
        pl.col("row", "available_m3s").first(),
        pl.col("mean_m3s", "past_mean").mean(),
        season_count=pl.col("season_id").n_unique(),
    )
    has_enough_seasons = pl.col("season_count") >= MIN_SEASONS_FOR_MEAN
    wrong_means = means.filter(has_enough_seasons, _differs_from_history("mean_m3s", tolerances.MEAN_INFLOW))
    for row in wrong_means.iter_rows(named=True):
        yield _disagreement(study, row, "mean_m3s", subject="mean inflow", in_all_seasons=True)


def _seasonal_values(study: Study, rows: pl.DataFrame, name: str) -> Faults:
    wrong_rows = rows.filter(_differs_from_history(name, tolerances.SEASONAL_INFLOW))
    for row, _ in by_plant(wrong_rows):
        stage = study.stages_text([row["stage_id"]])
        yield _disagreement(study, row, name, subject=f"`{name}` at {stage}", in_all_seasons=False)


def _huge_deviations(study: Study, rows: pl.DataFrame) -> Faults:
    is_huge = pl.col("std_m3s") > tolerances.DEVIATION.high * pl.col("available_m3s")
    # A flashy river does have such deviations, and its history then shows them too.
    is_in_history = (pl.col("std_m3s") < factors.ROUGH_MATCH * pl.col("past_std")).fill_null(False)
    for row, stage_ids in by_plant(rows.filter(is_huge & ~is_in_history)):
        size = places.plant_size(study, row["hydro_id"])
        message = (
            f"`std_m3s` is {exact(row['std_m3s'])} m3/s at {study.stages_text(stage_ids)}, which is too large for "
            f"this plant: {size.phrase}"
        )
        remedy = "Write `std_m3s` as a standard deviation in m3/s, and not as a variance or in another unit."
        yield Fault(Place(files.INFLOW_STATS, row=row["row"]), row["hydro_id"], message, remedy, size.related)


def _disagreement(study: Study, row: Row, name: str, subject: str, *, in_all_seasons: bool) -> Fault:
    hydro_id = row["hydro_id"]
    history_place = places.rows_of(study, files.INFLOW_HISTORY, hydro_id)
    history = _TableValue("the history", history_place, row[_HISTORY_COLUMNS[name]])
    statistics = _TableValue("the statistics", Place(files.INFLOW_STATS, row=row["row"]), row[name])
    wrong_file = _file_that_turbines_contradict(study, hydro_id)
    if wrong_file == files.INFLOW_HISTORY:
        blamed = history
        other = statistics
    else:
        blamed = statistics
        other = history

    by_other_table = f"{about(other.value_m3s)} m3/s according to {other.table}"
    message = f"its {subject} is {about(blamed.value_m3s)} m3/s according to {blamed.table}, but {by_other_table}"
    displayed_m3s = factors.as_displayed(blamed.value_m3s)
    is_history_constant = not in_all_seasons and row["past_std"] == 0  # It may stand for missing data.
    if (in_all_seasons or is_history_constant) and wrong_file is None:
        # Either table may be the wrong one, so a suggested number could make the case worse.
        hint = factors.possible_cause("m3s", displayed_m3s, other.value_m3s, factors.CLOSE_MATCH)
    else:
        hint = factors.hint("m3s", displayed_m3s, other.value_m3s)
    remedy = (
        f"{hint}Compare `{name}` in {files.INFLOW_STATS} with `value_m3s` in {files.INFLOW_HISTORY}, and correct the "
        "table that has a wrong unit, `hydro_id` or season."
    )
    return Fault(blamed.place, hydro_id, message, remedy, (RelatedValue(other.place, by_other_table),))


def _file_that_turbines_contradict(study: Study, hydro_id: int) -> str | None:
    natural_by_history_m3s = study.rivers.natural_m3s.get(hydro_id)
    if natural_by_history_m3s is None:
        return None
    from_upstream_m3s = natural_by_history_m3s - study.rivers.incremental_m3s[hydro_id]
    natural_by_statistics_m3s = from_upstream_m3s + rivers.means_m3s(study.case, files.INFLOW_STATS)[hydro_id]

    usual_m3s = study.case.plants[hydro_id].generation.max_turbined_m3s / USUAL_TURBINES_TO_INFLOW
    history_miss = times_apart(natural_by_history_m3s, usual_m3s)
    statistics_miss = times_apart(natural_by_statistics_m3s, usual_m3s)
    if history_miss > max(WRONG_TABLE_MISS, WRONG_TABLE_MARGIN * statistics_miss):
        return files.INFLOW_HISTORY
    if statistics_miss > max(WRONG_TABLE_MISS, WRONG_TABLE_MARGIN * history_miss):
        return files.INFLOW_STATS
    return None
