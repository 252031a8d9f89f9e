"""Rows of stage limits that are repeated, name a wrong load block, or go beyond the plant's limits in hydros.json.

In the frames of `study.plant_limits`, the column `own:<name>` holds the value that hydros.json gives that limit.
"""

from __future__ import annotations

from collections.abc import Sequence

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.record import plant_place
from cobre_hydro_cli.findings import Fault, Place, RelatedValue, Severity
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.resolve import limits
from cobre_hydro_cli.resolve.limits import own_column
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.resolve.tiers import KEYS, attach, has_repeats
from cobre_hydro_cli.rounding import exceeds
from cobre_hydro_cli.rules import factors, fields
from cobre_hydro_cli.rules.helpers import Advice, Row, by_plant, row_faults
from cobre_hydro_cli.rules.rule import WRONG_VALUE_RULES, Faults, Merging, graded, refused, rule
from cobre_hydro_cli.text import exact, unit_of

_WHOLE_STAGE_ONLY = ("min_storage_hm3", "max_storage_hm3", "filling_min_rate_m3s", "water_withdrawal_m3s")
PLANTS_AND_BOUNDS = (files.HYDROS, files.BOUNDS)


def set_twice(study: Study, file: str, keys: Sequence[str], columns: Sequence[str]) -> Faults:
    """Yield a fault for each column and plant in which two rows with the same keys both give a value."""
    table = study.case.tables[file]
    if not has_repeats(table, keys):
        return
    for column in columns:
        repeated = table.drop_nulls(column).filter(~pl.struct(keys).is_first_distinct())
        for row, stage_ids in by_plant(repeated):
            value_text = f"{exact(row[column])}{unit_of(column)}"
            message = f"`{column}` is set twice at {study.stages_text(stage_ids)}, and this row sets it to {value_text}"
            remedy = f"Keep `{column}` in only one of the rows. In the other row, set it to null, or delete that row."
            yield Fault(Place(file, row=row["row"]), row["hydro_id"], message, remedy)


def limit_message_template(column: str, cause: str) -> str:
    """Return a message for `row_faults` that gives the column's value and stages, and then the cause."""
    return f"`{column}` is {{{column}}}{unit_of(column)} at {{stages}}, {cause}"


def limit_row_faults(study: Study, column: str, is_faulty: pl.Expr, cause: str, remedy: str | Advice) -> Faults:
    """Yield one fault for each plant that has faulty rows among those that set the column.

    `cause` ends the message. It may quote the row, as in `{block_id}`, and the plant, as in `{own_max_storage_hm3}`.
    """
    table = study.case.tables[files.BOUNDS]
    if table[column].null_count() == table.height:
        return
    faulty_rows = study.plant_limits.by_row.frame.filter(pl.col(column).is_not_null() & is_faulty)
    yield from row_faults(study, files.BOUNDS, faulty_rows, limit_message_template(column, cause), remedy)


def advice_against_plant(study: Study, column: str, plant_limit: str, remedy: str) -> Advice:
    """Return the advice for a row whose value in `column` contradicts `plant_limit`, a limit of the row's plant."""

    def advice(row: Row) -> tuple[str, tuple[RelatedValue, ...]]:
        plant = study.case.plants.get(row["hydro_id"])
        path_in_plant = limits.IN_PLANT[plant_limit]
        plant_value = row[own_column(plant_limit)]
        is_group_row = "hydro_unit_group_id" in row
        hint = factors.placeholder_hint(row[column])
        if plant is None or path_in_plant is None or plant_value is None or is_group_row:
            return hint + remedy, ()

        # Two values of the same limit should be similar, so their ratio can reveal a wrong unit or digit.
        if column == plant_limit:
            hint = factors.hint(column, row[column], plant_value)
        description = f"the plant's `{path_in_plant[-1]}` is {exact(plant_value)}{unit_of(plant_limit)}"
        related = RelatedValue(plant_place(plant, *path_in_plant), description)
        return hint + remedy, (related,)

    return advice


@rule(
    "bounds-set-twice",
    refused(targets.CHECKS_BOUND_ROWS, otherwise=Severity.WARNING),
    what="Two rows set the same limit for the same plant or unit group, at the same stage and block.",
    why=(
        "From release 0.13, the solver refuses the case. Earlier releases use the last row, so the result depends on "
        "the order of the rows."
    ),
    bad="(10, stage 1, max_storage_hm3 850) and (10, stage 1, max_storage_hm3 800)",
    good="only one of those two rows",
    needs=(),
)
def bounds_set_twice(study: Study) -> Faults:
    yield from set_twice(study, files.BOUNDS, (*KEYS, "block_id"), list(limits.IN_PLANT))
    yield from set_twice(study, files.GROUP_BOUNDS, (*limits.GROUP_KEYS, "stage_id", "block_id"), limits.IN_GROUP)


