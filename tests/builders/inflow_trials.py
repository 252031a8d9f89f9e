"""Edits of the seasons and the inflow model, sound and unsound alike. The real releases say which is which."""

from datetime import date

import polars as pl

from cobre_hydro_cli.case import files
from tests.builders import calendars
from tests.builders import other_inputs as other
from tests.builders.calendars import (
    MONTHS,
    QUARTERS,
    WEEKS,
    WET_AND_DRY,
    pre_study,
    season,
    seasons,
    stage_seasons,
    weekly,
)
from tests.builders.edits import cell, change, delete, plant, put
from tests.builders.other_inputs import AR, CORRELATION, EXTERNAL, HISTORY, NOISY, OPENINGS, STATS, columns, rows_where

NO_STATS = delete(STATS)
NO_SEASONS = put(files.STAGES, "season_definitions") + calendars.ONE_MODEL
NO_SEASON_IDS = stage_seasons(None, None, None, None)
FEBRUARY = ("2031-02-01", "2031-03-01")
GROUP = "profiles/default/correlation_groups/0"


def estimation(**settings):
    return put(files.CONFIG, "estimation", settings)


def source(phase="training", scheme=None, **settings):
    if scheme is not None:
        settings["inflow"] = {"scheme": scheme}
    return put(files.CONFIG, f"{phase}/scenario_source", settings)


def month_of(index, **values):
    return seasons("monthly", [*MONTHS[:index], MONTHS[index] | values, *MONTHS[index + 1 :]])


def custom_month(index, **values):
    return month_of(index, **values) + put(files.STAGES, "season_definitions/cycle_type", "custom")


def coefficients(minor, *by_stage):
    """For plant 11: the coefficients of each stage, from lag 1."""
    ratio = {"residual_std_ratio": 0.9} if minor < 13 else {}
    rows = [
        {"hydro_id": 11, "stage_id": stage, "lag": lag, "coefficient": float(value), **ratio}
        for stage, values in enumerate(by_stage)
        for lag, value in enumerate(values, start=1)
    ]
    return other.table(AR, rows) + NOISY + other.seeds(minor, months=12)


def statistics_at(stage_id):
    def with_rows(frame):
        return pl.concat([frame, frame.filter(stage_id=0).with_columns(stage_id=pl.lit(stage_id, pl.Int32))])

    return change(STATS, with_rows)


