"""Recognise Parquet files that git damaged by converting line endings in them, as it does in text files."""

from collections.abc import Mapping
from enum import Enum

from msgspec.structs import replace

from cobre_hydro_cli.findings import Fault, Place, RelatedValue
from cobre_hydro_cli.parsers import limits
from cobre_hydro_cli.parsers.faults import Cause, ReadFault, UnreadableError
from cobre_hydro_cli.parsers.parquet import MAGIC
from cobre_hydro_cli.parsers.source import Source, read_bytes

_HINT = "If git treats the table as text, first add the line `*.parquet binary` to .gitattributes."
_REMEDY = (
    "Add the line `*.parquet binary` to .gitattributes. Then check the tables out again or, if they were damaged "
    "when they were committed, write them again from their source."
)


class Endings(Enum):
    """What a corrupt Parquet file's bytes look like when they are read as line endings."""

    ALL_WINDOWS = "CR LF"  # Binary data almost never looks like this by chance.
    ALL_UNIX = "LF"  # A small file often looks like this by chance.
    OTHER = "other"


def explain(source: Source, unreadable: Mapping[str, list[ReadFault]]) -> dict[str, list[ReadFault]]:
    """Return the faults of each unreadable file. All the tables that git seems to have damaged share one fault."""
    endings = {}
    for file, faults in unreadable.items():
        if file.endswith(".parquet") and faults[0].cause is Cause.FILE_UNREADABLE:
            endings[file] = _endings_of(source, file)
    converted = [file for file in endings if endings[file] is Endings.ALL_WINDOWS]
    maybe_converted = [file for file in endings if endings[file] is Endings.ALL_UNIX]
    # One table may have only LF by chance, so it only gets a hint. Several count as converted.
    if not converted and len(maybe_converted) > 1:
        converted = maybe_converted

    explained = dict(unreadable)
    if converted:
        explained |= {file: [] for file in converted}
        explained[converted[0]] = [ReadFault(Cause.FILE_UNREADABLE, _shared_fault(converted))]
    elif maybe_converted:
        (file,) = maybe_converted
        cause, fault = unreadable[file][0]
        explained[file] = [ReadFault(cause, replace(fault, help=f"{fault.help} {_HINT}"))]
    return explained


def _endings_of(source: Source, file: str) -> Endings:
    try:
        data = read_bytes(source, file, limits.TABLE_BYTES)
    except UnreadableError:
        return Endings.OTHER
    is_whole = data.startswith(MAGIC) and data.endswith(MAGIC)
    if not is_whole or b"\n" not in data:
        return Endings.OTHER
    windows_endings = data.count(b"\r\n")
    if windows_endings == data.count(b"\n"):
        return Endings.ALL_WINDOWS
    if windows_endings == 0:
        return Endings.ALL_UNIX
    return Endings.OTHER


def _shared_fault(converted: list[str]) -> Fault:
    first, *others = converted
    subject = "the table is"
    if others:
        subject = f"{len(converted)} tables are"
    message = f"{subject} corrupt, most likely because git treated Parquet as text and converted its line endings"
    related = tuple(RelatedValue(Place(file), "this table is damaged in the same way") for file in others)
    return Fault(Place(first), None, message, _REMEDY, related)
