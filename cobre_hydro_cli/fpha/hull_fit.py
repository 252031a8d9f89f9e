"""The solver's own fit, from the hull to the planes that are kept."""

from __future__ import annotations

from cobre_hydro_cli.fpha import hull, reduction, spillage
from cobre_hydro_cli.fpha.problem import Problem
from cobre_hydro_cli.lazy import Array


def fit_each(problems: list[Problem], max_planes: int | None) -> list[Array]:
    """Return the planes of each problem. `max_planes` overrides the limit that a problem has."""
    plane_sets = []
    for problem in problems:
        planes = hull.fit_hull(problem)
        planes = spillage.with_spillage_slopes(planes, problem)
        planes = reduction.merge_alike(planes, problem)
        plane_sets.append(reduction.keep_at_most(planes, max_planes or problem.max_planes, problem))
    return plane_sets
