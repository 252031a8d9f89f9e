"""Find which figure of an inconsistent plant is wrong.

Each figure is corrected in turn. The score of a correction is the misfit that remains after it, plus a cost for how
unlikely that mistake is. The figure with the lowest score is blamed. The figures whose correction would fit nearly as
well are its rivals. If no single correction makes the plant consistent, two figures are blamed.

Costs and misfits share one scale. A comparison scores 0 at its usual value, and 9 at the limit of its tolerance.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from msgspec import Struct
from msgspec.structs import replace

from cobre_hydro_cli.resolve.figures import Figures
from cobre_hydro_cli.rules import factors, tolerances
from cobre_hydro_cli.rules.plausibility.analysis.consistency import is_consistent
from cobre_hydro_cli.rules.plausibility.analysis.corrections import (
    Correction,
    corrected_figures,
    corrected_surroundings,
    possible_corrections,
)
from cobre_hydro_cli.rules.plausibility.analysis.figure import FigureName
from cobre_hydro_cli.rules.plausibility.analysis.misfit import MISFIT_AT_LIMIT, Surroundings, misfit, rarity
from cobre_hydro_cli.rules.plausibility.analysis.ratios import times_apart

# The cost of blaming each figure. If two corrections fit equally well, the likelier mistake wins.
FIGURE_COSTS = {
    FigureName.CAPACITY: 0.0,
    FigureName.PRODUCTIVITY: 0.0,
    FigureName.TURBINE_CAPACITY: 0.5,
    FigureName.SPECIFIC_PRODUCTIVITY: 0.5,
    FigureName.EFFICIENCY: 0.6,
    FigureName.FOREBAY: 1.0,
    FigureName.BLOCK_TAILRACE: 1.0,
    FigureName.CURVES_TAILRACE: 1.0,
    FigureName.LOSS: 1.5,
    FigureName.BOTH_TAILRACES: 2.0,
}
RARE_FACTOR_COST = 0.4  # A decimal point that is several places off is rarer than a wrong unit or one extra digit.
NO_FACTOR_COST = 2.5  # A value that was worked out from the other figures always fits them, which proves little.
PLACEHOLDER_BONUS = MISFIT_AT_LIMIT  # A value such as 9999 is as suspect as one that fails a test.

# Another figure is a rival if its score is this close to the best, or if its misfit alone is this close.
RIVAL_SCORE_MARGIN = 1.2
RIVAL_MISFIT_MARGIN = 4.0  # That is two standard deviations of one comparison.

FIRST_CORRECTIONS_TRIED = 12  # When two figures are wrong. Each costs a pass over all corrections.


class Diagnosis(Struct, frozen=True):
    correction: Correction
    rivals: list[FigureName]  # The other figures that could be the wrong one instead, the likeliest first.
    figures: Figures  # Those of the plant. If it has a second wrong figure, that one is corrected here.
    is_value_known: bool  # False if the blamed figure could have other values that fit about as well.

    @property
    def suspects(self) -> list[FigureName]:
        return [self.correction.figure, *self.rivals]


class _Scored(Struct, frozen=True):
    correction: Correction
    misfit: float  # What remains after the correction.
    score: float  # The misfit, plus how unlikely the mistake and the corrected plant are.
    is_consistent: bool


def diagnose_plants(
    figures_by_plant: Mapping[int, Figures], surroundings_by_plant: Mapping[int, Surroundings], *, is_short_study: bool
) -> dict[int, list[Diagnosis]]:
    """Return one or two diagnoses for each plant of `surroundings_by_plant`, whose figures disagree."""
    diagnoses = {}
    for hydro_id, surroundings in surroundings_by_plant.items():
        found = _diagnose_plant(figures_by_plant[hydro_id], surroundings)
        if is_short_study:
            found = [diagnosis for diagnosis in found if not _may_be_seasonal(diagnosis.correction)]
        if found:
            diagnoses[hydro_id] = found
    return diagnoses


def _diagnose_plant(figures: Figures, surroundings: Surroundings) -> list[Diagnosis]:
    ranked = _ranked_corrections(figures, surroundings, FigureName)
    if not ranked:
        return []
    pair = _levels_in_one_wrong_unit(figures, surroundings, ranked[0])
    if pair is None and not any(scored.is_consistent for scored in ranked):
        pair = _best_pair(figures, surroundings, ranked)
    if pair is None:
        return [_diagnosis(figures, ranked)]

    # Each of the two is judged as if the other had been corrected already.
    diagnoses = []
    for correction, other in (pair, reversed(pair)):
        half_corrected = corrected_figures(figures, other)
        candidates = [figure for figure in FigureName if not figure.is_same_quantity(other.figure)]
        ranked = _ranked_corrections(half_corrected, corrected_surroundings(surroundings, other), candidates)
        ranked.sort(key=lambda scored: scored.correction != correction)
        diagnosis = _diagnosis(half_corrected, ranked)
        if correction.factor == other.factor == factors.FEET_PER_M:
            diagnosis = replace(diagnosis, figures=figures)  # A head between feet and metres would mean nothing.
        diagnoses.append(diagnosis)
    return diagnoses


def _diagnosis(figures: Figures, ranked: list[_Scored]) -> Diagnosis:
    """Blame the first of the corrections, and name each figure that the evidence does not clear."""
    best = ranked[0]
    rivals: list[FigureName] = []
    for other in ranked:
        figure = other.correction.figure
        # It takes two mistakes to move both tailraces, unless 0 was written for a level that is unknown.
        takes_two_mistakes = figure is FigureName.BOTH_TAILRACES and other.correction.written_value != 0
        if takes_two_mistakes or figure.is_same_quantity(best.correction.figure):
            continue
        is_as_likely = other.score < best.score + RIVAL_SCORE_MARGIN
        is_not_cleared = other.is_consistent and other.misfit < best.misfit + RIVAL_MISFIT_MARGIN
        if figure not in rivals and (is_as_likely or is_not_cleared):
            rivals.append(figure)
    rivals.sort(key=lambda figure: figure.value_in(figures) != 0)  # A value of 0 is the most suspect.
    return Diagnosis(best.correction, rivals, figures, _is_value_known(ranked))


def _is_value_known(ranked: list[_Scored]) -> bool:
    """Return whether no very different value of the blamed figure fits about as well as the first correction."""
    best = ranked[0]
    for other in ranked:
        if other.correction.figure is not best.correction.figure or not other.is_consistent:
            continue
        is_different = times_apart(other.correction.likely_value, best.correction.likely_value) > factors.ROUGH_MATCH
        if other is not best and is_different and other.misfit < best.misfit + RIVAL_SCORE_MARGIN:
            return False
    return True


def _levels_in_one_wrong_unit(
    figures: Figures, surroundings: Surroundings, best_single: _Scored
) -> tuple[Correction, Correction] | None:
    """Return the corrections of forebay and tailrace if both are in feet, which no single correction shows."""
    tailrace = FigureName.BOTH_TAILRACES
    if figures.block_tailrace_m is None:
        tailrace = FigureName.CURVES_TAILRACE
    elif figures.curves_tailrace_m is None:
        tailrace = FigureName.BLOCK_TAILRACE
    if not figures.forebay_m or not figures.tailrace_m:
        return None

    feet = factors.FEET_PER_M
    first = Correction(FigureName.FOREBAY, figures.forebay_m, figures.forebay_m / feet, feet)
    second = Correction(tailrace, figures.tailrace_m, figures.tailrace_m / feet, feet)
    both = _scored(corrected_figures(figures, first), corrected_surroundings(surroundings, first), second)
    if both.is_consistent and both.score < best_single.score:
        return first, second
    return None


def _best_pair(
    figures: Figures, surroundings: Surroundings, ranked: list[_Scored]
) -> tuple[Correction, Correction] | None:
    """Return the likeliest two corrections that together make the plant consistent, or None if no two do."""
    scores = {}
    for first in ranked[:FIRST_CORRECTIONS_TRIED]:
        correction = first.correction
        candidates = [figure for figure in FigureName if not figure.is_same_quantity(correction.figure)]
        half_corrected = corrected_figures(figures, correction)
        for second in _ranked_corrections(half_corrected, corrected_surroundings(surroundings, correction), candidates):
            if second.is_consistent:
                scores[correction, second.correction] = second.score + _cost_of(correction)
                break
    return min(scores, key=lambda pair: scores[pair], default=None)


def _ranked_corrections(
    figures: Figures, surroundings: Surroundings, candidates: Iterable[FigureName]
) -> list[_Scored]:
    """Return every correction of these figures, the likeliest first."""
    ranked = []
    for figure in candidates:
        # Ties go to the smaller value, so the order in which corrections are tried does not matter.
        corrections = sorted(possible_corrections(figures, figure), key=lambda correction: correction.likely_value)
        ranked += [_scored(figures, surroundings, correction) for correction in corrections]
    return sorted(ranked, key=lambda scored: scored.score)


def _scored(figures: Figures, surroundings: Surroundings, correction: Correction) -> _Scored:
    corrected = corrected_figures(figures, correction)
    remaining = misfit(corrected, corrected_surroundings(surroundings, correction))
    if factors.is_placeholder(correction.written_value):
        remaining -= PLACEHOLDER_BONUS
    score = remaining + rarity(corrected, surroundings) + _cost_of(correction)
    return _Scored(correction, remaining, score, is_consistent(corrected))


def _cost_of(correction: Correction) -> float:
    cost = FIGURE_COSTS[correction.figure]
    if correction.factor is None:
        return cost + NO_FACTOR_COST
    if not factors.is_common(correction.figure.value, correction.factor):
        return cost + RARE_FACTOR_COST
    return cost


def _may_be_seasonal(correction: Correction) -> bool:
    """Return whether the season could explain the value. Productivity follows the tailrace through the year."""
    if correction.figure is not FigureName.PRODUCTIVITY:
        return False
    # Power at full flow is proportional to productivity, so the range allowed for power applies to this ratio too.
    return tolerances.POWER.allows(correction.written_value / correction.likely_value)


def without_suspects(figures: Figures, diagnoses: list[Diagnosis]) -> Figures:
    """Return the figures without the turbine capacity and the levels, where a diagnosis puts them in doubt."""
    suspects = {figure for diagnosis in diagnoses for figure in diagnosis.suspects}
    if FigureName.TURBINE_CAPACITY in suspects:
        figures = replace(figures, turbine_capacity_m3s=0.0)
    if any(figure.is_part_of_head for figure in suspects):
        figures = replace(
            figures,
            forebay_m=None,
            forebay_range=None,
            block_tailrace_m=None,
            curves_tailrace_m=None,
            family_levels_m=(),
        )
    return figures
