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
CaseArgument = Annotated[
    Path, typer.Argument(metavar="CASE", help="This is the folder of the case.", show_default=False)
]
Target = Annotated[
    str | None,
    typer.Option(
        metavar="TARGET",
        autocompletion=target_names,
        help="Apply the rules of this solver release, such as 0.18. Give `reference` for Cobre's Hydro Plants "
        "reference. By default the target comes from the configuration file, or is detected from the case.",
    ),
]
Format = Annotated[
    str,
    typer.Option(
        "--format",
        metavar="FORMAT",
        callback=_known_format,
        autocompletion=lambda: [*FORMATS],
        help=f"Print the results as {listing(FORMATS, 'or')}. `rich` is for people to read.",
    ),
]
Color = Annotated[
    Literal["auto", "always", "never"],
    typer.Option(help="Choose when to use colour. `auto` uses it in a terminal, unless NO_COLOR is set."),
]
Verbose = Annotated[bool, typer.Option("--verbose", "-v", help="List every item, and do not shorten long lists.")]
Strict = Annotated[
    bool | None,
    typer.Option("--strict/--no-strict", help="Choose whether warnings also give exit code 1.", show_default=False),
]
Select = Annotated[
    list[str] | None,
    typer.Option(
        metavar=_RULE_METAVAR,
        autocompletion=rule_ids,
        help="Report only these rules. Separate the rule ids with commas, or repeat the option.",
    ),
]
Ignore = Annotated[
    list[str] | None,
    typer.Option(
        metavar=_RULE_METAVAR,
        autocompletion=rule_ids,
        help="Do not report these rules. To ignore a rule for one plant only, add a colon and the plant's name or id.",
    ),
]
Output = Annotated[
    Path | None,
    typer.Option("--output", "-o", metavar="OUT", help="Write the files in this folder. The default is CASE/output."),
]
Method = Annotated[
    Literal["hull", "compact"],
    typer.Option(
        help="Choose how to fit. `hull` is the solver's own method. `compact` gives far fewer planes, and places "
        "them where the plants operate."
    ),
]
Operation = Annotated[
    list[Path] | None,
    typer.Option(
        metavar="RUN",
        help="Read the simulation in this output folder of the solver, and report the error in its generation. "
        "With --method compact, also fit the planes to that operation. Repeat the option for several runs.",
    ),
]
MaxPlanes = Annotated[
    int | None, typer.Option(metavar="N", min=1, help="Use at most N planes for each plant and stage.")
]
Tolerance = Annotated[
    float | None,
    typer.Option(
        metavar="PCT",
        help="Use the fewest planes that keep the mean error within this percentage. This needs --method compact.",
    ),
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
