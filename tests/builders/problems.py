"""Small fitting problems whose answers can be worked out on paper."""

import numpy as np

from cobre_hydro_cli.fpha import hull, spillage
from cobre_hydro_cli.fpha.problem import Problem, even_grid
from cobre_hydro_cli.fpha.surface import Curve, Polynomial, Surface

EFFICIENCY = 0.9
K = 9.81e-3 * EFFICIENCY  # The power in MW is K * flow * net head.
FLOW_MAX_M3S = 100.0
MIN_VOLUME_HM3 = 100.0
MAX_VOLUME_HM3 = 300.0


def make_problem(
    *,
    forebay_m=(60.0, 60.0),
    tailrace=(10.0,),
    capacity_mw=1e6,
    loss_factor=0.0,
    loss_m=0.0,
    volumes=1,
    flows=5,
    mean_spillage_slope=False,
    reduction=None,
):
    """Return a problem that, by default, has one volume, a constant head of 50 m and no power limit in reach.

    `forebay_m` gives the levels at the lowest and the highest volume. `tailrace` is the coefficients of a polynomial.
    """
    surface = Surface(
        forebay=Curve(np.array([MIN_VOLUME_HM3, MAX_VOLUME_HM3]), np.array(forebay_m)),
        tailrace=Polynomial(tailrace),
        loss_factor=loss_factor,
        loss_m=loss_m,
        efficiency=EFFICIENCY,
        own_outflow_factor=1.0,
        capacity_mw=capacity_mw,
    )
    high_hm3 = MAX_VOLUME_HM3
    if volumes == 1:
        high_hm3 = MIN_VOLUME_HM3
    return Problem(
        hydro_id=1,
        surface=surface,
        window_hm3=(MIN_VOLUME_HM3, high_hm3),
        grid=even_grid(MIN_VOLUME_HM3, high_hm3, volumes, FLOW_MAX_M3S, flows),
        widened=False,
        spillage_max_m3s=200.0,
        spillage_points=9,
        mean_spillage_slope=mean_spillage_slope,
        reduction=reduction,
        max_planes=None,
    )


def hull_planes(problem):
    return spillage.with_spillage_slopes(hull.fit_hull(problem), problem)
