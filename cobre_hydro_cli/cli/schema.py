"""`cobre-hydro schema`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from cobre_hydro_cli.cli import options
from cobre_hydro_cli.cli.examples import Example
from cobre_hydro_cli.cli.streams import emit
from cobre_hydro_cli.text import printable

_DEFAULT_FOLDER = Path("schemas")

EXAMPLES = (
    Example("Write the schemas of release 0.18 to the folder schemas:", "schema --target 0.18"),
    Example("Write the schemas of release 0.23 to another folder:", "schema --target 0.23 --output schemas-0.23"),
)


def schema(
    target: Annotated[
        str | None,
        typer.Option(
            metavar="TARGET",
            autocompletion=options.target_names,
            help="Write the schemas of this solver release, such as 0.18. By default the target comes from the "
            "configuration file, or from the case that you are in. If there is neither, it is `reference`.",
        ),
    ] = None,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FOLDER", help="Write the schemas in this folder.")
    ] = _DEFAULT_FOLDER,
) -> None:
    """Write the JSON Schemas of a case's files, for text editors.

    Set `$schema` in a JSON file of the case to the path of its schema. Your editor can then complete and check the
    fields as you type.
    """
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
