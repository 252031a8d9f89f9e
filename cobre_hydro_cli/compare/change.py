"""One difference between two cases, and the pair of cases that every comparison starts from."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator

from msgspec import Struct

from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.text import about

_ROUNDING = 1.2e-7  # a float32 is the same number in another type
NEW_SETTING = 0.01  # the size of a setting that one side leaves to the solver
Value = float | int | str | bool | None


class Change(Struct, frozen=True):
    """The fields are those of `--format json`."""

    hydro_id: int | None  # in the new case; for a plant that was removed, in the old
    file: str | None
    name: str
    stages: list[int] | None
    old: Value
    new: Value
    where: str | None = None  # the block, group, row or entry, if the plant and stages do not say it all
    how: str | None = None  # for a summary, such as "all x 100"
    moved_from: str | None = None  # the file that used to give the same value
    size: float = 1.0  # for ordering: the largest change over the larger value, and 1 for what has no size


class Pair(Struct, frozen=True):
    old: Study
    new: Study
    ids: dict[int, int]  # of the plants in both, from old to new

    @property
    def has_stages(self) -> bool:
        return bool(self.old.stage_ids and self.new.stage_ids)

    def aligned(self, old: pl.DataFrame, new: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
        """The rows of plants and stages that both cases have, under the new ids."""
        plant, frames = pl.col("hydro_id"), []
        old = old.with_columns(plant.replace_strict(self.ids, default=None, return_dtype=pl.Int32))
        one_sided = list(set(self.old.stage_ids) ^ set(self.new.stage_ids)) if self.has_stages else []
        for frame in (old, new):
            is_shared = plant.is_in(list(self.ids.values()))
            if one_sided and "stage_id" in frame.columns:
                is_shared &= ~pl.col("stage_id").is_in(one_sided).fill_null(False)
            frames.append(frame.filter(is_shared))
        return frames[0], frames[1]


def is_same(old: object, new: object) -> bool:
    if isinstance(old, int | float) and isinstance(new, int | float):
        return old == new or ((isinstance(old, float) or isinstance(new, float)) and size_of(old, new) <= _ROUNDING)
    return old == new


def differs(old: pl.Expr, new: pl.Expr, rounding: float = _ROUNDING) -> pl.Expr:
    """For numbers."""
    is_near = (old - new).abs() <= rounding * pl.max_horizontal(old.abs(), new.abs())
    return old.ne_missing(new) & ~is_near.fill_null(False)


def size_of(old: object, new: object) -> float:
    if isinstance(old, int | float) and isinstance(new, int | float):
        try:
            size = abs(new - old) / (max(abs(old), abs(new)) or 1.0)
        except OverflowError:
            return 1.0
        return min(size, 1.0) if math.isfinite(size) else 1.0
    return 1.0


def span(values: Iterable[float | None]) -> str | None:
    given = [value for value in values if value is not None]
    return " to ".join(dict.fromkeys((about(min(given)), about(max(given))))) if given else None


def _signed(value: float) -> str:
    return "+" * (value > 0) + about(value)


def _factor(ratio: float) -> str:
    return f"{100 * (ratio - 1):+.3g}%" if 0.5 < ratio < 1.5 else f"x {about(ratio)}"


def pattern(olds: list[float | None], news: list[float | None]) -> str | None:
    """What the changes have in common: one factor, one shift, or their range."""
    pairs = [(old, new) for old, new in zip(olds, news, strict=True) if old is not None and new is not None]
    if not pairs:
        return None
    ratios, shifts = [new / old for old, new in pairs if old], [new - old for old, new in pairs]
    every = "all " * (len(olds) > 1)
    if len(ratios) == len(olds) and max(ratios) - min(ratios) <= 1e-6 * abs(ratios[0]):
        return every + _factor(ratios[0])
    if len(pairs) == len(olds) and max(shifts) - min(shifts) <= 1e-6 * abs(shifts[0]):
        return f"{every}{_signed(shifts[0])}"
    return f"by {_signed(min(shifts))} to {_signed(max(shifts))}"


def by_value(rows: pl.DataFrame, name: str, file: str | None = None) -> Iterator[Change]:
    """One change for the stages that share it. `rows` has the keys, `old`, `new`, and perhaps `file` and `where`."""
    absent = {key: pl.lit(value, pl.String) for key, value in (("file", file), ("where", None)) if key not in rows}
    rows = rows.with_columns(**absent, is_staged=pl.col("stage_id").is_not_null()).sort("hydro_id", "stage_id", "where")
    grouped = rows.group_by("hydro_id", "file", "where", "old", "new", "is_staged", maintain_order=True).agg("stage_id")
    for plant, source, where, old, new, is_staged, stages in grouped.iter_rows():
        size = NEW_SETTING if None in (old, new) and "integrated" in name else size_of(old, new)
        yield Change(plant, source, name, stages if is_staged else None, old, new, where, size=size)


def most_unlike(olds: list[float | None], news: list[float | None]) -> int:
    """Of changes with no common pattern, the one whose factor is greatest."""
    return max(range(len(olds)), key=lambda at: (size_of(olds[at], news[at]), abs((news[at] or 0) - (olds[at] or 0))))
