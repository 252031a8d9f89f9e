"""A pump against the plants on the water's way back, and past outflows against the size of the river."""

import pytest

from cobre_hydro_cli.case import files
from tests.builders.cascades import diversion, findings, sound, without_machines
from tests.builders.edits import boundary_file, flow, put
from tests.builders.other_inputs import pump

# Each of these generates 0.88 MW per m3/s.
CHAIN = [sound(downstream=1), sound(downstream=2), sound()]


def pump_findings(plants, consumption):
    edit = pump(18, source_hydro_id=2, destination_hydro_id=0, consumption_mw_per_m3s=consumption)
    return findings(*plants, edit=edit, rules=["pump-makes-energy"])


@pytest.mark.parametrize(
    ("plants", "generated"),
    [
        pytest.param(CHAIN, "1.76", id="two plants"),
        pytest.param([sound(downstream=2, productivity=None), sound(), sound()], "0.88", id="planes"),
        pytest.param([sound(more=diversion(1, 50.0)), *CHAIN[1:]], "0.88", id="through a channel"),
    ],
)
def test_a_pump_that_makes_energy(plants, generated):
    (finding,) = pump_findings(plants, 0.8)
    assert f"generates {generated} MW per m3/s" in finding.message


@pytest.mark.parametrize(
    ("plants", "consumption"),
    [
        pytest.param(CHAIN, 1.76, id="no losses"),
        pytest.param([sound(), sound(), sound()], 0.1, id="into another river"),
        pytest.param([without_machines(downstream=2), sound(), sound()], 0.1, id="no turbines"),
        pytest.param([CHAIN[0].but(productivity=8.8), *CHAIN[1:]], 2.2, id="a wrong productivity"),
        pytest.param([CHAIN[0].but(capacity_mw=1232), *CHAIN[1:]], 2.2, id="a wrong capacity"),
    ],
)
def test_a_sound_pump_passes(plants, consumption):
    assert pump_findings(plants, consumption) == []


def outflow_findings(value_m3s, *plants, edit=(), target="0.18"):
    past = flow(hydro_id=0, value_m3s=value_m3s, start_date="2030-12-30", end_date="2031-01-01")
    edit = [*put(files.INITIAL, "past_defluences", [past]), *edit]
    return findings(*plants, edit=edit, rules=["past-outflow-out-of-scale"], target=target)


def test_a_past_outflow_in_cubic_feet_is_found_in_either_file():
    (finding,) = outflow_findings(3531.0, sound())
    assert finding.file == files.INITIAL
    (finding,) = outflow_findings(3531.0, sound(), edit=boundary_file(), target="0.23")
    assert finding.file == files.BOUNDARY


@pytest.mark.parametrize(
    "plants",
    [
        pytest.param([sound(history_m3s=[60.0] * 11 + [600.0])], id="a river with floods"),
        pytest.param([sound(), sound(flow_m3s=900.0, inflow_m3s=50.0, downstream=0)], id="a peaking plant upstream"),
        pytest.param([without_machines(inflow_m3s=1.0), sound(more=diversion(0, 4000.0))], id="fed by a channel"),
        pytest.param([without_machines(inflow_m3s=None)], id="nothing to compare with"),
    ],
)
def test_a_high_past_outflow_may_be_real(plants):
    assert outflow_findings(3531.0, *plants) == []
