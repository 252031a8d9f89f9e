"""`cobre-hydro import-table`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal, NoReturn

import typer

from cobre_hydro_cli.cli import options
from cobre_hydro_cli.cli.streams import emit, tell
from cobre_hydro_cli.errors import CommandError
from cobre_hydro_cli.report.formats import View
from cobre_hydro_cli.text import printable

if TYPE_CHECKING:
    from cobre_hydro_cli.parsers.source import Snapshot
    from cobre_hydro_cli.spreadsheet.destination import Destination
    from cobre_hydro_cli.spreadsheet.values import Conventions


def import_table(
    csv_file: Annotated[Path, typer.Argument(metavar="FILE.csv", help="The whole table.", show_default=False)],
    table_file: Annotated[
        Path, typer.Argument(metavar="TABLE.parquet", help="The table of a case to write.", show_default=False)
    ],
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Show the changes, and write nothing.")] = False,
    target: options.Target = None,
    decimal: Annotated[
        Literal["point", "comma"] | None, typer.Option(help="The decimal mark, if the file leaves it in doubt.")
    ] = None,
    dates: Annotated[
        Literal["day-first", "month-first"] | None,
        typer.Option(help="The order in a date such as 01/02/2024, if the file leaves it in doubt."),
    ] = None,
    verbose: options.Verbose = False,
    color: options.Color = "auto",
) -> None:
    """Replace a table of a case with a CSV file from a spreadsheet.

    Export the table first, with `show --table TABLE.parquet --format csv`. Only the cells that you edited change. The
    exit code is 1, and nothing is written, if a cell cannot be read or the import would add an error to the case.
    """
    from msgspec.structs import replace

    from cobre_hydro_cli.compare.cases import compare
    from cobre_hydro_cli.config import Settings
    from cobre_hydro_cli.report import diff_formats, table_import
    from cobre_hydro_cli.report.backup import undo_instructions
    from cobre_hydro_cli.spreadsheet.destination import find_destination
    from cobre_hydro_cli.spreadsheet.new_errors import find_new_errors, with_table
    from cobre_hydro_cli.spreadsheet.problems import RefusedError
    from cobre_hydro_cli.spreadsheet.rows import read_lines
    from cobre_hydro_cli.spreadsheet.stored import read_stored
    from cobre_hydro_cli.spreadsheet.table import make_table
    from cobre_hydro_cli.write.in_place import change_files

    view = View(color, verbose, (table_file, csv_file))
    shown_csv = view.path(csv_file)
    shown_table = view.path(table_file)
    lines = read_lines(csv_file)
    destination = find_destination(table_file, options.settings(target))
    old_case = _read_case(destination)
    try:
        table = make_table(lines, destination, read_stored(old_case, destination), _conventions(decimal, dates))
    except RefusedError as error:
        _refuse(table_import.refusal(error.problems, shown_csv, verbose))
    if not table.differs:
        emit(printable(f"No change: {shown_csv} holds what {shown_table} holds.") + "\n")
        return

    # The target is fixed, because a new column could make the case look like that of another release.
    settings = Settings(target=destination.target)
    new_case = with_table(old_case, destination.file, table.frame)
    new_errors = find_new_errors(old_case, new_case, table, settings)
    if new_errors:
        _refuse(table_import.errors_added(new_errors, destination.file, shown_csv, verbose))

    difference = replace(compare(old_case, new_case, settings), old=table_file, new=csv_file)
    emit(table_import.changes(table, shown_table, verbose) + "\n")
    emit(diff_formats.as_text([difference], None, view))
    if dry_run:
        tell("Nothing was written, because of --dry-run.")
        return
    backup = change_files(destination.root, {destination.file: new_case.files[destination.file]})
    tell(f"Wrote {shown_table}")
    emit(undo_instructions(backup, view))


def _conventions(decimal: str | None, dates: str | None) -> "Conventions":
    from cobre_hydro_cli.spreadsheet.dates import DateOrder
    from cobre_hydro_cli.spreadsheet.numbers import DecimalMark
    from cobre_hydro_cli.spreadsheet.values import Conventions

    decimal_mark = None
    if decimal is not None:
        decimal_mark = DecimalMark(decimal)
    date_order = None
    if dates is not None:
        date_order = DateOrder(dates)
    return Conventions(decimal_mark, date_order)


def _read_case(destination: "Destination") -> "Snapshot":
    """Return the inputs of the case in memory, without those that cannot be opened."""
    from cobre_hydro_cli.compare.input_files import read_all
    from cobre_hydro_cli.parsers.source import Folder, Snapshot

    contents = {}
    for file, data in read_all(Folder(destination.root)).items():
        if data is not None:
            contents[file] = data
        elif file == destination.file:
            raise CommandError(
                f"{destination.root / file} cannot be read. "
                "Check that it is a file, that you may read it, and that it is within the limit on size."
            )
    return Snapshot(destination.root, contents)


def _refuse(lines: list[str]) -> NoReturn:
    for line in lines:
        tell(line)
    tell("Nothing was written.")
    raise typer.Exit(1)
