"""Single values that stand out: placeholders, and one stage, month or row far off the others."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from statistics import median
from typing import Any

import msgspec

from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.formats import costs
from cobre_hydro_cli.case.formats.columns import EQUIVALENT, INTEGRATED, SPECIFIC
from cobre_hydro_cli.case.record import plant_place
from cobre_hydro_cli.findings import Fault, KeyPath, Place, RelatedValue
from cobre_hydro_cli.lazy import Array, np, pl
from cobre_hydro_cli.resolve import limits, rivers
from cobre_hydro_cli.resolve.schedule import periods
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.rules import factors, tolerances
from cobre_hydro_cli.rules.helpers import by_plant
from cobre_hydro_cli.rules.rule import WARNING, Faults, Merging, Phase, rule
from cobre_hydro_cli.rules.tolerances import Tolerance
from cobre_hydro_cli.text import about, exact

# As these, a huge number works as "no limit" does.
_OPEN_ENDED = ("max_outflow_m3s", "max_spillage_m3s", "max_diversion_m3s", "max_flow_m3s", "outflow_m3s")
_PRODUCTIVITIES = (EQUIVALENT, SPECIFIC, INTEGRATED)
_LIMITS = tuple(name for name in limits.IN_PLANT if name not in _OPEN_ENDED)
_NUMBERS = {
    files.BOUNDS: _LIMITS,
    files.GROUP_BOUNDS: limits.IN_GROUP,
    files.PRODUCTIVITY: _PRODUCTIVITIES,
    files.GEOMETRY: ("volume_hm3", "height_m", "area_km2"),
    files.CURVES: ("downstream_reference_level_m", "coefficient_0"),
    files.INFLOW_STATS: ("mean_m3s", "std_m3s"),
    files.INFLOW_HISTORY: ("value_m3s",),
    files.EXTERNAL_INFLOWS: ("value_m3s",),
}
_STEPPING = (files.BOUNDS, files.GROUP_BOUNDS, files.EXTERNAL_INFLOWS)
_NINES = [sign * (10.0**digits - rest) for digits in range(3, 13) for rest in (1, 0.1, 0.01) for sign in (1, -1)]
_HUGE = re.compile(rb"[-:,\[]999|e\+?\d\d")
_SURE = 9_999  # 999 is a likely enough flow or level, so it takes a second witness
_MOST_CANDIDATES = 200  # per column; each costs a pass over its plant's rows


def _leaves(value: Any, path: KeyPath) -> Iterator[tuple[KeyPath, float]]:
    if isinstance(value, float):
        yield path, value
    for key, part in value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, list) else ():
        if key not in (*_OPEN_ENDED, "penalties") and not (isinstance(part, float) and -999 < part < _SURE):
            yield from _leaves(part, (*path, key))


@rule(
    "value-placeholder",
    WARNING,
    what="A value is all nines, such as 99999 or -999, or 1e20 and more. In a series, no other value comes near it.",
    why="Other tools write these for no value or no limit. The solver takes them as numbers.",
    bad='"max_turbined_m3s": 99999',
    good="the real figure; in a table of limits, null",
    needs=(),
    unless=("bounds-above-plant", "bounds-outside-reservoir", "group-limit-raised", "value-out-of-range"),
    phase=Phase.PHYSICS,
    merging=Merging.BY_PLANT_AND_TABLE,
)
def value_placeholder(study: Study) -> Faults:
    for plant in study.case.plants.values():
        has_nines = _HUGE.search(msgspec.json.encode(plant))  # far quicker than the walk
        for path, value in _leaves(msgspec.to_builtins(plant), ()) if has_nines else ():
            if factors.is_placeholder(value):
                name = next(key for key in reversed(path) if isinstance(key, str))
                message = f"`{name}` is {exact(value)}, which looks like a placeholder"
                yield Fault(plant_place(plant, *path), plant.id, message, "Write the real value.")
    for file, names in _NUMBERS.items():
        table = study.case.tables[file]
        for name in (name for name in names if table[name].null_count() < table.height):
            value_of, is_nines = pl.col(name), pl.col(name).is_in(_NINES) | (pl.col(name).abs() >= 1e20)
            nines = table.filter(value_of.abs() > factors.BELOW_NINES).filter(is_nines)
            for row, stages in by_plant(nines.sort(value_of.abs(), descending=True, maintain_order=True)):
                others = table.filter(hydro_id=row["hydro_id"]).filter(~is_nines)[name].drop_nulls()
                is_alone = not (others / row[name]).is_between(0.5, 2).any()
                if abs(row[name]) > 9 * _SURE or (is_alone and (len(others) > 1 or abs(row[name]) >= _SURE)):
                    when = f" at {study.stages_text(stages)}" if stages else ""
                    message = f"`{name}` is {exact(row[name])}{when}, which looks like a placeholder"
                    remedy = "Write the real value" + (", or null for none." if "bounds" in file else ".")
                    yield Fault(Place(file, row=row["row"]), row["hydro_id"], message, remedy)


def _stands_out(value: float, peers: list[float], band: Tolerance, *, low_too: bool) -> bool:
    sizes = [abs(peer) for peer in peers]
    if len(peers) < 2 or median(sizes) == 0:
        return False
    return abs(value) > band.high * max(sizes) or (low_too and 0 < band.high * value < min(peers))


def _leaps(sizes: Array, series: Array, *, low_too: bool) -> tuple[Array, Array]:
    """How many times each size is above both its neighbours in a series, or below both; and whether it has two."""
    before, after = np.full((2, len(sizes)), np.nan)
    is_joined = series[1:] == series[:-1]
    before[1:], after[:-1] = np.where(is_joined, sizes[:-1], np.nan), np.where(is_joined, sizes[1:], np.nan)
    with np.errstate(all="ignore"):
        above, below = sizes / np.fmax(before, after), np.fmin(before, after) / sizes
    return np.fmax(above, below) if low_too else above, ~np.isnan(before + after)


def _spikes(study: Study, file: str, table: pl.DataFrame, name: str, band: Tolerance, *, low_too: bool) -> Faults:
    """`table` is by `series` and time. A row's peers are those beside it and, if it has some, those of its season."""
    table = table.drop_nulls(name)
    series, rows, numbers, seasons = (table[key].to_numpy() for key in ("series", "row", name, "season_id"))
    leaps, is_inner = _leaps(np.abs(numbers), series, low_too=low_too)
    found = np.flatnonzero((leaps > band.high) & np.isfinite(leaps))
    if not (order := found[np.argsort(-leaps[found], kind="stable")].tolist()):
        return
    candidates = table[order].with_columns(value=name, at=pl.Series(order))
    if file == files.INFLOW_HISTORY:  # wet spells leap all the time, so only a season's record is looked at
        records = table.group_by("series", "season_id").agg(record=pl.col(name).abs().max())
        candidates = candidates.join(records, on=("series", "season_id"), nulls_equal=True, maintain_order="left")
        candidates = candidates.filter(pl.col(name).abs() == pl.col("record"))
    for row in candidates.head(_MOST_CANDIDATES).iter_rows(named=True):
        own = np.flatnonzero((series == row["series"]) & (rows != row["row"]))
        alike = own[seasons[own] == row["season_id"]] if row["season_id"] is not None else own
        peers = alike if len(alike) > 1 else own
        values, river = numbers[peers].tolist(), study.rivers.river_m3s.get(row["hydro_id"], 0.0)
        is_slight = file.startswith("scenarios") and (
            max(map(abs, [row["value"], *values])) < tolerances.NEGLIGIBLE.high * river
        )
        # A short study's limits and scenarios do step, so there only an exact slip between two like stages counts.
        may_step = file in _STEPPING and len(study.stage_ids) < 12
        if name == "std_m3s" and not is_inner[row["at"]] and row["value"] < median(values or [0]):
            continue  # the first month may be nearly known
        if may_step and not (
            is_inner[row["at"]] and values and factors.nearest(name, row["value"], median(values), 1.15)
        ):
            continue
        if not is_slight and _stands_out(row["value"], values, band, low_too=low_too):
            usual, when = (
                median(values),
                f"at stage {row['when']}" if file != files.INFLOW_HISTORY else f"on {row['when']}",
            )
            message = (
                f"`{name}` is {exact(row['value'])} {when}, against {about(min(values))} to {about(max(values))} "
                f"{'in that season otherwise' if peers is alike else 'at its other stages'}"
            )
            remedy = f"{factors.hint(name, row['value'], usual, 2.0)}Check this row against its source."
            related = (RelatedValue(Place(file, row=int(rows[peers[0]])), f"{exact(values[0])} here"),)
            yield Fault(Place(file, row=row["row"]), row["hydro_id"], message, remedy, related)


