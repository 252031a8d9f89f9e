"""One fitting problem: a plant's surface, the grid on which it is sampled, and the settings of the fit."""

from __future__ import annotations

from msgspec import Struct

from cobre_hydro_cli.fpha.surface import Surface
from cobre_hydro_cli.lazy import Array, np

# The solver's fit takes a volume range, a flow limit or a coefficient of this size or less as zero.
TINY = 1e-9

# Fits are judged on a grid that is finer than the usual 5 by 5, since a hull always looks good at its own corners.
DENSE_VOLUMES = 21
DENSE_FLOWS = 41


class ByAngle(Struct, frozen=True):
    """Merge two planes if the angle between their normals is below this."""

    degrees: float


class ByDistance(Struct, frozen=True):
    """Merge two planes if their mean squared difference is below `percent` percent of the squared peak power."""

    percent: float
    samples: int  # The number of random points at which the difference is measured.


class Grid(Struct, frozen=True):
    """A column of volumes and a row of flows, which broadcast to the shape (volumes, flows)."""

    volumes_hm3: Array  # (volumes, 1)
    flows_m3s: Array  # (flows,)

    @property
    def min_volume_hm3(self) -> float:
        return float(self.volumes_hm3[0, 0])

    @property
    def max_volume_hm3(self) -> float:
        return float(self.volumes_hm3[-1, 0])

    def points(self) -> tuple[Array, Array]:
        """Return the volume and the flow of every point, as flat arrays that start with the first volume's points."""
        volume_hm3 = self.volumes_hm3.repeat(self.flows_m3s.size)
        flow_m3s = np.tile(self.flows_m3s, self.volumes_hm3.size)
        return volume_hm3, flow_m3s


class Problem(Struct, frozen=True, kw_only=True):
    hydro_id: int
    surface: Surface
    window_hm3: tuple[float, float]  # The lowest and the highest volume that the fit covers.
    grid: Grid
    widened: bool  # Whether the grid's two volumes stand for a single one, as in the solver before 0.23.
    spillage_max_m3s: float  # The spillage slopes are fitted from zero up to this spillage.
    spillage_points: int  # The number of spillages at which they are fitted.
    mean_spillage_slope: bool  # Whether they follow the rule of releases from 0.19; see spillage.py.
    reduction: ByAngle | ByDistance | None
    max_planes: int | None

    @property
    def flow_max_m3s(self) -> float:
        return float(self.grid.flows_m3s[-1])

    @property
    def has_single_volume(self) -> bool:
        """Whether the window has no width, as for a run-of-river plant."""
        low_hm3, high_hm3 = self.window_hm3
        return high_hm3 - low_hm3 <= TINY

    @property
    def dense_grid(self) -> Grid:
        """The grid on which the planes are judged."""
        if self.has_single_volume:
            return self.grid_over_window(1, DENSE_FLOWS)
        return self.grid_over_window(DENSE_VOLUMES, DENSE_FLOWS)

    def grid_over_window(self, volume_count: int, flow_count: int) -> Grid:
        low_hm3, high_hm3 = self.window_hm3
        return even_grid(low_hm3, high_hm3, volume_count, self.flow_max_m3s, flow_count)

    def exact_mw(self, grid: Grid) -> Array:
        """Return the exact generation with no spillage, up to the plant's capacity, in the shape (volumes, flows)."""
        return self.surface.capped_mw(grid.volumes_hm3, grid.flows_m3s)


def even_grid(low_hm3: float, high_hm3: float, volume_count: int, flow_max_m3s: float, flow_count: int) -> Grid:
    """Return evenly spaced volumes and flows, with both ends included. A single volume is the lowest."""
    volumes_hm3 = _evenly_spaced(low_hm3, high_hm3, volume_count)
    flows_m3s = _evenly_spaced(0.0, flow_max_m3s, flow_count)
    return Grid(volumes_hm3[:, None], flows_m3s)


def _evenly_spaced(low: float, high: float, count: int) -> Array:
    """Return the same as `np.linspace` in a fifth of the time, which matters over thousands of plants."""
    if count == 1:
        return np.array([low], dtype=float)
    step = (high - low) / (count - 1)
    values = np.arange(count) * step + low
    values[-1] = high  # Rounding must not move the end.
    return values
