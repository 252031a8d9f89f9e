"""What `validate` says about a migration before it, and `diff` after it."""

import json

import pytest

from cobre_hydro_cli.case import files
from tests.builders.edits import bound, plant
from tests.rules.breaks.common import window
from tests.support import build, diagnostics, run

ABOVE_PLANT_MAXIMUM = bound(11, 1, max_turbined_m3s=70.0)  # Release 0.12 accepts this, and 0.18 does not.


def rules_with_hint(findings):
    return {finding["rule"] for finding in findings if "cobre-hydro migrate" in finding["help"]}


def rules_without_hint(findings):
    return {finding["rule"] for finding in findings if "cobre-hydro migrate" not in finding["help"]}


def old_case_configured_as_new(tmp_path, edit):
    case = build(tmp_path / "old", edit, "0.12")
    (case / "cobre-hydro.toml").write_text('target = "0.18"\nignore = []')
    return case


def test_a_finding_that_a_migration_would_fix_says_so(tmp_path):
    findings = diagnostics(old_case_configured_as_new(tmp_path, ABOVE_PLANT_MAXIMUM))
    assert rules_with_hint(findings) == {"key-other-release", "bounds-above-plant"}
    assert rules_without_hint(findings) == set()


def test_a_fault_that_would_stop_the_migration_gets_no_hint(tmp_path):
    edit = ABOVE_PLANT_MAXIMUM + plant("0/diversion/downstream_id", 10)
    findings = diagnostics(old_case_configured_as_new(tmp_path, edit))
    assert rules_with_hint(findings) == {"key-other-release", "bounds-above-plant"}
    assert rules_without_hint(findings) == {"diversion-self"}


def test_a_case_that_already_has_the_shape_of_its_target_gets_no_hint(tmp_path):
    findings = diagnostics(build(tmp_path / "new", plant("0/bus_id", 1)), "--target", "0.18")
    assert rules_with_hint(findings) == set()
    assert rules_without_hint(findings) == {"key-other-release"}


def test_a_form_that_only_the_reference_allows_gets_a_hint(tmp_path):
    findings = diagnostics(build(tmp_path / "reference", window(volume_max_percentile=95), "reference"))
    assert rules_with_hint(findings) == {"window-in-percent"}


@pytest.mark.parametrize("source", ["0.9", "0.12", "0.18"])
def test_diff_finds_no_change_of_meaning_in_a_migration(tmp_path, source):
    old = build(tmp_path / "old", target=source)
    assert run("migrate", old, "--target", source, "--to", "0.23", "--output", "new").code == 0

    (comparison,) = json.loads(run("diff", old, "new", "--format", "json").out)["cases"]
    for change in comparison["changes"]:
        # The only changes are the new values that the migration has to assume.
        assert change["name"] in ("fpha_violation_cost", "operational_start_date")
        assert change["old"] is None
    assert comparison["effects"] == []
    assert comparison["findings_added"] == []
    assert files.PENALTIES not in comparison["other_files"]
