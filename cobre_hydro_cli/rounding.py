"""The solver's allowance for rounding, for numbers and for columns."""

from __future__ import annotations

from cobre_hydro_cli.lazy import pl

_SHARE = 1e-9  # of the value, or of 1 if the value is smaller
_FLOAT32_SHARE = 2e-7


def slack(value: float, *, lenient: bool = False) -> float:
    """`lenient` allows for float32 too, for what the target does not refuse."""
    return (_FLOAT32_SHARE if lenient else _SHARE) * max(abs(value), 1.0)


def exceeds(value: pl.Expr, limit: pl.Expr, *, lenient: bool = False) -> pl.Expr:
    return value > limit + slack(1.0, lenient=lenient) * limit.abs().clip(lower_bound=1.0)
