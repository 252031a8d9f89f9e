"""Which figure is blamed when those of a plant contradict each other.

Unless a test changes them, the right figures are 140 m3/s, 123.2 MW, a forebay at 200 m and a tailrace at 100 m.
"""

import pytest

from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.formats.columns import SPECIFIC
from tests.builders.cascades import by_stage, diversion, findings, place, sound
from tests.builders.edits import plant

CAPACITY = "/hydros/0/generation/max_generation_mw"
FLOW = "/hydros/0/generation/max_turbined_m3s"
EFFICIENCY = "/hydros/0/efficiency/value"
SPECIFIC_PRODUCTIVITY = f"/hydros/0/{SPECIFIC}"
TAILRACE = "/hydros/0/tailrace"
FOREBAY = files.GEOMETRY

PLANT = sound()
WITH_CURVES = sound(curves={None: 100})
COMPUTED = sound(productivity=None)
NAMES_A_RIVAL = "One of these is wrong"


def upstream(tailrace_m):
    """Return a plant that flows into plant 0, and is too small to change its natural inflow."""
    return sound(tailrace_m=tailrace_m, flow_m3s=0.14, downstream=0)


def downstream(forebay_m):
    return sound(tailrace_m=forebay_m - 50, head_m=50, inflow_m3s=None)


def finding_of_first(*plants, **options):
    found = findings(*plants, rules=["power-disagrees", "head-disagrees"], **options)
    (finding,) = [finding for finding in found if finding.hydro_id == 0]
    return finding


@pytest.mark.parametrize(
    ("figures", "wrong"),
    [
        pytest.param(PLANT.but(capacity_mw=369.6, inflow_m3s=200), CAPACITY, id="capacity before flow"),
        pytest.param(PLANT.but(capacity_mw=12.32, forebay_m=None), CAPACITY, id="capacity if there are no levels"),
        pytest.param(
            PLANT.but(specific=0.00616, forebay_m=None),
            SPECIFIC_PRODUCTIVITY,
            id="specific productivity before efficiency",
        ),
        pytest.param(PLANT.but(efficiency=0.63, specific=None), EFFICIENCY, id="efficiency before a level"),
        pytest.param(WITH_CURVES.but(forebay_m=170), FOREBAY, id="one level before two"),
        pytest.param(PLANT.but(forebay_m=60, drawdown_m=1.5), FOREBAY, id="a level before the losses"),
        pytest.param(
            PLANT.but(flow_m3s=420, inflow_m3s=200, specific=None, efficiency=0.95, loss_m=2),
            FLOW,
            id="a known unit before no factor",
        ),
        pytest.param(PLANT.but(flow_m3s=999, inflow_m3s=None), FLOW, id="a placeholder before all"),
    ],
)
def test_the_likelier_mistake_is_blamed(figures, wrong):
    assert place(finding_of_first(figures)) == wrong


@pytest.mark.parametrize(
    ("figures", "wrong"),
    [
        pytest.param(PLANT.but(flow_m3s=70), FLOW, id="the natural inflow"),
        pytest.param(COMPUTED.but(forebay_m=656.17, drawdown_m=16.404, inflow_m3s=40), FOREBAY, id="the areas"),
        pytest.param(COMPUTED.but(forebay_m=656.17, drawdown_m=131.234, area_km2=5), FOREBAY, id="a drawdown in feet"),
        pytest.param(PLANT.but(tailrace_m=10, curves={None: 10}), TAILRACE, id="a digit in block and curves alike"),
        pytest.param(
            PLANT.but(tailrace_m=1000, efficiency=None, specific=None), TAILRACE, id="the usual specific productivity"
        ),
        pytest.param(PLANT.but(forebay_m=150, efficiency=None), FOREBAY, id="an impossible specific productivity"),
        pytest.param(PLANT.but(forebay_m=700, specific=None), FOREBAY, id="an impossible efficiency"),
        pytest.param(
            PLANT.but(productivity=88, forebay_m=None, inflow_m3s=None),
            files.PRODUCTIVITY,
            id="an impossible productivity",
        ),
        pytest.param(PLANT.but(tailrace_m=-100), TAILRACE, id="a tailrace far below sea level"),
    ],
)
def test_the_blame_is_decided_by(figures, wrong):
    assert place(finding_of_first(figures)) == wrong


