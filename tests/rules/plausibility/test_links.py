"""Whether `downstream_id` names the right plant, by the levels and by the flows."""

import pytest

from cobre_hydro_cli.case import files
from tests.builders.cascades import blamed, diversion, findings, sound, without_machines
from tests.builders.edits import plant
from tests.builders.other_inputs import write

WRONG_LINK = [("link-implausible", 0)]
# These two discharge at 100 m, and the forebay of the next two is at 100 m.
UPPER = sound()
LARGE_UPPER = sound(flow_m3s=1400)
LOWER = sound(tailrace_m=50, head_m=50)
STARVED = sound(tailrace_m=50, head_m=50, flow_m3s=1400, inflow_m3s=10)
# No water from the plants above can reach this forebay.
HIGH = sound(tailrace_m=300, flow_m3s=700, inflow_m3s=300)
BACKWATER_CURVES = {95: 100, 100: 101}


@pytest.mark.parametrize(
    ("upper", "lower"),
    [
        pytest.param(UPPER, HIGH, id="uphill"),
        pytest.param(sound(tailrace_m=600), LOWER, id="a fall of 500 m"),
        pytest.param(UPPER.but(curves={50: 100, 60: 101}), LOWER, id="curves for another forebay"),
    ],
)
def test_levels_contradict_a_link(upper, lower):
    assert blamed(findings(upper.but(downstream=1), lower)) == WRONG_LINK


@pytest.mark.parametrize(
    "upper",
    [
        pytest.param(without_machines().but(tailrace_m=0), id="a low dummy tailrace"),
        pytest.param(without_machines(tailrace_m=600), id="a long fall without machines"),
        pytest.param(UPPER.but(curves={50: 100}), id="a single family of curves"),
        pytest.param(UPPER.but(curves={0: 100, 50: 101}), id="a family with a level of zero"),
        pytest.param(UPPER.but(curves={50: 100, 100: 101}), id="one family of several that fits"),
    ],
)
def test_a_link_is_plausible_despite(upper):
    assert findings(upper.but(downstream=1), LOWER) == []


def test_the_forebay_stands_in_for_a_missing_tailrace():
    (finding,) = findings(UPPER.but(tailrace_m=None, downstream=1), HIGH)
    assert blamed([finding]) == WRONG_LINK
    assert [related.file for related in finding.related] == [files.GEOMETRY]


def test_a_plant_that_contradicts_itself_does_not_contradict_a_link():
    found = findings(UPPER.but(downstream=1), LOWER.but(forebay_m=1000, drawdown_m=50))
    assert blamed(found) == [("head-disagrees", 1)]


@pytest.mark.parametrize(
    "damage",
    [
        pytest.param(plant("1/reservoir/min_storage_hm3", 400), id="an error"),
        pytest.param(write(files.PRODUCTIVITY, b"no table"), id="an unreadable table"),
    ],
)
def test_the_levels_of_a_plant_are_not_trusted_if_it_has(damage):
    assert findings(UPPER.but(downstream=1), HIGH, edit=damage) == []


def test_a_diversion_cannot_run_uphill():
    (finding,) = findings(UPPER.but(more=diversion(1, 10)), HIGH)
    assert finding.pointer == "/hydros/0/diversion/downstream_id"


def test_backwater_curves_and_a_forebay_near_the_tailrace_show_a_lost_link():
    assert blamed(findings(sound(tailrace_m=102, curves=BACKWATER_CURVES), LOWER)) == WRONG_LINK


@pytest.mark.parametrize(
    "last",
    [
        pytest.param(UPPER, id="no backwater curves"),
        pytest.param(UPPER.but(curves=BACKWATER_CURVES, bus=2), id="another bus"),
        pytest.param(UPPER.but(curves={50: 100, 60: 101}), id="curves for another forebay"),
        pytest.param(sound(tailrace_m=130, curves={95: 130, 100: 131}), id="a tailrace above that forebay"),
    ],
)
def test_a_plant_may_end_its_cascade_beside_another_given(last):
    assert findings(last, LOWER) == []


def test_a_lost_link_does_not_lead_to_a_plant_upstream():
    found = findings(LOWER.but(downstream=1), UPPER.but(curves=BACKWATER_CURVES))
    assert blamed(found) == WRONG_LINK


