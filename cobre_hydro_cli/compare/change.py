"""The record of one difference between two cases, and the tests of whether two values differ."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

from msgspec import Struct
from msgspec.structs import replace

from cobre_hydro_cli.case.calendar import Span
from cobre_hydro_cli.case.formats.columns import INTEGRATED
from cobre_hydro_cli.compare.horizon import PERIOD_KEYS, Alignment, SharedPeriod, joined
from cobre_hydro_cli.lazy import pl

Value = float | int | str | bool | None

# The relative precision of a float32. Two numbers that are this close are one number stored in two types.
FLOAT32_ROUNDING = 1.2e-7
# An effect below this share of the larger value is not reported.
# Storing levels as float32 moves a low head, and so the power, by nearly this much.
SMALLEST_EFFECT = 1e-4

# Changes are listed by size, largest first. The size of a change in a number is from 0 to 1. It starts as its
# `relative_change`, which `physical_size.py` then weighs by the power at stake.
# These sizes place the other kinds of change above, among or below those.
SIZE_OF_CHANGED_STAGE_IDS = 3
SIZE_OF_ADDED_OR_REMOVED_PLANT = 3.0
SIZE_OF_NEW_DOWNSTREAM_PLANT = 2.0
SIZE_WITHOUT_MEASURE = 1.0  # For text, and for a value that only one case has.
SIZE_OF_OPTIONAL_SETTING = 0.01  # For a setting that one case gives and the other leaves to the solver.
SIZE_OF_NEW_ID_OR_NAME = 0.0
SIZE_OF_NEW_PAST_PERIODS = 0.0  # For observations that were added because time has passed.
SIZE_WITHOUT_EFFECT = -1  # For an edit after which the same values apply.

# The values of `Change.how` for a plant or a list entry that only one case has.
ADDED = "added"
REMOVED = "removed"
# The value of `Change.how` for a bound that appears or goes where it adds no limit.
REPEATED = "another constraint with the same terms has this bound"


class Change(Struct, frozen=True):
    """One difference between two cases. The fields and their order are those of `--format json`."""

    hydro_id: int | None  # The id in the new case or, for a plant that was removed, in the old case.
    file: str | None
    name: str  # What changed, which is usually a JSON key or a column.
    stages: list[int] | None  # The ids in the new case, or None if the value is not given by stage.
    old: Value
    new: Value
    where: str | None = None  # The block, unit group, row or entry.
    how: str | None = None  # A summary, such as "all x 100".
    moved_from: str | None = None  # The file that used to give the same value.
    size: float = SIZE_WITHOUT_MEASURE  # Changes are listed by this, largest first.
    old_stages: list[int] | None = None  # The stages of the old case that `stages` were compared with.
    dates: list[Span] | None = None  # The days on which the values differ.
    entry: str | None = None  # The constraint, pumping station or parameter. `where` then starts with it.

    @property
    def place(self) -> str | None:
        """The part of `where` that does not name the entry."""
        if self.entry is None or self.where is None:
            return self.where
        return self.where.removeprefix(self.entry).removeprefix(", ") or None

    def during(self, periods: Sequence[SharedPeriod]) -> Change:
        """Return this change with the stages and dates of these periods."""
        return replace(
            self,
            stages=sorted({period.stage_id for period in periods}),
            old_stages=sorted({period.old_stage_id for period in periods}),
            dates=joined(period.span for period in periods if period.span) or None,
        )


def relative_change(old: object, new: object) -> float:
    """Return the ratio of the difference to the larger value, from 0 to 1. It is 1 unless both values are numbers."""
    if not isinstance(old, int | float) or not isinstance(new, int | float):
        return SIZE_WITHOUT_MEASURE
    larger = max(abs(old), abs(new)) or 1.0  # Two zeros must not cause a division by zero.
    try:
        ratio = abs(new - old) / larger
    except OverflowError:  # An integer in JSON can be too large for a float.
        return SIZE_WITHOUT_MEASURE
    if not math.isfinite(ratio):
        return SIZE_WITHOUT_MEASURE
    return min(ratio, 1.0)


def is_same(old: object, new: object) -> bool:
    """Return whether two values are equal, apart from the rounding of a float32."""
    if old == new:
        return True
    if isinstance(old, float) or isinstance(new, float):
        return relative_change(old, new) <= FLOAT32_ROUNDING
    return False


def differs(old_column: str, new_column: str, relative_tolerance: float = FLOAT32_ROUNDING) -> pl.Expr:
    """Return whether two columns of numbers differ in each row. A null differs from any number."""
    old = pl.col(old_column)
    new = pl.col(new_column)
    is_close = (old - new).abs() <= relative_tolerance * pl.max_horizontal(old.abs(), new.abs())
    return old.ne_missing(new) & ~is_close.fill_null(False)


def at_stages(change: Change, alignment: Alignment, old_ids: Sequence[int], new_ids: Sequence[int]) -> Change:
    """Return the change with its stages and dates, given the `PERIOD_KEYS` of the rows that differ."""
    dated = change.during(alignment.periods_at(zip(old_ids, new_ids, strict=True)))
    # A row may be for a stage that neither case has, which is in no period.
    return replace(dated, stages=sorted(set(new_ids)), old_stages=sorted(set(old_ids)))


def changes_from_rows(alignment: Alignment, rows: pl.DataFrame, name: str, file: str | None = None) -> Iterator[Change]:
    """Yield one change for all the periods in which a plant or an entry has the same old and new values.

    `rows` has the `PERIOD_KEYS`, `old` and `new`. It may also have `hydro_id`, `entry`, `file` and `where`.
    """
    if rows.is_empty():
        return
    no_text = pl.lit(None, pl.String)
    defaults = {"hydro_id": pl.lit(None, pl.Int32), "entry": no_text, "file": pl.lit(file, pl.String), "where": no_text}
    rows = rows.with_columns(value.alias(column) for column, value in defaults.items() if column not in rows)
    rows = rows.with_columns(has_stage=pl.col("stage_id").is_not_null())
    rows = rows.sort("hydro_id", "entry", *PERIOD_KEYS, "where")
    groups = rows.group_by(*defaults, "old", "new", "has_stage", maintain_order=True).agg(*PERIOD_KEYS)

    for group in groups.iter_rows(named=True):
        old = group["old"]
        new = group["new"]
        size = relative_change(old, new)
        if name == INTEGRATED and None in (old, new):
            size = SIZE_OF_OPTIONAL_SETTING
        change = Change(
            group["hydro_id"], group["file"], name, None, old, new, group["where"], size=size, entry=group["entry"]
        )
        if group["has_stage"]:
            change = at_stages(change, alignment, group["old_stage_id"], group["stage_id"])
        yield change
