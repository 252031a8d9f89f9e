from cobre_hydro_cli.case.files import STAGES
from tests.builders.constraint_edits import transitions
from tests.builders.edits import put
from tests.rules.breaks.common import Break

BREAKS = [
    Break("policy-graph-invalid", transitions((3, 4, 1.0)), f"{STAGES}#/policy_graph/transitions/0/target_id"),
    Break("stage-openings-invalid", put(STAGES, "stages/2/num_openings", None), f"{STAGES}#/stages/2"),
]
