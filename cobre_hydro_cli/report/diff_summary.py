"""Reduce the changes that `diff` found to a few lines for a reviewer.

The largest changes come first, the same change on many plants is one line, and each plant's lines stay together.

A field is what changed, such as `max_turbined_m3s` in hydros.json. A pattern is what the changes of several plants can
share even though their values differ. It is usually a factor or a shift, such as "+10%".
"""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

from cobre_hydro_cli.compare.cases import Difference
from cobre_hydro_cli.compare.change import Change
from cobre_hydro_cli.report.diff_wording import describe

# Plants with different values share a line if at least this many changed by the same factor or shift.
FEWEST_PLANTS_WITH_A_PATTERN = 3
# A shared line names up to this many plants. If it has more, a count of the rest takes the place of the last name.
MOST_NAMED_PLANTS = 3

# A field that needs more lines than this gets a heading of its own, with only its largest changes under it.
MOST_LINES_PER_FIELD = 6
LINES_UNDER_A_HEADING = 3
# Added plants, removed plants and new downstream plants get more room, since each needs a look of its own.
MOST_LINES_PER_CASCADE_CHANGE = 20

# The name that a change has if a whole plant was added or removed.
_WHOLE_PLANT = "plant"

# The first characters of the patterns that read well after the word "each".
_PATTERNS_THAT_FOLLOW_EACH = (
    "+",  # "each +10%"
    "-",  # "each -5"
    "x",  # "each x 100"
    "w",  # "each with no effect at any stage"
)


class SummaryLine(NamedTuple):
    subject: str  # One plant, several plants, or "The case".
    name: str  # The name of the field that changed.
    text: str
    file: str
    # How large the change is, for sorting. For a number it is the relative change, from 0 to 1. It is below 0 for an
    # edit that has no effect. compare/change.py gives the other sizes.
    size: float
    field_heading: str | None = None  # Set if the line is listed under its field, and not under its subject.

    @property
    def heading(self) -> str:
        return self.field_heading or self.subject


class Summary(NamedTuple):
    lines: list[SummaryLine]
    left_out: int  # How many smaller lines did not fit.


class _PlantsLine(NamedTuple):
    """How one field changed, on one plant or alike on several."""

    hydro_ids: list[int]
    text: str
    size: float
    pattern: str | None = None


def summarize(difference: Difference, changes: list[Change], verbose: bool, most_lines: int) -> Summary:
    """Return the lines for the changes, which are either the `changes` or the `effects` of the difference."""
    changes_by_field = defaultdict(list)
    for change in changes:
        was_moved = bool(change.moved_from)
        changes_by_field[change.name, change.file, was_moved].append(change)

    lines = []
    for field_changes in changes_by_field.values():
        lines += _lines_of_case(difference, field_changes, verbose)
        lines += _lines_of_plants(difference, field_changes, verbose)
    lines.sort(key=lambda line: -line.size)

    shown = lines
    if not verbose:
        shown = lines[:most_lines]
    return Summary(_grouped_by_heading(shown), left_out=len(lines) - len(shown))


def _grouped_by_heading(lines: list[SummaryLine]) -> list[SummaryLine]:
    """Return the lines with those of each heading moved up to follow its first line."""
    headings = dict.fromkeys(line.heading for line in lines)
    rank = {heading: index for index, heading in enumerate(headings)}
    return sorted(lines, key=lambda line: rank[line.heading])


def _stage_and_place(change: Change) -> tuple[list[int], str]:
    return change.stages or [], change.where or ""


def _lines_of_case(difference: Difference, field_changes: list[Change], verbose: bool) -> list[SummaryLine]:
    """Return the lines for those changes to one field that belong to no plant."""
    changes = [change for change in field_changes if change.hydro_id is None]
    changes.sort(key=_stage_and_place)
    if verbose or len(changes) <= MOST_LINES_PER_FIELD:
        return [_line_of_case(difference, [change]) for change in changes]
    return [_line_of_case(difference, changes)]


def _line_of_case(difference: Difference, changes: list[Change]) -> SummaryLine:
    description = describe(changes, difference.stage_ids)
    size = max(change.size for change in changes)
    return SummaryLine("The case", changes[0].name, description.text, changes[0].file or "", size)


