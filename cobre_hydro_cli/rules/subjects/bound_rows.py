"""The tables that give the bounds of pumping stations and of generic constraints, by stage and block."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator
from typing import Any

from msgspec import Struct

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.targets import ALWAYS, NEVER, Behaviour
from cobre_hydro_cli.findings import Fault, Place
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.resolve import limits
from cobre_hydro_cli.resolve.schedule import in_service
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.rounding import exceeds
from cobre_hydro_cli.rules.rule import REFUSED, WARNING, Faults, StopsFit, rule
from cobre_hydro_cli.text import count, exact


class BadRows(Struct, frozen=True):
    """The rows that have one kind of fault."""

    rows: pl.DataFrame
    cause: str  # The end of the message. It may quote a column of the first row, as in `{stage_id}`.
    remedy: str
    refused_by: Behaviour = ALWAYS  # Other releases skip such a row, or let the last row win.


class BoundsTable(Struct, frozen=True):
    """A table whose `owner_id` column holds the id of a station or a constraint."""

    file: str
    owner: str  # What messages call an owner: "pumping station" or "constraint".
    rows: pl.DataFrame

    def faults(self, bad: BadRows) -> Faults:
        """Yield one fault for each owner, at its first bad row."""
        for (owner_id,), rows in bad.rows.sort("row").group_by("owner_id", maintain_order=True):
            first = rows.row(0, named=True)
            cause = bad.cause.format(**{name: _for_message(value) for name, value in first.items()})
            message = f"a row of {self.owner} {owner_id} {cause}"
            if rows.height > 1:
                message += f". The same fault is in {count(rows.height - 1, 'more row')}"
            yield Fault(Place(self.file, row=first["row"]), None, message, bad.remedy)


def _for_message(value: Any) -> Any:
    if isinstance(value, float):
        return exact(value)
    return value


def _pump_table(study: Study) -> BoundsTable:
    return BoundsTable(files.PUMPING_BOUNDS, "pumping station", limits.of_stations(study.case).rows)


def _constraint_table(study: Study) -> BoundsTable:
    rows = study.case.tables[files.CONSTRAINT_BOUNDS]
    return BoundsTable(files.CONSTRAINT_BOUNDS, "constraint", rows.with_columns(owner_id="constraint_id"))


def _unknown_owners(table: BoundsTable, known_ids: Collection[int], owner_file: str) -> BadRows:
    rows = table.rows.filter(~pl.col("owner_id").is_in(list(known_ids)))
    remedy = f"Change the id of the {table.owner} in this row, or add the {table.owner} to {owner_file}."
    return BadRows(rows, f"cannot be used, because {owner_file} has no such id", remedy)


def _unknown_stages(study: Study, table: BoundsTable, refused_by: Behaviour) -> BadRows:
    rows = table.rows.filter(~pl.col("stage_id").is_in(study.stage_ids))
    cause = f"is for stage {{stage_id}}, but the study has {study.stages_text(study.stage_ids)}"
    remedy = f"Set `stage_id` to the `id` of a stage in {files.STAGES}, not to its position, or delete the row."
    return BadRows(rows, cause, remedy, refused_by)


def _unknown_blocks(study: Study, table: BoundsTable) -> BadRows:
    block_counts = {stage.id: len(stage.blocks) for stage in study.case.stages if stage.blocks}
    block_count = pl.col("stage_id").replace_strict(block_counts, default=None, return_dtype=pl.Int32)
    rows = table.rows.filter(pl.col("block_id").is_not_null())
    rows = rows.with_columns(block_count=block_count).drop_nulls("block_count")
    rows = rows.filter(~pl.col("block_id").is_between(0, pl.col("block_count"), closed="left"))
    cause = "has `block_id` {block_id}, but the number of blocks in stage {stage_id} is {block_count}"
    remedy = "Set `block_id` to a block of that stage, counting from 0, or to null for the whole stage."
    return BadRows(rows, cause, remedy)


def _set_twice(table: BoundsTable, columns: Collection[str], refused_by: Behaviour = ALWAYS) -> BadRows:
    """Find the rows that set one of the columns again for the same owner, stage and block.

    If `columns` is empty, any later row for the same owner, stage and block counts, whatever it sets.
    """
    is_repeat = ~pl.struct("owner_id", "stage_id", "block_id").is_first_distinct()
    rows = table.rows.filter(is_repeat)
    if columns and rows.height:
        repeats_by_column = [table.rows.drop_nulls(name).filter(is_repeat) for name in columns]
        rows = pl.concat(repeats_by_column).unique("row")
    remedy = "Delete one of the two rows, or change its `stage_id` or `block_id`."
    return BadRows(rows, "repeats an earlier row for stage {stage_id}", remedy, refused_by)


def _bad_pump_rows(study: Study, table: BoundsTable) -> Iterator[BadRows]:
    case = study.case
    if table.rows.is_empty():
        return
    if case.intact(files.PUMPING):
        yield _unknown_owners(table, [station.id for station in case.pumps], files.PUMPING)
    yield _unknown_stages(study, table, targets.CHECKS_BOUND_STAGES)
    yield _unknown_blocks(study, table)
    yield _set_twice(table, ("min_m3s", "max_m3s"), targets.CHECKS_BOUND_ROWS)
    crossed = table.rows.filter(pl.col("min_m3s") > pl.col("max_m3s"))
    cause = "has a `min_m3s` of {min_m3s} m3/s, which is above its `max_m3s` of {max_m3s} m3/s"
    yield BadRows(crossed, cause, "Lower `min_m3s` or raise `max_m3s`.")
    if crossed.is_empty():
        yield _crossed_in_force(study)


def _crossed_in_force(study: Study) -> BadRows:
    """Find the rows that put a running station's minimum above its maximum, when the two come from different places."""
    in_force = limits.of_stations(study.case).in_force
    row = pl.coalesce(in_force.row("min_m3s"), in_force.row("max_m3s"))
    cells = in_force.frame.select("owner_id", "stage_id", in_force.value("min_m3s"), in_force.value("max_m3s"), row=row)
    crossed = cells.filter(exceeds(pl.col("min_m3s"), pl.col("max_m3s"), lenient=True)).drop_nulls("row")

    stations = {station.id: station for station in study.case.pumps}
    id_pairs = crossed.select("owner_id", "stage_id").iter_rows()
    is_running = [in_service(stations[owner_id], stage_id) for owner_id, stage_id in id_pairs]
    cause = "makes stage {stage_id} infeasible, because `min_m3s` ({min_m3s} m3/s) is above `max_m3s` ({max_m3s} m3/s)"
    remedy = f"Lower `min_m3s` or raise `max_m3s`, in this table or in the station's `flow` in {files.PUMPING}."
    return BadRows(crossed.filter(pl.Series(is_running, dtype=pl.Boolean)), cause, remedy)


