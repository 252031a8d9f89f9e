"""Release 0.13: unit groups, limits by block, and dated inflows."""

from __future__ import annotations

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.migrate.behaviour import BehaviourChange, Decision
from cobre_hydro_cli.migrate.draft import Draft
from cobre_hydro_cli.migrate.json_edits import insert_after
from cobre_hydro_cli.migrate.notes import Remarks, changed
from cobre_hydro_cli.migrate.steps import (
    case_features,
    exchange_factors,
    inflow_history,
    monthly_seasons,
    past_inflows,
    rows,
)
from cobre_hydro_cli.resolve.limits import GROUP_KEYS, IN_GROUP, own_column
from cobre_hydro_cli.rounding import exceeds
from cobre_hydro_cli.text import count

_BOUNDS_FILES = (files.BOUNDS, files.THERMAL_BOUNDS, files.LINE_BOUNDS, files.PUMPING_BOUNDS, files.CONTRACT_BOUNDS)
_GROUP_ID = 0  # Each plant gets a single unit group.


def blocks_that_were_ignored(draft: Draft) -> Remarks:
    """Keep the old meaning of each row with a `block_id`, which from 0.13 would limit only that block.

    Older releases skipped such a row for a thermal plant, and otherwise applied it to the whole stage.
    """
    for file in _BOUNDS_FILES:
        table = draft.table(file)
        if "block_id" not in table.columns or table["block_id"].count() == 0:
            continue
        block_rows = count(table["block_id"].count(), "row")
        if file == files.THERMAL_BOUNDS:
            draft.put_table(file, table.filter(pl.col("block_id").is_null()))
            yield changed(file, f"removed {block_rows} with a `block_id`, which the old release skipped")
        else:
            draft.put_table(file, table.with_columns(block_id=pl.lit(None, pl.Int32)))
            yield changed(file, f"cleared `block_id` in {block_rows}, which the old release applied to the whole stage")


def one_row_per_limit(draft: Draft) -> Remarks:
    for file in _BOUNDS_FILES:
        yield from rows.merge_repeats(draft, file)


def plant_maxima_cover_stages(draft: Draft) -> Remarks:
    """Raise the maxima of each plant to the highest that a stage sets, since a stage may no longer exceed them.

    `preserve_values.keep_limits` later writes the old maximum at the other stages.
    """
    plants = draft.plants()
    limits = draft.old.plant_limits.by_stage
    for name in ("max_turbined_m3s", "max_generation_mw"):
        stage_maximum = limits.value(name)
        plant_maximum = pl.col(own_column(name))
        stages_above = limits.frame.filter(exceeds(stage_maximum, plant_maximum))
        if stages_above.is_empty():
            continue
        for hydro_id, highest in stages_above.group_by("hydro_id").agg(stage_maximum.max()).iter_rows():
            plants[hydro_id]["generation"][name] = highest
        names = draft.plant_names(stages_above["hydro_id"])
        yield changed(files.HYDROS, f"raised `{name}` of {names} to the highest value that a stage sets")


def unit_groups(draft: Draft) -> Remarks:
    plants = draft.plants()
    for plant in plants.values():
        group = {"id": _GROUP_ID, "name": plant["name"], "bus_id": plant.pop("bus_id")}
        for limit in IN_GROUP:
            group[limit] = plant["generation"][limit]
        insert_after(plant, "generation", {"unit_groups": [group]})
    if plants:
        message = f"added one unit group to each plant, with the plant's bus and limits ({count(len(plants), 'plant')})"
        yield changed(files.HYDROS, message)


def stage_minima_on_groups(draft: Draft) -> Remarks:
    """Copy the minima that stages set for a plant to its unit group.

    Before 0.19, only the group's minimum applies. From 0.19, the higher of the group's and the plant's applies.
    """
    limits = draft.old.plant_limits.by_stage
    group_minima = []
    for name in ("min_turbined_m3s", "min_generation_mw"):
        stage_minimum = limits.value(name)
        plant_minimum = pl.col(own_column(name))
        if draft.to.has(targets.ONLY_GROUP_MINIMA):
            needs_group_row = stage_minimum != plant_minimum
        else:
            needs_group_row = stage_minimum < plant_minimum
        group_minima.append(pl.when(needs_group_row).then(stage_minimum).alias(name))

    keys = (*GROUP_KEYS, "stage_id")
    cells = limits.frame.with_columns(hydro_unit_group_id=pl.lit(_GROUP_ID, pl.Int32)).select(*keys, *group_minima)
    cells = cells.filter(pl.any_horizontal(pl.exclude(keys).is_not_null()))
    if cells.is_empty():
        return
    rows.set_cells(draft, files.GROUP_BOUNDS, cells, keys)
    names = draft.plant_names(cells["hydro_id"])
    message = f"copied the per-stage minimums of {names} to the unit group, where the solver now reads them"
    yield changed(files.GROUP_BOUNDS, message)


STEPS = [
    blocks_that_were_ignored,
    one_row_per_limit,
    exchange_factors.exchange_factors_as_limits,
    plant_maxima_cover_stages,
    unit_groups,
    stage_minima_on_groups,
    inflow_history.history_as_windows,
    monthly_seasons.seasons_for_lags,
    past_inflows.past_inflows_as_windows,
]


def _matches_lags_by_season_id(draft: Draft) -> bool:
    return case_features.has_weekly_or_custom_lags(draft) and draft.to.has(targets.LAGS_BY_SEASON_ID)


def _has_start_dates_out_of_order(draft: Draft) -> bool:
    return "start-date-order" in draft.rules_broken


def _seeds_lags_from_observations(draft: Draft) -> bool:
    return bool(draft.case.start.inflows) and case_features.has_lags(draft)


CHANGES = [
    BehaviourChange(
        files.STAGES,
        _matches_lags_by_season_id,
        "up to 0.17, past inflows are matched to weekly and custom seasons by season id, so an inflow may be used "
        "for the wrong dates",
    ),
    BehaviourChange(
        files.HYDROS,
        _has_start_dates_out_of_order,
        "limits and costs are no longer applied to the wrong plant when start dates are not in the order of ids",
        Decision(),
    ),
    BehaviourChange(
        files.INITIAL,
        _seeds_lags_from_observations,
        "the solver uses a corrected rule to compute the first inflow lags from `recent_observations`",
        Decision(),
    ),
]
