"""Small pieces of wording shared by messages and reports."""

import os
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from struct import pack, unpack

# Controls, line separators, direction overrides, byte-order marks and lone surrogates.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ufeff\ud800-\udfff]")


def printable(text: str) -> str:
    """Users' text, with whatever could steer a terminal or break a line spelt out."""
    return _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], text)


def shorten(text: str, most: int = 80) -> str:
    return text if len(text) <= most else text[: most - 3] + "..."


def exact(value: float) -> str:
    """A value from the case. One that was a float32 reads as it was typed: 0.01, and not 0.00999999977648."""
    text = f"{value:.12g}"
    if len(text) > 10 and abs(value) < 1e38 and _single(value) == value:
        return next(short for digits in range(1, 10) if _single(float(short := f"{value:.{digits}g}")) == value)
    return text


def _single(value: float) -> float:
    return float(unpack("f", pack("f", value))[0])


def apart(*values: float) -> list[str]:
    """Values that a message compares, with enough digits that unequal ones differ."""
    texts = [exact(value) for value in values]
    return texts if len(set(texts)) == len(set(values)) else [f"{value:.12g}" for value in values]


def about(value: float) -> str:
    """A value that we worked out."""
    return f"{value:.0f}" if 1e4 <= abs(value) < 1e12 else f"{value:.4g}"


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def listing(names: Iterable[object], last: str = "and") -> str:
    """`a`, `b` and `c`."""
    *rest, final = [f"`{name}`" for name in names]
    return f"{', '.join(rest)} {last} {final}" if rest else final


def ranges(ids: Iterable[int], among: Sequence[int] | None = None, most: int | None = None) -> str:
    """`0-3, 7`. Ids that are neighbours in `among` share a range, so gaps in the study do not split it."""
    position = {stage: index for index, stage in enumerate(among or ())}
    runs: list[list[int]] = []
    for stage in sorted(set(ids)):
        before = runs[-1][1] if runs else None
        if before is not None and (stage == before + 1 or position.get(stage, -1) == position.get(before, -3) + 1):
            runs[-1][1] = stage
        else:
            runs.append([stage, stage])
    parts = [str(low) if low == high else f"{low}{'-' if low >= 0 else ' to '}{high}" for low, high in runs]
    if most is not None and len(parts) > most:
        return f"{', '.join(parts[:most])} and {count(len(parts) - most, 'more range')}"
    return ", ".join(parts)


def stages(ids: Iterable[int], among: Sequence[int] | None = None, most: int = 12) -> str:
    """`stage 2` or `stages 0-3, 7`."""
    distinct = set(ids)
    return f"stage{'' if len(distinct) == 1 else 's'} {ranges(distinct, among, most)}"


def nearest(word: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    from difflib import get_close_matches

    folded = {name.lower(): name for name in known}
    matches = get_close_matches(word[:200].strip().lower(), folded, n=1, cutoff=cutoff)
    return folded[matches[0]] if matches else None


def did_you_mean(word: str, known: Iterable[str], otherwise: str) -> str:
    match = nearest(word, known)
    return otherwise if match is None else f"Did you mean `{match}`?"


def shown_path(path: Path) -> str:
    """Relative to where the command ran, with forward slashes."""
    try:
        return Path(os.path.relpath(path)).as_posix()
    except ValueError:  # on another Windows drive
        return path.as_posix()
