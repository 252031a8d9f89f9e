"""The commands, as Typer sees them."""

from typing import Annotated

import typer

from cobre_hydro_cli import __version__
from cobre_hydro_cli.cli import diff, explain, fit, import_table, migrate, resolve, schema, show, validate
from cobre_hydro_cli.cli.examples import Example, as_epilog
from cobre_hydro_cli.cli.streams import emit

_EXAMPLES = (
    Example("Check a case:", "validate my-case"),
    Example("See the options and examples of a command:", "fit-fpha --help"),
)

app = typer.Typer(
    epilog=as_epilog(_EXAMPLES),
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command("validate", epilog=as_epilog(validate.EXAMPLES))(validate.validate)
app.command("fit-fpha", epilog=as_epilog(fit.EXAMPLES))(fit.fit_fpha)
app.command("resolve", epilog=as_epilog(resolve.EXAMPLES))(resolve.resolve)
app.command("diff", epilog=as_epilog(diff.EXAMPLES))(diff.diff)
app.command("show", epilog=as_epilog(show.EXAMPLES))(show.show)
app.command("import-table", epilog=as_epilog(import_table.EXAMPLES))(import_table.import_table)
app.command("migrate", epilog=as_epilog(migrate.EXAMPLES))(migrate.migrate)
app.command("explain", epilog=as_epilog(explain.EXAMPLES))(explain.explain)
app.command("schema", epilog=as_epilog(schema.EXAMPLES))(schema.schema)


def _print_version(asked: bool) -> None:
    if not asked:
        return
    from cobre_hydro_cli.case.targets import RELEASES

    # Programs read the first line, so it holds only the name and the version.
    emit(f"cobre-hydro {__version__}\n")
    release_names = ", ".join(release.name for release in RELEASES)
    emit(f"Supported solver releases: {release_names}\n")
    raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option(
            "--version",
            callback=_print_version,
            is_eager=True,
            help="Print the version, and the solver releases that it supports.",
        ),
    ] = False,
) -> None:
    """Check, resolve and fit the hydro data of Cobre and Novomodelo cases.

    The exit code is 0 if there is no error. It is 1 if a case has errors, or has warnings and you gave --strict. It is
    2 if the command line is wrong, no case is found, or the output cannot be written.
    """