def _lines_of_plants(difference: Difference, field_changes: list[Change], verbose: bool) -> list[SummaryLine]:
    """Return the lines for those changes to one field that belong to plants."""
    name = field_changes[0].name
    file = field_changes[0].file or ""

    plants_lines = _line_per_plant(difference, field_changes)
    plants_lines = _merge_alike(plants_lines, verbose)
    plants_lines.sort(key=lambda line: -line.size)

    lines = []
    for line in plants_lines:
        subject = _name_plants(difference, line.hydro_ids, verbose)
        lines.append(SummaryLine(subject, name, line.text, file, line.size))
    if verbose or len(lines) <= _most_lines(name):
        return lines
    plant_counts = [len(line.hydro_ids) for line in plants_lines]
    return _largest_under_heading(lines, plant_counts)


def _most_lines(name: str) -> int:
    if name == _WHOLE_PLANT or name.endswith("downstream_id"):
        return MOST_LINES_PER_CASCADE_CHANGE
    return MOST_LINES_PER_FIELD


def _line_per_plant(difference: Difference, field_changes: list[Change]) -> list[_PlantsLine]:
    changes_by_plant = defaultdict(list)
    for change in field_changes:
        if change.hydro_id is not None:
            changes_by_plant[change.hydro_id].append(change)

    lines = []
    for hydro_id, changes in changes_by_plant.items():
        changes.sort(key=_stage_and_place)
        description = describe(changes, difference.stage_ids)
        size = max(change.size for change in changes)
        lines.append(_PlantsLine([hydro_id], description.text, size, description.pattern))
    return lines


def _merge_alike(lines: list[_PlantsLine], verbose: bool) -> list[_PlantsLine]:
    """Merge the plants that have the same pattern, and then the remaining plants that have the same text."""
    groups = []
    # Merging by pattern hides each plant's own values, and `--verbose` has to list those.
    if not verbose:
        by_pattern = defaultdict(list)
        for line in lines:
            if line.pattern:
                by_pattern[line.pattern].append(line)
        groups = [group for group in by_pattern.values() if len(group) >= FEWEST_PLANTS_WITH_A_PATTERN]
    merged_patterns = {group[0].pattern for group in groups}
    remaining = [line for line in lines if line.pattern not in merged_patterns]

    by_text = defaultdict(list)
    for line in remaining:
        by_text[line.text].append(line)
    groups += [group for group in by_text.values() if len(group) > 1]
    unmerged = [line for line in remaining if len(by_text[line.text]) == 1]
    return [_as_one_line(group) for group in groups] + unmerged


def _as_one_line(group: list[_PlantsLine]) -> _PlantsLine:
    hydro_ids = []
    for line in group:
        hydro_ids += line.hydro_ids
    return _PlantsLine(hydro_ids, _shared_text(group), size=max(line.size for line in group))


def _shared_text(group: list[_PlantsLine]) -> str:
    first = group[0]
    if first.pattern is None or all(line.text == first.text for line in group):
        return first.text
    if first.pattern.startswith(_PATTERNS_THAT_FOLLOW_EACH):
        return f"each {first.pattern}"
    return first.pattern


def _name_plants(difference: Difference, hydro_ids: list[int], verbose: bool) -> str:
    labels = [difference.labels.get(hydro_id, f"plant {hydro_id}") for hydro_id in hydro_ids]
    if len(labels) == 1:
        return labels[0]
    if verbose or len(labels) <= MOST_NAMED_PLANTS:
        return f"{len(labels):,} plants: {', '.join(labels)}"
    named = labels[: MOST_NAMED_PLANTS - 1]
    return f"{len(labels):,} plants: {', '.join(named)} and {len(labels) - len(named):,} more"


def _largest_under_heading(lines: list[SummaryLine], plant_counts: list[int]) -> list[SummaryLine]:
    """Return the first few lines of one field, and a last line that counts the remaining plants.

    `plant_counts` has the number of plants that each of `lines` describes.
    """
    largest = lines[0]
    shown = lines[:LINES_UNDER_A_HEADING]
    first_hidden = lines[LINES_UNDER_A_HEADING]
    hidden_plants = sum(plant_counts[LINES_UNDER_A_HEADING:])

    if first_hidden.size < shown[-1].size:
        text = "smaller changes; --verbose lists them"
    else:
        text = "other changes; --verbose lists them"
    shown.append(first_hidden._replace(subject=f"{hidden_plants:,} more plants", text=text))

    # All the lines take the size of the largest, so that they stay together when the summary is sorted and cut.
    heading = f"{largest.name}, on {sum(plant_counts):,} plants"
    return [line._replace(size=largest.size, field_heading=heading) for line in shown]
