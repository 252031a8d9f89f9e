"""Files as people really save them: same results, a finding that names the cause, and a fix."""

import io
import json
import os
import stat

import polars as pl
import pytest

from cobre_hydro_cli.case import files
from cobre_hydro_cli.parsers import jsontext, limits
from devtools import cases
from devtools.synthetic import synthetic
from tests.builders.edits import change, codec, delete, plant, text
from tests.support import PLANE_FILE, TABLE_FILE, build, diagnostics, edited, produce, rules_of, run, snapshot

NAMED = plant("0/name", "Represa São João")
TABLES = [file for file in edited() if file.endswith(".parquet")]


def encoded(encoding, newline="\n"):
    def save(content):
        return json.dumps(content, indent=4, ensure_ascii=False).replace("\n", newline).encode(encoding)

    return change(files.HYDROS, save) + change("system/thermals.json", save)


def through_pandas(table):
    frame = table.cast({name: pl.Int64 for name in table.columns if name in ("hydro_id", "stage_id")}).to_pandas()
    frame.index = [3 * n * n for n in range(len(frame))]
    frame.to_parquet(buffer := io.BytesIO())
    return buffer.getvalue()


def retyped(file, **dtypes):
    return change(file, lambda table: table.cast(dtypes))


FORMS = {
    "bom": (encoded("utf-8-sig", "\r\n"), "byte-order mark"),
    "utf-16": (encoded("utf-16"), "UTF-16"),
    "utf-16 unmarked": (encoded("utf-16-be"), "UTF-16"),
    "windows-1252": (encoded("cp1252", "\r\n"), "São"),
    **{name: (codec(files.GEOMETRY, name), name) for name in ("snappy", "gzip", "lz4", "brotli")},
    "pandas": ([step for file in TABLES for step in change(file, through_pandas)], "pandas"),
    "float ids": (retyped(files.GEOMETRY, hydro_id=pl.Float64), "float64"),
    "narrow types": (retyped(files.GEOMETRY, hydro_id=pl.UInt8, volume_hm3=pl.Int64, height_m=pl.Float32), "float32"),
    "NaN stage": (change(files.PLANES, lambda t: t.with_columns(stage_id=float("nan"))), "`stage_id`"),
    "null column": (change(files.PLANES, lambda t: t.with_columns(valid_q_max_m3s=None)), "null"),
}


@pytest.mark.parametrize("form", FORMS)
def test_same_results_and_a_clean_resolved_case(tmp_path, form):
    edit, cause = FORMS[form]
    case = build(tmp_path / "caso [rev 2] São", NAMED + edit)
    found = diagnostics(case)
    assert any(cause in d["message"] and "0.18 refuses" in d["message"] and d["severity"] == "error" for d in found)
    ours = produce("resolve", case, tmp_path / "out [a]")
    clean = produce("resolve", build(tmp_path / "clean", NAMED), tmp_path / "expected")
    for file in (PLANE_FILE, TABLE_FILE):
        assert (ours / file).read_bytes() == (clean / file).read_bytes()
    assert diagnostics(ours / "resolved") == []


@pytest.mark.parametrize("form", FORMS)
def test_fix_changes_no_value_and_is_idempotent(tmp_path, form):
    case = build(tmp_path, NAMED + FORMS[form][0])
    before = snapshot(case)
    shown = run("validate", case, "--diff")
    assert (shown.code, snapshot(case)) == (1, before)
    assert "\n+" in shown.out
    assert run("validate", case, "--fix").code == 0
    fixed, wanted = cases.read(case), edited(NAMED)
    assert all(fixed[f].equals(wanted[f]) and fixed[f].schema == wanted[f].schema for f in TABLES)
    assert fixed[files.HYDROS] == wanted[files.HYDROS]
    after = snapshot(case)
    assert "Fixed" not in run("validate", case, "--fix").out
    assert snapshot(case) == after


