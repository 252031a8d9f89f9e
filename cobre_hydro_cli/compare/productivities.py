"""Find the effects of the changes on each plant's derived and accumulated productivity."""

from __future__ import annotations

from collections.abc import Iterator

from msgspec.structs import replace

from cobre_hydro_cli.compare.change import SMALLEST_EFFECT, Change, changes_from_rows, differs
from cobre_hydro_cli.compare.pair import PLANT_PERIOD_KEYS, Pair
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.resolve import productivity
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.resolve.tiers import KEYS

_DERIVED = f"derived_{productivity.NAME}"
_ACCUMULATED = f"accumulated_{productivity.NAME}"


def changes(pair: Pair) -> Iterator[Change]:
    both = pair.side_by_side(_productivities(pair.old), _productivities(pair.new))

    # A productivity that both cases state is an edit and not an effect. It is compared in `stage_values.py`.
    derived = both.filter(pl.col("is_derived") | pl.col("is_derived:new"))
    yield from _column_changes(pair, derived, productivity.NAME, name=_DERIVED)
    yield from _column_changes(pair, both, _ACCUMULATED, name=_ACCUMULATED)


def _productivities(study: Study) -> pl.DataFrame:
    is_derived = ~pl.col("tabled") & pl.col("inline").is_null()
    table = study.productivity.frame.select(*KEYS, study.productivity.value(productivity.NAME), is_derived=is_derived)
    return table.with_columns(productivity.accumulated(study.case, table[productivity.NAME]))


def _column_changes(pair: Pair, both: pl.DataFrame, column: str, name: str) -> Iterator[Change]:
    rows = both.select(*PLANT_PERIOD_KEYS, old=column, new=f"{column}:new")
    changed = rows.filter(differs("old", "new", SMALLEST_EFFECT))
    for change in changes_from_rows(pair.alignment, changed, name):
        if isinstance(change.old, float) and isinstance(change.new, float):
            # The accumulated productivity of every plant upstream shifts by the same amount.
            # Stating that shift lets the report put those plants on one line.
            yield replace(change, how=f"{change.new - change.old:+.4g} MW per m3/s")
        else:
            yield change
