"""`fit-fpha --report`: one page that needs no network. It holds numbers, and draws one plant at a time."""

from __future__ import annotations

import json
from html import escape
from importlib.resources import files
from string import Template
from typing import Any

from cobre_hydro_cli import __version__
from cobre_hydro_cli.fpha.problem import Grid, envelope_mw
from cobre_hydro_cli.fpha.quality import WARN_ABOVE
from cobre_hydro_cli.lazy import Array, np
from cobre_hydro_cli.pipeline.fit import Fit
from cobre_hydro_cli.report.fits import by_plant
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.text import count, printable

_SPILL_POINTS = 11


def render(study: Study, fits: list[Fit], method: str) -> str:
    case, plants = study.case, by_plant(fits)
    names = [printable(case.names[own[0].problem.hydro_id]) for own in plants]
    data = [
        {"name": name, "id": own[0].problem.hydro_id, "fits": [_plots(study, fit, method) for fit in own]}
        for name, own in zip(names, plants, strict=True)
    ]
    summary = f"Target {case.target.name}: {count(len(plants), 'plant')}, {count(len(fits), 'distinct fit')}."
    if unscored := len({stored.hydro_id for stored in study.stored_planes} - {plant["id"] for plant in data}):
        summary += f" Not scored, for lack of geometry, tailrace, losses or efficiency: {count(unscored, 'plant')}."
    style, script, page = ((files(__package__) / f"page.{kind}").read_text("utf-8") for kind in ("css", "js", "html"))
    return Template(page).substitute(
        title=escape(printable(case.root.name)),
        summary=summary,
        version=__version__,
        rows="\n".join(_row(index, names[index], own, method) for index, own in enumerate(plants)),
        data=json.dumps(data, separators=(",", ":")).replace("<", "\\u003c"),  # no name can close the script
        style=style,
        script=script,
    )


def _source(fit: Fit, method: str) -> str:
    return "precomputed" if fit.stored else method


def _row(index: int, name: str, own: list[Fit], method: str) -> str:
    fit, score = own[0], own[0].quality
    pairs = (score.mean_mw, score.mean), (score.worst_mw, score.worst), (score.signed_mw, score.signed)
    cells = [f'<td data-sort="{value}">{value}</td>' for value in (fit.problem.hydro_id, len(fit.planes))]
    cells += [f'<td data-sort="{v:.6g}">{v:z.2f}</td>' for mw, share in pairs for v in (mw, 100 * share)]
    flag = ' class="off"' if score.mean > WARN_ABOVE else ""
    heading = f'<th scope="row"><button>{escape(name)}</button></th><td class="text">{_source(fit, method)}</td>'
    return f'<tr data-plant="{index}"{flag}>{heading}{"".join(cells)}</tr>'


def _plots(study: Study, fit: Fit, method: str) -> dict[str, Any]:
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
        f"mean error {fit.quality.mean:.2%}",
        "volumes": [float(f"{volume:.6g}") for volume in dense.volumes_hm3[rows, 0]],
        "flowMax": problem.flow_max_m3s,
        "exact": rounded(exact[rows]),
        "envelope": rounded(fitted[rows]),
        "error": rounded((fitted - exact)[::2, ::2]),
        "spillMax": problem.spillage_max_m3s,
        "spillExact": rounded(surface.capped_mw(spilling.volumes_hm3, spilling.flows_m3s[:, None], spills)),
        "spillEnvelope": rounded(np.array([envelope(spilling, spill)[0] for spill in spills]).T),
    }
