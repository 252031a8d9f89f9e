"""`cobre-hydro migrate`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from cobre_hydro_cli.cli import options
from cobre_hydro_cli.cli.examples import Example
from cobre_hydro_cli.cli.streams import emit, note, tell
from cobre_hydro_cli.errors import CommandError
from cobre_hydro_cli.report.formats import View
from cobre_hydro_cli.text import count

if TYPE_CHECKING:
    from cobre_hydro_cli.case.backup import Backup
    from cobre_hydro_cli.case.targets import Target
    from cobre_hydro_cli.migrate.run import Migration

EXAMPLES = (
    Example("See what release 0.23 needs, and write nothing:", "migrate my-case --to 0.23 --dry-run"),
    Example("Write the migrated case to a new folder:", "migrate my-case --to 0.23 --output my-case-0.23"),
)


def migrate(
    case: options.CaseArgument,
    to: Annotated[
        str,
        typer.Option(
            metavar="RELEASE",
            autocompletion=lambda: [name for name in options.target_names() if name != "reference"],
            help="Rewrite the case for this release, such as 0.23.",
            show_default=False,
        ),
    ],
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="DIR", help="Write the migrated case in this folder, which must be new or empty."
        ),
    ] = None,
    in_place: Annotated[
        bool, typer.Option("--in-place", help="Rewrite the case itself, and keep a copy of the old files.")
    ] = False,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Print the full report, and write nothing.")] = False,
    target: Annotated[
        str | None,
        typer.Option(
            metavar="FROM",
            autocompletion=options.target_names,
            help="Give the release that the case is written for now, or `reference`. By default it comes from the "
            "configuration file, or is detected from the case.",
        ),
    ] = None,
    output_format: Annotated[
        Literal["rich", "json"],
        typer.Option("--format", help="Print the report in this format. `rich` is for people to read."),
    ] = "rich",
    verbose: options.Verbose = False,
    color: options.Color = "auto",
) -> None:
    """Rewrite a case for a later release of the solver.

    The report lists each edit, each value that had to be assumed, and each change in the solver that affects the case.
    The exit code is 1 if something is left for you to do.
    """
    from cobre_hydro_cli import config
    from cobre_hydro_cli.case.discover import one_case
    from cobre_hydro_cli.migrate import origin, run
    from cobre_hydro_cli.migrate.notes import Kind
    from cobre_hydro_cli.report import migration as report

    if in_place and output is not None:
        raise CommandError("the result can go to one place only. Give either --output DIR or --in-place.")
    if not in_place and output is None and not dry_run:
        raise CommandError(
            "`migrate` needs a place for the result. Give either --output DIR or --in-place. "
            "To see only the report, give --dry-run."
        )
    release = _parse_release(to)
    root = one_case(case)
    overrides = options.settings(target)
    given_target = overrides.over(config.for_case(root)).target
    migration = run.migrate(origin.check_source(root, overrides, release), release, given_target)

    backup = None
    if migration.result is not None:
        backup = _write(migration, output, in_place=in_place, dry_run=dry_run)
    destination = output or root
    delivery = report.Delivery(destination, _outdated_configured_target(root, destination, release), backup, dry_run)
    if output_format == "json":
        emit(report.as_json(migration, delivery))
    else:
        emit(report.render(migration, delivery, View(color, verbose, (case, output))))

    left_to_do = migration.notes[Kind.LEFT]
    if not migration.result:
        tell(f"Stopped by {count(len(left_to_do), 'error')}. Nothing was written.")
    if left_to_do:
        raise typer.Exit(1)


def _write(migration: "Migration", output: Path | None, *, in_place: bool, dry_run: bool) -> "Backup | None":
    """Write the result. A dry run writes nothing, but refuses the same destinations as a real run."""
    from cobre_hydro_cli.write import migrated
    from cobre_hydro_cli.write.in_place import change_files, refuse_links_out_of_case

    root = migration.source.root
    if in_place:
        if not dry_run:
            return change_files(root, migration.changes)
        refuse_links_out_of_case(root, migration.changes)
    elif output is not None:
        if not migrated.needs_writing(migration, output):
            note(f"{output} holds this result already, and is left as it is.")
        elif not dry_run:
            migrated.write_copy(migration, output, note)
    return None


def _parse_release(text: str) -> "Target":
    from cobre_hydro_cli.case import targets

    release = targets.parse(text)
    if release.is_reference:
        raise CommandError(
            "`migrate` only goes forward, and `reference` is older than every release. "
            "Give --to a release, such as 0.23."
        )
    if release.unverified:
        nearest_known = targets.Target(max(minor for minor in targets.VERIFIED if minor <= release.minor))
        raise CommandError(f"the format of release {release.unverified} is not known. Use --to {nearest_known.name}.")
    return release


def _outdated_configured_target(root: Path, destination: Path, release: "Target") -> str | None:
    """Return the target that the user's configuration names, if it is not the release of the migrated case."""
    from cobre_hydro_cli import config
    from cobre_hydro_cli.write.destination import real

    configured = config.for_case(real(destination)).target or config.for_case(root).target
    if configured is None or configured.name == release.name:
        return None
    return configured.name
