"""The entry point, and the one error boundary."""

import gc
import os
import sys
import warnings
from collections.abc import Sequence
from contextlib import suppress
from typing import Annotated, NoReturn

import typer

from cobre_hydro_cli import __version__
from cobre_hydro_cli.cli import diff, explain, fit, migrate, resolve, schema, show, validate
from cobre_hydro_cli.cli.streams import emit, stop_gaps, tell
from cobre_hydro_cli.errors import CommandError
from cobre_hydro_cli.text import shorten

app = typer.Typer(
    add_completion=False,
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


def _with_files_marked(arguments: Sequence[str]) -> list[str]:
    """pre-commit puts a commit's files after the options, with no `--` before one such as -notes.txt."""
    is_hook = "--changed" in arguments
    return [f"./{word}" if is_hook and word.startswith("-") and os.path.isfile(word) else word for word in arguments]


def main(arguments: Sequence[str] | None = None) -> int:
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings(
                "ignore", ".* encountered in ", RuntimeWarning
            )  # NumPy on absurd input; rules say more
            app(_with_files_marked(sys.argv[1:] if arguments is None else arguments), prog_name="cobre-hydro")
    except SystemExit as done:
        return done.code if isinstance(done.code, int) else 0
    except CommandError as error:
        tell(f"error: {error}")
    except OSError as error:
        tell(f"error: {error}. Check the disk, the working folder and where the output goes.")
    except MemoryError:
        tell("error: out of memory. Free some, or check one case at a time.")
    except KeyboardInterrupt:
        return 130
    except BaseException as error:  # a panic in Polars is not an Exception
        if os.environ.get("COBRE_HYDRO_DEBUG"):
            raise
        tell(f"internal error: {type(error).__name__}: {shorten(str(error), 200)}")
        tell(f"This is a bug in cobre-hydro {__version__}. Please report it; COBRE_HYDRO_DEBUG=1 shows where it is.")
    return 2


def run() -> NoReturn:
    # A run is mostly imports. Collecting less often and starting no BLAS threads shortens them.
    gc.set_threshold(200_000)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    stop_gaps()
    code = main()
    # Every file is closed by now, and unloading the libraries would take a twentieth of the run.
    for stream in filter(None, (sys.stdout, sys.stderr)):
        with suppress(OSError):
            stream.flush()
    os._exit(code)
