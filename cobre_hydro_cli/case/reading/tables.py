"""A table as it was saved, to the typed frame that rules see and the clean one that the solver loads."""

from __future__ import annotations

import re
from collections.abc import Iterator

from msgspec import Struct

from cobre_hydro_cli.case import targets
from cobre_hydro_cli.case.formats.columns import TABLES, Column
from cobre_hydro_cli.case.reading.convert import convert, dtype_of, type_name
from cobre_hydro_cli.case.targets import Target
from cobre_hydro_cli.findings import Fault, Place
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.parsers import limits
from cobre_hydro_cli.parsers.faults import Cause, ReadFault
from cobre_hydro_cli.parsers.parquet import ParquetFile, read_frame, read_types
from cobre_hydro_cli.text import count, exact, listing, nearest, shorten

FIX = "Run `cobre-hydro validate --fix`"
_COMMON_CODECS = {"snappy", "gzip", "lz4", "lz4 (Hadoop)"}
_PANDAS_INDEX = re.compile(r"__index_level_\d+__")


class ReadTable(Struct, frozen=True):
    frame: pl.DataFrame  # `row` and every known column, without the rows that cannot be used
    clean: pl.DataFrame | None = None  # the same values as the solver wants them, users' columns included
    faults: list[ReadFault] = []
    damaged: set[int | None] = set()


def empty(file: str) -> pl.DataFrame:
    return pl.DataFrame(schema={"row": pl.UInt32} | {c.name: dtype_of(c) for c in TABLES[file]})


def codec_faults(source: ParquetFile, target: Target) -> list[ReadFault]:
    loads = {"uncompressed", "zstd"} | (_COMMON_CODECS if target.has(targets.COMMON_CODECS) else set())
    if source.is_hollow and not target.has(targets.COMMON_CODECS):
        message = f"the table is empty, in a form of fastparquet's that {target.solver} refuses"
        return [(Cause.PARQUET_CODEC, Fault(Place(source.file), None, message, f"{FIX}, or delete the file."))]
    if not (refused := sorted(source.codecs - loads)):
        return []
    default = " (the default of pandas, pyarrow and R)" if refused[0] == "snappy" else ""
    message = f"the table is compressed with {refused[0]}{default}, which {target.solver} refuses"
    return [(Cause.PARQUET_CODEC, Fault(Place(source.file), None, message, f'{FIX}, or save with compression="zstd".'))]


