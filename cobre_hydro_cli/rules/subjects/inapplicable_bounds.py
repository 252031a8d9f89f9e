"""Stage limits on something that the plant does not have or do at that stage, or that the target does not apply."""

from __future__ import annotations

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.formats import examples
from cobre_hydro_cli.case.formats.hydros import Plant
from cobre_hydro_cli.findings import RelatedValue, Severity
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.resolve.limits import own_column
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.rounding import exceeds
from cobre_hydro_cli.rules.helpers import Row
from cobre_hydro_cli.rules.rule import WARNING, Faults, graded, refused, rule
from cobre_hydro_cli.rules.subjects.bounds import PLANTS_AND_BOUNDS, limit_row_faults
from cobre_hydro_cli.text import exact


@rule(
    "bounds-minimum-unused",
    graded(Severity.NOTE, targets.ONLY_GROUP_MINIMA),
    what=(
        "A row of stage limits changes a plant's minimum turbined flow or generation, "
        "but no row sets that minimum for a unit group of the plant."
    ),
    why=(
        "Releases 0.13 to 0.18 read the plant's minimum but apply only the minima of its unit groups, "
        "so the row has no effect. This is common in converted decks."
    ),
    bad="min_turbined_m3s 20 in constraints/hydro_bounds.parquet",
    good="the same minimum in constraints/hydro_unit_group_bounds.parquet",
    needs=(*PLANTS_AND_BOUNDS, files.GROUP_BOUNDS),
    unless=("bounds-inverted", "minimum-negative", "minimum-unreachable", "limit-out-of-scale"),
)
def bounds_minimum_unused(study: Study) -> Faults:
    cause = f"but {study.target.solver} applies only the minima of unit groups"
    for column in ("min_turbined_m3s", "min_generation_mw"):
        group_rows = study.case.tables[files.GROUP_BOUNDS].drop_nulls(column)
        is_set_for_a_group = pl.col("hydro_id").is_in(group_rows["hydro_id"].unique().to_list())
        differs_from_plant = pl.col(column) != pl.col(own_column(column))
        remedy = f"Also set `{column}` for the plant's unit groups in {files.GROUP_BOUNDS}."
        yield from limit_row_faults(study, column, differs_from_plant & ~is_set_for_a_group, cause, remedy)


@rule(
    "bounds-before-entry",
    graded(Severity.ERROR, targets.BOUNDS_HOLD_BEFORE_ENTRY),
    what=(
        "At a stage before a plant enters service, or after it retires, "
        "its maximum storage is below the volume that its reservoir holds."
    ),
    why=(
        "Releases 0.10 to 0.18 keep the storage constant while the plant is out of service, but still apply the limit. "
        "The run is then infeasible."
    ),
    bad="max_storage_hm3 30 at stage 0, for a plant that holds 70 hm3 and enters service at stage 2",
    good="no storage limit before stage 2",
    needs=PLANTS_AND_BOUNDS,
)
def bounds_before_entry(study: Study) -> Faults:
    for plant in study.case.plants.values():
        enters_or_retires = plant.entry_stage_id is not None or plant.exit_stage_id is not None
        if enters_or_retires and plant.filling is None:
            yield from _maxima_below_frozen_storage(study, plant)


def _maxima_below_frozen_storage(study: Study, plant: Plant) -> Faults:
    """Yield the faults before the plant's entry and after its exit, when the solver keeps its storage constant."""
    by_stage = study.plant_limits.by_stage
    storage_limits = by_stage.frame.filter(hydro_id=plant.id).select(
        "stage_id", by_stage.value("min_storage_hm3"), by_stage.value("max_storage_hm3")
    )
    if storage_limits.is_empty():
        return
    stage_id = pl.col("stage_id")

    held_hm3 = study.case.start.storage_hm3().get(plant.id, 0.0)
    if study.target.has(targets.STARTS_WITHIN_LIMITS):
        held_hm3 = min(held_hm3, storage_limits["max_storage_hm3"][0])
    if plant.entry_stage_id is not None:
        yield from _maxima_below(study, plant, held_hm3, stage_id < plant.entry_stage_id, "holds before its entry")

    if plant.exit_stage_id is not None:
        # A plant that has run can retire with as little as the minimum storage of its last stage in service.
        is_in_service = stage_id.is_between(plant.entry_stage_id or 0, plant.exit_stage_id, closed="left")
        limits_in_service = storage_limits.filter(is_in_service)
        if not limits_in_service.is_empty():
            held_hm3 = limits_in_service["min_storage_hm3"][-1]
        is_retired = stage_id >= plant.exit_stage_id
        yield from _maxima_below(study, plant, held_hm3, is_retired, "must still hold after its exit")


