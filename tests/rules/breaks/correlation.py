from cobre_hydro_cli.case.files import CORRELATION
from tests.builders import other_inputs as other
from tests.rules.breaks.common import CORRELATED, Break

BREAKS = [
    Break("correlation-invalid", other.correlation([10, 11, 10]), CORRELATED + "entities/2"),
    Break(
        "correlation-profile-missing",
        other.correlation([10, 11], schedule=[{"stage_id": 1, "profile_name": "wet"}]),
        f"{CORRELATION}#/schedule/0/profile_name",
    ),
]
