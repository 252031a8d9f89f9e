import polars as pl

from cobre_hydro_cli.case.files import CONFIG, INFLOW_HISTORY, INFLOW_STATS
from tests.builders import other_inputs as other
from tests.builders.edits import cell, put
from tests.rules.breaks.common import AS_HISTORY, Break

BREAKS = [
    Break("inflow-history-missing", other.estimated(18, plants=range(11, 15)), INFLOW_HISTORY),
    Break("inflow-history-columns", other.estimated(9), INFLOW_HISTORY),
    Break("inflow-history-windows", other.estimated(18) + other.first_again(INFLOW_HISTORY), f"{INFLOW_HISTORY}@1810"),
    Break("inflow-history-gap", other.estimated(18, without={(10, 100)}), f"{INFLOW_HISTORY}@96"),
    Break(
        "inflow-history-short",
        other.estimated(18, without={(10, month) for month in range(350)}),
        f"{INFLOW_HISTORY}@10",
    ),
    Break(
        "inflow-history-thin", other.estimated(18, without={(10, month) for month in range(314)}), f"{INFLOW_HISTORY}@0"
    ),
    Break(
        "inflow-deviation-zero",
        other.history(18) + other.NOISY + AS_HISTORY + cell(INFLOW_STATS, 0, std_m3s=0.0),
        f"{INFLOW_STATS}@0",
    ),
    Break(
        "history-years-invalid",
        other.estimated(23) + put(CONFIG, "estimation", {"history_years": {"from": 1991, "to": 2030}}),
        f"{CONFIG}#/estimation/history_years",
        "0.23",
    ),
    Break(
        "inflow-history-flat",
        other.estimated(18) + other.columns(INFLOW_HISTORY, value_m3s=pl.lit(45.0)) + other.ar(18)[:1],
        f"{other.AR}@0",
    ),
]
