"""Small pieces of wording that messages and reports share."""

import os
import re
import struct
from collections.abc import Iterable, Sequence
from itertools import pairwise
from pathlib import Path

# Control characters, line separators, direction overrides, byte-order marks and lone surrogates.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ufeff\ud800-\udfff]")

_EXACT_DIGITS = 12  # More would show the rounding noise of a float64.
_LONGEST_TYPED_NUMBER = 10  # In characters. A longer number may be a short one that was stored as a float32.
_FLOAT32_DIGITS = 9  # Nine significant digits are enough to identify any float32.
_FLOAT32_LIMIT = 1e38  # A little below the largest float32, which is 3.4e38.
_LONGEST_COMPARED_WORD = 200  # In characters, because difflib is slow on long text.

# The first ending that matches the name of a field gives its unit.
_UNIT_BY_ENDING = {
    "mw_per_m3s": " MW per m3/s",
    "m3s": " m3/s",
    "hm3": " hm3",
    "mw": " MW",
    "km2": " km2",
    "mm": " mm",
    "hours": " h",
    "per_m": "",  # A specific productivity, which is not in metres.
    "_m": " m",
}


def printable(text: str) -> str:
    """Escape each character of the user's text that could control a terminal or break a line."""
    return _UNPRINTABLE.sub(_escaped, text)


def _escaped(character: re.Match[str]) -> str:
    return ascii(character[0]).strip("'")


def shorten(text: str, most: int = 80) -> str:
    if len(text) <= most:
        return text
    return text[: most - len("...")] + "..."


def as_sentence(clause: str) -> str:
    """Return the clause with a capital letter and a full stop. A file name or a key at its start keeps its spelling."""
    first_word, _, _ = clause.partition(" ")
    if first_word.rstrip(",:").isalpha():
        clause = clause[0].upper() + clause[1:]
    if clause.endswith((".", "?")):
        return clause
    return f"{clause}."


def exact(value: float) -> str:
    """Format a value of the case. One that was a float32 reads as it was typed: 0.01, and not 0.00999999977648."""
    text = f"{value:.{_EXACT_DIGITS}g}"
    could_be_float32 = abs(value) < _FLOAT32_LIMIT and _as_float32(value) == value
    if len(text) > _LONGEST_TYPED_NUMBER and could_be_float32:
        for digits in range(1, _FLOAT32_DIGITS + 1):
            shorter = f"{value:.{digits}g}"
            if _as_float32(float(shorter)) == value:
                return shorter
    return text


def _as_float32(value: float) -> float:
    (rounded,) = struct.unpack("f", struct.pack("f", value))
    return float(rounded)


def apart(*values: float) -> list[str]:
    """Format values that a message compares, with enough digits that unequal ones differ."""
    texts = [exact(value) for value in values]
    if len(set(texts)) == len(set(values)):
        return texts
    return [f"{value:.{_EXACT_DIGITS}g}" for value in values]


def about(value: float) -> str:
    """Format a value that we worked out: four digits, but 25000 rather than 2.5e+04."""
    if 10_000 <= abs(value) < 10**_EXACT_DIGITS:
        return f"{value:.0f}"
    return f"{value:.4g}"


def unit_of(name: str) -> str:
    """Return the unit of the field with its leading space, or an empty text."""
    for ending, unit in _UNIT_BY_ENDING.items():
        if name.endswith(ending):
            return unit
    return ""


def count(number: int, noun: str) -> str:
    """Return "1 plant" or "1,200 plants"."""
    if number == 1:
        return f"1 {noun}"
    return f"{number:,} {noun}s"


def listing(names: Iterable[object], last: str = "and") -> str:
    """Return "`a`, `b` and `c`"."""
    quoted = [f"`{name}`" for name in names]
    if len(quoted) == 1:
        return quoted[0]
    return f"{', '.join(quoted[:-1])} {last} {quoted[-1]}"


def ranges(ids: Iterable[int], among: Sequence[int] | None = None, most: int | None = None) -> str:
    """Return "0-3, 7", with at most `most` ranges spelt out.

    Ids that are neighbours in `among` share a range. In a study with stages 0, 10 and 20, those three read "0-20".
    """
    parts = [_range_text(run[0], run[-1]) for run in _runs(ids, among or ())]
    if most is not None and len(parts) > most:
        return f"{', '.join(parts[:most])} and {count(len(parts) - most, 'more range')}"
    return ", ".join(parts)


def _runs(ids: Iterable[int], among: Sequence[int]) -> list[list[int]]:
    """Sort the ids, and group those that are consecutive numbers or neighbours in `among`."""
    next_among = dict(pairwise(among))
    runs: list[list[int]] = []
    for current in sorted(set(ids)):
        if runs:
            previous = runs[-1][-1]
            if current in (previous + 1, next_among.get(previous)):
                runs[-1].append(current)
                continue
        runs.append([current])
    return runs


def _range_text(first: int, last: int) -> str:
    if first == last:
        return str(first)
    if first < 0:
        return f"{first} to {last}"  # A dash would read as a minus sign.
    return f"{first}-{last}"


def stages(ids: Iterable[int], among: Sequence[int] | None = None, most: int = 12) -> str:
    """Return "stage 2" or "stages 0-3, 7"."""
    distinct = set(ids)
    if len(distinct) == 1:
        return f"stage {distinct.pop()}"
    return f"stages {ranges(distinct, among, most)}"


def nearest(word: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    """Return the known name that is most like the word, in any letter case. `cutoff` is a likeness from 0 to 1."""
    from difflib import get_close_matches  # Only a run that finds a mistake needs it.

    by_lower_case = {name.lower(): name for name in known}
    wanted = word[:_LONGEST_COMPARED_WORD].strip().lower()
    matches = get_close_matches(wanted, by_lower_case, n=1, cutoff=cutoff)
    if not matches:
        return None
    return by_lower_case[matches[0]]


def did_you_mean(word: str, known: Iterable[str], otherwise: str) -> str:
    match = nearest(word, known)
    if match is None:
        return otherwise
    return f"Did you mean `{match}`?"


def shown_path(path: Path) -> str:
    """Return the path relative to where the command ran, with forward slashes.

    A path on another Windows drive has no relative form, and is returned in full.
    """
    try:
        return Path(os.path.relpath(path)).as_posix()
    except ValueError:
        return Path(os.path.abspath(path)).as_posix()
