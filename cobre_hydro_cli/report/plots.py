"""The numbers from which page.js draws one fit. The keys of the dictionaries are the names that it reads.

A fit has three plots: power against turbined flow, a map of the error, and power against spillage.
The numbers are rounded, which keeps the report of a large case small.
"""

from __future__ import annotations

from typing import Any

from cobre_hydro_cli.fitting.case_fit import Fit
from cobre_hydro_cli.fpha.planes import envelope_mw
from cobre_hydro_cli.fpha.points import Points, allowed_mw, exact_mw
from cobre_hydro_cli.fpha.problem import TINY, Grid, even_grid
from cobre_hydro_cli.lazy import Array, np

# Power against spillage is drawn at these shares of full flow, with this many points on each curve.
_SPILLAGE_PLOT_FLOW_SHARES = (0.5, 1.0)
_SPILLAGE_PLOT_POINTS = 11

# The cells of the error map.
_MAP_ROWS = 11
_MAP_COLUMNS = 21
# At most this many of a run's points are drawn over the map.
_MAX_DOTS = 200
# Storage that moves by less than this in a run counts as fixed.
_FIXED_STORAGE_HM3 = 1e-6

# Curves keep this many digits after the first digit of the plant's peak power. With a peak of 350 MW, that is 0.01 MW.
_CURVE_DECIMALS = 4
# The significant digits of an error on the map, and of a volume or a flow.
_ERROR_DIGITS = 3
_COORDINATE_DIGITS = 6
# On the map, any digits beyond this many decimals are rounding noise.
_MAP_DECIMALS = 6


def plot_data(fit: Fit, run_points: Points) -> dict[str, Any]:
    """Return the data of the three plots. `run_points` is empty if there is no solver run."""
    problem = fit.problem
    grid = problem.dense_grid
    dry_exact_mw = problem.exact_mw(grid)  # Dry means with no spillage.
    dry_envelope_mw = _drawn_envelope_mw(fit, grid)
    # Power against flow is drawn at the lowest, the middle and the highest volume.
    volume_count = grid.volumes_hm3.size
    middle = volume_count // 2
    drawn_rows = sorted({0, middle, volume_count - 1})

    # Power against spillage is drawn at the middle volume. Both tables have the shape (flows, spillages).
    spills_m3s = np.linspace(0.0, problem.spillage_max_m3s, _SPILLAGE_PLOT_POINTS)
    spill_grid = Grid(grid.volumes_hm3[[middle]], problem.flow_max_m3s * np.array(_SPILLAGE_PLOT_FLOW_SHARES))
    spill_exact_mw = problem.surface.capped_mw(spill_grid.volumes_hm3, spill_grid.flows_m3s[:, None], spills_m3s)
    spill_envelope_mw = np.column_stack([_drawn_envelope_mw(fit, spill_grid, spill)[0] for spill in spills_m3s])

    peak_mw = max(dry_exact_mw.max(), TINY)
    decimals = _CURVE_DECIMALS - int(np.log10(peak_mw))
    return {
        "volumes": [_to_digits(volume, _COORDINATE_DIGITS) for volume in grid.volumes_hm3[drawn_rows, 0]],
        "flowMax": problem.flow_max_m3s,
        "exact": _rounded_curves(dry_exact_mw[drawn_rows], decimals),
        "envelope": _rounded_curves(dry_envelope_mw[drawn_rows], decimals),
        "map": _error_map(fit, run_points),
        "spillMax": problem.spillage_max_m3s,
        "spillExact": _rounded_curves(spill_exact_mw, decimals),
        "spillEnvelope": _rounded_curves(spill_envelope_mw, decimals),
    }


def _drawn_envelope_mw(fit: Fit, grid: Grid, spill_m3s: float = 0.0) -> Array:
    """Return the envelope. That of precomputed planes is capped at capacity, since they may rely on the LP for it."""
    envelope = envelope_mw(fit.planes, grid, spill_m3s)
    if fit.stored:
        return np.asarray(np.minimum(envelope, fit.problem.surface.capacity_mw))
    return envelope


def _error_map(fit: Fit, run_points: Points) -> dict[str, Any]:
    """Return the error over the fitting window, and as far past it as the run went.

    The x axis is turbined flow. The y axis is storage, or spillage for a run in which the storage is fixed.
    """
    problem = fit.problem
    has_run = len(run_points) > 0
    y_is_spillage = has_run and problem.has_single_volume and np.ptp(run_points.volume_hm3) < _FIXED_STORAGE_HM3
    if y_is_spillage:
        window = (0.0, problem.spillage_max_m3s)
        run_y = run_points.spill_m3s
    else:
        window = problem.window_hm3
        run_y = run_points.volume_hm3

    window_low, window_high = window
    y_low = float(run_y.min(initial=window_low))
    y_high = float(run_y.max(initial=window_high))
    flow_max_m3s = float(run_points.flow_m3s.max(initial=problem.flow_max_m3s))
    row_count = 1
    if y_high - y_low > TINY:
        row_count = _MAP_ROWS
    grid = even_grid(y_low, y_high, row_count, flow_max_m3s, _MAP_COLUMNS)

    if y_is_spillage:
        spill_m3s, flow_m3s = grid.points()
        cells = Points(np.full(flow_m3s.size, run_points.volume_hm3[0]), flow_m3s, spill_m3s)
    else:
        cells = Points.on_grid(grid)
    # With a run, or with precomputed planes, the envelope is kept between zero and capacity, as it is in the LP.
    if has_run or fit.stored:
        fitted_mw = allowed_mw(fit.planes, problem, cells)
    else:
        fitted_mw = envelope_mw(fit.planes, grid).ravel()
    error_mw = (fitted_mw - exact_mw(problem, cells)).reshape(row_count, _MAP_COLUMNS)

    # A run's points are in random order, so the first ones are a fair sample.
    dots = np.column_stack([run_points.flow_m3s, run_y, run_points.spill_m3s])[:_MAX_DOTS]
    return {
        "bySpillage": bool(y_is_spillage),
        "window": window,
        "span": (y_low, y_high),
        "flowMax": flow_max_m3s,
        "error": _rounded_rows(error_mw, _ERROR_DIGITS),
        "dots": _rounded_rows(dots, _COORDINATE_DIGITS),
    }


def _rounded_curves(curves_mw: Array, decimals: int) -> Any:
    rounded = np.round(np.nan_to_num(curves_mw), decimals)
    return (rounded + 0.0).tolist()  # Adding zero turns -0.0 into 0.0.


def _rounded_rows(table: Array, digits: int) -> list[list[float]]:
    rows = []
    for row in np.nan_to_num(table).round(_MAP_DECIMALS).tolist():
        rows.append([_to_digits(value, digits) for value in row])
    return rows


def _to_digits(value: float, digits: int) -> float:
    """Round to that many significant digits."""
    return float(f"{value:.{digits}g}")
