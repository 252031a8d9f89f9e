"""A plant's geometry against itself and against its storage limits."""

import pytest

from cobre_hydro_cli.case import files
from tests.builders.cascades import findings, place, sound

MIN_STORAGE = "/hydros/0/reservoir/min_storage_hm3"
MAX_STORAGE = "/hydros/0/reservoir/max_storage_hm3"
EVAPORATES = {"evaporation": {"coefficients_mm": [30.0] * 12}}


def odd_rows(volumes=(100, 200, 300, 400, 500), heights=(180, 185, 190, 195, 200), areas=(20, 20, 20, 20, 20)):
    rows = list(zip(volumes, heights, areas, strict=True))
    return findings(sound(storage_hm3=(100, 500), geometry=rows), rules=["geometry-row-off"])


def storage_findings(limits_hm3, volumes_hm3, area_km2=40):
    """Check storage limits against a geometry of one row, or of two rows 5 m apart."""
    rows = [(volume, 195 + 5 * index, area_km2) for index, volume in enumerate(volumes_hm3)]
    return findings(sound(storage_hm3=limits_hm3, geometry=rows), rules=["storage-disagrees"])


def area_findings(**figures):
    return findings(sound(**figures), rules=["area-disagrees"])


@pytest.mark.parametrize(
    ("column", "row", "advice"),
    [
        pytest.param({"heights": (18, 185, 190, 195, 200)}, 0, "18 should be 180.", id="first height"),
        pytest.param({"areas": (20, 20, 20, 20, 200)}, 4, "200 should be 20.", id="last area"),
        pytest.param({"volumes": (100, 200, 300, 400, 5000)}, 4, "5000 should be 500.", id="last volume"),
    ],
)
def test_an_end_row_that_breaks_the_shape_is_found(column, row, advice):
    (finding,) = odd_rows(**column)
    assert finding.row == row
    assert advice in finding.help


def test_a_column_that_hardly_changes_is_not_blamed_for_an_end_row():
    (finding,) = odd_rows(heights=(180, 185, 190, 195, 2000), areas=(20, 20, 20, 20, 20.1))
    assert "`height_m`" in finding.message


@pytest.mark.parametrize(
    "shape",
    [
        pytest.param({"volumes": (0, 2000, 2100, 2200, 2300)}, id="a first row at no volume"),
        pytest.param({"heights": (100, 105, 190, 195, 200)}, id="a leap in the middle"),
        pytest.param(
            {"volumes": range(0, 600, 100), "heights": (100, 180, 185, 190, 195, 300), "areas": (20,) * 6},
            id="leaps at both ends",
        ),
        pytest.param({"heights": (180, 185, 190, 195, 195)}, id="a flat last step"),
        pytest.param({"heights": (195, 195, 195, 195, 200)}, id="flat but for the last step"),
        pytest.param({"volumes": (100, 200, 2200), "heights": (190, 195, 200), "areas": (60,) * 3}, id="three rows"),
    ],
)
def test_no_row_is_blamed_in_a_geometry_with(shape):
    assert odd_rows(**shape) == []


@pytest.mark.parametrize(
    ("limits_hm3", "volumes_hm3"),
    [
        pytest.param((100, 130), [700], id="one row far from the limits"),
        pytest.param((100, 100.5), [500, 700], id="nearly fixed storage far from the rows"),
        pytest.param((100, 100), [10, 100], id="fixed storage and a first row at a tenth"),
        pytest.param((0, 300), [100, 300], id="a minimum of zero"),
        pytest.param((0.01, 0.01), [0.9], id="token volumes"),
        pytest.param((0.1, 300), [0.9, 300], id="a token first row"),
        pytest.param((100, 300), [30, 300], id="a table from below the dead volume"),
        pytest.param((100, 300), [10, 330], id="a tenth at the bottom but unequal tops"),
        pytest.param((50, 100), [50, 300], id="a curve that goes on above the maximum"),
        pytest.param((1, 10), [0, 100], id="round numbers that are ten times apart"),
        pytest.param((1, 10), [0, 10, 5000], id="a row at the maximum, and a last row for any flood"),
        pytest.param((0.5, 5), [2], id="one row and a token minimum"),
    ],
)
def test_storage_and_geometry_agree_despite(limits_hm3, volumes_hm3):
    assert storage_findings(limits_hm3, volumes_hm3) == []


