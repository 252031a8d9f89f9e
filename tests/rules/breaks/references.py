from cobre_hydro_cli.case.files import BOUNDARY, BOUNDS, INITIAL, PRODUCTIVITY, STAGE_PENALTIES
from tests.builders import other_inputs as other
from tests.builders.edits import bound, boundary_file, flow, put, row
from tests.rules.breaks.common import CORRELATED, EQUIVALENT, EXPRESSION, PARAMETER, STATION, Break

BREAKS = [
    Break(
        "plant-unknown",
        boundary_file() + put(BOUNDARY, "hydros/5", {"hydro_id": 99, "recent_inflows": [flow()]}),
        f"{BOUNDARY}#/hydros/5/hydro_id",
        "0.23",
    ),
    Break("plant-unknown", bound(99, 0, min_outflow_m3s=1.0), f"{BOUNDS}@2"),
    Break(
        "plant-unknown", put(INITIAL, "storage/5", {"hydro_id": 99, "value_hm3": 1}), f"{INITIAL}#/storage/5/hydro_id"
    ),
    Break("plant-unknown-ignored", row(PRODUCTIVITY, hydro_id=99, **{EQUIVALENT: 0.4}), f"{PRODUCTIVITY}@2"),
    Break("bounds-stage-unknown", bound(11, 4, min_outflow_m3s=1.0), f"{BOUNDS}@2"),
    Break("stage-unknown", row(STAGE_PENALTIES, hydro_id=11, stage_id=4, spillage_cost=1.0), f"{STAGE_PENALTIES}@2"),
    Break("plant-unknown", other.pump(18, source_hydro_id=99), STATION + "source_hydro_id"),
    Break("plant-unknown", other.constraint(18, "hydro_outflow(11) - hydro_spillage(99)"), EXPRESSION),
    Break("plant-unknown", other.parameter(18, 99), PARAMETER),
    Break("plant-unknown", other.correlation([10, 99]), CORRELATED + "entities/1/id"),
    Break("plant-unknown", other.annual(99), f"{other.ANNUAL}@0"),
]
