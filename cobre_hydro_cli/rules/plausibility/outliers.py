"""The rule on one stage, month or range whose value is far off the others."""

from __future__ import annotations

from collections.abc import Iterator
from statistics import median
from typing import NamedTuple

from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.formats import costs
from cobre_hydro_cli.case.formats.hydros import Plant
from cobre_hydro_cli.case.record import plant_place
from cobre_hydro_cli.findings import Fault, Place, RelatedValue
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.resolve import limits
from cobre_hydro_cli.resolve.schedule import periods
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.rules import factors, fields, tolerances
from cobre_hydro_cli.rules.plausibility import columns, past_inflows
from cobre_hydro_cli.rules.plausibility.analysis import typos
from cobre_hydro_cli.rules.plausibility.analysis.spikes import (
    MAX_CANDIDATES,
    Spike,
    count_leaps,
    find_spikes,
    stands_out,
)
from cobre_hydro_cli.rules.plausibility.evidence import Evidence
from cobre_hydro_cli.rules.rule import WARNING, Faults, Merging, Phase, rule
from cobre_hydro_cli.rules.tolerances import Tolerance
from cobre_hydro_cli.text import about, exact, unit_of


class _StageTable(NamedTuple):
    file: str
    columns: tuple[str, ...]
    tolerance: Tolerance


_STAGE_TABLES = (
    _StageTable(files.PRODUCTIVITY, columns.PRODUCTIVITIES, tolerances.PRODUCTIVITY_SPIKE),
    _StageTable(files.BOUNDS, tuple(limits.IN_PLANT), tolerances.SPIKE),
    _StageTable(files.GROUP_BOUNDS, limits.IN_GROUP, tolerances.SPIKE),
    _StageTable(files.STAGE_PENALTIES, tuple(costs.NAMES), tolerances.SPIKE),
    _StageTable(files.INFLOW_STATS, columns.INFLOW_STATISTICS, tolerances.SPIKE),
    _StageTable(files.EXTERNAL_INFLOWS, ("value_m3s",), tolerances.FLOOD),
)
_SERIES_KEYS = ("hydro_id", "hydro_unit_group_id", "block_id", "scenario_id")  # Rows that share these form a series.

# These may dip at any stage: maintenance takes most of a plant out, and one scenario may be a drought.
_COLUMNS_THAT_MAY_DIP = ("max_turbined_m3s", "max_generation_mw", "value_m3s")
_PARTNER_COLUMNS = {"max_turbined_m3s": "max_generation_mw", "max_generation_mw": "max_turbined_m3s"}

# In a short study, large changes from stage to stage are normal in these tables. A spike there counts only if it has
# a stage on each side, and a known factor brings it within SHORT_STUDY_MATCH of the median of its peers.
_FILES_WITH_LARGE_CHANGES = (files.BOUNDS, files.GROUP_BOUNDS, files.EXTERNAL_INFLOWS)
SHORT_STUDY_MATCH = 1.15

# Among n values, none can be more than sqrt(n - 1) standard deviations from the mean. A value that is far larger than
# the rest comes near that bound. To save time, a history is searched only if a year exceeds this share of the bound.
EXTREME_YEAR_SHARE = 0.7

# A river is flashy if its history has this many periods with FLASH_RATIO times the inflow of both periods beside them.
# A flood may come to such a river in any season, so it must also be FLASH_RATIO times the record of all seasons.
MIN_FLASH_FLOODS = 3
FLASH_RATIO = 3


class _PlacedValue(NamedTuple):
    value: float
    place: Place


@rule(
    "value-outlier",
    WARNING,
    what=(
        "The value for one stage, month or stage range is far from the values before and after it, and from the same "
        "season in other years. Or it has the digits of the values around it, with the decimal point moved or the "
        "sign changed."
    ),
    why="The value is most likely a typing mistake, but the solver plans the operation with it.",
    bad="productivity 0.74, 0.074, 0.74",
    good="productivity 0.74, 0.74, 0.74",
    needs=(files.STAGES,),
    unless=(
        "value-placeholder",
        "value-implausible",
        "inflow-row-repeated",
        "inflow-zero",
        "bounds-infeasible",
        "bounds-set-twice",
        "bounds-above-plant",
        "bounds-outside-reservoir",
        "group-limit-raised",
    ),
    uses=(),
    tolerances=(
        tolerances.PRODUCTIVITY_SPIKE,
        tolerances.SPIKE,
        tolerances.FLOOD,
        tolerances.NEGLIGIBLE_INFLOW,
    ),
    phase=Phase.PHYSICS,
    merging=Merging.BY_TABLE,
    reads=Evidence,
)
def value_outlier(evidence: Evidence) -> Faults:
    for stage_table in _STAGE_TABLES:
        yield from _stage_outliers(evidence, stage_table)
    yield from _history_outliers(evidence)
    for plant in evidence.case.plants.values():
        yield from _productivity_outliers(evidence, plant)
        yield from _evaporation_outliers(plant)
    if evidence.implausible_headwater_ratio is None:  # Otherwise all inflows are wrong, and that has its own finding.
        yield from past_inflows.outliers(evidence)