def season_trials(minor):
    given = other.ar(minor) + other.seeds(minor)
    estimated = other.estimated(minor)
    layered = seasons("custom", MONTHS + QUARTERS)
    halves = seasons("custom", WET_AND_DRY)
    week_then_rest = ["2031-03-01", "2031-03-08", "2031-04-01", "2031-05-01", "2031-06-01"]
    trials = {
        "weekly": weekly(),
        "weekly derived": weekly(season_ids=[None] * 4),
        "weekly wrong season": weekly(season_ids=(9, 11, 11, 12)),
        "weekly from Saturday": weekly("2031-03-01", (8, 9, 10, 11)),
        "weekly from Saturday next season": weekly("2031-03-01"),
        "weekly 53": weekly("2032-12-13", (50, 51, 51, 0)),
        "weekly 53 declared": weekly("2032-12-13", (50, 51, 52, 0), [*WEEKS, season(52, 12)]),
        "weekly month 0": weekly(listed=[week | {"month_start": 0} for week in WEEKS]),
        "weekly month 13": weekly(listed=[week | {"month_start": 13} for week in WEEKS]),
        "weekly seasons of monthly stages": seasons("weekly", MONTHS),
        "weekly seasons of monthly stages derived": seasons("weekly", WEEKS) + NO_SEASON_IDS,
        "custom months": seasons("custom", MONTHS),
        "custom wrong season": seasons("custom", MONTHS) + stage_seasons(2, 4, 4, 5),
        "custom halves": halves + stage_seasons(0, 0, 1, 1),
        "custom halves wrong season": halves + stage_seasons(0, 1, 1, 1),
        "custom halves derived": halves + NO_SEASON_IDS,
        "custom with a hole": seasons("custom", [season(0, 3), season(1, 6)]) + NO_SEASON_IDS,
        "layered": layered,
        "layered derived": layered + NO_SEASON_IDS,
        "layered wrong season": layered + stage_seasons(2, 7, 4, 5),
        "layered months in a quarter": layered + stage_seasons(2, 13, 13, 13),
        "layered month and quarter": layered
        + calendars.stages(["2031-03-01", "2031-04-01", "2031-07-01", "2031-10-01", "2032-01-01"], (2, 13, 14, 15)),
        "layered month and quarter in one": layered
        + calendars.stages(["2031-03-01", "2031-04-01", "2032-01-01", "2032-04-01", "2032-05-01"], (12, 13, 12, 3)),
        "layered with a month's id": seasons("custom", [*MONTHS, *QUARTERS[:3], QUARTERS[3] | {"id": 10}]),
        "custom season repeated": seasons("custom", [*MONTHS, MONTHS[8]]),
        "custom overlap": custom_month(8, month_end=10, day_end=3),
        "custom overlap in study": custom_month(2, month_end=4, day_end=3),
        "custom same days": seasons("custom", [*MONTHS, season(12, 9)]),
        "season id twice": seasons("monthly", [*MONTHS, MONTHS[8]]),
        "season id twice in study": month_of(8, id=3),
        "season id twice later in study": month_of(0, id=3),
        "season id far": month_of(8, id=999),
        "month twice": month_of(8, month_start=8),
        "month twice in study": month_of(0, month_start=4),
        "month twice later in study": month_of(8, month_start=4),
        "month moved": month_of(3, month_start=9),
        "no season listed": seasons("monthly", []),
        "no season listed or used": seasons("monthly", []) + NO_SEASON_IDS,
        "no custom season listed or used": seasons("custom", []) + NO_SEASON_IDS,
        "only study seasons": seasons("monthly", MONTHS[2:6]),
        "season ids from one": seasons("monthly", [month | {"id": month["id"] + 1} for month in MONTHS])
        + stage_seasons(3, 4, 5, 6),
        "season ids from July": seasons("monthly", [month | {"id": (month["id"] + 6) % 12} for month in MONTHS])
        + stage_seasons(8, 9, 10, 11),
        "no season ids": NO_SEASON_IDS + calendars.ONE_MODEL,
        "no seasons": NO_SEASONS,
        "no seasons or ids": NO_SEASONS + NO_SEASON_IDS,
        "week and rest of month": calendars.stages(week_then_rest, (2, 2, 3, 4)),
        "week and most of month": calendars.stages(["2031-03-01", "2031-03-04", *week_then_rest[2:]], (2, 2, 3, 4)),
        "week and long month": calendars.stages(
            ["2031-03-01", "2031-03-08", "2031-05-01", "2031-06-01", "2031-07-01"], (2, 2, 4, 5)
        ),
        "week in next season": calendars.stages(week_then_rest, (3, 2, 3, 4)),
        "24 days in next season": calendars.stages(week_then_rest, (2, 5, 3, 4)),
        "25 days in next season": calendars.stages(["2031-03-01", "2031-03-07", *week_then_rest[2:]], (2, 5, 3, 4)),
        "pre-study": pre_study((*FEBRUARY, 1)),
        "pre-study undefined": pre_study((*FEBRUARY, 12)),
        "pre-study other season": pre_study((*FEBRUARY, 8)),
        "pre-study season of study": pre_study((*FEBRUARY, 2)),
        "pre-study no season": pre_study((*FEBRUARY, None)),
        "pre-study long": pre_study(("2030-03-01", "2031-03-01", 2)),
        "pre-study long alone": pre_study(("2030-03-01", "2031-03-01", 1)),
        "pre-study layered no season": layered + pre_study((*FEBRUARY, None)),
        "more openings in one season": calendars.stages(week_then_rest, (2, 2, 3, 4)) + other.openings_at(minor, 1, 3),
        "more openings in one week": calendars.stages(
            ["2031-03-01", "2031-03-08", "2031-03-15", "2031-03-22", "2031-03-29"], (2, 2, 2, 2)
        )
        + other.openings_at(minor, 2, 3),
        "fewer openings in one week": calendars.stages(
            ["2031-03-01", "2031-03-08", "2031-03-15", "2031-03-22", "2031-03-29"], (2, 2, 2, 2)
        )
        + other.openings_at(minor, 0, 3),
        "selective sampling": put(files.STAGES, "stages/1/sampling_method", "selective"),
    }
    for name, index in (("before", 1), ("first", 2), ("in", 3), ("after", 6), ("outside", 8)):
        for key, value in (("month_start", 0), ("month_start", 13), ("month_end", 13), ("day_start", 0)):
            trials[f"monthly {key} {value} {name}"] = month_of(index, **{key: value})
            trials[f"custom {key} {value} {name}"] = custom_month(index, **{key: value})
        trials[f"custom day_end 0 {name}"] = custom_month(index, day_end=0)
        trials[f"custom day_end 40 {name}"] = custom_month(index, day_end=40)
    for name in ("season id twice", "season id far", "month twice", "only study seasons", "custom months", "layered"):
        trials[f"{name} with ar"] = trials[name] + given
        trials[f"{name} estimated"] = trials[name] + estimated
    for name in ("season ids from one", "season ids from July", "no season ids", "no seasons or ids"):
        trials[f"{name} with ar"] = trials[name] + given
        trials[f"{name} with ar unseeded"] = trials[name] + other.ar(minor)
        trials[f"{name} with annual"] = trials[name] + other.annual()
        trials[f"{name} estimated"] = trials[name] + estimated
    for name in ("monthly month_start 13 before", "monthly month_start 13 outside", "custom day_start 0 before"):
        trials[f"{name} with ar"] = trials[name] + given
        trials[f"{name} estimated"] = trials[name] + estimated
    return trials


