"""`diff` on cases with a file that cannot be read."""

import pytest

from cobre_hydro_cli.case import files
from tests.builders.edits import bound, cell
from tests.builders.other_inputs import constraint
from tests.compare.differences import diff_as_json, diff_as_text

CAP = constraint(18, "hydro_generation(11)")
OTHER_BOUND = bound(11, 1, min_outflow_m3s=9.0)


@pytest.mark.parametrize(
    ("unreadable", "edit", "differing"),
    [
        (files.HYDROS, OTHER_BOUND, files.BOUNDS),
        (files.CONSTRAINTS, cell(files.CONSTRAINT_BOUNDS, 1, bound_upper=20.0), files.CONSTRAINT_BOUNDS),
    ],
)
def test_a_file_that_could_not_be_compared_is_named(cases, unreadable, edit, differing):
    pair = cases(CAP, CAP + edit)
    for case in pair:
        (case / unreadable).write_text("{")
    difference = diff_as_json(*pair, "--exit-code", exit_code=1)
    assert difference["incomplete"] == [{"unreadable_file": unreadable, "differing_files": [differing]}]
    text = diff_as_text(*pair)
    assert f"which differ: {differing}." in text
    assert text.endswith("The comparison is incomplete.\n")


def test_an_unreadable_file_does_not_cast_doubt_on_an_unrelated_one(cases):
    pair = cases(CAP, CAP + OTHER_BOUND)
    for case in pair:
        (case / files.CONSTRAINTS).write_text("{")
    assert diff_as_json(*pair)["incomplete"] == []
