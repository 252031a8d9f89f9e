"""Operating points: the storage, turbined flow and spillage at which a plant runs."""

from __future__ import annotations

from msgspec import Struct

from cobre_hydro_cli.fpha.planes import lowest_plane_mw
from cobre_hydro_cli.fpha.problem import Grid, Problem
from cobre_hydro_cli.lazy import Array, np

# `blurred` moves a point by up to this share of the window, of the flow range, and of the point's spillage.
_BLUR_SHARE = 0.15
# The multiples of these numbers have fractional parts that spread evenly, and independently of each other.
_IRRATIONALS = (2**0.5, 3**0.5, 5**0.5, 7**0.5)


class Points(Struct, frozen=True):
    """Three arrays of the same length. Every point has the same weight."""

    volume_hm3: Array
    flow_m3s: Array
    spill_m3s: Array

    @classmethod
    def empty(cls) -> Points:
        return cls(np.empty(0), np.empty(0), np.empty(0))

    @classmethod
    def on_grid(cls, grid: Grid, spill_m3s: float = 0.0) -> Points:
        volume_hm3, flow_m3s = grid.points()
        return cls(volume_hm3, flow_m3s, np.full(volume_hm3.size, spill_m3s))

    def __len__(self) -> int:
        return len(self.flow_m3s)

    def take(self, indices: Array) -> Points:
        return Points(self.volume_hm3[indices], self.flow_m3s[indices], self.spill_m3s[indices])


def joined(parts: list[Points]) -> Points:
    return Points(
        volume_hm3=np.concatenate([part.volume_hm3 for part in parts]),
        flow_m3s=np.concatenate([part.flow_m3s for part in parts]),
        spill_m3s=np.concatenate([part.spill_m3s for part in parts]),
    )


def exact_mw(problem: Problem, points: Points) -> Array:
    """Return the exact generation at each point, up to the plant's capacity."""
    return problem.surface.capped_mw(points.volume_hm3, points.flow_m3s, points.spill_m3s)


def allowed_mw(planes: Array, problem: Problem, points: Points) -> Array:
    """Return what the solver's LP lets the plant generate at each point: the envelope, between zero and capacity."""
    lowest_mw = lowest_plane_mw(planes, points.volume_hm3, points.flow_m3s, points.spill_m3s)
    capped_mw = np.minimum(lowest_mw, problem.surface.capacity_mw)
    return np.asarray(np.maximum(capped_mw, 0.0))


def even_draws(count: int) -> Array:
    """Return numbers from 0 to 1, in the shape (4, count).

    They are used like random draws, but they spread more evenly and are the same at every call.
    """
    multiples = np.outer(_IRRATIONALS, np.arange(count) + 0.5)
    return np.asarray(multiples % 1)


def resampled(points: Points, count: int) -> Points:
    """Return `count` points that are spread as the given ones are, by repeating or skipping some."""
    order = np.lexsort((points.volume_hm3, points.flow_m3s, points.spill_m3s))
    evenly_spaced_ranks = ((np.arange(count) + 0.5) * len(points) / count).astype(int)
    return points.take(order[evenly_spaced_ranks])


def blurred(points: Points, problem: Problem) -> Points:
    """Return the points, each moved a little.

    The solver's LP tends to operate a plant where two of its planes meet. New planes meet at other points, so the next
    run will not repeat these points exactly.
    """
    signed_draws = 2 * even_draws(len(points)) - 1  # From -1 to 1.
    volume_shift, flow_shift, spill_shift, _ = _BLUR_SHARE * signed_draws

    # A point may leave the window and the flow range only as far as the run itself did.
    low_hm3, high_hm3 = problem.window_hm3
    lowest_hm3 = min(low_hm3, points.volume_hm3.min())
    highest_hm3 = max(high_hm3, points.volume_hm3.max())
    highest_m3s = max(problem.flow_max_m3s, points.flow_m3s.max())

    volume_hm3 = points.volume_hm3 + volume_shift * (high_hm3 - low_hm3)
    flow_m3s = np.abs(points.flow_m3s + flow_shift * problem.flow_max_m3s)
    return Points(
        volume_hm3=np.clip(volume_hm3, lowest_hm3, highest_hm3),
        flow_m3s=np.minimum(flow_m3s, highest_m3s),
        spill_m3s=points.spill_m3s * (1 + spill_shift),
    )
