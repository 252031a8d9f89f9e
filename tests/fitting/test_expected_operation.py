"""The operating points that are drawn from the inflows when there is no solver run."""

import polars as pl
import pytest

from cobre_hydro_cli.case import files
from cobre_hydro_cli.checking import check_case
from cobre_hydro_cli.config import Settings
from cobre_hydro_cli.fitting import expected_operation
from devtools import cases
from tests.support import edited


@pytest.mark.parametrize(
    ("file", "column"),
    [(files.INFLOW_HISTORY, "value_m3s"), (files.EXTERNAL_INFLOWS, "value_m3s"), (files.INFLOW_STATS, "mean_m3s")],
)
def test_a_plant_is_expected_to_pass_the_inflow_of_the_plant_upstream(tmp_path, file, column):
    # Only plant 12 has an inflow, and plant 13 lies below it.
    case = edited()
    case[files.INFLOW_STATS] = case[files.INFLOW_STATS].with_columns(mean_m3s=0.0)
    inflow_m3s = pl.when(pl.col("hydro_id") == 12).then(5000.0).otherwise(0.0)
    case[file] = case[files.INFLOW_STATS].with_columns(inflow_m3s.alias(column))
    study = check_case(cases.save(case, tmp_path), Settings()).study

    problems = [task.problem for task in study.tasks if task.problem.hydro_id == 13]
    (points,) = expected_operation.operating_points(study.case, problems)
    assert points.flow_m3s + points.spill_m3s == pytest.approx(5000)
