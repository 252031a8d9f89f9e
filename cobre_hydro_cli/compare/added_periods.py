"""Find the values in newly added stages that are unlike those of an earlier stage.

These are not changes, since the old case says nothing about those dates. But a limit that was not carried into the
added year, or a mistake in it, would otherwise never be seen by a reviewer.
"""

from __future__ import annotations

from collections.abc import Iterator
from enum import Enum

from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.formats import costs
from cobre_hydro_cli.compare import constraints, parameters, pumps
from cobre_hydro_cli.compare.change import Change, Value, changes_from_rows, differs, is_same
from cobre_hydro_cli.compare.entries import MatchedEntries, StageValues
from cobre_hydro_cli.compare.horizon import Alignment, Matching, SharedPeriod, period_table
from cobre_hydro_cli.compare.pair import Pair
from cobre_hydro_cli.compare.stage_blocks import block_label, blocks_of
from cobre_hydro_cli.compare.stage_values import tiered_values
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.resolve.limits import Limits
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.resolve.tiers import KEYS, per_pair
from cobre_hydro_cli.rules.factors import is_placeholder

# Withdrawals, costs and inflow statistics drift by a few percent from year to year, which is not worth a remark.
YEARLY_DRIFT_SHARE = 0.05

# From one month to the next, the limits of real Brazilian decks move by up to 4 times, and very rarely by more.
# A misplaced decimal mark moves them by 10 times.
SEASONAL_FACTOR = 5

_OWNER_COLUMNS = ("hydro_id", "hydro_unit_group_id", "entry")
_LIMIT_FILES = (files.BOUNDS, files.GROUP_BOUNDS)
_WITHDRAWAL = "water_withdrawal_m3s"  # Irrigation starts and stops with the season, so any factor is ordinary.


class Basis(Enum):
    """Which earlier stage an added stage is compared with."""

    SAME_SEASON = "same_season"
    SAME_SEASON_IN_OLD_CASE = "same_season_in_old_case"  # For a study that is too short to hold a season twice.
    LAST_SHARED_STAGE = "last_shared_stage"  # For a season that neither case had before.


Baselines = dict[Basis, list[SharedPeriod]]  # In each period, the earlier stage takes the place of the old stage.


def unusual_values(pair: Pair, earlier: Baselines, matched: MatchedEntries, changes: list[Change]) -> list[Change]:
    """Return the values in the shape of changes. `old` and `old_stages` are those of the earlier stage."""
    if not earlier:
        return []

    all_values = [
        *_plant_values(pair),
        pumps.values(pair, matched.stations),
        parameters.values(pair, matched.parameters),
        constraints.values(pair, matched.constraints),
    ]
    found: list[Change] = []
    for values in all_values:
        if pair.old.case.intact(values.file) and pair.new.case.intact(values.file):
            found += _unlike(values, values.new, earlier.get(Basis.SAME_SEASON, []))
            found += _unlike(values, values.old, earlier.get(Basis.SAME_SEASON_IN_OLD_CASE, []))
            if values.file in _LIMIT_FILES:
                found += _far_from_last_shared_stage(pair, values, earlier.get(Basis.LAST_SHARED_STAGE, []))

    # An edit that also applies to the added stages is already among the changes.
    edits = {(change.hydro_id, change.entry, change.name, change.new) for change in changes}
    return [value for value in found if (value.hydro_id, value.entry, value.name, value.new) not in edits]


def baselines(pair: Pair) -> Baselines:
    """Return the earlier stage that each added stage is compared with. A stage before the shared ones may have none."""
    alignment = pair.alignment
    if alignment.matching is not Matching.DATES:
        return {}
    shared_ids = {period.stage_id for period in alignment.periods}
    last_shared_id = max(shared_ids)
    earlier: Baselines = {}
    for stage_id in alignment.new_only:
        span = alignment.new.spans[stage_id]
        new_id = alignment.new.same_season_before(span, among=shared_ids)
        old_id = alignment.old.same_season_before(span, among=alignment.old_only)
        if new_id is None and old_id is None:
            new_id = _last_with_same_season_id(pair.new, stage_id, among=shared_ids)
        if new_id is not None:
            earlier.setdefault(Basis.SAME_SEASON, []).append(SharedPeriod(new_id, stage_id, span, is_equal=True))
        elif old_id is not None:
            earlier.setdefault(Basis.SAME_SEASON_IN_OLD_CASE, []).append(
                SharedPeriod(old_id, stage_id, span, is_equal=True)
            )
        elif stage_id > last_shared_id:
            period = SharedPeriod(last_shared_id, stage_id, span, is_equal=True)
            earlier.setdefault(Basis.LAST_SHARED_STAGE, []).append(period)
    return earlier


