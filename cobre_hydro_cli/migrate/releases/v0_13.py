"""Release 0.13: unit groups, limits by block, and dated inflows."""

from __future__ import annotations

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.migrate.draft import Draft, insert_after
from cobre_hydro_cli.migrate.notes import Remarks, did, plants
from cobre_hydro_cli.migrate.steps import case_features, inflows, rows
from cobre_hydro_cli.migrate.steps.case_features import BehaviourChange
from cobre_hydro_cli.resolve.limits import GROUP_KEYS, IN_GROUP
from cobre_hydro_cli.rounding import exceeds
from cobre_hydro_cli.text import count

_BOUNDS = (files.BOUNDS, files.THERMAL_BOUNDS, files.LINE_BOUNDS, files.PUMPING_BOUNDS, files.CONTRACT_BOUNDS)
_WAYS = ("direct", "reverse")


def blocks_that_were_ignored(draft: Draft) -> Remarks:
    for file in _BOUNDS:
        table = draft.table(file)
        if "block_id" not in table.columns or not (number := table["block_id"].count()):
            continue
        if file == files.THERMAL_BOUNDS:
            draft.put(file, table.filter(pl.col("block_id").is_null()))
            yield did(file, f"removed {count(number, 'row')} with a `block_id`, which the old release skipped")
        else:
            draft.put(file, table.with_columns(block_id=pl.lit(None, pl.Int32)))
            yield did(file, f"cleared `block_id` in {count(number, 'row')}, which held for the whole stage")


def one_row_per_limit(draft: Draft) -> Remarks:
    for file in _BOUNDS:
        yield from rows.merge_repeats(draft, file)


def exchange_factors_as_limits(draft: Draft) -> Remarks:
    if not draft.has(files.EXCHANGE_FACTORS):
        return
    lines = {line["id"]: line["capacity"] for line in draft.entries(files.LINES, "lines")}
    table, stages = draft.table(files.LINE_BOUNDS), {s["id"]: s for s in draft.entries(files.STAGES, "stages")}
    by_stage = {(row["line_id"], row["stage_id"]): row for row in table.iter_rows(named=True)}
    limits, ignored = {}, 0
    for entry in draft.entries(files.EXCHANGE_FACTORS, "exchange_factors"):
        line, stage = key = entry["line_id"], entry["stage_id"]
        blocks = [block["id"] for block in stages.get(stage, {}).get("blocks") or ()] if line in lines else []
        held = lines.get(line, {}) | {name: value for name, value in by_stage.get(key, {}).items() if value is not None}
        for block in entry["block_factors"]:
            if block["block_id"] in blocks:
                limits[*key, block["block_id"]] = [float(held[f"{w}_mw"]) * block[f"{w}_factor"] for w in _WAYS]
            else:
                ignored += 1
    if limits:
        schema = dict.fromkeys(("line_id", "stage_id", "block_id"), pl.Int32) | {f"{w}_mw": pl.Float64 for w in _WAYS}
        added = pl.DataFrame([(*key, *values) for key, values in limits.items()], schema, orient="row")
        draft.put(files.LINE_BOUNDS, pl.concat([table, added], how="diagonal") if table.width else added)
    draft.remove(files.EXCHANGE_FACTORS)
    message = f"replaced the file with {count(len(limits), 'row')} of capacity by block in {files.LINE_BOUNDS}"
    yield did(files.EXCHANGE_FACTORS, message)
    if ignored:
        message = f"left out {count(ignored, 'factor')} for a line, stage or block that does not exist, as was done"
        yield did(files.EXCHANGE_FACTORS, message)


def plant_maxima_cover_stages(draft: Draft) -> Remarks:
    """`keep_limits` then writes the plant's old maximum at the other stages."""
    entries = draft.plants()
    limits = draft.old.plant_limits.by_stage
    for name in ("max_turbined_m3s", "max_generation_mw"):
        above = limits.frame.filter(exceeds(limits.value(name), pl.col(f"own:{name}")))
        for hydro_id, highest in above.group_by("hydro_id").agg(limits.value(name).max()).iter_rows():
            entries[hydro_id]["generation"][name] = highest
        if above.height:
            raised = plants(draft.case, above["hydro_id"])
            yield did(files.HYDROS, f"raised `{name}` of {raised} to the highest that a stage sets")


def unit_groups(draft: Draft) -> Remarks:
    for plant in (entries := draft.plants()).values():
        group = {"id": 0, "name": plant["name"], "bus_id": plant.pop("bus_id")}
        insert_after(plant, "generation", {"unit_groups": [group | {n: plant["generation"][n] for n in IN_GROUP}]})
    if entries:
        yield did(files.HYDROS, f"gave each of {count(len(entries), 'plant')} one unit group, with its bus and limits")


def stage_minima_on_groups(draft: Draft) -> Remarks:
    """The group's minimum is the one that binds; from 0.23, the higher of the two."""
    limits = draft.old.plant_limits.by_stage
    minima = []
    for name in ("min_turbined_m3s", "min_generation_mw"):
        at_stage = limits.value(name)
        own = pl.col(f"own:{name}")
        needs_group_row = at_stage < own
        if draft.to.has(targets.ONLY_GROUP_MINIMA):
            needs_group_row = at_stage != own
        minima.append(pl.when(needs_group_row).then(at_stage).alias(name))
    keys = (*GROUP_KEYS, "stage_id")
    cells = limits.frame.with_columns(hydro_unit_group_id=pl.lit(0, pl.Int32)).select(*keys, *minima)
    if (cells := cells.filter(pl.any_horizontal(pl.exclude(keys).is_not_null()))).height:
        rows.set_cells(draft, files.GROUP_BOUNDS, cells, keys)
        message = (
            f"repeated the stage minima of {plants(draft.case, cells['hydro_id'])} for the unit group, which binds"
        )
        yield did(files.GROUP_BOUNDS, message)


STEPS = [
    blocks_that_were_ignored,
    one_row_per_limit,
    exchange_factors_as_limits,
    plant_maxima_cover_stages,
    unit_groups,
    stage_minima_on_groups,
    inflows.history_as_windows,
    inflows.seasons_for_lags,
    inflows.past_inflows_as_windows,
]
CHANGES = [
    BehaviourChange(
        files.STAGES,
        lambda draft: case_features.has_lags_by_other_seasons(draft) and draft.to.has(targets.LAGS_BY_SEASON_ID),
        "up to 0.17, past inflows are matched to weekly and custom seasons by id, which can miss their dates",
    ),
    BehaviourChange(
        files.HYDROS,
        lambda draft: "start-date-order" in draft.rules_broken,
        "limits and costs no longer land on the wrong plant when start dates are not in the order of ids",
    ),
    BehaviourChange(
        files.INITIAL,
        lambda draft: draft.case.start.inflows and case_features.has_lags(draft),
        "`recent_observations` seed the inflow lags by a corrected rule",
    ),
]
