"""`cobre-hydro import-table`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from cobre_hydro_cli.cli import options
from cobre_hydro_cli.cli.examples import Example
from cobre_hydro_cli.report.formats import View

EXAMPLES = (
    Example("See what would change:", "import-table bounds.csv my-case/constraints/hydro_bounds.parquet --dry-run"),
    Example("Replace the table:", "import-table bounds.csv my-case/constraints/hydro_bounds.parquet"),
)


def import_table(
    csv_file: Annotated[
        Path,
        typer.Argument(
            metavar="FILE.csv",
            help="This CSV file has every row of the table, and not only the edited rows.",
            show_default=False,
        ),
    ],
    table_file: Annotated[
        Path,
        typer.Argument(
            metavar="TABLE.parquet",
            help="This is the table to replace or create. It must be in a case.",
            show_default=False,
        ),
    ],
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Show the changes, and write nothing.")] = False,
    target: options.Target = None,
    decimal: Annotated[
        Literal["point", "comma"] | None,
        typer.Option(
            help="Give the decimal mark of the CSV file. This is needed only if its numbers can be read in two ways."
        ),
    ] = None,
    dates: Annotated[
        Literal["day-first", "month-first"] | None,
        typer.Option(
            help="Say how to read a date such as 01/02/2024. This is needed only if the dates can be read in two ways."
        ),
    ] = None,
    verbose: options.Verbose = False,
    color: options.Color = "auto",
) -> None:
    """Replace a table of a case with an edited CSV file.

    Export the table first, with `show --table TABLE.parquet --format csv`, and edit it in a spreadsheet. Only the
    cells that you edited change. The exit code is 1, and nothing is written, if a cell cannot be read or the import
    would add an error to the case.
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
