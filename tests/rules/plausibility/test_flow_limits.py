"""Flow limits against a mean year. The plant has 100 m3/s of inflow, and starts with its 200 hm3 of useful volume."""

import pytest

from cobre_hydro_cli.case import files
from tests.builders.cascades import by_stage, diversion, external_inflows, findings, sound
from tests.builders.edits import block_hours, bound, plant, put
from tests.builders.other_inputs import pump

LARGE_RESERVOIR = (100.0, 5000.0)
NO_OUTFLOW = by_stage(files.BOUNDS, max_outflow_m3s=[0.0] * 3)
WITHDRAWAL = by_stage(files.BOUNDS, water_withdrawal_m3s=[250.0] * 3)


def limit_findings(*plants, stages=3, **options):
    return findings(*plants, stages=stages, rules=["flow-limit-unmet"], **options)


@pytest.mark.parametrize("target", ["0.9", "0.23"])
@pytest.mark.parametrize(
    ("name", "value"), [("max_outflow_m3s", 0.0), ("water_withdrawal_m3s", 250.0), ("min_outflow_m3s", 250.0)]
)
def test_a_stage_row_that_the_river_cannot_meet(name, value, target):
    edit = by_stage(files.BOUNDS, **{name: [None, value, value]}) + external_inflows([100.0] * 3)
    (finding,) = limit_findings(sound(), edit=edit, target=target)
    assert (finding.file, finding.row) == (files.BOUNDS, 1)
    assert f"`{name}` is {value:g} m3/s at stage 1" in finding.message


def test_the_value_may_come_from_the_plant_and_the_inflow_from_the_history():
    (finding,) = limit_findings(
        sound(inflow_m3s=None, history_m3s=[30.0, 100.0, 30.0] * 8, max_outflow_m3s=10.0), edit=[]
    )
    assert finding.pointer.endswith("max_outflow_m3s")


def test_block_rows_count_by_their_hours():
    night = block_hours(240.0, 490.0) + bound(0, 1, block_id=0, max_outflow_m3s=0.0)
    assert limit_findings(sound(), edit=night) == []
    (finding,) = limit_findings(sound(), edit=night + bound(0, 1, block_id=1, max_outflow_m3s=5.0))
    assert "is 0 m3/s at stage 1, block 0" in finding.message


@pytest.mark.parametrize(
    ("plants", "edit"),
    [
        pytest.param([sound(storage_hm3=LARGE_RESERVOIR)], WITHDRAWAL, id="stored water"),
        pytest.param([sound(), sound(storage_hm3=LARGE_RESERVOIR, inflow_m3s=5, downstream=0)], WITHDRAWAL, id="above"),
        pytest.param([sound(), sound(more=diversion(0, 200.0))], WITHDRAWAL, id="a channel in"),
        pytest.param(
            [sound(), sound()],
            WITHDRAWAL + pump(18, source_hydro_id=1, destination_hydro_id=0, flow={"min_m3s": 0.0, "max_m3s": 200.0}),
            id="a pump in",
        ),
        pytest.param(
            [sound(storage_hm3=LARGE_RESERVOIR)],
            NO_OUTFLOW + put(files.INITIAL, "storage/0/value_hm3", 100.0),
            id="room",
        ),
        pytest.param([sound(more=diversion(1, 120.0)), sound()], NO_OUTFLOW, id="a channel out"),
        pytest.param(
            [sound(), sound()],
            NO_OUTFLOW + pump(18, source_hydro_id=0, destination_hydro_id=1, flow={"min_m3s": 0.0, "max_m3s": 200.0}),
            id="a pump out",
        ),
        pytest.param([sound()], NO_OUTFLOW + plant("0/entry_stage_id", 3), id="not yet built"),
        pytest.param([sound()], by_stage(files.BOUNDS, max_outflow_m3s=[40.0] * 3), id="a limit against floods"),
        pytest.param([sound(inflow_m3s=2.0, storage_hm3=(100.0, 100.0), min_outflow_m3s=20.0)], [], id="a dry season"),
    ],
)
def test_a_limit_that_the_plant_can_live_with_passes(plants, edit):
    assert limit_findings(*plants, edit=edit) == []


def test_a_minimum_below_the_mean_inflow_passes_in_a_river_that_freezes():
    edit = external_inflows([0.0] * 4 + [150.0] * 8)
    assert limit_findings(sound(min_outflow_m3s=80.0), stages=12, edit=edit) == []
