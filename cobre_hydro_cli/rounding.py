"""The solver's allowance for rounding, for numbers and for columns."""

from __future__ import annotations

from cobre_hydro_cli.lazy import pl

# Relative tolerances. For a value whose size is below 1, they act as absolute tolerances.
_SOLVER_TOLERANCE = 1e-9
_FLOAT32_TOLERANCE = 2e-7  # The spacing of float32 numbers is up to 1.2e-7 of their size.


def _relative_tolerance(lenient: bool) -> float:
    if lenient:
        return _FLOAT32_TOLERANCE
    return _SOLVER_TOLERANCE


def slack(value: float, *, lenient: bool = False) -> float:
    """Return the largest difference from this value that counts as rounding.

    `lenient` allows for a value that was once a float32. Use it where the solver has no check of its own.
    """
    return _relative_tolerance(lenient) * max(abs(value), 1.0)


def exceeds(value: pl.Expr, limit: pl.Expr, *, lenient: bool = False) -> pl.Expr:
    """Return whether the value is above the limit by more than rounding."""
    return value > limit + _relative_tolerance(lenient) * limit.abs().clip(lower_bound=1.0)
