"""The solver's allowance for rounding, for numbers and for columns."""

from __future__ import annotations

from cobre_hydro_cli.lazy import pl

# Each is a share of the value, or of 1 if the value is smaller.
_SOLVER_SHARE = 1e-9
_FLOAT32_SHARE = 2e-7  # The spacing of float32 numbers is up to 1.2e-7 of their size.


def _share(lenient: bool) -> float:
    if lenient:
        return _FLOAT32_SHARE
    return _SOLVER_SHARE


def slack(value: float, *, lenient: bool = False) -> float:
    """Return the difference from this value that is only rounding.

    `lenient` allows for a value that was once a float32. Use it where the solver has no check of its own.
    """
    return _share(lenient) * max(abs(value), 1.0)


def exceeds(value: pl.Expr, limit: pl.Expr, *, lenient: bool = False) -> pl.Expr:
    """Return whether the value is above the limit by more than rounding."""
    return value > limit + _share(lenient) * limit.abs().clip(lower_bound=1.0)
