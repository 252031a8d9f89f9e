"""A table as it was saved, to the typed frame that rules see and the clean one that the solver loads."""

from __future__ import annotations

import re
from collections.abc import Iterator

from msgspec import Struct

from cobre_hydro_cli.case import targets
from cobre_hydro_cli.case.columns import TABLES, Column
from cobre_hydro_cli.case.targets import Target
from cobre_hydro_cli.findings import Fault, Place
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.parsers import limits
from cobre_hydro_cli.parsers.faults import Cause, ReadFault
from cobre_hydro_cli.parsers.parquet import ParquetFile, read_frame, read_types
from cobre_hydro_cli.text import count, exact, listing, nearest, shorten

FIX = "Run `cobre-hydro validate --fix`"
_PANDAS_INDEX = re.compile(r"__index_level_\d+__")


class ReadTable(Struct, frozen=True):
    frame: pl.DataFrame  # `row` and every known column, without the rows that cannot be used
    clean: pl.DataFrame | None = None  # the same values as the solver wants them, users' columns included
    faults: list[ReadFault] = []
    damaged: set[int | None] = set()


def dtype_of(column: Column) -> type[pl.DataType]:
    return {"id": pl.Int32, "date": pl.Date, "value": pl.Float64}[column.kind]


def empty(file: str) -> pl.DataFrame:
    return pl.DataFrame(schema={"row": pl.UInt32} | {c.name: dtype_of(c) for c in TABLES[file].columns})


def codec_faults(source: ParquetFile, target: Target) -> list[ReadFault]:
    loads = {"uncompressed", "zstd"} | ({"snappy", "gzip", "lz4"} if target.has(targets.COMMON_CODECS) else set())
    if not (refused := sorted(source.codecs - loads)):
        return []
    default = " (the default of pandas, pyarrow and R)" if refused[0] == "snappy" else ""
    message = f"the table is compressed with {refused[0]}{default}, which {target.solver} refuses"
    return [(Cause.PARQUET_CODEC, Fault(Place(source.file), None, message, f'{FIX}, or save with compression="zstd".'))]


def read_table(file: str, saved: pl.DataFrame, target: Target) -> ReadTable:
    columns = [column for column in TABLES[file].columns if target.has(column.only)]
    misspelt = _misspelt(file, saved, columns)
    faults = list(_name_faults(file, saved, columns, misspelt, target))
    clean = {name: saved[name] for name in saved.columns if not _is_pandas_index(saved[name])}
    usable = not any(not column.optional and column.name in misspelt.values() for column in columns)
    for column in (column for column in columns if column.name not in clean):
        usable &= column.nullable
        if column.nullable and not column.optional and column.name not in misspelt.values():
            clean[column.name] = pl.repeat(None, saved.height, dtype=dtype_of(column), eager=True)
    faults += _retype(file, clean, columns, target)
    usable &= not any(rule == Cause.COLUMN_UNUSABLE for rule, _ in faults)
    whole = pl.DataFrame(clean)
    if not usable:
        return ReadTable(empty(file), whole, faults, {None})
    given = {column.name for column in columns} & clean.keys()
    frame = whole.select(
        pl.col(column.name) if column.name in given else pl.lit(None, dtype_of(column)).alias(column.name)
        for column in TABLES[file].columns
    ).with_row_index("row")
    damaged: set[int | None] = set()
    bad_rows = []
    for rule, rows, message, remedy in _cell_faults(frame, [column for column in columns if column.name in given]):
        firsts = rows.group_by("hydro_id", maintain_order=True).agg(pl.col("row", "value").first(), pl.len())
        for plant, row, first, times in firsts.head(limits.FINDINGS_PER_RULE).iter_rows():
            more = f" (and in {count(times - 1, 'more row')})" if times > 1 else ""
            value = "" if first is None else exact(first).replace("nan", "NaN")
            faults.append((rule, Fault(Place(file, row=row), plant, message.format(value) + more, remedy)))
        damaged |= set(firsts["hydro_id"].to_list())
        bad_rows += rows["row"].to_list()
    return ReadTable(frame.filter(~pl.col("row").is_in(bad_rows)) if bad_rows else frame, whole, faults, damaged)


