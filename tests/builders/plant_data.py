"""Edits of the plant data at the edge of what the solver takes, with the releases that fail on each.

The quick tests hold `validate` to this table, and the solver tests hold the table to the real releases.
"""

from typing import NamedTuple

import polars as pl

from cobre_hydro_cli.case import files
from tests.builders import other_inputs as other
from tests.builders.edits import (
    cell,
    change,
    config,
    constant,
    delete,
    filling,
    flow,
    limit,
    model,
    plant,
    put,
    row,
    scaled,
    span,
    travel,
    without_plant,
)
from tests.rules.breaks.common import ALL_RANGES, EQUIVALENT, SPECIFIC, points, window


def releases(first=9, last=23):
    return range(first, last + 1)


class Trial(NamedTuple):
    edit: list
    rule: str = ""  # the error, where the solver fails
    fails_in: range = releases()
    applies_to: range = releases()

    def errors(self, minor):
        if self.rule and minor in self.fails_in:
            return {self.rule}
        return set()


def stage_ids(*ids):
    """Give the four stages other ids, in stages.json and in every table."""
    new_ids = dict(enumerate(ids))

    def step(case):
        for stage in case[files.STAGES]["stages"]:
            stage["id"] = new_ids[stage["id"]]
        for file, table in case.items():
            if isinstance(table, pl.DataFrame) and "stage_id" in table.columns:
                case[file] = table.with_columns(pl.col("stage_id").replace(new_ids))

    return [step]


def ranges(index, *spans):
    return model(f"{index}/stage_ranges", list(spans))


def computed_constant(start, end):
    return span(start, end, "constant_productivity", "computed", productivity_mw_per_m3s=0.7)


def no_turbines(index):
    return limit(index, "max_turbined_m3s", 0.0) + delete(files.BOUNDS)


def no_power(index):
    return limit(index, "max_generation_mw", 0.0)


def diversion(index, destination):
    return plant(f"{index}/diversion", {"downstream_id": destination, "max_flow_m3s": 5.0})


def level_tailrace(index, level_m):
    return plant(f"{index}/tailrace", {"type": "polynomial", "coefficients": [level_m]})


def tabled(hydro_id, productivity):
    return row(files.PRODUCTIVITY, hydro_id=hydro_id, stage_id=None, **{EQUIVALENT: productivity})


def lag_season(index, season):
    """Plant 11, which is item 1, has AR coefficients."""
    return other.ar(9) + other.seeds(9) + put(files.INITIAL, f"past_inflows/{index}/season_ids", [season])


FROM_0_10 = releases(10)
NEWEST = releases(23)
# Plant 10 keeps its constant productivity, and gets a forebay from 100 to 110 m.
CONSTANT_WITH_HEAD = (
    row(files.GEOMETRY, hydro_id=10, volume_hm3=100.0, height_m=100.0, area_km2=70.0)
    + row(files.GEOMETRY, hydro_id=10, volume_hm3=900.0, height_m=110.0, area_km2=90.0)
    + plant(f"0/{SPECIFIC}", 0.009)
)
NEGATIVE_PLANE = cell(files.PLANES, 3, gamma_0=-900.0)
ONE_SEGMENT_ID = cell(files.CURVES, 1, segment_id=1)

