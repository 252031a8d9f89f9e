"""Add one plane to a set that has been tuned.

Most candidates split a plane that has much error. A copy of that plane is tilted about the centre of its error, so
that the copy takes over the points on one side. Each candidate is tuned briefly, and the best is then tuned in full.
"""

from __future__ import annotations

from itertools import islice

from cobre_hydro_cli.fpha.compact import tuning
from cobre_hydro_cli.fpha.compact.cloud import Cloud
from cobre_hydro_cli.fpha.compact.trial import Trial
from cobre_hydro_cli.fpha.planes import GAMMA_0, GAMMA_Q, GAMMA_S, GAMMA_V
from cobre_hydro_cli.lazy import Array, np

# The candidates are compared after the number of steps divided by this.
_BRIEF_TUNING_DIVISOR = 3
# This many planes of a set are split: those with the most error.
_PLANES_TO_SPLIT = 2

# A concave surface gets flatter as volume or flow rises, and steeper as spillage rises. So a copy is made flatter by
# a share of its slope, or steeper in spillage by a share of its flow slope.
_FLATTENING_SHARE = 0.05
_STEEPENING_SHARE = 0.02
# A copy is tilted by this scaled slope where those shares come to zero.
_DEFAULT_TILT = 0.01
# Multiplied by these, the origin plane gives one that is steeper in flow and flatter in spillage.
_STEEPER_ORIGIN_FACTORS = (0.0, 0.0, 1.1, 0.5)


def with_one_more_plane(trials: list[Trial], steps: int) -> list[Trial]:
    """Return, for each trial, the best one found that has one more plane."""
    candidates = []
    candidate_counts = []
    for trial in trials:
        larger_sets = _larger_sets(trial)
        candidates += [trial.with_planes(planes) for planes in larger_sets]
        candidate_counts.append(len(larger_sets))

    # The candidates of all trials are tuned in one call, which is faster, and then taken back in the same order.
    briefly_tuned = iter(tuning.tune(candidates, steps // _BRIEF_TUNING_DIVISOR))
    most_promising = [min(islice(briefly_tuned, count), key=Trial.rank) for count in candidate_counts]
    return tuning.tune(most_promising, steps)


def _larger_sets(trial: Trial) -> list[Array]:
    cloud = trial.cloud
    planes = trial.planes
    to_improve = _points_to_improve(trial)
    points = cloud.points[:, to_improve]
    errors = np.abs(cloud.gaps(planes))[to_improve]
    lowest_plane = (planes @ points).argmin(axis=0)
    plane_errors = np.bincount(lowest_plane, weights=errors, minlength=len(planes))
    worst_first = np.argsort(-plane_errors, kind="stable")

    # A new origin plane leaves the old one free to tilt, which is needed where storage is above the window.
    steeper_origin = planes[0] * _STEEPER_ORIGIN_FACTORS
    larger_sets = [np.vstack([steeper_origin, planes])]
    for index in worst_first[:_PLANES_TO_SPLIT]:
        binds = lowest_plane == index
        total_error = errors[binds].sum() or 1.0
        centre_of_error = points[:, binds] @ errors[binds] / total_error
        for tilted in _tilted_copies(planes[index], centre_of_error, cloud):
            larger_sets.append(np.vstack([planes, tilted]))
    return larger_sets


def _points_to_improve(trial: Trial) -> slice:
    """Return the grids' points while a limit is exceeded, and otherwise the operating points."""
    if trial.is_within_limits:
        return trial.cloud.in_operation
    return trial.cloud.on_grids


def _tilted_copies(plane: Array, centre: Array, cloud: Cloud) -> list[Array]:
    """Return a copy of the plane for each of its slopes, with that slope changed and the value at `centre` kept."""
    tilts = {}
    if cloud.has_volume_slopes:
        tilts[GAMMA_V] = -_FLATTENING_SHARE * plane[GAMMA_V]
    tilts[GAMMA_Q] = -_FLATTENING_SHARE * plane[GAMMA_Q]
    # Scaled spillage is negative. Far past its range, a smaller tilt has the same effect.
    spillage_ranges = max(-centre[GAMMA_S], 1.0)
    tilts[GAMMA_S] = _STEEPENING_SHARE * plane[GAMMA_Q] / spillage_ranges

    copies = []
    for slope, tilt in tilts.items():
        if tilt == 0:
            tilt = _DEFAULT_TILT
        tilted = plane.copy()
        tilted[slope] += tilt
        tilted[GAMMA_0] -= tilt * centre[slope]
        copies.append(np.maximum(tilted, 0.0))
    return copies
