"""`cobre-hydro schema`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from cobre_hydro_cli.cli import options
from cobre_hydro_cli.cli.streams import emit
from cobre_hydro_cli.text import printable

_DEFAULT_FOLDER = Path("schemas")


def schema(
    target: Annotated[
        str | None,
        typer.Option(
            metavar="TARGET",
            autocompletion=options.target_names,
            help="Default: configured, else that of this case, else `reference`.",
        ),
    ] = None,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FOLDER", help="Where to put them.")
    ] = _DEFAULT_FOLDER,
) -> None:
    """Write a target's JSON Schemas, for editors."""
    from cobre_hydro_cli import config
    from cobre_hydro_cli.case import discover, load, targets
    from cobre_hydro_cli.case.formats.schema import schemas_for
    from cobre_hydro_cli.write import atomic

    chosen = options.settings(target).over(config.for_case(Path.cwd())).target
    if chosen is None:
        chosen = targets.REFERENCE
        enclosing_case = discover.enclosing(Path())
        if enclosing_case is not None:
            chosen = load.load(enclosing_case).target

    schemas = schemas_for(chosen)
    with atomic.batch() as writes:
        for name, content in schemas.items():
            writes.write(output / name, (json.dumps(content, indent=2) + "\n").encode())
    emit(printable(f"Wrote {len(schemas)} schemas for target {chosen.name} to {output}") + "\n")
