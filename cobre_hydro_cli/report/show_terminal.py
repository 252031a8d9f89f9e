"""The output of `show` for the terminal: the cascades as trees, or the values of one plant."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

from rich.cells import cell_len
from rich.text import Text

from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.record import Case
from cobre_hydro_cli.report.console import make_console, plain, table, to_text
from cobre_hydro_cli.report.formats import View
from cobre_hydro_cli.resolve.cascade import Cascade
from cobre_hydro_cli.show.plant_values import Value
from cobre_hydro_cli.show.plant_views import PlantProfile, PlantSummary
from cobre_hydro_cli.text import about, count, printable, ranges

# After this many levels, a label such as "+24" replaces the indentation, so that a deep tree fits the screen.
MOST_TREE_LEVELS = 24
MIN_NAME_WIDTH = 16  # In characters, however narrow the terminal is.

# Without `--verbose`, these keep a value that changes at every stage from filling the screen.
MOST_ROWS_PER_VALUE = 4
MOST_STAGE_RANGES = 3

_SHORT_MODEL_NAMES = {"constant_productivity": "constant", "linearized_head": "linear"}
_TREE_LINES_IN_ASCII = str.maketrans("├└│─", "+`|-")


class _Node(NamedTuple):
    """A plant's position in a drawn tree."""

    hydro_id: int
    depth: int  # This is 0 for the last plant of a cascade.
    branch: str  # The tree lines to the left of its name.
    indent: str  # The tree lines that continue below it, past the plants upstream.


class _TreeRow(NamedTuple):
    branch: str
    label: str
    style: str
    figures: str = ""  # Only the row of a plant has figures.

    @property
    def width(self) -> int:
        """The width of the branch and the label on the screen."""
        return cell_len(self.branch + printable(self.label))


class _Origin(NamedTuple):
    file: str | None
    tier: str


def trees(case: Case, plants: list[PlantSummary], stage_id: int, view: View) -> str:
    """Return each cascade as a tree, with its last plant at the top."""
    console = make_console(view)
    rows = _tree_rows(case, plants)

    # A name that is too long for the terminal moves the figures of its own row to the right. Other rows stay aligned.
    needed_width = max((row.width + 1 for row in rows if row.figures), default=0)
    figures_width = len(_figures("", "", "", ""))
    available_width = console.width - figures_width
    name_width = max(min(needed_width, available_width), MIN_NAME_WIDTH)

    lines = [
        plain(f"Stage {stage_id}. Each plant is listed under the plant that is downstream of it.", "dim"),
        plain("".ljust(name_width) + _figures("", "Max", "Useful", "Accum."), "bold"),
        plain("Plant".ljust(name_width) + _figures("Model", "MW", "hm3", "MW/m3/s"), "bold"),
    ]
    for row in rows:
        branch = row.branch
        if console.options.ascii_only:
            branch = branch.translate(_TREE_LINES_IN_ASCII)
        padding = " " * max(name_width - row.width, 1)
        lines.append(Text.assemble(plain(branch, "dim"), plain(row.label + padding, row.style), row.figures))
    return to_text(view, Text("\n").join(lines), wrap=False)


def _figures(model: str, capacity: str, storage: str, productivity: str) -> str:
    return f"{model:<9}{capacity:>7}{storage:>8}{productivity:>9}"


def _tree_rows(case: Case, plants: list[PlantSummary]) -> list[_TreeRow]:
    plants_by_id = {plant.hydro_id: plant for plant in plants}
    cascade = Cascade.of(case).without_cycles()
    rows = []
    for node in _walk_upstream(cascade):
        plant = plants_by_id[node.hydro_id]
        figures = _figures(
            model=_SHORT_MODEL_NAMES.get(plant.model, plant.model),
            capacity=f"{plant.capacity_mw:.0f}",
            storage=f"{plant.useful_storage_hm3:.0f}",
            productivity=f"{plant.accumulated_productivity_mw_per_m3s:.3f}",
        )
        if node.depth == 0:
            rows.append(_TreeRow("", "", "cyan"))  # An empty row separates the trees.
            rows.append(_TreeRow("", case.label(plant.hydro_id), "bold", figures))
        else:
            rows.append(_TreeRow(node.branch, case.label(plant.hydro_id), "", figures))

        remark_branch = node.indent + "  "
        if cascade.upstream[plant.hydro_id]:
            remark_branch = node.indent + "│ "
        for remark in _links_not_drawn(case, plant, node):
            rows.append(_TreeRow(remark_branch, remark, "cyan"))
    return rows


def _walk_upstream(cascade: Cascade) -> Iterator[_Node]:
    """Yield the plants in the order in which they are drawn. A stack is used because a river can be very long."""
    last_plants = [hydro_id for hydro_id, downstream_id in cascade.downstream.items() if downstream_id is None]
    stack = [_Node(hydro_id, depth=0, branch="", indent="") for hydro_id in reversed(last_plants)]
    while stack:
        node = stack.pop()
        yield node

        indent = node.indent
        if node.depth > 0 and node.depth % MOST_TREE_LEVELS == 0:
            indent = f"+{node.depth} "
        upstream_ids = cascade.upstream[node.hydro_id]
        for hydro_id in reversed(upstream_ids):
            if hydro_id == upstream_ids[-1]:
                stack.append(_Node(hydro_id, node.depth + 1, indent + "└─", indent + "  "))
            else:
                stack.append(_Node(hydro_id, node.depth + 1, indent + "├─", indent + "│ "))


