"""`--fix`: save files again in the form that the solver loads. A fix changes how values are stored, never a value."""

from __future__ import annotations

from collections.abc import Iterable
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

# The encoding of a fixed text file, and the compression codec of a fixed table.
_ENCODING = "UTF-8"
_CODEC = "zstd"


class Fix(Struct, frozen=True):
    file: str
    data: bytes  # The new content.
    before: list[str]  # Lines that describe how the file is stored now, for `--diff`.
    after: list[str]  # The same for the new content.

    def diff(self, path: str) -> list[str]:
        return list(unified_diff(self.before, self.after, path, path, lineterm="", n=0))


def fixes_for(case: Case, findings: Iterable[Finding]) -> list[Fix]:
    """Return one fix for each file that has a fixable finding."""
    fixable_files = {finding.file for finding in findings if RULES[finding.rule].fixable}
    fixes = []
    for file in sorted(fixable_files):
        try:
            if file in case.texts:
                fixes.append(_text_fix(case, file))
            else:
                fixes.append(_table_fix(case, file))
        except UnreadableError:
            continue  # The file cannot be fixed, so its findings stand.
    return fixes


def apply(case: Case, fixes: list[Fix]) -> None:
    with atomic.batch(case.root) as writes:
        for fix in fixes:
            # If the file is a link, the link is kept and the file that it points to is fixed.
            writes.write(real(case.root / fix.file), fix.data)


def _text_fix(case: Case, file: str) -> Fix:
    text, other_encoding = encoding.decode(file, read_bytes(case.source, file, limits.JSON_BYTES))
    old_encoding = _ENCODING
    if other_encoding is not None:
        _, old_encoding = other_encoding
    return Fix(file, text.encode(), before=[f"encoding: {old_encoding}"], after=[f"encoding: {_ENCODING}"])


def _table_fix(case: Case, file: str) -> Fix:
    source = parquet.open_parquet(case.source, file)
    as_saved = parquet.read_frame(source)
    clean = case.clean_tables.get(file, as_saved)
    old_codecs = ", ".join(sorted(source.codecs)) or _CODEC
    before = _describe_table(old_codecs, as_saved, source.dictionary_columns)
    after = _describe_table(_CODEC, clean)
    return Fix(file, parquet.to_bytes(clean), before, after)


def _describe_table(codec: str, frame: pl.DataFrame, category_columns: frozenset[str] = frozenset()) -> list[str]:
    lines = [f"codec: {codec}"]
    for name, dtype in frame.schema.items():
        if name in category_columns:
            lines.append(f"column {name}: category")
        else:
            lines.append(f"column {name}: {str(dtype).lower()}")
    return lines