def _table_spikes(study: Study) -> Faults:
    for file, names, band in (
        (files.PRODUCTIVITY, _PRODUCTIVITIES, tolerances.PRODUCTIVITY_SPIKE),
        (files.BOUNDS, _LIMITS, tolerances.SPIKE),
        (files.GROUP_BOUNDS, limits.IN_GROUP, tolerances.SPIKE),
        (files.STAGE_PENALTIES, costs.NAMES, tolerances.SPIKE),
        (files.INFLOW_STATS, ("mean_m3s", "std_m3s"), tolerances.SPIKE),
        (files.EXTERNAL_INFLOWS, ("value_m3s",), tolerances.FLOOD),
    ):
        table = study.case.tables[file].drop_nulls("stage_id")
        keys = [key for key in ("hydro_id", "hydro_unit_group_id", "block_id", "scenario_id") if key in table.columns]
        if table.height:
            table = table.sort(*keys, "stage_id")
            table = table.with_columns(
                series=pl.struct(keys).rle_id(), when="stage_id", season_id=study.season_of_stage
            )
        for name in (name for name in names if table[name].null_count() < table.height):
            # Maintenance takes most of a plant out for a stage.
            low_too = file != files.EXTERNAL_INFLOWS and name not in ("max_turbined_m3s", "max_generation_mw")
            yield from _spikes(study, file, table, name, band, low_too=low_too)
    # One year in n lies at most sqrt(n) deviations from the mean, and one that dwarfs the rest comes near that.
    reach = pl.max_horizontal(pl.col("highest") - pl.col("past_mean"), pl.col("past_mean") - pl.col("lowest"))
    is_lopsided = reach > 0.7 * pl.col("past_std") * (pl.col("years") - 1).sqrt()
    suspects = study.history_by_season.filter(is_lopsided)["hydro_id"].unique().to_list()
    if (history := study.history.filter(pl.col("hydro_id").is_in(suspects))).height:
        history = history.with_columns(series="hydro_id", when="start")
        yield from _spikes(study, files.INFLOW_HISTORY, history, "value_m3s", tolerances.FLOOD, low_too=False)


