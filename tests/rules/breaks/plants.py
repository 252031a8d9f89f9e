import polars as pl

from cobre_hydro_cli.case.files import BUSES, HYDROS, INFLOW_STATS, INITIAL, MODELS, PRODUCTIVITY
from tests.builders.edits import limit, plant, put
from tests.rules.breaks.common import PLANT_AT, Break
from tests.support import VALLEY


def list_plant_11_twice(case):
    plants = case[HYDROS]["hydros"]
    plants.append(plants[1])


def give_plant_11_a_negative_id(case):
    case[HYDROS]["hydros"][1]["id"] = -1
    case[MODELS]["production_models"][1]["hydro_id"] = -1
    case[INITIAL]["storage"][1]["hydro_id"] = -1
    for file in (PRODUCTIVITY, INFLOW_STATS):
        case[file] = case[file].with_columns(pl.col("hydro_id").replace(11, -1))


BREAKS = [
    Break("plant-id-duplicate", plant("0/id", 12), PLANT_AT + "2/id"),
    Break("plant-id-duplicate", [list_plant_11_twice], PLANT_AT + "5/id"),
    Break("plant-id-negative", [give_plant_11_a_negative_id], PLANT_AT + "1/id"),
    Break("bus-unknown", plant("0/bus_id", 7), PLANT_AT + "0/bus_id", "reference"),
    Break("bus-unknown", plant("0/unit_groups/0/bus_id", 7), PLANT_AT + "0/unit_groups/0/bus_id"),
    Break("bus-id-duplicate", put(BUSES, "buses/2", VALLEY[BUSES]["buses"][0]), f"{BUSES}#/buses/2/id"),
    Break("limits-inverted", plant("1/reservoir/min_storage_hm3", 130), PLANT_AT + "1/reservoir/min_storage_hm3"),
    Break("limits-inverted", plant("0/outflow/min_outflow_m3s", 801), PLANT_AT + "0/outflow/min_outflow_m3s"),
    Break("limits-inverted", limit(1, "min_turbined_m3s", 61), PLANT_AT + "1/generation/min_turbined_m3s", "0.9"),
    Break("limits-inverted", limit(1, "min_generation_mw", 31), PLANT_AT + "1/generation/min_generation_mw", "0.9"),
    Break(
        "storage-range-empty",
        plant("1/reservoir", {"min_storage_hm3": 70, "max_storage_hm3": 70}),
        PLANT_AT + "1/reservoir/min_storage_hm3",
        "reference",
    ),
    Break("minimum-negative", limit(1, "min_generation_mw", -1), PLANT_AT + "1/generation/min_generation_mw", "0.9"),
    Break(
        "start-date-order",
        plant("4/operational_start_date", "1975-06-01"),
        PLANT_AT + "4/operational_start_date",
        "0.12",
    ),
]
