"""Sets of planes, and the generation that they allow.

The solver holds a plant's generation under every plane of a set:

    generation <= gamma_0 + gamma_v * volume + gamma_q * flow + gamma_s * spillage

So the minimum of the planes, called the envelope, stands for the exact surface.
A set is an array of shape (planes, 4), with one column for each coefficient.
"""

from __future__ import annotations

from cobre_hydro_cli.fpha.problem import TINY, Grid
from cobre_hydro_cli.lazy import Array, np

# The columns of a set of planes.
GAMMA_0 = 0  # MW
GAMMA_V = 1  # MW per hm3 of storage
GAMMA_Q = 2  # MW per m3/s of turbined flow
GAMMA_S = 3  # MW per m3/s of spillage

# In MW per m3/s. This gamma_q changes no result, and passes the solver's check that gamma_q is above zero.
NEGLIGIBLE_SLOPE = 1e-12

# The most numbers in one temporary array (16 MB). A fine grid has tens of thousands of planes and of points,
# which is too many to hold every pair at once.
MAX_ARRAY_SIZE = 2_000_000


def in_chunks(planes: Array, point_count: int) -> list[Array]:
    """Split a set into parts that are small enough to evaluate at that many points."""
    chunk_size = max(MAX_ARRAY_SIZE // max(point_count, 1), 1)
    return [planes[start : start + chunk_size] for start in range(0, len(planes), chunk_size)]


def plane_values_mw(planes: Array, volume_hm3: Array, flow_m3s: Array) -> Array:
    """Return the value of each plane at each point with no spillage, in the shape (planes, points)."""
    gamma_0 = planes[:, GAMMA_0, None]
    gamma_v = planes[:, GAMMA_V, None]
    gamma_q = planes[:, GAMMA_Q, None]
    return np.asarray(gamma_0 + gamma_v * volume_hm3 + gamma_q * flow_m3s)


def lowest_plane_mw(planes: Array, volume_hm3: Array, flow_m3s: Array, spill_m3s: Array | float) -> Array:
    """Return the envelope at each of a list of points."""
    lowest_mw = np.full(volume_hm3.size, np.inf)
    for chunk in in_chunks(planes, volume_hm3.size):
        gamma_s = chunk[:, GAMMA_S, None]
        values_mw = plane_values_mw(chunk, volume_hm3, flow_m3s) + gamma_s * spill_m3s
        lowest_mw = np.minimum(lowest_mw, values_mw.min(axis=0))
    return lowest_mw


def envelope_mw(planes: Array, grid: Grid, spill_m3s: float = 0.0) -> Array:
    """Return the envelope on a grid, in the shape (volumes, flows)."""
    volume_hm3, flow_m3s = grid.points()
    lowest_mw = lowest_plane_mw(planes, volume_hm3, flow_m3s, spill_m3s)
    return lowest_mw.reshape(grid.volumes_hm3.size, -1)


def is_origin(planes: Array) -> Array:
    """Return, for each plane, whether it is an origin plane: one that gives no power at zero flow and any storage."""
    has_no_constant = np.abs(planes[:, GAMMA_0]) <= TINY
    has_no_volume_slope = np.abs(planes[:, GAMMA_V]) <= TINY
    return np.asarray(has_no_constant & has_no_volume_slope)


def with_flat_planes_tilted(planes: Array) -> Array:
    """Return a copy with no gamma_q of zero. Releases before 0.18 refuse one, and a plane at the power limit has it."""
    tilted = planes.copy()
    is_flat = tilted[:, GAMMA_Q] == 0
    tilted[is_flat, GAMMA_Q] = NEGLIGIBLE_SLOPE
    return tilted
