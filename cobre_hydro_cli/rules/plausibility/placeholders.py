"""The rule on numbers such as 99999 and -999, which other tools write for no value."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any

import msgspec

from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.formats.hydros import Plant
from cobre_hydro_cli.case.record import plant_place
from cobre_hydro_cli.findings import Fault, KeyPath, Place
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.resolve import limits
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.rules import factors
from cobre_hydro_cli.rules.helpers import by_plant
from cobre_hydro_cli.rules.plausibility import columns
from cobre_hydro_cli.rules.rule import WARNING, Faults, Merging, Phase, rule
from cobre_hydro_cli.text import exact

_COLUMNS_BY_FILE = {
    files.BOUNDS: columns.PLANT_LIMITS,
    files.GROUP_BOUNDS: limits.IN_GROUP,
    files.PRODUCTIVITY: columns.PRODUCTIVITIES,
    files.GEOMETRY: ("volume_hm3", "height_m", "area_km2"),
    files.CURVES: ("downstream_reference_level_m", "coefficient_0"),
    files.INFLOW_STATS: columns.INFLOW_STATISTICS,
    files.INFLOW_HISTORY: ("value_m3s",),
    files.EXTERNAL_INFLOWS: ("value_m3s",),
}
_FILES_THAT_ALLOW_NULL = (files.BOUNDS, files.GROUP_BOUNDS)
_SKIPPED_KEYS = (*columns.OPEN_ENDED, "penalties")  # A huge cost is a usual way to forbid something.
_BLOCKS_OF_ONE_QUANTITY = ("efficiency", "hydraulic_losses", "tailrace", "tailrace_flow")

# The more nines a number has, the less likely it is to be real. 999 is a likely enough flow or level.
LIKELY_PLACEHOLDER_FROM = 9_999  # From this size it is reported, unless another value of the plant is near it.
CERTAIN_PLACEHOLDER_FROM = 99_999  # From this size it is always reported.
NEARBY_RATIO = 2  # Another value within this ratio shows that the plant does have values of that size.
MIN_OTHER_VALUES = 2  # It takes this many other values, none of them near, to show that 999 is out of place.

# This matches a JSON number that starts with 999 or has a large exponent. Text without a match has no placeholder,
# and the search is far quicker than a walk over the values.
_NINES_OR_EXPONENT = re.compile(rb"[-:,\[]999|e\+?\d\d")


@rule(
    "value-placeholder",
    WARNING,
    what=(
        "A value looks like a placeholder: it is all nines, such as 99999 or -999, or it is 1e20 or more. In a "
        "table, the plant has no other value near it."
    ),
    why='Other tools write these numbers to mean "no value" or "no limit". The solver takes them as real values.',
    bad='"max_turbined_m3s": 99999',
    good="the real value or, in a table of limits, null",
    needs=(),
    unless=("bounds-above-plant", "bounds-outside-reservoir", "group-limit-raised", "value-out-of-range"),
    uses=(),
    phase=Phase.PHYSICS,
    merging=Merging.BY_FIELD_AND_TABLE,
)
def value_placeholder(study: Study) -> Faults:
    for plant in study.case.plants.values():
        yield from _in_plant(plant)
    for file, names in _COLUMNS_BY_FILE.items():
        for name in names:
            yield from _in_column(study, file, name)


def _in_plant(plant: Plant) -> Faults:
    if not _NINES_OR_EXPONENT.search(msgspec.json.encode(plant)):
        return
    for path, value in _numbers_in(msgspec.to_builtins(plant), ()):
        may_be_real = 0 < value < LIKELY_PLACEHOLDER_FROM
        if factors.is_placeholder(value) and not may_be_real:
            name = next(key for key in reversed(path) if isinstance(key, str))
            message = f"`{name}` is {exact(value)}, which looks like a placeholder"
            # The numbers of a block such as `tailrace` have plain keys such as `value`, so the block names the field.
            field = name
            if path[0] in _BLOCKS_OF_ONE_QUANTITY:
                field = str(path[0])
            remedy = f"Replace the placeholder in `{name}` with the plant's real value."
            yield Fault(plant_place(plant, *path), plant.id, message, remedy, fields=(field,))


def _numbers_in(json_value: Any, path: KeyPath) -> Iterator[tuple[KeyPath, float]]:
    """Yield each float in the JSON value with its key path, but none under a skipped key."""
    if isinstance(json_value, float):
        yield path, json_value
    elif isinstance(json_value, list):
        for index, item in enumerate(json_value):
            yield from _numbers_in(item, (*path, index))
    elif isinstance(json_value, dict):
        for key, item in json_value.items():
            if key not in _SKIPPED_KEYS:
                yield from _numbers_in(item, (*path, key))


def _in_column(study: Study, file: str, name: str) -> Faults:
    table = study.case.tables[file]
    placeholders = factors.placeholders_among(table[name])
    if not placeholders:
        return
    is_placeholder = pl.col(name).is_in(placeholders)
    largest_first = table.filter(is_placeholder).sort(pl.col(name).abs(), descending=True, maintain_order=True)

    remedy = f"Replace the placeholder in `{name}` with the real value."
    if file in _FILES_THAT_ALLOW_NULL:
        remedy = f"Replace the placeholder in `{name}` with the real value, or with null if this row sets no limit."

    has_placeholder = pl.col("hydro_id").is_in(largest_first["hydro_id"].to_list())
    other_rows = table.select("hydro_id", name).filter(has_placeholder, ~is_placeholder)
    for row, stage_ids in by_plant(largest_first):
        other_values = other_rows.filter(hydro_id=row["hydro_id"])[name]
        if _is_out_of_place(row[name], other_values):
            when = ""
            if stage_ids:
                when = f" at {study.stages_text(stage_ids)}"
            message = f"`{name}` is {exact(row[name])}{when}, which looks like a placeholder"
            yield Fault(Place(file, row=row["row"]), row["hydro_id"], message, remedy, fields=(name,))


def _is_out_of_place(placeholder: float, other_values: pl.Series) -> bool:
    """Return whether to report the placeholder, given its size and the plant's other values in the column."""
    if abs(placeholder) >= CERTAIN_PLACEHOLDER_FROM:
        return True
    is_nearby = (other_values / placeholder).is_between(1 / NEARBY_RATIO, NEARBY_RATIO)
    if is_nearby.any():
        return False
    return abs(placeholder) >= LIKELY_PLACEHOLDER_FROM or len(other_values) >= MIN_OTHER_VALUES
