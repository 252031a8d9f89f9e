"""Files in the form that the solver loads. A fix changes how values are stored, and never a value."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from difflib import unified_diff

from msgspec import Struct

from cobre_hydro_cli.case.record import Case
from cobre_hydro_cli.findings import Finding
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.parsers import encoding, limits, parquet
from cobre_hydro_cli.parsers.faults import UnreadableError
from cobre_hydro_cli.parsers.source import read_bytes
from cobre_hydro_cli.rules.registry import RULES
from cobre_hydro_cli.write import atomic
from cobre_hydro_cli.write.destination import real


class Fix(Struct, frozen=True):
    file: str
    data: bytes
    before: list[str]  # the file's form in words, for --diff
    after: list[str]

    def diff(self, path: str) -> list[str]:
        return list(unified_diff(self.before, self.after, path, path, lineterm="", n=0))


def fixes_for(case: Case, findings: Iterable[Finding]) -> list[Fix]:
    found = []
    for file in sorted({finding.file for finding in findings if RULES[finding.rule].fixable}):
        with suppress(UnreadableError):  # its findings stand
            found.append(_text_fix(case, file) if file in case.texts else _table_fix(case, file))
    return found


def _text_fix(case: Case, file: str) -> Fix:
    text, odd = encoding.decode(file, read_bytes(case.source, file, limits.JSON_BYTES))
    return Fix(file, text.encode(), [f"encoding: {odd[1] if odd else 'UTF-8'}"], ["encoding: UTF-8"])


def _table_fix(case: Case, file: str) -> Fix:
    source = parquet.open_parquet(case.source, file)
    saved = parquet.read_frame(source)
    clean = case.clean_tables.get(file, saved)
    before = _form(", ".join(sorted(source.codecs)) or "zstd", saved, source.dictionary_columns)
    return Fix(file, parquet.to_bytes(clean), before, _form("zstd", clean))


def _form(codec: str, frame: pl.DataFrame, categories: frozenset[str] = frozenset()) -> list[str]:
    types = {name: "category" if name in categories else str(dtype).lower() for name, dtype in frame.schema.items()}
    return [f"codec: {codec}", *(f"column {name}: {kind}" for name, kind in types.items())]


def apply(case: Case, fixes: list[Fix]) -> None:
    with atomic.batch() as writes:
        for fix in fixes:
            writes.write(real(case.root / fix.file), fix.data)  # through a link, which stays one
