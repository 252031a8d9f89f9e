"""`show`, for the terminal."""

from __future__ import annotations

from collections.abc import Iterator

from rich.cells import cell_len
from rich.text import Text

from cobre_hydro_cli.case.record import Case
from cobre_hydro_cli.pipeline.inspect import PlantSummary, Value
from cobre_hydro_cli.report.console import make_console, plain, table, to_text
from cobre_hydro_cli.report.formats import View
from cobre_hydro_cli.resolve import cascade
from cobre_hydro_cli.text import printable, ranges

_DEEPEST = 24  # levels of indent; a longer chain carries on under a count
_MODELS = {"constant_productivity": "constant", "linearized_head": "linear"}
_COLUMNS = "{:<9}{:>7}{:>8}{:>9}"


def trees(case: Case, plants: list[PlantSummary], stage_id: int, view: View) -> str:
    console, by_id = make_console(view), {plant.hydro_id: plant for plant in plants}
    rows: list[tuple[str, str, str]] = []
    for lead, under, hydro_id in _walk(case):
        plant = by_id[hydro_id]
        sizes = f"{plant.capacity_mw:.0f}", f"{plant.useful_storage_hm3:.0f}"
        accumulated = f"{plant.accumulated_productivity_mw_per_m3s:.3f}"
        rows += [("", "", "")] * (not lead)
        rows.append(
            (lead, case.label(hydro_id), _COLUMNS.format(_MODELS.get(plant.model, plant.model), *sizes, accumulated))
        )
        if not lead and plant.downstream_id is not None:
            rows.append((under, f"! flows to {case.label(plant.downstream_id)}", ""))
        if plant.diversion_downstream_id is not None:
            most = "" if plant.diversion_max_flow_m3s is None else f" {plant.diversion_max_flow_m3s:.6g} m3/s"
            rows.append((under, f"~ diverts{most} to {case.label(plant.diversion_downstream_id)}", ""))
    width = max([16, *(cell_len(lead + printable(label)) + 1 for lead, label, figures in rows if figures)])
    width = min(width, max(console.width - len(_COLUMNS.format(*"    ")), 16))  # a longer name overflows alone
    ascii_lines = str.maketrans("├└│─", "+`|-") if console.options.ascii_only else {}
    lines = [
        plain(f"Stage {stage_id}. Each plant flows into the one that it hangs from.", "dim"),
        plain(" " * width + _COLUMNS.format("", "Max", "Useful", "Accum."), "bold"),
        plain("Plant".ljust(width) + _COLUMNS.format("Model", "MW", "hm3", "MW/m3/s"), "bold"),
    ]
    for lead, label, figures in rows:
        name = printable(label) + " " * max(width - cell_len(lead + printable(label)), 1)
        style = "cyan" if not figures else "" if lead else "bold"
        lines.append(Text.assemble(plain(lead.translate(ascii_lines), "dim"), plain(name, style), figures))
    return to_text(view, Text("\n").join(lines), wrap=False)


def _walk(case: Case) -> Iterator[tuple[str, str, int]]:
    """From each mouth upstream: the lines that lead to a plant, those that pass under it, and its id."""
    links = cascade.downstream_links(case)
    for chain in cascade.cycles(links):
        links[chain[-1]] = None
    upstream: dict[int | None, list[int]] = {}
    for plant, below in links.items():
        upstream.setdefault(below, []).append(plant)
    pending = [(mouth, "", "", 0) for mouth in reversed(upstream.get(None, []))]
    while pending:
        plant, lead, stem, depth = pending.pop()
        above = upstream.get(plant, [])
        yield lead, stem + ("│ " if above else "  "), plant
        if depth and depth % _DEEPEST == 0:
            stem = f"+{depth} "
        for child in reversed(above):
            is_last = child == above[-1]
            pending.append((child, stem + ("└─" if is_last else "├─"), stem + ("  " if is_last else "│ "), depth + 1))


def plant_values(case: Case, hydro_id: int, values: list[Value], view: View) -> str:
    made, stage_ids = table("Value", "Stages", "", "From", right=("",)), [stage.id for stage in case.stages]
    made.columns[0].no_wrap = made.columns[2].no_wrap = True
    origins: dict[tuple[str | None, str | None], None] = {}
    last = None
    for value in (value for value in values if value.value is not None):
        shown = _MODELS.get(value.value, value.value) if isinstance(value.value, str) else f"{value.value:.6g}"
        origins[value.file, value.tier] = None
        origin = f"{value.tier} [{list(origins).index((value.file, value.tier)) + 1}]"
        made.add_row(value.name if value.name != last else "", ranges(value.stages, stage_ids), shown, plain(origin))
        last = value.name
    legend = [plain(f"[{n}] {tier}: {file or 'built in'}", "dim") for n, (file, tier) in enumerate(origins, start=1)]
    return to_text(
        view, plain(f"{case.label(hydro_id)}, target {case.target.name}", "bold"), plain(""), made, plain(""), *legend
    )
