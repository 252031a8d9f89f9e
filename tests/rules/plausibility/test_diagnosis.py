"""One fault in a whole case gives one finding, which leads to the wrong value.

The other files of this folder test the plausibility rules alone. Here, all rules run together.
"""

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

FEET_PER_M = 3.28084
ROUNDED_TO_FLOAT32 = float(np.float32(120.3))
# Birch Weir is full, by values that were stored as float32 and so are a little above its maximum.
FULL_AS_FLOAT32 = (
    plant("1/reservoir/max_storage_hm3", 120.3)
    + put(files.INITIAL, "storage/1/value_hm3", ROUNDED_TO_FLOAT32)
    + bound(11, 1, max_storage_hm3=ROUNDED_TO_FLOAT32)
)


def errors_and_warnings(root):
    return [finding for finding in diagnostics(root) if finding["severity"] != "note"]


def build_invented(root, plants, edit=()):
    case = synthetic(plants, 12, history_years=10)
    return cases.save(edited(edit, base=case), root)


@pytest.mark.parametrize(
    ("edit", "wrong", "advice"),
    [
        (limit(2, "max_generation_mw", 240000), "max_generation_mw", "kW, so 240000 should be 240."),
        (limit(2, "max_generation_mw", 24), "max_generation_mw", "installed capacity: a missing digit"),
        (limit(4, "max_turbined_m3s", 38), "max_turbined_m3s", "turbine capacity: a missing digit"),
        (limit(4, "max_turbined_m3s", 13420), "max_turbined_m3s", "turbine capacity: a value in cubic feet"),
        (limit(2, "max_generation_mw", 999), "max_generation_mw", "999 looks like a placeholder"),
        (plant("2/efficiency/value", 0.61), "efficiency/value", "about 0.9"),
        (plant("2/tailrace/coefficients", [0.0]), "2/tailrace", "imply about 30"),
        (scaled(files.GEOMETRY, 12, height_m=FEET_PER_M), files.GEOMETRY, "feet"),
        (scaled(files.GEOMETRY, 12, area_km2=100), files.GEOMETRY, "hectares, so 8800 should be 88."),
        (scaled(files.GEOMETRY, 12, volume_hm3=0.001), files.GEOMETRY, "km3, so 2 should be 2000."),
        (scaled(files.PRODUCTIVITY, 11, equivalent_productivity_mw_per_m3s=1000), files.PRODUCTIVITY, "in kW per m3/s"),
        (plant("2/reservoir/max_storage_hm3", 20000), "max_storage_hm3", "20000 should be 2000."),
        (plant("2/reservoir/min_storage_hm3", 40), "min_storage_hm3", "40 should be 400."),
    ],
)
def test_the_wrong_value_is_blamed_and_its_factor_is_named(tmp_path, edit, wrong, advice):
    (finding,) = errors_and_warnings(build(tmp_path, edit))
    place = finding["pointer"] or finding["file"]
    assert place.endswith(wrong)
    assert advice in finding["help"]
    if finding["rule"] != "area-disagrees":  # There, the related values are in the same rows.
        assert finding["related"]


def test_an_error_that_a_wrong_value_explains_points_at_that_value(tmp_path):
    edit = limit(2, "max_turbined_m3s", 30) + bound(12, 1, max_turbined_m3s=290.0)
    error, cause = diagnostics(build(tmp_path, edit))
    assert error["rule"] == "bounds-above-plant"
    assert error["help"] == "First fix the value that `power-disagrees` reports on this plant."
    assert error["related"][0]["pointer"] == cause["pointer"]


def test_a_steep_tailrace_says_where_generation_peaks(tmp_path):
    error, _ = diagnostics(build(tmp_path, plant("2/tailrace/coefficients", [310, 0.2])))
    # The exact peak is at 70 m / (2 x 0.2) = 175 m3/s.
    assert "near a turbined flow of 172.5 m3/s" in error["message"]


