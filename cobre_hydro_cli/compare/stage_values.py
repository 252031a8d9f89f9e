"""Compare the limits, costs and stated productivities that apply to each plant at each stage."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from msgspec.structs import replace

from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.formats import costs
from cobre_hydro_cli.case.formats.columns import EQUIVALENT, INTEGRATED, SPECIFIC
from cobre_hydro_cli.compare import block_limits
from cobre_hydro_cli.compare.change import SIZE_WITHOUT_EFFECT, Change, at_stages, changes_from_rows, differs
from cobre_hydro_cli.compare.horizon import PERIOD_KEYS
from cobre_hydro_cli.compare.pair import PLANT_PERIOD_KEYS, Pair
from cobre_hydro_cli.compare.patterns import span
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.resolve import limits, productivity
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.resolve.tiers import KEYS, Tier, Tiered, last_set

_FILES_BY_STAGE = (files.BOUNDS, files.STAGE_PENALTIES, files.PRODUCTIVITY, files.MODELS)
_NO_FILE = ""  # The file name for a built-in default. Null cannot be used, as it means that the value is unset.


def changes(pair: Pair, field_changes: list[Change]) -> list[Change]:
    """Return the changes by stage, together with `field_changes`, which are the edits to hydros.json.

    If the value of a field only moved to or from another file, the move is returned in place of the edit.
    """
    by_stage: list[Change] = []
    moves: list[Change] = []
    for old, new in zip(tiered_values(pair.old), tiered_values(pair.new), strict=True):
        # Most edits leave most values alone, and resolving them is the slowest part of a comparison.
        has_edited_field = any(change.name in new.tiers for change in field_changes)
        if not has_edited_field and _are_identical(pair, old, new):
            continue
        both = pair.side_by_side(_values_and_files(old), _values_and_files(new))
        field_changes = _mark_those_without_effect(field_changes, both, list(new.tiers))
        for name in new.tiers:
            if _is_unchanged(both, name) and _is_unchanged(both, f"{name}:file"):
                continue
            rows = _rows_of_value(pair, both, name)
            by_stage += _changed_values(pair, rows, name)
            if name not in costs.DIRECTIONAL:
                moves += _moved_values(pair, rows, name)

    moved_fields = {(move.hydro_id, move.name) for move in moves}
    kept = [change for change in field_changes if change.where or (change.hydro_id, change.name) not in moved_fields]
    return kept + by_stage + moves


def tiered_values(study: Study) -> list[Tiered]:
    """Return the limits, the costs and the productivities that the case states."""
    stated_productivities = {
        # A derived productivity is an effect of other values, and is compared in `productivities.py`.
        productivity.NAME: [tier for tier in productivity.TIERS if tier.name != "derived"],
        SPECIFIC: [
            Tier("stage", files.PRODUCTIVITY, f"stage:{SPECIFIC}"),
            Tier("all", files.PRODUCTIVITY, f"all:{SPECIFIC}"),
            Tier("plant", files.HYDROS, "own_specific"),
        ],
        INTEGRATED: [Tier("table", files.PRODUCTIVITY, "integrated")],
    }
    return [study.plant_limits.by_stage, study.penalties, Tiered(study.productivity.frame, stated_productivities)]


def _are_identical(pair: Pair, old: Tiered, new: Tiered) -> bool:
    if pair.is_renumbered or pair.alignment.is_moved:
        return False
    return old.tiers == new.tiers and old.frame.equals(new.frame)


def _values_and_files(tiered: Tiered) -> pl.DataFrame:
    """Return each value that applies as the column `<name>`, and the file that gives it as `<name>:file`."""
    columns = []
    for name, tiers in tiered.tiers.items():
        file_if_set = [pl.when(pl.col(tier.column).is_not_null()).then(pl.lit(tier.file or _NO_FILE)) for tier in tiers]
        columns.append(tiered.value(name))
        columns.append(pl.coalesce(file_if_set).alias(f"{name}:file"))
    return tiered.frame.select(*KEYS, *columns)


def _is_unchanged(both: pl.DataFrame, column: str) -> bool:
    return both[column].equals(both[f"{column}:new"])


def _mark_those_without_effect(field_changes: list[Change], both: pl.DataFrame, names: list[str]) -> list[Change]:
    """Return the changes, with a remark on each edited field whose plant has the same value at every stage."""
    without_effect = set()
    for change in field_changes:
        if change.name in names and not change.where:
            plant_rows = both.filter(hydro_id=change.hydro_id)
            if not plant_rows.is_empty() and _is_unchanged(plant_rows, change.name):
                without_effect.add((change.hydro_id, change.name))

    marked = []
    for change in field_changes:
        if (change.hydro_id, change.name) in without_effect:
            marked.append(replace(change, how="with no effect at any stage", size=SIZE_WITHOUT_EFFECT))
        else:
            marked.append(change)
    return marked


def _rows_of_value(pair: Pair, both: pl.DataFrame, name: str) -> pl.DataFrame:
    """Return the columns `old`, `new`, `old_file`, `new_file` and `is_changed` of one value, by plant and period."""
    is_changed = differs(name, f"{name}:new")
    if name in costs.DIRECTIONAL:
        # If a directional cost equals its symmetric cost in both cases, only the symmetric cost is reported.
        symmetric = costs.DIRECTIONAL[name]
        was_separate = pl.col(name) != pl.col(symmetric)
        is_separate = pl.col(f"{name}:new") != pl.col(f"{symmetric}:new")
        is_changed &= was_separate | is_separate

    rows = both.select(
        *PLANT_PERIOD_KEYS,
        old=name,
        new=f"{name}:new",
        old_file=f"{name}:file",
        new_file=f"{name}:file:new",
        is_changed=is_changed.fill_null(True),
    )
    if name in limits.IN_PLANT:
        # A stage that sets this limit for a block is compared block by block, in `block_limits.py`.
        rows = rows.join(block_limits.stages_with_block_rows(pair, name), on=PLANT_PERIOD_KEYS, how="anti")
    return rows


def _changed_values(pair: Pair, rows: pl.DataFrame, name: str) -> Iterator[Change]:
    """Return the changes that involve a file with values by stage. Other modules compare the other files."""
    was_by_stage = pl.col("old_file").is_in(_FILES_BY_STAGE).fill_null(False)
    is_by_stage = pl.col("new_file").is_in(_FILES_BY_STAGE).fill_null(False)
    changed = rows.filter("is_changed", was_by_stage | is_by_stage)

    # If a row was deleted, the edit is in the file that had the row.
    edited_file = pl.when(is_by_stage).then("new_file").otherwise("old_file")
    return changes_from_rows(pair.alignment, changed.with_columns(file=edited_file), name)


def _moved_values(pair: Pair, rows: pl.DataFrame, name: str) -> Iterator[Change]:
    """Yield a change for each plant that has the same value at every stage, but now from another file."""
    old_file = pl.col("old_file")
    new_file = pl.col("new_file")
    plant_has_change = differs("old", "new").any().over("hydro_id")
    moved = rows.filter(~plant_has_change, old_file != new_file, old_file != _NO_FILE, new_file != _NO_FILE)

    by_plant = moved.sort(PLANT_PERIOD_KEYS).group_by("hydro_id", maintain_order=True)
    moves = by_plant.agg(*PERIOD_KEYS, pl.col("new").unique(), old_file.first(), new_file.first())
    for hydro_id, new_ids, old_ids, values, source, destination in moves.iter_rows():
        value = values[0]
        if len(values) > 1:
            value = span(values)
        move = Change(hydro_id, destination, name, None, value, value, moved_from=source, size=SIZE_WITHOUT_EFFECT)
        yield at_stages(move, pair.alignment, old_ids, new_ids)


def unresolved_changes(pair: Pair) -> Iterator[Change]:
    """Yield the changes to the columns that are not resolved by stage, comparing the rows as written."""
    # No value is resolved from this column, so it is always compared as written.
    yield from _row_changes(pair, files.PRODUCTIVITY, ["reference_outflow_m3s"])

    # No value can be resolved for a case whose stages cannot be read.
    if not pair.alignment.has_stages:
        yield from _row_changes(pair, files.PRODUCTIVITY, [EQUIVALENT, SPECIFIC, INTEGRATED])
        yield from _row_changes(pair, files.BOUNDS, list(limits.IN_PLANT))
        yield from _row_changes(pair, files.STAGE_PENALTIES, costs.NAMES)


def _row_changes(pair: Pair, file: str, names: Sequence[str]) -> Iterator[Change]:
    old = last_set(pair.old.case.tables[file], KEYS, names)
    new = last_set(pair.new.case.tables[file], KEYS, names)
    old, new = pair.shared_rows(old, new)
    both = old.join(new, on=PLANT_PERIOD_KEYS, how="full", coalesce=True, nulls_equal=True, suffix=":new")
    if both.is_empty():
        return
    for name in names:
        rows = both.select(*PLANT_PERIOD_KEYS, old=name, new=f"{name}:new")
        yield from changes_from_rows(pair.alignment, rows.filter(differs("old", "new")), name, file)