def _bad_constraint_rows(study: Study, table: BoundsTable) -> Iterator[BadRows]:
    case = study.case
    if table.rows.is_empty():
        return
    if case.intact(files.CONSTRAINTS):
        known_ids = [constraint.id for constraint in case.constraints.constraints]
        # If an id is repeated, these rows most likely belong to the constraint that lost its own id.
        if len(set(known_ids)) == len(known_ids):
            yield _unknown_owners(table, known_ids, files.CONSTRAINTS)
    yield _unknown_stages(study, table, refused_by=NEVER)
    yield _unknown_blocks(study, table)
    if case.target.has(targets.CONSTRAINT_BOUNDS_BY_COLUMN):
        yield _set_twice(table, ("bound_lower", "bound_upper"))
    else:
        yield _set_twice(table, columns=())
    if case.target.has(targets.CONSTRAINT_INTERVALS):
        yield from _bad_intervals(study, table)

    volume_ids = [constraint.entry.id for constraint in study.constraints.resolved if constraint.stage_volume]
    by_block = table.rows.filter(pl.col("owner_id").is_in(volume_ids), pl.col("block_id").is_not_null())
    cause = "is for block {block_id}, but the constraint limits a volume that covers the whole stage"
    yield BadRows(by_block, cause, "Give this constraint one row per stage, with `block_id` set to null.")


