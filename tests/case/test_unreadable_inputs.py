"""Every input must be readable, even one whose content is the solver's to check."""

import pytest

from cobre_hydro_cli.case import files
from tests.builders.constraint_edits import parameters
from tests.builders.edits import put, text
from tests.builders.other_inputs import write
from tests.support import build, diagnostics, run

LFS_POINTER = b"version https://git-lfs.github.com/spec/v1\noid sha256:0\nsize 9\n"
CONFLICT = b'{\n<<<<<<< HEAD\n"a": 1\n=======\n"a": 2\n>>>>>>> other\n}'


@pytest.mark.parametrize(
    ("file", "edit", "cause"),
    [
        (files.LOAD_STATS, write(files.LOAD_STATS, LFS_POINTER), "Git LFS pointer"),
        (files.LINES, write(files.LINES, LFS_POINTER), "Git LFS pointer"),
        (files.CONFIG, write(files.CONFIG, CONFLICT), "merge-conflict"),
        (files.THERMALS, text(files.THERMALS, '"id": 0,', '"id": 0, // base load'), "does not allow comments"),
        (files.THERMAL_BOUNDS, write(files.THERMAL_BOUNDS, b"thermal_id,stage_id\n0,1\n"), "CSV"),
    ],
)
def test_an_unreadable_input_is_one_error_that_names_the_cause(tmp_path, file, edit, cause):
    (found,) = diagnostics(build(tmp_path, edit))
    assert found["severity"] == "error"
    assert found["file"] == file
    assert cause in found["message"]
    assert run("fit-fpha", tmp_path).code == 0  # The fit does not read these files.


@pytest.mark.parametrize(
    "edit",
    [
        put(files.THERMALS, "thermals/0/bus_id", "one"),
        put(files.CONFIG, "training/stopping_rules/0/limit", "ten"),
    ],
)
def test_the_content_of_other_inputs_is_left_to_the_solver(tmp_path, edit):
    assert diagnostics(build(tmp_path, edit)) == []


@pytest.mark.parametrize(
    ("path", "value", "rule"),
    [
        ("estimaton", {"max_order": 2}, "key-unknown"),
        ("estimation", {"max_order": -1}, "value-out-of-range"),
        ("estimation", {"history_years": {"from": 1990, "to": 2000}}, "key-other-release"),
        ("training/scenario_source", {"inflow": {"scheme": "insample"}}, "value-unknown"),
        ("training/scenario_source", {"historical_years": {"from": 1990}}, "key-missing"),
    ],
)
def test_the_inflow_settings_are_checked(tmp_path, path, value, rule):
    found = diagnostics(build(tmp_path, put(files.CONFIG, path, value)))
    assert [(finding["rule"], finding["file"]) for finding in found] == [(rule, files.CONFIG)]


def test_a_list_of_integers_without_spaces_has_no_decimal_comma(tmp_path):
    values = [[stage, block, 1.5] for stage in range(4) for block in range(2)]
    case = build(tmp_path, parameters(18, p={"kind": "per_stage_block", "block_values": values}))
    listed = ", ".join(f"[{stage},{block}, 1.5]" for stage, block, _ in values)
    entry = f'{{"id": 0, "name": "p", "kind": "per_stage_block", "block_values": [{listed}]}}'
    (case / files.PARAMETERS).write_text(f'{{"scalar_parameters": [{entry}]}}')
    assert diagnostics(case) == []


def test_tables_with_converted_line_endings_give_one_error(tmp_path):
    case = build(tmp_path)
    converted = set()
    for table in case.rglob("*.parquet"):
        data = table.read_bytes()
        as_text = data.replace(b"\r\n", b"\n").replace(b"\n", b"\r\n")
        table.write_bytes(as_text)
        if as_text != data:
            converted.add(table.relative_to(case).as_posix())

    (found,) = diagnostics(case)
    assert "*.parquet binary" in found["help"]
    assert len(converted) > 1
    assert {found["file"], *(related["file"] for related in found["related"])} == converted


def test_one_table_that_lost_a_carriage_return_mentions_git(tmp_path):
    table = build(tmp_path) / files.GEOMETRY
    data = table.read_bytes().replace(b"\r\n", b"\n")
    table.write_bytes(data[:10] + b"\n" + data[12:])
    (found,) = diagnostics(tmp_path)
    assert "*.parquet binary" in found["help"]


def test_a_setting_that_lacks_its_object_keeps_its_value_in_the_remedy(tmp_path):
    (found,) = diagnostics(build(tmp_path, put(files.CONFIG, "modeling", {"inflow_non_negativity": "truncation"})))
    assert found["help"] == 'Write {"method": "truncation"}.'
