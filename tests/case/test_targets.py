import json

import pytest

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.load import load
from cobre_hydro_cli.case.reading.detect import oldest_of_shape
from cobre_hydro_cli.checking import check_case
from cobre_hydro_cli.config import Settings
from cobre_hydro_cli.migrate import releases
from cobre_hydro_cli.parsers.source import Snapshot
from tests.builders.edits import boundary_file, change, config, delete, plant, put
from tests.support import build, run, snapshot

NEWEST = f"0.{targets.NEWEST}"
AFTER_NEWEST = f"0.{targets.NEWEST + 1}"


@pytest.mark.parametrize(
    ("shape", "edit", "detected"),
    [
        ("reference", [], "reference"),
        ("0.10", [], "0.12"),
        ("0.13", [], "0.13"),
        ("0.14", [], "0.18"),
        ("0.19", [], "0.19"),
        ("0.23", [], NEWEST),
        ("0.18", delete(files.PRODUCTIVITY) + config("turbined_fit_max_m3s", 300), "0.19"),
        ("0.23", boundary_file() + put(files.PENALTIES, "hydro/fpha_violation_cost"), NEWEST),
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
def test_the_target_is_detected_from_the_content(tmp_path, shape, edit, detected):
    assert load(build(tmp_path, edit, shape)).target.name == detected


@pytest.mark.parametrize(
    ("asked", "used", "notes"), [("0.14.3", "0.14", 0), (AFTER_NEWEST, NEWEST, 1), ("1.0.0", NEWEST, 1)]
)
def test_a_target_that_we_have_not_run_gets_a_note(tmp_path, asked, used, notes):
    done = run("validate", build(tmp_path, target=asked), "--target", asked, "--format", "json")
    (case,) = json.loads(done.out)["cases"]
    assert done.code == 0
    assert case["target"] == used
    assert len(case["diagnostics"]) == notes


@pytest.mark.parametrize(("asked", "message"), [("0.8", "older than 0.9"), ("referense", "Did you mean `reference`")])
def test_an_unknown_target_is_refused(tmp_path, asked, message):
    done = run("validate", build(tmp_path), "--target", asked)
    assert done.code == 2
    assert message in done.err


@pytest.mark.parametrize(
    ("target", "oldest"),
    [("reference", 9), ("0.9", 9), ("0.12", 10), ("0.13", 13), ("0.18", 14), ("0.21", 19), ("0.23", 23)],
)
def test_each_shape_has_an_oldest_release(target, oldest):
    assert oldest_of_shape(targets.parse(target)) == oldest


@pytest.mark.parametrize(
    ("target", "requirement"),
    [
        ("reference", "cobre-python==0.9.*"),
        ("0.18", "cobre-python==0.18.*"),
        ("0.19", "novomodelo-python==0.19.*"),
        ("0.21", "novomodelo-python==0.21.*"),
    ],
)
def test_each_target_names_its_package(target, requirement):
    assert targets.package_of(targets.parse(target)) == requirement


def test_releases_and_their_migration_steps_are_in_order():
    assert list(targets.VERIFIED) == sorted(set(targets.VERIFIED))
    assert list(releases.RELEASES) == [minor for minor in targets.VERIFIED if minor in releases.RELEASES]
    assert releases.RELEASES[18].__name__.endswith(".v0_18")


def test_a_case_in_memory_reads_as_it_does_on_disk(tmp_path):
    root = build(tmp_path, plant("2/efficiency/value", 91))
    on_disk = check_case(root, Settings())
    in_memory = check_case(Snapshot(root, snapshot(root)), Settings())
    assert [finding.rule for finding in in_memory.findings] == ["efficiency-out-of-range"]
    assert in_memory.findings == on_disk.findings
    assert in_memory.study.table.equals(on_disk.study.table)
