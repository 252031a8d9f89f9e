"""The summary of `fit-fpha`: the planes and the error of each plant, worst first."""

from __future__ import annotations

from typing import Any, TypeVar

import msgspec
from rich.console import RenderableType

from cobre_hydro_cli.case.record import Case
from cobre_hydro_cli.fitting.case_fit import Fit
from cobre_hydro_cli.report.console import plain, table, to_text
from cobre_hydro_cli.report.formats import View
from cobre_hydro_cli.text import count

# Without `--verbose`, a table lists at most this many plants.
_MAX_SHOWN_PLANTS = 20
_HEADINGS = ("Fits", "Planes", "Error MW", "Worst MW", "Error %")
_LEGEND = (
    "Errors are measured on a grid with no spillage. "
    "Error MW is the mean error, and Error % is its share of the mean generation."
)

PlantRow = TypeVar("PlantRow")


def by_plant(fits: list[Fit]) -> list[list[Fit]]:
    """Return each plant's fits with the worst in MW first. The plants are in the order of their worst fits."""
    grouped: dict[int, list[Fit]] = {}
    for fit in sorted(fits, key=lambda fit: -fit.quality.mean_mw):
        grouped.setdefault(fit.hydro_id, []).append(fit)
    return list(grouped.values())


def shown_plants(plants: list[PlantRow], view: View) -> list[PlantRow]:
    if view.verbose:
        return plants
    return plants[:_MAX_SHOWN_PLANTS]


def hidden_plants_note(hidden_count: int) -> list[RenderableType]:
    """Return the line that follows a shortened table, or no line if the table is complete."""
    if hidden_count == 0:
        return []
    return [plain(f"... and {count(hidden_count, 'plant')} with smaller errors. Use --verbose to list them.", "dim")]


def render(case: Case, fits: list[Fit], method: str, view: View) -> str:
    if not fits:
        return "Nothing to fit: no plant has both an FPHA source of `computed` and a capacity above 0.\n"
    plants = by_plant(fits)
    shown = shown_plants(plants, view)
    plant_table = table("Plant", *_HEADINGS, right=_HEADINGS)
    for plant_fits in shown:
        worst = plant_fits[0]
        plant_table.add_row(
            plain(case.label(worst.hydro_id)),
            str(len(plant_fits)),
            _plane_count_range(plant_fits),
            f"{worst.quality.mean_mw:.2f}",
            f"{worst.quality.worst_mw:.2f}",
            f"{worst.quality.mean:.2%}",
        )
    return to_text(
        view,
        plain(""),
        plant_table,
        *hidden_plants_note(len(plants) - len(shown)),
        plain(_LEGEND, "dim"),
        plain(""),
        plain(_totals(fits, len(plants), method)),
    )


def _plane_count_range(fits: list[Fit]) -> str:
    fewest = min(len(fit.planes) for fit in fits)
    most = max(len(fit.planes) for fit in fits)
    if fewest == most:
        return str(fewest)
    return f"{fewest}-{most}"


def _totals(fits: list[Fit], plant_count: int, method: str) -> str:
    planes_text = count(sum(len(fit.planes) for fit in fits), "plane")
    fits_text = count(len(fits), f"{method} fit")
    mean_error = sum(fit.quality.mean for fit in fits) / len(fits)
    return f"{planes_text} in {fits_text} of {count(plant_count, 'plant')}; mean error {mean_error:.2%}."


def as_json(fits: list[Fit]) -> list[dict[str, Any]]:
    return [
        {
            "hydro_id": fit.hydro_id,
            "stages": fit.stages,
            "planes": len(fit.planes),
            "error": msgspec.to_builtins(fit.quality),
        }
        for fit in fits
    ]