def read_table(source: ParquetFile, saved: pl.DataFrame, target: Target) -> ReadTable:
    clean, faults = _unpacked(source, saved, target)
    file, saved = source.file, pl.DataFrame(clean)
    columns = [column for column in TABLES[file] if target.has(column.only)]
    misspelt = _misspelt(file, saved, columns)
    faults += _name_faults(file, saved, columns, misspelt, target)
    usable = not any(not column.optional and column.name in misspelt.values() for column in columns)
    for column in (column for column in columns if column.name not in clean):
        usable &= column.nullable or column.optional
        if column.nullable and not column.optional and column.name not in misspelt.values():
            clean[column.name] = pl.repeat(None, saved.height, dtype=dtype_of(column), eager=True)
    faults += _retype(source, clean, columns, target)
    usable &= not any(rule == Cause.COLUMN_UNUSABLE for rule, _ in faults)
    whole = pl.DataFrame(clean)
    if not usable:
        return ReadTable(empty(file), whole, faults, {None})
    given = {column.name for column in columns} & clean.keys()
    frame = whole.select(
        pl.col(column.name) if column.name in given else pl.lit(None, dtype_of(column)).alias(column.name)
        for column in TABLES[file]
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
    ids = [Column(name) for name in map(_plain_name, types) if name.endswith("_id")]
    is_plain = all(name == _plain_name(name) and not _is_index_name(name, source) for name in types)
    if is_plain and all(types[c.name] == pl.Int32 and c.name not in source.dictionary_columns for c in ids):
        return None
    clean, faults = _unpacked(source, read_frame(source), target)
    faults += [found for found in _retype(source, clean, ids, target) if found[0] == Cause.COLUMN_TYPE]
    return ReadTable(pl.DataFrame(), pl.DataFrame(clean), faults)


def _plain_name(name: str) -> str:
    """A CSV header keeps its byte-order mark and spaces, in whatever encoding it was read."""
    return name.removeprefix("\xef\xbb\xbf").strip("\ufeff \t\r\n\xa0")


def _is_index_name(name: str, source: ParquetFile) -> bool:
    """What pyarrow and fastparquet call an index that has no name."""
    return bool(_PANDAS_INDEX.fullmatch(name)) or (name == "index" and name in source.index_columns)


def _unpacked(source: ParquetFile, saved: pl.DataFrame, target: Target) -> tuple[dict[str, pl.Series], list[ReadFault]]:
    """The columns under their plain names, without row numbers. An index of anything else is the user's own data."""
    clean: dict[str, pl.Series] = {}
    faults, place = [], Place(source.file)
    for name in saved.columns:
        if _is_index_name(name, source) and saved[name].dtype.is_integer():
            message = f"`{name}` is a pandas index; {_fate(target)}"
            faults.append((Cause.PANDAS_INDEX, Fault(place, None, message, f"{FIX}, or save with index=False.")))
        elif (plain := _plain_name(name)) and plain not in (*saved.columns, *clean):
            extra = "white space" if name.strip() == plain else "a byte-order mark"
            message = f"the name of column `{shorten(plain)}` has {extra} in it, so {target.solver} does not find it"
            faults.append((Cause.COLUMN_NAME_PADDED, Fault(place, None, message, f"{FIX}.")))
            clean[plain] = saved[name].alias(plain)
        else:
            clean[name] = saved[name]
    return clean, faults


def _retype(source: ParquetFile, clean: dict[str, pl.Series], columns: list[Column], target: Target) -> list[ReadFault]:
    """Convert in place each column that can be. The solver does not look at the types of a table with no rows."""
    faults, retyped = [], []
    for column in (column for column in columns if column.name in clean):
        values, is_category = clean[column.name], column.name in source.dictionary_columns
        if isinstance(converted := convert(source.file, values, column), Fault):
            faults.append((Cause.COLUMN_UNUSABLE, converted))
            continue
        clean[column.name] = converted
        if len(values) and (is_category or values.dtype != converted.dtype):
            kind = "a category" if is_category else type_name(values.dtype)
            retyped.append(f"`{column.name}` is {kind}, not {type_name(converted.dtype)}")
    if retyped:
        message = f"{'; '.join(retyped)}; {target.solver} refuses any other type"
        faults.append((Cause.COLUMN_TYPE, Fault(Place(source.file), None, message, f"{FIX}; no value changes.")))
    return faults


def _fate(target: Target) -> str:
    return f"{target.solver} {'refuses' if target.has(targets.REFUSES_UNKNOWN_COLUMNS) else 'ignores'} it"


def unknown_columns(file: str, frame: pl.DataFrame, target: Target) -> list[str]:
    known = {column.name for column in TABLES[file] if target.has(column.only)}
    return [name for name in frame.columns if name not in known]


def _misspelt(file: str, saved: pl.DataFrame, columns: list[Column]) -> dict[str, str]:
    """Unknown columns that stand in for an absent one, and which."""
    absent = [column.name for column in columns if column.name not in saved.columns]
    unknown = set(saved.columns) - {column.name for column in TABLES[file]}
    return {name: meant for name in sorted(unknown) if (meant := nearest(name, absent, 0.8))}


def _name_faults(
    file: str, saved: pl.DataFrame, columns: list[Column], misspelt: dict[str, str], target: Target
) -> Iterator[ReadFault]:
    def fault(rule: Cause, message: str, remedy: str) -> ReadFault:
        return rule, Fault(Place(file), None, message, remedy)

    fate = _fate(target)
    elsewhere = {column.name: column for column in TABLES[file] if not target.has(column.only)}
    unknown = unknown_columns(file, saved, target)
    for name in saved.columns:
        if name in misspelt:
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


def _cell_faults(frame: pl.DataFrame, columns: list[Column]) -> Iterator[tuple[Cause, pl.DataFrame, str, str]]:
    """For each kind of bad cell: its rule, the rows, a message with a slot for the value, and a remedy."""
    tests = []
    for column in columns:
        cell, name = pl.col(column.name), f"`{column.name}`"
        if not column.nullable:
            message = f"{name} is null, which the solver reads as an arbitrary value"
            tests.append((cell, cell.is_null(), Cause.CELL_NULL, message, "Fill the cell, or delete the row."))
        if column.kind == "value" and not column.unused:
            remedy = f"Write a finite number{', or null for no value' if column.nullable else ''}."
            tests.append((cell, ~cell.is_finite(), Cause.CELL_NOT_FINITE, name + " is {}", remedy))
        if column.kind == "date":
            days = cell.cast(pl.Int32).cast(pl.Float64)
            message, remedy = name + " is {} days from 1970, which is no real date", "Check the unit of the dates."
            tests.append((days, ~days.is_between(-700_000, 2_900_000), Cause.VALUE_OUT_OF_RANGE, message, remedy))
        if not column.signed:
            message = name + " is {}, but must be at least 0"
            tests.append((cell, cell.is_finite() & (cell < 0), Cause.VALUE_OUT_OF_RANGE, message, "Correct the value."))
    plant = pl.col("hydro_id") if "hydro_id" in frame.columns else pl.lit(None, pl.Int32)
    failed = frame.select(test[1].any().alias(str(index)) for index, test in enumerate(tests)).row(0)
    for (cell, is_bad, rule, message, remedy), any_bad in zip(tests, failed, strict=True):
        if any_bad:
            yield rule, frame.filter(is_bad).select("row", hydro_id=plant, value=cell), message, remedy
