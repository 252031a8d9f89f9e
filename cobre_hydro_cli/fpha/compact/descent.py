"""One step that moves planes so that their minimum lies closer to a surface.

The method is iteratively reweighted least squares. Each point belongs to the plane that is lowest there, and each
plane is refitted to its points. A point's weight is the inverse of its error, so the steps lower the sum of absolute
errors rather than that of squared errors. No coefficient may go below zero, and the first plane of a set keeps no
constant and no volume slope, so that no water makes no power.

Everything is in the scaled units of cloud.py, and many sets of planes move at once. The arrays have these shapes,
where `terms` is 3 for a fit with no spillage and 4 otherwise:

    planes      (sets, planes, terms)
    points      (terms, points) if all sets share them, else (sets, terms, points)
    values      (sets, planes, points)
    shortfall   (sets, points), the exact power minus the envelope
"""

from __future__ import annotations

from cobre_hydro_cli.fpha.planes import GAMMA_0, GAMMA_V
from cobre_hydro_cli.lazy import Array, np

# Reweighted least squares takes short steps, and converges sooner when they are stretched by this factor.
_STEP_STRETCH = 1.7
# A scaled coefficient below this would only trouble the scaling of the solver's LP.
_NEGLIGIBLE_COEFFICIENT = 1e-7

# The error floor starts at this share of the mean error, and has shrunk by the second factor at the last step.
_FIRST_FLOOR_SHARE = 0.5
_FLOOR_DECAY = 0.05
# The floor is never below this, so that a perfect fit causes no division by zero.
_MIN_FLOOR = 1e-9

# Damping keeps a plane from moving in any direction that its points do not determine. It is the sum of three terms.
_DAMPING_PER_WEIGHT = 1e-5  # A share of the total weight of the plane's points.
_DAMPING_PER_DIAGONAL = 1e-7  # A share of the coefficient's entry in the normal matrix.
_MIN_DAMPING = 1e-6  # A constant, for a plane that has no points.


def coordinate_products(points: Array) -> Array:
    """Return the product of each pair of coordinates at each point, in the shape (..., points, terms * terms)."""
    *set_axes, terms, point_count = points.shape
    products = points[..., :, None, :] * points[..., None, :, :]
    return np.asarray(products.reshape(*set_axes, terms * terms, point_count).swapaxes(-1, -2))


def error_floor(mean_error: Array, progress: float) -> Array:
    """Return the error below which all points get the same weight, as `progress` goes from 0 to 1.

    A high floor smooths the first steps, and a low one lets the last steps settle.
    """
    share = np.float32(_FIRST_FLOOR_SHARE * _FLOOR_DECAY**progress)
    return np.asarray(mean_error * share + np.float32(_MIN_FLOOR))


def weights_where_binding(values: Array, envelope: Array, point_weights: Array) -> Array:
    """Return each point's weight for the plane that is lowest there, and zero for the other planes.

    The result overwrites `values`, because memory access takes most of the time of the search.
    """
    is_binding = values == envelope[:, None]
    return np.asarray(np.multiply(is_binding, point_weights[:, None], out=values))


def step(planes: Array, weights: Array, shortfall: Array, points: Array, products: Array) -> Array:
    """Return the planes after one step.

    `weights` is from `weights_where_binding`, and is overwritten. `products` is from `coordinate_products`.
    """
    normal_matrices = (weights @ products).reshape(*planes.shape, -1).astype(float)
    weights *= shortfall[:, None]
    pull = weights @ points.swapaxes(-1, -2)
    refitted = refit(planes, normal_matrices, pull)
    stretched = planes + _STEP_STRETCH * (refitted - planes)
    return np.asarray(np.maximum(stretched, 0.0))


def refit(planes: Array, normal_matrices: Array, pull: Array) -> Array:
    """Return the planes that solve `normal_matrix @ (new plane - plane) = pull`, with no negative coefficient.

    These are the normal equations of weighted least squares. Over a plane's points x, its normal matrix is the sum of
    weight * x * x.T, and its pull is the sum of weight * shortfall * x.
    """
    terms = planes.shape[-1]
    total_weight = normal_matrices[..., :1, :1]  # The first coordinate of every point is 1.
    damping = _DAMPING_PER_WEIGHT * total_weight + _DAMPING_PER_DIAGONAL * normal_matrices + _MIN_DAMPING
    matrices = normal_matrices + damping * np.eye(terms)
    right_sides = pull[..., None] + matrices @ planes[..., None]

    is_free = np.ones(planes.shape, dtype=bool)
    is_free[:, 0, GAMMA_0] = False
    is_free[:, 0, GAMMA_V] = False
    solutions = _solve_non_negative(
        matrices.reshape(-1, terms, terms), right_sides.reshape(-1, terms, 1), is_free.reshape(-1, terms, 1)
    )
    return solutions.reshape(planes.shape)


def _solve_non_negative(matrices: Array, right_sides: Array, is_free: Array) -> Array:
    """Solve many small linear systems. An unknown that comes out negative is fixed at zero, and the rest solved again.

    `matrices` has the shape (systems, terms, terms). The other arguments and the result have (systems, terms, 1).
    """
    identity = np.eye(matrices.shape[-1])
    solutions = np.zeros(right_sides.shape)
    unsolved = np.arange(len(matrices))
    while unsolved.size:
        # The equation of a fixed unknown becomes `1 * unknown = 0`.
        is_free_row = is_free[unsolved]
        is_free_entry = is_free_row & is_free_row.swapaxes(1, 2)
        reduced_matrices = np.where(is_free_entry, matrices[unsolved], identity)
        solutions[unsolved] = np.linalg.solve(reduced_matrices, right_sides[unsolved] * is_free_row)

        is_negative = is_free & (solutions < 0)
        is_free = is_free & ~is_negative
        unsolved = np.flatnonzero(is_negative.any(axis=(1, 2)))
    return solutions


def without_negligible_coefficients(planes: Array) -> Array:
    return np.where(planes < _NEGLIGIBLE_COEFFICIENT, 0.0, planes)
