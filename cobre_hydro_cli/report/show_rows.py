"""Tables and records as lines of text, CSV or JSON, with every digit."""

from __future__ import annotations

import csv
import io
import json
import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from msgspec import Struct
from msgspec.structs import astuple

from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.text import count, printable


def _rows(frame: pl.DataFrame) -> Iterator[tuple[Any, ...]]:
    """Polars spells out times, since Python's own hold neither nanoseconds nor every year."""
    columns = [c.cast(pl.String) if c.dtype.is_temporal() and c.dtype != pl.Duration else c for c in frame]
    return pl.DataFrame(columns).iter_rows()


def of_table(frame: pl.DataFrame, output_format: str) -> str:
    if output_format == "csv":
        return _csv(frame.columns, _rows(frame))
    types = {name: str(dtype).lower() for name, dtype in frame.schema.items()}
    if output_format == "json":
        rows = [[str(v) if isinstance(v, float) and not math.isfinite(v) else v for v in row] for row in _rows(frame)]
        return json.dumps({"version": 1, "columns": types, "rows": rows}, default=str) + "\n"
    # Each line names its columns, unpadded, so that a hunk of a diff reads alone and an edit changes one line.
    lines = [f"# {name}: {kind}" for name, kind in types.items()]
    for row in _rows(frame):
        cells = (
            (name, json.dumps(v, ensure_ascii=False) if kind == "string" else v)
            for (name, kind), v in zip(types.items(), row, strict=True)
            if v is not None
        )
        lines.append(" ".join(f"{name}={value}" for name, value in cells))
    return "".join(printable(line) + "\n" for line in (*lines, f"# {count(frame.height, 'row')}"))


def of_records(records: Sequence[Struct]) -> str:
    """A list of stages is that of one stage."""
    names = [name.replace("stages", "stage_id") for name in records[0].__struct_fields__] if records else []
    rows = ([value[0] if isinstance(value, list) else value for value in astuple(record)] for record in records)
    return _csv(names, rows) if records else ""


def _csv(names: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    writer = csv.writer(text := io.StringIO(), lineterminator="\n")
    writer.writerow(names)
    writer.writerows(rows)
    return text.getvalue()