def _stage_outliers(evidence: Evidence, stage_table: _StageTable) -> Faults:
    file = stage_table.file
    table = evidence.case.tables[file]
    names = [name for name in stage_table.columns if table[name].count() > 0]
    if not names:
        return
    keys = [key for key in _SERIES_KEYS if key in table.columns and table[key].count() > 0]
    table = table.drop_nulls("stage_id").sort(*keys, "stage_id")
    table = table.with_columns(series=pl.struct(keys).rle_id(), season_id=evidence.study.season_of_stage)

    for name in names:
        rows = table
        if table[name].has_nulls():
            rows = table.drop_nulls(name)
        reported = set()  # One mistake may be repeated in each block, unit group or scenario of a stage.
        for spike in _odd_values(evidence, stage_table, rows, name):
            plant_and_stage = (spike.row["hydro_id"], spike.row["stage_id"])
            if plant_and_stage not in reported:
                reported.add(plant_and_stage)
                yield _spike_fault(file, name, spike, when=f"at stage {spike.row['stage_id']}")


def _odd_values(evidence: Evidence, stage_table: _StageTable, table: pl.DataFrame, name: str) -> Iterator[Spike]:
    file = stage_table.file
    may_dip = name in _COLUMNS_THAT_MAY_DIP
    if name not in columns.OPEN_ENDED:
        for spike in find_spikes(table, name, stage_table.tolerance, include_dips=not may_dip):
            if not _is_normal_variation(evidence, file, name, spike):
                yield spike

    if name in fields.INFLOWS:
        yield from _negative_headwater_inflows(evidence.study, table, name)
        return
    yield from typos.moved_points(table, name, may_dip=may_dip or name in columns.OPEN_ENDED)
    if name == "water_withdrawal_m3s":  # The other columns cannot be negative at all.
        yield from typos.wrong_signs(table, name)
    if name in _PARTNER_COLUMNS:
        yield from typos.lone_dips(table, name, _PARTNER_COLUMNS[name])


def _negative_headwater_inflows(study: Study, table: pl.DataFrame, name: str) -> Iterator[Spike]:
    for spike in typos.wrong_signs(table, name):
        # Below another plant, an inflow is the difference of two flows, and may well be negative once.
        if not study.cascade.upstream.get(spike.row["hydro_id"]):
            yield spike


def _is_normal_variation(evidence: Evidence, file: str, name: str, spike: Spike) -> bool:
    usual = median(spike.peer_values)
    if file in (files.INFLOW_STATS, files.EXTERNAL_INFLOWS) and _is_negligible_inflow(evidence, spike):
        return True
    if name == "std_m3s" and not spike.is_between_neighbours and spike.value < usual:
        return True  # The inflow of the first month may be nearly known.
    if file in _FILES_WITH_LARGE_CHANGES and evidence.is_short_study:
        factor = factors.nearest(name, spike.value, usual, SHORT_STUDY_MATCH)
        return factor is None or not spike.is_between_neighbours
    return False


def _is_negligible_inflow(evidence: Evidence, spike: Spike) -> bool:
    natural_m3s = evidence.rivers.natural_m3s.get(spike.row["hydro_id"])
    if natural_m3s is None:
        return False
    largest_m3s = max(abs(value) for value in (spike.value, *spike.peer_values))
    return largest_m3s < tolerances.NEGLIGIBLE_INFLOW.high * natural_m3s


def _history_outliers(evidence: Evidence) -> Faults:
    if evidence.study.history.is_empty():
        return
    history = evidence.study.history.with_columns(series="hydro_id")
    negative_inflows = _negative_headwater_inflows(evidence.study, history, "value_m3s")
    for spike in (*_history_floods(evidence.study, history), *negative_inflows):
        if not _is_negligible_inflow(evidence, spike):
            yield _spike_fault(files.INFLOW_HISTORY, "value_m3s", spike, when=f"on {spike.row['start']}")


