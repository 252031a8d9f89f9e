"""The figures of a plant that a diagnosis can blame."""

from __future__ import annotations

from enum import Enum

from cobre_hydro_cli.resolve.figures import Figures


class Figure(Enum):
    """Each value is the name of a field of `Figures`, and ends with its unit. The order breaks ties in a diagnosis."""

    CAPACITY = "capacity_mw"
    CURVES_TAILRACE = "curves_tailrace_m"
    EFFICIENCY = "efficiency"
    TURBINE_CAPACITY = "turbine_capacity_m3s"
    FOREBAY = "forebay_m"
    LOSS = "loss_m"
    SPECIFIC_PRODUCTIVITY = "specific_mw_per_m3s_per_m"
    PRODUCTIVITY = "productivity_mw_per_m3s"
    BLOCK_TAILRACE = "block_tailrace_m"
    BOTH_TAILRACES = "tailrace_m"  # The block and the curves, when the same mistake was made in both.

    @property
    def is_part_of_head(self) -> bool:
        return self in _PARTS_OF_HEAD

    def is_same_quantity(self, other: Figure) -> bool:
        """Return whether a finding about either figure points at the same value of the case."""
        return self is other or {self, other} == {Figure.BLOCK_TAILRACE, Figure.BOTH_TAILRACES}

    def value_in(self, figures: Figures) -> float | None:
        if self is Figure.BOTH_TAILRACES and None in (figures.block_tailrace_m, figures.curves_tailrace_m):
            return None
        value: float | None = getattr(figures, self.value)
        return value


_PARTS_OF_HEAD = (Figure.FOREBAY, Figure.BLOCK_TAILRACE, Figure.CURVES_TAILRACE, Figure.BOTH_TAILRACES, Figure.LOSS)
