"""One wrong value gives one finding, which points at that value and names the mistake."""

import polars as pl
import pytest

from cobre_hydro_cli.case import files
from tests.builders.cascades import findings, place, sound
from tests.builders.edits import cell, flow, model, plant, put, row
from tests.builders.other_inputs import columns, history
from tests.support import build, diagnostics

MANY = 14
REVERSED_SEGMENT = cell(files.CURVES, 0, coefficient_0=0.003, coefficient_1=275.0)


def in_percent(key):
    return plant("2/tailrace_flow", {key: [{"hydro_id": 11, "factor": 7.0}]})


@pytest.mark.parametrize(
    ("edit", "expected_text"),
    [
        (plant("2/tailrace/coefficients", [-1e-6, 0.004, 310.0]), "constant term first: [310, 0.004, -1e-06]"),
        (plant("2/tailrace/coefficients", [0.0, 0.0, 0.0, 0.0, 310.0]), "look reversed"),
        (plant("4/tailrace/coefficients", [0.002, 222.0]), "look reversed"),
        (REVERSED_SEGMENT, "`coefficient_0` is the constant term"),
        (plant("2/tailrace_flow", {"own_outflow_factor": 100.0}), "For 100%, write 1."),
        (plant("2/tailrace_flow", {"own_outflow_factor": 90.0}) + plant("2/tailrace/coefficients/2", 1e-6), "0.9"),
        (in_percent("outflow_influences"), "For 7%, write 0.07."),
        (in_percent("incremental_inflow_influences"), "For 7%, write 0.07."),
        (plant("0/operational_start_date", 36892), "36892 is 2001-01-01"),
        (plant("0/operational_start_date", "36892"), "36892 is 2001-01-01"),
        (plant("0/operational_start_date", 20010101), "2001-01-01 without its dashes"),
        (put(files.STAGES, "stages/0/start_date", 47908.0), "is 2031-03-01"),
        (history(23) + columns(files.INFLOW_HISTORY, start_date=pl.lit(36892)), "36892 is 2001-01-01"),
    ],
)
def test_the_only_message_names_the_mistake(tmp_path, edit, expected_text):
    (finding,) = diagnostics(build(tmp_path, edit, "0.23"), "--target", "0.23")
    assert expected_text in f"{finding['message']} {finding['help']}"


@pytest.mark.parametrize("coefficients", [[310.0, 400.0], [0.0, 0.004]], ids=["a wrong slope", "at sea level"])
def test_other_tailraces_are_not_called_reversed(tmp_path, coefficients):
    found = diagnostics(build(tmp_path, plant("2/tailrace/coefficients", coefficients)))
    assert not any("reversed" in finding["message"] for finding in found)


def overrides(count, **costs):
    edit = []
    for hydro_id in range(count):
        edit += row(files.STAGE_PENALTIES, hydro_id=hydro_id, stage_id=0, **costs)
    return edit


def global_cost(name, value):
    return put(files.PENALTIES, f"hydro/{name}", value)


def for_each_plant(make_edit):
    return [step for hydro_id in range(MANY) for step in make_edit(hydro_id)]


def many_findings(edit, rule_id, target="0.18"):
    return findings(*[sound()] * MANY, stages=2, edit=edit, rules=[rule_id], target=target)


@pytest.mark.parametrize(
    ("edit", "expected_places"),
    [
        (overrides(4, spillage_cost=0.02) + global_cost("spillage_cost", 20.0), ["/hydro/spillage_cost"]),
        (overrides(4, spillage_cost=0.02) + global_cost("spillage_cost", 2e-5), ["/hydro/spillage_cost"]),
        (
            overrides(4, spillage_cost=0.1)
            + global_cost("diversion_cost", 0.02)
            + global_cost("outflow_violation_below_cost", 0.05),
            ["/hydro/outflow_violation_below_cost"],
        ),
        pytest.param(overrides(4, spillage_cost=5000.0), [files.STAGE_PENALTIES], id="a wrong column"),
        pytest.param(overrides(2, spillage_cost=20.0), [files.STAGE_PENALTIES] * 2, id="two wrong rows"),
        pytest.param(
            overrides(4, spillage_cost=0.02)
            + global_cost("spillage_cost", 20.0)
            + plant("0/penalties", {"turbined_cost": 30.0}),
            ["/hydro/spillage_cost", "/hydros/0/penalties/turbined_cost"],
            id="a second mistake",
        ),
    ],
)
def test_a_cost_is_reported_where_it_is_written(edit, expected_places):
    found = many_findings(edit, "penalty-override-odd")
    assert sorted(place(finding) for finding in found) == expected_places


def test_a_global_cost_that_many_plants_lose_is_reported_once():
    edit = for_each_plant(lambda hydro_id: plant(f"{hydro_id}/penalties", {"spillage_cost": 0.03}))
    (finding,) = many_findings(edit + global_cost("evaporation_violation_pos_cost", 77.0), "penalty-ignored", "0.12")
    assert finding.pointer == "/hydro/evaporation_violation_pos_cost"


def by_season(hydro_id):
    seasons = [{"season_id": 11, "model": "constant_productivity"}]
    entry = {"selection_mode": "seasonal", "default_model": "constant_productivity", "seasons": seasons}
    return model(str(hydro_id), entry | {"hydro_id": hydro_id})


@pytest.mark.parametrize(
    ("edit", "rule_id", "expected_place"),
    [
        (put(files.BUSES, "buses/0/id", 77), "bus-unknown", "/buses"),
        (
            for_each_plant(by_season) + put(files.STAGES, "season_definitions/seasons/11"),
            "season-unknown",
            "/season_definitions",
        ),
        (
            put(files.INITIAL, "recent_observations", [flow(hydro_id=hydro_id) for hydro_id in range(MANY)]),
            "history-invalid",
            "/stages/0/start_date",
        ),
        (
            overrides(MANY, spillage_cost=0.02) + put(files.STAGES, "stages/0/id", 5),
            "stage-unknown",
            files.STAGE_PENALTIES,
        ),
        (
            for_each_plant(lambda hydro_id: row(files.BOUNDS, hydro_id=hydro_id, stage_id=2, min_outflow_m3s=1.0)),
            "bounds-stage-unknown",
            files.BOUNDS,
        ),
    ],
)
def test_a_value_that_many_plants_depend_on_is_reported_once(edit, rule_id, expected_place):
    (finding,) = many_findings(edit, rule_id, "0.23")
    assert place(finding) == expected_place


@pytest.mark.parametrize(
    ("geometry", "volume_hm3", "severity"),
    [
        ([(100.0, 200.0, 40.0)], 99.0, "note"),
        ([(100.0, 200.0, 40.0)], 60.0, "note"),
        ([(100.0, 200.0, 40.0)], 10.0, "warning"),
        ([(100.0, 200.0, 40.0), (140.0, 201.0, 40.0)], 99.0, "warning"),
    ],
)
def test_a_reference_volume_that_changes_no_result_is_a_note(geometry, volume_hm3, severity):
    edit = model("0/stage_ranges/0/reference_volume", {"volume_hm3": volume_hm3})
    rules = ["reference-volume-outside", "reference-volume-unreachable"]
    (finding,) = findings(sound(storage_hm3=(100.0, 100.0), geometry=geometry), edit=edit, rules=rules)
    assert finding.severity == severity
