"""The entry point, and the one place where an exception becomes a message and an exit code."""

import os
import sys
import warnings
from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext, suppress
from pathlib import Path
from typing import NoReturn

from cobre_hydro_cli import __version__, interpreter
from cobre_hydro_cli.cli.streams import emit, is_closed_pipe, reopen_closed_streams, tell, tell_error, use_utf8
from cobre_hydro_cli.errors import CommandError
from cobre_hydro_cli.text import shorten

SHELL_EXPANDS_WILDCARDS = sys.platform != "win32"

_EXIT_CANNOT_RUN = 2
_EXIT_INTERRUPTED = 130  # By the shell's convention: 128 plus the number of SIGINT.
_QUOTED_ERROR_CHARACTERS = 200

# The slow imports that a worker makes for each command, while this process loads Typer.
_FIT_MODULES = ("scipy.spatial", "cobre_hydro_cli.fpha.hull_fit")
_PRELOADED_MODULES = {
    "validate": ("numpy", "polars", "cobre_hydro_cli.cli.case_outcomes"),
    "fit-fpha": _FIT_MODULES,
    "resolve": _FIT_MODULES,
}
# With these options the command does not use that worker, or the user chooses the number of processes.
_OPTIONS_WITHOUT_EARLY_WORKER = ("-h", "--help", "--fix", "--diff", "-j", "--jobs")


def run() -> NoReturn:
    """Run the command as a process."""
    interpreter.tune()
    reopen_closed_streams()
    exit_code = main()

    # `os._exit` skips Python's shutdown, which would take about 5% of the run. Every file is closed by now, so only
    # the standard streams need flushing.
    for stream in (sys.stdout, sys.stderr):
        if stream is not None:
            with suppress(OSError):
                stream.flush()
    os._exit(exit_code)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit code."""
    if arguments is None:
        arguments = sys.argv[1:]
    try:
        with warnings.catch_warnings():
            interpreter.ignore_overflows()
            if not SHELL_EXPANDS_WILDCARDS:
                from cobre_hydro_cli.cli import wildcards

                arguments = wildcards.expand(arguments)
            return _dispatch(_with_file_names_marked(arguments))
    except SystemExit as system_exit:
        if isinstance(system_exit.code, int):
            return system_exit.code
        return 0
    except KeyboardInterrupt:
        return _EXIT_INTERRUPTED
    except CommandError as error:
        tell_error(error)
    except OSError as error:
        if is_closed_pipe(error) and ("--help" in arguments or "-h" in arguments):
            return 0  # Typer prints the help itself, and does not know how Windows reports a closed pipe.
        tell(f"error: {error}. Check that the disk has space, and that you can use the working and output folders.")
    except MemoryError:
        tell("error: the computer is out of memory. Close other programs, or check one case at a time.")
    except BaseException as error:  # A panic in Polars is not an Exception.
        if os.environ.get("COBRE_HYDRO_DEBUG"):
            raise
        tell(f"internal error: {type(error).__name__}: {shorten(str(error), _QUOTED_ERROR_CHARACTERS)}")
        tell(
            f"This is a bug in cobre-hydro {__version__}. Please report it. "
            "To see where it happens, set COBRE_HYDRO_DEBUG=1 and run the command again."
        )
    return _EXIT_CANNOT_RUN


def _with_file_names_marked(arguments: Sequence[str]) -> list[str]:
    """Put `./` before each file name that looks like an option, such as -notes.txt.

    pre-commit appends the files of a commit to the options, with no `--` before them.
    """
    marked = list(arguments)
    if "--changed" in arguments:
        for position, argument in enumerate(arguments):
            if argument.startswith("-") and os.path.isfile(argument):
                marked[position] = f"./{argument}"
    return marked


def _dispatch(arguments: list[str]) -> int:
    """Answer a `validate` from the cache if possible, without importing Typer. Otherwise let Typer run the command."""
    report_key = None
    if arguments[:1] == ["validate"] and "--no-cache" not in arguments:
        from cobre_hydro_cli.cache import keys

        with suppress(OSError):
            report_key = keys.report_key(arguments)
    if report_key is not None:
        exit_code = _print_cached_report(report_key)
        if exit_code is not None:
            return exit_code

    with _early_worker_for(arguments):
        from cobre_hydro_cli.cli.app import app

        app(arguments, prog_name="cobre-hydro", obj=report_key)
    return 0


def _early_worker_for(arguments: list[str]) -> AbstractContextManager[None]:
    if not arguments or arguments[0] not in _PRELOADED_MODULES:
        return nullcontext()
    if any(argument.startswith(_OPTIONS_WITHOUT_EARLY_WORKER) for argument in arguments):
        return nullcontext()
    from cobre_hydro_cli.workers import pool

    return pool.early_worker(_PRELOADED_MODULES[arguments[0]])


def _print_cached_report(report_key: str) -> int | None:
    """Print the cached report and return its exit code. Return None if the cache has no such report."""
    from cobre_hydro_cli.cache import reports
    from cobre_hydro_cli.cli.mixed_output import note_mixed_outputs

    report = reports.recall(report_key)
    if report is None:
        return None
    note_mixed_outputs(Path(root) for root in report.case_keys)
    if report.request.output_format != "rich":
        use_utf8()
    emit(report.text)
    return report.exit_code