@pytest.mark.parametrize(
    ("figures", "neighbour", "wrong"),
    [
        pytest.param(PLANT.but(tailrace_m=30, downstream=1), downstream(70), TAILRACE, id="a tailrace under the next"),
        pytest.param(
            sound(tailrace_m=600).but(tailrace_m=3100, downstream=1),
            downstream(400),
            TAILRACE,
            id="a long fall to the next",
        ),
        pytest.param(
            PLANT.but(tailrace_m=130, specific=None, downstream=1),
            downstream(100),
            TAILRACE,
            id="a correction that meets the next forebay",
        ),
        pytest.param(PLANT.but(tailrace_m=30), upstream(200), TAILRACE, id="a forebay that meets the tailrace above"),
    ],
)
def test_a_neighbour_decides_the_blame_by(figures, neighbour, wrong):
    assert place(finding_of_first(figures, neighbour)) == wrong


def test_the_lowest_tailrace_upstream_is_the_one_that_counts():
    assert place(finding_of_first(PLANT.but(tailrace_m=30), upstream(200), upstream(400))) == TAILRACE


def test_a_plant_upstream_decides_nothing_if_it_is_unsound_or_has_no_machines():
    no_machines = upstream(200).but(flow_m3s=0, capacity_mw=0)
    unsound = upstream(200).but(capacity_mw=12)
    assert NAMES_A_RIVAL in finding_of_first(PLANT.but(tailrace_m=30), no_machines, unsound).help


def test_an_unsound_plant_downstream_decides_nothing():
    unsound = downstream(100).but(capacity_mw=6000)
    assert NAMES_A_RIVAL in finding_of_first(PLANT.but(tailrace_m=150, downstream=1), unsound).help


def test_a_dry_forecast_is_scaled_by_that_of_the_sound_plants():
    plants = PLANT.but(flow_m3s=42, inflow_m3s=30), sound(inflow_m3s=30)
    assert place(finding_of_first(*plants, stages=3)) == FLOW


def test_long_run_inflows_are_not_scaled():
    assert place(finding_of_first(PLANT.but(capacity_mw=369.6), sound(inflow_m3s=35))) == CAPACITY


def test_the_inflow_of_a_plant_fed_by_a_channel_is_no_evidence():
    source = sound(tailrace_m=300, more=diversion(0, 70))
    assert place(finding_of_first(PLANT.but(capacity_mw=37, inflow_m3s=30), source)) == CAPACITY


@pytest.mark.parametrize(
    ("figures", "wrong", "rival"),
    [
        pytest.param(PLANT.but(capacity_mw=369.6, inflow_m3s=200), CAPACITY, "turbine capacity", id="flow"),
        pytest.param(sound(head_m=800, loss_m=0.1).but(forebay_m=1300), FOREBAY, "tailrace", id="the other level"),
        pytest.param(
            sound(head_m=800, inflow_m3s=None, specific=None, curves={None: 50}),
            files.CURVES,
            "or the tailrace level (`tailrace` in system/hydros.json).",
            id="the block against the curves of a high plant",
        ),
    ],
)
def test_a_figure_that_explains_nearly_as_much_is_a_rival(figures, wrong, rival):
    finding = finding_of_first(figures)
    assert place(finding) == wrong
    assert rival in finding.help


@pytest.mark.parametrize(
    ("plants", "wrong"),
    [
        pytest.param([WITH_CURVES.but(forebay_m=170)], FOREBAY, id="losses that would be most of the head"),
        pytest.param([COMPUTED.but(efficiency=0.5)], EFFICIENCY, id="efficiency against the rating"),
        pytest.param([PLANT.but(forebay_m=260), upstream(230)], FOREBAY, id="a forebay over the tailrace above"),
        pytest.param(
            [sound(head_m=20).but(forebay_m=60, drawdown_m=2.5), upstream(2600)], FOREBAY, id="a long fall from above"
        ),
        pytest.param(
            [COMPUTED.but(capacity_mw=0.99), upstream(400)], CAPACITY, id="a drawdown that would take all the head"
        ),
    ],
)
def test_a_clear_verdict_names_no_rival(plants, wrong):
    finding = finding_of_first(*plants)
    assert place(finding) == wrong
    assert NAMES_A_RIVAL not in finding.help


def test_a_mistake_in_both_block_and_curves_is_never_a_rival():
    assert NAMES_A_RIVAL not in finding_of_first(WITH_CURVES.but(forebay_m=300, drawdown_m=7.5)).help


def test_a_rival_is_listed_with_its_value_and_no_number_is_suggested():
    finding = finding_of_first(PLANT.but(capacity_mw=1232))
    assert f"the installed capacity (`max_generation_mw` in {files.HYDROS}) or the turbine capacity" in finding.help
    assert f"the turbine capacity (`max_turbined_m3s` in {files.HYDROS})." in finding.help
    assert "an extra digit" in finding.help
    assert "123.2" not in finding.help
    assert "the turbine capacity is 140 m3/s" in [related.message for related in finding.related]


