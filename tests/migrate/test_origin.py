"""Which release `migrate` takes a case to come from."""

import pytest

from cobre_hydro_cli.case import files
from tests.builders.edits import config, row
from tests.migrate.support import migrate, migrate_in_place
from tests.support import build, run


@pytest.mark.parametrize(
    ("edit", "shape", "to", "source"),
    [
        ([], "0.9", "0.12", "0.9"),
        (config("fitting_window", {"volume_max_percentile": 95}), "reference", "0.12", "reference"),
        ([], "0.14", "0.16", "0.16"),
        (row(files.BOUNDS, hydro_id=10, stage_id=9, min_outflow_m3s=1.0), "0.14", "0.23", "0.15"),
    ],
)
def test_of_releases_that_look_alike_the_source_is_the_newest_that_fits(tmp_path, edit, shape, to, source):
    result = migrate(build(tmp_path / "old", edit, shape), to)
    assert result.code == 0
    assert result.report["target"] == source


@pytest.mark.parametrize("old_target", ["reference", "0.12", "0.13"])
@pytest.mark.parametrize("is_configured", [False, True])
def test_a_target_that_is_set_aside_is_reported(tmp_path, old_target, is_configured):
    case = build(tmp_path / "old")
    if is_configured:
        (case / "cobre-hydro.toml").write_text(f'target = "{old_target}"\n')
        result = migrate(case, "0.23")
    else:
        result = migrate(case, "0.23", target=old_target)

    assert result.code == 0
    assert result.report["target"] == "0.18"
    (message,) = [note["message"] for note in result.report["assumed"] if note["name"] == "origin"]
    assert f"{old_target}, was not used" in message
    assert "format that was introduced in" in message
    assert "give its release with --target" not in message


def test_a_pinned_target_is_pointed_out_and_does_not_hinder_a_second_run(tmp_path):
    case = build(tmp_path / "old")
    (case / "cobre-hydro.toml").write_text('target = "0.18"\n')
    assert 'sets target = "0.18"' in run("migrate", case, "--to", "0.23", "--in-place").out

    second = migrate_in_place(case, "0.23")
    assert second.code == 0
    assert second.report["written"] == []
    assert second.report["pinned_target"] == "0.18"
