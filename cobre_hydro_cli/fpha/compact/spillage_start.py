"""First spillage slopes for planes that were grown on the dry grid, from which tuning can start.

Only gamma_s is fitted, so the error on the dry grid stays as it is. The method is the reweighted least squares of
descent.py, with one unknown for each plane.
"""

from __future__ import annotations

from cobre_hydro_cli.fpha.compact import descent
from cobre_hydro_cli.fpha.compact.cloud import OPERATING, SPILLING, Cloud
from cobre_hydro_cli.fpha.compact.trial import NEAR_ZERO
from cobre_hydro_cli.fpha.planes import GAMMA_S
from cobre_hydro_cli.lazy import Array, np

# A rough fit is enough for a start, so it takes few steps and, on a grid with many volumes, only every nth point.
_STEPS = 6
_POINT_STRIDE = 5
# Errors below this share of the mean error all get the same weight.
_ERROR_FLOOR_SHARE = 0.1
# This share of the total weight is added to each divisor, so that a plane that is never the lowest keeps its slope.
_DAMPING_SHARE = 1e-12


def with_first_spillage_slopes(dry_planes: Array, cloud: Cloud) -> Array:
    """Return planes of shape (planes, 3) with a fourth column: the slopes that best fit the grids with spillage."""
    stride = _POINT_STRIDE
    if cloud.volume_count == 1:
        stride = 1
    with_spillage = slice(cloud.part_starts[SPILLING], cloud.part_starts[OPERATING], stride)
    dry_values = dry_planes @ cloud.points[:GAMMA_S, with_spillage]  # (planes, points)
    spillage = cloud.points[GAMMA_S, with_spillage]
    power = cloud.power[with_spillage]

    slopes = np.zeros(len(dry_planes))
    for _ in range(_STEPS):
        values = dry_values + slopes[:, None] * spillage
        lowest_plane = values.argmin(axis=0)
        shortfall = power - values.min(axis=0)
        errors = np.abs(shortfall)
        weights = 1 / np.maximum(errors, _ERROR_FLOOR_SHARE * errors.mean() + NEAR_ZERO)

        # These are sums over the points at which each plane is the lowest.
        pull = np.bincount(lowest_plane, weights=weights * spillage * shortfall, minlength=len(slopes))
        stiffness = np.bincount(lowest_plane, weights=weights * spillage * spillage, minlength=len(slopes))
        change = pull / (stiffness + _DAMPING_SHARE * weights.sum())
        slopes = np.maximum(slopes + change, 0.0)
    return descent.without_negligible_coefficients(np.column_stack([dry_planes, slopes]))
