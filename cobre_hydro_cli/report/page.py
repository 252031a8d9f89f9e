"""`fit-fpha --report`: one HTML file that needs no network.

This module fills the template page.html with a table of the plants, and with the numbers from plots.py.
In the browser, page.js draws one plant at a time from those numbers.
"""

from __future__ import annotations

import json
from html import escape
from importlib.resources import files
from string import Template
from typing import Any

from msgspec import Struct

from cobre_hydro_cli import __version__
from cobre_hydro_cli.fitting.case_fit import Fit
from cobre_hydro_cli.fitting.operation import Operation
from cobre_hydro_cli.fpha.points import Points
from cobre_hydro_cli.fpha.quality import MAX_RELATIVE_ERROR
from cobre_hydro_cli.report import gaps, plots
from cobre_hydro_cli.report.fits import by_plant
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.text import count, printable


class _Columns(Struct, frozen=True):
    """The table's columns of figures. The rows start out sorted by the first."""

    headings: tuple[str, ...]
    marked_heading: str  # A row is marked if its figure under this heading is too high.
    marked_meaning: str  # A few words that explain that heading.
    legend: str


_COLUMNS_WITHOUT_RUN = _Columns(
    headings=("Mean MW", "Worst MW", "Mean %", "Signed MW", "Signed %"),
    marked_heading="Mean %",
    marked_meaning="on the grid",
    legend=(
        "Each row shows the plant's worst fit. The error is the generation that the planes allow minus the exact "
        "generation, on a grid with no spillage. Percentages are relative to the mean generation."
    ),
)
_COLUMNS_WITH_RUN = _Columns(
    headings=(*gaps.HEADINGS, "Grid %"),
    marked_heading="Gap %",
    marked_meaning="the error in the run",
    legend=f"{gaps.LEGEND} Grid is the mean error of the new planes on a grid with no spillage.",
)


class _PlantRow(Struct, frozen=True):
    fits: list[Fit]  # The worst comes first.
    figures: list[float | None]  # One for each heading.

    @property
    def worst_fit(self) -> Fit:
        return self.fits[0]


def render(study: Study, fits: list[Fit], method: str, operation: Operation | None) -> str:
    if operation is None:
        columns = _COLUMNS_WITHOUT_RUN
        rows = _rows_without_run(fits)
    else:
        columns = _COLUMNS_WITH_RUN
        rows = _rows_with_run(fits, operation)

    rows_html = []
    plants_data = []
    for index, row in enumerate(rows):
        hydro_id = row.worst_fit.hydro_id
        name = printable(study.case.names[hydro_id])
        rows_html.append(_row_html(index, name, row, method, columns))
        fits_data = [_fit_data(study, fit, method, operation) for fit in row.fits]
        plants_data.append({"name": name, "id": hydro_id, "fits": fits_data})

    # With "<" escaped, no plant's name can close the script element that holds the data.
    data_json = json.dumps(plants_data, separators=(",", ":")).replace("<", "\\u003c")
    return Template(_resource("page.html")).substitute(
        title=escape(printable(study.case.root.name)),
        summary=_summary(study, fits, operation),
        legend=columns.legend,
        marking=f"{columns.marked_heading} ({columns.marked_meaning}) is above {MAX_RELATIVE_ERROR:.0%}",
        version=__version__,
        headings=_headings_html(columns),
        rows="\n".join(rows_html),
        data=data_json,
        style=_resource("page.css"),
        script=_resource("page.js"),
    )


def _resource(name: str) -> str:
    return (files(__package__) / name).read_text("utf-8")


def _summary(study: Study, fits: list[Fit], operation: Operation | None) -> str:
    scored_plants = {fit.hydro_id for fit in fits}
    unscored_plants = {stored.hydro_id for stored in study.stored_planes} - scored_plants

    plants_text = count(len(scored_plants), "plant")
    sentences = [f"Target {study.case.target.name}: {plants_text}, {count(len(fits), 'distinct fit')}."]
    if unscored_plants:
        unscored_text = count(len(unscored_plants), "plant")
        sentences.append(f"Not measured, because geometry, tailrace, losses or efficiency is missing: {unscored_text}.")
    if operation is not None:
        sentences.append(gaps.headline(gaps.score(fits, operation)))
    return " ".join(sentences)


def _rows_without_run(fits: list[Fit]) -> list[_PlantRow]:
    rows = []
    for plant_fits in by_plant(fits):
        error = plant_fits[0].quality
        figures = (error.mean_mw, error.worst_mw, 100 * error.mean, error.signed_mw, 100 * error.signed)
        rows.append(_PlantRow(plant_fits, list(figures)))
    return rows


def _rows_with_run(fits: list[Fit], operation: Operation) -> list[_PlantRow]:
    rows = []
    for plant in gaps.plant_scores(fits, operation):
        grid_error_pct = 100 * plant.fits[0].quality.mean
        rows.append(_PlantRow(plant.fits, [*plant.figures(), grid_error_pct]))
    return rows


def _headings_html(columns: _Columns) -> str:
    first, *others = (f"<button>{heading.replace(' ', '<br>')}</button>" for heading in columns.headings)
    cells = [f'<th aria-sort="descending">{first}</th>']
    cells += [f"<th>{button}</th>" for button in others]
    return "".join(cells)


def _row_html(index: int, name: str, row: _PlantRow, method: str, columns: _Columns) -> str:
    fit = row.worst_fit
    figures = dict(zip(columns.headings, row.figures, strict=True))
    error_pct = figures[columns.marked_heading]
    is_marked = error_pct is not None and error_pct > 100 * MAX_RELATIVE_ERROR

    cells = [
        f'<th scope="row"><button>{escape(name)}</button></th>',
        f'<td class="text">{_source_of_planes(fit, method)}</td>',
        f'<td data-sort="{fit.hydro_id}">{fit.hydro_id}</td>',
        f'<td data-sort="{len(fit.planes)}">{len(fit.planes)}</td>',
    ]
    for heading, figure in figures.items():
        text = gaps.figure_text(figure)
        if is_marked and heading == columns.marked_heading:
            text = f"<mark>{text}</mark>"
        cells.append(f'<td data-sort="{figure or 0:.6g}">{text}</td>')

    attributes = f'data-plant="{index}"'
    if is_marked:
        attributes += ' class="off"'
    return f"<tr {attributes}>{''.join(cells)}</tr>"


def _source_of_planes(fit: Fit, method: str) -> str:
    if fit.stored:
        return "precomputed"
    return method


def _fit_data(study: Study, fit: Fit, method: str, operation: Operation | None) -> dict[str, Any]:
    label = (
        f"{study.stages_text(fit.stages)}: {count(len(fit.planes), 'plane')}, {_source_of_planes(fit, method)}, "
        f"mean error on the grid {fit.quality.mean:.2%}"
    )
    run_points = Points.empty()
    if operation is not None:
        run_points = operation.usage(fit.problem, fit.stages).points
    return {"label": label, **plots.plot_data(fit, run_points)}
