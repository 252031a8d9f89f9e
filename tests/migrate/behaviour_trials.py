"""An edit of the valley case for each change in the solver's behaviour. The real releases run them in tests/solver."""

import calendar
from dataclasses import dataclass

import polars as pl

from cobre_hydro_cli.case import files
from tests.builders import calendars
from tests.builders import other_inputs as other
from tests.builders.edits import bound, bound_at_stages, constant, delete, filling, flow, limit, model, plant, put, row
from tests.migrate.edits import (
    GEOMETRY_ABOVE_STORAGE,
    NO_SEASONS,
    WIND,
    anticipated_thermal,
    every_stage,
    post_study_deliveries,
    training,
)
from tests.migrate.journeys import DELIVERY


@dataclass(frozen=True)
class Trial:
    words: str  # The report must have these words.
    edit: list
    source: str
    to: str
    keep: list | None = None  # What the report advises, as an edit of the result. It must give back the old cost.


def past_inflows(flow_m3s):
    return put(files.INITIAL, "past_inflows", [{"hydro_id": h, "values_m3s": [flow_m3s]} for h in other.PLANTS])


def uncertain(minor, openings=5):
    """Give every inflow a deviation of 30% of its mean."""
    edit = other.columns(files.INFLOW_STATS, std_m3s=pl.col("mean_m3s") * 0.3)
    for stage in (1, 2, 3):
        edit += other.openings_at(minor, stage, openings)
    return edit


def lagged(minor):
    return other.ar(minor, hydro_id=12, coefficient=0.8) + other.LAGS_ARE_STATE


def estimated(minor, first_month=0):
    history = other.estimated(minor, range(first_month, other.FIRST_STUDY_MONTH))
    return uncertain(minor) + history + other.seeds(minor, months=6) + other.LAGS_ARE_STATE


def custom_months(id_of_january):
    """Make each month a custom season. The ids rise from that of January, and go on from 0 after 11."""
    listed = []
    for month in range(1, 13):
        last_day = calendar.monthrange(2031, month)[1]
        listed.append(calendars.season((id_of_january + month - 1) % 12, month, 1, month, last_day))
    return calendars.seasons("custom", listed) + calendars.stage_seasons(
        *((id_of_january + n) % 12 for n in (2, 3, 4, 5))
    )


def cvar(alpha, weight):
    return every_stage("risk_measure", {"cvar": {"alpha": alpha, "lambda": weight}})


def evaporation(coefficients_mm):
    return plant("2/evaporation", {"coefficients_mm": coefficients_mm})


def cost(name, value):
    return put(files.PENALTIES, f"hydro/{name}", value)


def negative_inflows(method):
    return put(files.CONFIG, "modeling", {"inflow_non_negativity": {"method": method}})


def travels(index, hours):
    past_flows = [flow("02-01", hydro_id=10 + index)]
    return plant(f"{index}/travel_time_hours", hours) + put(files.INITIAL, "past_defluences", past_flows)


def _empty_reservoirs():
    edit = []
    for index, minimum_hm3 in enumerate((100.0, 20.0, 400.0, 60.0, 150.0)):
        edit += put(files.INITIAL, f"storage/{index}/value_hm3", minimum_hm3)
    return edit


def _peak_load():
    factors = [{"block_id": 0, "factor": 2.0}, {"block_id": 1, "factor": 0.8}]
    entries = [{"bus_id": bus, "stage_id": stage, "block_factors": factors} for bus in (1, 2) for stage in other.STAGES]
    return other.write(files.LOAD_FACTORS, {"load_factors": entries})


def _anticipated():
    months = (("2031-03-01", "2031-04-01"), ("2031-04-01", "2031-05-01"))
    commitments = [{"thermal_id": 0, "start_date": start, "end_date": end, "value_mw": 300.0} for start, end in months]
    return anticipated_thermal({"lead_stages": 2}, commitments)


