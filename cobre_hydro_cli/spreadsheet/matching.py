"""Match the rows of a CSV file with those of the stored table, in whatever order they are."""

from collections import defaultdict, deque
from collections.abc import Iterator

from msgspec import Struct

from cobre_hydro_cli.show.table import key_columns
from cobre_hydro_cli.spreadsheet.cells import Columns, Value
from cobre_hydro_cli.spreadsheet.rounding import FEWEST_SAVED_DIGITS, comparable

_ALL_DIGITS = 17  # This many significant digits identify any float64.
# A spreadsheet may round a tie the other way than we do. At this many digits, the two still agree.
_COARSE_DIGITS = 6


class _Comparison(Struct, frozen=True):
    """Two rows are the same row if they agree in these columns, to this many significant digits."""

    names: list[str]
    digits: int = FEWEST_SAVED_DIGITS


def match_rows(new: Columns, stored: Columns) -> dict[int, int]:
    """Return the stored row of each new row that has one. No stored row is used twice."""
    shared_names = [name for name in new if name in stored]
    if not shared_names:
        return {}
    new_rows = list(range(len(new[shared_names[0]])))
    stored_rows = list(range(len(stored[shared_names[0]])))

    matches: dict[int, int] = {}
    for comparison in _comparisons(shared_names):
        if not comparison.names or not new_rows:
            continue
        candidates: dict[tuple[Value, ...], deque[int]] = defaultdict(deque)
        for stored_row, signature in _signatures(stored, stored_rows, comparison):
            candidates[signature].append(stored_row)
        for new_row, signature in _signatures(new, new_rows, comparison):
            if candidates.get(signature):
                matches[new_row] = candidates[signature].popleft()

        taken = set(matches.values())
        new_rows = [row for row in new_rows if row not in matches]
        stored_rows = [row for row in stored_rows if row not in taken]
    return matches


def _comparisons(names: list[str]) -> Iterator[_Comparison]:
    """Yield the ways to match rows, the surest first. Each is tried on the rows that the earlier ones left."""
    keys = key_columns(names)
    # Whole rows come before keys, because a faulty table may have the same keys in several rows.
    yield _Comparison(names, _ALL_DIGITS)
    yield _Comparison(names)
    yield _Comparison(names, _COARSE_DIGITS)
    yield _Comparison(keys)
    # The user may have corrected one key, such as a stage or a volume, and left the values of the row.
    if keys != names:
        for key in keys:
            yield _Comparison([name for name in names if name != key])
    yield _Comparison(keys, _COARSE_DIGITS)


def _signatures(columns: Columns, rows: list[int], comparison: _Comparison) -> Iterator[tuple[int, tuple[Value, ...]]]:
    """Return each row with the values by which it is compared."""
    compared_columns = []
    for name in comparison.names:
        values = columns[name]
        compared_columns.append([comparable(values[row], comparison.digits) for row in rows])
    return zip(rows, zip(*compared_columns, strict=True), strict=True)