def _maxima_below(study: Study, plant: Plant, held_hm3: float, is_frozen: pl.Expr, holding_text: str) -> Faults:
    """Yield a fault if a row gives the plant a maximum storage below `held_hm3` at a stage that `is_frozen`."""
    applies = (pl.col("hydro_id") == plant.id) & pl.col("stage_id").is_in(study.stage_ids) & is_frozen
    is_too_low = exceeds(pl.lit(held_hm3), pl.col("max_storage_hm3"))
    cause = f"which is below the {exact(held_hm3)} hm3 that the plant {holding_text}"
    remedy = "Remove `max_storage_hm3` from the rows of those stages."
    return limit_row_faults(study, "max_storage_hm3", applies & is_too_low, cause, remedy)


def _limits_without_feature(
    study: Study, column: str, feature: str, *, only_if: pl.Expr | bool = True, effect_of_removal: str = ""
) -> Faults:
    """Yield a fault for each plant that has rows with `column` above 0, but no key `feature` in hydros.json.

    `only_if` is a further condition on the rows. `effect_of_removal` is text that is added to the remedy.
    """
    ids_without_feature = [plant.id for plant in study.case.plants.values() if getattr(plant, feature) is None]
    is_faulty = (pl.col(column) > 0) & pl.col("hydro_id").is_in(ids_without_feature) & only_if

    def advice(row: Row) -> tuple[str, tuple[RelatedValue, ...]]:
        example = examples.plant_keys((feature,), study.target)
        remedy = (
            "If the row is meant for another plant, change `hydro_id`. Otherwise, "
            f"add {example} to the plant in {files.HYDROS}, or remove `{column}` from the row{effect_of_removal}."
        )
        return remedy, ()

    return limit_row_faults(study, column, is_faulty, f"but the plant has no `{feature}` block", advice)


@rule(
    "diversion-minimum-without-channel",
    graded(Severity.ERROR, targets.SPILLAGE_BOUNDS),
    what="A row of stage limits sets a minimum diverted flow for a plant that has no diversion channel.",
    why="The solver refuses the case.",
    bad='min_diversion_m3s 5 for a plant with no "diversion"',
    good='the same for a plant with "diversion"',
)
def diversion_minimum_without_channel(study: Study) -> Faults:
    return _limits_without_feature(study, "min_diversion_m3s", "diversion")


@rule(
    "diversion-maximum-without-channel",
    refused(targets.MAX_DIVERSION_NEEDS_CHANNEL, otherwise=Severity.WARNING),
    what="A row of stage limits sets a maximum diverted flow above 0 for a plant that has no diversion channel.",
    why=(
        "From 0.19 the solver refuses the case. "
        "In earlier releases the diverted water leaves the river system, and `migrate` keeps that meaning."
    ),
    bad='max_diversion_m3s 5 for a plant with no "diversion"',
    good='the same for a plant with "diversion"',
    unless=("diversion-minimum-without-channel",),
)
def diversion_maximum_without_channel(study: Study) -> Faults:
    # Converters copy both limits on diverted flow from a deck, even where the channel is not modelled.
    # So a maximum that comes with a minimum is reported only if the target refuses it.
    is_reported = pl.col("min_diversion_m3s").is_null() | study.target.has(targets.MAX_DIVERSION_NEEDS_CHANNEL)
    return _limits_without_feature(
        study, "max_diversion_m3s", "diversion", only_if=is_reported, effect_of_removal=", which stops the diversion"
    )


@rule(
    "filling-rate-unused",
    WARNING,
    what="A row of stage limits sets a filling rate for a plant that has no `filling` block.",
    why="The rate has no effect on this plant. The row may be meant for another plant.",
    bad='filling_min_rate_m3s 5 for a plant with no "filling"',
    good='the same for a plant with "filling"',
)
def filling_rate_unused(study: Study) -> Faults:
    return _limits_without_feature(study, "filling_min_rate_m3s", "filling")