def _bad_intervals(study: Study, table: BoundsTable) -> Iterator[BadRows]:
    """Find the rows that leave a constraint with no bound, or with a lower bound above its upper bound."""
    resolved = study.constraints.resolved
    ids_without_comparison = [constraint.entry.id for constraint in resolved if constraint.operator is None]
    has_no_bound = pl.col("bound_lower").is_null() & pl.col("bound_upper").is_null()
    empty = table.rows.filter(pl.col("owner_id").is_in(ids_without_comparison), has_no_bound)
    cause = "has neither `bound_lower` nor `bound_upper` at stage {stage_id}"
    remedy = "Set `bound_lower` or `bound_upper`. If the constraint does not apply at that stage, delete the row."
    yield BadRows(empty, cause, remedy)

    lower = _with_right_side(study, "bound_lower", (">=", "=="))
    upper = _with_right_side(study, "bound_upper", ("<=", "=="))
    readable = table.rows.filter(pl.col("owner_id").is_in([constraint.entry.id for constraint in resolved]))
    crossed = readable.with_columns(lower=lower, upper=upper).filter(pl.col("lower") > pl.col("upper"))
    cause = "gives a lower bound of {lower} at stage {stage_id}, which is above the upper bound of {upper}"
    yield BadRows(crossed, cause, "Lower `bound_lower` or raise `bound_upper`.")


def _with_right_side(study: Study, column: str, operators: Collection[str]) -> pl.Expr:
    """Return the bound that applies, which is null where it depends on parameters or data.

    If the expression has one of the operators, its right side is added to the column, in which null counts as 0.
    """
    right_sides = {
        constraint.entry.id: constraint.right_side.number
        for constraint in study.constraints.resolved
        if constraint.operator in operators
    }
    if not right_sides:
        return pl.col(column)
    owner_id = pl.col("owner_id")
    right_side = owner_id.replace_strict(right_sides, default=None, return_dtype=pl.Float64)
    return pl.when(owner_id.is_in(list(right_sides))).then(pl.col(column).fill_null(0) + right_side).otherwise(column)


def _faults(study: Study, table: BoundsTable, found: Iterable[BadRows], *, refused: bool) -> Faults:
    """Yield the faults of the rows that the target refuses or, if `refused` is false, of those that it accepts."""
    for bad in found:
        if bad.rows.height and study.target.has(bad.refused_by) == refused:
            yield from table.faults(bad)


@rule(
    "pump-bounds-invalid",
    REFUSED,
    what=(
        "A row of pumping bounds names a station, stage or block that does not exist, repeats another row, or puts the "
        "minimum flow above the maximum."
    ),
    why="The solver refuses the case, or finds that the stage is infeasible.",
    bad="min_m3s 30, max_m3s 20",
    good="min_m3s 3, max_m3s 20",
    stops_fit=StopsFit.NEVER,
    needs=(files.STAGES,),
)
def pump_bounds_invalid(study: Study) -> Faults:
    table = _pump_table(study)
    return _faults(study, table, _bad_pump_rows(study, table), refused=True)


@rule(
    "constraint-bounds-invalid",
    REFUSED,
    what=(
        "A row of generic constraint bounds names a constraint or block that does not exist, repeats another row, has "
        "no bound, or puts the lower bound above the upper bound. The rule also reports a constraint that has a "
        "comparison in its expression, but no row to say at which stages it applies."
    ),
    why="The solver refuses the case.",
    bad="bound_lower 30, bound_upper 20",
    good="bound_lower 3, bound_upper 20",
    stops_fit=StopsFit.NEVER,
    needs=(files.STAGES, files.CONSTRAINT_BOUNDS),
)
def constraint_bounds_invalid(study: Study) -> Faults:
    table = _constraint_table(study)
    yield from _faults(study, table, _bad_constraint_rows(study, table), refused=True)
    ids_with_rows = set(table.rows["owner_id"].unique())
    for constraint in study.constraints.resolved:
        if constraint.operator is not None and constraint.entry.id not in ids_with_rows:
            message = (
                f"{constraint.written.label} has a comparison, but no row in {table.file} says at which stages it "
                "applies"
            )
            remedy = (
                f"In that table, add a row with `constraint_id` {constraint.entry.id} for each stage at which the "
                "constraint applies. `bound_lower` and `bound_upper` may be null."
            )
            yield Fault(constraint.written.place, None, message, remedy)


@rule(
    "bound-row-ignored",
    WARNING,
    what=(
        "A row of bounds for a pumping station or a generic constraint names a stage outside the study, or is replaced "
        "by a later row."
    ),
    why="The solver skips the row without a warning, so the intended limit may not apply.",
    bad="stage_id 4  (stages are 0 to 3)",
    good="stage_id 3",
    needs=(files.STAGES,),
)
def bound_row_ignored(study: Study) -> Faults:
    pumps = _pump_table(study)
    yield from _faults(study, pumps, _bad_pump_rows(study, pumps), refused=False)
    constraints = _constraint_table(study)
    yield from _faults(study, constraints, [_unknown_stages(study, constraints, refused_by=NEVER)], refused=False)
