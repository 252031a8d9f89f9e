"""Two faults of one plant give two findings. A finding hides another only if it may be the cause."""

from cobre_hydro_cli.case import files
from cobre_hydro_cli.rules.factors import FEET_PER_M
from tests.builders.cascades import blamed, by_stage, findings, place, productivity_by_stage, sound
from tests.builders.edits import model, plant

PLANT = sound()
ODD_EVAPORATION = {"evaporation": {"coefficients_mm": [30] * 11 + [300]}}


def rules_of(found):
    return sorted(finding.rule for finding in found)


def test_placeholders_in_two_fields_are_two_findings():
    edit = by_stage(files.BOUNDS, water_withdrawal_m3s=[99_999])
    found = findings(PLANT.but(min_outflow_m3s=99_999), edit=edit)
    assert rules_of(found) == ["value-placeholder", "value-placeholder"]


def test_a_placeholder_that_the_unit_group_repeats_is_one_finding():
    assert rules_of(findings(PLANT.but(flow_m3s=99_999))) == ["value-placeholder"]


def test_a_placeholder_does_not_hide_a_wrong_capacity():
    found = findings(PLANT.but(min_outflow_m3s=99_999, capacity_mw=123_200))
    assert rules_of(found) == ["power-disagrees", "value-placeholder"]


def test_an_odd_month_of_evaporation_hides_neither_a_wrong_capacity_nor_a_wrong_limit():
    found = findings(PLANT.but(more=ODD_EVAPORATION, capacity_mw=123_200, min_outflow_m3s=25_000))
    assert rules_of(found) == ["limit-out-of-scale", "power-disagrees", "value-outlier"]


def test_outliers_at_two_stages_are_two_findings():
    found = findings(PLANT, edit=productivity_by_stage([0.88, 8.8] + [0.88] * 8 + [0.088, 0.88]))
    assert [finding.row for finding in found] == [1, 10]


def test_a_wrong_capacity_does_not_hide_a_wrong_fitting_window():
    window = {"source": "computed", "fitting_window": {"volume_max_hm3": 3000}}
    edit = model("0/stage_ranges/0/fpha_config", window)
    computed = PLANT.but(productivity=None, capacity_mw=123_200)
    found = findings(computed, edit=edit, rules=["power-disagrees", "window-outside"])
    assert rules_of(found) == ["power-disagrees", "window-outside"]


def test_an_error_keeps_its_remedy_beside_a_warning_about_another_field():
    edit = plant("0/unit_groups/0/max_turbined_m3s", 150)
    odd_row = PLANT.but(storage_hm3=(10, 300), geometry=[(100, 195, 40), (300, 200, 40)])
    error, warning = findings(odd_row, edit=edit, rules=["groups-disagree-with-plant", "storage-disagrees"])
    assert warning.rule not in error.help


def test_an_odd_area_does_not_hide_heights_in_feet():
    heights_m = (185, 190, 195, 200)
    areas_km2 = (20, 20, 20, 200)
    rows = [(100 * (index + 1), FEET_PER_M * heights_m[index], areas_km2[index]) for index in range(4)]
    found = findings(sound(storage_hm3=(100, 400), geometry=rows))
    assert rules_of(found) == ["geometry-row-off", "head-disagrees"]


def test_one_odd_height_is_not_also_a_wrong_head():
    rows = [(100, 185, 20), (200, 190, 20), (300, 195, 20), (400, 2000, 20)]
    assert rules_of(findings(sound(storage_hm3=(100, 400), geometry=rows))) == ["geometry-row-off"]


def test_two_wrong_figures_are_two_findings():
    found = findings(PLANT.but(specific=0.005, capacity_mw=123_200))
    assert sorted(place(finding) for finding in found) == [
        "/hydros/0/generation/max_generation_mw",
        "/hydros/0/specific_productivity_mw_per_m3s_per_m",
    ]


def test_a_forebay_and_a_tailrace_in_feet_are_both_named():
    in_feet = PLANT.but(forebay_m=200 * FEET_PER_M, drawdown_m=5 * FEET_PER_M, tailrace_m=100 * FEET_PER_M)
    found = findings(in_feet)
    assert sorted(place(finding) for finding in found) == ["/hydros/0/tailrace", files.GEOMETRY]
    assert all("feet" in finding.help for finding in found)


def test_a_wrong_efficiency_does_not_hide_a_wrong_inflow():
    found = findings(PLANT.but(efficiency=0.6, inflow_m3s=100_000))
    assert blamed(found) == [("inflow-out-of-scale", 0), ("power-disagrees", 0)]


def test_heights_in_feet_do_not_hide_areas_in_hectares():
    in_feet = PLANT.but(forebay_m=200 * FEET_PER_M, drawdown_m=5 * FEET_PER_M, curves={None: 100})
    assert rules_of(findings(in_feet)) == ["head-disagrees"]
    assert rules_of(findings(in_feet.but(area_km2=4000))) == ["area-disagrees", "head-disagrees"]


def test_a_wrong_inflow_hides_only_the_limits_that_it_explains():
    too_dry = PLANT.but(inflow_m3s=0.1)
    assert rules_of(findings(too_dry.but(min_outflow_m3s=25))) == ["inflow-out-of-scale"]
    assert rules_of(findings(too_dry.but(min_outflow_m3s=25_000))) == ["inflow-out-of-scale", "limit-out-of-scale"]


def test_a_wrong_turbine_capacity_does_not_hide_a_minimum_that_the_inflow_contradicts():
    found = findings(PLANT.but(flow_m3s=140_000, min_outflow_m3s=250))
    assert rules_of(found) == ["limit-out-of-scale", "power-disagrees"]


def test_an_odd_inflow_does_not_hide_a_link_that_runs_uphill():
    upper = PLANT.but(downstream=1, history_m3s=[100] * 30 + [2000] + [100] * 29)
    lower = sound(tailrace_m=300, flow_m3s=280, history_m3s=[100] * 60)
    rules = ["link-implausible", "value-outlier"]
    assert rules_of(findings(upper, lower, rules=rules)) == rules
