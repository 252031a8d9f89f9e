"""Release 0.11 changed no format."""

from collections.abc import Callable

from cobre_hydro_cli.case import files
from cobre_hydro_cli.migrate.draft import Draft
from cobre_hydro_cli.migrate.notes import Remarks
from cobre_hydro_cli.migrate.steps import case_features
from cobre_hydro_cli.migrate.steps.case_features import BehaviourChange

STEPS: list[Callable[[Draft], Remarks]] = []
CHANGES = [
    BehaviourChange(
        files.AR_COEFFICIENTS,
        case_features.given_lags,
        "`residual_std_ratio` is ignored, and derived from the coefficients",
    ),
]
