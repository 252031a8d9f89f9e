from pathlib import Path

import polars as pl
import pytest

from cobre_hydro_cli.case import files
from cobre_hydro_cli.parsers import limits
from tests.builders.edits import plant
from tests.support import build, commit, copy_folder, diagnostics, rules_of, run, snapshot

HEADER = "hydro_id,stage_id,max_turbined_m3s\n"


@pytest.fixture
def case(tmp_path):
    return build(tmp_path / "case")


def export(path, *options):
    return run("show", "--table", path, "--format", "csv", *options).out


def import_text(text, path, *options):
    Path("edited.csv").write_bytes(text.encode())
    return run("import-table", "edited.csv", path, *options)


def save_turbine_limits(case, rows):
    schema = {"hydro_id": pl.Int32, "stage_id": pl.Int32, "max_turbined_m3s": pl.Float64}
    pl.DataFrame(rows, schema=schema, orient="row").write_parquet(case / files.BOUNDS)


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.encode(),
        lambda text: text.replace(";", "\t").replace("\n", "\r\n").encode("utf-16"),
        lambda text: text.replace("\ufeff", "Revisão de maio\n").replace("\n", "\r").encode("cp1252"),
        lambda text: text.encode().decode("cp850").encode("utf-16"),
    ],
    ids=["as exported", "tabs in UTF-16", "a title in Windows-1252", "through PowerShell"],
)
def test_an_untouched_export_writes_nothing(case, save):
    before = snapshot(case)
    Path("saved.csv").write_bytes(save(export(case / files.PLANES, "--decimal", "comma")))
    done = run("import-table", "saved.csv", case / files.PLANES)
    assert (done.code, done.out.partition(":")[0]) == (0, "No change")
    assert snapshot(case) == before


def test_an_edit_is_printed_and_written_and_the_old_table_is_kept(case, shared_checks):
    path = case / files.BOUNDS
    before = snapshot(case)
    text = export(path).replace("25.0", "60").replace("10,1,850.0,,\n", "")
    preview = import_text(text, path, "--dry-run")
    assert snapshot(case) == before
    assert "removed: hydro_id=10 stage_id=1 max_storage_hm3=850.0" in preview.out
    assert "min_outflow_m3s: stage 2 (2031-05): 25 -> 60 m3/s" in preview.out

    done = import_text(text, path)
    assert done.code == 0
    assert done.out.startswith(preview.out)
    assert pl.read_parquet(path).rows() == [(12, 2, None, 60, 280)]
    (copy,) = (case / files.BACKUPS).glob(f"*/{files.BOUNDS}")
    assert copy.read_bytes() == before[files.BOUNDS]


def test_git_needs_no_copy_and_any_table_shows_its_edits(case):
    commit()
    path = case / files.LOAD_STATS
    done = import_text(export(path).replace("1,0,260.0", "1,0,261"), path)
    assert "line 2 (bus_id=1 stage_id=0): mean_mw 260.0 -> 261.0" in done.out
    assert "git -C" in done.out
    assert not (case / files.BACKUPS).exists()


def test_it_creates_a_table_and_its_folder(tmp_path):
    case = build(tmp_path / "case", target="0.9")
    for path in (case / "constraints").iterdir():
        path.unlink()
    (case / "constraints").rmdir()
    assert import_text(HEADER + "12,2,150.5\n", case / files.BOUNDS, "--target", "0.9").code == 0
    assert pl.read_parquet(case / files.BOUNDS).rows() == [(12, 2, 150.5)]
    assert diagnostics(case, "--target", "0.9") == []


def test_a_table_from_pandas_is_fixed_and_no_column_goes_in_silence(case):
    path = case / files.BOUNDS
    stored = pl.DataFrame({"hydro_id": [12], "stage_id": 2, "max_turbined_m3s": 280, "note": "May"})
    stored.with_row_index("__index_level_0__").write_parquet(path, compression="snappy")
    done = import_text(export(path).replace(",note", "").replace(",May", ""), path)
    assert "column `note` is removed, with 1 value" in done.out
    assert "column `__index_level_0__` is removed" in done.out
    assert "column `hydro_id` becomes int32; it was int64" in done.out
    assert diagnostics(case) == []


def test_a_file_that_is_no_table_is_replaced(case):
    (case / files.BOUNDS).write_text(HEADER)
    assert "whole stored file is replaced" in import_text(HEADER + "12,2,150\n", case / files.BOUNDS).out
    assert diagnostics(case) == []


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("12,1,250\n\n77,1,250\n", "line 4, column `hydro_id`: the import would add plant-unknown"),
        ("12,2,2800\n", "line 2, column `max_turbined_m3s`: the import would add bounds-above-plant"),
        ("12,2,28O\n", 'line 2, column `max_turbined_m3s`: "28O" is not a number'),
    ],
)
def test_a_refusal_names_the_cell_and_writes_nothing(case, rows, message):
    before = snapshot(case)
    done = import_text(HEADER + rows, case / files.BOUNDS)
    assert done.code == 1
    assert f"error: edited.csv, {message}" in done.err
    assert ".." not in done.err
    assert snapshot(case) == before