def _history_floods(study: Study, history: pl.DataFrame) -> Iterator[Spike]:
    mean = pl.col("past_mean")
    farthest_from_mean = pl.max_horizontal(pl.col("highest") - mean, mean - pl.col("lowest"))
    has_extreme_year = farthest_from_mean > EXTREME_YEAR_SHARE * pl.col("past_std") * (pl.col("years") - 1).sqrt()
    suspect_ids = study.history_by_season.filter(has_extreme_year)["hydro_id"].unique().to_list()
    if not suspect_ids:
        return

    history = history.filter(pl.col("hydro_id").is_in(suspect_ids))
    # Inflows leap in every wet spell, so only the largest value of each season is examined.
    for spike in find_spikes(history, "value_m3s", tolerances.FLOOD, include_dips=False, only_season_records=True):
        other_rows = history.filter(pl.col("row") != spike.row["row"], hydro_id=spike.row["hydro_id"])
        others_m3s = other_rows["value_m3s"].to_numpy()
        is_flashy = count_leaps(others_m3s, FLASH_RATIO) >= MIN_FLASH_FLOODS
        if not is_flashy or abs(spike.value) > FLASH_RATIO * abs(others_m3s).max():
            yield spike


def _spike_fault(file: str, name: str, spike: Spike, when: str) -> Fault:
    unit = unit_of(name)
    peers = f"{_range_text(spike.peer_values)}{unit} {spike.peers.value}"
    message = f"`{name}` is {exact(spike.value)}{unit} {when}, but it is {peers}"
    hint = factors.hint(name, spike.value, median(spike.peer_values), factors.ROUGH_MATCH)
    remedy = f"{hint}Compare `{name}` in this row with your source data, and correct the row if they differ."
    related = RelatedValue(
        Place(file, row=spike.first_peer_row),
        f"for comparison, `{name}` is {exact(spike.peer_values[0])}{unit} in this row",
    )
    return Fault(Place(file, row=spike.row["row"]), spike.row["hydro_id"], message, remedy, (related,), fields=(name,))


def _range_text(values: list[float]) -> str:
    if about(min(values)) == about(max(values)):
        return about(min(values))
    return f"{about(min(values))} to {about(max(values))}"


def _productivity_outliers(evidence: Evidence, plant: Plant) -> Faults:
    """Compare each productivity in the production model with the others, and with the ratio of power to flow."""
    name = "productivity_mw_per_m3s"
    entries = []
    for period, place in periods(evidence.case.selections.get(plant.id)):
        if period.productivity_mw_per_m3s:
            entries.append(_PlacedValue(period.productivity_mw_per_m3s, place.at(name)))

    figures = evidence.figures.get(plant.id)
    for entry in entries[:MAX_CANDIDATES]:
        peer_values = [other.value for other in entries if other is not entry]
        if figures is not None and figures.can_generate:
            peer_values.append(figures.rated_mw_per_m3s)
        if stands_out(entry.value, peer_values, tolerances.PRODUCTIVITY_SPIKE, include_dips=True):
            yield _entry_fault(plant, name, entry, peer_values)


def _evaporation_outliers(plant: Plant) -> Faults:
    if plant.evaporation is None or not plant.evaporation.coefficients_mm:
        return
    monthly_mm = plant.evaporation.coefficients_mm
    peak_month = max(range(len(monthly_mm)), key=lambda month: abs(monthly_mm[month]))
    peak = _PlacedValue(monthly_mm[peak_month], plant_place(plant, "evaporation", "coefficients_mm", peak_month))
    other_months_mm = monthly_mm[:peak_month] + monthly_mm[peak_month + 1 :]
    if stands_out(peak.value, other_months_mm, tolerances.FLOOD, include_dips=False):
        yield _entry_fault(plant, "coefficients_mm", peak, other_months_mm)


def _entry_fault(plant: Plant, name: str, entry: _PlacedValue, peer_values: list[float]) -> Fault:
    unit = unit_of(name)
    message = (
        f"`{name}` is {exact(entry.value)}{unit} here, but the plant's comparable values are "
        f"{_range_text(peer_values)}{unit}"
    )
    hint = factors.hint(name, entry.value, median(peer_values), factors.ROUGH_MATCH)
    remedy = f"{hint}Compare this entry of `{name}` with your source data, and correct the entry if they differ."
    return Fault(entry.place, plant.id, message, remedy, fields=(name,))
