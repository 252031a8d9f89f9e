"""The run of `import-table`: read the CSV file, check the case in memory, print the changes, and write."""

from pathlib import Path

from msgspec import Struct
from msgspec.structs import replace

from cobre_hydro_cli.cli.streams import emit, tell
from cobre_hydro_cli.compare.cases import compare
from cobre_hydro_cli.compare.input_files import read_all
from cobre_hydro_cli.config import Settings
from cobre_hydro_cli.errors import CommandError
from cobre_hydro_cli.parsers.source import Folder, Snapshot
from cobre_hydro_cli.report import diff_formats, table_import
from cobre_hydro_cli.report.backup import undo_instructions
from cobre_hydro_cli.report.formats import View
from cobre_hydro_cli.spreadsheet.dates import DateOrder
from cobre_hydro_cli.spreadsheet.destination import Destination, find_destination
from cobre_hydro_cli.spreadsheet.new_errors import find_new_errors, with_table
from cobre_hydro_cli.spreadsheet.numbers import DecimalMark
from cobre_hydro_cli.spreadsheet.problems import RefusedError
from cobre_hydro_cli.spreadsheet.rows import read_lines
from cobre_hydro_cli.spreadsheet.stored import read_stored
from cobre_hydro_cli.spreadsheet.table import make_table
from cobre_hydro_cli.spreadsheet.values import Conventions
from cobre_hydro_cli.text import printable
from cobre_hydro_cli.write.in_place import change_files, refuse_links_out_of_case

_EXIT_REFUSED = 1


class Request(Struct, frozen=True, kw_only=True):
    csv_file: Path
    table_file: Path
    overrides: Settings
    conventions: Conventions
    is_dry_run: bool


def conventions(decimal: str | None, dates: str | None) -> Conventions:
    """Return what the options `--decimal` and `--dates` say."""
    decimal_mark = None
    if decimal is not None:
        decimal_mark = DecimalMark(decimal)
    date_order = None
    if dates is not None:
        date_order = DateOrder(dates)
    return Conventions(decimal_mark, date_order)


def run(request: Request, view: View) -> int:
    """Import the table, and return the exit code."""
    shown_csv = view.path(request.csv_file)
    shown_table = view.path(request.table_file)
    lines = read_lines(request.csv_file)
    destination = find_destination(request.table_file, request.overrides)
    old_case = _read_case(destination)
    try:
        table = make_table(lines, destination, read_stored(old_case, destination), request.conventions)
    except RefusedError as error:
        return _refuse(table_import.refusal(error.problems, shown_csv, view.verbose))
    if not table.differs:
        emit(printable(f"No change: {shown_table} already has the values of {shown_csv}.") + "\n")
        return 0

    # The target is fixed, because a new column could make the case look like that of another release.
    settings = Settings(target=destination.target)
    new_case = with_table(old_case, destination.file, table.frame)
    new_errors = find_new_errors(old_case, new_case, table, settings)
    if new_errors:
        return _refuse(table_import.errors_added(new_errors, destination.file, shown_csv, view.verbose))
    changed_files: dict[str, bytes | None] = {destination.file: new_case.files[destination.file]}
    refuse_links_out_of_case(destination.root, changed_files)  # A dry run must refuse them too.

    # Both cases have the same folder, so the title of the difference names the two files instead.
    difference = replace(compare(old_case, new_case, settings), old=request.table_file, new=request.csv_file)
    emit(table_import.changes(table, shown_table, view.verbose) + "\n")
    emit(diff_formats.as_text([difference], None, view))
    for warning in table_import.not_checked(difference.incomplete):
        tell(warning)
    if request.is_dry_run:
        tell("Nothing was written, because of --dry-run.")
        return 0

    backup = change_files(destination.root, changed_files)
    tell(f"Wrote {shown_table}")
    emit(undo_instructions(backup, view))
    return 0


def _read_case(destination: Destination) -> Snapshot:
    """Return the inputs of the case in memory, without those that cannot be opened."""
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


def _refuse(lines: list[str]) -> int:
    for line in lines:
        tell(line)
    tell("Nothing was written.")
    return _EXIT_REFUSED
