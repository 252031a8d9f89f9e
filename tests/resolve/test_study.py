from functools import cached_property

import pytest

from cobre_hydro_cli.case import targets
from cobre_hydro_cli.case.load import load
from cobre_hydro_cli.resolve.study import DEPENDS_ON_EXCLUDED, Study
from tests.support import build


@pytest.fixture
def study(tmp_path):
    return Study(load(build(tmp_path, []), targets.parse("0.18")))


def test_excluding_a_plant_drops_its_tasks_and_keeps_the_schedule(study):
    assert {task.problem.hydro_id for task, _ in study.samples} == {12, 13}

    narrowed = study.excluding(frozenset([12]))

    assert {task.problem.hydro_id for task, _ in narrowed.samples} == {13}
    assert {task.problem.hydro_id for task, _ in study.samples} == {12, 13}
    assert narrowed.schedule is study.schedule


def test_every_part_that_reads_the_excluded_plants_is_listed(study):
    del study.excluded  # Any part that reads it now raises an error.
    readers = set()
    for name, attribute in vars(Study).items():
        if isinstance(attribute, cached_property):
            try:
                getattr(study, name)
            except AttributeError:
                readers.add(name)

    assert "tasks" in readers
    assert readers <= set(DEPENDS_ON_EXCLUDED)