def test_a_flood_that_comes_mostly_through_one_link_is_blamed_on_it():
    small = sound(flow_m3s=14, downstream=2)
    assert blamed(findings(LARGE_UPPER.but(downstream=2), small, LOWER)) == WRONG_LINK


def test_a_flood_that_comes_mostly_from_the_plant_itself_is_blamed_on_its_inflow():
    found = findings(UPPER.but(downstream=1), LOWER.but(inflow_m3s=1000))
    assert blamed(found) == [("inflow-out-of-scale", 1)]


def test_a_drought_is_blamed_on_the_lost_link_that_would_end_it():
    (finding,) = findings(LARGE_UPPER, STARVED.but(min_outflow_m3s=100))
    assert blamed([finding]) == WRONG_LINK
    assert "(id 1) would fit" in finding.help


@pytest.mark.parametrize(
    "plants",
    [
        pytest.param([STARVED, LARGE_UPPER.but(bus=2)], id="is on another bus"),
        pytest.param([STARVED, UPPER], id="is too small"),
        pytest.param(
            [STARVED.but(drawdown_m=30, area_km2=7), sound(tailrace_m=80, flow_m3s=1400)],
            id="discharges well below the full level",
        ),
        pytest.param(
            [STARVED, LARGE_UPPER.but(downstream=2), sound(tailrace_m=60, head_m=40, flow_m3s=1400)],
            id="discharges at the level of the plant that it names",
        ),
        pytest.param(
            [STARVED, LARGE_UPPER.but(downstream=2), sound(tailrace_m=10, head_m=40, flow_m3s=1400, inflow_m3s=10)],
            id="is needed where it flows",
        ),
        pytest.param(
            [STARVED, sound(flow_m3s=350, downstream=2), without_machines(forebay_m=88, inflow_m3s=0, downstream=0)],
            id="is upstream already",
        ),
    ],
)
def test_a_drought_is_not_blamed_on_a_plant_that(plants):
    assert blamed(findings(*plants)) == [("inflow-out-of-scale", 0)]


def test_a_plant_below_both_links_loses_nothing_if_the_link_is_corrected():
    last = sound(tailrace_m=10, head_m=40, flow_m3s=1400, inflow_m3s=10)
    assert blamed(findings(LARGE_UPPER.but(downstream=2), STARVED.but(downstream=2), last)) == WRONG_LINK


def test_a_drought_is_blamed_on_a_plant_with_no_link_and_then_on_the_nearest_level():
    linked = LARGE_UPPER.but(downstream=4)
    farther = sound(tailrace_m=102, flow_m3s=1400)
    nearer = sound(tailrace_m=101, flow_m3s=1400)
    elsewhere = sound(tailrace_m=10, head_m=40, flow_m3s=1400)
    assert blamed(findings(linked, farther, nearer, STARVED, elsewhere)) == [("link-implausible", 2)]


def test_the_starved_plant_at_the_nearest_level_is_suggested_and_another_is_still_reported():
    farther = sound(tailrace_m=10, head_m=20, flow_m3s=1400, inflow_m3s=10)
    drought, link = findings(LARGE_UPPER.but(downstream=1), HIGH, STARVED, farther)
    assert "(id 2) would fit" in link.help
    assert drought.hydro_id == 3


def test_a_starved_plant_uphill_is_not_suggested_and_is_put_down_to_the_wrong_link():
    starved_uphill = sound(tailrace_m=500, flow_m3s=1400, inflow_m3s=10, min_outflow_m3s=100)
    (finding,) = findings(LARGE_UPPER.but(downstream=1), HIGH, starved_uphill)
    assert "would fit" not in finding.help


def test_a_starved_plant_upstream_is_not_suggested():
    upstream = STARVED.but(forebay_m=None, tailrace_m=None, downstream=0)
    (finding,) = findings(LARGE_UPPER.but(downstream=1), HIGH, upstream)
    assert "would fit" not in finding.help


def test_wrong_links_are_all_counted_though_too_many_to_trace():
    uphill = sound(downstream=0, inflow_m3s=None)
    (finding,) = findings(HIGH, *[uphill] * 52, stages=1, rules=["link-implausible"])
    assert finding.message.startswith("52 plants")
