"""Reduce the changes that `diff` found to a few lines for a reviewer.

The largest changes come first, the same change on many owners is one line, and each owner's lines stay together.

An owner is a plant, a constraint, a pumping station or a parameter. A field is what changed, such as
`max_turbined_m3s` in hydros.json. A pattern is what the changes of several owners can share even though their values
differ. It is usually a factor or a shift, such as "+10%".
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from cobre_hydro_cli.case import files
from cobre_hydro_cli.compare.cases import Difference
from cobre_hydro_cli.compare.change import ADDED, REMOVED, Change
from cobre_hydro_cli.report.diff_wording import MOST_SEPARATE_CHANGES, describe
from cobre_hydro_cli.text import count

THE_CASE = "The case"
PLANT = "plant"

# Owners with different values share a line if at least this many changed by the same factor or shift.
FEWEST_OWNERS_WITH_A_PATTERN = 3
# A shared line names up to this many owners. If it has more, a count of the rest takes the place of the last name.
MOST_NAMED_OWNERS = 3
MOST_NAMED_IN_AN_EVERYDAY_EDIT = 8

# A field that needs more lines than this gets a heading of its own, with its largest changes under it.
MOST_LINES_PER_FIELD = 6
# The headings share the room that is left in the section, and each gets a number of lines in this range.
FEWEST_LINES_UNDER_A_HEADING = 3
MOST_LINES_UNDER_A_HEADING = 12
# Each of these needs a look of its own, so they get more room: added and removed plants, new downstream plants, and
# edits to constraints and pumping stations.
MOST_LINES_PER_KEY_FIELD = 20

_NOUN_BY_FILE = {
    files.CONSTRAINTS: "constraint",
    files.CONSTRAINT_BOUNDS: "constraint",
    files.PUMPING: "pumping station",
    files.PUMPING_BOUNDS: "pumping station",
    files.PARAMETERS: "parameter",
    files.OLD_PARAMETERS: "parameter",
}
_NOUNS_OF_EVERYDAY_EDITS = ("constraint", "pumping station")

# The first characters of the patterns that read well after the word "each".
_PATTERNS_THAT_FOLLOW_EACH = (
    "+",  # "each +10%"
    "-",  # "each -5"
    "x",  # "each x 100"
    "w",  # "each with no effect at any stage"
)


class SummaryLine(NamedTuple):
    subject: str  # One owner, several owners, or "The case".
    name: str  # The name of the field that changed.
    text: str
    file: str
    size: float  # The `Change.size` of the largest change. It is below 0 for an edit that has no effect.
    field_heading: str | None = None  # Set if the line is listed under its field, and not under its subject.

    @property
    def heading(self) -> str:
        return self.field_heading or self.subject


class Summary(NamedTuple):
    lines: list[SummaryLine]
    left_out: int  # How many smaller lines did not fit.


class _OwnersLine(NamedTuple):
    """How one field changed, on one owner or alike on several."""

    owners: list[str]  # Their labels.
    text: str
    size: float
    pattern: str | None = None


class _Field(NamedTuple):
    """The changes to one field of one kind of owner."""

    name: str
    file: str
    noun: str
    lines: list[_OwnersLine]  # The largest comes first.


def summarize(difference: Difference, changes: list[Change], verbose: bool, most_lines: int) -> Summary:
    """Return the lines for the changes of one section."""
    changes_by_field = defaultdict(list)
    for change in changes:
        was_moved = bool(change.moved_from)
        changes_by_field[change.name, change.file, was_moved, owner_noun(change)].append(change)

    case_lines = []
    fields = []
    for (_, _, _, noun), field_changes in changes_by_field.items():
        if noun is None:
            case_lines += _lines_of_case(difference, field_changes, verbose)
        else:
            fields.append(_field(difference, field_changes, noun, verbose))

    for lines_under_a_heading in range(MOST_LINES_UNDER_A_HEADING, FEWEST_LINES_UNDER_A_HEADING - 1, -1):
        lines = list(case_lines)
        for field in fields:
            lines += _lines_of_field(field, verbose, lines_under_a_heading)
        if len(lines) <= most_lines:
            break
    lines.sort(key=lambda line: -line.size)

    shown = lines
    if not verbose:
        shown = lines[:most_lines]
    return Summary(grouped_by_heading(shown), left_out=len(lines) - len(shown))


def owner_noun(change: Change) -> str | None:
    """Return the kind of owner, such as "plant", or None if the change belongs to the whole case."""
    if change.hydro_id is not None:
        return PLANT
    if change.entry is not None:
        return _NOUN_BY_FILE[change.file or ""]
    return None


def owner_label(difference: Difference, change: Change) -> str:
    if change.hydro_id is None:
        return change.entry or THE_CASE
    return difference.labels.get(change.hydro_id, f"plant {change.hydro_id}")


def grouped_by_heading(lines: list[SummaryLine]) -> list[SummaryLine]:
    """Return the lines with those of each heading moved up to follow its first line."""
    headings = dict.fromkeys(line.heading for line in lines)
    rank = {heading: index for index, heading in enumerate(headings)}
    return sorted(lines, key=lambda line: rank[line.heading])


def _stage_and_place(change: Change) -> tuple[list[int], str]:
    return change.stages or [], change.where or ""


def _lines_of_case(difference: Difference, changes: list[Change], verbose: bool) -> list[SummaryLine]:
    """Return the lines for changes to one field that belong to no owner."""
    groups = [changes]
    if verbose or len(changes) <= MOST_LINES_PER_FIELD:
        groups = _in_short_groups(changes)

    lines = []
    for group in groups:
        text = describe(group, difference.alignment).text
        size = max(change.size for change in group)
        lines.append(SummaryLine(THE_CASE, group[0].name, text, group[0].file or "", size))
    return lines


def _in_short_groups(changes: list[Change]) -> list[list[Change]]:
    """Split the changes so that a line can give every value. The blocks of the same stages stay together."""
    groups: list[list[Change]] = []
    for change in sorted(changes, key=_stage_and_place):
        has_room = groups and len(groups[-1]) < MOST_SEPARATE_CHANGES
        if has_room and change.stages and change.stages == groups[-1][0].stages:
            groups[-1].append(change)
        else:
            groups.append([change])
    return groups


def _field(difference: Difference, changes: list[Change], noun: str, verbose: bool) -> _Field:
    changes_by_owner = defaultdict(list)
    for change in sorted(changes, key=_stage_and_place):
        changes_by_owner[owner_label(difference, change)].append(change)

    is_short_list_of_edits = noun in _NOUNS_OF_EVERYDAY_EDITS and len(changes_by_owner) <= MOST_LINES_PER_KEY_FIELD
    lines_per_owner = 1
    if verbose and noun != PLANT:
        lines_per_owner = len(changes)
    elif is_short_list_of_edits:
        lines_per_owner = min(MOST_LINES_PER_FIELD, MOST_LINES_PER_KEY_FIELD // len(changes_by_owner))

    lines = []
    for owner in dict.fromkeys(owner_label(difference, change) for change in changes):
        groups = _in_short_groups(changes_by_owner[owner])
        if len(groups) > lines_per_owner:
            groups = [changes_by_owner[owner]]
        # The lines of one owner share a size, so that they stay in the order of their stages.
        size = max(change.size for change in changes_by_owner[owner])
        for group in groups:
            description = describe(group, difference.alignment)
            lines.append(_OwnersLine([owner], description.text, size, description.pattern))

    # Merging by pattern hides each owner's own values. `--verbose` has to list those, and so does an everyday edit.
    lines = _merge_alike(lines, by_pattern=not verbose and not is_short_list_of_edits)
    lines.sort(key=lambda line: -line.size)
    return _Field(_field_name(changes[0], noun), changes[0].file or "", noun, lines)


def _field_name(change: Change, noun: str) -> str:
    """Return the name without the key of the list that holds the entry, since the subject already says that."""
    if change.entry is None:
        return change.name
    if change.how in (ADDED, REMOVED):
        return noun
    return change.name.split(".", maxsplit=1)[-1]


def _merge_alike(lines: list[_OwnersLine], by_pattern: bool) -> list[_OwnersLine]:
    """Merge the owners that have the same pattern, and then the remaining owners that have the same text."""
    groups = []
    if by_pattern:
        lines_by_pattern = defaultdict(list)
        for line in lines:
            if line.pattern:
                lines_by_pattern[line.pattern].append(line)
        groups = [group for group in lines_by_pattern.values() if len(group) >= FEWEST_OWNERS_WITH_A_PATTERN]
    merged_patterns = {group[0].pattern for group in groups}
    remaining = [line for line in lines if line.pattern not in merged_patterns]

    by_text = defaultdict(list)
    for line in remaining:
        by_text[line.text].append(line)
    groups += [group for group in by_text.values() if len(group) > 1]
    unmerged = [line for line in remaining if len(by_text[line.text]) == 1]
    return [_as_one_line(group) for group in groups] + unmerged


def _as_one_line(group: list[_OwnersLine]) -> _OwnersLine:
    return _OwnersLine(_owners_of(group), _shared_text(group), size=max(line.size for line in group))


def _owners_of(lines: Sequence[_OwnersLine]) -> list[str]:
    owners = []
    for line in lines:
        owners += line.owners
    return list(dict.fromkeys(owners))


def _shared_text(group: list[_OwnersLine]) -> str:
    first = group[0]
    if first.pattern is None or all(line.text == first.text for line in group):
        return first.text
    if first.pattern.startswith(_PATTERNS_THAT_FOLLOW_EACH):
        return f"each {first.pattern}"
    return first.pattern


def _lines_of_field(field: _Field, verbose: bool, lines_under_a_heading: int) -> list[SummaryLine]:
    lines = []
    for line in field.lines:
        subject = _name_owners(field.noun, line.owners, verbose)
        lines.append(SummaryLine(subject, field.name, line.text, field.file, line.size))
    if verbose or len(lines) <= MOST_LINES_PER_FIELD:
        return lines

    shown_count = lines_under_a_heading
    if field.noun in _NOUNS_OF_EVERYDAY_EDITS or field.name == PLANT or field.name.endswith("downstream_id"):
        shown_count = MOST_LINES_PER_KEY_FIELD
    # A line that only counts one more line would save nothing.
    if len(lines) > shown_count + 1:
        lines = [*lines[:shown_count], _count_of_the_rest(field, shown_count)]

    # All the lines take the size of the largest, so that they stay together when the summary is sorted and cut.
    heading = f"{field.name}, on {count(len(_owners_of(field.lines)), field.noun)}"
    return [line._replace(size=lines[0].size, field_heading=heading) for line in lines]


def _count_of_the_rest(field: _Field, shown_count: int) -> SummaryLine:
    hidden = field.lines[shown_count:]
    if hidden[0].size < field.lines[shown_count - 1].size:
        text = "smaller changes; --verbose lists them"
    else:
        text = "other changes; --verbose lists them"
    subject = count(len(_owners_of(hidden)), f"more {field.noun}")
    return SummaryLine(subject, field.name, text, field.file, hidden[0].size)


def _name_owners(noun: str, labels: list[str], verbose: bool) -> str:
    if len(labels) == 1 and noun == PLANT:
        return labels[0]
    if len(labels) == 1:
        return f"{noun.capitalize()} {labels[0]}"
    most_named = MOST_NAMED_OWNERS
    if noun in _NOUNS_OF_EVERYDAY_EDITS:
        most_named = MOST_NAMED_IN_AN_EVERYDAY_EDIT
    if verbose or len(labels) <= most_named:
        return f"{count(len(labels), noun)}: {', '.join(labels)}"
    named = labels[: most_named - 1]
    return f"{count(len(labels), noun)}: {', '.join(named)} and {len(labels) - len(named):,} more"
