"""`cobre-hydro schema`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from cobre_hydro_cli.cli import options
from cobre_hydro_cli.cli.streams import emit
from cobre_hydro_cli.text import printable


def schema(
    target: Annotated[
        str | None,
        typer.Option(
            metavar="TARGET",
            autocompletion=options.target_names,
            help="Default: configured, else that of this case, else `reference`.",
        ),
    ] = None,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FOLDER", help="Where to put them.")] = Path(
        "schemas"
    ),
) -> None:
    """Write a target's JSON Schemas, for editors."""
    from cobre_hydro_cli import config
    from cobre_hydro_cli.case import discover, load, targets
    from cobre_hydro_cli.case.formats.schema import schemas_for
    from cobre_hydro_cli.write import atomic

    chosen = options.settings(target).over(config.for_case(Path.cwd())).target
    if chosen is None:
        root = discover.enclosing(Path())
        chosen = load.load(root).target if root else targets.REFERENCE
    schemas = schemas_for(chosen)
    with atomic.batch() as writes:
        for name, content in schemas.items():
            writes.write(output / name, (json.dumps(content, indent=2) + "\n").encode())
    emit(printable(f"Wrote {len(schemas)} schemas for target {chosen.name} to {output}") + "\n")
