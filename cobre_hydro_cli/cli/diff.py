"""`cobre-hydro diff`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from cobre_hydro_cli.cli import options
from cobre_hydro_cli.cli.streams import emit, use_utf8
from cobre_hydro_cli.errors import CommandError
from cobre_hydro_cli.report.formats import View


def diff(
    paths: Annotated[
        list[Path] | None,
        typer.Argument(metavar="OLD NEW | [PATH]...", help="Two cases or, with --since, where to look for cases."),
    ] = None,
    since: Annotated[
        str | None, typer.Option(metavar="REV", help="Compare the working tree with this git revision.")
    ] = None,
    target: options.Target = None,
    output_format: Annotated[Literal["rich", "markdown", "json"], typer.Option("--format")] = "rich",
    exit_code: Annotated[bool, typer.Option("--exit-code", help="Exit 1 if there is a difference.")] = False,
    verbose: options.Verbose = False,
    color: options.Color = "auto",
) -> None:
    """Show what differs in meaning between two cases."""
    from cobre_hydro_cli.case.discover import one_case
    from cobre_hydro_cli.compare import revision
    from cobre_hydro_cli.compare.cases import compare
    from cobre_hydro_cli.parsers.source import Folder
    from cobre_hydro_cli.report import difference

    overrides, view = options.settings(target), View(color, verbose, (*(paths or ()),))
    if since is not None:
        found = [compare(old, new, overrides) for old, new in revision.since(since, paths or [Path()])]
    elif paths and len(paths) == 2:
        found = [compare(Folder(one_case(paths[0])), Folder(one_case(paths[1])), overrides)]
    else:
        raise CommandError("diff needs two cases, OLD and NEW, or --since with a git revision such as HEAD.")
    if output_format == "rich":
        emit(difference.as_text(found, since, view))
    else:
        use_utf8()
        emit(difference.as_json(found) if output_format == "json" else difference.as_markdown(found, since, view))
    raise typer.Exit(int(exit_code and any(found)))
