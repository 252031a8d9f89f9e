"""Operating points: where a plant runs, as a solver run shows or as its inflows suggest."""

from __future__ import annotations

from msgspec import Struct

from cobre_hydro_cli.fpha.problem import Problem, in_chunks, plane_values
from cobre_hydro_cli.lazy import Array, np

_NUDGE = 0.15  # of the flow range, of the window, and of the spillage itself
_IRRATIONALS = (2**0.5, 3**0.5, 5**0.5, 7**0.5)


class Points(Struct, frozen=True):
    """Each counts as much as any other."""

    volume_hm3: Array
    flow_m3s: Array
    spill_m3s: Array

    def __len__(self) -> int:
        return len(self.flow_m3s)

    def table(self) -> Array:
        return np.array([self.volume_hm3, self.flow_m3s, self.spill_m3s])


def joined(*parts: Points) -> Points:
    return Points(*np.hstack([part.table() for part in parts]))


def exact_mw(problem: Problem, points: Points) -> Array:
    return problem.surface.capped_mw(points.volume_hm3, points.flow_m3s, points.spill_m3s)


def allowed_mw(planes: Array, problem: Problem, points: Points) -> Array:
    """What the LP lets the plant make: the envelope, between nothing and capacity."""
    lowest = np.full(len(points), problem.surface.capacity_mw)
    for chunk in in_chunks(planes, max(len(points), 1)):
        values = plane_values(chunk, points.volume_hm3, points.flow_m3s) + chunk[:, 3:] * points.spill_m3s
        lowest = np.minimum(lowest, values.min(axis=0))
    return np.asarray(np.maximum(lowest, 0.0))


def even_draws(count: int) -> Array:
    """Four rows of numbers from 0 to 1 that fill their box more evenly than random ones, and never change."""
    return np.asarray(np.outer(_IRRATIONALS, np.arange(count) + 0.5) % 1)


def resampled(points: Points, count: int) -> Points:
    """That many points, spread as these are, by repeating or skipping some."""
    table = points.table()
    return Points(*table[:, np.lexsort(table)[((np.arange(count) + 0.5) * len(points) / count).astype(int)]])


def blurred(points: Points, problem: Problem) -> Points:
    """Each moved a little. A run sits at the corners of the planes that it had, and new planes have other corners."""
    volume, flow, spill, _ = _NUDGE * (2 * even_draws(len(points)) - 1)
    low, high = problem.window_hm3
    most_m3s = max(problem.flow_max_m3s, points.flow_m3s.max())
    return Points(
        np.clip(
            points.volume_hm3 + volume * (high - low),
            min(low, points.volume_hm3.min()),
            max(high, points.volume_hm3.max()),
        ),
        np.minimum(np.abs(points.flow_m3s + flow * problem.flow_max_m3s), most_m3s),
        points.spill_m3s * (1 + spill),
    )
