"""Each step: that it runs where it should, keeps the resolved values, and has nothing to do a second time."""

from datetime import date

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.formats.costs import FPHA
from cobre_hydro_cli.case.formats.stages import SeasonDefinition, SeasonDefinitions, Stage
from cobre_hydro_cli.case.load import load
from cobre_hydro_cli.migrate.steps import seasons
from cobre_hydro_cli.resolve.study import Study
from devtools import cases
from tests.builders import other_inputs as other
from tests.builders.edits import bound, model, plant, put, row, span, travel
from tests.migrate.journeys import JOURNEYS, NO_SEASONS, every_stage, migrated, training
from tests.support import build, snapshot

RELEASES = ["reference", *(f"0.{minor}" for minor in targets.VERIFIED)]


def resolved(case, target):
    table = Study(load(case, targets.parse(target))).table
    return table.drop("productivity_source", "max_diversion_m3s", FPHA).with_columns(pl.col("model") == "fpha")


def result_of(tmp_path, name):
    journey = JOURNEYS[name]
    case = build(tmp_path / "old", journey.edit, journey.source)
    return cases.read(migrated(case, journey.to, "--target", journey.source)[2])


@pytest.mark.parametrize("name", JOURNEYS)
def test_a_step_speaks_and_keeps_the_values(tmp_path, name):
    step, edit, source, to, _ = JOURNEYS[name]
    case = build(tmp_path / "old", edit, source)
    before = snapshot(case)
    code, report, new = migrated(case, to, "--target", source)
    assert (code, report["left"], snapshot(case)) == (0, [], before)
    assert step in [note["name"] for note in report["steps"] + report["assumed"]]
    assert_frame_equal(resolved(case, source), resolved(new, to))
    after = snapshot(new)
    for options in ([], ["--target", source]):
        assert (migrated(new, to, *options, out=None)[0], snapshot(new)) == (0, after)


@pytest.mark.parametrize("index", range(len(RELEASES) - 1), ids=RELEASES[:-1])
def test_one_release_at_a_time_ends_where_one_leap_does(tmp_path, index):
    case = build(tmp_path / "old", target=RELEASES[index])
    _, _, leap = migrated(case, RELEASES[-1], "--target", RELEASES[index])
    for source, to in zip(RELEASES[index:], RELEASES[index + 1 :], strict=False):
        assert migrated(case, to, "--target", source, out=None)[0] == 0
    assert snapshot(case) == snapshot(leap)


def test_exchange_factors_scale_the_capacity_of_their_stage(tmp_path):
    case = result_of(tmp_path, "exchange factors")
    rows = case[files.LINE_BOUNDS].select("block_id", "direct_mw", "reverse_mw").rows()
    assert (rows, files.EXCHANGE_FACTORS in case) == (
        [(None, 200.0, None), (0, 20.0, 150.0), (1, 20.0, 150.0)],
        False,
    )


@pytest.mark.parametrize(("name", "ends"), [("at least", (110, None)), ("at most", (None, 10)), ("exactly", (60, 60))])
def test_a_sense_becomes_the_ends_that_it_binds(tmp_path, name, ends):
    assert result_of(tmp_path, name)[files.CONSTRAINT_BOUNDS].select("bound_lower", "bound_upper").row(0) == ends


def test_the_old_window_is_written_out_and_the_geometry_extended_flat(tmp_path):
    case = result_of(tmp_path, "narrow geometry")
    curve = case[files.GEOMETRY].filter(hydro_id=12).sort("volume_hm3")
    window = case[files.MODELS]["production_models"][2]["stage_ranges"][0]["fpha_config"]["fitting_window"]
    assert window == {"volume_min_hm3": curve["volume_hm3"][1], "volume_max_hm3": curve["volume_hm3"][-2]}
    assert (curve["height_m"][0], curve["height_m"][-1]) == (curve["height_m"][1], curve["height_m"][-2])