def history_trials(minor):
    def dated(days, **options):
        return calendars.history(minor, days, **options) + NO_STATS

    months = [other.month(number) for number in range(363)]
    estimated = other.estimated(minor)
    halves = seasons("custom", WET_AND_DRY) + stage_seasons(0, 0, 1, 1)
    weeks = calendars.ISO_WEEKS
    trials = {
        "ISO weeks": weekly() + dated(weeks),
        "ISO weeks gap": weekly() + dated(weeks, without=["2010-05-03"]),
        "ISO weeks lack 53": weekly() + dated(weeks, without=["2009-12-28"]),
        "ISO weeks lack 52 of 53": weekly() + dated(weeks, without=["2009-12-21"]),
        "ISO weeks lack 1": weekly() + dated(weeks, without=["2007-12-31"]),
        "ISO weeks with season 52": weekly(listed=[*WEEKS, season(52, 12)]) + dated(weeks),
        "ISO weeks with few seasons": weekly(listed=WEEKS[:20]) + dated(weeks),
        "weeks from January": weekly() + dated(calendars.WEEKS_FROM_JANUARY),
        "weeks from Thursday": weekly() + dated(calendars.every(7, "2001-01-04")),
        "weeks from Saturday": weekly() + dated(calendars.every(7, "2001-01-06")),
        "months for weeks": weekly() + dated(months),
        "weeks for months": dated(weeks),
        "days for months": dated(calendars.every(1, "2021-01-01", "2031-03-01")) + estimation(max_order=0),
        "quarters for months": dated(months[::3]),
        "halves": halves + dated(calendars.HALF_YEARS),
        "halves gap": halves + dated(calendars.HALF_YEARS, without=["2010-11-01"]),
        "months for halves": halves + dated(months),
        "months for halves lack autumn": halves + dated(months, without=["2010-11-01", "2010-12-01"]),
        "months for halves lack winter": halves
        + dated(months, without=["2010-11-01", "2010-12-01", "2011-01-01", "2011-02-01", "2011-03-01", "2011-04-01"]),
        "two years of half months": dated(calendars.every(15, "2029-03-10", "2031-02-28")),
        "one long row": dated([date(2001, 1, 1), date(2031, 3, 1)]),
        "one partial row": dated([date(2001, 1, 1), date(2001, 1, 9)]),
        "one row out of study": dated([date(2001, 8, 1), date(2001, 9, 1)]),
        "one row out of study and statistics": calendars.history(minor, [date(2001, 8, 1), date(2001, 9, 1)]) + NOISY,
        "history and empty statistics": other.history(minor) + change(STATS, lambda frame: frame.clear()),
        "history gap and empty ar": other.history(minor, without={(11, 100)})
        + other.ar(minor)
        + change(AR, lambda frame: frame.clear()),
        "empty history and ar": other.history(minor)
        + other.ar(minor)
        + other.seeds(minor)
        + NO_STATS
        + change(HISTORY, lambda frame: frame.clear()),
        "empty history and correlation": estimated
        + change(HISTORY, lambda frame: frame.clear())
        + other.correlation([10, 11]),
        "empty history and order 0": other.history(minor)
        + change(HISTORY, lambda frame: frame.clear())
        + estimation(max_order=0)
        + other.correlation([10, 11]),
        "history with ar at other stage": estimated + other.ar(minor, stages=range(5))[:1] + other.seeds(minor),
        "constant history with ar": estimated
        + columns(HISTORY, value_m3s=pl.lit(30.0))
        + other.ar(minor)[:1]
        + other.seeds(minor),
        "capped history with ar": estimated
        + columns(HISTORY, value_m3s=pl.col("value_m3s").clip(upper_bound=45.0))
        + other.ar(minor)[:1]
        + other.seeds(minor),
        "annual estimate of order 0": halves
        + dated(calendars.HALF_YEARS[-12:])
        + estimation(order_selection="pacf_annual", max_order=0),
        "statistics lack a plant that never runs": other.history(minor)
        + NOISY
        + plant("1/entry_stage_id", 9)
        + rows_where(STATS, pl.col("hydro_id") != 11),
        "constant history": estimated + columns(HISTORY, value_m3s=pl.lit(30.0)),
        "pre-study with thin season": other.estimated(minor, range(343, 362))
        + estimation(max_order=0)
        + pre_study((*FEBRUARY, 6)),
        "pre-study over history": estimated + pre_study(("2029-02-01", "2029-03-01", 8)),
        "order 0 short before study": other.estimated(minor, range(338, 355)) + estimation(max_order=0),
        "order 1 short before study": other.estimated(minor, range(338, 355)) + estimation(max_order=1),
        "order 13": estimated + estimation(max_order=13),
        "few observations wanted": estimated + estimation(min_observations_per_season=0),
        "coefficient limit negative": estimated + estimation(max_coefficient_magnitude=-1.0),
        "annual estimate of weeks": weekly() + dated(weeks) + estimation(order_selection="pacf_annual"),
        "annual estimate of halves": halves + dated(calendars.HALF_YEARS) + estimation(order_selection="pacf_annual"),
        "annual estimate of 11 rows": halves
        + dated(calendars.HALF_YEARS[-12:])
        + estimation(order_selection="pacf_annual"),
    }
    for name, first, last in (
        ("all", 2001, 2031),
        ("some", 2005, 2025),
        ("one", 2005, 2005),
        ("reversed", 2025, 2005),
        ("early", 2000, 2025),
        ("late", 2005, 2032),
    ):
        years = estimation(history_years={"from": first, "to": last})
        trials[f"history years {name}"] = estimated + years
        trials[f"history years {name} unused"] = years
    trials["history years last"] = estimated + estimation(history_years={"from": 2031, "to": 2031}, max_order=0)
    trials["history years around gap"] = other.estimated(minor, without={(11, 16)}) + estimation(
        history_years={"from": 2005, "to": 2025}
    )
    return trials


