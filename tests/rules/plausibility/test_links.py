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
        pytest.param(sound(tailrace_m=3100), LOWER, id="a fall of 3,000 m"),
        pytest.param(UPPER.but(curves={50: 100, 60: 101}), LOWER, id="curves for another forebay"),
    ],
)
def test_levels_contradict_a_link(upper, lower):
    assert blamed(findings(upper.but(downstream=1), lower)) == WRONG_LINK


@pytest.mark.parametrize(
    "upper",
    [
        pytest.param(without_machines().but(tailrace_m=0), id="a low dummy tailrace"),
        pytest.param(without_machines(tailrace_m=3100), id="a long fall without machines"),
        pytest.param(sound(tailrace_m=1100), id="a mountain river"),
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
    large = sound(tailrace_m=150, flow_m3s=1400, downstream=2)
    small = sound(flow_m3s=14, downstream=2)
    assert blamed(findings(large, small, LOWER)) == WRONG_LINK


def test_a_link_that_the_levels_confirm_is_not_blamed_for_a_flood():
    assert findings(LARGE_UPPER.but(downstream=1), LOWER, rules=["link-implausible"]) == []


def test_a_flood_that_comes_mostly_from_the_plant_itself_is_blamed_on_its_inflow():
    found = findings(UPPER.but(downstream=1), LOWER.but(inflow_m3s=1000))
    assert blamed(found) == [("inflow-out-of-scale", 1)]


def test_a_drought_is_blamed_on_the_lost_link_that_would_end_it():
    (finding,) = findings(LARGE_UPPER, STARVED.but(min_outflow_m3s=100))
    assert blamed([finding]) == WRONG_LINK
    assert "(id 1) would fit" in finding.help


@pytest.mark.parametrize(
    "others",
    [
        pytest.param([UPPER], id="is too small"),
        pytest.param([sound(tailrace_m=20, flow_m3s=1400)], id="discharges below the reservoir"),
        pytest.param(
            [LARGE_UPPER.but(downstream=2, bus=2), sound(tailrace_m=60, head_m=40, flow_m3s=1400, bus=2)],
            id="discharges at the level of the plant that it names",
        ),
        pytest.param(
            [LARGE_UPPER.but(downstream=2), sound(tailrace_m=10, head_m=40, flow_m3s=1400, inflow_m3s=10)],
            id="is needed where it flows",
        ),
    ],
)
def test_a_drought_is_not_blamed_on_a_plant_that(others):
    assert blamed(findings(STARVED, *others)) == [("inflow-out-of-scale", 0)]


def test_a_link_and_an_inflow_that_explain_a_drought_equally_are_both_named():
    (finding,) = findings(STARVED, LARGE_UPPER.but(bus=2))
    assert blamed([finding]) == [("inflow-out-of-scale", 0)]
    assert "check the `downstream_id` of Plant 1" in finding.help
    assert finding.related[-1].pointer == "/hydros/1/downstream_id"


def without_levels(**figures):
    return sound(**figures).but(forebay_m=None, tailrace_m=None)


def test_a_lost_link_is_found_by_the_flows_alone_and_on_the_same_bus():
    starved = without_levels(flow_m3s=1400, inflow_m3s=30)
    lost = without_levels(flow_m3s=1400)
    (finding,) = findings(starved, lost.but(bus=2), lost, without_levels())
    assert blamed([finding]) == [("link-implausible", 2)]
    assert "(id 0) would fit" in finding.help


def test_a_moved_link_is_found_by_one_river_too_wet_and_one_too_dry():
    moved = without_levels(flow_m3s=1400, downstream=1)
    flooded = without_levels(flow_m3s=210)
    starved = without_levels(flow_m3s=1400, inflow_m3s=130)
    (finding,) = findings(moved, flooded, starved)
    assert blamed([finding]) == WRONG_LINK
    assert "another too little" in finding.message


def test_matching_levels_confirm_a_lost_link_that_the_flows_only_suggest():
    assert blamed(findings(LARGE_UPPER, STARVED.but(inflow_m3s=130))) == WRONG_LINK


def test_levels_that_count_from_each_tailrace_are_not_compared():
    assert findings(sound(tailrace_m=0, downstream=1), sound(tailrace_m=0, head_m=50)) == []


def test_a_plant_below_both_links_loses_nothing_if_the_link_is_corrected():
    last = sound(tailrace_m=10, head_m=40, flow_m3s=1400, inflow_m3s=10)
    assert blamed(findings(LARGE_UPPER.but(downstream=2), STARVED.but(downstream=2), last)) == WRONG_LINK


def test_a_drought_is_blamed_on_a_plant_with_no_link_before_one_with_a_link():
    linked = LARGE_UPPER.but(downstream=3)
    elsewhere = sound(tailrace_m=10, head_m=40, flow_m3s=1400, inflow_m3s=500)
    assert blamed(findings(linked, sound(tailrace_m=101, flow_m3s=1400), STARVED, elsewhere)) == [
        ("link-implausible", 1)
    ]


def test_the_starved_plant_at_a_matching_level_is_suggested_and_another_is_still_reported():
    other = sound(tailrace_m=50, head_m=25, flow_m3s=1400, inflow_m3s=10)
    uphill = sound(tailrace_m=300, flow_m3s=14)
    drought, link = findings(LARGE_UPPER.but(downstream=1), uphill, STARVED, other)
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


def test_the_order_of_the_plants_decides_between_links_that_fit_alike():
    plants = []
    for first_id in range(0, 15, 3):
        plants.append(without_levels(downstream=first_id + 1))
        plants.append(without_levels(inflow_m3s=1, downstream=first_id + 2))
        plants.append(without_levels(inflow_m3s=1))
    plants[12] = without_levels(flow_m3s=141, inflow_m3s=101)
    (finding,) = findings(*plants, rules=["link-implausible", "inflow-out-of-scale"])
    assert blamed([finding]) == [("link-implausible", 12)]


def test_the_plant_with_like_turbines_is_the_likelier_one_to_have_lost_its_link():
    starved = without_levels(flow_m3s=1400, inflow_m3s=30)
    peaking = without_levels(flow_m3s=4000, inflow_m3s=970)
    alike = without_levels(flow_m3s=1300, inflow_m3s=900)
    assert blamed(findings(starved, peaking, alike)) == [("link-implausible", 2)]
