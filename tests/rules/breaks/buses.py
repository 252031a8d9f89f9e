from cobre_hydro_cli.case.files import PENALTIES
from tests.builders.constraint_edits import deficit
from tests.builders.edits import put
from tests.rules.breaks.common import Break

CURTAILMENT = "non_controllable_source/curtailment_cost"

BREAKS = [
    Break("deficit-segments-invalid", deficit((500, 5000)), f"{PENALTIES}#/bus/deficit_segments"),
    Break("curtailment-cost-zero", put(PENALTIES, CURTAILMENT, 0), f"{PENALTIES}#/{CURTAILMENT}"),
]