def test_past_inflows_keep_their_mean_beside_an_observation(tmp_path):
    seen = {"hydro_id": 10, "start_date": "2031-02-22", "end_date": "2031-03-01", "value_m3s": 70.0}
    past = put(files.INITIAL, "past_inflows", [{"hydro_id": 10, "values_m3s": [40.0, 25.0]}])
    case = build(tmp_path / "old", past + put(files.INITIAL, "recent_observations", [seen]), "0.12")
    windows = cases.read(migrated(case, "0.13")[2])[files.INITIAL]["recent_observations"]
    assert [tuple(window.values())[1:] for window in windows] == [
        ("2031-01-01", "2031-02-01", 25.0),
        ("2031-02-01", "2031-02-22", 30.0),
        ("2031-02-22", "2031-03-01", 70.0),
    ]


def test_records_share_out_their_month(tmp_path):
    days = [date(2020, 1, 15), date(2020, 2, 17), date(2020, 2, 3)]
    history = other.table(
        files.INFLOW_HISTORY, [{"hydro_id": 10, "date": d, "value_m3s": 1.0, "by": "me"} for d in days]
    )
    case = build(tmp_path / "old", history + other.ar(12) + other.seeds(12), "0.12")
    table = cases.read(migrated(case, "0.13")[2])[files.INFLOW_HISTORY]
    assert [(str(start), str(end), by) for _, start, end, _, by in table.rows()] == [
        ("2020-01-01", "2020-02-01", "me"),
        ("2020-02-17", "2020-03-01", "me"),
        ("2020-02-01", "2020-02-17", "me"),
    ]


def test_water_that_left_the_river_is_spilled_at_its_mouth(tmp_path):
    case = result_of(tmp_path, "diversion with no channel")
    assert case[files.HYDROS]["hydros"][1]["diversion"] == {"downstream_id": 14, "max_flow_m3s": 0.0}
    assert case[files.BOUNDS].filter(hydro_id=11)["max_diversion_m3s"].drop_nulls().to_list() == [50.0] * 3
    assert case[files.CONSTRAINTS]["constraints"][0]["expression"] == "hydro_spillage(14) - hydro_diversion(11)"


def test_a_diversion_from_the_only_mouth_is_left_to_the_user(tmp_path):
    code, report, _ = migrated(build(tmp_path / "old", bound(14, 1, max_diversion_m3s=5.0)), "0.19")
    assert (code, [note["name"] for note in report["left"]]) == (1, ["diversion-maximum-without-channel"])


QUARTERS = [SeasonDefinition(id=q, month_start=3 * q + 1, month_end=3 * q + 3) for q in range(4)]
MONTHS = [SeasonDefinition(id=m + 4, month_start=m + 1) for m in range(12)]


@pytest.mark.parametrize(
    ("cycle", "listed", "season", "starts"),
    [
        ("weekly", [], 0, ["2031-03-17", "2031-03-10"]),
        ("monthly", MONTHS, 7, ["2031-03-01", "2031-02-01"]),
        ("custom", QUARTERS + MONTHS, 1, ["2031-01-01", "2030-10-01"]),
        ("custom", QUARTERS + MONTHS, 6, ["2031-02-01", "2031-01-01"]),
    ],
)
def test_lags_step_back_by_the_first_stages_kind_of_season(cycle, listed, season, starts):
    stage = Stage(id=0, season_id=season, start_date="2031-03-29", end_date="2031-04-05")
    periods = seasons.before(stage, SeasonDefinitions(seasons=listed, cycle_type=cycle), 2)
    assert [str(period.start) for period in periods] == starts


