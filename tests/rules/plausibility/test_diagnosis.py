"""Whom the cross-checks blame, and what they say. tests/breaks/ has one case of each rule."""

import numpy as np
import polars as pl
import pytest

from cobre_hydro_cli.case import files
from cobre_hydro_cli.rules import tolerances
from cobre_hydro_cli.rules.registry import RULES
from cobre_hydro_cli.text import apart, exact
from devtools import cases
from devtools.synthetic import synthetic
from tests.builders.edits import bound, delete, limit, plant, put, scaled
from tests.builders.other_inputs import columns
from tests.support import build, diagnostics, edited, rules_of, run

FEET = 3.28084


@pytest.mark.parametrize(
    ("edit", "blamed", "said"),
    [
        (limit(2, "max_generation_mw", 240000), "max_generation_mw", "kW: 240000 would be 240."),
        (limit(2, "max_generation_mw", 24), "max_generation_mw", "a lost digit: 24 would be 240."),
        (limit(4, "max_turbined_m3s", 38), "max_turbined_m3s", "a lost digit: 38 would be 380."),
        (limit(4, "max_turbined_m3s", 13420), "max_turbined_m3s", "cubic feet: 13420 would be 380."),
        (limit(2, "max_generation_mw", 999), "max_generation_mw", "999 looks like a placeholder"),
        (plant("2/efficiency/value", 0.61), "efficiency/value", "about 0.9"),
        (plant("2/tailrace/coefficients", [0.0]), "2/tailrace", "point to about 30"),
        (scaled(files.GEOMETRY, 12, height_m=FEET), files.GEOMETRY, "feet"),
        (scaled(files.GEOMETRY, 12, area_km2=100), files.GEOMETRY, "hectares: 8800 would be 88."),
        (scaled(files.GEOMETRY, 12, volume_hm3=0.001), files.GEOMETRY, "km3: 2 would be 2000."),
        (scaled(files.PRODUCTIVITY, 11, equivalent_productivity_mw_per_m3s=1000), files.PRODUCTIVITY, "kW for MW"),
        (plant("2/reservoir/max_storage_hm3", 20000), "max_storage_hm3", "20000 would be 2000."),
        (plant("2/reservoir/min_storage_hm3", 40), "min_storage_hm3", "40 would be 400."),
    ],
)
def test_the_odd_one_out_is_blamed_and_its_factor_named(tmp_path, edit, blamed, said):
    (finding,) = [found for found in diagnostics(build(tmp_path, edit)) if found["severity"] != "note"]
    assert (finding["pointer"] or finding["file"]).endswith(blamed)
    assert said in finding["help"]
    assert finding["related"] or finding["rule"] == "area-disagrees"


def test_an_error_that_a_slip_explains_leads_to_it(tmp_path):
    error, slip = diagnostics(build(tmp_path, limit(2, "max_turbined_m3s", 30) + bound(12, 1, max_turbined_m3s=290.0)))
    assert (error["rule"], error["help"]) == ("bounds-above-plant", "Mend `power-disagrees` on this plant first.")
    assert error["related"][0]["pointer"] == slip["pointer"]


def test_a_steep_tailrace_says_where_generation_peaks(tmp_path):
    error, _ = diagnostics(build(tmp_path, plant("2/tailrace/coefficients", [310, 0.2])))
    assert "peaks near 172.5 m3/s" in error["message"]  # 70 m / (2 x 0.2) = 175


def test_one_wrong_inflow_or_link_is_one_finding_for_the_whole_river(tmp_path):
    base = synthetic(24, 12, history_years=10)
    flood = scaled(files.INFLOW_HISTORY, 11, value_m3s=1000) + scaled(
        files.INFLOW_STATS, 11, mean_m3s=1000, std_m3s=1000
    )
    for name, edit, wanted in (
        ("sound", [], []),
        ("flood", flood, [("inflow-out-of-scale", 11)]),
        ("link", plant("1/downstream_id", 23), [("link-implausible", 1)]),
    ):
        found = diagnostics(cases.save(edited(edit, base=base), tmp_path / name))
        assert [(d["rule"], d["hydro_id"]) for d in found if d["severity"] != "note"] == wanted


def test_a_stage_minimum_is_reported_at_its_row(tmp_path):
    (finding,) = diagnostics(build(tmp_path, bound(11, 1, min_generation_mw=29.0)))
    assert (finding["rule"], finding["file"], finding["row"]) == ("minimum-unreachable", files.BOUNDS, 2)


def test_float32_rounding_is_no_finding_unless_the_release_refuses_it(tmp_path):
    rounded = float(np.float32(120.3))
    edit = plant("1/reservoir/max_storage_hm3", 120.3) + put(files.INITIAL, "storage/1/value_hm3", rounded)
    edit += bound(11, 1, max_storage_hm3=rounded)
    assert diagnostics(build(tmp_path / "a", edit)) == []
    refused = diagnostics(build(tmp_path / "b", edit, "0.23"))
    assert rules_of(refused) == ["bounds-outside-reservoir", "initial-storage-outside"]
    assert all("120.300003052" in finding["message"] for finding in refused)
    assert (exact(float(np.float32(0.01))), apart(1.5, 2.0)) == ("0.01", ["1.5", "2"])


def test_explain_shows_every_threshold_with_its_reason():
    shown = {tolerance for rule in RULES.values() for tolerance in rule.tolerances}
    assert shown == {value for value in vars(tolerances).values() if isinstance(value, tolerances.Tolerance)}
    assert "0.55 to 1.6. Seen: 0.72 to 1.24." in " ".join(run("explain", "power-disagrees").out.split())


def test_a_slip_in_a_whole_table_is_one_finding(tmp_path):
    base = synthetic(36, 12, history_years=10)
    litres = columns(files.INFLOW_HISTORY, value_m3s=pl.col("value_m3s") * 1000) + delete(files.INFLOW_STATS)
    withdrawals = columns(files.BOUNDS, water_withdrawal_m3s=pl.col("water_withdrawal_m3s") * 1e5)
    for edit, rule, said in (
        (litres, "inflow-out-of-scale", "litres"),
        (withdrawals, "limit-out-of-scale", "one cause"),
    ):
        (finding,) = [
            d for d in diagnostics(cases.save(edited(edit, base=base), tmp_path / rule)) if d["severity"] != "note"
        ]
        assert (finding["rule"], finding["hydro_id"], said in finding["help"]) == (rule, None, True)


def test_inflows_that_grow_downstream_are_not_natural_if_the_turbines_fit_their_sums(tmp_path):
    assert diagnostics(cases.save(synthetic(96, 12, history_years=10), tmp_path)) == []


def test_a_stage_limit_on_diversion_is_a_way_out_where_it_needs_no_channel(tmp_path):
    shut = {"max_spillage_m3s": 0.0, "max_turbined_m3s": 0.0, "max_diversion_m3s": 200.0}
    edit = [step for stage in (0, 1) for step in bound(11, stage, **shut)]
    assert rules_of(diagnostics(build(tmp_path, edit))) == ["diversion-maximum-without-channel"]