EMPTY_RESERVOIRS = _empty_reservoirs()
CHRONOLOGICAL = every_stage("block_mode", "chronological")
SEASONAL_MM = [200.0, 190.0, 150.0, 100.0, 50.0, 20.0, 20.0, 50.0, 100.0, 150.0, 190.0, 200.0]
EXTERNAL = uncertain(14, openings=3) + other.external(scenarios=(0, 1, 2))
RATIO_OF_LAGGED = other.columns(
    other.AR, residual_std_ratio=pl.lit(0.6)
)  # The ratio that a coefficient of 0.8 implies.
STARTED_WIND = WIND + put(files.SOURCES, "non_controllable_sources/0/operational_start_date", "2001-01-01")
# Plant 10 has poor turbines here, so its water is worth more at plant 11.
BETTER_CHANNEL = (
    plant("0/diversion", {"downstream_id": 11, "max_flow_m3s": 100.0})
    + limit(1, "max_turbined_m3s", 200.0)
    + limit(1, "max_generation_mw", 100.0)
    + model("0/stage_ranges", [constant(0, None, 0.1)])
)
MINIMUM_ON_OUTFLOW_AND_DIVERSION = (
    plant("0/outflow/min_outflow_m3s", 0.0)
    + other.constraint(14, "hydro_outflow(10) + hydro_diversion(10)")
    + other.columns(files.CONSTRAINT_BOUNDS, bound_lower=pl.lit(40.0), bound_upper=pl.lit(1e4))
)
OUT_OF_SAMPLE = {"seed": 1, "inflow": {"scheme": "out_of_sample"}, "load": {"scheme": "out_of_sample"}}
STALLING_RULE = {"type": "bound_stalling", "iterations": 5, "tolerance": 1e-6}

