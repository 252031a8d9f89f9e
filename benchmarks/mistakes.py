"""The kinds of mistake that `benchmarks.detection` makes in a sound case."""

import copy
from collections.abc import Callable
from typing import Any

import polars as pl

from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.formats.columns import EQUIVALENT, SPECIFIC
from devtools.cases import Files

# A mistake takes the case, the id of a plant and the id of another, and returns new content for some files.
# If the plant has no such value, it returns no file or unchanged content.
Mistake = Callable[[Files, int, int], Files]

CUBIC_FEET_PER_M3 = 35.3147
FEET_PER_M = 3.28084
# These are shares of the way through the rows of a plant.
MIDDLE_ROW = 0.5
LAST_ROW = 1
FEWEST_ROWS = 3  # With fewer, one row cannot stand out from the others.

# Polars reads a name between ^ and $ as a pattern.
INFLOWS = {
    files.INFLOW_HISTORY: "value_m3s",
    files.INFLOW_STATS: "^(mean|std)_m3s$",
    files.EXTERNAL_INFLOWS: "value_m3s",
}


def in_plant(block: str | None, key: str, change: Callable[[float], float | None]) -> Mistake:
    """Return a mistake in a value of hydros.json, or in each item if it is a list. Zero and null stay as they are."""

    def mistake(case: Files, hydro_id: int, other_id: int) -> Files:
        document = copy.deepcopy(case[files.HYDROS])
        for holder in _objects_to_change(_plant_in(document, hydro_id), block):
            value = holder.get(key)
            if isinstance(value, list):
                holder[key] = [change(item) for item in value]
            elif value:
                holder[key] = change(value)
        return {files.HYDROS: document}

    return mistake


def _plant_in(document: dict[str, Any], hydro_id: int) -> dict[str, Any]:
    return next(plant for plant in document["hydros"] if plant["id"] == hydro_id)


def _objects_to_change(plant: dict[str, Any], block: str | None) -> list[dict[str, Any]]:
    if block is None:
        return [plant]
    objects = [plant.get(block) or {}]
    if block == "generation":  # The unit groups repeat these limits, and would give the mistake away.
        objects += plant.get("unit_groups", [])
    return objects


def in_tables(column_by_file: dict[str, str], change: Callable[[pl.Expr], pl.Expr], at: float | None = None) -> Mistake:
    """Return a mistake in all rows of a plant, or only in the one that lies the share `at` of the way through them."""

    def mistake(case: Files, hydro_id: int, other_id: int) -> Files:
        changed = {}
        for file, name in column_by_file.items():
            if file in case and (_is_pattern(name) or name in case[file].columns):
                column = pl.col(name)
                new_values = pl.when(_is_row_to_change(hydro_id, name, at)).then(change(column)).otherwise(column)
                changed[file] = case[file].with_columns(new_values.name.keep())
        return changed

    return mistake


def _is_pattern(name: str) -> bool:
    return name.startswith("^")


def _is_row_to_change(hydro_id: int, name: str, at: float | None) -> pl.Expr:
    is_of_plant = pl.col("hydro_id") == hydro_id
    if not _is_pattern(name):
        is_of_plant &= pl.col(name).is_not_null()
    if at is None:
        return is_of_plant

    row_count = is_of_plant.sum()
    is_at_share = is_of_plant.cum_sum() == (at * row_count).ceil()
    return is_of_plant & is_at_share & (row_count >= FEWEST_ROWS)


def swap(*tables: str) -> Mistake:
    """Return a mistake that exchanges the ids of the two plants, in each of these tables that has both."""

    def mistake(case: Files, hydro_id: int, other_id: int) -> Files:
        exchanged_ids = pl.col("hydro_id").replace({hydro_id: other_id, other_id: hydro_id})
        changed = {}
        for file in tables:
            if file in case and {hydro_id, other_id} <= set(case[file]["hydro_id"]):
                changed[file] = case[file].with_columns(exchanged_ids)
        return changed

    return mistake


def link_to_other(case: Files, hydro_id: int, other_id: int) -> Files:
    mistake = in_plant(None, "downstream_id", lambda _: other_id)
    return mistake(case, hydro_id, other_id)


def reversed_tailrace(case: Files, hydro_id: int, other_id: int) -> Files:
    """List the coefficients of the plant's tailrace polynomial from the highest power."""
    document = copy.deepcopy(case[files.HYDROS])
    tailrace = _plant_in(document, hydro_id).get("tailrace") or {}
    tailrace.get("coefficients", []).reverse()
    return {files.HYDROS: document}


def times(factor: float) -> Callable[[Any], Any]:
    return lambda value: value * factor


