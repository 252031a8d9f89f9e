"""`cobre-hydro migrate`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from cobre_hydro_cli.cli import options
from cobre_hydro_cli.cli.streams import emit, tell
from cobre_hydro_cli.errors import CommandError
from cobre_hydro_cli.report.formats import View
from cobre_hydro_cli.text import count


def migrate(
    case: options.CaseArgument,
    to: Annotated[
        str,
        typer.Option(
            metavar="RELEASE",
            autocompletion=lambda: [name for name in options.target_names() if name != "reference"],
            help="The release to reach, up to 0.23.",
            show_default=False,
        ),
    ],
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="DIR", help="A new or empty folder for the result.")
    ] = None,
    in_place: Annotated[bool, typer.Option("--in-place", help="Rewrite the case itself, all or nothing.")] = False,
    target: Annotated[
        str | None,
        typer.Option(
            metavar="FROM",
            autocompletion=options.target_names,
            help="`reference`, or the case's release. Default: configured, else detected.",
        ),
    ] = None,
    output_format: Annotated[Literal["rich", "json"], typer.Option("--format", help="For people, or JSON.")] = "rich",
    verbose: options.Verbose = False,
    color: options.Color = "auto",
) -> None:
    """Rewrite a case for a later release.

    Lists each edit, each value that had to be assumed, and each change in the solver that bears on the case. The exit
    code is 1 if something is left for you to do.
    """
    from cobre_hydro_cli import config
    from cobre_hydro_cli.case import targets
    from cobre_hydro_cli.case.discover import one_case
    from cobre_hydro_cli.migrate import origin, run
    from cobre_hydro_cli.report import migration as report
    from cobre_hydro_cli.write import migrated
    from cobre_hydro_cli.write.destination import real

    if (output is not None) == in_place:
        raise CommandError("say where the result goes: give either --output DIR or --in-place.")
    if (release := targets.parse(to)).is_reference:
        raise CommandError(
            "`migrate` only goes forward, and `reference` comes first. Give --to a release, such as 0.23."
        )
    if release.unverified:
        known = targets.Target(max(minor for minor in targets.VERIFIED if minor <= release.minor))
        raise CommandError(f"the format of release {release.unverified} is not known. Use --to {known.name}.")

    root = one_case(case)
    out = output or root
    overrides = options.settings(target)
    given = overrides.over(config.for_case(root)).target
    migration = run.migrate(origin.check_source(root, overrides, release), release, given)
    if migration.result and output is None:
        migrated.write_in_place(migration)
    elif migration.result and not migrated.write_copy(migration, out, lambda line: tell(f"note: {line}")):
        tell(f"note: {out} holds this result already, and is left as it is.")
    configured = config.for_case(real(out)).target or config.for_case(root).target
    pinned = configured.name if configured and configured.name != release.name else None
    view = View(color, verbose, (case, output))
    emit(
        report.as_json(migration, out, pinned)
        if output_format == "json"
        else report.render(migration, out, pinned, view)
    )
    if not migration.result:
        tell(f"Stopped by {count(len(migration.notes['left']), 'error')}; nothing was written.")
    raise typer.Exit(int(bool(migration.notes["left"])))
