"""`cobre-hydro diff`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from cobre_hydro_cli.cli import options
from cobre_hydro_cli.cli.examples import Example
from cobre_hydro_cli.cli.streams import emit, tell, use_utf8
from cobre_hydro_cli.errors import CommandError
from cobre_hydro_cli.report.formats import View

EXAMPLES = (
    Example("Compare next month's case with this month's:", "diff my-case next-month"),
    Example("Show what has changed since the last git commit:", "diff my-case --since HEAD"),
)


def diff(
    paths: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="OLD NEW | [PATH]...",
            help="Give the old case and the new case. With --since, give the folders to search for cases.",
        ),
    ] = None,
    since: Annotated[
        str | None,
        typer.Option(
            metavar="REV",
            help="Compare the current files with this git revision. Give A..B or A...B to compare two revisions.",
        ),
    ] = None,
    target: options.Target = None,
    output_format: Annotated[
        Literal["rich", "markdown", "json"],
        typer.Option("--format", help="Print the differences in this format. `rich` is for people to read."),
    ] = "rich",
    match_stages: Annotated[
        Literal["dates", "ids"],
        typer.Option(
            help="Choose which stages to compare. `dates` pairs the stages that cover the same days, and `ids` pairs "
            "those that have the same id."
        ),
    ] = "dates",
    exit_code: Annotated[bool, typer.Option("--exit-code", help="Give exit code 1 if there is a difference.")] = False,
    verbose: options.Verbose = False,
    color: options.Color = "auto",
) -> None:
    """Show how the hydro data of two cases differs.

    The command compares the values that the solver would use. A change in only the layout of a file is not a
    difference.
    """
    from cobre_hydro_cli.case.discover import one_case
    from cobre_hydro_cli.compare import revision
    from cobre_hydro_cli.compare.cases import compare
    from cobre_hydro_cli.parsers.source import Folder
    from cobre_hydro_cli.report import diff_formats

    paths = paths or []
    overrides = options.settings(target)
    stages_by_id = match_stages == "ids"
    if since is not None:
        versions = revision.since(since, paths or [Path()], tell)
        comparisons = [compare(old, new, overrides, stages_by_id) for old, new in versions]
    elif len(paths) == 2:
        old, new = (Folder(one_case(path)) for path in paths)
        comparisons = [compare(old, new, overrides, stages_by_id)]
    else:
        raise CommandError("diff needs two cases, OLD and NEW, or --since with a git revision such as HEAD.")

    view = View(color, verbose, tuple(paths))
    if output_format == "rich":
        emit(diff_formats.as_text(comparisons, since, view))
    elif output_format == "json":
        use_utf8()
        emit(diff_formats.as_json(comparisons))
    else:
        use_utf8()
        emit(diff_formats.as_markdown(comparisons, since, view))

    if exit_code and any(comparisons):  # A comparison is true if it has a difference.
        raise typer.Exit(1)
