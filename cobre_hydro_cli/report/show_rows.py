"""The output of `show --table` and of `show --format csv`: rows of data, with every digit."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator, Sequence
from typing import Any

from msgspec import Struct
from msgspec.structs import asdict

from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.show.table import printable_values
from cobre_hydro_cli.spreadsheet.export import to_csv
from cobre_hydro_cli.spreadsheet.numbers import DecimalMark
from cobre_hydro_cli.text import count, printable


def of_table(table: pl.DataFrame, output_format: str, mark: DecimalMark = DecimalMark.POINT) -> str:
    if output_format == "csv":
        return to_csv(table.columns, _rows(table), mark)
    if output_format == "json":
        return _table_as_json(table)
    return _table_as_text(table)


def of_records(records: Sequence[Struct]) -> str:
    """Return the records as CSV. A record that has `stages` must have only one, which becomes its `stage_id`."""
    if not records:
        return ""
    rows = [_record_as_row(record) for record in records]
    return to_csv(rows[0].keys(), [row.values() for row in rows])


def _record_as_row(record: Struct) -> dict[str, Any]:
    row = {}
    for name, value in asdict(record).items():
        if name == "stages":
            row["stage_id"] = value[0]
        else:
            row[name] = value
    return row


def _table_as_json(table: pl.DataFrame) -> str:
    rows = []
    for row in _rows(table):
        rows.append([_json_value(value) for value in row])
    return json.dumps({"version": 1, "columns": _type_names(table), "rows": rows}, default=str) + "\n"


def _json_value(value: Any) -> Any:
    # JSON has no number for infinity or NaN.
    if isinstance(value, float) and not math.isfinite(value):
        return str(value)
    return value


def _table_as_text(table: pl.DataFrame) -> str:
    """Return a text that suits `git diff`.

    Each line names its columns, so that it can be read alone. Nothing is padded, so an edit changes one line.
    """
    type_names = _type_names(table)
    lines = [f"# {name}: {type_name}" for name, type_name in type_names.items()]
    for row in _rows(table):
        cells = []
        for name, value in zip(type_names, row, strict=True):
            if value is None:
                continue
            if type_names[name] == "string":
                cells.append(f"{name}={json.dumps(value, ensure_ascii=False)}")
            else:
                cells.append(f"{name}={value}")
        lines.append(" ".join(cells))
    lines.append(f"# {count(table.height, 'row')}")
    return "".join(printable(line) + "\n" for line in lines)


def _type_names(table: pl.DataFrame) -> dict[str, str]:
    return {name: str(dtype).lower() for name, dtype in table.schema.items()}


def _rows(table: pl.DataFrame) -> Iterator[tuple[Any, ...]]:
    return pl.DataFrame([printable_values(column) for column in table]).iter_rows()
