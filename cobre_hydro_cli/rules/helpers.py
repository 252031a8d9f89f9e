"""Helpers that the checks of many subjects share."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import Any, TypeVar

from cobre_hydro_cli.findings import Fault, Place, RelatedValue
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.text import apart

Item = TypeVar("Item")
# One value that this many plants contradict in the same way is more likely wrong than all of theirs.
MANY_PLANTS = 6

Row = dict[str, Any]
Advice = Callable[[Row], tuple[str, tuple[RelatedValue, ...]]]  # Gives the remedy and the related values for a row.


def by_plant(rows: pl.DataFrame) -> Iterator[tuple[Row, list[int]]]:
    """Yield the first row of each plant, with the stage ids of all its rows.

    This is how one fault in many rows becomes one finding.
    """
    if rows.is_empty():
        return
    stage_ids = pl.lit(None, pl.Int32)
    if "stage_id" in rows.columns:
        stage_ids = pl.col("stage_id")
    groups = rows.with_columns(all_stages=stage_ids).group_by("hydro_id", maintain_order=True)
    first_rows = groups.agg(pl.exclude("all_stages").first(), pl.col("all_stages").drop_nulls())
    for row in first_rows.iter_rows(named=True):
        yield row, row["all_stages"]


def row_faults(study: Study, file: str, rows: pl.DataFrame, message: str, remedy: str | Advice) -> Iterator[Fault]:
    """Yield one fault for each plant in `rows`, at its first row.

    `message` is a template. It may name `{stages}`, and any column of the row with `_` in place of `:`.
    """
    for row, stage_ids in by_plant(rows):
        place = Place(file, row=row["row"])
        text = message.format(stages=study.stages_text(stage_ids), **_template_values(row, message))
        if isinstance(remedy, str):
            yield Fault(place, row["hydro_id"], text, remedy)
        else:
            remedy_text, related = remedy(row)
            yield Fault(place, row["hydro_id"], text, remedy_text, related)


def _template_values(row: Row, message: str) -> Row:
    """Return the row's values. The numbers in the message become text, with enough digits to tell them apart."""
    values = {column.replace(":", "_"): value for column, value in row.items()}
    quoted = [name for name, value in values.items() if isinstance(value, float) and "{" + name + "}" in message]
    texts = apart(*(values[name] for name in quoted))
    return values | dict(zip(quoted, texts, strict=True))


def at_shared_cause(study: Study, faults: Iterable[Fault], place: Place, remedy: str) -> Iterator[Fault]:
    """Yield the faults, but only one at `place` for a message that many plants have."""
    faults_by_message = defaultdict(list)
    for fault in faults:
        faults_by_message[fault.message].append(fault)
    for message, group in faults_by_message.items():
        hydro_ids = tuple(dict.fromkeys(fault.plant_ids[0] for fault in group))
        if len(hydro_ids) < MANY_PLANTS:
            yield from group
            continue
        example = RelatedValue(group[0].place, f"one of them: {study.case.label(hydro_ids[0])}")
        yield Fault(place, None, f"for {len(hydro_ids)} plants, {message}", remedy, (example,), others=hydro_ids)


def repeats(keyed_items: Iterable[tuple[Hashable, Item]]) -> Iterator[tuple[Item, Item]]:
    """Yield each item whose key came before, with the first item that had that key."""
    first_with_key: dict[Hashable, Item] = {}
    for key, item in keyed_items:
        if key in first_with_key:
            yield item, first_with_key[key]
        else:
            first_with_key[key] = item
