"""The entry point, and the one error boundary."""

import gc
import os
import sys
import warnings
from collections.abc import Sequence
from contextlib import suppress
from typing import NoReturn

from cobre_hydro_cli import __version__
from cobre_hydro_cli.cli.streams import stop_gaps, tell
from cobre_hydro_cli.errors import CommandError
from cobre_hydro_cli.text import shorten


def _with_files_marked(arguments: Sequence[str]) -> list[str]:
    """pre-commit puts a commit's files after the options, with no `--` before one such as -notes.txt."""
    is_hook = "--changed" in arguments
    return [f"./{word}" if is_hook and word.startswith("-") and os.path.isfile(word) else word for word in arguments]


def _dispatch(arguments: list[str]) -> int:
    report_key = None
    if arguments[:1] == ["validate"] and "--no-cache" not in arguments:
        from cobre_hydro_cli.cli import replay

        with suppress(OSError):
            report_key = replay.report_key(arguments)
        if report_key and (code := replay.replayed(report_key)) is not None:
            return code
    from cobre_hydro_cli.cli.app import app

    app(arguments, prog_name="cobre-hydro", obj=report_key)
    return 0


def main(arguments: Sequence[str] | None = None) -> int:
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings(
                "ignore", ".* encountered in ", RuntimeWarning
            )  # NumPy on absurd input; rules say more
            return _dispatch(_with_files_marked(sys.argv[1:] if arguments is None else arguments))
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
