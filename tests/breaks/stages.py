from cobre_hydro_cli.case.files import (
    STAGES,
)
from tests.breaks.common import Break, H
from tests.edits import (
    plant,
    put,
)

BREAKS = [
    Break("stage-id-invalid", put(STAGES, "stages/1/id", 0), f"{STAGES}#/stages/1/id"),
    Break("date-invalid", plant("0/operational_start_date", "01/02/2001"), H + "0/operational_start_date"),
    Break("block-ids-invalid", put(STAGES, "stages/1/blocks/0/id", 2), f"{STAGES}#/stages/1/blocks"),
]
