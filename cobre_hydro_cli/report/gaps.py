"""`--operation`: how far a run's generation lies from the exact surface, and how far the new planes would."""

from __future__ import annotations

from typing import Any

from msgspec import Struct

from cobre_hydro_cli.case.record import Case
from cobre_hydro_cli.fitting.case_fit import Fit
from cobre_hydro_cli.fitting.operation import Gap, Operation, estimate, total
from cobre_hydro_cli.report.console import plain, table, to_text
from cobre_hydro_cli.report.fits import SHOWN, by_plant, folded
from cobre_hydro_cli.report.formats import View
from cobre_hydro_cli.text import count, shown_path

_FIGURES = ("Gap\nMW", "Gap\n%", "Signed\nMW", "Signed\n%", "Outside\n%", "New\nMW", "New\n%")
LEGEND = (
    "Gap is the mean distance of the run's generation from the exact surface; signed, it is positive where the run "
    "made too much. Outside is the time with storage outside the fitting window. New is the gap of the new planes at "
    "the run's points: an estimate, since a new run will move them."
)


class Score(Struct, frozen=True):
    """Of one plant, or of all."""

    fits: list[Fit]  # worst first
    run: Gap
    new: Gap
    outside: float  # a share of the time

    def figures(self) -> list[float | None]:
        """In MW and percent, as the tables show them."""
        run, new = self.run, self.new
        shares = run.share(run.absolute_mw), run.share(run.signed_mw), new.share(new.absolute_mw)
        gap, signed, new_gap = (None if share is None else 100 * share for share in shares)
        return [run.absolute_mw, gap, run.signed_mw, signed, 100 * self.outside, new.absolute_mw, new_gap]


def score(fits: list[Fit], seen: Operation) -> Score:
    used = sorted(((fit, seen.of(fit.problem, fit.stages)) for fit in fits), key=lambda pair: -pair[1].gap.absolute_mw)
    return Score(
        [fit for fit, _ in used],
        total(usage.gap for _, usage in used),
        total(estimate(fit.planes, fit.problem, usage) for fit, usage in used),
        sum(usage.hours_outside for _, usage in used) / (sum(usage.hours for _, usage in used) or 1.0),
    )


def plant_scores(fits: list[Fit], seen: Operation) -> list[Score]:
    """Worst in MW first."""
    scores = [score(own, seen) for own in by_plant(fits)]
    return sorted(scores, key=lambda own: (-own.run.absolute_mw, own.fits[0].problem.hydro_id))


def figure_text(value: float | None) -> str:
    return "-" if value is None else f"{value:z.{2 if abs(value) < 99.995 else 0}f}"


def headline(system: Score) -> str:
    return f"Generation is off by {_gap_text(system.run)}; with the new planes, an estimated {_gap_text(system.new)}."


def _gap_text(gap: Gap) -> str:
    share = gap.share(gap.absolute_mw)
    return f"{figure_text(gap.absolute_mw)} MW" + ("" if share is None else f" ({share:.2%})")


def render(case: Case, fits: list[Fit], seen: Operation, view: View) -> str:
    if not fits:
        return "Nothing to compare with the run: no FPHA plant has the data for an exact surface.\n"
    system, plants = score(fits, seen), plant_scores(fits, seen)
    shown = plants if view.verbose else plants[:SHOWN]
    made = table("In operation", *_FIGURES, right=_FIGURES)
    label = "All FPHA plants" if seen.is_whole else "All measured"
    made.add_row(label, *map(figure_text, system.figures()), style="bold")
    for own in shown:
        made.add_row(plain(case.label(own.fits[0].problem.hydro_id)), *map(figure_text, own.figures()))
    runs = [
        plain(f"Run {view.path(run.path)}: {count(run.scenarios, 'scenario')}, off by {_gap_text(run.gap)}.")
        for run in seen.runs
    ]
    text = to_text(view, plain(""), made, *folded(len(plants) - len(shown)), plain(LEGEND, "dim"), plain(""))
    return text + to_text(view, *runs, plain(headline(system)), wrap=False)


def as_json(case: Case, fits: list[Fit], seen: Operation) -> dict[str, Any]:
    def gap(own: Gap) -> dict[str, float | None]:
        in_mw = {"exact_mw": own.exact_mw, "absolute_mw": own.absolute_mw, "signed_mw": own.signed_mw}
        return in_mw | {"absolute": own.share(own.absolute_mw), "signed": own.share(own.signed_mw)}

    def entry(own: Score) -> dict[str, Any]:
        return {"gap": gap(own.run), "outside_window": own.outside, "estimate": gap(own.new)}

    plants = {own.fits[0].problem.hydro_id: own for own in plant_scores(fits, seen)}
    return {
        "runs": [
            {"path": shown_path(run.path), "scenarios": run.scenarios, "gap": gap(run.gap), "notes": run.notes}
            for run in seen.runs
        ],
        "system": entry(score(fits, seen)),
        "plants": [{"hydro_id": plant, "name": case.names[plant], **entry(own)} for plant, own in plants.items()],
    }
