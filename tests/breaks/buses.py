from cobre_hydro_cli.case.files import PENALTIES
from tests.breaks.common import Break
from tests.constraint_edits import deficit
from tests.edits import put

CURTAILMENT = "non_controllable_source/curtailment_cost"

BREAKS = [
    Break("deficit-segments-invalid", deficit((500, 5000)), f"{PENALTIES}#/bus/deficit_segments"),
    Break("curtailment-cost-zero", put(PENALTIES, CURTAILMENT, 0), f"{PENALTIES}#/{CURTAILMENT}"),
]
