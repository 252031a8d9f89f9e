from cobre_hydro_cli.case.files import CONSTRAINT_BOUNDS, PUMPING_BOUNDS
from tests.builders import other_inputs as other
from tests.builders.constraint_edits import GENERATION, NO_BOUNDS, constraint_bound, pump_bound
from tests.rules.breaks.common import EXPRESSION, Break

CAP = other.constraint(18, GENERATION)

BREAKS = [
    Break("pump-bounds-invalid", other.pump(18) + pump_bound(18, min_m3s=30.0), f"{PUMPING_BOUNDS}@0"),
    Break("constraint-bounds-invalid", CAP + constraint_bound(18, block_id=2), f"{CONSTRAINT_BOUNDS}@4"),
    Break("constraint-bounds-invalid", other.constraint(18, f"{GENERATION} <= 5") + NO_BOUNDS, EXPRESSION),
    Break("bound-row-ignored", CAP + constraint_bound(18, stage_id=4), f"{CONSTRAINT_BOUNDS}@4"),
]