# Each of these moves the cost by at least 1%, and must be left to the user.
LEFT = {
    "exit stage": Trial(
        "retires the plant", plant("1/exit_stage_id", 2), "0.9", "0.10", keep=plant("1/exit_stage_id", None)
    ),
    "late filling": Trial("starts to fill", filling(start=1, entry=3), "0.9", "0.10"),
    "chronological blocks": Trial(
        "run one after another",
        EMPTY_RESERVOIRS + _peak_load() + CHRONOLOGICAL,
        "0.9",
        "0.10",
        keep=every_stage("block_mode", "parallel"),
    ),
    "month of evaporation": Trial(
        "month of evaporation",
        calendars.ONE_MODEL + evaporation(SEASONAL_MM) + every_stage("season_id", 11) + NO_SEASONS,
        "0.9",
        "0.10",
        keep=evaporation([SEASONAL_MM[11]] * 12),
    ),
    "lags of custom seasons": Trial(
        "lags are now updated", custom_months(0) + lagged(9) + RATIO_OF_LAGGED + past_inflows(150.0), "0.9", "0.10"
    ),
    "residual ratio": Trial(
        "from the AR coefficients",
        lagged(10) + other.seeds(10) + uncertain(10) + other.columns(other.AR, residual_std_ratio=pl.lit(1.0)),
        "0.10",
        "0.11",
    ),
    "start dates": Trial("wrong plant", plant("0/operational_start_date", "2010-01-01"), "0.12", "0.13"),
    "recent observations": Trial(
        "corrected rule",
        lagged(12) + past_inflows(150.0) + calendars.recent(13, "2031-02-15", "2031-03-01"),
        "0.12",
        "0.13",
    ),
    "raised maximum": Trial(
        "higher maximum", limit(2, "max_generation_mw", 100.0) + bound(12, 1, max_generation_mw=240.0), "0.12", "0.13"
    ),
    "diversion and a large minimum outflow": Trial(
        "diverted water",
        BETTER_CHANNEL + plant("0/outflow/min_outflow_m3s", 40.0),
        "0.13",
        "0.14",
        keep=MINIMUM_ON_OUTFLOW_AND_DIVERSION,
    ),
    "diversion and a low maximum outflow": Trial(
        "diverted water", bound_at_stages(10, other.STAGES, max_outflow_m3s=20.0), "0.13", "0.14"
    ),
    "evaporation in weeks": Trial(
        "share of the month's evaporation",
        EMPTY_RESERVOIRS + calendars.weekly() + evaporation([200.0] * 12),
        "0.13",
        "0.14",
        keep=evaporation([200.0 * 744 / 168] * 12),
    ),
    "lags without storage": Trial(
        "inflow lags and no storage",
        lagged(13) + other.seeds(13) + every_stage("state_variables", {"storage": False, "inflow_lags": True}),
        "0.13",
        "0.14",
    ),
    "external scenarios unlike the statistics": Trial("their own statistics", EXTERNAL, "0.14", "0.15"),
    "start above the first stage's maximum": Trial(
        "starts at the nearest limit", bound(12, 0, max_storage_hm3=900.0), "0.15", "0.16"
    ),
    "start above the reservoir": Trial(
        "starts at the nearest limit", put(files.INITIAL, "storage/2/value_hm3", 2500.0), "0.15", "0.16"
    ),
    "curtailment costs": Trial(
        "curtailment costs",
        STARTED_WIND + row(files.SOURCE_PENALTIES, ncs_id=0, stage_id=1, curtailment_cost=50.0),
        "0.15",
        "0.16",
        keep=delete(files.SOURCE_PENALTIES),
    ),
    "cheap evaporation violation": Trial(
        "one evaporation for all its blocks",
        evaporation(SEASONAL_MM) + cost("evaporation_violation_cost", 300.0),
        "0.16",
        "0.17",
        keep=cost("evaporation_violation_cost", 300.0 * 120 / 744),
    ),
    "chronological pumping": Trial(
        "right plant", CHRONOLOGICAL + other.pump(16, flow={"min_m3s": 15.0, "max_m3s": 20.0}), "0.16", "0.17"
    ),
    "chronological noise": Trial("right plant", CHRONOLOGICAL + uncertain(16), "0.16", "0.17"),
    "inflow past a retired plant": Trial(
        "water in transit", other.constraint(16, "hydro_inflow(12)") + plant("1/exit_stage_id", 1), "0.16", "0.17"
    ),
    # Over four months, this rate discounts as much as 12% a year does over 14 months.
    "discounted anticipation": Trial(
        "discounted once", _anticipated() + put(files.STAGES, "policy_graph/annual_discount_rate", 0.5), "0.16", "0.17"
    ),
    "cvar": Trial(
        "pure CVaR",
        uncertain(17, openings=10) + cvar(0.25, 0.35),
        "0.17",
        "0.18",
        keep=cvar(0.487805, 1.0),
    ),
    "season ids out of order": Trial("no longer by their ids", custom_months(10) + estimated(17), "0.17", "0.18"),
    "travel to a retiring plant": Trial(
        "plant that retires", travels(0, 360.0) + plant("2/exit_stage_id", 2), "0.17", "0.18"
    ),
    "start below the first stage's minimum": Trial(
        "no longer moved",
        bound(12, 0, min_storage_hm3=1500.0),
        "0.18",
        "0.19",
        keep=put(files.INITIAL, "storage/2/value_hm3", 1500.0),
    ),
    "large stage minimum": Trial(
        "now apply",
        bound(12, 1, min_generation_mw=235.0),
        "0.18",
        "0.19",
        keep=other.columns(files.BOUNDS, min_generation_mw=pl.lit(None, pl.Float64)),
    ),
    "slope with few turbines": Trial(
        "spillage coefficient", bound(13, 1, max_turbined_m3s=1.0, water_withdrawal_m3s=1.0), "0.18", "0.19"
    ),
    "cheap added water": Trial(
        "adds water only",
        negative_inflows("truncation_with_penalty") + bound(10, 2, water_withdrawal_m3s=900.0),
        "0.18",
        "0.19",
        keep=negative_inflows("penalty"),
    ),
    "minimum outflow out of service": Trial("no longer applies", plant("0/exit_stage_id", 2), "0.19", "0.23"),
    "no turbines": Trial("no longer restrict spillage", bound(12, 1, max_turbined_m3s=0.0), "0.19", "0.23"),
}

