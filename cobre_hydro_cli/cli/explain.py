"""`cobre-hydro explain`."""

import sys
from typing import Annotated

import typer

from cobre_hydro_cli.cli.examples import Example
from cobre_hydro_cli.cli.options import rule_ids
from cobre_hydro_cli.cli.streams import emit

EXAMPLES = (
    Example("List all the rules:", "explain"),
    Example("Describe one rule:", "explain initial-storage-outside"),
)


def explain(
    rule: Annotated[
        str | None,
        typer.Argument(
            metavar="[RULE]",
            autocompletion=rule_ids,
            help="This is the id of a rule, such as cascade-cycle. Leave it out to list all the rules.",
        ),
    ] = None,
) -> None:
    """Describe a rule, or list all the rules.

    The description says what the rule finds and why that matters, with a bad and a good example.
    """
    from cobre_hydro_cli.report import explain as rule_docs
    from cobre_hydro_cli.rules.registry import lookup

    if rule is None:
        is_terminal = sys.stdout is not None and sys.stdout.isatty()
        emit(rule_docs.as_list(wrapped=is_terminal))
    else:
        emit(rule_docs.as_text(lookup(rule)))