def model_trials(minor):
    def terms(*by_stage):
        return coefficients(minor, *by_stage)

    four = seasons("monthly", MONTHS[2:6])
    february = pre_study((*FEBRUARY, 1))
    one_season = calendars.stages(["2031-03-01", "2031-03-08", "2031-03-15", "2031-03-22", "2031-03-29"], (2, 2, 2, 2))
    early_ar = other.ar(minor, stages=range(-1, 4)) + other.seeds(minor)
    halves = seasons("custom", WET_AND_DRY) + stage_seasons(0, 0, 1, 1)
    seeded = other.ar(minor) + other.seeds(minor)
    lag_season = put(files.INITIAL, "past_inflows/1/season_ids", [40]) if minor < 13 else []
    return {
        "simulated years beside those of training": other.estimated(minor)
        + other.scheme("historical")
        + other.scheme("historical", "simulation")
        + put(files.CONFIG, "simulation/scenario_source/historical_years", [1900]),
        "external loads absent": put(
            files.CONFIG, "training/scenario_source", {"seed": 1, "load": {"scheme": "external"}}
        ),
        "lag season undefined": seeded + lag_season,
        "lag season undefined without ar": other.seeds(minor) + lag_season,
        "lag season undefined without seasons": seeded + lag_season + NO_SEASONS,
        "ar halves seed a year early": halves + other.ar(minor) + calendars.recent(minor, "2029-05-01", "2029-11-01"),
        "ar halves long seed": halves + other.ar(minor) + calendars.recent(minor, "2029-01-01", "2031-03-01"),
        "ar halves seed to start": halves + other.ar(minor) + calendars.recent(minor, "2030-05-01", "2031-03-01"),
        "ar layered January": seasons("custom", MONTHS + QUARTERS)
        + calendars.stages(["2031-01-01", "2031-02-01", "2031-03-01", "2031-04-01", "2031-05-01"], (0, 1, 2, 3))
        + other.ar(minor)
        + calendars.recent(minor, "2030-12-01", "2031-01-01"),
        "order 2": terms(*[(0.5, 0.2)] * 4),
        "order 2 above one": terms((0.9,), (1.2, -0.4), (1.2, -0.4), (1.2, -0.4)),
        "order 2 explosive": terms(*[(0.9, 0.9)] * 4),
        "order 2 one stage": terms((), (0.8, 0.7), (), ()),
        "order 2 alternating": terms(*[(-0.9, 0.5)] * 4),
        "order 2 closed": four + terms(*[(0.5, 0.2)] * 4),
        "order 2 closed unit root": four + terms(*[(0.5, 0.5)] * 4),
        "order 2 closed slow": four + terms(*[(0.5, 0.499)] * 4),
        "order 1 negative": terms((0.3,), (-1.0,), (0.3,), (0.3,)),
        "order 1 nearly one": terms(*[(0.999,)] * 4),
        "explosive later in season": one_season + terms((0.3,), (1.5,), (0.3,), (0.3,)),
        "explosive first in season": one_season + terms((1.5,), (0.3,), (0.3,), (0.3,)),
        "explosive without seasons": NO_SEASONS + terms(*[(0.9, 0.9)] * 4),
        "explosive without statistics": terms(*[(0.9, 0.9)] * 4) + NO_STATS,
        "annual strong": other.annual() + columns(other.ANNUAL, annual_coefficient=pl.lit(30.0)),
        "annual strong with ar": terms(*[(0.3,)] * 4)
        + other.annual()
        + columns(other.ANNUAL, annual_coefficient=pl.lit(30.0)),
        "annual with ar": terms(*[(0.3,)] * 4) + other.annual(),
        "annual with ar seeded 8": terms(*[(0.3,)] * 4) + other.annual() + other.seeds(minor, months=8),
        "annual with ar seeded 7": terms(*[(0.3,)] * 4) + other.annual() + other.seeds(minor, months=7),
        "annual with ar in one season": one_season
        + terms(*[(0.3,)] * 4)
        + other.annual()
        + other.seeds(minor, months=8),
        "annual no deviation": other.annual() + columns(STATS, std_m3s=pl.lit(0.0)),
        "annual no statistics": other.annual() + NO_STATS,
        "annual weekly": weekly() + other.annual(),
        "annual custom": seasons("custom", MONTHS) + other.annual(),
        "ar before study": NOISY + statistics_at(-1) + february + early_ar,
        "ar before study no stage": NOISY + statistics_at(-1) + early_ar,
        "ar before study no season": NOISY + statistics_at(-1) + pre_study((*FEBRUARY, None)) + early_ar,
        "ar before study no statistics": february + early_ar,
        "ar after study": statistics_at(4) + other.ar(minor, stages=range(5)) + other.seeds(minor),
        "annual after study": statistics_at(4) + other.annual(stages=range(5)),
        "annual before study": statistics_at(-1) + other.annual(stages=range(-1, 4)),
        "ar after study no statistics": other.ar(minor, stages=range(5)) + other.seeds(minor) + NO_STATS,
        "ar weekly": weekly() + other.ar(minor) + calendars.recent(minor, "2031-02-24", "2031-03-03"),
        "ar weekly short seed": weekly() + other.ar(minor) + calendars.recent(minor, "2031-02-25", "2031-03-03"),
        "ar weekly after 53": weekly("2033-01-03", (0, 1, 2, 3))
        + other.ar(minor)
        + calendars.recent(minor, "2032-12-27", "2033-01-03"),
        "ar halves": halves + other.ar(minor) + calendars.recent(minor, "2030-05-01", "2030-11-01"),
        "ar halves short seed": halves + other.ar(minor) + other.seeds(minor, months=6),
        "ar layered unseeded": seasons("custom", MONTHS + QUARTERS) + other.ar(minor),
        "ar layered quarter": seasons("custom", MONTHS + QUARTERS)
        + stage_seasons(12, 3, 4, 5)
        + other.ar(minor)
        + calendars.recent(minor, "2030-10-01", "2031-01-01"),
        "ar layered quarter short seed": seasons("custom", MONTHS + QUARTERS)
        + stage_seasons(12, 3, 4, 5)
        + other.ar(minor)
        + calendars.recent(minor, "2030-12-01", "2031-03-01"),
        "ar only study seasons unseeded": four + other.ar(minor),
        "ar starts before season": calendars.stages(
            ["2031-02-26", "2031-03-05", "2031-03-12", "2031-03-19", "2031-03-26"], (2, 2, 2, 2)
        )
        + other.ar(minor)
        + calendars.recent(minor, "2031-01-01", "2031-02-26"),
        "ar lag far": other.ar(minor, lags=(999,)) + other.seeds(minor),
        "state lag gap": other.ar(minor, lags=(1, 3)) + other.seeds(minor, months=2) + other.LAGS_ARE_STATE,
        "state by default": other.ar(minor) + put(files.STAGES, "stages/0/state_variables", {"storage": True}),
        "ratio differs": other.ar(minor, lags=(1, 2))
        + other.seeds(minor, months=2)
        + (cell(AR, 1, residual_std_ratio=0.5) if minor < 13 else []),
        "ratio differs in season": one_season
        + other.ar(minor)
        + other.seeds(minor)
        + (cell(AR, 1, residual_std_ratio=0.5) if minor < 13 else []),
        "ratio above one": other.ar(minor)
        + other.seeds(minor)
        + (cell(AR, 1, residual_std_ratio=1.5) if minor < 13 else []),
        "flat statistics repeated": other.ar(minor)
        + other.seeds(minor)
        + statistics_at(0)
        + cell(STATS, 21, std_m3s=0.0),
    }