TRIALS = {
    "diversion into itself, never in service": Trial(
        diversion(0, 10) + plant("0/entry_stage_id", 9), applies_to=FROM_0_10
    ),
    "diversion upstream, to a filling plant": Trial(diversion(2, 11) + filling(0, 2)),
    "diversion upstream, before filling starts": Trial(diversion(2, 11) + filling(1, 3), "diversion-self"),
    "diversion upstream, to a retired plant": Trial(
        diversion(2, 11) + plant("1/exit_stage_id", 2), "diversion-self", FROM_0_10
    ),
    "efficiency of 0 on a precomputed plant": Trial(plant("4/efficiency", {"type": "constant", "value": 0})),
    "efficiency of a precomputed plant": Trial(plant("4/efficiency", {"type": "constant", "value": 91})),
    "unsorted tailrace with no geometry": Trial(plant("1/tailrace", points((600, 10), (0, 9)))),
    "last tailrace point twice": Trial(
        plant("2/tailrace", points((0, 310), (200, 311), (200, 311))), "tailrace-unsorted"
    ),
    "last tailrace point twice, out of reach": Trial(plant("2/tailrace", points((0, 310), (9000, 315), (9000, 315)))),
    "last tailrace point twice, within the fit": Trial(
        plant("2/tailrace", points((0, 310), (400, 311), (400, 311))) + config("turbined_fit_max_m3s", 500),
        "tailrace-unsorted",
        applies_to=releases(19),
    ),
    "evaporation with no area and no season": Trial(
        scaled(files.GEOMETRY, 12, area_km2=0.0)
        + ALL_RANGES
        + put(files.STAGES, "season_definitions")
        + put(files.STAGES, "stages/0/season_id")
    ),
    "no initial storage for a later plant": Trial(
        put(files.INITIAL, "storage/1") + plant("1/entry_stage_id", 2), applies_to=FROM_0_10
    ),
    "undefined season of a lag in use": Trial(
        lag_season(1, 40), "past-inflow-season-unknown", applies_to=releases(last=12)
    ),
    "undefined season of an unused lag": Trial(lag_season(0, 40), applies_to=releases(last=12)),
    "past outflow short by rounding": Trial(travel(48.0000005), applies_to=FROM_0_10),
    "travel times equal but for rounding": Trial(
        travel(40.0)
        + plant("0/travel_time_hours", 40.0000000001)
        + put(files.INITIAL, "past_defluences/1", flow(hydro_id=10))
        + put(files.STAGES, "stages/1/block_mode", "chronological"),
        applies_to=FROM_0_10,
    ),
    "travel to a plant that enters at a first stage of id 5": Trial(
        travel() + stage_ids(5, 6, 7, 8) + plant("1/downstream_id", 10) + plant("0/entry_stage_id", 5),
        "travel-time-into-absent-plant",
        applies_to=FROM_0_10,
    ),
    "water stage with an id in a gap of the study": Trial(
        stage_ids(0, 2, 5, 9) + other.water_calendar((4, "07-01", "08-01")), "travel-time-calendar", applies_to=NEWEST
    ),
    "water stage with the id of a thermal stage": Trial(
        other.water_calendar((4, "07-01", "08-01"))
        + put(
            files.STAGES, "post_study_thermal_stages", [{"id": 4, "start_date": "2031-07-01", "end_date": "2031-08-01"}]
        ),
        "travel-time-calendar",
        applies_to=NEWEST,
    ),
    "empty water calendar beside the old file": Trial(
        put(files.STAGES, "post_study_water_stages", []), "travel-time-calendar", applies_to=NEWEST
    ),
    "water period of half a day": Trial(travel(10.0) + other.buckets(("07-01", 12.0)), applies_to=NEWEST),
    "water period without end": Trial(
        travel() + other.buckets(("07-01", 1e12)), "travel-time-calendar", applies_to=NEWEST
    ),
    "first range starts at entry": Trial(
        ranges(4, span(2, None, source="precomputed")) + plant("4/entry_stage_id", 2), applies_to=FROM_0_10
    ),
    "no range and no turbines": Trial(ranges(4) + no_turbines(4)),
    "computed plant with a gap": Trial(
        ranges(2, span(0, 1, source="computed")) + tabled(12, 0.7), "computed-stage-unconfigured"
    ),
    "computed plant with a bare range and no power": Trial(
        ranges(2, span(0, 1, source="computed"), span(2, None)) + no_power(2),
        "computed-stage-unconfigured",
        releases(last=22),
    ),
    "computed source on a constant range, no blocks": Trial(
        ranges(4, span(0, 1, source="precomputed"), computed_constant(2, None)), "computed-block-missing"
    ),
    "computed source on a constant range, no planes": Trial(
        ranges(2, span(0, 1, source="precomputed"), computed_constant(2, None))
        + ranges(4, constant(0, None, 0.4))
        + delete(files.PLANES)
    ),
    "computed source on a constant range, no geometry": Trial(
        ranges(2, computed_constant(0, None))
        + plant("2/generation/model", "constant_productivity")
        + plant("2/evaporation")
        + without_plant(files.GEOMETRY, 12),
        "geometry-missing",
        releases(last=18),
    ),
    "computed only after the study, no efficiency": Trial(
        ranges(2, constant(0, 3, 0.7), span(9, None, source="computed")) + plant("2/efficiency"),
        applies_to=releases(19),
    ),
    "one flow point and no turbines": Trial(
        no_turbines(2) + config("turbine_discretization_points", 1), applies_to=releases(17)
    ),
    "no volume points in a window of one volume": Trial(
        config("volume_discretization_points", 0) + window(volume_min_hm3=900, volume_max_hm3=900)
    ),
    "negative spillage points": Trial(
        config("spillage_discretization_points", -1), "grid-too-small", releases(16), releases(last=22)
    ),
    "many spillage points": Trial(config("spillage_discretization_points", 100_000), applies_to=releases(last=22)),
    "inverted window on a run-of-river plant": Trial(
        model("3/seasons/0/fpha_config/fitting_window", {"volume_min_hm3": 70, "volume_max_hm3": 50})
    ),
    "planes for one stage and no turbines": Trial(
        no_turbines(4)
        + without_plant(files.PLANES, 14)
        + row(files.PLANES, hydro_id=14, stage_id=0, plane_id=0, gamma_0=1, gamma_v=0, gamma_q=0.4, gamma_s=0),
        "planes-missing",
    ),
    "negative plane, never in service": Trial(NEGATIVE_PLANE + plant("4/entry_stage_id", 9), applies_to=releases(14)),
    "negative plane and no turbines": Trial(NEGATIVE_PLANE + no_turbines(4), "planes-infeasible", releases(last=12)),
    "negative plane and no power": Trial(NEGATIVE_PLANE + no_power(4), "planes-infeasible", releases(last=22)),
    "constant plant with no head at its reference volume": Trial(
        CONSTANT_WITH_HEAD + level_tailrace(0, 103.0) + model("0/stage_ranges/0/reference_volume", {"percentile": 0})
    ),
    "constant plant with no mean head": Trial(
        CONSTANT_WITH_HEAD + level_tailrace(0, 106.0), "no-net-head", releases(16)
    ),
    "run-of-river plant with no head and a given productivity": Trial(level_tailrace(3, 400.0) + tabled(13, 0.3)),
    "segments of one id, in order": Trial(ONE_SEGMENT_ID),
    "segments of one id, in reverse": Trial(
        ONE_SEGMENT_ID + change(files.CURVES, lambda table: table.reverse()), "curve-broken"
    ),
}


def trials_for(minors):
    """Each trial's name with each of these releases that it applies to."""
    return [(name, minor) for name, trial in TRIALS.items() for minor in minors if minor in trial.applies_to]
