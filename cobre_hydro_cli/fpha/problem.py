"""One fitting problem, and its grids.

Planes are rows of (gamma_0, gamma_v, gamma_q, gamma_s). The solver holds generation under all of them,
so their minimum, the envelope, stands for the surface.
"""

from __future__ import annotations

from msgspec import Struct

from cobre_hydro_cli.fpha.surface import Surface
from cobre_hydro_cli.lazy import Array, np

TINY = 1e-9
NEGLIGIBLE_SLOPE = 1e-12
DENSE_VOLUMES, DENSE_FLOWS = 21, 41


class ByAngle(Struct, frozen=True):
    degrees: float


class ByDistance(Struct, frozen=True):
    percent: float
    samples: int


class Grid(Struct, frozen=True):
    """A column of volumes and a row of flows, which broadcast to the grid."""

    volumes_hm3: Array
    flows_m3s: Array

    def points(self) -> tuple[Array, Array]:
        """Volume-major."""
        return self.volumes_hm3.repeat(self.flows_m3s.size), np.tile(self.flows_m3s, self.volumes_hm3.size)


class Problem(Struct, frozen=True, kw_only=True):
    hydro_id: int
    surface: Surface
    window_hm3: tuple[float, float]
    grid: Grid
    widened: bool  # the grid's two volumes stand for one, as in the solver before 0.23
    spillage_max_m3s: float
    spillage_points: int
    mean_spillage_slope: bool
    reduction: ByAngle | ByDistance | None
    max_planes: int | None

    @property
    def flow_max_m3s(self) -> float:
        return float(self.grid.flows_m3s[-1])

    @property
    def dense_grid(self) -> Grid:
        """Finer than a usual fit's, since a hull always looks good at its own corners."""
        low, high = self.window_hm3
        return even_grid(low, high, DENSE_VOLUMES if high - low > TINY else 1, self.flow_max_m3s, DENSE_FLOWS)


def even_grid(low_hm3: float, high_hm3: float, volumes: int, flow_max_m3s: float, flows: int) -> Grid:
    return Grid(_even(low_hm3, high_hm3, volumes)[:, None], _even(0.0, flow_max_m3s, flows))


def _even(low: float, high: float, points: int) -> Array:
    """`np.linspace` at a fifth of the cost, which counts over thousands of plants."""
    values = np.arange(points) * ((high - low) / max(points - 1, 1)) + low
    values[-1] = high if points > 1 else low
    return values


def plane_values(planes: Array, volume_hm3: Array, flow_m3s: Array) -> Array:
    """(planes, points), with no spillage."""
    return np.asarray(planes[:, :1] + planes[:, 1:2] * volume_hm3 + planes[:, 2:3] * flow_m3s)


def in_chunks(planes: Array, points: int) -> list[Array]:
    """A fine grid has tens of thousands of planes and of points, too many to hold every pair."""
    step = max(2_000_000 // points, 1)
    return [planes[start : start + step] for start in range(0, len(planes), step)]


def envelope_mw(planes: Array, grid: Grid, spill_m3s: float = 0.0) -> Array:
    volumes, flows = grid.points()
    lowest = np.full(volumes.size, np.inf)
    for chunk in in_chunks(planes, volumes.size):
        lowest = np.minimum(lowest, (plane_values(chunk, volumes, flows) + chunk[:, 3:] * spill_m3s).min(axis=0))
    return lowest.reshape(grid.volumes_hm3.size, -1)


def is_origin(planes: Array) -> Array:
    """Planes that give no power for no water, at any storage."""
    return np.asarray((np.abs(planes[..., :2]) <= TINY).all(axis=-1))


def with_flat_planes_tilted(planes: Array) -> Array:
    """Releases before 0.18 refuse gamma_q = 0, which is what a plane at the power limit has."""
    tilted = planes.copy()
    tilted[tilted[:, 2] == 0, 2] = NEGLIGIBLE_SLOPE
    return tilted
