"""What `migrate` leaves to the user, and which changes in the solver it reports."""

from dataclasses import dataclass

import pytest

from cobre_hydro_cli.case import files
from devtools import cases
from tests.builders import other_inputs as other
from tests.builders.edits import bound, delete, model, plant, put, span
from tests.migrate.broken_cases import BROKEN_CASES
from tests.migrate.edits import NO_SEASONS, every_stage, training
from tests.migrate.support import migrate
from tests.support import build


@dataclass(frozen=True)
class ToDo:
    edit: list
    source: str
    to: str
    pointer: str  # The JSON pointer at which the report must place it.


OVERLAPPING_SEASONS = (
    put(files.STAGES, "season_definitions/cycle_type", "custom")
    + put(files.STAGES, "season_definitions/seasons/0/month_end", 2)
    + put(files.STAGES, "season_definitions/seasons/0/day_end", 1)
)
MIXED_SOURCES = model("2/stage_ranges", [span(0, 1, source="computed"), span(2, None, source="precomputed")])
TO_DOS = {
    "cyclic": ToDo(
        put(files.STAGES, "policy_graph/type", "cyclic"), source="0.13", to="0.14", pointer="/policy_graph/type"
    ),
    "warm start": ToDo(
        put(files.CONFIG, "policy", {"mode": "warm_start"}), source="0.18", to="0.19", pointer="/policy/mode"
    ),
    "boundary": ToDo(
        put(files.CONFIG, "policy", {"boundary": {"path": "p", "source_stage": 1}}),
        source="0.14",
        to="0.16",
        pointer="/policy/boundary",
    ),
    "only simulation": ToDo(training("enabled", False), source="0.18", to="0.23", pointer="/training/enabled"),
    "stray key": ToDo(
        training("stopping_rules/0/note", "mine"), source="0.9", to="0.12", pointer="/training/stopping_rules/0/note"
    ),
    "overlapping seasons": ToDo(OVERLAPPING_SEASONS, source="0.17", to="0.18", pointer="/season_definitions/seasons/1"),
    "seasons in use": ToDo(
        other.ar(12) + other.seeds(12) + NO_SEASONS + every_stage("season_id", 2), source="0.12", to="0.13", pointer=""
    ),
    "limit that comes alive": ToDo(bound(10, 1, min_spillage_m3s=1.0), source="0.13", to="0.14", pointer="/hydros/0"),
    "two sources": ToDo(MIXED_SOURCES, source="reference", to="0.18", pointer="/hydros/2"),
    "exit": ToDo(plant("1/exit_stage_id", 2), source="reference", to="0.9", pointer="/hydros/1/exit_stage_id"),
    "still crashes": ToDo(plant("2/entry_stage_id", 2), source="0.10", to="0.13", pointer="/hydros/2/entry_stage_id"),
    "parameter of a widened reservoir": ToDo(
        other.parameter(19, 10, "max_storage") + bound(10, 2, max_storage_hm3=5e3),
        source="0.19",
        to="0.23",
        pointer="/hydros/0/reservoir",
    ),
}


@pytest.mark.parametrize("to_do", TO_DOS.values(), ids=TO_DOS)
def test_what_cannot_be_carried_over_has_a_place_and_an_example(tmp_path, to_do):
    case = build(tmp_path / "old", to_do.edit, to_do.source)
    result = migrate(case, to_do.to, target=to_do.source)
    assert result.code == 1
    (note,) = result.report["left"]
    assert note["pointer"] == to_do.pointer
    assert (result.folder / note["file"]).is_file()
    assert note["line"]
    assert note["example"]


def test_a_diversion_from_the_only_last_plant_is_left_to_the_user(tmp_path):
    result = migrate(build(tmp_path / "old", bound(14, 1, max_diversion_m3s=5.0)), "0.19")
    assert result.code == 1
    assert result.values("left", "name") == ["diversion-maximum-without-channel"]


@pytest.mark.parametrize("to", ["0.12", "0.23"])
@pytest.mark.parametrize("broken", BROKEN_CASES.values(), ids=BROKEN_CASES)
def test_a_fault_outside_the_hydro_data_is_left_to_the_user(tmp_path, broken, to):
    result = migrate(build(tmp_path / "old", broken.edit, "0.9"), to, target="0.9")
    assert result.code == 1
    assert result.values("left", "name") == [broken.found_by]
    assert result.values("left", "file") == [broken.file]


def test_what_the_reference_leaves_out_is_asked_for(tmp_path):
    edit = delete(files.CONFIG) + put(files.PENALTIES, "bus") + put(files.STAGES, "stages/1/blocks")
    result = migrate(build(tmp_path / "old", edit, "reference"), "0.23")
    assert result.code == 1
    assert result.values("left", "file") == [files.CONFIG, files.PENALTIES, files.STAGES]


def test_the_plants_whose_stage_minima_now_bind_are_named(tmp_path):
    edit = bound(12, 1, min_generation_mw=235.0) + bound(11, 2, block_id=0, min_turbined_m3s=9.0)
    result = migrate(build(tmp_path / "old", edit), "0.23")
    assert any("of 2 plants (ids 11, 12) now apply" in message for message in result.values("left", "message"))
    assert cases.read(result.folder)[files.BOUNDS]["min_generation_mw"].max() == 235.0
