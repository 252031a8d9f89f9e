"""`cobre-hydro explain`."""

from typing import Annotated

import typer

from cobre_hydro_cli.cli.options import rule_ids
from cobre_hydro_cli.cli.streams import emit


def explain(
    rule: Annotated[
        str | None, typer.Argument(metavar="[RULE]", autocompletion=rule_ids, help="A rule id, such as cascade-cycle.")
    ] = None,
) -> None:
    """Describe a rule, or list them all."""
    from cobre_hydro_cli.report import explain as rule_docs
    from cobre_hydro_cli.rules.registry import lookup

    if rule is None:
        emit(rule_docs.as_list())
    else:
        emit(rule_docs.as_text(lookup(rule)))