def read_other_table(source: ParquetFile, target: Target) -> ReadTable | None:
    """For a table that is not about hydro plants we know only that ids are int32. None if it needs no change."""
    types = read_types(source)
    ids = [Column(name) for name, dtype in types.items() if name.endswith("_id") and dtype != pl.Int32]
    if not ids and not any(map(_PANDAS_INDEX.fullmatch, types)):
        return None
    saved = read_frame(source)
    clean = {name: saved[name] for name in saved.columns if not _is_pandas_index(saved[name])}
    faults = [_pandas_index(source.file, name, target) for name in saved.columns if name not in clean]
    faults += [found for found in _retype(source.file, clean, ids, target) if found[0] == Cause.COLUMN_TYPE]
    return ReadTable(pl.DataFrame(), pl.DataFrame(clean), faults)


def _retype(file: str, clean: dict[str, pl.Series], columns: list[Column], target: Target) -> list[ReadFault]:
    """Convert in place each column that can be."""
    faults, retyped = [], []
    for column in columns:
        if column.name in clean and (values := clean[column.name]).dtype != dtype_of(column):
            converted = _convert(file, values, column)
            if isinstance(converted, Fault):
                faults.append((Cause.COLUMN_UNUSABLE, converted))
            else:
                clean[column.name] = converted
                retyped.append(f"`{column.name}` is {_type_name(values.dtype)}")
    if retyped:
        message = (
            f"{', '.join(retyped)}; {target.solver} refuses anything but int32 ids, float64 values and plain dates"
        )
        faults.append((Cause.COLUMN_TYPE, Fault(Place(file), None, message, f"{FIX}; no value changes.")))
    return faults


def _fate(target: Target) -> str:
    return f"{target.solver} {'refuses' if target.has(targets.REFUSES_UNKNOWN_COLUMNS) else 'ignores'} it"


def _pandas_index(file: str, name: str, target: Target) -> ReadFault:
    message = f"`{name}` is a pandas index; {_fate(target)}"
    return Cause.PANDAS_INDEX, Fault(Place(file), None, message, f"{FIX}, or save with index=False.")


def unknown_columns(file: str, frame: pl.DataFrame, target: Target) -> list[str]:
    known = {column.name for column in TABLES[file].columns if target.has(column.only)}
    return [name for name in frame.columns if name not in known]


def _is_pandas_index(values: pl.Series) -> bool:
    """Row numbers. An index of anything else is the user's own data."""
    return bool(_PANDAS_INDEX.fullmatch(values.name)) and values.dtype.is_integer()


def _misspelt(file: str, saved: pl.DataFrame, columns: list[Column]) -> dict[str, str]:
    """Unknown columns that stand in for an absent one, and which."""
    absent = [column.name for column in columns if column.name not in saved.columns]
    unknown = set(saved.columns) - {column.name for column in TABLES[file].columns}
    return {name: meant for name in sorted(unknown) if (meant := nearest(name, absent, 0.8))}


