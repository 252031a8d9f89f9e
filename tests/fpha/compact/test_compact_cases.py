"""The compact fit's promises, on whole invented cases."""

import numpy as np
import polars as pl
import pytest

from cobre_hydro_cli.case import files
from cobre_hydro_cli.checking import check_case
from cobre_hydro_cli.config import Settings
from cobre_hydro_cli.fitting import expected_operation
from cobre_hydro_cli.fitting.case_fit import FitOptions, fit_case
from cobre_hydro_cli.fpha.problem import envelope_mw
from devtools import cases
from devtools.synthetic import synthetic
from tests.support import edited


def study_of(case, root):
    return check_case(cases.save(case, root), Settings()).study


def error_mw(fit, spill_share):
    grid, spill = fit.problem.dense_grid, spill_share * fit.problem.spillage_max_m3s
    exact = fit.problem.surface.capped_mw(grid.volumes_hm3, grid.flows_m3s, spill)
    return np.abs(envelope_mw(fit.planes, grid, spill) - exact).mean()


@pytest.mark.parametrize(("seed", "varied", "years"), [(1, False, 3), (2, True, 0), (3, True, 3)])
def test_no_plant_is_worse_than_its_hull_dry_or_spilling(tmp_path, seed, varied, years):
    study = study_of(synthetic(24, 2, seed, varied=varied, history_years=years), tmp_path)
    hulls, ours = (fit_case(study, FitOptions(method), lambda *_: None)[0] for method in ("hull", "compact"))
    for hull, fit in zip(hulls, ours, strict=True):
        assert all(error_mw(fit, share) <= error_mw(hull, share) + 1e-9 for share in (0, 0.25))
    assert sum(len(fit.planes) for fit in ours) < 0.6 * sum(len(fit.planes) for fit in hulls)


@pytest.mark.parametrize(
    ("file", "column"),
    [(files.INFLOW_HISTORY, "value_m3s"), (files.EXTERNAL_INFLOWS, "value_m3s"), (files.INFLOW_STATS, "mean_m3s")],
)
def test_a_plant_is_expected_to_pass_what_flows_in_above_it(tmp_path, file, column):
    case = edited()
    case[files.INFLOW_STATS] = case[files.INFLOW_STATS].with_columns(mean_m3s=0.0)
    upstream = pl.when(pl.col("hydro_id") == 12).then(5000.0).otherwise(0.0).alias(column)
    case[file] = case[files.INFLOW_STATS].with_columns(upstream)
    study = study_of(case, tmp_path)
    (below,) = expected_operation.operating_points(
        study.case, [t.problem for t in study.tasks if t.problem.hydro_id == 13]
    )
    assert below.flow_m3s + below.spill_m3s == pytest.approx(5000)
