"""Export and import one table in memory, with no case around it."""

import io
from pathlib import Path

import polars as pl

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.report import show_rows
from cobre_hydro_cli.spreadsheet.destination import Destination
from cobre_hydro_cli.spreadsheet.numbers import DecimalMark
from cobre_hydro_cli.spreadsheet.stored import StoredTable
from cobre_hydro_cli.spreadsheet.table import make_table
from cobre_hydro_cli.spreadsheet.values import Conventions


def exported(frame, mark=DecimalMark.POINT):
    return show_rows.of_table(frame, "csv", mark).removeprefix("\ufeff")


def imported(text, stored=None, file=files.BOUNDS, target="0.18", **conventions):
    """Return the new table that the CSV text gives."""
    if stored is None:
        stored = pl.DataFrame()
    lines = list(io.StringIO(text, newline=""))
    destination = Destination(Path(), file, targets.parse(target))
    return make_table(lines, destination, StoredTable(saved=stored), Conventions(**conventions))
