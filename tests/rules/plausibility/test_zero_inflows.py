"""Inflows of zero, where they stand for missing data and where they are real."""

import pytest

from cobre_hydro_cli.case import files
from tests.builders.cascades import (
    blamed,
    by_stage,
    diversion,
    external_inflows,
    findings,
    last_months,
    sound,
    without_machines,
)
from tests.builders.edits import bound, plant
from tests.builders.other_inputs import pump, scheme, table

DRY = sound(inflow_m3s=0.0)
UPPER = sound(tailrace_m=200.0, head_m=80.0, downstream=1)  # Its tailrace is at the forebay level of DRY.
YEAR = [150.0, 140.0, 120.0, 100.0, 80.0, 60.0, 50.0, 60.0, 80.0, 100.0, 120.0, 140.0]
NEARLY_DRY_YEAR = [*YEAR[:6], 4.5, *YEAR[7:]]
ONE_ZERO = [*YEAR[:6], 0.0, *YEAR[7:]]
NO_YEAR = [0.0] * 12


def zero_findings(*plants, **options):
    return findings(*plants, rules=["inflow-zero"], **options)


def scenarios(*values_by_scenario):
    rows = []
    for scenario_id, values in enumerate(values_by_scenario):
        for stage_id, value in enumerate(values):
            rows.append({"stage_id": stage_id, "scenario_id": scenario_id, "hydro_id": 0, "value_m3s": value})
    return table(files.EXTERNAL_INFLOWS, rows) + scheme("external")


def means(values):
    return by_stage(files.INFLOW_STATS, mean_m3s=values, std_m3s=0.0)


@pytest.mark.parametrize(
    ("first", "options", "file"),
    [
        pytest.param(DRY, {}, files.INFLOW_STATS, id="statistics"),
        pytest.param(sound(history_m3s=NO_YEAR * 3), {}, files.INFLOW_HISTORY, id="history"),
        pytest.param(sound(), {"edit": external_inflows(NO_YEAR)}, files.EXTERNAL_INFLOWS, id="external"),
        pytest.param(DRY, {"stages": 2, "edit": last_months({0: [90.0]})}, files.INFLOW_STATS, id="flowing until now"),
        pytest.param(DRY.but(history_m3s=YEAR * 3), {"stages": 2}, files.INFLOW_STATS, id="never dry in that season"),
        pytest.param(sound(history_m3s=YEAR * 5 + ONE_ZERO), {}, files.INFLOW_HISTORY, id="a month"),
        pytest.param(sound(history_m3s=NO_YEAR + NEARLY_DRY_YEAR * 2), {}, files.INFLOW_HISTORY, id="a whole year"),
        pytest.param(sound(), {"stages": 24, "edit": means(YEAR + NO_YEAR)}, files.INFLOW_STATS, id="a later year"),
        pytest.param(sound(), {"edit": means([*YEAR[:2], 0.0, *YEAR[3:]])}, files.INFLOW_STATS, id="a wet stage"),
        pytest.param(sound(), {"edit": scenarios(YEAR, YEAR, YEAR, NO_YEAR)}, files.EXTERNAL_INFLOWS, id="a scenario"),
    ],
)
def test_missing_data_gives_one_finding(first, options, file):
    (finding,) = findings(first, **options)
    assert (finding.rule, finding.hydro_id, finding.file) == ("inflow-zero", 0, file)


def test_zeros_in_both_tables_are_one_fault():
    (finding,) = findings(DRY.but(history_m3s=NO_YEAR * 3))
    assert (finding.rule, finding.file) == ("inflow-zero", files.INFLOW_HISTORY)
    assert files.INFLOW_STATS in [related.file for related in finding.related]


@pytest.mark.parametrize("values_m3s", [(30.0, 40.0, 35.0), (300.0, 400.0, 350.0), (0.0, 40.0, 35.0)])
def test_inflows_before_the_study_contradict_a_record_of_zeros(values_m3s):
    (finding,) = findings(UPPER, DRY, edit=last_months({1: values_m3s}))
    assert (finding.rule, finding.hydro_id, finding.file) == ("inflow-zero", 1, files.INFLOW_STATS)
    assert [related.file for related in finding.related] == [files.INITIAL]


@pytest.mark.parametrize("values_m3s", [(400.0,), (0.0, 0.0, 400.0)])
def test_one_past_inflow_beside_zeros_names_both_causes(values_m3s):
    (finding,) = findings(UPPER, DRY, edit=last_months({1: values_m3s}))
    assert (finding.rule, finding.file) == ("value-outlier", files.INITIAL)
    assert "missing data" in finding.help
    assert "set this value to 0" in finding.help