@pytest.mark.parametrize(
    ("limits_hm3", "volumes_hm3", "area_km2", "wrong"),
    [
        pytest.param((40, 300), [100, 300], 40, MIN_STORAGE, id="minimum far below the table"),
        pytest.param((100, 300), [10, 300], 58, MIN_STORAGE, id="minimum exactly ten times the first row"),
        pytest.param((50, 123), [50, 1230], 240, MAX_STORAGE, id="areas fit the table"),
        pytest.param((0.1, 2), [0, 300], 60, MAX_STORAGE, id="a maximum in a corner of the table"),
        pytest.param((0, 55), [0, 900, 2000], 200, MAX_STORAGE, id="a maximum below the second row"),
        pytest.param((10, 30), [100, 300], 4, files.GEOMETRY, id="both ends by one factor"),
        pytest.param((100, 3000), [100, 300], 4000, MAX_STORAGE, id="areas fit neither"),
        pytest.param((100, 300), [0.1, 0.3], 40, files.GEOMETRY, id="areas fit the limits"),
        pytest.param((40, 450), [100, 300], 240, MIN_STORAGE, id="areas are odd but the tops agree"),
        pytest.param((100, 1000), [100], 9, MAX_STORAGE, id="one row at the minimum"),
        pytest.param((10, 100), [100], 9, MIN_STORAGE, id="one row at the maximum"),
        pytest.param((100, 100), [1000], 9, files.GEOMETRY, id="usual depth fits the limits"),
        pytest.param((100, 100), [1000], 90, MAX_STORAGE, id="usual depth fits the row"),
    ],
)
def test_the_wrong_volume_is_blamed(limits_hm3, volumes_hm3, area_km2, wrong):
    (finding,) = storage_findings(limits_hm3, volumes_hm3, area_km2)
    assert place(finding) == wrong


def test_no_area_is_a_fault_only_of_a_sizeable_reservoir_that_should_evaporate():
    no_area = sound(area_km2=0)
    found = findings(
        no_area.but(more=EVAPORATES),
        no_area,
        no_area.but(more={"evaporation": {"coefficients_mm": [0.0] * 12}}),
        no_area.but(more=EVAPORATES, storage_hm3=(2, 8)),
        rules=["area-disagrees"],
    )
    assert [finding.hydro_id for finding in found] == [0]


def test_the_area_of_a_single_row_is_judged_by_the_depth():
    (finding,) = area_findings(storage_hm3=(110, 110), geometry=[(110, 200, 1000)])
    assert "hectares" in finding.help


def test_the_depth_of_a_token_volume_is_not_judged():
    assert area_findings(storage_hm3=(0.1, 0.1), geometry=[(0.1, 200, 10)]) == []


def test_the_depth_is_not_judged_if_the_areas_fit_the_heights():
    assert area_findings(storage_hm3=(100_000, 100_200)) == []


def test_a_made_up_last_row_above_the_maximum_storage_is_not_judged():
    rows = [(100, 185, 20), (200, 190, 20), (300, 195, 20), (400, 200, 20), (50_000, 201, 20)]
    assert findings(sound(storage_hm3=(100, 400), geometry=rows)) == []


def test_no_storage_limit_is_suggested_if_nothing_confirms_the_geometry():
    (finding,) = storage_findings((100, 3000), [90, 300], area_km2=0)
    assert "One of these is wrong" in finding.help
    assert "should be" not in finding.help
