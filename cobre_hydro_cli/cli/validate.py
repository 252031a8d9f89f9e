"""`cobre-hydro validate`."""

from pathlib import Path
from typing import Annotated

import typer

from cobre_hydro_cli.cli import options
from cobre_hydro_cli.report import formats


def validate(
    context: typer.Context,
    paths: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[PATH]...", help="Cases, files in them, or folders to search. Default: this folder."),
    ] = None,
    target: options.Target = None,
    output_format: options.Format = "rich",
    strict: options.Strict = None,
    select: options.Select = None,
    ignore: options.Ignore = None,
    solver: Annotated[
        bool | None,
        typer.Option("--solver/--no-solver", help="Also run the installed solver's validation.", show_default=False),
    ] = None,
    fix: Annotated[
        bool, typer.Option("--fix", help="Rewrite encodings, codecs and column types; no value changes.")
    ] = False,
    diff: Annotated[bool, typer.Option("--diff", help="Show what --fix would do, and write nothing.")] = False,
    changed: Annotated[
        bool,
        typer.Option("--changed", help="PATHs are a commit's files: skip those in no case, add deletions and links."),
    ] = False,
    tracked: Annotated[
        bool, typer.Option("--tracked", help="For hooks: skip cases that git ignores, and pass if there is no case.")
    ] = False,
    quiet: Annotated[
        bool, typer.Option("--quiet", help="For hooks: list only errors and warnings, and sum up the rest in one line.")
    ] = False,
    jobs: Annotated[
        int | None,
        typer.Option(
            "--jobs", "-j", metavar="N", min=1, help="Check up to N cases at once. Default: one for each core."
        ),
    ] = None,
    no_cache: Annotated[bool, typer.Option("--no-cache", help="Neither read nor write the cache.")] = False,
    verbose: options.Verbose = False,
    color: options.Color = "auto",
) -> None:
    """Check cases, and say what to change."""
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