def source_trials(minor):
    given = other.ar(minor) + other.seeds(minor)
    estimated = other.estimated(minor)
    replayed = other.history(minor) + given
    residuals = put(files.STAGES, "stages/1/sampling_method", "historical_residuals")
    no_simulation = put(files.CONFIG, "simulation/enabled", False)
    external = other.external(used=False)
    from_file = other.from_file(minor)
    trials = {
        "simulation openings": source("simulation", openings={"source": "generated"}),
        "historical load": source(seed=1, load={"scheme": "historical"}),
        "historical sources": source("simulation", seed=1, ncs={"scheme": "historical"}),
        "load no seed": source(load={"scheme": "out_of_sample"}),
        "negative seed": source(scheme="out_of_sample", seed=-1),
        "external no seed": external + source(scheme="external"),
        "external absent for no simulation": other.scheme("external", "simulation") + no_simulation,
        "external negative stage unused": other.external(stages=range(-1, 4), used=False),
        "external negative stage": other.external(stages=range(-1, 4)),
        "external other stage for simulation": other.external(stages=range(5), used=False)
        + other.scheme("external", "simulation"),
        "external lacks stage for simulation": other.external(stages=range(3), used=False)
        + other.scheme("external", "simulation"),
        "external lacks row for simulation": other.external(scenarios=(0, 1), used=False)
        + change(EXTERNAL, lambda frame: frame[:-1])
        + other.scheme("external", "simulation"),
        "external other scenario for simulation": other.external(used=False)
        + cell(EXTERNAL, 3, scenario_id=5)
        + other.scheme("external", "simulation"),
        "external fewer than openings": other.external() + other.openings_at(minor, 1, 3),
        "historical no seed": replayed + source(scheme="historical"),
        "historical absent for no simulation": other.scheme("historical", "simulation") + no_simulation,
        "historical absent for simulation": other.scheme("historical", "simulation"),
        "historical four months": other.history(minor, range(350, 354)) + given + other.scheme("historical"),
        "historical five months": other.history(minor, range(349, 354)) + given + other.scheme("historical"),
        "historical other months": other.history(minor, range(352, 362)) + given + other.scheme("historical"),
        "historical no shared year": other.history(minor, range(336, 362), without={(10, 339), (11, 351)})
        + given
        + other.scheme("historical"),
        "historical no seasons": replayed + NO_SEASONS + other.scheme("historical"),
        "historical weeks": weekly()
        + calendars.history(minor, calendars.ISO_WEEKS)
        + NO_STATS
        + other.scheme("historical"),
        "historical flat": other.history(minor) + estimation(max_order=0) + other.scheme("historical"),
        "residuals": estimated + residuals,
        "residuals years": estimated + residuals + source(historical_years=[2005]),
        "residuals other months": other.history(minor, range(352, 362)) + given + residuals,
        "residuals absent with file": other.openings() + from_file + residuals,
        "selective with file": other.openings()
        + from_file
        + put(files.STAGES, "stages/1/sampling_method", "selective"),
        "openings from one": other.openings()
        + from_file
        + columns(OPENINGS, opening_index=pl.col("opening_index") + 1),
        "entities from one": other.openings() + from_file + columns(OPENINGS, entity_index=pl.col("entity_index") + 1),
        "openings enumerated": other.openings()
        + from_file
        + (put(files.CONFIG, "training/selection", {"method": "enumerated"}) if minor >= 14 else []),
        "openings empty": other.openings() + from_file + rows_where(OPENINGS, pl.lit(False)),
    }
    for phase in ("training", "simulation"):
        trials[f"{phase} no seed"] = source(phase, "out_of_sample")
        trials[f"{phase} in sample no seed"] = source(phase, "in_sample")
        trials[f"{phase} years unused"] = source(phase, seed=1, historical_years=[2005])
        for name, years in (
            ("listed", [2005, 2010]),
            ("first", [2001]),
            ("before", [2000]),
            ("last", [2030]),
            ("after", [2031]),
            ("partly absent", [1950, 2010]),
            ("none", []),
            ("range", {"from": 1990, "to": 2010}),
            ("reversed", {"from": 2010, "to": 2005}),
        ):
            trials[f"{phase} years {name}"] = replayed + source(phase, "historical", seed=1, historical_years=years)
    in_january = calendars.stages(["2031-01-01", "2031-02-01", "2031-03-01", "2031-04-01", "2031-05-01"], (0, 1, 2, 3))
    in_november = calendars.stages(
        ["2031-11-01", "2031-12-01", "2032-01-01", "2032-02-01", "2032-03-01"], (10, 11, 0, 1)
    )
    decade = other.history(minor, range(120)) + other.ar(minor) + calendars.ONE_MODEL
    for year in (2000, 2001, 2009, 2010, 2011):
        one_year = source(scheme="historical", seed=1, historical_years=[year])
        january_seed = calendars.recent(minor, "2030-12-01", "2031-01-01")
        november_seed = calendars.recent(minor, "2031-10-01", "2031-11-01")
        trials[f"replay {year} from January"] = decade + in_january + january_seed + one_year
        trials[f"replay {year} from November"] = decade + in_november + november_seed + one_year
    for first in (348, 349):
        second_order = other.ar(minor, lags=(1, 2)) + other.seeds(minor, months=2)
        trials[f"replay order 2 from month {first}"] = (
            other.history(minor, range(first, 354)) + second_order + other.scheme("historical")
        )
    in_march = calendars.stages(["2031-03-01", "2031-03-08", "2031-03-15", "2031-03-22", "2031-03-29"], (2, 2, 2, 2))
    trials["replay one season"] = other.history(minor, range(349, 351)) + given + in_march + other.scheme("historical")
    trials["replay flat at one stage"] = (
        other.history(minor) + given + cell(STATS, 0, std_m3s=0.0) + other.scheme("historical")
    )
    trials["replay flat residuals"] = other.history(minor) + estimation(max_order=0) + residuals
    trials["replay no season id"] = (
        other.history(minor)
        + other.ar(minor, stages=(0,))
        + other.seeds(minor)
        + NO_SEASONS
        + stage_seasons(2, None, 4, 5)
        + other.scheme("historical")
    )
    lognormal = put(files.CONFIG, "modeling", {"inflow_residual": {"distribution": "lognormal_3p"}})
    replay = put(files.CONFIG, "simulation/selection", {"method": "replay"})
    trials["lognormal"] = NOISY + lognormal
    trials["lognormal external"] = other.external() + lognormal
    trials["lognormal residuals"] = estimated + residuals + lognormal
    trials["lognormal historical simulation"] = estimated + other.scheme("historical", "simulation") + lognormal
    trials["lognormal no simulation"] = trials["lognormal historical simulation"] + no_simulation
    if minor >= 23:
        trials["simulated replay"] = other.external() + replay
        trials["simulated replay of nothing"] = replay
    trials["no simulation no seed"] = trials["simulation no seed"] + no_simulation
    return trials