KINDS: dict[str, Mistake] = {
    "flow x 10": in_plant("generation", "max_turbined_m3s", times(10)),
    "flow / 10": in_plant("generation", "max_turbined_m3s", times(0.1)),
    "flow in cubic feet": in_plant("generation", "max_turbined_m3s", times(CUBIC_FEET_PER_M3)),
    "flow of one unit in three": in_plant("generation", "max_turbined_m3s", times(1 / 3)),
    "capacity in kW": in_plant("generation", "max_generation_mw", times(1000)),
    "capacity x 2": in_plant("generation", "max_generation_mw", times(2)),
    "capacity 999": in_plant("generation", "max_generation_mw", lambda _: 999.0),
    "specific productivity / 10": in_plant(None, SPECIFIC, times(0.1)),
    "efficiency x 0.7": in_plant("efficiency", "value", times(0.7)),
    "losses in cm": in_plant("hydraulic_losses", "value_m", times(100)),
    "tailrace / 10": in_plant("tailrace", "coefficients", times(0.1)),
    "tailrace in feet": in_plant("tailrace", "coefficients", times(FEET_PER_M)),
    "dead storage / 10": in_plant("reservoir", "min_storage_hm3", times(0.1)),
    "top storage x 10": in_plant("reservoir", "max_storage_hm3", times(10)),
    "minimum outflow x 10": in_plant("outflow", "min_outflow_m3s", times(10)),
    "evaporation x 10": in_plant("evaporation", "coefficients_mm", times(10)),
    "heights in feet": in_tables({files.GEOMETRY: "height_m"}, times(FEET_PER_M)),
    "heights 100 m off": in_tables({files.GEOMETRY: "height_m"}, lambda height: height + 100),
    "volumes in km3": in_tables({files.GEOMETRY: "volume_hm3"}, times(0.001)),
    "areas in hectares": in_tables({files.GEOMETRY: "area_km2"}, times(100)),
    "last height x 10": in_tables({files.GEOMETRY: "height_m"}, times(10), LAST_ROW),
    "last area x 10": in_tables({files.GEOMETRY: "area_km2"}, times(10), LAST_ROW),
    "curves 50 m low": in_tables({files.CURVES: "coefficient_0"}, lambda level: level - 50),
    "productivity x 10": in_tables({files.PRODUCTIVITY: EQUIVALENT}, times(10)),
    "one productivity / 10": in_tables({files.PRODUCTIVITY: EQUIVALENT}, times(0.1), MIDDLE_ROW),
    "withdrawals in litres": in_tables({files.BOUNDS: "water_withdrawal_m3s"}, times(1000)),
    "one withdrawal x 10": in_tables({files.BOUNDS: "water_withdrawal_m3s"}, times(10), MIDDLE_ROW),
    "one minimum outflow x 10": in_tables({files.BOUNDS: "min_outflow_m3s"}, times(10), MIDDLE_ROW),
    "one cost x 1000": in_tables({files.STAGE_PENALTIES: "spillage_cost"}, times(1000), MIDDLE_ROW),
    "inflows in litres": in_tables(INFLOWS, times(1000)),
    "inflows in cubic feet": in_tables(INFLOWS, times(CUBIC_FEET_PER_M3)),
    "inflows / 10": in_tables(INFLOWS, times(0.1)),
    "inflows negated": in_tables(INFLOWS | {files.INFLOW_STATS: "mean_m3s"}, times(-1)),
    "history x 10": in_tables({files.INFLOW_HISTORY: "value_m3s"}, times(10)),
    "one month x 100": in_tables({files.INFLOW_HISTORY: "value_m3s"}, times(100), MIDDLE_ROW),
    "one month -999": in_tables({files.INFLOW_HISTORY: "value_m3s"}, lambda flow: flow * 0 - 999, MIDDLE_ROW),
    "one mean x 10": in_tables({files.INFLOW_STATS: "mean_m3s"}, times(10), MIDDLE_ROW),
    "deviations squared": in_tables({files.INFLOW_STATS: "std_m3s"}, lambda std: std**2),
    "geometry swapped": swap(files.GEOMETRY),
    "curves swapped": swap(files.CURVES),
    "productivity swapped": swap(files.PRODUCTIVITY),
    "inflows swapped": swap(*INFLOWS),
    "link to another plant": link_to_other,
    "link cut": in_plant(None, "downstream_id", lambda _: None),
    "tailrace reversed": reversed_tailrace,
    "own outflow factor in percent": in_plant("tailrace_flow", "own_outflow_factor", times(100)),
    "inflows of zero": in_tables(INFLOWS, times(0)),
    "one mean of zero": in_tables({files.INFLOW_STATS: "mean_m3s"}, times(0), MIDDLE_ROW),
    "minimum outflows x 100": in_tables({files.BOUNDS: "min_outflow_m3s"}, times(100)),
}
