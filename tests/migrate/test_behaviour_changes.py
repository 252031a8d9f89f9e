"""A change in the solver is left to the user where it moves the cost, and only noted where it does not."""

import pytest

from cobre_hydro_cli.case import files
from cobre_hydro_cli.migrate.releases import RELEASES
from tests.builders import other_inputs as other
from tests.builders.edits import bound, plant, put, travel
from tests.migrate.behaviour_trials import CHRONOLOGICAL, LEFT, NOTED, cvar, uncertain
from tests.migrate.support import migrate
from tests.support import build, run


def migrated(tmp_path, trial):
    return migrate(build(tmp_path / "old", trial.edit, trial.source), trial.to, target=trial.source)


@pytest.mark.parametrize("trial", LEFT.values(), ids=LEFT)
def test_a_change_that_moves_the_cost_is_left_to_the_user(tmp_path, trial):
    result = migrated(tmp_path, trial)
    assert result.code == 1
    (note,) = [note for note in result.report["left"] if trial.words in note["message"]]
    assert note["example"]
    assert not any(trial.words in message for message in result.values("behaviour", "message"))


@pytest.mark.parametrize("trial", NOTED.values(), ids=NOTED)
def test_a_change_that_hardly_moves_the_cost_is_only_noted(tmp_path, trial):
    result = migrated(tmp_path, trial)
    assert result.report["left"] == []
    assert any(trial.words in message for message in result.values("behaviour", "message"))


def test_each_change_with_a_fixed_message_has_been_measured():
    for minor, release in RELEASES.items():
        trials = [trial for trial in (*LEFT.values(), *NOTED.values()) if trial.to == f"0.{minor}"]
        for change in release.CHANGES:
            if isinstance(change.message, str):
                assert any(trial.words in change.message for trial in trials), change.message


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (uncertain(16) + cvar(0.25, 1.0), "cvar"),
        (uncertain(16) + cvar(1.0, 0.35), "cvar"),
        (CHRONOLOGICAL, "right plant"),
        (other.constraint(16, "hydro_inflow(12)"), "in transit"),
        (travel() + plant("1/exit_stage_id", 2), "retires"),
        (plant("1/exit_stage_id", 2), "minimum outflow"),
        (bound(12, 0, min_storage_hm3=500.0), "initial storage"),
    ],
)
def test_a_change_is_not_mentioned_where_it_has_no_effect(tmp_path, edit, words):
    result = migrate(build(tmp_path / "old", edit, "0.16"), "0.23", target="0.16")
    assert result.code == 0
    assert not any(words in message for message in result.values("behaviour", "message"))


def test_each_setting_of_cvar_gets_the_level_that_keeps_its_meaning(tmp_path):
    last_stage = put(files.STAGES, "stages/3/risk_measure/cvar", {"alpha": 0.2, "lambda": 0.25})
    case = build(tmp_path / "old", uncertain(17) + cvar(0.25, 0.35) + last_stage, "0.17")
    (note,) = migrate(case, "0.18", target="0.17").report["left"]
    assert note["pointer"] == "/stages/0/risk_measure/cvar"
    assert note["example"] == '"cvar": {"alpha": 0.487805, "lambda": 1.0}'
    assert "`alpha` 0.2 and `lambda` 0.25 with `alpha` 0.5 and `lambda` 1" in note["message"]


def test_a_penalty_that_is_no_longer_paid_is_worked_out(tmp_path):
    (message,) = migrated(tmp_path, LEFT["minimum outflow out of service"]).values("left", "message")
    assert f"penalty of {5 * 650 * (744 + 720)}," in message


def test_a_detected_release_does_not_hide_a_change_that_moves_the_cost(tmp_path):
    result = migrate(build(tmp_path / "old", uncertain(17) + cvar(0.25, 0.35), "0.17"), "0.23")
    assert result.report["target"] == "0.18"
    assert any("--target" in message and "`cvar`" in message for message in result.values("assumed", "message"))


def test_every_change_that_is_left_is_shown(tmp_path):
    edit = uncertain(9) + cvar(0.25, 0.35) + CHRONOLOGICAL
    for name in ("exit stage", "no turbines", "diversion and a low maximum outflow", "cheap added water"):
        edit += LEFT[name].edit
    case = build(tmp_path / "old", edit, "0.9")
    done = run("migrate", case, "--target", "0.9", "--to", "0.23", "--dry-run")
    assert " ".join(done.out.split()).count("This can change the cost") > 5
