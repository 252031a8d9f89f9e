"""Release 0.11 changed no format."""

from __future__ import annotations

from collections.abc import Callable

from cobre_hydro_cli.case import files
from cobre_hydro_cli.migrate.behaviour import BehaviourChange
from cobre_hydro_cli.migrate.draft import Draft
from cobre_hydro_cli.migrate.notes import Remarks
from cobre_hydro_cli.migrate.steps import case_features

STEPS: list[Callable[[Draft], Remarks]] = []


def _gives_ar_coefficients(draft: Draft) -> bool:
    return case_features.has_rows(draft, files.AR_COEFFICIENTS)


CHANGES = [
    BehaviourChange(
        files.AR_COEFFICIENTS,
        _gives_ar_coefficients,
        "`residual_std_ratio` is ignored, and derived from the coefficients",
    ),
]
