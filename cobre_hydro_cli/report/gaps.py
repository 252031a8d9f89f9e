"""The output of `--operation`: the gap between generation and the exact surface, in a run and with the new planes."""

from __future__ import annotations

from typing import Any

from msgspec import Struct

from cobre_hydro_cli.case.record import Case
from cobre_hydro_cli.fitting.case_fit import Fit
from cobre_hydro_cli.fitting.operation import Gap, Operation, Run, Usage, estimated_gap, total_gap
from cobre_hydro_cli.report.console import plain, table, to_text
from cobre_hydro_cli.report.fits import by_plant, hidden_plants_note, shown_plants
from cobre_hydro_cli.report.formats import View
from cobre_hydro_cli.text import count, printable, shown_path

# The headings of `Score.figures`.
HEADINGS = ("Gap MW", "Gap %", "Signed MW", "Signed %", "Outside %", "New MW", "New %")
LEGEND = (
    "Gap is the mean absolute difference between the run's generation and the exact production function. "
    "Signed keeps the sign, and is positive if the run generated too much. "
    "Outside is the share of time with storage outside the fitting window. "
    "New is the gap of the new planes at the run's operating points. "
    "New is a best case, because a fresh run will operate at other points."
)
# A figure that would round to 100.00 or more is shown with no decimals.
_NO_DECIMALS_FROM = 99.995


class Score(Struct, frozen=True):
    """The gaps of one plant, or of the whole system."""

    fits: list[Fit]  # The fit with the largest gap in the run comes first.
    in_run: Gap
    with_new_planes: Gap
    time_outside_share: float  # The share of the hours with storage outside the fitting window.

    @property
    def hydro_id(self) -> int:
        return self.fits[0].hydro_id

    def figures(self) -> list[float | None]:
        """Return the figure under each of `HEADINGS`."""
        return [
            self.in_run.absolute_mw,
            _percent(self.in_run.absolute_share),
            self.in_run.signed_mw,
            _percent(self.in_run.signed_share),
            _percent(self.time_outside_share),
            self.with_new_planes.absolute_mw,
            _percent(self.with_new_planes.absolute_share),
        ]


def _percent(share: float | None) -> float | None:
    if share is None:
        return None
    return 100 * share


def score(fits: list[Fit], operation: Operation) -> Score:
    """Return the score of these fits taken together."""

    def usage_of(fit: Fit) -> Usage:
        return operation.usage(fit.problem, fit.stages)

    worst_first = sorted(fits, key=lambda fit: -usage_of(fit).gap.absolute_mw)
    usages = [usage_of(fit) for fit in worst_first]
    hours = sum(usage.hours for usage in usages)
    hours_outside = sum(usage.hours_outside for usage in usages)
    return Score(
        fits=worst_first,
        in_run=total_gap(usage.gap for usage in usages),
        with_new_planes=total_gap(estimated_gap(fit.planes, fit.problem, usage_of(fit)) for fit in worst_first),
        time_outside_share=hours_outside / (hours or 1.0),
    )


def plant_scores(fits: list[Fit], operation: Operation) -> list[Score]:
    """Return the score of each plant, with the largest gap in MW first."""
    scores = [score(plant_fits, operation) for plant_fits in by_plant(fits)]
    return sorted(scores, key=lambda plant: (-plant.in_run.absolute_mw, plant.hydro_id))


def figure_text(value: float | None) -> str:
    if value is None:
        return "-"
    if abs(value) < _NO_DECIMALS_FROM:
        return f"{value:z.2f}"  # The `z` shows -0.00 as 0.00.
    return f"{value:.0f}"


def headline(system: Score) -> str:
    in_run = _gap_text(system.in_run)
    if all(fit.stored for fit in system.fits):
        return f"Generation is off by {in_run}."
    with_new_planes = _gap_text(system.with_new_planes)
    return f"Generation is off by {in_run}. With the new planes it would at best be off by {with_new_planes}."


def best_case_advice(commands: list[str]) -> str:
    """Return the paragraph that gives the commands for the real gap of the new planes, or no text without them."""
    if not commands:
        return ""
    lines = [
        "",
        '"New" is a best case, so do not compare it with "Gap". A fresh run adapts to the',
        "new planes, and its gap can be several times larger. To measure the real gap:",
        *(f"  {printable(command)}" for command in commands),
    ]
    return "\n".join(lines) + "\n"


def _gap_text(gap: Gap) -> str:
    text = f"{figure_text(gap.absolute_mw)} MW"
    if gap.absolute_share is not None:
        text += f" ({gap.absolute_share:.2%})"
    return text


def render(case: Case, fits: list[Fit], operation: Operation, view: View) -> str:
    if not fits:
        return "Nothing to compare with the run: no FPHA plant has the data for an exact surface.\n"
    system = score(fits, operation)
    plants = plant_scores(fits, operation)
    shown = shown_plants(plants, view)

    system_label = "All measured"
    if operation.covers_all_plants:
        system_label = "All FPHA plants"
    headings = tuple(heading.replace(" ", "\n") for heading in HEADINGS)
    gap_table = table("In operation", *headings, right=headings)
    gap_table.add_row(system_label, *_cells(system), style="bold")
    for plant in shown:
        gap_table.add_row(plain(case.label(plant.hydro_id)), *_cells(plant))

    hidden_note = hidden_plants_note(len(plants) - len(shown))
    table_text = to_text(view, plain(""), gap_table, *hidden_note, plain(LEGEND, "dim"), plain(""))
    run_lines = [plain(_run_text(run, view)) for run in operation.runs]
    return table_text + to_text(view, *run_lines, plain(headline(system)), wrap=False)


def _cells(scored: Score) -> list[str]:
    return [figure_text(figure) for figure in scored.figures()]


def _run_text(run: Run, view: View) -> str:
    return f"Run {view.path(run.path)}: {count(run.scenarios, 'scenario')}, off by {_gap_text(run.gap)}."


def as_json(case: Case, fits: list[Fit], operation: Operation, commands: list[str]) -> dict[str, Any]:
    plants = [
        {"hydro_id": plant.hydro_id, "name": case.names[plant.hydro_id], **_score_json(plant)}
        for plant in plant_scores(fits, operation)
    ]
    return {
        "runs": [_run_json(run) for run in operation.runs],
        "system": _score_json(score(fits, operation)),
        "plants": plants,
        "commands_for_real_gap": commands,
    }


def _run_json(run: Run) -> dict[str, Any]:
    return {"path": shown_path(run.path), "scenarios": run.scenarios, "gap": _gap_json(run.gap), "notes": run.notes}


def _score_json(scored: Score) -> dict[str, Any]:
    return {
        "gap": _gap_json(scored.in_run),
        "outside_window": scored.time_outside_share,
        "estimate": _gap_json(scored.with_new_planes),
    }


def _gap_json(gap: Gap) -> dict[str, float | None]:
    return {
        "exact_mw": gap.exact_mw,
        "absolute_mw": gap.absolute_mw,
        "signed_mw": gap.signed_mw,
        "absolute": gap.absolute_share,
        "signed": gap.signed_share,
    }