def test_a_peaking_plant_is_not_told_to_cut_its_turbines():
    peaking = sound(flow_m3s=1400, inflow_m3s=100)
    assert NAMES_A_RIVAL in finding_of_first(peaking.but(capacity_mw=123.2)).help


@pytest.mark.parametrize(
    "restated",
    [
        pytest.param(plant("0/unit_groups/0/max_generation_mw", 123.2), id="the unit groups"),
        pytest.param(by_stage(files.BOUNDS, max_generation_mw=[110] * 12), id="the limits of all stages"),
    ],
)
def test_a_capacity_is_singled_out_by(restated):
    assert "1232 should be 123.2." in finding_of_first(PLANT.but(capacity_mw=1232), edit=restated).help


def test_a_limit_for_a_few_stages_singles_out_nothing():
    edit = by_stage(files.BOUNDS, max_generation_mw=[123.2] * 3)
    assert NAMES_A_RIVAL in finding_of_first(PLANT.but(capacity_mw=1232), edit=edit).help


def test_the_productivities_of_the_other_plants_decide_between_capacity_and_productivity():
    others = [sound(tailrace_m=300 * index) for index in (1, 2, 3)]
    assert place(finding_of_first(PLANT.but(productivity=8.8, forebay_m=None), *others)) == files.PRODUCTIVITY
    assert place(finding_of_first(PLANT.but(capacity_mw=1232, forebay_m=None), *others)) == CAPACITY


def test_a_digit_is_likelier_than_a_unit_that_fits_as_well():
    low_plant = sound(tailrace_m=5, inflow_m3s=None).but(tailrace_m=35)
    assert "an extra digit" in finding_of_first(low_plant).help


def test_a_rare_factor_leaves_room_for_a_rival():
    finding = finding_of_first(PLANT.but(tailrace_m=100_000, curves={None: 100_000}))
    assert place(finding) == TAILRACE
    assert NAMES_A_RIVAL in finding.help


def test_a_tailrace_of_zero_in_both_files_is_a_suspect():
    high_plant = sound(tailrace_m=240, head_m=16)
    finding = finding_of_first(high_plant.but(productivity=None, tailrace_m=0, curves={None: 0}))
    assert "`tailrace`" in finding.help
    assert [place(related) for related in finding.related].count(TAILRACE) == 1


def test_negative_losses_are_no_explanation():
    assert "hydraulic loss" not in finding_of_first(PLANT.but(forebay_m=60, drawdown_m=1.5)).help


def test_a_level_is_not_said_to_have_the_wrong_sign():
    assert "sign" not in finding_of_first(PLANT.but(tailrace_m=-100)).help


@pytest.mark.parametrize(
    ("figures", "advice"),
    [
        pytest.param(
            PLANT.but(forebay_m=60, drawdown_m=1.5, capacity_mw=148), "200 m", id="by the stated productivity"
        ),
        pytest.param(COMPUTED.but(forebay_m=999), "about 200 m", id="by the rating"),
        pytest.param(
            PLANT.but(forebay_m=999, more={"hydraulic_losses": {"type": "factor", "value": 0.2}}),
            "about 225 m",
            id="with a loss factor",
        ),
        pytest.param(PLANT.but(capacity_mw=999), "placeholder. The plant's other values", id="for a placeholder"),
    ],
)
def test_the_other_figures_suggest_a_value(figures, advice):
    assert advice in finding_of_first(figures).help


def test_a_pumped_storage_plant_is_not_told_to_cut_its_capacity():
    pumped = sound(flow_m3s=5000, inflow_m3s=100)
    assert NAMES_A_RIVAL in finding_of_first(pumped.but(flow_m3s=500)).help


def test_a_placeholder_is_not_scaled_by_a_factor():
    assert "about 140 m3/s" in finding_of_first(PLANT.but(flow_m3s=999)).help


def test_no_number_is_suggested_if_several_fit():
    finding = finding_of_first(sound(head_m=650, curves={None: 100}).but(loss_m=190))
    assert place(finding) == "/hydros/0/hydraulic_losses/value_m"
    assert "should be" not in finding.help


def test_a_system_of_peaking_plants_sets_what_is_usual():
    peaking = [sound(tailrace_m=300 * index, inflow_m3s=12) for index in (1, 2, 3)]
    assert place(finding_of_first(PLANT.but(capacity_mw=12.32, inflow_m3s=12), *peaking)) == CAPACITY