@pytest.mark.parametrize(("missing_m3s", "found_below"), [(400.0, []), (10.0, [("limit-out-of-scale", 2)])])
def test_a_missing_inflow_hides_a_shortage_below_only_if_it_is_large(missing_m3s, found_below):
    lowest = sound(tailrace_m=40.0, head_m=60.0, inflow_m3s=1.0, min_outflow_m3s=135.0)
    found = findings(UPPER, DRY.but(downstream=2), lowest, edit=last_months({1: [missing_m3s, missing_m3s]}))
    assert blamed(found) == [("inflow-zero", 1), *found_below]


def without_levels(**figures):
    return sound(**figures).but(forebay_m=None, tailrace_m=None)


# The first plant has the inflow that the second one lacks.
MAYBE_UNLINKED = [without_levels(head_m=80.0), without_levels(inflow_m3s=0.0)]


def test_in_a_small_case_a_dry_plant_may_have_lost_its_link():
    (finding,) = findings(*MAYBE_UNLINKED)
    assert (finding.rule, finding.hydro_id) == ("link-implausible", 0)
    assert "check the inflows of" in finding.help


def test_among_many_rivers_one_fits_a_dry_plant_by_chance():
    others = [without_levels(flow_m3s=float(flow_m3s)) for flow_m3s in range(2, 20)]
    assert blamed(findings(*MAYBE_UNLINKED, *others)) == [("inflow-zero", 1)]


def test_no_link_is_blamed_for_zeros_that_the_past_inflows_contradict():
    assert blamed(findings(*MAYBE_UNLINKED, edit=last_months({1: [90.0]}))) == [("inflow-zero", 1)]


def test_no_link_is_blamed_for_zeros_that_the_statistics_contradict():
    plants = [without_levels(head_m=80.0, history_m3s=YEAR * 3), without_levels(history_m3s=NO_YEAR * 3)]
    assert blamed(findings(*plants)) == [("inflow-zero", 1)]


def test_only_the_first_turbines_of_a_dry_river_are_reported():
    river = [without_machines(inflow_m3s=0.0, downstream=1), DRY.but(downstream=2), DRY]
    assert blamed(zero_findings(*river, sound())) == [("inflow-zero", 1)]


@pytest.mark.parametrize("figures", [{"inflow_m3s": 0.0}, {"history_m3s": YEAR * 5 + ONE_ZERO}])
def test_the_same_zeros_at_every_plant_are_one_fault(figures):
    assert blamed(zero_findings(sound(**figures), sound(**figures))) == [("inflow-zero", None)]


@pytest.mark.parametrize(
    ("plants", "options"),
    [
        pytest.param([sound(downstream=1), DRY], {}, id="water from upstream"),
        pytest.param(
            [sound(downstream=1), DRY], {"edit": last_months({1: [2.0, 3.0]})}, id="only noise before the study"
        ),
        pytest.param(
            [sound(downstream=1), DRY], {"stages": 3, "edit": last_months({1: [30.0, 40.0]})}, id="a dry season"
        ),
        pytest.param([sound(more=diversion(1, 50.0)), DRY], {}, id="a channel"),
        pytest.param([sound(), DRY], {"edit": pump(18, source_hydro_id=0, destination_hydro_id=1)}, id="a pump"),
        pytest.param([DRY], {"edit": bound(0, 0, water_withdrawal_m3s=-20.0)}, id="returned water"),
        pytest.param([without_machines(inflow_m3s=0.0)], {}, id="no turbines"),
        pytest.param([DRY], {"edit": plant("0/entry_stage_id", 12)}, id="not yet built"),
        pytest.param([DRY], {"edit": external_inflows(YEAR)}, id="unused statistics"),
        pytest.param([DRY], {"stages": 3}, id="a frozen quarter"),
        pytest.param([DRY], {"stages": 4, "edit": last_months({0: [0.0]})}, id="frozen already"),
        pytest.param([DRY.but(history_m3s=([0.0] * 4 + YEAR[4:]) * 5)], {"stages": 4}, id="frozen every winter"),
        pytest.param([sound()], {"edit": means([0.0, 0.0, *YEAR[2:]])}, id="two frozen stages"),
        pytest.param([sound()], {"edit": means([*YEAR[:5], 20.0, 0.0, 20.0, *YEAR[8:]])}, id="a dry stage"),
        pytest.param([sound(history_m3s=NEARLY_DRY_YEAR * 5 + ONE_ZERO)], {}, id="often nearly dry"),
        pytest.param([sound(history_m3s=[1.0, 2.0, 3.0] * 23 + [0.0, 2.0, 3.0])], {}, id="rounded to 0"),
        pytest.param([sound(history_m3s=[-5.0, *YEAR[1:]] * 5 + NO_YEAR)], {}, id="sometimes negative"),
        pytest.param(
            [sound(downstream=1, history_m3s=[900.0] * 72), sound(history_m3s=YEAR * 5 + ONE_ZERO)],
            {},
            id="a small part of the river",
        ),
    ],
)
def test_real_zeros_pass(plants, options):
    assert zero_findings(*plants, **options) == []
