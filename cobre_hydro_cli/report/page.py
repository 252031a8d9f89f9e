"""`fit-fpha --report`: one page that needs no network. It holds numbers, and draws one plant at a time."""

from __future__ import annotations

import json
from html import escape
from importlib.resources import files
from string import Template
from typing import Any

from cobre_hydro_cli import __version__
from cobre_hydro_cli.fitting.case_fit import Fit
from cobre_hydro_cli.fitting.operation import Operation
from cobre_hydro_cli.fpha.points import Points, allowed_mw, exact_mw
from cobre_hydro_cli.fpha.problem import TINY, Grid, envelope_mw, even_grid
from cobre_hydro_cli.fpha.quality import WARN_ABOVE
from cobre_hydro_cli.lazy import Array, np
from cobre_hydro_cli.report import gaps
from cobre_hydro_cli.report.fits import by_plant
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.text import count, printable

_SPILL_POINTS = 11
_MAP_ROWS, _MAP_FLOWS = 11, 21
_DOTS = 200  # of a run's points, per fit
_GRID_HEADINGS = ("Mean MW", "Worst MW", "Mean %", "Signed MW", "Signed %")
_RUN_HEADINGS = ("Gap MW", "Gap %", "Signed MW", "Signed %", "Outside %", "New MW", "New %", "Grid %")
_GRID_LEGEND = (
    "Each row is the plant's worst fit. Error is envelope minus exact surface, on a grid with no spillage, and "
    "percentages are of mean generation."
)

_Row = tuple[list[Fit], list[float | None]]  # a plant's fits, worst first, and its figure under each heading


def render(study: Study, fits: list[Fit], method: str, seen: Operation | None) -> str:
    case, rows = study.case, _run_rows(fits, seen) if seen else _grid_rows(fits)
    headings, marking = (_RUN_HEADINGS, "Gap %") if seen else (_GRID_HEADINGS, "Mean %")
    names = [printable(case.names[own[0].problem.hydro_id]) for own, _ in rows]
    data = [
        {"name": name, "id": own[0].problem.hydro_id, "fits": [_plots(study, fit, method, seen) for fit in own]}
        for name, (own, _) in zip(names, rows, strict=True)
    ]
    summary = f"Target {case.target.name}: {count(len(rows), 'plant')}, {count(len(fits), 'distinct fit')}."
    if unscored := len({stored.hydro_id for stored in study.stored_planes} - {plant["id"] for plant in data}):
        summary += f" Not scored, for lack of geometry, tailrace, losses or efficiency: {count(unscored, 'plant')}."
    if seen:
        summary += f" {gaps.headline(gaps.score(fits, seen))}"
    style, script, page = ((files(__package__) / f"page.{kind}").read_text("utf-8") for kind in ("css", "js", "html"))
    return Template(page).substitute(
        title=escape(printable(case.root.name)),
        summary=summary,
        legend=f"{gaps.LEGEND} Grid is their mean error on a grid with no spillage." if seen else _GRID_LEGEND,
        marking=f"{'Gap % (the error in the run)' if seen else 'Mean % (on the grid)'} is above {WARN_ABOVE:.0%}",
        version=__version__,
        headings="".join(_heading(text, text == headings[0]) for text in headings),
        rows="\n".join(_row(at, names[at], row, method, headings.index(marking)) for at, row in enumerate(rows)),
        data=json.dumps(data, separators=(",", ":")).replace("<", "\\u003c"),  # no name can close the script
        style=style,
        script=script,
    )


def _grid_rows(fits: list[Fit]) -> list[_Row]:
    worst = [(own, own[0].quality) for own in by_plant(fits)]
    return [(own, [q.mean_mw, q.worst_mw, 100 * q.mean, q.signed_mw, 100 * q.signed]) for own, q in worst]


def _run_rows(fits: list[Fit], seen: Operation) -> list[_Row]:
    return [(own.fits, [*own.figures(), 100 * own.fits[0].quality.mean]) for own in gaps.plant_scores(fits, seen)]


def _source(fit: Fit, method: str) -> str:
    return "precomputed" if fit.stored else method


def _heading(text: str, is_sorted: bool) -> str:
    order = ' aria-sort="descending"' if is_sorted else ""
    return f"<th{order}><button>{text.replace(' ', '<br>')}</button></th>"