# Each of these moves the cost by less than 1%, and is only noted.
NOTED = {
    "residual ratio as implied": Trial(
        "from the AR coefficients", lagged(10) + other.seeds(10) + uncertain(10) + RATIO_OF_LAGGED, "0.10", "0.11"
    ),
    "weekly lags by id": Trial(
        "by season id", EMPTY_RESERVOIRS + calendars.weekly() + lagged(12) + past_inflows(150.0), "0.12", "0.13"
    ),
    "diversion and loose limits": Trial("diverted water", [], "0.13", "0.14"),
    "evaporation in 730 hours": Trial(
        "share of the month's evaporation", put(files.STAGES, "stages/0/blocks/1/hours", 610.0), "0.13", "0.14"
    ),
    "delivery after the study": Trial(
        "decide that delivery",
        post_study_deliveries(0) + put(files.INITIAL, "future_anticipated_deliveries", [DELIVERY]),
        "0.14",
        "0.15",
    ),
    "external scenarios like the statistics": Trial(
        "their own statistics",
        EXTERNAL + other.columns(other.STATS, mean_m3s=pl.lit(31.0), std_m3s=pl.lit(1.0)),
        "0.14",
        "0.15",
    ),
    "noise out of sample": Trial(
        "use the same random numbers",
        uncertain(15)
        + other.columns(files.LOAD_STATS, std_mw=pl.lit(30.0))
        + training("scenario_source", OUT_OF_SAMPLE),
        "0.15",
        "0.16",
    ),
    "expensive evaporation violation": Trial(
        "one evaporation for all its blocks", evaporation(SEASONAL_MM), "0.16", "0.17"
    ),
    "undiscounted anticipation": Trial("discounted once", _anticipated(), "0.16", "0.17"),
    "historical years": Trial("finds its years", estimated(16) + other.scheme("historical"), "0.16", "0.17"),
    "cvar with one opening": Trial("pure CVaR", cvar(0.25, 0.35), "0.17", "0.18"),
    "all stopping rules": Trial(
        "ends the run", training("stopping_mode", "all") + training("stopping_rules/1", STALLING_RULE), "0.17", "0.18"
    ),
    "season ids in order": Trial("no longer by their ids", custom_months(0) + estimated(17), "0.17", "0.18"),
    "history from July": Trial("starts in mid-year", estimated(17, first_month=6), "0.17", "0.18"),
    "complete historical years": Trial("uses every year", estimated(17) + other.scheme("historical"), "0.17", "0.18"),
    "seed of the simulation": Trial(
        "own `seed`", uncertain(17) + other.scheme("out_of_sample", "simulation"), "0.17", "0.18"
    ),
    "start just below the minimum": Trial("no longer moved", bound(12, 0, min_storage_hm3=1301.0), "0.18", "0.19"),
    "small stage minimum": Trial(
        "now apply", EMPTY_RESERVOIRS + bound_at_stages(12, other.STAGES, min_generation_mw=60.0), "0.18", "0.19"
    ),
    "slope in a flood": Trial(
        "spillage coefficient",
        other.columns(other.STATS, mean_m3s=pl.col("mean_m3s") * 8)
        + other.columns(files.LOAD_STATS, mean_mw=pl.col("mean_mw") * 1.5),
        "0.18",
        "0.19",
    ),
    "expensive added water": Trial(
        "adds water only",
        negative_inflows("truncation_with_penalty")
        + bound(10, 2, water_withdrawal_m3s=900.0)
        + cost("inflow_nonnegativity_cost", 1701.0),
        "0.18",
        "0.19",
    ),
    # With few openings the cost moves more, as it does with another seed in one release.
    "random numbers": Trial("different random numbers", uncertain(19, openings=200), "0.19", "0.23"),
    "generation above the planes": Trial("above its planes", [], "0.19", "0.23"),
    "fit beside a fixed storage": Trial("went past the storage limits", GEOMETRY_ABOVE_STORAGE, "0.19", "0.23"),
    "narrowed fit": Trial("went past the storage limits", plant("2/reservoir/max_storage_hm3", 1400.0), "0.19", "0.23"),
}
