import polars as pl
import pytest

from cobre_hydro_cli.case import files
from devtools import cases
from devtools.synthetic import synthetic
from tests.builders.edits import bound, cell, change, constant, delete, model, plant, put, row, text
from tests.rules.breaks.common import EQUIVALENT, window
from tests.support import build, diagnostics, edited, rules_of, run


def only(root, edit, target="0.18"):
    (finding,) = diagnostics(build(root, edit, target), "--target", target)
    return f"{finding['message']} | {finding['help']}"


@pytest.mark.parametrize(
    ("edit", "said"),
    [
        (
            plant("4/downstream_id", 12),
            "Cedar Gorge (id 12) -> Dogwood Run (id 13) -> Elm Falls (id 14) -> Cedar Gorge (id 12)",
        ),
        (plant("0/bus_id", 1), "`bus_id` moved into `unit_groups` in 0.13"),
        (plant("0/spillage", {}), "`spillage` arrives in release 0.23"),
        (text(files.HYDROS, '"tailrace"', '"tailrase"'), "Did you mean `tailrace`?"),
        (text(files.HYDROS, '"reservoir"', '"Reservoir"'), "case-sensitive"),
        (plant("2/tailrace/type", "polinomial"), "Did you mean `polynomial`?"),
        (model("2/stage_ranges/0/model", "FPHA"), "Did you mean `fpha`?"),
        (plant("2/tailrace", {"type": "piecewise"}), "`tailrace` lacks `points`"),
        (plant("3/hydraulic_losses", {"type": "constant", "value": 1}), "Did you mean `value_m`?"),
        (plant("2/efficiency/value", 91), "for 91%, write 0.91"),
        (plant("1/downstream_id", 12.0), "Write 12, with no decimal point"),
        (plant("4/downstream_id", {}), "Write null"),
        (plant("1/outflow/max_outflow_m3s", "NA"), "Write null"),
        (plant("2/efficiency", 0.9), 'Write {"type": "constant", "value": ...}'),
        (plant("1/evaporation", []), "Write null"),
        (plant("1/reservoir"), '"reservoir": {"min_storage_hm3": ..., "max_storage_hm3": ...}'),
        (plant("2/efficiency"), '"efficiency": {"type": "constant", "value": ...}'),
        (delete(files.BUSES), '{"buses": [{"id": ..., "name": "...", "operational_start_date": "YYYY-MM-DD"}]}'),
        (bound(11, 1, max_turbined_m3s=99999.0), "99999 looks like a placeholder. Check this value"),
        (put(files.INITIAL, "storage/2/value_hm3", 65), "percentage of the useful volume, write 1440"),
        (
            model("0/stage_ranges", [constant(1, 1, 0.7)]),
            f"no productivity at stages 0, 2-3, in {files.MODELS} or in {files.PRODUCTIVITY}",
        ),
        (
            row(files.PRODUCTIVITY, hydro_id=10, **{EQUIVALENT: 0.7}),
            f"stages 0-3 is given twice: 0.74 in {files.MODELS} and 0.7 in {files.PRODUCTIVITY}",
        ),
    ],
)
def test_the_message_says_what_to_change(tmp_path, edit, said):
    assert said in only(tmp_path, edit)


def test_one_run_reports_every_fault(tmp_path):
    edit = (
        plant("0/outflow/min_outflow_m3s", 900)
        + plant("0/diversion/max_flow_m3s", "15")
        + plant("0/owner", "us")
        + plant("1/reservoir")
        + plant("3/efficiency/value", 89)
        + cell(files.GEOMETRY, 2, height_m=390.0)
        + change(files.PENALTIES, lambda _: b"{")
    )
    assert sorted((d["rule"], d["hydro_id"] or 0) for d in diagnostics(build(tmp_path, edit))) == [
        ("efficiency-out-of-range", 13),
        ("geometry-not-monotonic", 12),
        ("json-syntax", 0),
        ("key-missing", 11),
        ("key-unknown", 10),
        ("limits-inverted", 10),
        ("value-type", 10),
    ]


@pytest.mark.parametrize(
    ("edit", "by_target"),
    [
        (window(volume_max_percentile=95), {"reference": "warning", "0.9": "error"}),
        (put(files.INITIAL, "storage/1/value_hm3", 130), {"reference": "warning", "0.18": "warning", "0.19": "error"}),
        (plant("2/entry_stage_id", 2), {"0.13": "error", "0.14": None}),
    ],
)
def test_severity_follows_the_target(tmp_path, edit, by_target):
    for target, severity in by_target.items():
        found = diagnostics(build(tmp_path / target, edit, target), "--target", target)
        assert [finding["severity"] for finding in found] == ([severity] if severity else [])


def test_a_chain_of_ten_thousand_plants(tmp_path):
    size, case = 10_000, edited(base=synthetic(1, 2, history_years=0))
    first = case[files.HYDROS]["hydros"][0]
    first["generation"]["model"] = "constant_productivity"
    del first["evaporation"]
    plants = [first | {"id": n, "downstream_id": n + 1 if n + 1 < size else None} for n in range(size)]
    ranges = {"selection_mode": "stage_ranges", "stage_ranges": [constant(0, None, 0.5)]}
    volume = first["reservoir"]["min_storage_hm3"]
    case |= {
        files.HYDROS: {"hydros": plants},
        files.MODELS: {"production_models": [{"hydro_id": n, **ranges} for n in range(size)]},
        files.INITIAL: {"storage": [{"hydro_id": n, "value_hm3": volume} for n in range(size)], "filling_storage": []},
    }
    inflows = pl.DataFrame(
        [(n, stage, 0.01, 0.0) for n in range(size) for stage in (0, 1)], case[files.INFLOW_STATS].schema, orient="row"
    )
    case[files.INFLOW_STATS] = inflows
    done = run("show", cases.save(case, tmp_path / "chain"))
    assert done.code == 0
    assert done.out.splitlines()[-1].endswith("5000.000")
    plants[-1]["downstream_id"] = 0
    (finding,) = [d for d in diagnostics(cases.save(case, tmp_path / "ring")) if d["severity"] == "error"]
    assert rules_of([finding]) == ["cascade-cycle"]
    assert len(finding["message"]) < 1000