def test_it_says_that_it_could_not_check_the_plants(case):
    (case / files.HYDROS).write_text("{")
    done = import_text(HEADER + "99,2,150\n", case / files.BOUNDS)
    assert f"could not be checked against all the plants of {files.HYDROS}" in done.err
    assert "No change" not in done.out


def test_a_refusal_cites_lines_of_the_file_and_not_rows_of_the_table(case):
    path = case / files.GEOMETRY
    error = import_text(export(path).replace("400.0,380.0", "400.0,480.0"), path).err
    assert "line 2, column `height_m`: the import would add geometry-not-monotonic" in error
    assert "row 0" not in error


def test_removing_rows_that_the_case_needs_is_refused(case):
    path = case / files.GEOMETRY
    kept_lines = [line for line in export(path).splitlines() if not line.startswith("12,")]
    done = import_text("\n".join(kept_lines), path)
    assert done.code == 1
    assert "error: edited.csv: the import would add" in done.err


def test_errors_that_the_case_had_do_not_stop_it(tmp_path):
    case = build(tmp_path / "case", plant("1/downstream_id", 99))
    save_turbine_limits(case, [(12, 0, 2800), (12, 1, 2800), (12, 2, 2800), (77, 0, 5)])
    assert import_text(HEADER + "77,0,5\n12,0,280\n12,1,2800\n12,2,2700\n", case / files.BOUNDS).code == 1
    assert import_text(HEADER + "77,0,6\n12,0,280\n12,1,2800\n12,2,2800\n", case / files.BOUNDS).code == 0


def test_an_error_that_an_old_one_hid_does_not_stop_it(case):
    save_turbine_limits(case, [(12, 0, 2800), (12, 1, 250)])
    path = case / files.BOUNDS
    pl.read_parquet(path).cast({"max_turbined_m3s": pl.String}).write_parquet(path)
    assert import_text(export(path), path).code == 0
    assert rules_of(diagnostics(case), ["error"]) == ["bounds-above-plant"]


@pytest.mark.parametrize("rows", ["12,0,2800\n12,1,2900\n", "12,0,280\n12,1,2900\n", "12,1,250\n12,2,2900\n12,0,2800"])
def test_an_old_error_does_not_excuse_another_of_its_kind(case, rows):
    save_turbine_limits(case, [(12, 0, 2800), (12, 1, 250)])
    done = import_text(HEADER + rows, case / files.BOUNDS)
    assert done.code == 1
    assert "line 3, column `max_turbined_m3s`" in done.err


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["book.xlsx", f"case/{files.BOUNDS}"], "save it as CSV"),
        (["empty.csv", f"case/{files.BOUNDS}"], "Export the table again"),
        (["absent.csv", f"case/{files.BOUNDS}"], "does not exist"),
        ([f"case/{files.BOUNDS}", "a.csv"], "Give the CSV file first"),
        (["a.csv", "case/hydro_bound.parquet"], f"Did you mean `{files.BOUNDS}`?"),
        (["a.csv", "hydro_bounds.parquet"], "is not inside a case folder"),
        (["a.csv", f"case/{files.GROUP_BOUNDS}", "--target", "0.9"], "release 0.9 does not read"),
    ],
)
def test_bad_usage(case, arguments, words):
    Path("a.csv").write_text(HEADER)
    Path("empty.csv").touch()
    Path("book.xlsx").write_bytes(b"PK\x03\x04\xff")
    done = run("import-table", *arguments)
    assert done.code == 2
    assert words in done.err


@pytest.mark.parametrize("limit", ["CSV_BYTES", "CSV_LINES"])
def test_a_file_past_a_limit_is_refused(case, monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 1)
    done = import_text(HEADER + "12,2,150\n", case / files.BOUNDS)
    assert done.code == 2
    assert "the limit" in done.err


def test_a_report_mentions_the_command_once_if_a_finding_is_about_a_row(case):
    assert "import-table" not in run("validate", case).out
    save_turbine_limits(case, [(12, 0, 2800), (77, 0, 5)])
    other_case = copy_folder(case, case.with_name("other"))
    assert run("validate", case, other_case).out.count("import-table") == 1
    assert "import-table" not in run("validate", case, "--format", "json").out
