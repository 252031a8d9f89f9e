"""Compare the pumping stations, and the limits that apply to them in each period and block."""

from __future__ import annotations

from collections.abc import Iterator

from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.record import Case
from cobre_hydro_cli.compare import documents, entries, stage_references
from cobre_hydro_cli.compare.change import ADDED, REMOVED, Change
from cobre_hydro_cli.compare.entries import Matched, StageValues
from cobre_hydro_cli.compare.matching import Entry, match_entries
from cobre_hydro_cli.compare.pair import Pair
from cobre_hydro_cli.compare.renumbering import with_new_ids
from cobre_hydro_cli.compare.stage_blocks import blocks_of
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.resolve import limits
from cobre_hydro_cli.text import about

_LIST_KEY = "pumping_stations"
_LIMITS = ("min_m3s", "max_m3s")
_POSITION = documents.Position(files.PUMPING, keys=(_LIST_KEY,))


def match(pair: Pair) -> Matched:
    """Match the stations by name, or else by the two plants that they connect."""
    old = with_new_ids(entries.listed(pair.old.case, files.PUMPING, _LIST_KEY), pair.new_ids)
    new = entries.listed(pair.new.case, files.PUMPING, _LIST_KEY)
    keys = (
        lambda station: (station["id"], station["name"]),
        lambda station: station["name"],
        lambda station: (station["source_hydro_id"], station["destination_hydro_id"]),
    )
    return Matched(old, new, match_entries(old, new, keys))


def changes(pair: Pair, stations: Matched) -> Iterator[Change]:
    for station in stations.added:
        yield _POSITION.of_entry(entries.label(station)).change(None, _description(pair.new.case, station), ADDED)
    for station in stations.removed:
        yield _POSITION.of_entry(entries.label(station)).change(_description(pair.new.case, station), None, REMOVED)
    for old, new in stations.pairs:
        position = _POSITION.of_entry(entries.label(new))
        yield from stage_references.entry_changes(pair.alignment, old | {"id": new["id"]}, new, position)

    if not stations.pairs:
        return
    both = entries.side_by_side(pair, values(pair, stations))
    for name in _LIMITS:
        # Where no row sets the limit, a change is the edit to the station itself, which is reported above.
        has_row = pl.col(f"row:{name}").is_not_null() | pl.col(f"row:{name}:new").is_not_null()
        in_table = both.filter(has_row.any().over("entry", "stage_id"))
        yield from entries.value_changes(pair, in_table, name, files.PUMPING_BOUNDS)


def values(pair: Pair, stations: Matched) -> StageValues:
    old = _limits_in_force(pair.old.case, stations.labels_by_old_id)
    new = _limits_in_force(pair.new.case, stations.labels_by_new_id)
    return StageValues(files.PUMPING_BOUNDS, _LIMITS, old, new)


def _limits_in_force(case: Case, labels: dict[int, str]) -> pl.DataFrame:
    """Return each limit in each block, and as `row:<name>` the row of the table that sets it."""
    station_limits = limits.of_stations(case)
    cells = station_limits.owners.values.select("owner_id").join(blocks_of(case), how="cross")
    resolved = station_limits.at(cells, _LIMITS)
    columns = []
    for name in _LIMITS:
        columns += [resolved.value(name), resolved.row(name).alias(f"row:{name}")]
    return entries.labelled(resolved.frame.select(*cells.columns, *columns), "owner_id", labels)


def _description(case: Case, station: Entry) -> str:
    source = case.label(station["source_hydro_id"])
    destination = case.label(station["destination_hydro_id"])
    return f"up to {about(station['flow']['max_m3s'])} m3/s from {source} to {destination}"
