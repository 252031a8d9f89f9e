"""The compact fit's promises, on whole invented cases."""

import numpy as np
import pytest

from cobre_hydro_cli.checking import check_case
from cobre_hydro_cli.config import Settings
from cobre_hydro_cli.fitting.case_fit import FitOptions, fit_case
from cobre_hydro_cli.fpha.planes import envelope_mw
from devtools import cases
from devtools.synthetic import synthetic


def fits_of(study, method):
    fits, _ = fit_case(study, FitOptions(method), progress=lambda *_: None)
    return fits


def mean_error_mw(fit, spillage_share):
    grid = fit.problem.dense_grid
    spill_m3s = spillage_share * fit.problem.spillage_max_m3s
    exact_mw = fit.problem.surface.capped_mw(grid.volumes_hm3, grid.flows_m3s, spill_m3s)
    return np.abs(envelope_mw(fit.planes, grid, spill_m3s) - exact_mw).mean()


def plane_count(fits):
    return sum(len(fit.planes) for fit in fits)


@pytest.mark.parametrize(("seed", "varied", "history_years"), [(1, False, 3), (2, True, 0), (3, True, 3)])
def test_no_plant_is_worse_than_its_hull_with_or_without_spillage(tmp_path, seed, varied, history_years):
    case = cases.save(synthetic(24, 2, seed, varied=varied, history_years=history_years), tmp_path)
    study = check_case(case, Settings()).study
    hull_fits = fits_of(study, "hull")
    compact_fits = fits_of(study, "compact")

    for hull, compact in zip(hull_fits, compact_fits, strict=True):
        for spillage_share in (0, 0.25):
            assert mean_error_mw(compact, spillage_share) <= mean_error_mw(hull, spillage_share) + 1e-9
    assert plane_count(compact_fits) < 0.6 * plane_count(hull_fits)
