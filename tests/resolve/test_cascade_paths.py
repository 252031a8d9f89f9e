"""Paths and basins of a cascade, and natural inflows where some inflows are unknown."""

from cobre_hydro_cli.resolve.cascade import Cascade
from cobre_hydro_cli.resolve.rivers import natural_inflows_m3s

# Plants 1 and 2 flow into 3, which flows into 4. Plant 5 is alone on its river.
CASCADE = Cascade({1: 3, 2: 3, 3: 4, 4: None, 5: None})


def test_a_path_runs_from_the_plant_to_the_last_of_its_cascade():
    assert list(CASCADE.path_from(1)) == [1, 3, 4]


def test_a_path_follows_a_cycle_once():
    assert list(Cascade({1: 2, 2: 3, 3: 2}).path_from(1)) == [1, 2, 3]


def test_water_reaches_only_the_plants_downstream():
    assert CASCADE.reaches(1, 4)
    assert not CASCADE.reaches(4, 1)
    assert not CASCADE.reaches(1, 2)


def test_each_basin_starts_with_its_last_plant():
    assert sorted(CASCADE.basins) == [[4, 3, 2, 1], [5]]


def test_a_new_link_leaves_the_original_cascade_unchanged():
    assert CASCADE.with_link(2, 5).reaches(2, 5)
    assert not CASCADE.reaches(2, 5)


def test_no_natural_inflow_is_known_below_an_unknown_inflow():
    assert natural_inflows_m3s(CASCADE, {1: 10.0, 2: 20.0, 3: 5.0, 5: 7.0}) == {1: 10.0, 2: 20.0, 3: 35.0, 5: 7.0}
    assert natural_inflows_m3s(CASCADE, {1: 10.0, 3: 5.0, 4: 1.0, 5: 7.0}) == {1: 10.0, 5: 7.0}