OVERLAP = (
    put(files.STAGES, "season_definitions/cycle_type", "custom")
    + put(files.STAGES, "season_definitions/seasons/0/month_end", 2)
    + put(files.STAGES, "season_definitions/seasons/0/day_end", 1)
)
MIXED = model("2/stage_ranges", [span(0, 1, source="computed"), span(2, None, source="precomputed")])
LEFT = {
    "cyclic": (put(files.STAGES, "policy_graph/type", "cyclic"), "0.13", "0.14", "/policy_graph/type"),
    "warm start": (put(files.CONFIG, "policy", {"mode": "warm_start"}), "0.18", "0.19", "/policy/mode"),
    "boundary": (
        put(files.CONFIG, "policy", {"boundary": {"path": "p", "source_stage": 1}}),
        "0.14",
        "0.16",
        "/policy/boundary",
    ),
    "only simulation": (training("enabled", False), "0.18", "0.23", "/training/enabled"),
    "stray key": (training("stopping_rules/0/note", "mine"), "0.9", "0.12", "/training/stopping_rules/0/note"),
    "overlapping seasons": (OVERLAP, "0.17", "0.18", "/season_definitions/seasons/1"),
    "seasons in use": (other.ar(12) + other.seeds(12) + NO_SEASONS + every_stage("season_id", 2), "0.12", "0.13", ""),
    "limit that comes alive": (bound(10, 1, min_spillage_m3s=1.0), "0.13", "0.14", "/hydros/0"),
    "two sources": (MIXED, "reference", "0.18", "/hydros/2"),
    "exit": (plant("1/exit_stage_id", 2), "reference", "0.9", "/hydros/1/exit_stage_id"),
    "still crashes": (plant("2/entry_stage_id", 2), "0.10", "0.13", "/hydros/2/entry_stage_id"),
    "parameter of a widened reservoir": (
        other.parameter(19, 10, "max_storage") + bound(10, 2, max_storage_hm3=5e3),
        "0.19",
        "0.23",
        "/hydros/0/reservoir",
    ),
}


@pytest.mark.parametrize("name", LEFT)
def test_what_cannot_be_carried_over_has_a_place_and_an_example(tmp_path, name):
    edit, source, to, pointer = LEFT[name]
    code, report, new = migrated(build(tmp_path / "old", edit, source), to, "--target", source)
    (note,) = report["left"]
    assert (code, note["pointer"], (new / note["file"]).is_file()) == (1, pointer, True)
    assert note["line"] and note["example"]


@pytest.mark.parametrize(
    ("edit", "source", "to", "words"),
    [
        (plant("1/exit_stage_id", 2), "0.9", "0.10", "now retires"),
        (every_stage("risk_measure", {"cvar": {"alpha": 0.5, "lambda": 0.3}}), "0.17", "0.18", "pure CVaR"),
        (other.NOISY, "0.19", "0.23", "other random numbers"),
        (row(files.BOUNDS, hydro_id=10, stage_id=2, min_turbined_m3s=9.0), "0.18", "0.23", "now bind"),
        (travel() + plant("4/exit_stage_id", 3), "0.17", "0.18", "plant that retires"),
    ],
)
def test_a_change_in_the_solver_is_told_only_where_it_bears(tmp_path, edit, source, to, words):
    def is_told(case):
        report = migrated(case, to, "--target", source, out=None)[1]
        return any(words in note["message"] for note in report["behaviour"])

    assert is_told(build(tmp_path / "edited", edit, source))
    assert not is_told(build(tmp_path / "plain", [], source))


def test_the_plants_whose_stage_minima_now_bind_are_named(tmp_path):
    edit = bound(12, 1, min_generation_mw=235.0) + bound(11, 2, block_id=0, min_turbined_m3s=9.0)
    code, report, new = migrated(build(tmp_path / "old", edit), "0.23")
    assert any("of 2 plants (ids 11, 12) now bind" in note["message"] for note in report["behaviour"])
    assert (code, cases.read(new)[files.BOUNDS]["min_generation_mw"].max()) == (0, 235.0)


def test_a_case_detected_as_later_than_it_is_still_gets_the_steps_of_its_form(tmp_path):
    code, report, _ = migrated(build(tmp_path / "old", JOURNEYS["no delivery"].edit, "0.14"), "0.23")
    assert (code, report["target"], report["steps"][0]["name"]) == (0, "0.18", "a-bound-for-every-delivery")
