"""Release 0.11: the noise of the inflow model follows from its coefficients."""

from __future__ import annotations

from cobre_hydro_cli.case import files
from cobre_hydro_cli.migrate.behaviour import BehaviourChange, Decision
from cobre_hydro_cli.migrate.draft import Draft
from cobre_hydro_cli.migrate.notes import Remarks
from cobre_hydro_cli.migrate.steps import case_features, rows
from cobre_hydro_cli.resolve import autoregression, stationarity

_RESIDUAL_RATIO = "residual_std_ratio"
# The cost moves far less than the noise does, so a change of the noise below this share of the mean is only noted.
_SMALL_NOISE_SHARE = 0.02


def no_residual_ratio(draft: Draft) -> Remarks:
    yield from rows.drop_unread_column(draft, files.AR_COEFFICIENTS, _RESIDUAL_RATIO)


STEPS = [no_residual_ratio]


def _gives_ar_coefficients(draft: Draft) -> bool:
    return case_features.has_rows(draft, files.AR_COEFFICIENTS)


def _noise_changes_size(draft: Draft) -> bool:
    """Return whether the ratios that the coefficients imply give some plant a noise of another size."""
    models = list(autoregression.models(draft.case, draft.old.seasons, stages_of=files.AR_COEFFICIENTS))
    can_compare = bool(models) and all(model.seasons * model.order <= stationarity.MOST_UNKNOWNS for model in models)
    if not can_compare:
        return case_features.draws_inflow_noise(draft)
    for model in models:
        mean_m3s = draft.old.rivers.incremental_m3s.get(model.hydro_id, 0.0)
        if _largest_change_of_noise_m3s(draft, model) > _SMALL_NOISE_SHARE * abs(mean_m3s):
            return True
    return False


def _largest_change_of_noise_m3s(draft: Draft, model: autoregression.PlantModel) -> float:
    given_ratios = draft.case.tables[files.AR_COEFFICIENTS][_RESIDUAL_RATIO]
    implied_ratios = stationarity.residual_ratios(model.all_coefficients())
    changes_m3s = [0.0]
    for terms in model.terms:
        if terms.ar_row is not None and given_ratios[terms.ar_row] is not None:
            changes_m3s.append(abs(given_ratios[terms.ar_row] - implied_ratios[terms.position]) * terms.std_m3s)
    return max(changes_m3s)


CHANGES = [
    BehaviourChange(
        files.AR_COEFFICIENTS,
        _gives_ar_coefficients,
        "the solver ignores `residual_std_ratio`, and derives the ratio from the AR coefficients",
        Decision(only_if=_noise_changes_size),
    ),
]
