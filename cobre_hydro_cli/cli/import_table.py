"""`cobre-hydro import-table`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from cobre_hydro_cli.cli import options
from cobre_hydro_cli.report.formats import View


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
    from cobre_hydro_cli.cli import import_table_run

    request = import_table_run.Request(
        csv_file=csv_file,
        table_file=table_file,
        overrides=options.settings(target),
        conventions=import_table_run.conventions(decimal, dates),
        is_dry_run=dry_run,
    )
    raise typer.Exit(import_table_run.run(request, View(color, verbose, (table_file, csv_file))))
