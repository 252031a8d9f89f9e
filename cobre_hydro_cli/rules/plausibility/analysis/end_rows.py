"""Find a first or last row of a geometry that breaks from the shape of the other rows."""

from __future__ import annotations

from typing import NamedTuple

from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.resolve import levels
from cobre_hydro_cli.rules import tolerances
from cobre_hydro_cli.rules.helpers import Row
from cobre_hydro_cli.rules.plausibility.analysis.ratios import ratio_of

MIN_STEPS_FOR_SHAPE = 3  # With fewer steps between rows, the median does not show which step is the odd one.
MIN_BLAMED_CHANGE = 0.02  # A value within this share of the next row's has no misplaced digit.


class EndRows(NamedTuple):
    """The three rows at one end of a geometry, from the end inwards."""

    outermost: Row  # The first or the last row of the geometry.
    second: Row
    third: Row


class OddCell(NamedTuple):
    rows: EndRows
    column: str  # The column of the outermost row that is out of line.

    @property
    def extrapolated(self) -> float:
        """The value that the cell would have if the step between the other two rows were repeated."""
        return float(2 * self.rows.second[self.column] - self.rows.third[self.column])


def odd_cells(geometry: pl.DataFrame) -> list[OddCell]:
    cells = []
    for step in _lone_odd_steps(levels.geometry_steps(geometry)).iter_rows(named=True):
        rows = _end_rows_at(geometry, step)
        if rows is None:
            continue
        is_first_row = rows.outermost["volume_hm3"] < rows.second["volume_hm3"]
        if step["ratio_to_median"] > 1:
            # The areas and heights imply too much volume, so one of those two is too large.
            cells.append(OddCell(rows, _column_that_leaps(rows)))
        elif not is_first_row:  # Many tables start with a row at no volume.
            cells.append(OddCell(rows, "volume_hm3"))
    return cells


def with_cells_extrapolated(geometry: pl.DataFrame, cells: list[OddCell]) -> pl.DataFrame:
    """Return the geometry as it would be without these mistakes."""
    for cell in cells:
        is_odd_row = pl.col("row") == cell.rows.outermost["row"]
        corrected = pl.when(is_odd_row).then(cell.extrapolated).otherwise(cell.column)
        geometry = geometry.with_columns(corrected.alias(cell.column))
    return geometry


def _lone_odd_steps(steps: pl.DataFrame) -> pl.DataFrame:
    """Return each step that is the only one of its plant whose implied volume is out of line."""
    steps = steps.with_columns(ratio_to_median=pl.col("ratio") / pl.col("ratio").median().over("hydro_id"))
    ratio = pl.col("ratio_to_median")
    is_odd = ratio.is_finite() & (ratio > 0) & ~ratio.is_between(tolerances.AREA_STEP.low, tolerances.AREA_STEP.high)
    has_one_odd_step = is_odd.sum().over("hydro_id") == 1
    has_enough_steps = pl.len().over("hydro_id") >= MIN_STEPS_FOR_SHAPE
    return steps.filter(is_odd, has_one_odd_step, has_enough_steps)


def _end_rows_at(table: pl.DataFrame, step: Row) -> EndRows | None:
    """Return the rows at the end where the step lies, or None for a step in the middle."""
    rows = table.filter(hydro_id=step["hydro_id"]).sort("volume_hm3").to_dicts()
    # A step has the number of the row to which it leads.
    if step["row"] == rows[1]["row"]:
        return EndRows(rows[0], rows[1], rows[2])
    if step["row"] == rows[-1]["row"]:
        return EndRows(rows[-1], rows[-2], rows[-3])
    return None


def _column_that_leaps(rows: EndRows) -> str:
    """Return whichever of height and area changes more in the outermost step, compared with the step beside it."""

    def leap(name: str) -> float:
        outer_change = abs(rows.outermost[name] - rows.second[name])
        if outer_change <= MIN_BLAMED_CHANGE * rows.second[name]:
            return 0.0
        inner_change = abs(rows.second[name] - rows.third[name])
        return ratio_of(outer_change, inner_change) or 0.0

    return max("height_m", "area_km2", key=leap)
