"""Put into words the changes that `diff` found to one field of one plant, constraint or other owner."""

from __future__ import annotations

import re
from typing import Any, NamedTuple

from cobre_hydro_cli import text
from cobre_hydro_cli.compare.change import ADDED, REMOVED, Change, Value
from cobre_hydro_cli.compare.documents import is_safe_number
from cobre_hydro_cli.compare.horizon import Alignment
from cobre_hydro_cli.compare.patterns import ALIKE_PREFIX, UNEVEN_PREFIX, index_of_largest_change, pattern, span
from cobre_hydro_cli.report.diff_horizon import stages_of

# These limits keep a description to about one line. What exceeds them is summarized or counted.
MOST_SEPARATE_CHANGES = 3
MOST_LISTED_PLACES = 3

# Between these magnitudes, a number is easier to read in full than with an exponent.
SMALLEST_NUMBER_IN_FULL = 1e6
LARGEST_NUMBER_IN_FULL = 1e12

_BLOCK_LABEL = re.compile(r"block \d+")


class Description(NamedTuple):
    text: str
    pattern: str | None  # What other plants may have in common with this one, such as "+10%".


def describe(changes: list[Change], alignment: Alignment) -> Description:
    """Return the description of changes that all have the same plant, name and file."""
    moved_from = changes[0].moved_from
    if moved_from:
        return Description(f"the value is the same, but it moved here from {moved_from}", pattern=None)

    how = _common_how(changes)
    if len(changes) > MOST_SEPARATE_CHANGES:
        description = _summarize_many(changes, how, alignment)
    else:
        description = _describe_each(changes, alignment)
    return Description(description, _pattern_to_share(changes, how))


def _describe_each(changes: list[Change], alignment: Alignment) -> str:
    """Return the changes one after another. Stages are not repeated for the further blocks of the same stages."""
    parts = []
    previous_stages = None
    for change in changes:
        stages = stages_of([change], alignment)
        if stages == previous_stages and change.place:
            parts.append(_with_stages_and_place(_values_text(change), "", change.place))
        else:
            parts.append(_with_stages_and_place(_values_text(change), stages, change.place))
        previous_stages = stages
    return "; ".join(parts)


def _common_how(changes: list[Change]) -> str | None:
    """Return the `how` that all the changes share, such as "all x 100", or else the pattern of their numbers."""
    how = changes[0].how
    if how and all(change.how == how for change in changes):
        return how
    if _are_quantities(changes):
        return pattern(*_old_and_new_values(changes))
    return None


def _old_and_new_values(changes: list[Change]) -> tuple[list[Any], list[Any]]:
    return [change.old for change in changes], [change.new for change in changes]


def _are_quantities(changes: list[Change]) -> bool:
    """Return whether every value is a number or unset. An id is not a quantity."""
    if changes[0].name.endswith("id"):
        return False
    old_values, new_values = _old_and_new_values(changes)
    values = old_values + new_values
    if any(isinstance(value, bool) for value in values):
        return False
    return all(value is None or is_safe_number(value) for value in values)


def _pattern_to_share(changes: list[Change], how: str | None) -> str | None:
    """Return the text by which plants that changed alike are grouped, or None if the changes are uneven."""
    if not how or UNEVEN_PREFIX in how:
        return None
    factor_or_shift = how.removeprefix(ALIKE_PREFIX)

    # Plants are only grouped if they changed in the same load blocks.
    blocks = sorted({change.place for change in changes if change.place and "block" in change.place})
    if blocks:
        return f"{_list_places(blocks)}: {factor_or_shift}"
    return factor_or_shift


def _summarize_many(changes: list[Change], how: str | None, alignment: Alignment) -> str:
    """Return a text such as "stages 0-5: 10 to 20 -> 11 to 22 m3/s (all +10%)"."""
    old_values, new_values = _old_and_new_values(changes)
    if _are_quantities(changes):
        summary = f"{_value_text(span(old_values))} -> {_value_text(span(new_values))}{text.unit_of(changes[0].name)}"
    else:
        summary = f"{len(changes):,} changes"
    if how:
        summary += f" ({how})"
    if how and how.startswith(UNEVEN_PREFIX):
        largest = changes[index_of_largest_change(old_values, new_values)]
        summary += f"; largest change at {_describe_each([largest], alignment)}"

    distinct_places = list(dict.fromkeys(change.place for change in changes if change.place))
    return _with_stages_and_place(summary, stages_of(changes, alignment), _list_places(distinct_places))


def _list_places(places: list[str]) -> str:
    if len(places) > 1 and all(_BLOCK_LABEL.fullmatch(place) for place in places):
        return f"blocks {text.ranges(int(place.removeprefix('block ')) for place in places)}"
    if len(places) > MOST_LISTED_PLACES:
        return f"{places[0]} and {len(places) - 1:,} more"
    return "; ".join(places)


def _values_text(change: Change) -> str:
    """Return a text such as "25 -> 60 m3/s (x 2.4)"."""
    if change.how in (ADDED, REMOVED):
        return f"{change.how}: {change.new or change.old}"
    if change.name.endswith("downstream_id"):
        # `how` names both plants, which says more than their ids.
        return str(change.how)
    return _old_to_new(change)


def _old_to_new(change: Change) -> str:
    how = change.how or _factor(change)
    old_text = _value_text(change.old, compared_with=change.new)
    new_text = _value_text(change.new, compared_with=change.old)
    if how:
        # The text of a series already ends in `how`. It is removed here, and added again after the unit.
        new_text = new_text.removesuffix(f" ({how})")
    if change.new is not None:
        new_text += text.unit_of(change.name)

    if how:
        return f"{old_text} -> {new_text} ({how})"
    return f"{old_text} -> {new_text}"


def _factor(change: Change) -> str | None:
    """Return the factor between two quantities, or None if either is zero or unset."""
    if change.old and change.new and _are_quantities([change]):
        return pattern(*_old_and_new_values([change]))
    return None


def _with_stages_and_place(description: str, stages: str, place: str | None) -> str:
    scope = [part for part in (stages, place) if part]
    if not scope:
        return description
    return f"{', '.join(scope)}: {description}"


def _value_text(value: Value, compared_with: Value = None) -> str:
    """Return a number with six digits, or with more if the value that it is compared with would look the same."""
    if value is None:
        return "unset"
    if not isinstance(value, float):
        return str(value)

    rounded = f"{value:.6g}"
    if SMALLEST_NUMBER_IN_FULL <= abs(value) < LARGEST_NUMBER_IN_FULL:
        rounded = f"{value:.0f}"
    if isinstance(compared_with, float) and compared_with != value and f"{compared_with:.6g}" == rounded:
        return text.exact(value)
    return rounded