def _last_with_same_season_id(study: Study, stage_id: int, among: set[int]) -> int | None:
    """Return the last earlier stage of the same season, such as the previous week if the seasons are months."""
    season_ids = {stage.id: stage.season_id for stage in study.case.stages}
    if season_ids[stage_id] is None:
        return None
    same_season = [other_id for other_id in among if season_ids[other_id] == season_ids[stage_id]]
    return max((other_id for other_id in same_season if other_id < stage_id), default=None)


def _plant_values(pair: Pair) -> Iterator[StageValues]:
    old_tables = _plant_tables(pair.old)
    for file, new_table in _plant_tables(pair.new).items():
        names = [name for name in new_table.columns if not name.endswith("_id") and name in old_tables[file]]
        yield StageValues(file, tuple(names), *pair.shared_plants(old_tables[file], new_table))


def _plant_tables(study: Study) -> dict[str, pl.DataFrame]:
    """Return the values that apply to each plant at each stage, by the file that sets them for a stage."""
    _, penalties, productivities = tiered_values(study)
    # A directional cost follows its symmetric cost unless it is set, so it would repeat that cost's line.
    stage_costs = study.case.tables[files.STAGE_PENALTIES]
    cost_names = [name for name in penalties.tiers if name not in costs.DIRECTIONAL or stage_costs[name].count() > 0]
    return {
        files.BOUNDS: _limits_by_block(study, study.plant_limits),
        files.GROUP_BOUNDS: _limits_by_block(study, study.group_limits),
        files.STAGE_PENALTIES: penalties.frame.select(*KEYS, *map(penalties.value, cost_names)),
        files.PRODUCTIVITY: productivities.frame.select(*KEYS, *map(productivities.value, productivities.tiers)),
        files.MODELS: productivities.frame.select(*KEYS, "model"),
        files.HYDROS: study.pairs.select(*KEYS, in_service=per_pair(study.in_service, pl.Boolean)),
        files.INFLOW_STATS: study.case.tables[files.INFLOW_STATS].select(*KEYS, "mean_m3s", "std_m3s"),
    }


def _limits_by_block(study: Study, limits: Limits) -> pl.DataFrame:
    cells = limits.owners.values.select(limits.owners.keys).join(blocks_of(study.case), how="cross")
    resolved = limits.at(cells, limits.owners.names)
    return resolved.frame.select(*cells.columns, *map(resolved.value, limits.owners.names))


def _far_from_last_shared_stage(pair: Pair, values: StageValues, periods: list[SharedPeriod]) -> Iterator[Change]:
    """Yield the limits that moved by more than a change of season explains."""
    for change in _unlike(values, values.new, periods):
        if change.name == _WITHDRAWAL or not _is_far(change.old, change.new):
            continue
        # A limit that returns to the plant's own value, or to one of the old case, is no surprise.
        known_values = values.old.filter(hydro_id=change.hydro_id)[change.name].to_list()
        own_values = pair.new.plant_limits.owners.values.filter(hydro_id=change.hydro_id)
        if change.name in own_values:
            known_values += own_values[change.name].to_list()
        if not any(is_same(change.new, known) for known in known_values):
            yield change


def _is_far(old: Value, new: Value) -> bool:
    """Seasonal limits are often switched on or off, so a zero, an unset limit or a value like 99999 does not count."""
    if not isinstance(old, float) or not isinstance(new, float) or min(old, new) <= 0:
        return False
    if is_placeholder(old) or is_placeholder(new):
        return False
    return max(old, new) >= SEASONAL_FACTOR * min(old, new)


def _unlike(values: StageValues, earlier: pl.DataFrame, periods: list[SharedPeriod]) -> Iterator[Change]:
    if not periods:
        return
    links = period_table(periods)
    before = earlier.rename({"stage_id": "old_stage_id"}).join(links, on="old_stage_id")
    after = values.new.join(links, on="stage_id")
    owner_keys = [name for name in _OWNER_COLUMNS if name in after]
    keys = [name for name in (*owner_keys, *links.columns, "block_id") if name in after]
    both = before.join(after, on=keys, how="full", coalesce=True, suffix=":new")

    seasons = Alignment(periods=periods)
    for name in values.names:
        rows = both.select(*keys, old=name, new=f"{name}:new")
        is_unlike = pl.col("old").ne_missing(pl.col("new"))
        if rows["new"].dtype.is_float():
            is_unlike = differs("old", "new", YEARLY_DRIFT_SHARE)
        unlike = rows.with_columns(where=_place_label(keys, owner_keys)).filter(is_unlike)
        yield from changes_from_rows(seasons, unlike, name, values.file)


def _place_label(keys: list[str], owner_keys: list[str]) -> pl.Expr:
    parts = [pl.lit(None, pl.String)]
    if "entry" in keys:
        parts.append(pl.col("entry"))
    if "hydro_unit_group_id" in keys:
        parts.append(pl.format("group {}", "hydro_unit_group_id"))
    if "block_id" in keys:
        parts.append(block_label(owner_keys))
    return pl.concat_str(parts, separator=", ", ignore_nulls=True).replace("", None)