def _row(index: int, name: str, row: _Row, method: str, marking: int) -> str:
    (fit, *_), figures = row
    is_off = (figures[marking] or 0.0) > 100 * WARN_ABOVE
    cells = [f'<td data-sort="{value}">{value}</td>' for value in (fit.problem.hydro_id, len(fit.planes))]
    for column, value in enumerate(figures):
        text = f"<mark>{gaps.figure_text(value)}</mark>" if is_off and column == marking else gaps.figure_text(value)
        cells.append(f'<td data-sort="{value or 0:.6g}">{text}</td>')
    flag = ' class="off"' if is_off else ""
    heading = f'<th scope="row"><button>{escape(name)}</button></th><td class="text">{_source(fit, method)}</td>'
    return f'<tr data-plant="{index}"{flag}>{heading}{"".join(cells)}</tr>'


def _plots(study: Study, fit: Fit, method: str, seen: Operation | None) -> dict[str, Any]:
    problem, surface, dense = fit.problem, fit.problem.surface, fit.problem.dense_grid

    def envelope(grid: Grid, spill_m3s: float = 0.0) -> Array:
        values = envelope_mw(fit.planes, grid, spill_m3s)
        return np.minimum(values, surface.capacity_mw) if fit.stored else values

    exact, fitted = surface.capped_mw(dense.volumes_hm3, dense.flows_m3s), envelope(dense)
    rows = sorted({0, len(exact) // 2, len(exact) - 1})
    spills = np.linspace(0.0, problem.spillage_max_m3s, _SPILL_POINTS)
    spilling = Grid(dense.volumes_hm3[[len(exact) // 2]], problem.flow_max_m3s * np.array([0.5, 1.0]))
    digits = 4 - int(np.log10(max(exact.max(), 1e-9)))

    def rounded(values: Any) -> Any:
        return (np.round(np.nan_to_num(values), digits) + 0.0).tolist()

    return {
        "label": f"{study.stages_text(fit.stages)}: {count(len(fit.planes), 'plane')}, {_source(fit, method)}, "
        f"mean error on the grid {fit.quality.mean:.2%}",
        "volumes": [float(f"{volume:.6g}") for volume in dense.volumes_hm3[rows, 0]],
        "flowMax": problem.flow_max_m3s,
        "exact": rounded(exact[rows]),
        "envelope": rounded(fitted[rows]),
        "map": _error_map(fit, seen.of(problem, fit.stages).points if seen else None),
        "spillMax": problem.spillage_max_m3s,
        "spillExact": rounded(surface.capped_mw(spilling.volumes_hm3, spilling.flows_m3s[:, None], spills)),
        "spillEnvelope": rounded(np.array([envelope(spilling, spill)[0] for spill in spills]).T),
    }


def _error_map(fit: Fit, run: Points | None) -> dict[str, Any]:
    """Over the window and as far past it as the run went. Where storage is fixed, a run's map is over spillage."""
    problem, (low, high) = fit.problem, fit.problem.window_hm3
    ran = run or Points(*np.empty((3, 0)))
    by_spillage = high - low <= TINY and run is not None and np.ptp(run.volume_hm3) < 1e-6
    window, heights = ((0.0, problem.spillage_max_m3s), ran.spill_m3s) if by_spillage else ((low, high), ran.volume_hm3)
    span = float(heights.min(initial=window[0])), float(heights.max(initial=window[1]))
    flow_max = float(ran.flow_m3s.max(initial=problem.flow_max_m3s))
    grid = even_grid(*span, _MAP_ROWS if span[1] - span[0] > TINY else 1, flow_max, _MAP_FLOWS)
    rows, flows = grid.points()
    cells = Points(np.full(rows.size, ran.volume_hm3[0]), flows, rows) if by_spillage else Points(rows, flows, 0 * rows)
    # Beside a run, the envelope is shown as the LP cuts it.
    planes = allowed_mw(fit.planes, problem, cells) if run or fit.stored else envelope_mw(fit.planes, grid).ravel()
    dots = np.column_stack([ran.flow_m3s, heights, ran.spill_m3s])[:_DOTS]  # a sample is in random order
    return {
        "bySpillage": bool(by_spillage),
        "window": window,
        "span": span,
        "flowMax": flow_max,
        "error": _digits((planes - exact_mw(problem, cells)).reshape(-1, _MAP_FLOWS), 3),
        "dots": _digits(dots, 6),
    }


def _digits(table: Array, digits: int) -> list[list[float]]:
    return [[float(f"{value:.{digits}g}") for value in row] for row in np.nan_to_num(table).round(6).tolist()]