def _links_not_drawn(case: Case, plant: PlantSummary, node: _Node) -> Iterator[str]:
    # A plant at the top of a tree has a downstream plant only if that plant is unknown or closes a cycle.
    if node.depth == 0 and plant.downstream_id is not None:
        yield f"! flows to {case.label(plant.downstream_id)}"

    if plant.diversion_downstream_id is not None:
        destination = case.label(plant.diversion_downstream_id)
        if plant.diversion_max_flow_m3s is None:
            yield f"~ diverts to {destination}"
        else:
            yield f"~ diverts {plant.diversion_max_flow_m3s:.6g} m3/s to {destination}"


def plant_values(case: Case, hydro_id: int, profile: PlantProfile, values: list[Value], view: View) -> str:
    """Return a plant's profile, and a table of its values with the file and tier that each comes from."""
    values_table = table("Value", "Stages", "", "From", right=("",))
    values_table.columns[0].no_wrap = True
    values_table.columns[2].no_wrap = True

    footnotes: list[_Origin] = []
    hidden_count = 0
    for name, group in groupby(values, key=lambda value: value.name):
        values_of_name = list(group)
        if not view.verbose and _is_unset_or_global(values_of_name):
            hidden_count += 1
            continue
        row_label = name
        for row_values, text in _value_rows(values_of_name, view.verbose):
            stages = _stages_text(case, row_values, view.verbose)
            values_table.add_row(row_label, stages, text, plain(_cite_origins(row_values, footnotes)))
            row_label = ""  # Only the first row of a value names it.

    legend = []
    for number, origin in enumerate(footnotes, start=1):
        legend.append(plain(f"[{number}] {origin.tier}: {origin.file or 'built in'}", "dim"))
    if hidden_count > 0:
        remark = f"{count(hidden_count, 'value')} not shown (unset or global). Use --verbose to list all, by stage."
        legend.append(plain(remark, "dim"))

    title = plain(f"{case.label(hydro_id)}, target {case.target.name}", "bold")
    return to_text(view, title, *_profile_lines(case, profile), plain(""), values_table, plain(""), *legend)


def _profile_lines(case: Case, profile: PlantProfile) -> list[Text]:
    upstream = [case.label(hydro_id) for hydro_id in profile.upstream_ids]
    downstream = ["none"]
    if profile.downstream_id is not None:
        downstream = [case.label(profile.downstream_id)]
    if profile.diversion_downstream_id is not None:
        downstream.append(f"diverts to {case.label(profile.diversion_downstream_id)}")

    phrases_by_label = {
        "Upstream": upstream or ["none"],
        "Downstream": downstream,
        "Inflow": [_phrase("mean natural inflow {} m3/s", profile.mean_river_m3s)],
        "Head": [
            _phrase("net {} m", profile.net_head_m),
            _phrase("forebay at {} m", profile.forebay_m),
            _phrase("tailrace at {} m", profile.tailrace_m),
        ],
        "Efficiency": [
            _phrase("{}", profile.efficiency),
            _phrase("specific productivity {}", profile.specific_productivity_mw_per_m3s_per_m),
        ],
    }
    lines = []
    for label, phrases in phrases_by_label.items():
        text = ", ".join(phrase for phrase in phrases if phrase)
        if text:
            lines.append(plain(f"{label:<11}", "bold") + plain(text))
    return lines


def _phrase(template: str, value: float | None) -> str:
    """Return the template with the value in it, or an empty text if the value is unknown."""
    if value is None:
        return ""
    return template.format(f"{value:.5g}")


def _is_unset_or_global(values: list[Value]) -> bool:
    is_unset = all(value.file is None and not value.value for value in values)
    is_global = all(value.file == files.PENALTIES for value in values)
    return is_unset or is_global


def _value_rows(values: list[Value], verbose: bool) -> Iterator[tuple[list[Value], str]]:
    """Yield the values and the text of each row of the table. Many numbers share one row, which gives their range."""
    numbers = [value.value for value in values if isinstance(value.value, float)]
    if numbers and len(values) > MOST_ROWS_PER_VALUE and not verbose:
        yield values, f"{about(min(numbers))} to {about(max(numbers))}"
        return
    for value in values:
        yield [value], _value_text(value.value)


def _value_text(value: float | str | None) -> str:
    if value is None:
        return "unset"
    if isinstance(value, str):
        return _SHORT_MODEL_NAMES.get(value, value)
    return f"{value:.6g}"


def _stages_text(case: Case, values: list[Value], verbose: bool) -> str:
    stage_ids = []
    for value in values:
        stage_ids += value.stages
    study_stages = [stage.id for stage in case.stages]
    if verbose:
        return ranges(stage_ids, study_stages)
    return ranges(stage_ids, study_stages, MOST_STAGE_RANGES)


def _cite_origins(values: list[Value], footnotes: list[_Origin]) -> str:
    """Return a text such as "stage [2]" or "[1][2]", and add each origin that is new to `footnotes`."""
    origins = list(dict.fromkeys(_Origin(value.file, value.tier) for value in values if value.tier))
    marks = ""
    for origin in origins:
        if origin not in footnotes:
            footnotes.append(origin)
        marks += f"[{footnotes.index(origin) + 1}]"
    if len(origins) == 1:
        return f"{origins[0].tier.removeprefix('table_')} {marks}"
    return marks
