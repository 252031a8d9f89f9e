"""The flows up to which a plant is fitted, against its turbines of 140 m3/s."""

import pytest

from cobre_hydro_cli.case import files
from tests.builders.cascades import blamed, by_stage, findings, sound
from tests.builders.edits import model

COMPUTED = sound(productivity=None)


def fit_findings(key, flows_m3s, edit=()):
    """Return the findings of a case that has a plant for each of these flows."""
    plants = [COMPUTED.but(name=f"P{index}", capacity_mw=123 + index) for index in range(len(flows_m3s))]
    edit = list(edit)
    for index, flow_m3s in enumerate(flows_m3s):
        edit += model(f"{index}/stage_ranges/0/fpha_config/{key}", flow_m3s)
    return findings(*plants, edit=edit, target="0.23")


def test_the_turbined_flow_of_a_fit_is_near_the_turbine_capacity():
    too_large, too_small = fit_findings("turbined_fit_max_m3s", [1450, 14.5, 170, 100])
    assert "1450 should be 145." in too_large.help
    assert too_small.pointer.endswith("1/stage_ranges/0/fpha_config/turbined_fit_max_m3s")


def test_a_plant_may_be_fitted_for_the_machines_that_it_has_at_some_stages():
    first_machine = by_stage(files.BOUNDS, max_turbined_m3s=[14] * 6)
    assert fit_findings("turbined_fit_max_m3s", [14.5], first_machine) == []


@pytest.mark.parametrize(
    ("spillages_m3s", "odd_ids"),
    [
        pytest.param([3000] + [300] * 7, [0], id="one far above the others"),
        pytest.param([30] + [300] * 7, [0], id="one far below the others"),
        pytest.param([3000] * 8, [], id="all large"),
        pytest.param([3000] + [300] * 6, [], id="too few plants"),
        pytest.param([30, 3000] + [300] * 6, [], id="no pattern"),
    ],
)
def test_the_spillage_of_a_fit_is_compared_with_that_of_the_other_plants(spillages_m3s, odd_ids):
    found = fit_findings("spillage_fit_max_m3s", spillages_m3s)
    assert blamed(found) == [("fit-flow-out-of-scale", hydro_id) for hydro_id in odd_ids]
