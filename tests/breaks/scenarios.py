from cobre_hydro_cli.case.files import (
    INFLOW_STATS,
)
from tests import other_inputs as other
from tests.breaks.common import Break
from tests.edits import (
    cell,
)

BREAKS = [
    Break("inflow-source-missing", other.scheme("external"), "config.json#/training/scenario_source/inflow/scheme"),
    Break("external-inflows-incomplete", other.external(range(11, 15)), other.EXTERNAL),
    Break(
        "external-inflows-flat", other.external() + cell(INFLOW_STATS, 0, std_m3s=0.0), f"{other.EXTERNAL}@0", "0.12"
    ),
    Break("openings-mismatch", other.openings(6), other.OPENINGS, "0.12"),
]
