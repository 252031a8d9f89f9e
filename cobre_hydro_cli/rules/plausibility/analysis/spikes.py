"""Find the values of a table that are far off the other values of their series."""

from __future__ import annotations

from collections.abc import Iterator
from enum import Enum
from statistics import median

from msgspec import Struct

from cobre_hydro_cli.lazy import Array, np, pl
from cobre_hydro_cli.rules.helpers import Row
from cobre_hydro_cli.rules.tolerances import Tolerance

MIN_PEERS = 2  # Of two values that disagree, either may be the wrong one.
MAX_CANDIDATES = 200  # The most values examined in one column or list. Each costs a pass over its series.


class Peers(Enum):
    """The values with which a spike was compared, in the words of a message."""

    SAME_SEASON = "at other times in the same season"
    ALL = "at other times"
    BESIDE = "before and after"


class Spike(Struct, frozen=True, kw_only=True):
    row: Row
    value: float
    peer_values: list[float]
    first_peer_row: int
    peers: Peers
    is_between_neighbours: bool = True  # False at either end of its series.


def stands_out(value: float, peer_values: list[float], tolerance: Tolerance, *, include_dips: bool) -> bool:
    """Return whether the value is far above all its peers or, with `include_dips`, far below them all."""
    peer_sizes = [abs(peer) for peer in peer_values]
    if len(peer_values) < MIN_PEERS or median(peer_sizes) == 0:
        return False
    if abs(value) > tolerance.high * max(peer_sizes):
        return True
    is_dip = 0 < tolerance.high * value < min(peer_values)
    return include_dips and is_dip


def find_spikes(
    table: pl.DataFrame, name: str, tolerance: Tolerance, *, include_dips: bool, only_season_records: bool = False
) -> Iterator[Spike]:
    """Yield the values of a column that stand out from both their neighbours and their peers, the sharpest first.

    The column has no nulls. The table has `series` and `season_id`, and is sorted by series and then by time.
    The peers of a value are the others of its season in its series or, if those are too few, the whole series.
    With `only_season_records`, a value is examined only if it is the largest of its season in its series.
    """
    values = table[name].to_numpy()
    series = table["series"].to_numpy()
    previous_sizes, next_sizes = neighbours(np.abs(values), series)
    indexes = _leaping_indexes(np.abs(values), previous_sizes, next_sizes, tolerance, include_dips=include_dips)
    if not indexes:
        return
    if only_season_records:
        size = pl.col(name).abs()
        is_record = table.select(size == size.max().over("series", "season_id")).to_series().to_numpy()
        indexes = [index for index in indexes if is_record[index]]

    season_ids = table["season_id"].to_numpy()
    for index in indexes[:MAX_CANDIDATES]:
        row = table.row(index, named=True)
        peers = np.flatnonzero(series == series[index])
        peers = peers[peers != index]
        kind = Peers.ALL
        if row["season_id"] is not None:
            season_peers = peers[season_ids[peers] == row["season_id"]]
            if len(season_peers) >= MIN_PEERS:
                kind = Peers.SAME_SEASON
                peers = season_peers

        peer_values = values[peers].tolist()
        if stands_out(row[name], peer_values, tolerance, include_dips=include_dips):
            yield Spike(
                row=row,
                value=row[name],
                is_between_neighbours=not np.isnan(previous_sizes[index]) and not np.isnan(next_sizes[index]),
                peer_values=peer_values,
                first_peer_row=table["row"][int(peers[0])],
                peers=kind,
            )


def neighbours(sizes: Array, series: Array) -> tuple[Array, Array]:
    """Return the previous size and the next size for each position. Beyond the ends of a series they are NaN."""
    continues_series = series[1:] == series[:-1]
    previous_sizes = np.full(len(sizes), np.nan)
    previous_sizes[1:] = np.where(continues_series, sizes[:-1], np.nan)
    next_sizes = np.full(len(sizes), np.nan)
    next_sizes[:-1] = np.where(continues_series, sizes[1:], np.nan)
    return previous_sizes, next_sizes


def count_leaps(values: Array, ratio: float) -> int:
    """Return how many values of one series are more than `ratio` times both of their neighbours."""
    sizes = np.abs(values)
    return int((sizes[1:-1] > ratio * np.maximum(sizes[:-2], sizes[2:])).sum())


def _leaping_indexes(
    sizes: Array, previous_sizes: Array, next_sizes: Array, tolerance: Tolerance, *, include_dips: bool
) -> list[int]:
    """Return the indexes of the sizes that are far above, or far below, both their neighbours, the farthest first."""
    # `fmax` and `fmin` skip a missing neighbour. A size of 0 gives a leap that is not finite, which is dropped below.
    with np.errstate(all="ignore"):
        leaps = sizes / np.fmax(previous_sizes, next_sizes)
        if include_dips:
            dips = np.fmin(previous_sizes, next_sizes) / sizes
            leaps = np.fmax(leaps, dips)
    indexes = np.flatnonzero((leaps > tolerance.high) & np.isfinite(leaps))
    farthest_first: list[int] = indexes[np.argsort(-leaps[indexes], kind="stable")].tolist()
    return farthest_first