@rule(
    "bounds-block-invalid",
    graded(Severity.ERROR, targets.BLOCK_BOUNDS),
    what=(
        "A row of stage limits names a load block that its stage does not have, or sets storage, filling or withdrawal "
        "for a single block."
    ),
    why="The solver refuses the case. Storage, filling and withdrawal can only be set for a whole stage.",
    bad="block_id 2  (the stage has blocks 0 and 1)",
    good="block_id 1, or null for the whole stage",
    needs=(files.STAGES,),
    merging=Merging.BY_TABLE,
)
def bounds_block_invalid(study: Study) -> Faults:
    yield from _unknown_blocks(study, files.BOUNDS)
    yield from _unknown_blocks(study, files.GROUP_BOUNDS)

    if study.case.tables[files.BOUNDS]["block_id"].count() == 0:
        return
    cause = "in a row for block {block_id}, but this column can only be set for a whole stage"
    for column in _WHOLE_STAGE_ONLY:
        remedy = f"Move `{column}` to a row whose `block_id` is null."
        yield from limit_row_faults(study, column, pl.col("block_id").is_not_null(), cause, remedy)


def _unknown_blocks(study: Study, file: str) -> Faults:
    block_rows = study.case.tables[file].drop_nulls("block_id")
    if block_rows.is_empty():
        return
    block_counts = pl.DataFrame(
        [(stage.id, len(stage.blocks)) for stage in study.case.stages if stage.blocks],
        schema={"stage_id": pl.Int32, "block_count": pl.Int32},
        orient="row",
    )
    block_rows = attach(block_rows, block_counts, ["stage_id"])
    is_known = pl.col("block_id").is_between(0, pl.col("block_count") - 1)
    for row, _ in by_plant(block_rows.filter(~is_known)):
        message = f"`block_id` is {row['block_id']}, but stage {row['stage_id']} has no block {row['block_id']}"
        remedy = "Set `block_id` to a block of that stage, counting from 0, or to null for the whole stage."
        yield Fault(Place(file, row=row["row"]), row["hydro_id"], message, remedy)


@rule(
    "bounds-above-plant",
    refused(targets.CHECKS_BOUND_ROWS, otherwise=Severity.NOTE),
    what="The maximum turbined flow or generation at a stage is above the plant's own maximum in hydros.json.",
    why=(
        "From release 0.13, the solver refuses the case. Earlier releases accept the value, but the FPHA planes are "
        "fitted only up to the plant's own maximum."
    ),
    bad="max_turbined_m3s 70 at one stage, and 60 in hydros.json",
    good="max_turbined_m3s 70 in hydros.json, and 60 at the other stages",
    needs=PLANTS_AND_BOUNDS,
    unless=(*WRONG_VALUE_RULES, "value-out-of-range", "limits-inverted", "limit-out-of-scale"),
    uses=fields.CAPACITIES,
)
def bounds_above_plant(study: Study) -> Faults:
    lenient = not study.target.has(targets.CHECKS_BOUND_ROWS)
    for column in ("max_turbined_m3s", "max_generation_mw"):
        is_above = exceeds(pl.col(column), pl.col(own_column(column)), lenient=lenient)
        cause = f"which is above the plant's own maximum of {{own_{column}}}{unit_of(column)}"
        remedy = (
            f"Lower `{column}` in this row. If the row is right, raise `{column}` in {files.HYDROS} to the highest "
            "value that the plant reaches. Then set the lower limits per stage in this table."
        )
        advice = advice_against_plant(study, column, column, remedy)
        yield from limit_row_faults(study, column, is_above, cause, advice)


@rule(
    "bounds-outside-reservoir",
    refused(targets.CHECKS_STAGE_STORAGE, otherwise=Severity.NOTE),
    what="A storage limit at a stage is outside the range of the plant's `reservoir` in hydros.json.",
    why="From release 0.23, the solver refuses the case. Earlier releases use the limit as it is written.",
    bad="max_storage_hm3 150 for a reservoir of 20 to 120 hm3",
    good="max_storage_hm3 110",
    needs=PLANTS_AND_BOUNDS,
    unless=(*WRONG_VALUE_RULES, "value-out-of-range", "limits-inverted", "limit-out-of-scale"),
    uses=fields.VOLUMES,
)
def bounds_outside_reservoir(study: Study) -> Faults:
    lenient = not study.target.has(targets.CHECKS_STAGE_STORAGE)
    is_too_low = exceeds(pl.col(own_column("min_storage_hm3")), pl.col("min_storage_hm3"), lenient=lenient)
    is_too_high = exceeds(pl.col("max_storage_hm3"), pl.col(own_column("max_storage_hm3")), lenient=lenient)
    cause = "which is outside the reservoir's range of {own_min_storage_hm3} to {own_max_storage_hm3} hm3"
    for column, is_outside in (("min_storage_hm3", is_too_low), ("max_storage_hm3", is_too_high)):
        remedy = (
            f"Set `{column}` in this row to a total volume within that range. If the row is right, change "
            f"`reservoir.{column}` in {files.HYDROS}."
        )
        advice = advice_against_plant(study, column, column, remedy)
        yield from limit_row_faults(study, column, is_outside, cause, advice)
