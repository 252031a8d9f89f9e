from cobre_hydro_cli.case.files import (
    INFLOW_HISTORY,
    INFLOW_STATS,
)
from tests import other_inputs as other
from tests.breaks.common import AS_HISTORY, Break
from tests.edits import (
    cell,
)

BREAKS = [
    Break("inflow-history-missing", other.estimated(18, plants=range(11, 15)), INFLOW_HISTORY),
    Break("inflow-history-columns", other.estimated(9), INFLOW_HISTORY),
    Break("inflow-history-windows", other.estimated(18) + other.first_again(INFLOW_HISTORY), f"{INFLOW_HISTORY}@1810"),
    Break("inflow-history-gap", other.estimated(18, without={(10, 100)}), f"{INFLOW_HISTORY}@96"),
    Break("inflow-history-short", other.estimated(18, without={(10, n) for n in range(350)}), f"{INFLOW_HISTORY}@10"),
    Break("inflow-history-thin", other.estimated(18, without={(10, n) for n in range(314)}), f"{INFLOW_HISTORY}@0"),
    Break(
        "inflow-deviation-zero",
        other.history(18) + other.NOISY + AS_HISTORY + cell(INFLOW_STATS, 0, std_m3s=0.0),
        f"{INFLOW_STATS}@0",
    ),
]
