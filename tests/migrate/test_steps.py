"""Each step runs where it should, keeps the resolved values, and has nothing to do a second time."""

from itertools import pairwise

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.formats.costs import FPHA
from cobre_hydro_cli.case.load import load
from cobre_hydro_cli.resolve.study import Study
from devtools import cases
from tests.migrate.journeys import JOURNEYS
from tests.migrate.support import migrate, migrate_in_place, without_backups
from tests.support import build, diagnostics, snapshot

RELEASES = ["reference", *(f"0.{minor}" for minor in targets.VERIFIED)]

pytestmark = pytest.mark.usefixtures("shared_checks")


def resolved_values(case, target):
    """Return the values of each plant and stage that a migration promises to keep."""
    table = Study(load(case, targets.parse(target))).table
    return table.drop("productivity_source", "max_diversion_m3s", FPHA).with_columns(pl.col("model") == "fpha")


def warnings(findings):
    return {(finding["rule"], finding["hydro_id"]) for finding in findings if finding["severity"] != "note"}


def migrated_files(tmp_path, journey_name):
    journey = JOURNEYS[journey_name]
    case = build(tmp_path / "old", journey.edit, journey.source)
    return cases.read(migrate(case, journey.to, target=journey.source).folder)


@pytest.mark.parametrize("journey", JOURNEYS.values(), ids=JOURNEYS)
def test_a_step_reports_itself_keeps_the_values_and_runs_only_once(tmp_path, journey):
    case = build(tmp_path / "old", journey.edit, journey.source)
    source_files = snapshot(case)

    result = migrate(case, journey.to, target=journey.source)
    assert result.report["left"] == []
    assert result.code == 0
    assert snapshot(case) == source_files
    assert journey.step in result.values("steps", "name") + result.values("assumed", "name")
    new_warnings = warnings(result.report["diagnostics"]) - warnings(diagnostics(case, "--target", journey.source))
    assert {rule for rule, _ in new_warnings} <= {journey.uncovers}
    assert_frame_equal(resolved_values(case, journey.source), resolved_values(result.folder, journey.to))

    # A second run changes nothing, whether it detects the release or is still given the old one.
    result_files = snapshot(result.folder)
    for target in (None, journey.source):
        assert migrate_in_place(result.folder, journey.to, target=target).code == 0
        assert snapshot(result.folder) == result_files


def test_one_release_at_a_time_gives_the_same_files_as_one_leap(tmp_path):
    # Cases from different releases soon have the same files, and a step from those files need only be taken once.
    known_steps = {}

    def files_after_step(case_files, source, to):
        key = (source, frozenset(case_files.items()))
        if key not in known_steps:
            case = cases.save(case_files, tmp_path / f"step {len(known_steps)}")
            assert migrate_in_place(case, to, target=source).code == 0
            known_steps[key] = without_backups(case)
        return known_steps[key]

    for index, first in enumerate(RELEASES[:-1]):
        case = build(tmp_path / first, target=first)
        case_files = snapshot(case)
        for source, to in pairwise(RELEASES[index:]):
            case_files = files_after_step(case_files, source, to)
        migrate_in_place(case, RELEASES[-1], target=first)
        assert case_files == without_backups(case), f"from {first}"


def test_exchange_factors_scale_the_capacity_of_their_stage(tmp_path):
    case = migrated_files(tmp_path, "exchange factors")
    limits = case[files.LINE_BOUNDS].select("block_id", "direct_mw", "reverse_mw")
    assert limits.rows() == [(None, 200.0, None), (0, 20.0, 150.0), (1, 20.0, 150.0)]
    assert files.EXCHANGE_FACTORS not in case


@pytest.mark.parametrize(
    ("journey_name", "lower", "upper"), [("at least", 110, None), ("at most", None, 10), ("exactly", 60, 60)]
)
def test_a_sense_becomes_a_lower_bound_an_upper_bound_or_both(tmp_path, journey_name, lower, upper):
    bounds = migrated_files(tmp_path, journey_name)[files.CONSTRAINT_BOUNDS]
    assert bounds.select("bound_lower", "bound_upper").row(0) == (lower, upper)


def test_the_old_window_is_written_out_and_the_geometry_extended_along_its_slope(tmp_path):
    case = migrated_files(tmp_path, "narrow geometry")
    curve = case[files.GEOMETRY].filter(hydro_id=12).sort("volume_hm3")
    settings = case[files.MODELS]["production_models"][2]["stage_ranges"][0]["fpha_config"]
    old_ends = {"volume_min_hm3": curve["volume_hm3"][1], "volume_max_hm3": curve["volume_hm3"][-2]}
    assert settings["fitting_window"] == old_ends
    slopes = curve["height_m"].diff() / curve["volume_hm3"].diff()
    assert slopes[1] == pytest.approx(slopes[2])
    assert slopes[-1] == pytest.approx(slopes[-2])
    assert curve["area_km2"].to_list() == [30.0, 30.0, 52.0, 70.0, 88.0, 88.0]


def test_a_single_row_of_geometry_is_moved_to_the_fixed_storage(tmp_path):
    curve = migrated_files(tmp_path, "geometry at another volume")[files.GEOMETRY].filter(hydro_id=13)
    assert curve.select("volume_hm3", "height_m", "area_km2").rows() == [(60.0, 308.0, 7.0)]


def test_water_that_left_the_river_is_spilled_at_the_last_plant(tmp_path):
    case = migrated_files(tmp_path, "diversion with no channel")
    assert case[files.HYDROS]["hydros"][1]["diversion"] == {"downstream_id": 14, "max_flow_m3s": 0.0}
    assert case[files.BOUNDS].filter(hydro_id=11)["max_diversion_m3s"].drop_nulls().to_list() == [50.0] * 3
    assert case[files.CONSTRAINTS]["constraints"][0]["expression"] == "hydro_spillage(14) - hydro_diversion(11)"


def test_a_case_detected_as_later_than_it_is_still_gets_the_steps_of_its_form(tmp_path):
    case = build(tmp_path / "old", JOURNEYS["no delivery"].edit, "0.14")
    result = migrate(case, "0.23")
    assert result.code == 0
    assert result.report["target"] == "0.18"
    assert result.values("steps", "name")[0] == "a-bound-for-every-delivery"
