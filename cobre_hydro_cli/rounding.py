"""The solver's allowance for rounding, for numbers and for columns."""

from __future__ import annotations

from cobre_hydro_cli.lazy import pl

_SHARE = 1e-9  # of the value, or of 1 if the value is smaller


def slack(value: float) -> float:
    return _SHARE * max(abs(value), 1.0)


def exceeds(value: pl.Expr, limit: pl.Expr) -> pl.Expr:
    return value > limit + _SHARE * limit.abs().clip(lower_bound=1.0)
