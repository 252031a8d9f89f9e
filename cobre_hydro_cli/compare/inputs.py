"""Whole files: global values, the files that name plants, and the solver's other inputs."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import msgspec

from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.reading import folders
from cobre_hydro_cli.case.record import Case
from cobre_hydro_cli.compare import documents
from cobre_hydro_cli.compare.change import Change, Pair, differs
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.parsers import encoding, limits, parquet
from cobre_hydro_cli.parsers.faults import UnreadableError
from cobre_hydro_cli.parsers.jsontext import dig
from cobre_hydro_cli.parsers.source import Source, read_bytes
from cobre_hydro_cli.text import ranges

_HYDRO_KEYS = (
    "hydro",
    "hydros",
    "storage",
    "filling_storage",
    "past_inflows",
    "past_defluences",
    "recent_observations",
)
_PARTLY_HYDRO = (files.STAGES, files.BUSES, files.PENALTIES, files.INITIAL, files.BOUNDARY, files.POST_STUDY)
_REPORTED_BY_NAME = (files.CONSTRAINT_BOUNDS, files.PUMPING_BOUNDS)


def global_values(pair: Pair) -> Iterator[Change]:
    old, new = pair.old.case, pair.new.case
    if pair.old.stage_ids != pair.new.stage_ids:
        yield Change(None, files.STAGES, "stages", None, ranges(pair.old.stage_ids), ranges(pair.new.stage_ids), size=3)
    costs = (dig(case.documents.get(files.PENALTIES), "hydro") for case in (old, new))
    yield from documents.differences(next(costs), next(costs), None, files.PENALTIES)
    key = "fpha_plane_reduction"
    rules = (dig(case.documents.get(files.MODELS), key) for case in (old, new))
    yield from documents.differences(next(rules), next(rules), None, files.MODELS, (key,))
    is_renumbered = any(before != after for before, after in pair.ids.items())
    named = [(file, file) for file in (files.PUMPING, files.CONSTRAINTS, files.CORRELATION)]
    for before, after in (*named, (old.parameters_file, new.parameters_file)):
        was = documents.renumbered(old.documents.get(before), pair.ids) if is_renumbered else old.documents.get(before)
        yield from documents.differences(was, new.documents.get(after), None, after)
    if not _are_alike(old.tables[files.OPENINGS].drop("row"), new.tables[files.OPENINGS].drop("row")):
        sizes = (f"{case.tables[files.OPENINGS].height:,} rows" for case in (old, new))
        yield Change(None, files.OPENINGS, "rows", None, next(sizes), f"{next(sizes)}, with other values")


def input_names(source: Source) -> list[str]:
    """The known inputs, and whatever else looks like one, since a later release may read it."""
    paths = folders.survey(source).paths
    return [p for p in paths if p in files.INPUTS or ("/" in p and p.endswith((".json", ".parquet")))]


def content(source: Source, file: str) -> bytes | None:
    with suppress(OSError):
        if (size := source.size(file)) is not None and size <= limits.TABLE_BYTES:
            return source.read(file)
    return None


def unread(pair: Pair) -> Iterator[Change]:
    """Hydro files that differ, and that one case could not read whole."""
    old, new = pair.old.case, pair.new.case
    for file in sorted({file for file, _ in old.damaged | new.damaged} & {*files.HYDRO_DATA}):
        if content(old.source, file) != content(new.source, file):
            was, now = (_state(case, file) for case in (old, new))
            yield Change(None, file, "file", None, was, now, how="compared as far as it could be read")


def _state(case: Case, file: str) -> str:
    if file not in case.present:
        return "absent"
    return "has faults" if any(damaged == file for damaged, _ in case.damaged) else "reads whole"


def other_files(old: Source, new: Source) -> list[str]:
    names = {*input_names(old), *input_names(new)} - ({*files.HYDRO_DATA} - {*_PARTLY_HYDRO, *_REPORTED_BY_NAME})
    return [file for file in sorted(names) if content(old, file) != content(new, file) and _differs(old, new, file)]


def _differs(old: Source, new: Source, file: str) -> bool:
    try:
        if file.endswith(".json"):
            return any(documents.differences(_document(old, file), _document(new, file), None, file))
        return not _are_alike(*(parquet.read_frame(parquet.open_parquet(source, file)) for source in (old, new)))
    except (UnreadableError, msgspec.MsgspecError, RecursionError, pl.exceptions.PolarsError):
        return True


def _document(source: Source, file: str) -> Any:
    if file in _PARTLY_HYDRO and content(source, file) is None:
        return None
    value = msgspec.json.decode(encoding.decode(file, read_bytes(source, file, limits.JSON_BYTES))[0])
    if file in _PARTLY_HYDRO and isinstance(value, dict):
        return {key: part for key, part in value.items() if key not in _HYDRO_KEYS}
    return value


def _are_alike(old: pl.DataFrame, new: pl.DataFrame) -> bool:
    """Whatever the order of rows and columns, the number types, and the columns that are all null."""
    old, new = (
        frame.select(
            c.cast(pl.Float64) if c.dtype.is_numeric() else c for c in frame if c.count() and c.name[:2] != "__"
        )
        for frame in (old, new)
    )
    if (old.height, dict(old.schema)) != (new.height, dict(new.schema)) or not old.width:
        return old.width == new.width == 0
    names = sorted(old.columns, key=lambda name: (not name.endswith(("_id", "_index")), name))
    both = old.sort(names).hstack(new.sort(names).select(pl.all().name.suffix(":new")))
    tests = (
        (differs if old.schema[name] == pl.Float64 else pl.Expr.ne_missing)(pl.col(name), pl.col(f"{name}:new"))
        for name in names
    )
    return both.filter(pl.any_horizontal(tests)).is_empty()
