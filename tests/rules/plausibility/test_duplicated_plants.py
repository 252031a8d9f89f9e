"""Plants that are entered twice, and tables in which two plants have each other's rows."""

import polars as pl

from cobre_hydro_cli.case import files
from tests.builders.cascades import blamed, findings, sound, without_machines
from tests.builders.edits import model
from tests.builders.other_inputs import columns

SMALL = sound()
LARGE = sound(tailrace_m=500, storage_hm3=(1000, 3000), area_km2=400)
ONE_SWAP = [("tables-swapped", 0)]


def swap_first_two(file):
    return columns(file, hydro_id=pl.col("hydro_id").replace({0: 1, 1: 0}))


def test_plants_of_one_size_and_name_are_one_plant_however_the_name_is_typed():
    found = findings(sound(name="Alder "), sound(name="ALDER", tailrace_m=300))
    assert blamed(found) == [("plant-entered-twice", 1)]


def test_plants_of_one_size_and_tailrace_level_are_one_plant():
    assert blamed(findings(sound(), sound())) == [("plant-entered-twice", 1)]


def test_plants_that_differ_in_storage_flow_or_power_are_not_one_plant():
    plant = sound(name="Alder")
    others = plant.but(storage_hm3=(100, 310)), plant.but(flow_m3s=141), plant.but(capacity_mw=124)
    assert findings(plant, *others) == []


def test_a_tailrace_level_that_may_be_a_dummy_does_not_identify_a_plant():
    below_datum = sound(tailrace_m=-1)
    assert findings(below_datum, below_datum, without_machines(), without_machines()) == []


def test_swapped_geometry_is_one_finding():
    assert blamed(findings(SMALL, LARGE, edit=swap_first_two(files.GEOMETRY))) == ONE_SWAP


def test_swapped_tailrace_curves_are_one_finding():
    plants = SMALL.but(curves={None: 100}), LARGE.but(curves={None: 500})
    assert blamed(findings(*plants, edit=swap_first_two(files.CURVES))) == ONE_SWAP


def test_a_plant_is_part_of_one_swap_at_most():
    low_head = sound(head_m=30).but(productivity=0.88)
    found = findings(low_head, low_head.but(flow_m3s=141), sound().but(productivity=0.264))
    assert blamed(found) == [("power-disagrees", 1), ("tables-swapped", 0)]


def test_a_swap_must_correct_both_plants():
    fits_the_next = sound().but(productivity=0.264)
    fits_no_other = sound(head_m=30).but(productivity=2.64)
    fits_the_previous = sound(head_m=60).but(productivity=0.264)
    found = findings(fits_the_next, fits_no_other, fits_the_previous, rules=["tables-swapped"])
    assert found == []


def test_heights_that_fit_each_other_are_no_swap_if_the_volumes_do_not():
    found = findings(SMALL.but(forebay_m=600), LARGE.but(forebay_m=200), rules=["tables-swapped"])
    assert found == []


def test_the_volumes_of_swapped_run_of_river_plants_need_only_fit_loosely():
    fixed_storage = SMALL.but(storage_hm3=(100, 100), geometry=[(100, 195, 160), (900, 200, 160)])
    one_row = LARGE.but(storage_hm3=(1000, 1500), geometry=[(200, 600, 40)])
    assert blamed(findings(fixed_storage, one_row, edit=swap_first_two(files.GEOMETRY))) == ONE_SWAP


def test_swapped_geometry_may_fit_at_its_lowest_level_or_at_the_storage_limit():
    rated_when_empty = SMALL.but(forebay_m=260, drawdown_m=60, area_km2=3.3)
    table_beyond_limit = LARGE.but(geometry=[(1000, 530, 30), (3000, 600, 30), (7000, 700, 40)])
    edit = model("0/stage_ranges/0/reference_volume/percentile", 0.0) + swap_first_two(files.GEOMETRY)
    assert blamed(findings(rated_when_empty, table_beyond_limit, edit=edit)) == ONE_SWAP


def test_a_swapped_plant_may_show_only_in_its_storage_and_its_level_is_not_trusted():
    low_head = sound(tailrace_m=120, head_m=10)
    still_plausible = LARGE.but(tailrace_m=10, forebay_m=110)
    upstream = sound(tailrace_m=110, flow_m3s=14, downstream=1)
    assert blamed(findings(low_head, still_plausible, upstream, edit=swap_first_two(files.GEOMETRY))) == ONE_SWAP


def test_storage_alone_does_not_show_a_swap():
    same_levels = LARGE.but(tailrace_m=100, forebay_m=200)
    found = findings(SMALL, same_levels, edit=swap_first_two(files.GEOMETRY))
    assert blamed(found) == [("storage-disagrees", 0), ("storage-disagrees", 1)]


def test_a_fault_of_over_sixty_plants_is_no_swap():
    pair = [sound().but(productivity=0.264), sound(head_m=30).but(productivity=0.88)]
    assert findings(*pair * 31, stages=1, rules=["tables-swapped"]) == []
