"""Files as people really save them give the same results, a finding that names the cause, and a fix."""

import io
import json
import os
import stat
from typing import NamedTuple

import polars as pl
import pytest

from cobre_hydro_cli.case import files
from cobre_hydro_cli.parsers import jsontext, limits
from devtools import cases
from devtools.synthetic import synthetic
from tests.builders.edits import change, codec, delete, plant, text
from tests.support import (
    PLANE_FILE,
    TABLE_FILE,
    build,
    diagnostics,
    edited,
    link,
    needs_posix,
    produce,
    rules_of,
    run,
    snapshot,
)

ACCENTED_NAME = plant("0/name", "Represa São João")
TABLES = [file for file in edited() if file.endswith(".parquet")]


def encoded(encoding, newline="\n"):
    def save(content):
        return json.dumps(content, indent=4, ensure_ascii=False).replace("\n", newline).encode(encoding)

    return change(files.HYDROS, save) + change(files.THERMALS, save)


def saved_by_pandas():
    """Return an edit that gives every table int64 ids, Snappy compression and the index of a filtered frame."""

    def save(table):
        wide_ids = {name: pl.Int64 for name in table.columns if name in ("hydro_id", "stage_id")}
        frame = table.cast(wide_ids).to_pandas()
        frame.index = [3 * row * row for row in range(len(frame))]  # pandas stores an uneven index as a column.
        buffer = io.BytesIO()
        frame.to_parquet(buffer)
        return buffer.getvalue()

    edit = []
    for file in TABLES:
        edit += change(file, save)
    return edit


def retyped(file, **dtypes):
    return change(file, lambda table: table.cast(dtypes))


def with_columns(file, **columns):
    return change(file, lambda table: table.with_columns(**columns))


class SavedForm(NamedTuple):
    edit: list
    named_cause: str  # A finding must have this in its message.


FORMS = {
    "bom": SavedForm(encoded("utf-8-sig", "\r\n"), "byte-order mark"),
    "utf-16": SavedForm(encoded("utf-16"), "UTF-16"),
    "utf-16 unmarked": SavedForm(encoded("utf-16-be"), "UTF-16"),
    "windows-1252": SavedForm(encoded("cp1252", "\r\n"), "São"),
    "snappy": SavedForm(codec(files.GEOMETRY, "snappy"), "snappy"),
    "gzip": SavedForm(codec(files.GEOMETRY, "gzip"), "gzip"),
    "lz4": SavedForm(codec(files.GEOMETRY, "lz4"), "lz4"),
    "brotli": SavedForm(codec(files.GEOMETRY, "brotli"), "brotli"),
    "pandas": SavedForm(saved_by_pandas(), "pandas"),
    "float ids": SavedForm(retyped(files.GEOMETRY, hydro_id=pl.Float64), "float64"),
    "narrow types": SavedForm(
        retyped(files.GEOMETRY, hydro_id=pl.UInt8, volume_hm3=pl.Int64, height_m=pl.Float32), "float32"
    ),
    "NaN stage": SavedForm(with_columns(files.PLANES, stage_id=float("nan")), "`stage_id`"),
    "null column": SavedForm(with_columns(files.PLANES, valid_q_max_m3s=None), "null"),
}


