"""Options that several commands share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from cobre_hydro_cli.cli.streams import use_utf8
from cobre_hydro_cli.errors import CommandError
from cobre_hydro_cli.report.formats import FORMATS
from cobre_hydro_cli.text import did_you_mean, listing

if TYPE_CHECKING:
    from cobre_hydro_cli.config import Settings


def _known_format(name: str) -> str:
    if name not in FORMATS:
        remedy = did_you_mean(name, FORMATS, f"Use {listing(FORMATS, 'or')}.")
        raise CommandError(f"unknown format `{name}`. {remedy}")
    if name != "rich":
        use_utf8()
    return name


def rule_ids(incomplete: str) -> list[str]:
    """Return the shell's completions of a list of rule ids, keeping those before its last comma."""
    from cobre_hydro_cli.rules.registry import RULES

    earlier_ids, comma, _ = incomplete.rpartition(",")
    return [earlier_ids + comma + rule_id for rule_id in RULES]


def target_names() -> list[str]:
    from cobre_hydro_cli.case import targets

    return [target.name for target in targets.ALL if target.minor in targets.VERIFIED]


_RULE_METAVAR = "RULE[:PLANT]"
CaseArgument = Annotated[Path, typer.Argument(metavar="CASE", help="A case folder.", show_default=False)]
Target = Annotated[
    str | None,
    typer.Option(
        metavar="TARGET",
        autocompletion=target_names,
        help="`reference`, or a release such as 0.18. Default: configured, else detected.",
    ),
]
Format = Annotated[
    str,
    typer.Option(
        "--format",
        metavar="FORMAT",
        callback=_known_format,
        autocompletion=lambda: [*FORMATS],
        help=f"One of {', '.join(FORMATS)}.",
    ),
]
Color = Annotated[Literal["auto", "always", "never"], typer.Option(help="`auto` honours NO_COLOR.")]
Verbose = Annotated[bool, typer.Option("--verbose", "-v", help="List everything; fold nothing.")]
Strict = Annotated[
    bool | None, typer.Option("--strict/--no-strict", help="Exit 1 on warnings too.", show_default=False)
]
Select = Annotated[
    list[str] | None,
    typer.Option(
        metavar=_RULE_METAVAR, autocompletion=rule_ids, help="Report only these rules; repeat, or use commas."
    ),
]
Ignore = Annotated[
    list[str] | None,
    typer.Option(
        metavar=_RULE_METAVAR,
        autocompletion=rule_ids,
        help="Skip these rules, everywhere or for one plant by name or id.",
    ),
]
Output = Annotated[Path | None, typer.Option("--output", "-o", metavar="OUT", help="Default: CASE/output.")]
Method = Annotated[
    Literal["hull", "compact"],
    typer.Option(help="`hull` is the solver's own fit; `compact` has far fewer planes, placed where plants run."),
]
Operation = Annotated[
    list[Path] | None,
    typer.Option(
        metavar="RUN",
        help="A solver's output folder: report how far its generation is off and, with compact, fit to it. Repeatable.",
    ),
]
MaxPlanes = Annotated[int | None, typer.Option(metavar="N", min=1, help="At most N planes per plant and stage.")]
Tolerance = Annotated[
    float | None, typer.Option(metavar="PCT", help="With compact: the fewest planes within this mean error.")
]


def settings(
    target: str | None,
    strict: bool | None = None,
    select: list[str] | None = None,
    ignore: list[str] | None = None,
    solver: bool | None = None,
) -> "Settings":
    """Return the settings that the command line gives."""
    from cobre_hydro_cli import config
    from cobre_hydro_cli.case import targets

    parsed_target = None
    if target is not None:
        parsed_target = targets.parse(target)
    return config.Settings(
        target=parsed_target,
        strict=strict,
        select=config.scopes(select or (), "--select") or None,
        ignore=config.scopes(ignore or (), "--ignore"),
        solver=solver,
    )
