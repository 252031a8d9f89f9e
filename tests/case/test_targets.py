import json

import pytest

from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.load import load
from cobre_hydro_cli.checking import check_case
from cobre_hydro_cli.config import Settings
from cobre_hydro_cli.parsers.source import Snapshot
from tests.builders.edits import boundary_file, change, config, delete, plant, put
from tests.support import build, run, snapshot


@pytest.mark.parametrize(
    ("shape", "edit", "detected"),
    [
        ("reference", [], "reference"),
        ("0.10", [], "0.12"),
        ("0.13", [], "0.13"),
        ("0.14", [], "0.18"),
        ("0.19", [], "0.19"),
        ("0.23", [], "0.23"),
        ("0.18", delete(files.PRODUCTIVITY) + config("turbined_fit_max_m3s", 300), "0.19"),
        ("0.23", boundary_file() + put(files.PENALTIES, "hydro/fpha_violation_cost"), "0.23"),
        ("0.18", put(files.HYDROS, "hydros", []), "0.18"),
        ("0.12", change(files.HYDROS, lambda _: b"{"), "0.12"),
        # One mistyped plant changes nothing.
        ("reference", plant("0/unit_groups", []) + plant("0/bus_id"), "reference"),
        ("reference", plant("0/operational_start_date", "2001-01-01"), "reference"),
        ("0.12", plant("0/operational_start_date"), "0.12"),
        ("0.18", plant("0/bus_id", 1) + plant("0/unit_groups"), "0.18"),
        ("0.18", plant("0/spillage", {"max_spillage_m3s": 1}), "0.18"),
        ("0.18", plant("0/diversion/max_flow_m3s"), "0.18"),
    ],
)
def test_detection(tmp_path, shape, edit, detected):
    assert load(build(tmp_path, edit, shape)).target.name == detected


@pytest.mark.parametrize(("asked", "used", "notes"), [("0.14.3", "0.14", 0), ("0.24", "0.23", 1), ("1.0.0", "0.23", 1)])
def test_names_of_targets(tmp_path, asked, used, notes):
    done = run("validate", build(tmp_path, target=asked), "--target", asked, "--format", "json")
    (case,) = json.loads(done.out)["cases"]
    assert (done.code, case["target"], len(case["diagnostics"])) == (0, used, notes)


@pytest.mark.parametrize(("asked", "said"), [("0.8", "older than 0.9"), ("referense", "Did you mean `reference`")])
def test_refused_targets(tmp_path, asked, said):
    done = run("validate", build(tmp_path), "--target", asked)
    assert done.code == 2
    assert said in done.err


def test_a_case_in_memory_reads_as_it_does_on_disk(tmp_path):
    root = build(tmp_path, plant("2/efficiency/value", 91))
    on_disk, in_memory = (check_case(where, Settings()) for where in (root, Snapshot(root, snapshot(root))))
    assert [finding.rule for finding in in_memory.findings] == ["efficiency-out-of-range"]
    assert in_memory.findings == on_disk.findings
    assert in_memory.study.table.equals(on_disk.study.table)
