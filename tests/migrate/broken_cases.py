"""Faults outside the hydro data of a 0.9 case, for which every release refuses it."""

from dataclasses import dataclass

import polars as pl

from cobre_hydro_cli.case import files
from tests.builders import other_inputs as other
from tests.builders.edits import (
    change,
    put,
    row,
)
from tests.builders.other_inputs import write
from tests.migrate.edits import CONTRACTS


@dataclass(frozen=True)
class BrokenCase:
    edit: list
    file: str  # The report must blame this file.
    found_by: str = "links"  # The name of the check, or the id of the rule, that reports the fault.


def first_entry_twice(file, key):
    def repeat_first(content):
        return content | {key: [*content[key], content[key][0]]}

    return change(file, repeat_first)


LOAD_FACTORS = {"load_factors": [{"bus_id": 1, "stage_id": 99, "block_factors": [{"block_id": 0, "factor": 1.0}]}]}

BROKEN_CASES = {
    "thermal's bus": BrokenCase(put(files.THERMALS, "thermals/0/bus_id", 9), files.THERMALS),
    "line's bus": BrokenCase(put(files.LINES, "lines/0/target_bus_id", 9), files.LINES),
    "station's bus": BrokenCase(other.pump(9, bus_id=9), files.PUMPING, found_by="pump-invalid"),
    "thermal twice": BrokenCase(first_entry_twice(files.THERMALS, "thermals"), files.THERMALS),
    "contract twice": BrokenCase(CONTRACTS + first_entry_twice(files.CONTRACTS, "contracts"), files.CONTRACTS),
    "no such line": BrokenCase(row(files.LINE_BOUNDS, line_id=9, stage_id=1, direct_mw=5.0), files.LINE_BOUNDS),
    "no such station": BrokenCase(
        row(files.PUMPING_BOUNDS, station_id=9, stage_id=1, max_m3s=5.0),
        files.PUMPING_BOUNDS,
        found_by="pump-bounds-invalid",
    ),
    "no such source": BrokenCase(
        row(files.SOURCE_PENALTIES, source_id=9, stage_id=1, curtailment_cost=1.0), files.SOURCE_PENALTIES
    ),
    "no such term": BrokenCase(
        other.constraint(9, "thermal_generation(9)"), files.CONSTRAINTS, found_by="constraint-entity-unknown"
    ),
    "thermal's stage": BrokenCase(
        row(files.THERMAL_BOUNDS, thermal_id=0, stage_id=99, max_generation_mw=5.0), files.THERMAL_BOUNDS
    ),
    "factor's stage": BrokenCase(write(files.LOAD_FACTORS, LOAD_FACTORS), files.LOAD_FACTORS),
    "bus with no load": BrokenCase(other.rows_where(files.LOAD_STATS, pl.col("bus_id") == 2), files.LOAD_STATS),
    "stage with no load": BrokenCase(change(files.LOAD_STATS, lambda frame: frame[1:]), files.LOAD_STATS),
    "no deficit": BrokenCase(
        put(files.PENALTIES, "bus/deficit_segments", []), files.PENALTIES, found_by="deficit-segments-invalid"
    ),
    "no deficit at a bus": BrokenCase(
        put(files.BUSES, "buses/0/deficit_segments", []), files.BUSES, found_by="deficit-segments-invalid"
    ),
    "capped deficit": BrokenCase(
        put(files.PENALTIES, "bus/deficit_segments", [{"cost": 5e3, "depth_mw": 9.0}]),
        files.PENALTIES,
        found_by="deficit-segments-invalid",
    ),
    "thermal's range": BrokenCase(put(files.THERMALS, "thermals/0/generation/min_mw", 9e4), files.THERMALS),
}
