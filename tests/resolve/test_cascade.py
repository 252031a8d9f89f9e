from cobre_hydro_cli.resolve.cascade import Cascade, loops

# Plants 1 and 2 flow into 3, and 3 into 4. Plant 5 stands alone.
FORK = Cascade({4: None, 3: 4, 1: 3, 2: 3, 5: None})
OWN = {1: 1.0, 2: 10.0, 3: 100.0, 4: 1000.0, 5: 7.0}


def test_each_plant_comes_before_the_one_below_it():
    assert FORK.upstream_first == [1, 2, 5, 3, 4]


def test_sums_run_down_and_up_the_river():
    assert FORK.sum_with_upstream(OWN) == {1: 1.0, 2: 10.0, 3: 111.0, 4: 1111.0, 5: 7.0}
    assert FORK.sum_with_downstream(OWN) == {1: 1101.0, 2: 1110.0, 3: 1100.0, 4: 1000.0, 5: 7.0}


def test_a_plant_may_pass_on_only_a_part():
    assert FORK.sum_with_upstream(OWN, lambda hydro_id, total: total / 2)[4] == 1000 + (100 + 0.5 + 5) / 2


def test_the_plants_downstream_are_reached():
    assert FORK.with_downstream([2]) == {2, 3, 4}


def test_a_cycle_is_found_and_can_be_cut():
    cascade = Cascade({1: 3, 3: 2, 2: 3})
    assert cascade.cycles == [[2, 3]]
    assert cascade.without_cycles().downstream == {1: 3, 3: None, 2: 3}


def test_a_loop_may_run_through_a_second_outlet():
    assert list(loops({1: [2], 2: [3, 1], 3: []})) == [[1, 2]]
