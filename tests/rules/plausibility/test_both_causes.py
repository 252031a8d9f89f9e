"""Where either of two values may be the wrong one, the remedy names both, and suggests no number."""

import pytest

from cobre_hydro_cli.case import files
from tests.builders.cascades import by_stage, findings, last_months, sound
from tests.builders.edits import bound, boundary_file


@pytest.mark.parametrize(
    ("figures", "edit", "rule"),
    [
        pytest.param({"min_outflow_m3s": 135.0}, (), "limit-out-of-scale", id="a plant's limit"),
        pytest.param({}, bound(0, 5, min_outflow_m3s=5100.0), "limit-out-of-scale", id="a stage's limit"),
        pytest.param({}, bound(0, 5, min_outflow_m3s=310.0), "flow-limit-unmet", id="a limit that cannot be met"),
    ],
)
def test_a_limit_that_the_river_cannot_give_names_the_inflows(figures, edit, rule):
    (finding,) = findings(sound(**figures), edit=edit, rules=[rule])
    assert "min_outflow_m3s" in finding.help
    assert files.INFLOW_STATS in finding.help


def test_a_link_that_is_blamed_for_a_shortage_names_the_inflows():
    upper = sound(tailrace_m=200.0, head_m=80.0)
    (finding,) = findings(upper, sound(inflow_m3s=0.37))
    assert finding.rule == "link-implausible"
    assert files.INFLOW_STATS in finding.help


def test_a_history_that_never_varies_suggests_no_number_for_the_statistics():
    plant = sound(history_m3s=[100.0] * 24)
    statistics = by_stage(files.INFLOW_STATS, mean_m3s=[10.0, 100.0, 100.0], std_m3s=0.0)
    (finding,) = findings(plant, stages=3, edit=statistics, rules=["inflow-tables-disagree"])
    assert "should be" not in finding.help
    assert files.INFLOW_HISTORY in finding.help


@pytest.mark.parametrize(("history_m3s", "rule"), [(0.0, "inflow-zero"), (4.0, "value-outlier")])
def test_a_remedy_names_the_file_that_holds_the_past_inflows(history_m3s, rule):
    upper = sound(tailrace_m=200.0, head_m=80.0, downstream=1, history_m3s=[100.0] * 24)
    lower = sound(inflow_m3s=history_m3s, history_m3s=[history_m3s] * 24)
    edit = last_months({1: [40.0] * 3}) + boundary_file()
    (finding,) = findings(upper, lower, edit=edit, rules=[rule], target="0.23")
    assert files.BOUNDARY in finding.help
    assert files.INITIAL not in finding.help