@pytest.fixture(scope="module")
def results_of_plain_case(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plain")
    return produce("resolve", build(folder / "case", ACCENTED_NAME), folder / "results")


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_a_refused_form_is_an_error_and_still_resolves_to_the_same_results(tmp_path, form, results_of_plain_case):
    case = build(tmp_path / "caso [rev 2] São", ACCENTED_NAME + form.edit)
    errors = [finding["message"] for finding in diagnostics(case) if finding["severity"] == "error"]
    assert any(form.named_cause in message and "0.18 refuses" in message for message in errors)

    results = produce("resolve", case, tmp_path / "out [a]")
    for file in (PLANE_FILE, TABLE_FILE):
        assert (results / file).read_bytes() == (results_of_plain_case / file).read_bytes()
    assert diagnostics(results / "resolved") == []


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_fix_changes_no_value_and_is_idempotent(tmp_path, form):
    case = build(tmp_path, ACCENTED_NAME + form.edit)
    before = snapshot(case)
    preview = run("validate", case, "--diff")
    assert preview.code == 1
    assert "\n+" in preview.out
    assert snapshot(case) == before

    assert run("validate", case, "--fix").code == 0
    fixed = cases.read(case)
    expected = edited(ACCENTED_NAME)
    assert fixed[files.HYDROS] == expected[files.HYDROS]
    for file in TABLES:
        assert fixed[file].equals(expected[file])
        assert fixed[file].schema == expected[file].schema

    after = snapshot(case)
    assert "Fixed" not in run("validate", case, "--fix").out
    assert snapshot(case) == after


@needs_posix("permissions for a group")
def test_fix_keeps_layout_permissions_links_and_user_columns(tmp_path):
    user_column = with_columns(files.GEOMETRY, remark=pl.lit("surveyed"))
    edit = ACCENTED_NAME + encoded("cp1252", "\r\n") + user_column + codec(files.GEOMETRY, "snappy")
    case = build(tmp_path / "case", edit)
    hydros = case / files.HYDROS
    hydros.chmod(0o640)
    (case / files.GEOMETRY).rename(tmp_path / "shared.parquet")
    link(case / files.GEOMETRY, tmp_path / "shared.parquet")
    before = hydros.read_bytes().decode("cp1252")
    assert run("validate", case, "--fix").code == 0
    assert hydros.read_bytes().decode() == before
    assert stat.S_IMODE(hydros.stat().st_mode) == 0o640
    assert (case / files.GEOMETRY).is_symlink()
    assert pl.read_parquet(case / files.GEOMETRY)["remark"].to_list() == ["surveyed"] * 7


def test_fix_exits_with_1_if_an_error_remains(tmp_path):
    case = build(tmp_path, codec(files.GEOMETRY, "snappy") + plant("1/downstream_id", 99))
    assert run("validate", case, "--fix").code == 1
    assert rules_of(diagnostics(case)) == ["downstream-unknown"]


def test_a_refused_codec_is_only_a_warning_for_the_reference_target(tmp_path):
    (finding,) = diagnostics(build(tmp_path, codec(files.GEOMETRY, "gzip"), "reference"))
    assert finding["severity"] == "warning"


def test_windows_line_endings_are_accepted(tmp_path):
    assert diagnostics(build(tmp_path, ACCENTED_NAME + encoded("utf-8", "\r\n"))) == []


def raw(file, data):
    return change(file, lambda _: data)


def hydros(old, new):
    """Return an edit of the text of hydros.json."""
    return text(files.HYDROS, old, new)


@pytest.mark.parametrize(
    ("edit", "cause", "text_at_place"),
    [
        (hydros('"id": 10,', '"id": 10, /* top */'), "comments", "/*"),
        (hydros("900.0", "900.0,"), "trailing comma", ",\n"),
        (hydros('"name"', '"name": "A", "n\\u0061me"'), "duplicate key `name`", '"n\\u0061me"'),
        (hydros("900.0", "NaN"), "`NaN`", "NaN"),
        (hydros("900.0", "1e999"), "too large", "1e999"),
        (hydros("900.0", "900,5"), "`900,5` has a decimal comma", "900,5"),
        (hydros("0.004", "0,004"), "decimal comma", "0,004"),
        (hydros("900.0", '"900.0"'), "quoted number", '"max_storage_hm3"'),
        (hydros("900.0", "None"), "`None`", "None"),
        (hydros('"Alder Lake"', "\u201cAlder\u201d"), "quoted with", "\u201c"),
        (hydros("Alder", "\\ud800"), "Unicode escape", '"\\ud800'),
        (hydros("900.0", "\u00a0900.0"), "U+00A0", "\u00a0"),
        (hydros('      "id": 10,', '<<<<<<< HEAD\n"id": 10,\n=======\n"id": 9,\n>>>>>>> b'), "merge-conflict", "<<<"),
        (raw(files.HYDROS, b""), "empty", None),
        (raw(files.HYDROS, b'{"hydros": ['), "ends before", ""),
        (raw(files.HYDROS, '{"a": "São", "b": "'.encode() + b'Jo\xe3o"}'), "mixes UTF-8", None),
        (raw(files.GEOMETRY, b"version https://git-lfs.github.com/spec/v1\n"), "Git LFS", None),
        (raw(files.GEOMETRY, b"hydro_id;volume_hm3\n12;400,5\n"), "CSV", None),
        (raw(files.GEOMETRY, b"PAR1 and no more"), "cut short", None),
        (raw(files.GEOMETRY, b"PAR1\xff\xff\xff\x03\0\0\0PAR1"), "corrupt", None),
        (delete(files.BOUNDS) + raw("constraints/hydro_bounds.csv", b"a,b"), "hydro_bounds.parquet", None),
        (retyped(files.GEOMETRY, height_m=pl.String), "holds string values", None),
    ],
)
def test_an_unreadable_file_is_explained_and_left_unchanged(tmp_path, edit, cause, text_at_place):
    case = build(tmp_path, edit)
    (finding,) = diagnostics(case)
    assert cause in finding["message"]
    if text_at_place is not None:
        line = (case / finding["file"]).read_text("utf-8").splitlines(keepends=True)[finding["line"] - 1]
        assert line[finding["column"] - 1 :].startswith(text_at_place)
    before = snapshot(case)
    assert run("validate", case, "--fix").code == 1
    assert run("resolve", case).code == 1
    assert snapshot(case) == before


@needs_posix("mkfifo")
def test_a_pipe_or_folder_in_place_of_a_file_is_unreadable(tmp_path):
    case = build(tmp_path, delete(files.HYDROS) + delete(files.GEOMETRY))
    os.mkfifo(case / files.HYDROS)
    (case / files.GEOMETRY).mkdir()
    assert rules_of(diagnostics(case)) == ["file-unreadable"] * 2


def test_limits_are_checked_before_reading(tmp_path, monkeypatch):
    rows = pl.select(hydro_id=pl.repeat(12, limits.TABLE_ROWS + 1, dtype=pl.Int32))
    case = build(tmp_path, raw(files.GEOMETRY, rows))
    os.truncate(case / files.BUSES, limits.JSON_BYTES + 1)
    monkeypatch.setattr(limits, "PLANT_STAGES", 19)
    found = diagnostics(case)
    assert rules_of(found) == ["limit-exceeded"] * 3
    assert [finding["file"] for finding in found] == [files.STAGES, files.BUSES, files.GEOMETRY]


def with_timestamps(history, hour):
    return history.with_columns(pl.col("start_date").cast(pl.Datetime("ns")) + pl.duration(hours=hour))


def test_timestamps_at_midnight_are_fixed_to_dates(tmp_path):
    content = synthetic(2, 2, history_years=5)
    history = content[files.INFLOW_HISTORY]
    case = cases.save(content | {files.INFLOW_HISTORY: with_timestamps(history, hour=0)}, tmp_path)
    run("validate", case, "--fix")
    assert diagnostics(case) == []
    assert cases.read(case)[files.INFLOW_HISTORY].schema == history.schema


def test_timestamps_with_a_time_of_day_are_not_fixed(tmp_path):
    content = synthetic(2, 2, history_years=5)
    history = with_timestamps(content[files.INFLOW_HISTORY], hour=6)
    case = cases.save(content | {files.INFLOW_HISTORY: history}, tmp_path)
    run("validate", case, "--fix")
    assert rules_of(diagnostics(case)) == ["column-unusable"]
    assert cases.read(case)[files.INFLOW_HISTORY].schema == history.schema


def test_every_syntax_error_of_a_file_is_listed(tmp_path):
    case = build(tmp_path)
    mistakes = {"900.0": "900,5", "800.0": "NaN", "0.004": "0,004", "0.91": "0.91, // measured", "0.89": "None"}
    content = (case / files.HYDROS).read_text()
    for right, wrong in mistakes.items():
        content = content.replace(right, wrong, 1)
    (case / files.HYDROS).write_text(content)

    causes = [
        "`900,5` has a decimal",
        "`NaN`",
        "`0,004` has a decimal",
        "trailing comma",
        "does not allow comments",
        "`None`",
    ]
    for cause, finding in zip(causes, diagnostics(case), strict=True):
        assert cause in finding["message"]


@pytest.mark.parametrize(
    ("numbers", "suspect"),
    [("[\n 310.0,\n -1,5e-06\n]", True), ("[310,0, 0,25]", True), ("[310,0]", False), ("[\n1,2,3,\n4,5,6]", False)],
)
def test_decimal_commas_that_are_valid_json(numbers, suspect):
    _, faults = jsontext.parse("file", numbers)
    assert bool(faults) == suspect
