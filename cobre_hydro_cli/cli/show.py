"""`cobre-hydro show`."""

import os
from pathlib import Path
from typing import Annotated, Literal

import typer

from cobre_hydro_cli import journal
from cobre_hydro_cli.cli import options
from cobre_hydro_cli.cli.examples import Example
from cobre_hydro_cli.cli.streams import emit, use_utf8
from cobre_hydro_cli.errors import CommandError
from cobre_hydro_cli.report import formats
from cobre_hydro_cli.text import printable

EXAMPLES = (
    Example("List the values of one plant:", 'show my-case --hydro "Cedar Gorge"'),
    Example("Print a table as CSV:", "show --table my-case/system/hydro_geometry.parquet --format csv"),
)


def show(
    case: Annotated[
        Path | None, typer.Argument(metavar="[CASE]", help="This is the folder of the case.", show_default=False)
    ] = None,
    hydro: Annotated[
        str | None,
        typer.Option(
            metavar="PLANT", help="List the values of this plant. Give its id, or its name in upper or lower case."
        ),
    ] = None,
    stage: Annotated[
        int | None,
        typer.Option(
            metavar="ID", help="Show only this stage. The default is the first stage, or every stage with --hydro."
        ),
    ] = None,
    table: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE.parquet",
            help="Print this Parquet table instead of a case. The rows are sorted, and no number is rounded.",
        ),
    ] = None,
    target: options.Target = None,
    output_format: Annotated[
        Literal["rich", "json", "csv"],
        typer.Option("--format", help="Print the values in this format. `rich` is for people to read."),
    ] = "rich",
    decimal: Annotated[
        Literal["point", "comma"],
        typer.Option(
            help="Choose the decimal mark of a table's CSV. `comma` suits a spreadsheet in Portuguese, and separates "
            "the cells with semicolons."
        ),
    ] = "point",
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE.csv",
            help="Save a table's CSV in this file. In PowerShell, use this option instead of >, which changes the "
            "encoding.",
        ),
    ] = None,
    verbose: options.Verbose = False,
    color: options.Color = "auto",
) -> None:
    """Show the cascades, one plant's values, or a table.

    With --hydro, the command lists the values that apply to the plant at each stage, and the file that each value comes
    from.
    """
    has_export_option = decimal != "point" or output is not None
    if has_export_option and not (table and output_format == "csv"):
        raise CommandError("--decimal and --output can only be used with --table FILE.parquet and --format csv.")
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
        raise CommandError(
            "show needs a CASE or --table FILE.parquet. With --table, leave out CASE, --hydro and --stage."
        )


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
