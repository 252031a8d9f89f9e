"""The names of the figures, such as capacity or forebay level, that a diagnosis can blame."""

from __future__ import annotations

from enum import Enum

from cobre_hydro_cli.resolve.figures import Figures


class FigureName(Enum):
    """Names one field of `Figures`, which holds the main numbers of a plant.

    If two figures are equally likely to be wrong, a diagnosis blames the one that is listed first.
    """

    CAPACITY = "capacity_mw"
    CURVES_TAILRACE = "curves_tailrace_m"
    EFFICIENCY = "efficiency"
    TURBINE_CAPACITY = "turbine_capacity_m3s"
    FOREBAY = "forebay_m"
    LOSS = "loss_m"
    SPECIFIC_PRODUCTIVITY = "specific_mw_per_m3s_per_m"
    PRODUCTIVITY = "productivity_mw_per_m3s"
    BLOCK_TAILRACE = "block_tailrace_m"
    BOTH_TAILRACES = "tailrace_m"  # The same mistake was made in the `tailrace` block and in the curves.

    @property
    def is_part_of_head(self) -> bool:
        return self in _PARTS_OF_HEAD

    def is_same_quantity(self, other: FigureName) -> bool:
        """Return whether a finding about either figure points at the same value of the case."""
        return self is other or {self, other} == {FigureName.BLOCK_TAILRACE, FigureName.BOTH_TAILRACES}

    def value_in(self, figures: Figures) -> float | None:
        if self is FigureName.BOTH_TAILRACES and None in (figures.block_tailrace_m, figures.curves_tailrace_m):
            return None
        value: float | None = getattr(figures, self.value)
        return value


_PARTS_OF_HEAD = (
    FigureName.FOREBAY,
    FigureName.BLOCK_TAILRACE,
    FigureName.CURVES_TAILRACE,
    FigureName.BOTH_TAILRACES,
    FigureName.LOSS,
)
