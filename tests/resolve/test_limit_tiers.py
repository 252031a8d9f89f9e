import pytest

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.load import load
from cobre_hydro_cli.findings import Place
from cobre_hydro_cli.resolve.study import Study
from tests.builders.edits import bound, group_bound
from tests.support import build

FLOW = "max_turbined_m3s"
# The valley's table has two rows already, so these are rows 2 to 4. Block 0 has 120 of the stage's 720 hours.
ROWS = (
    bound(11, 1, max_turbined_m3s=48.0)
    + bound(11, 1, block_id=0, max_turbined_m3s=12.0)
    + bound(11, 1, block_id=1, max_spillage_m3s=500.0)
    + group_bound(block_id=1, max_turbined_m3s=30.0)
)


@pytest.fixture
def study(tmp_path):
    return Study(load(build(tmp_path, ROWS), targets.parse("0.18")))


def test_a_block_wins_over_its_stage_and_a_stage_over_the_plant(study):
    resolved = study.plant_limits.in_force
    cells = resolved.frame.filter(hydro_id=11).select(
        "stage_id", "block_id", resolved.value(FLOW), resolved.winner(FLOW).alias("tier"), resolved.row(FLOW)
    )
    # The columns are the stage, the block, the limit, the index of its tier and the row that gives it.
    assert cells.rows()[:3] == [
        (0, None, 60.0, 2, None),
        (1, 0, 12.0, 0, 3),
        (1, 1, 48.0, 1, 2),
    ]


def test_a_stage_mean_weighs_blocks_by_hours_and_is_unlimited_if_one_block_is(study):
    means = study.plant_limits.stage_means([FLOW, "max_spillage_m3s"]).filter(hydro_id=11, stage_id=1)
    assert means.rows() == [(11, 1, 42.0, float("inf"))]
    assert study.group_limits.stage_means([FLOW]).filter(hydro_id=11)[FLOW].to_list() == [60.0, 35.0, 60.0, 60.0]


def test_a_limit_is_placed_where_it_is_written(study):
    plants = study.plant_limits
    assert plants.place_of(FLOW, (11,), 1, 0) == Place(files.BOUNDS, row=3)
    assert plants.place_of(FLOW, (11,), 1, 1) == Place(files.BOUNDS, row=2)
    assert plants.place_of(FLOW, (11,), 0) == Place(files.HYDROS, ("hydros", 1, "generation", FLOW))
    assert plants.place_of("max_spillage_m3s", (11,), 0) == Place(files.HYDROS, ("hydros", 1))
    groups = study.group_limits
    assert groups.place_of(FLOW, (11, 0), 1, 1) == Place(files.GROUP_BOUNDS, row=0)
    assert groups.place_of(FLOW, (11, 0), 1, 0) == Place(files.HYDROS, ("hydros", 1, "unit_groups", 0, FLOW))
