"""`diff` lists first what matters most to the system, and sums up routine updates."""

import polars as pl
import pytest

from cobre_hydro_cli.case import files
from tests.builders import other_inputs
from tests.builders.edits import bound, change, plant, put, row
from tests.builders.rolls import months
from tests.compare.differences import diff_as_json, diff_as_text


def drawn_down(volumes_hm3):
    def lower(document):
        for entry in document["storage"]:
            entry["value_hm3"] -= volumes_hm3.get(entry["hydro_id"], 0.0)
        return document

    return change(files.INITIAL, lower)


# The small reservoir of plant 11 loses the largest share, and the large one of plant 10 the most energy.
ALL_STORAGES = drawn_down({10: 50.0, 11: 35.0, 12: 20.0, 13: 1.0, 14: 1.0})


def test_a_small_share_of_a_large_plant_comes_before_a_large_share_of_a_small_one(cases):
    edit = bound(11, 0, max_generation_mw=15.0) + bound(12, 0, max_generation_mw=200.0)
    assert [entry["hydro_id"] for entry in diff_as_json(*cases([], edit))["changes"]] == [12, 11]


def test_updated_storages_are_one_total_with_the_largest_movers(cases):
    pair = cases([], months(1, 3) + ALL_STORAGES + bound(11, 1, min_outflow_m3s=9.0))
    difference = diff_as_json(*pair)
    storages = [entry["hydro_id"] for entry in difference["changes"] if entry["name"] == "initial_storage_hm3"]
    assert storages[:3] == [10, 11, 12]
    assert len(storages) == 5
    (total,) = difference["energy_totals"]
    assert total["new"] - total["old"] == pytest.approx(sum(total["gains"].values()))

    edits, routine = diff_as_text(*pair).split("Routine updates")
    assert "min_outflow_m3s" in edits
    assert "initial_storage_hm3" not in edits
    assert f"stored energy {total['old']:.0f} -> {total['new']:.0f} MW-months" in routine
    assert routine.index("Alder Lake") < routine.index("Birch Weir")

    verbose_edits, _ = diff_as_text(*pair, "--verbose").split("Routine updates")
    assert verbose_edits.count("initial_storage_hm3") == 5


def test_the_largest_volume_is_listed_though_it_holds_little_energy(cases):
    low_head = row(files.PRODUCTIVITY, hydro_id=14, equivalent_productivity_mw_per_m3s=0.001)
    low_head += plant("4/reservoir/max_storage_hm3", 9000.0) + plant("4/downstream_id", None)
    low_head += put(files.INITIAL, "storage/4/value_hm3", 8000.0) + plant("3/reservoir/min_storage_hm3", 40.0)
    pair = cases(low_head, low_head + drawn_down({10: 50.0, 11: 35.0, 12: 20.0, 13: 10.0, 14: 60.0}))
    gains = diff_as_json(*pair)["energy_totals"][0]["gains"]
    assert max(gains, key=gains.get) == "14"
    assert "8000 -> 7940 hm3" in diff_as_text(*pair)


def test_stored_energy_is_the_volume_times_the_productivity_down_the_river(cases):
    last_of_its_river = plant("0/downstream_id", None)
    (total,) = diff_as_json(*cases(last_of_its_river, last_of_its_river + drawn_down({10: 26.28})))["energy_totals"]
    # 26.28 hm3 is 10 m3/s for a month, and the plant yields 0.74 and 0.71 MW per m3/s for two stages each.
    assert total["gains"]["10"] == pytest.approx(-10 * 0.725)


def test_a_new_inflow_forecast_is_one_total(cases):
    wetter = other_inputs.columns(files.INFLOW_STATS, mean_m3s=pl.col("mean_m3s") * 1.1)
    text = diff_as_text(*cases([], months(1, 3) + wetter))
    assert "Changes" not in text
    assert "mean inflow energy" in text
    assert "MW (+10.0%)" in text


def test_costs_that_drift_together_are_one_line_and_an_edited_cost_is_its_own(cases):
    def drift(document):
        costs = {name: cost * 1.002 for name, cost in document["hydro"].items()}
        return document | {"hydro": costs | {"spillage_cost": 0.025}}

    edits, routine = diff_as_text(*cases([], change(files.PENALTIES, drift))).split("Routine updates")
    assert edits.count("_cost") == 1
    assert "0.02 -> 0.025" in edits
    assert "costs changed by at most 0.2%" in routine
