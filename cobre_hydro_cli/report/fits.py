"""The summary of a fit: planes and error per plant, worst first."""

from __future__ import annotations

from typing import Any

import msgspec
from rich.console import RenderableType

from cobre_hydro_cli.case.record import Case
from cobre_hydro_cli.fitting.case_fit import Fit
from cobre_hydro_cli.report.console import plain, table, to_text
from cobre_hydro_cli.report.formats import View
from cobre_hydro_cli.text import count

SHOWN = 20
_FIGURES = ("Fits", "Planes", "Mean MW", "Worst MW", "Mean error")


def by_plant(fits: list[Fit]) -> list[list[Fit]]:
    """Each plant's fits, worst in MW first, and the plants in the order of their worst."""
    grouped: dict[int, list[Fit]] = {}
    for fit in sorted(fits, key=lambda fit: -fit.quality.mean_mw):
        grouped.setdefault(fit.problem.hydro_id, []).append(fit)
    return list(grouped.values())


def render(case: Case, fits: list[Fit], method: str, view: View) -> str:
    if not fits:
        return "Nothing to fit: no plant has computed FPHA and capacity.\n"
    plants = by_plant(fits)
    shown = plants if view.verbose else plants[:SHOWN]
    made = table("Plant", *_FIGURES, right=_FIGURES)
    for own in shown:
        sizes, worst = sorted({len(fit.planes) for fit in own}), own[0].quality
        planes = f"{sizes[0]}-{sizes[-1]}" if sizes[1:] else str(sizes[0])
        figures = len(own), planes, f"{worst.mean_mw:.2f}", f"{worst.worst_mw:.2f}", f"{worst.mean:.2%}"
        made.add_row(plain(case.label(own[0].problem.hydro_id)), *map(str, figures))
    parts: list[RenderableType] = [plain(""), made, *folded(len(plants) - len(shown))]
    parts.append(plain("Errors are on a grid with no spillage; the last is a share of mean generation.", "dim"))
    total = f"{count(sum(len(fit.planes) for fit in fits), 'plane')} in {count(len(fits), f'{method} fit')}"
    mean = sum(fit.quality.mean for fit in fits) / len(fits)
    return to_text(view, *parts, plain(""), plain(f"{total} of {count(len(plants), 'plant')}; mean error {mean:.2%}."))


def folded(plants: int) -> list[RenderableType]:
    return [plain(f"... and {count(plants, 'better plant')}; --verbose lists them.", "dim")] if plants else []


def as_json(fits: list[Fit]) -> list[dict[str, Any]]:
    return [
        {"hydro_id": fit.problem.hydro_id, "stages": fit.stages, "planes": len(fit.planes)}
        | {"error": msgspec.to_builtins(fit.quality)}
        for fit in fits
    ]
