"""Geometry, curves, planes, inflows and the starting state, summarized by plant."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from datetime import date
from pathlib import PurePosixPath
from typing import Any

from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.calendar import parse_date
from cobre_hydro_cli.case.formats.columns import COEFFICIENTS, GAMMAS, VALIDITY
from cobre_hydro_cli.case.record import Case
from cobre_hydro_cli.compare.change import Change, Pair, differs, is_same, most_unlike, pattern, size_of, span
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.resolve import inflows
from cobre_hydro_cli.text import about, count

# What tells a plant's rows apart, and the values. A `position` counts them in order of their values.
_TABLES: dict[str, tuple[tuple[str, ...], tuple[str, ...]]] = {
    files.GEOMETRY: (("position",), ("volume_hm3", "height_m", "area_km2")),
    files.CURVES: (
        ("family_id", "segment_id"),
        ("downstream_reference_level_m", "outflow_min_m3s", "outflow_max_m3s", *COEFFICIENTS),
    ),
    files.PLANES: (("stage_id", "position"), (*GAMMAS, "kappa", *VALIDITY)),
    files.INFLOW_STATS: (("stage_id",), ("mean_m3s", "std_m3s")),
    files.INFLOW_HISTORY: (("start",), ("value_m3s", "days")),
    files.EXTERNAL_INFLOWS: (("stage_id", "scenario_id"), ("value_m3s",)),
    files.AR_COEFFICIENTS: (("stage_id", "lag"), ("coefficient", "residual_std_ratio")),
    files.ANNUAL_COMPONENT: (("stage_id",), ("annual_coefficient", "annual_mean_m3s", "annual_std_m3s")),
}
_MOST_COLUMNS = 3  # with more changed, the rows are simply other rows


def _table(case: Case, file: str) -> pl.DataFrame:
    table, (keys, names) = case.tables[file], _TABLES[file]
    if file == files.INFLOW_HISTORY:
        end = pl.coalesce("end_date", pl.col("start").dt.offset_by("1mo"))
        table = inflows.dated_history(case).with_columns(days=(end - pl.col("start")).dt.total_days().cast(pl.Float64))
    if file == files.PLANES:
        table = table.with_columns(pl.col("kappa").fill_null(1.0))
    return table.select("hydro_id", *(key for key in keys if key != "position"), *names)


def _numbered(table: pl.DataFrame, keys: Sequence[str], names: Sequence[str]) -> pl.DataFrame:
    """Rows that repeat a key are told apart in the same way as those that have none."""
    return table.sort(*keys, *names).with_columns(position=pl.int_range(pl.len()).over(keys))


def _compared(
    file: str, old: pl.DataFrame, new: pl.DataFrame, names: Sequence[str], label: str = ""
) -> Iterator[Change]:
    keys = [key for key in old.columns if key not in names]
    if old.equals(new):
        return
    old, new = (_numbered(table, keys, names).with_columns(is_there=True) for table in (old, new))
    both = old.join(new, on=[*keys, "position"], how="full", coalesce=True, nulls_equal=True, suffix=":new")
    flags = {f"{name}:differs": differs(pl.col(name), pl.col(f"{name}:new")) for name in names}
    both = both.with_columns(**flags).filter(pl.any_horizontal(list(flags)).any().over("hydro_id"))
    for (plant,), rows in both.sort(*keys, "position").partition_by("hydro_id", as_dict=True).items():
        sizes = [rows[side].count() for side in ("is_there", "is_there:new")]
        shared = rows.drop_nulls(["is_there", "is_there:new"])
        changed = [name for name in names if shared[f"{name}:differs"].any()]
        # Where rows go by position, one more or fewer shifts the rest, and only the whole can be compared.
        is_recast = len(changed) > _MOST_COLUMNS or (sizes[0] != sizes[1] and file in (files.GEOMETRY, files.PLANES))
        if is_recast or max(sizes) > shared.height:
            yield _whole(
                file, plant, label or PurePosixPath(file).stem.removeprefix("hydro_"), rows, names, sizes, keys
            )
        for name in () if is_recast else changed:
            yield _column(file, plant, label or name, name, shared, keys)


def _whole(
    file: str, plant: Any, label: str, rows: pl.DataFrame, names: Sequence[str], sizes: list[int], keys: list[str]
) -> Change:
    odd = rows.filter(pl.any_horizontal(pl.col("^.*:differs$")))
    lone = rows.filter(pl.col("is_there").is_null() | pl.col("is_there:new").is_null())
    shown = [name for name in names if file == files.GEOMETRY or name in ("value_m3s", "mean_m3s", "coefficient_0")]
    olds, news = (
        ", ".join([count(size, "row"), *(f"{name} {span(rows[name + side])}" for name in shown)]) if size else None
        for size, side in zip(sizes, ("", ":new"), strict=True)
    )
    size = max(
        (size_of(*(getattr(rows[n + s], end)() for s in ("", ":new"))) for n in shown for end in ("min", "max")),
        default=1.0,
    )
    stages, where = _where(lone if lone.height else odd, keys)
    if file == files.GEOMETRY:
        odd_hm3 = sorted(set(rows["volume_hm3"].drop_nulls()) ^ set(rows["volume_hm3:new"].drop_nulls()))
        where = f"at {', '.join(map(about, odd_hm3))} hm3" if 0 < len(odd_hm3) < 4 else None
    return Change(plant, file, label, stages, olds, news, where, size=size)


def _column(file: str, plant: Any, label: str, name: str, shared: pl.DataFrame, keys: list[str]) -> Change:
    rows = shared.filter(f"{name}:differs")
    olds, news = rows[name].to_list(), rows[f"{name}:new"].to_list()
    stages, where = _where(rows, keys)
    if file == files.GEOMETRY:
        where = f"at {span(rows['volume_hm3'])} hm3"
    if rows.height == 1:
        return Change(plant, file, label, stages, olds[0], news[0], where, size=size_of(olds[0], news[0]))
    # Zeros stay zeros under any factor, so they do not make it fewer than all.
    is_all = shared.filter(~pl.col(f"{name}:differs"), pl.col(name) != 0).is_empty()
    how = ", ".join(
        filter(None, [None if is_all else f"{rows.height:,} of {shared.height:,} rows", pattern(olds, news)])
    )
    if "by " in how:
        at = most_unlike(olds, news)
        spot = ", ".join(filter(None, [f"stage {rows['stage_id'][at]}" if stages else "", _where(rows[at], keys)[1]]))
        spot = f"{about(rows['volume_hm3'][at])} hm3" if file == files.GEOMETRY else spot
        how += f"; most at {spot}, {span(olds[at : at + 1])} -> {span(news[at : at + 1])}"
    peak = max(abs(value or 0) for value in (*olds, *news))
    size = min(max(abs((a or 0) - (b or 0)) for a, b in zip(olds, news, strict=True)) / (peak or 1.0), 1.0)
    new = f"{span(news)} ({how})" if span(news) else None
    return Change(plant, file, label, stages, span(olds), new, None if is_all else where, how or None, size=size)


def _where(rows: pl.DataFrame, keys: list[str]) -> tuple[list[int] | None, str | None]:
    stages = sorted(rows["stage_id"].drop_nulls().unique()) if "stage_id" in keys else []
    parts = []
    for key in (key for key in keys if key not in ("hydro_id", "stage_id") and rows[key].count()):
        ends = rows[key].sort().drop_nulls().cast(pl.String).gather([0, -1]).unique(maintain_order=True)
        parts.append(f"{key.removesuffix('_id')} ".removeprefix("start ") + " to ".join(ends))
    return stages or None, ", ".join(parts) or None


def tables(pair: Pair) -> Iterator[Change]:
    for file, (_, names) in _TABLES.items():
        if pair.old.case.tables[file].height or pair.new.case.tables[file].height:
            yield from _compared(file, *pair.aligned(_table(pair.old.case, file), _table(pair.new.case, file)), names)


def _flows(case: Case, key: str) -> pl.DataFrame:
    flows = case.start.defluences if key == "past_defluences" else case.start.inflows
    rows = [(p.hydro_id, parse_date(p.flow.start_date), parse_date(p.flow.end_date), p.flow.value_m3s) for p in flows]
    start = parse_date(case.stages[0].start_date) if case.stages else None
    if key == "recent_inflows" and start:  # lags from before 0.13 stand for the months before the study
        months = 12 * start.year + start.month - 1
        for one in case.start.lags:
            firsts = [
                date(max((months - n) // 12, 1), (months - n) % 12 + 1, 1) for n in range(len(one.values_m3s) + 1)
            ]
            rows += [(one.hydro_id, firsts[n + 1], firsts[n], value) for n, value in enumerate(one.values_m3s)]
    schema = {"hydro_id": pl.Int32, "start": pl.Date, "until": pl.Date, "value_m3s": pl.Float64}
    return pl.DataFrame(rows, schema, orient="row")


def start(pair: Pair) -> Iterator[Change]:
    old, new = pair.old.case, pair.new.case
    olds, news = ({one.hydro_id: one.volume_hm3 for one in case.start.volumes} for case in (old, new))
    for before, after in pair.ids.items():
        if not is_same(was := olds.get(before), now := news.get(after)):
            yield Change(after, new.start.file, "initial_storage_hm3", None, was, now, size=size_of(was, now))
    for key in ("past_defluences", "recent_inflows"):
        yield from _compared(new.start.file, *pair.aligned(_flows(old, key), _flows(new, key)), ["value_m3s"], key)