@pytest.mark.parametrize(
    ("edit", "expected"),
    [
        pytest.param([], [], id="no fault"),
        pytest.param(
            scaled(files.INFLOW_HISTORY, 11, value_m3s=1000)
            + scaled(files.INFLOW_STATS, 11, mean_m3s=1000, std_m3s=1000),
            [("inflow-out-of-scale", 11)],
            id="inflow",
        ),
        pytest.param(plant("1/downstream_id", 23), [("link-implausible", 1)], id="link"),
    ],
)
def test_one_wrong_inflow_or_link_is_one_finding_for_the_whole_cascade(tmp_path, edit, expected):
    found = errors_and_warnings(build_invented(tmp_path, 24, edit))
    assert [(finding["rule"], finding["hydro_id"]) for finding in found] == expected


@pytest.mark.parametrize(
    ("edit", "rule", "advice"),
    [
        pytest.param(
            columns(files.INFLOW_HISTORY, value_m3s=pl.col("value_m3s") * 1000) + delete(files.INFLOW_STATS),
            "inflow-out-of-scale",
            "litres",
            id="inflows",
        ),
        pytest.param(
            columns(files.BOUNDS, water_withdrawal_m3s=pl.col("water_withdrawal_m3s") * 1e5),
            "limit-out-of-scale",
            "one cause",
            id="withdrawals",
        ),
    ],
)
def test_a_mistake_in_a_whole_table_is_one_finding(tmp_path, edit, rule, advice):
    (finding,) = errors_and_warnings(build_invented(tmp_path, 36, edit))
    assert finding["rule"] == rule
    assert finding["hydro_id"] is None
    assert advice in finding["help"]


def test_inflows_that_grow_downstream_are_not_natural_if_the_turbines_fit_their_sums(tmp_path):
    assert diagnostics(build_invented(tmp_path, 96)) == []


def test_a_stage_minimum_is_reported_at_its_row(tmp_path):
    (finding,) = diagnostics(build(tmp_path, bound(11, 1, min_generation_mw=29.0)))
    assert finding["rule"] == "minimum-unreachable"
    assert finding["file"] == files.BOUNDS
    assert finding["row"] == 2


def test_a_stage_limit_on_diversion_lets_water_out_where_it_needs_no_channel(tmp_path):
    only_diversion = {"max_spillage_m3s": 0.0, "max_turbined_m3s": 0.0, "max_diversion_m3s": 200.0}
    edit = bound(11, 0, **only_diversion) + bound(11, 1, **only_diversion)
    assert rules_of(diagnostics(build(tmp_path, edit))) == ["diversion-maximum-without-channel"]


def test_float32_rounding_is_no_finding_for_a_release_that_accepts_it(tmp_path):
    assert diagnostics(build(tmp_path, FULL_AS_FLOAT32)) == []


def test_float32_rounding_is_shown_in_full_for_a_release_that_refuses_it(tmp_path):
    found = diagnostics(build(tmp_path, FULL_AS_FLOAT32, "0.23"))
    assert rules_of(found) == ["bounds-outside-reservoir", "initial-storage-outside"]
    assert all("120.300003052" in finding["message"] for finding in found)


def test_numbers_are_otherwise_shown_without_needless_digits():
    assert exact(float(np.float32(0.01))) == "0.01"
    assert apart(1.5, 2.0) == ["1.5", "2"]


def test_every_tolerance_belongs_to_a_rule():
    of_rules = set()
    for rule in RULES.values():
        of_rules.update(rule.tolerances)
    defined = {value for value in vars(tolerances).values() if isinstance(value, tolerances.Tolerance)}
    assert of_rules == defined


def test_explain_shows_a_tolerance_with_its_reason():
    words = run("explain", "power-disagrees").out.split()
    assert "0.55 to 1.6. Brazil's official decks have 0.72 to 1.24." in " ".join(words)
