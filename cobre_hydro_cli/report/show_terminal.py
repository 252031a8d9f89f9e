"""`show`, for the terminal."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import groupby

from rich.cells import cell_len
from rich.text import Text

from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.record import Case
from cobre_hydro_cli.report.console import make_console, plain, table, to_text
from cobre_hydro_cli.report.formats import View
from cobre_hydro_cli.resolve.cascade import Cascade
from cobre_hydro_cli.show.plant_views import PlantProfile, PlantSummary, Value
from cobre_hydro_cli.text import about, count, printable, ranges

_DEEPEST = 24  # levels of indent; a longer chain carries on under a count
_MOST_VALUES = 4  # of one name; more are given as their range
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
    cascade = Cascade.of(case).without_cycles()
    last_plants = [hydro_id for hydro_id, downstream_id in cascade.downstream.items() if downstream_id is None]
    pending = [(hydro_id, "", "", 0) for hydro_id in reversed(last_plants)]
    while pending:
        plant, lead, stem, depth = pending.pop()
        above = cascade.upstream[plant]
        yield lead, stem + ("│ " if above else "  "), plant
        if depth and depth % _DEEPEST == 0:
            stem = f"+{depth} "
        for child in reversed(above):
            is_last = child == above[-1]
            pending.append((child, stem + ("└─" if is_last else "├─"), stem + ("  " if is_last else "│ "), depth + 1))


def _lead(case: Case, profile: PlantProfile) -> list[Text]:
    def figure(name: str, value: float | None, unit: str = "") -> list[str]:
        return [] if value is None else [f"{name} {value:.5g}{unit}"]

    levels = figure("lake at", profile.forebay_m, " m") + figure("tailrace at", profile.tailrace_m, " m")
    specific = figure("specific productivity", profile.specific_productivity_mw_per_m3s_per_m)
    channel = profile.diversion_downstream_id
    said = {
        "Upstream": [*map(case.label, profile.upstream_ids)] or ["none"],
        "Downstream": ["none" if profile.downstream_id is None else case.label(profile.downstream_id)]
        + ([] if channel is None else [f"diverts to {case.label(channel)}"]),
        "River": figure("mean flow", profile.mean_river_m3s, " m3/s"),
        "Head": figure("net", profile.net_head_m, " m") + levels,
        "Efficiency": [part.strip() for part in figure("", profile.efficiency)] + specific,
    }
    return [plain(f"{name:<11}", "bold") + plain(", ".join(parts)) for name, parts in said.items() if parts]


def _is_usual(own: list[Value]) -> bool:
    """Unset or global at every stage."""
    return all(value.file is None and not value.value for value in own) or all(v.file == files.PENALTIES for v in own)


def plant_values(case: Case, hydro_id: int, profile: PlantProfile, values: list[Value], view: View) -> str:
    made, stage_ids = table("Value", "Stages", "", "From", right=("",)), [stage.id for stage in case.stages]
    made.columns[0].no_wrap = made.columns[2].no_wrap = True
    origins: dict[tuple[str | None, str | None], int] = {}
    folded = 0
    for name, group in groupby(values, key=lambda value: value.name):
        own = list(group)
        if not view.verbose and _is_usual(own):
            folded += 1
            continue
        rows = [([value], _shown(value.value)) for value in own]
        if len(own) > _MOST_VALUES and not view.verbose:
            numbers = [value.value for value in own if isinstance(value.value, float)]
            rows = [(own, f"{about(min(numbers))} to {about(max(numbers))}")] if numbers else rows
        for index, (alike, shown) in enumerate(rows):
            sources = [key for key in dict.fromkeys((value.file, value.tier) for value in alike) if key[1]]
            origin = "".join(f"[{origins.setdefault(key, len(origins) + 1)}]" for key in sources)
            origin = f"{sources[0][1]} {origin}".replace("table_", "") if len(sources) == 1 else origin
            stages = ranges((s for value in alike for s in value.stages), stage_ids, None if view.verbose else 3)
            made.add_row("" if index else name, stages, shown, plain(origin))
    legend = [plain(f"[{n}] {tier}: {file or 'built in'}", "dim") for (file, tier), n in origins.items()]
    if folded:
        legend.append(plain(f"{count(folded, 'value')} unset or global; --verbose lists all, stage by stage.", "dim"))
    title = plain(f"{case.label(hydro_id)}, target {case.target.name}", "bold")
    return to_text(view, title, *_lead(case, profile), plain(""), made, plain(""), *legend)


def _shown(value: float | str | None) -> str:
    return "unset" if value is None else _MODELS.get(value, value) if isinstance(value, str) else f"{value:.6g}"