def test_fix_keeps_layout_permissions_links_and_own_columns(tmp_path):
    own = change(files.GEOMETRY, lambda table: table.with_columns(remark=pl.lit("surveyed")))
    case = build(tmp_path / "case", NAMED + encoded("cp1252", "\r\n") + own + codec(files.GEOMETRY, "snappy"))
    hydros = case / files.HYDROS
    hydros.chmod(0o640)
    (case / files.GEOMETRY).rename(tmp_path / "shared.parquet")
    (case / files.GEOMETRY).symlink_to(tmp_path / "shared.parquet")
    before = hydros.read_bytes().decode("cp1252")
    assert run("validate", case, "--fix").code == 0
    assert hydros.read_bytes().decode() == before
    assert stat.S_IMODE(hydros.stat().st_mode) == 0o640
    assert (case / files.GEOMETRY).is_symlink()
    assert pl.read_parquet(case / files.GEOMETRY)["remark"].to_list() == ["surveyed"] * 7


def test_fix_exits_by_what_is_left(tmp_path):
    case = build(tmp_path, codec(files.GEOMETRY, "snappy") + plant("1/downstream_id", 99))
    assert run("validate", case, "--fix").code == 1
    assert rules_of(diagnostics(case)) == ["downstream-unknown"]


def test_reference_only_warns_and_crlf_is_fine(tmp_path):
    assert [d["severity"] for d in diagnostics(build(tmp_path / "a", codec(files.GEOMETRY, "gzip"), "reference"))] == [
        "warning"
    ]
    assert diagnostics(build(tmp_path / "b", NAMED + encoded("utf-8", "\r\n"))) == []


def raw(file, data):
    return change(file, lambda _: data)


def hydros(old, new):
    return text(files.HYDROS, old, new)


@pytest.mark.parametrize(
    ("edit", "cause", "token"),
    [
        (hydros('"id": 10,', '"id": 10, /* top */'), "comments", "/*"),
        (hydros("900.0", "900.0,"), "trailing comma", ",\n"),
        (hydros('"name"', '"name": "A", "n\\u0061me"'), "`name` is repeated", '"n\\u0061me"'),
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
def test_what_is_ambiguous_is_named_and_never_guessed(tmp_path, edit, cause, token):
    case = build(tmp_path, edit)
    (finding,) = diagnostics(case)
    assert cause in finding["message"]
    if token is not None:
        line = (case / finding["file"]).read_text("utf-8").splitlines(keepends=True)[finding["line"] - 1]
        assert line[finding["column"] - 1 :].startswith(token)
    before = snapshot(case)
    assert (run("validate", case, "--fix").code, run("resolve", case).code, snapshot(case)) == (1, 1, before)


def test_a_pipe_or_folder_in_place_of_a_file(tmp_path):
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
    assert [(d["rule"], d["file"]) for d in found] == [
        ("limit-exceeded", file) for file in (files.STAGES, files.BUSES, files.GEOMETRY)
    ]


@pytest.mark.parametrize(("hours", "left"), [(0, []), (6, ["column-unusable"])])
def test_days_saved_as_timestamps(tmp_path, hours, left):
    content = synthetic(2, 2, history_years=5)
    history = content[files.INFLOW_HISTORY]
    stamped = history.with_columns(pl.col("start_date").cast(pl.Datetime("ns")) + pl.duration(hours=hours))
    case = cases.save(content | {files.INFLOW_HISTORY: stamped}, tmp_path)
    run("validate", case, "--fix")
    assert rules_of(diagnostics(case)) == left
    assert cases.read(case)[files.INFLOW_HISTORY].schema == (stamped if left else history).schema


def test_every_slip_of_syntax_is_listed(tmp_path):
    case = build(tmp_path)
    content = (case / files.HYDROS).read_text()
    for old, new in (
        ("900.0", "900,5"),
        ("800.0", "NaN"),
        ("0.004", "0,004"),
        ("0.91", "0.91, // measured"),
        ("0.89", "None"),
    ):
        content = content.replace(old, new, 1)
    (case / files.HYDROS).write_text(content)
    causes = ["`900,5` has a decimal", "`NaN`", "`0,004` has a decimal", "trailing comma", "no comments", "`None`"]
    assert all(cause in d["message"] for cause, d in zip(causes, diagnostics(case), strict=True))


@pytest.mark.parametrize(
    ("numbers", "suspect"),
    [("[\n 310.0,\n -1,5e-06\n]", True), ("[310,0, 0,25]", True), ("[310,0]", False), ("[\n1,2,3,\n4,5,6]", False)],
)
def test_decimal_commas_that_are_valid_json(numbers, suspect):
    assert bool(jsontext.parse("file", numbers)[1]) == suspect
