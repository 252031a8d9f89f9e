"""How far the envelope of a set of planes lies from the exact surface."""

from __future__ import annotations

from msgspec import Struct

from cobre_hydro_cli.fpha.planes import envelope_mw
from cobre_hydro_cli.fpha.problem import Problem
from cobre_hydro_cli.lazy import Array, np

# The solver warns of a fit whose `deviation` is above this share. We use the same limit for our other errors.
MAX_RELATIVE_ERROR = 0.05


class Quality(Struct, frozen=True):
    """The error on the dense grid, with no spillage. The fields are keys of the JSON output."""

    mean_mw: float  # The mean absolute error.
    worst_mw: float  # The largest absolute error.
    signed_mw: float  # The mean error, which is positive where the planes promise too much.
    mean: float  # `mean_mw` as a share of mean generation.
    worst: float  # `worst_mw` as a share of peak generation.
    signed: float  # `signed_mw` as a share of mean generation.


def measure(planes: Array, problem: Problem, *, limited: bool = False) -> Quality:
    """Return the error of the planes.

    With `limited`, the envelope is first cut at the plant's capacity. The solver's LP does that too, so precomputed
    planes may rely on it.
    """
    grid = problem.dense_grid
    exact_mw = problem.exact_mw(grid)
    fitted_mw = envelope_mw(planes, grid)
    if limited:
        fitted_mw = np.minimum(fitted_mw, problem.surface.capacity_mw)

    error_mw = fitted_mw - exact_mw
    mean_mw = float(np.abs(error_mw).mean())
    worst_mw = float(np.abs(error_mw).max())
    signed_mw = float(error_mw.mean())
    # A plant with no head makes no power, and must not cause a division by zero.
    mean_generation_mw = float(exact_mw.mean()) or 1.0
    peak_generation_mw = float(exact_mw.max()) or 1.0
    return Quality(
        mean_mw=mean_mw,
        worst_mw=worst_mw,
        signed_mw=signed_mw,
        mean=mean_mw / mean_generation_mw,
        worst=worst_mw / peak_generation_mw,
        signed=signed_mw / mean_generation_mw,
    )


def deviation(planes: Array, problem: Problem) -> float:
    """Return the solver's figure: the mean absolute error on the fit's grid, as a share of peak generation."""
    exact_mw = problem.exact_mw(problem.grid)
    error_mw = envelope_mw(planes, problem.grid) - exact_mw
    return float(np.abs(error_mw).mean() / exact_mw.max())
