"""`cobre-hydro validate`."""

from pathlib import Path
from typing import Annotated

import typer

from cobre_hydro_cli.cli import options
from cobre_hydro_cli.cli.examples import Example
from cobre_hydro_cli.report import formats

EXAMPLES = (
    Example("Check one case:", "validate my-case"),
    Example("Check a case for release 0.18, and fail on warnings too:", "validate my-case --target 0.18 --strict"),
)


def validate(
    context: typer.Context,
    paths: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="[PATH]...",
            help="Each path is a case, a file in a case, or a folder to search for cases. The default is the current "
            "folder.",
        ),
    ] = None,
    target: options.Target = None,
    output_format: options.Format = "rich",
    strict: options.Strict = None,
    select: options.Select = None,
    ignore: options.Ignore = None,
    solver: Annotated[
        bool | None,
        typer.Option(
            "--solver/--no-solver",
            help="Choose whether to also run the validation of the installed solver.",
            show_default=False,
        ),
    ] = None,
    fix: Annotated[
        bool,
        typer.Option(
            "--fix",
            help="Save files again with the text encoding, compression and column types that the solver needs. No "
            "value is changed.",
        ),
    ] = False,
    diff: Annotated[bool, typer.Option("--diff", help="Show what --fix would do, and write nothing.")] = False,
    changed: Annotated[
        bool,
        typer.Option(
            "--changed",
            help="Treat the paths as the files of a git commit, and skip those that are not in a case. Also check "
            "the cases from which the commit deletes a file, and the cases that link to its files.",
        ),
    ] = False,
    tracked: Annotated[
        bool,
        typer.Option(
            "--tracked",
            help="Skip the cases that git ignores, and pass if there is no case. This is meant for git hooks.",
        ),
    ] = False,
    quiet: Annotated[
        bool,
        typer.Option(
            "--quiet",
            help="List only errors and warnings, and print one line if there are none. This is meant for git hooks.",
        ),
    ] = False,
    jobs: Annotated[
        int | None,
        typer.Option(
            "--jobs",
            "-j",
            metavar="N",
            min=1,
            help="Check up to N cases at once. The default is one case for each processor core.",
        ),
    ] = None,
    no_cache: Annotated[
        bool,
        typer.Option("--no-cache", help="Check every case again. Do not read or write the cache of earlier results."),
    ] = False,
    verbose: options.Verbose = False,
    color: options.Color = "auto",
) -> None:
    """Check the hydro data of cases, and say what to change.

    Each finding is an error, a warning or a note. The exit code is 1 if there is an error, or a warning with --strict.
    """
    from cobre_hydro_cli.cache.request import ValidateRequest
    from cobre_hydro_cli.cli.validate_run import FixMode, run

    paths = paths or []
    request = ValidateRequest(
        paths=[str(path) for path in paths],
        changed=changed,
        tracked=tracked,
        output_format=output_format,
        target=target,
        strict=strict,
        select=select,
        ignore=ignore,
        solver=solver,
    )
    view = formats.View(color, verbose, tuple(paths), quiet)
    fix_mode = FixMode.from_flags(fix=fix, diff=diff)
    report_key = context.obj  # The cache key of this run, for which `main` found no report.
    if no_cache or fix_mode is not FixMode.OFF:
        report_key = None
    raise typer.Exit(run(request, view, fix_mode, jobs, report_key))