def correlation_trials():
    pair = other.correlation([10, 11]) + NOISY
    profile = {"correlation_groups": []}
    loads = {"name": "loads", "entities": [{"type": "load", "id": 1}], "matrix": [[1.0]]}

    def edit(path, value):
        return pair + put(CORRELATION, path, value)

    def matrix(*rows):
        return edit(f"{GROUP}/matrix", rows)

    def schedule(*entries):
        return put(CORRELATION, "schedule", [{"stage_id": stage, "profile_name": name} for stage, name in entries])

    return {
        "asymmetric": matrix([1, 0.3], [0.4, 1]),
        "nearly symmetric": matrix([1, 0.3], [0.3 + 1e-11, 1]),
        "barely asymmetric": matrix([1, 0.3], [0.3 + 5e-10, 1]),
        "diagonal": matrix([0.9, 0.3], [0.3, 1]),
        "diagonal nearly one": matrix([1 - 1e-12, 0.3], [0.3, 1]),
        "diagonal rounded": matrix([1 - 1e-16, 0.3], [0.3, 1]),
        "diagonal rounded up": matrix([1 + 2e-16, 0.3], [0.3, 1]),
        "above one": matrix([1, 1.2], [1.2, 1]),
        "singular": matrix([1, -1], [-1, 1]),
        "ragged": matrix([1, 0.3], [0.3]),
        "indefinite": other.correlation([10, 11, 12])
        + put(CORRELATION, f"{GROUP}/matrix", [[1, 0.9, -0.9], [0.9, 1, 0.9], [-0.9, 0.9, 1]]),
        "no profiles": edit("profiles", {}),
        "no groups": edit("profiles/default", profile),
        "empty group": other.correlation([]),
        "one profile of another name": edit("profiles", {"wet": profile}),
        "no default profile": edit("profiles", {"wet": profile, "dry": profile}),
        "no default profile scheduled": edit("profiles", {"wet": profile, "dry": profile})
        + schedule(*[(stage, "wet") for stage in range(4)]),
        "unknown profile": pair + schedule((1, "wet")),
        "stage scheduled twice": edit("profiles/wet", profile) + schedule((1, "wet"), (1, "default")),
        "mixed types": edit(f"{GROUP}/entities/1", {"type": "load", "id": 1}),
        "unknown type": other.correlation([10, 11], kind="hydro"),
        "loads": other.correlation([1], kind="load"),
        "loads twice": other.correlation([1, 1], kind="load"),
        "loads unknown": other.correlation([1, 77], kind="load"),
        "loads ragged": other.correlation([1], kind="load") + put(CORRELATION, f"{GROUP}/matrix", []),
        "load with the id of a plant": edit("profiles/default/correlation_groups/1", loads)
        + put(CORRELATION, "profiles/default/correlation_groups/1/entities/0/id", 10)
        + change(files.BUSES, lambda file: {"buses": [*file["buses"], file["buses"][0] | {"id": 10, "name": "Far"}]})
        + change(
            files.LOAD_STATS,
            lambda frame: pl.concat([frame, frame.filter(bus_id=1).with_columns(pl.col("bus_id") + 9)]),
        ),
        "group names alike": other.correlation([10], [11]) + put(CORRELATION, f"{GROUP}/name", "basin 1"),
        "cholesky": edit("method", "cholesky"),
        "other method": edit("method", "other"),
        "empty method": edit("method", ""),
    }


def trials(minor):
    return (
        season_trials(minor) | history_trials(minor) | model_trials(minor) | source_trials(minor) | correlation_trials()
    )
