"""`cobre-hydro validate`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cobre_hydro_cli.cli import options
from cobre_hydro_cli.cli.progress import progress_bar
from cobre_hydro_cli.cli.streams import emit, tell
from cobre_hydro_cli.report import formats
from cobre_hydro_cli.text import printable

if TYPE_CHECKING:
    from cobre_hydro_cli.pipeline.check import Checked


def validate(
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
    verbose: options.Verbose = False,
    color: options.Color = "auto",
) -> None:
    """Check cases, and say what to change."""
    from cobre_hydro_cli.case.discover import find_cases, not_ignored
    from cobre_hydro_cli.pipeline.check import validate_case

    overrides, view = options.settings(target, strict, select, ignore, solver), formats.View(color, verbose)
    if changed or tracked:
        from cobre_hydro_cli.cli.changed import changed_cases

        roots = not_ignored(changed_cases(paths or []) if changed else find_cases(paths or [Path()], or_none=True))
    else:
        roots = find_cases(paths or [Path()])
    outcomes, said = [], []
    try:
        with progress_bar(view, wanted=len(roots) > 3) as progress:
            for done, root in enumerate(roots):
                progress("Checking", done, len(roots))
                checked = validate_case(root, overrides)
                if (fix or diff) and (lines := _mend(checked, write=not diff)):
                    said += lines
                    checked = checked if diff else validate_case(root, overrides)
                outcomes.append(checked.outcome())
    finally:  # a later case that fails must not hide that files were changed
        for line in said:
            emit(printable(line) + "\n") if output_format == "rich" else tell(line)
    emit(formats.render(output_format, outcomes, view))
    raise typer.Exit(int(any(outcome.failed for outcome in outcomes)))


def _mend(checked: "Checked", *, write: bool) -> list[str]:
    """What was done, or would be."""
    from cobre_hydro_cli.write import fixes

    outcome = checked.outcome()
    found = fixes.fixes_for(checked.study.case, outcome.findings)
    if not write:
        return [line for fix in found for line in (*fix.diff(outcome.path(fix.file)), "")]
    fixes.apply(checked.study.case, found)
    return [f"Fixed {outcome.path(fix.file)}" for fix in found]
