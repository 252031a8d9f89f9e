"""Release 0.11: the noise of the inflow model follows from its coefficients."""

from __future__ import annotations

from cobre_hydro_cli.case import files
from cobre_hydro_cli.migrate.behaviour import BehaviourChange
from cobre_hydro_cli.migrate.draft import Draft
from cobre_hydro_cli.migrate.notes import Remarks
from cobre_hydro_cli.migrate.steps import case_features, rows

_RESIDUAL_RATIO = "residual_std_ratio"


def no_residual_ratio(draft: Draft) -> Remarks:
    yield from rows.drop_unread_column(draft, files.AR_COEFFICIENTS, _RESIDUAL_RATIO)


STEPS = [no_residual_ratio]


def _gives_ar_coefficients(draft: Draft) -> bool:
    return case_features.has_rows(draft, files.AR_COEFFICIENTS)


CHANGES = [
    BehaviourChange(
        files.AR_COEFFICIENTS,
        _gives_ar_coefficients,
        "`residual_std_ratio` is ignored, and derived from the coefficients",
    ),
]
