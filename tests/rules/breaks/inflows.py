from cobre_hydro_cli.case.files import INFLOW_STATS, INITIAL
from tests.builders import other_inputs as other
from tests.builders.edits import delete, without_plant
from tests.rules.breaks.common import Break

BREAKS = [
    Break("inflow-missing", without_plant(INFLOW_STATS, 11), INFLOW_STATS),
    Break("inflows-absent", delete(INFLOW_STATS), INFLOW_STATS),
    Break("inflow-row-repeated", other.first_again(INFLOW_STATS), f"{INFLOW_STATS}@20"),
    Break("inflow-model-invalid", other.ar(18, coefficient=1.5) + other.seeds(18), f"{other.AR}@0"),
    Break("inflow-lags-unseeded", other.ar(18) + other.seeds(18, range(10, 14)), f"{INITIAL}#/recent_observations"),
]
