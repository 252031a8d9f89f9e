"""The commands, as Typer sees them."""

from typing import Annotated

import typer

from cobre_hydro_cli import __version__
from cobre_hydro_cli.cli import diff, explain, fit, import_table, migrate, resolve, schema, show, validate
from cobre_hydro_cli.cli.streams import emit

app = typer.Typer(
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command("validate")(validate.validate)
app.command("fit-fpha")(fit.fit_fpha)
app.command("resolve")(resolve.resolve)
app.command("diff")(diff.diff)
app.command("show")(show.show)
app.command("import-table")(import_table.import_table)
app.command("migrate")(migrate.migrate)
app.command("explain")(explain.explain)
app.command("schema")(schema.schema)


def _print_version(asked: bool) -> None:
    if asked:
        emit(f"cobre-hydro {__version__}\n")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Check, resolve and fit the hydro data of Cobre and Novomodelo cases.

    Exit code 0: no error. 1: errors, or warnings with --strict. 2: bad usage, no case, or cannot write.
    """