def _list_spikes(study: Study) -> Faults:
    for plant in study.case.plants.values():
        inline = [
            (value, place.at("productivity_mw_per_m3s"))
            for period, place in periods(study.case.selections.get(plant.id))
            if (value := period.productivity_mw_per_m3s)
        ]
        own = study.figures.get(plant.id)
        rated = [own.capacity_mw / own.flow_m3s] if own and own.capacity_mw / own.flow_m3s > 0 else []
        lists = [("productivity_mw_per_m3s", inline, rated, tolerances.PRODUCTIVITY_SPIKE)]
        if plant.evaporation:
            mm, month = max((abs(mm), month) for month, mm in enumerate([*plant.evaporation.coefficients_mm, 0.0]))
            others = [other for at, other in enumerate(plant.evaporation.coefficients_mm) if at != month]
            place = plant_place(plant, "evaporation", "coefficients_mm", month)
            lists.append(("coefficients_mm", [(mm, place)], others, tolerances.FLOOD))
        for name, entries, more, band in lists:
            for value, place in entries[:_MOST_CANDIDATES]:
                peers = [other for other, at in entries if at != place] + more
                if _stands_out(value, peers, band, low_too=True):
                    message = f"`{name}` is {exact(value)} here, against {about(min(peers))} to {about(max(peers))}"
                    remedy = f"{factors.hint(name, value, median(peers), 2.0)}Check it against its source."
                    yield Fault(place, plant.id, message, remedy)


def _seed_spikes(study: Study) -> Faults:
    """Inflows before the study, against the most that the history or the statistics give the plant."""
    start, stats = study.case.start, study.case.tables[files.INFLOW_STATS]
    seeds = [(past.hydro_id, past.flow.value_m3s, past.place.at("value_m3s")) for past in start.inflows]
    for lags in start.lags:
        place = Place(files.INITIAL, ("past_inflows", lags.index, "values_m3s"))
        seeds += [(lags.hydro_id, value, place.at(index)) for index, value in enumerate(lags.values_m3s)]
    sizes = [
        study.history_by_season.select("hydro_id", size=pl.max_horizontal("highest", -pl.col("lowest"))),
        stats.select("hydro_id", size=pl.col("mean_m3s").abs() + 3 * pl.col("std_m3s")),
    ]
    most = dict(pl.concat(sizes).group_by("hydro_id").agg(pl.max("size")).iter_rows()) if seeds else {}
    for hydro_id, value, place in (
        seeds if rivers.scenario_file(study.case) == files.INFLOW_STATS or study.history.height else ()
    ):
        usual = max(most.get(hydro_id, math.inf), study.rivers.river_m3s.get(hydro_id, 0.0) / tolerances.FLOOD.high)
        if abs(value) > (1 if factors.is_placeholder(value) else tolerances.FLOOD.high) * usual > 0:
            message = f"an inflow before the study is {exact(value)} m3/s, and no other is over {about(most[hydro_id])}"
            yield Fault(place, hydro_id, message, f"{factors.reading('m3s', value, None)}Check it and its unit.")


@rule(
    "value-outlier",
    WARNING,
    what="One stage, month or range is far off its neighbours, and off the same season in other years.",
    why="It is most likely a misplaced point, and the solver plans around it.",
    bad="productivity 0.74, 0.074, 0.74",
    good="productivity 0.74, 0.74, 0.74",
    needs=(files.STAGES,),
    unless=(
        "value-placeholder",
        "value-implausible",
        "inflow-row-repeated",
        "bounds-infeasible",
        "bounds-set-twice",
        "bounds-above-plant",
        "bounds-outside-reservoir",
        "group-limit-raised",
    ),
    tolerances=(tolerances.PRODUCTIVITY_SPIKE, tolerances.SPIKE, tolerances.FLOOD, tolerances.NEGLIGIBLE),
    phase=Phase.PHYSICS,
    merging=Merging.BY_PLANT_AND_TABLE,
)
def value_outlier(study: Study) -> Faults:
    yield from _table_spikes(study)
    yield from _list_spikes(study)
    yield from _seed_spikes(study)
