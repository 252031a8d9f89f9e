"""When the figures of a plant contradict each other, and the evidence that a finding gives."""

import polars as pl
import pytest

from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.formats.columns import INTEGRATED, SPECIFIC
from tests.builders.cascades import blamed, findings, place, productivity_by_stage, sound, without_machines
from tests.builders.edits import delete, model, plant
from tests.builders.other_inputs import columns

PLANT = sound()
SHORT_STUDY_STAGES = 3


def rising_tailrace(m_per_m3s):
    return {"tailrace": {"type": "polynomial", "coefficients": [100.0, m_per_m3s]}}


def test_a_plant_with_no_machines_may_have_dummy_levels():
    assert findings(without_machines().but(tailrace_m=0)) == []


def test_losses_count_against_the_head():
    rated_for_net_head = sound(head_m=65).but(forebay_m=200)
    by_factor = rated_for_net_head.but(flow_m3s=141, more={"hydraulic_losses": {"type": "factor", "value": 0.2}})
    assert findings(rated_for_net_head.but(loss_m=20), by_factor) == []


def test_the_tailrace_is_read_at_full_flow():
    assert findings(sound(head_m=58).but(forebay_m=200, more=rising_tailrace(0.3))) == []


def test_a_wrong_flow_does_not_make_the_tailrace_look_wrong():
    (finding,) = findings(PLANT.but(flow_m3s=14_000, more=rising_tailrace(0.01)))
    assert "the tailrace level is 100 m" in [related.message for related in finding.related]


def test_the_curves_stand_in_for_a_missing_tailrace():
    (finding,) = findings(PLANT.but(tailrace_m=None, curves={None: 10}))
    assert finding.file == files.CURVES
    assert "190 m of net head" in finding.message


def test_the_middle_family_of_curves_is_compared_with_the_tailrace():
    assert findings(PLANT.but(curves={50: 50, 100: 100, 150: 150})) == []


def test_a_specific_productivity_or_an_efficiency_of_zero_is_not_given():
    assert findings(PLANT.but(specific=0), sound(tailrace_m=300, efficiency=0)) == []


def test_stages_without_productivity_are_left_out():
    assert findings(PLANT, edit=productivity_by_stage([0] * 7 + [0.88] * 5)) == []


def test_a_few_high_stages_do_not_make_the_productivity_wrong():
    assert findings(PLANT, edit=productivity_by_stage([0.88] * 9 + [1.5] * 3)) == []


def test_a_productivity_may_be_seasonal_in_a_short_study():
    assert findings(PLANT.but(productivity=1.32), stages=SHORT_STUDY_STAGES) == []


def test_a_productivity_is_not_seasonal_over_a_year():
    assert blamed(findings(PLANT.but(productivity=1.32))) == [("power-disagrees", 0)]


def test_a_short_study_excuses_no_other_figure_and_no_productivity_that_is_far_off():
    plants = PLANT.but(efficiency=0.63, specific=None), sound(tailrace_m=300).but(productivity=8.8)
    found = findings(*plants, stages=SHORT_STUDY_STAGES)
    assert blamed(found) == [("power-disagrees", 0), ("power-disagrees", 1)]


def test_one_zero_of_flow_and_power_is_blamed():
    found = findings(PLANT.but(flow_m3s=0), PLANT.but(capacity_mw=0))
    assert [place(finding) for finding in found] == [
        "/hydros/0/generation/max_turbined_m3s",
        "/hydros/1/generation/max_generation_mw",
    ]


def test_a_plant_that_only_passes_water_has_neither_power_nor_productivity():
    assert findings(PLANT.but(capacity_mw=0, productivity=0)) == []


def test_a_productivity_of_zero_at_every_stage_contradicts_the_machines():
    (finding,) = findings(PLANT.but(productivity=0))
    assert finding.file == files.PRODUCTIVITY


def test_groups_may_fall_a_little_short_and_only_an_exact_factor_is_named():
    edit = []
    for index, flow_m3s in enumerate([135, 14, 16]):
        edit += plant(f"{index}/unit_groups/0/max_turbined_m3s", flow_m3s)
    lost_digit, other = findings(PLANT, PLANT, PLANT, edit=edit, rules=["groups-cover-part"])
    assert "14 should be 140." in lost_digit.help
    assert "should be" not in other.help