def _name_faults(
    file: str, saved: pl.DataFrame, columns: list[Column], misspelt: dict[str, str], target: Target
) -> Iterator[ReadFault]:
    def fault(rule: Cause, message: str, remedy: str) -> ReadFault:
        return rule, Fault(Place(file), None, message, remedy)

    fate = _fate(target)
    elsewhere = {column.name: column for column in TABLES[file].columns if not target.has(column.only)}
    unknown = unknown_columns(file, saved, target)
    for name in saved.columns:
        if _is_pandas_index(saved[name]):
            yield _pandas_index(file, name, target)
        elif name in misspelt:
            yield fault(Cause.COLUMN_MISSPELT, f"unknown column `{shorten(name)}`", f"Did you mean `{misspelt[name]}`?")
        elif name in elsewhere:
            message = f"column `{name}` {targets.whereabouts(elsewhere[name].only, target)}; {fate}"
            message += ", so a limit for one block holds for the whole stage" if name == "block_id" else ""
            yield fault(Cause.COLUMN_OTHER_RELEASE, message, "Remove the column, or choose another --target.")
        elif name in unknown:
            near = nearest(name, [column.name for column in columns])
            remedy = f"Remove it{f', or move its values to `{near}`' if near else ', or keep such notes elsewhere'}."
            yield fault(Cause.COLUMN_UNKNOWN, f"unknown column `{shorten(name)}`; {fate}", remedy)
    absent = [c for c in columns if not c.optional and c.name not in (*saved.columns, *misspelt.values())]
    if needed := [column.name for column in absent if not column.nullable]:
        yield fault(Cause.COLUMN_MISSING, f"the table lacks {listing(needed)}", "Add it, with a value in every row.")
    if omitted := [column.name for column in absent if column.nullable]:
        message = (
            f"the table lacks {listing(omitted)}; {target.solver} refuses it unless each is there, if only as nulls"
        )
        yield fault(Cause.COLUMN_OMITTED, message, f"{FIX} to add empty columns.")


def _convert(file: str, values: pl.Series, column: Column) -> pl.Series | Fault:
    """The column in its proper type, if no value changes on the way."""
    wanted = dtype_of(column)
    if column.kind == "id" and values.dtype.is_float():
        values = values.fill_nan(None)  # how pandas keeps a missing integer
    if values.null_count() == len(values):
        return pl.repeat(None, len(values), dtype=wanted, eager=True).alias(column.name)
    if not (values.dtype == pl.Datetime if column.kind == "date" else values.dtype.is_numeric()):
        row = values.is_not_null().arg_max() or 0
        sample = shorten(str(values[row]), 30) if values.dtype == pl.String else ""
        cause = f' such as "{sample}"' + (", with a decimal comma" if re.search(r"\d,\d", sample) else "")
        message = f"column `{column.name}` holds {_type_name(values.dtype)} values{cause if sample else ''}"
        return Fault(Place(file, row=row), None, message, f"Parse them, and save as {_type_name(wanted())}.")
    converted = values.cast(wanted, strict=False)
    changed = converted.cast(values.dtype, strict=False).ne_missing(values)
    if not changed.any():
        return converted
    row = changed.arg_max() or 0
    message = f"`{column.name}` is {values[row]}, which {_type_name(wanted())} cannot hold"
    return Fault(Place(file, row=row), None, message, "Correct the value.")


def _type_name(dtype: pl.DataType) -> str:
    return "of the null type" if dtype == pl.Null else str(dtype.base_type()).lower()


def _cell_faults(frame: pl.DataFrame, columns: list[Column]) -> Iterator[tuple[Cause, pl.DataFrame, str, str]]:
    """For each kind of bad cell: its rule, the rows, a message with a slot for the value, and a remedy."""
    tests = []
    for column in columns:
        cell, name = pl.col(column.name), f"`{column.name}`"
        if not column.nullable:
            message = f"{name} is null, which the solver reads as an arbitrary number"
            tests.append((cell, cell.is_null(), Cause.CELL_NULL, message, "Fill the cell, or delete the row."))
        if column.kind == "value" and not column.unused:
            remedy = f"Write a finite number{', or null for no value' if column.nullable else ''}."
            tests.append((cell, ~cell.is_finite(), Cause.CELL_NOT_FINITE, name + " is {}", remedy))
        if not column.signed:
            message = name + " is {}, but must be at least 0"
            tests.append((cell, cell.is_finite() & (cell < 0), Cause.VALUE_OUT_OF_RANGE, message, "Correct the value."))
    failed = frame.select(test[1].any().alias(str(index)) for index, test in enumerate(tests)).row(0)
    for (cell, is_bad, rule, message, remedy), any_bad in zip(tests, failed, strict=True):
        if any_bad:
            yield rule, frame.filter(is_bad).select("row", "hydro_id", value=cell), message, remedy
