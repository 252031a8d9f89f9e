"""Find the values of a table that the rows around them show to be mistyped.

Unlike a spike, such a value need not be far from the others. The exact way in which it differs gives it away.
Each function takes a table that has a `series` column, and is sorted by series and then by time.
The named column has no nulls.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

from cobre_hydro_cli.lazy import Array, np, pl
from cobre_hydro_cli.rules.plausibility.analysis.spikes import MAX_CANDIDATES, Peers, Spike, neighbours

MIN_EQUAL_ROWS = 3  # It takes this many rows with one value to show that a value was meant to be the same.
MIN_POSITIVE_ROWS = 4  # It takes this many positive values to show that a series has no negative ones.
SAME_SIZE_RATIO = 3.0  # A negative value within this ratio of a neighbour's size is that of a normal period.
DIGIT_MATCH = 0.002  # In powers of ten. A ratio this near to one is a moved decimal point, and no real change.
ROUGH_DIGIT_MATCH = 0.06  # The same for a ratio of two columns, which varies a little with the head.


def moved_points(table: pl.DataFrame, name: str, *, may_dip: bool) -> Iterator[Spike]:
    """Yield each value that has the digits of the equal values around it, and its decimal point elsewhere."""
    values = table[name].to_numpy()
    previous, following = neighbours(values, table["series"].to_numpy())
    usual = np.where(np.isnan(previous), following, previous)
    neighbours_agree = np.isnan(following) | (following == usual)
    lone_changes = np.flatnonzero(neighbours_agree & (values != usual))
    with np.errstate(all="ignore"):
        is_moved = _is_power_of_ten(values[lone_changes] / usual[lone_changes], DIGIT_MATCH)

    for index in lone_changes[is_moved][:MAX_CANDIDATES].tolist():
        row = table.row(index, named=True)
        of_plant = table.filter(hydro_id=row["hydro_id"])
        equal_rows = of_plant.filter(pl.col(name) == usual[index])
        is_alone = (of_plant[name] == row[name]).sum() == 1
        if not is_alone or equal_rows.height < MIN_EQUAL_ROWS:
            continue

        # A real change applies to every block of a stage, and may come at either end of the study or be an outage.
        is_one_block = row.get("block_id") is not None and row["stage_id"] in equal_rows["stage_id"]
        is_between_neighbours = not np.isnan(previous[index]) and not np.isnan(following[index])
        may_be_outage = may_dip and row[name] < usual[index]
        if is_one_block or (is_between_neighbours and not may_be_outage):
            yield _spike(table, index, name, equal_rows)


def _is_power_of_ten(ratios: Array, margin: float) -> Array:
    """Return where a ratio is 10, 0.1, 100 and so on, within a margin in powers of ten."""
    exponents = np.log10(ratios)
    whole_exponents = np.round(exponents)
    return np.asarray((np.abs(exponents - whole_exponents) < margin) & (whole_exponents != 0))


def wrong_signs(table: pl.DataFrame, name: str) -> Iterator[Spike]:
    """Yield each value that is the only negative one of its series, and is as large as a value beside it."""
    values = table[name].to_numpy()
    if not (values < 0).any():
        return
    series = table["series"].to_numpy().astype(np.int64)  # With another type, each search below would copy it.
    # A series that reaches 0 may well go below it.
    is_not_positive = values <= 0
    counts = Counter(series[is_not_positive].tolist())
    lone_series_ids = [series_id for series_id, count in counts.items() if count == 1]
    for series_id in lone_series_ids[:MAX_CANDIDATES]:
        start = int(np.searchsorted(series, series_id, side="left"))
        end = int(np.searchsorted(series, series_id, side="right"))
        index = start + int(np.argmax(is_not_positive[start:end]))
        beside = [other for other in (index - 1, index + 1) if start <= other < end]
        size_ratios = -values[index] / values[beside]
        has_usual_size = ((size_ratios > 1 / SAME_SIZE_RATIO) & (size_ratios < SAME_SIZE_RATIO)).any()
        if has_usual_size and end - start > MIN_POSITIVE_ROWS:
            yield _spike(table, index, name, table[beside])


def lone_dips(table: pl.DataFrame, name: str, partner: str) -> Iterator[Spike]:
    """Yield each value that loses a digit while its partner column does not.

    An outage lowers a plant's flow and its power together, so their ratio stays as it is in the rows beside it.
    """
    table = table.drop_nulls(partner)
    values = table[name].to_numpy()
    series = table["series"].to_numpy()
    with np.errstate(all="ignore"):
        ratios = values / table[partner].to_numpy()
        # `fmin` skips a missing neighbour.
        ratio_dips = ratios / np.fmin(*neighbours(ratios, series))
        value_dips = values / np.fmin(*neighbours(values, series))
        is_dip = _is_power_of_ten(ratio_dips, ROUGH_DIGIT_MATCH) & (ratio_dips < 1) & (value_dips < 1 / SAME_SIZE_RATIO)

    for index in np.flatnonzero(is_dip)[:MAX_CANDIDATES].tolist():
        beside = [
            other for other in (index - 1, index + 1) if 0 <= other < len(series) and series[other] == series[index]
        ]
        yield _spike(table, index, name, table[beside])


def _spike(table: pl.DataFrame, index: int, name: str, peers: pl.DataFrame) -> Spike:
    row = table.row(index, named=True)
    return Spike(
        row=row, value=row[name], peer_values=peers[name].to_list(), first_peer_row=peers["row"][0], peers=Peers.BESIDE
    )