def test_a_wrong_productivity_is_reported_at_the_first_row_that_gives_one():
    (finding,) = findings(PLANT, edit=productivity_by_stage([0] + [8.8] * 11))
    assert finding.row == 1


def test_a_wrong_inline_productivity_is_reported_in_the_models():
    edit = delete(files.PRODUCTIVITY) + model("0/stage_ranges/0/productivity_mw_per_m3s", 8.8)
    (finding,) = findings(PLANT, edit=edit)
    assert finding.pointer.endswith("productivity_mw_per_m3s")


def test_a_wrong_tabled_specific_productivity_is_reported_in_the_table():
    (finding,) = findings(PLANT, edit=columns(files.PRODUCTIVITY, **{SPECIFIC: pl.lit(0.005)}))
    assert finding.file == files.PRODUCTIVITY


@pytest.mark.parametrize(
    ("wrong", "evidence"),
    [
        pytest.param(
            {"specific": 0.006}, "efficiency of 0.9 implies 0.008829 MW per m3/s per m", id="specific productivity"
        ),
        pytest.param({"efficiency": 0.6}, "implies an efficiency of 0.897", id="efficiency"),
        pytest.param(
            {"efficiency": 0.63, "specific": None}, "its installed capacity is 123.2 MW", id="efficiency alone"
        ),
        pytest.param({"curves": {None: 10}}, "`tailrace` in system/hydros.json gives 100 m", id="curves"),
        pytest.param(
            {"productivity": 8.8},
            "implies 0.88 MW per m3/s, and its net head of 100 m implies 0.88 MW per m3/s",
            id="productivity",
        ),
        pytest.param(
            {"productivity": 88, "forebay_m": None},
            "140 m3/s implies 0.88 MW per m3/s",
            id="productivity without levels",
        ),
        pytest.param({"capacity_mw": 1232}, "100 m of net head generates 123.2 MW", id="capacity"),
        pytest.param({"flow_m3s": 1400}, "its installed capacity is 123.2 MW", id="flow"),
        pytest.param(
            {"capacity_mw": 90, "productivity": 1.1, "inflow_m3s": 140},
            "1.1 MW per m3/s generates 154 MW",
            id="capacity against the productivity",
        ),
    ],
)
def test_a_finding_gives_its_evidence(wrong, evidence):
    (finding,) = findings(PLANT.but(**wrong))
    assert finding.message.endswith(f"{evidence}.")


def test_a_wrong_level_is_rounded_and_its_head_is_compared_with_that_of_the_rating():
    (finding,) = findings(PLANT.but(forebay_m=2000.123))
    assert "is 2000 m" in finding.message
    assert "1900 m of net head. To generate 123.2 MW from 140 m3/s, the plant needs 100" in finding.message


def test_the_related_values_are_the_other_figures_that_the_case_gives():
    (finding,) = findings(PLANT.but(capacity_mw=123_200, forebay_m=None))
    assert [place(related) for related in finding.related] == [
        "/hydros/0/generation/max_turbined_m3s",
        files.PRODUCTIVITY,
        "/hydros/0/tailrace",
        files.INFLOW_STATS,
    ]


def test_an_unknown_inflow_is_not_a_related_value():
    (finding,) = findings(PLANT.but(capacity_mw=123_200, inflow_m3s=None))
    assert not [related for related in finding.related if related.file.startswith("scenarios/")]


def test_the_advice_for_a_known_factor_gives_one_value_and_recalls_the_unit_groups():
    (finding,) = findings(PLANT.but(capacity_mw=123_200))
    assert "imply about" not in finding.help
    assert "unit groups" in finding.help


@pytest.mark.parametrize(("integrated", "findings_count"), [(0.6, 0), (8.8, 1), (0.088, 1)])
def test_an_integrated_productivity_is_compared_with_the_capacities(integrated, findings_count):
    edit = columns(files.PRODUCTIVITY, **{INTEGRATED: pl.lit(integrated)})
    assert len(findings(PLANT, edit=edit, target="0.23")) == findings_count
