"""`cobre-hydro show`."""

import os
from pathlib import Path
from typing import Annotated, Literal

import typer

from cobre_hydro_cli import journal
from cobre_hydro_cli.cli import options
from cobre_hydro_cli.cli.streams import emit, use_utf8
from cobre_hydro_cli.errors import CommandError
from cobre_hydro_cli.report import formats
from cobre_hydro_cli.text import printable


def show(
    case: Annotated[Path | None, typer.Argument(metavar="[CASE]", help="A case folder.", show_default=False)] = None,
    hydro: Annotated[str | None, typer.Option(metavar="PLANT", help="An id, or a name in any letter case.")] = None,
    stage: Annotated[int | None, typer.Option(metavar="ID", help="Default: the first; with --hydro, all.")] = None,
    table: Annotated[
        Path | None, typer.Option(metavar="FILE.parquet", help="Print any table, sorted and exact, in place of a case.")
    ] = None,
    target: options.Target = None,
    output_format: Annotated[Literal["rich", "json", "csv"], typer.Option("--format")] = "rich",
    decimal: Annotated[
        Literal["point", "comma"],
        typer.Option(help="For a table as CSV. `comma` suits a spreadsheet in Portuguese, and uses semicolons."),
    ] = "point",
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="FILE.csv", help="Save a table's CSV here. PowerShell's > re-encodes it."
        ),
    ] = None,
    verbose: options.Verbose = False,
    color: options.Color = "auto",
) -> None:
    """Draw the cascades, list one plant's values, or print a table.

    With --hydro, each resolved value comes with the file and tier that it is from.
    """
    has_export_option = decimal != "point" or output is not None
    if has_export_option and not (table and output_format == "csv"):
        raise CommandError("--decimal and --output are for --table FILE.parquet with --format csv.")
    if output_format != "rich" or table:
        use_utf8()
    if table and not case and hydro is None and stage is None:
        if has_export_option:
            _export_table(table, decimal, output)
        else:
            _show_table(table, output_format)
    elif case and not table:
        from cobre_hydro_cli.cli.show_case import show_case

        view = formats.View(color, verbose, (case,))
        raise typer.Exit(show_case(case, options.settings(target), hydro, stage, output_format, view))
    else:
        raise CommandError("show needs a CASE, or --table FILE.parquet with no case, --hydro or --stage.")


def _export_table(path: Path, decimal: str, output: Path | None) -> None:
    from cobre_hydro_cli.report import show_rows
    from cobre_hydro_cli.show.table import read_sorted
    from cobre_hydro_cli.spreadsheet.numbers import DecimalMark
    from cobre_hydro_cli.write import atomic

    # Any other name could be an input of the case, given by mistake.
    if output is not None and output.suffix.lower() != ".csv":
        raise CommandError(f"--output {output} is not the name of a CSV file. Give a name that ends in .csv.")
    text = show_rows.of_table(read_sorted(path), "csv", DecimalMark(decimal))
    if output is None:
        emit(text)
        return
    with atomic.batch() as writes:
        writes.write(output, text.encode())


def _show_table(path: Path, output_format: str) -> None:
    import hashlib

    from cobre_hydro_cli.report import show_rows
    from cobre_hydro_cli.show.table import read_sorted

    try:
        journal.refuse_mixed_files(path.parent, [path.name])
        emit(show_rows.of_table(read_sorted(path), output_format))
    except CommandError as error:
        is_run_by_git = "GIT_EXEC_PATH" in os.environ
        if not (is_run_by_git and path.is_file()):
            raise
        # Git runs this command to show a table as text, and a failure would end the whole `git log -p`.
        # So we print the error as the table's text, with a hash that changes whenever the file does.
        cause = str(error).removeprefix(f"{path}: ")
        digest = hashlib.sha256(path.read_bytes()).hexdigest()
        emit(printable(f"# {cause} (sha256 {digest})") + "\n")
