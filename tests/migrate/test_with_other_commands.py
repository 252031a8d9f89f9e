import json

import pytest

from cobre_hydro_cli.case import files
from tests.builders.edits import bound, plant
from tests.rules.breaks.common import window
from tests.support import build, diagnostics, run


def hinted(case, *options):
    found = diagnostics(case, *options)
    return [{d["rule"] for d in found if ("cobre-hydro migrate" in d["help"]) is wanted} for wanted in (True, False)]


def test_a_finding_that_a_migration_would_cure_says_so(tmp_path):
    old = build(tmp_path / "old", bound(11, 1, max_turbined_m3s=70.0) + plant("0/diversion/downstream_id", 10), "0.12")
    (old / "cobre-hydro.toml").write_text('target = "0.18"\nignore = []')
    assert hinted(old) == [{"key-other-release", "bounds-above-plant"}, {"diversion-self"}]
    build(old, bound(11, 1, max_turbined_m3s=70.0), "0.12")
    assert hinted(old) == [{"key-other-release", "bounds-above-plant"}, set()]
    assert hinted(build(tmp_path / "new", plant("0/bus_id", 1)), "--target", "0.18") == [set(), {"key-other-release"}]
    assert hinted(build(tmp_path / "page", window(volume_max_percentile=95), "reference"))[0] == {"window-in-percent"}


@pytest.mark.parametrize("source", ["0.9", "0.12", "0.18"])
def test_diff_finds_no_change_of_meaning_in_a_migration(tmp_path, source):
    old = build(tmp_path / "old", target=source)
    assert run("migrate", old, "--target", source, "--to", "0.23", "--output", "new").code == 0
    (found,) = json.loads(run("diff", old, "new", "--format", "json").out)["cases"]
    assumed = {"fpha_violation_cost", "operational_start_date"}
    assert {change["name"] for change in found["changes"] if change["old"] is not None} == set()
    assert {change["name"] for change in found["changes"]} <= assumed
    assert (found["effects"], found["findings_added"], files.PENALTIES in found["other_files"]) == ([], [], False)
