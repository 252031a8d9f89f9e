"""What a rule is, and the few helpers that checks share."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from typing import Any, Literal, NamedTuple

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.targets import Behaviour, Target
from cobre_hydro_cli.findings import Fault, Place, RelatedValue, Severity
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.rules.tolerances import Tolerance
from cobre_hydro_cli.text import apart

Faults = Iterator[Fault]
Check = Callable[[Study], Iterable[Fault]]
Advice = Callable[[dict[str, Any]], tuple[str, tuple[RelatedValue, ...]]]  # from a row, the remedy and related places
Grade = Callable[[Target], Severity | None]  # None switches the rule off

# Whether an error stops `fit-fpha` and `resolve`: always if the data is unusable, never if it is sound
# and only the target fails on it.
StopsFit = Literal["always", "unless ignored", "never"]


class Rule(NamedTuple):
    id: str
    grade: Grade
    what: str
    why: str
    bad: str
    good: str
    check: Check
    stops_fit: StopsFit
    needs: tuple[str, ...]  # files that must have been read whole, for the case and for the plant
    unless: tuple[str, ...]  # rules that, having fired on a plant, already explain this one
    fixable: bool
    tolerances: tuple[Tolerance, ...]


def rule(
    rule_id: str,
    grade: Grade,
    *,
    what: str,
    why: str,
    bad: str,
    good: str,
    stops_fit: StopsFit = "unless ignored",
    needs: tuple[str, ...] = (files.HYDROS,),
    unless: tuple[str, ...] = (),
    fixable: bool = False,
    tolerances: tuple[Tolerance, ...] = (),
) -> Callable[[Check], Rule]:
    return lambda check: Rule(
        rule_id, grade, what, why, bad, good, check, stops_fit, needs, unless, fixable, tolerances
    )


def found_elsewhere(rule_id: str, grade: Grade, *, what: str, why: str, bad: str, good: str) -> Rule:
    """For what takes more than a study to find, such as a fit. A step of the pipeline reports it."""
    return rule(rule_id, grade, what=what, why=why, bad=bad, good=good)(lambda _: ())


def graded(severity: Severity, when: Behaviour = targets.ALWAYS, otherwise: Severity | None = None) -> Grade:
    return lambda target: severity if target.has(when) else otherwise


def refused(when: Behaviour = targets.ALWAYS, otherwise: Severity | None = None) -> Grade:
    """For what the solver fails on and the page allows: an error for a release, a warning for `reference`."""
    return lambda target: ("warning" if target.is_reference else "error") if target.has(when) else otherwise


ERROR, WARNING, NOTE, REFUSED = graded("error"), graded("warning"), graded("note"), refused()


# The rules that name a wrong value. They explain whatever else that value upsets.
WRONG_VALUE_RULES = (
    *("value-placeholder", "power-disagrees", "head-disagrees", "geometry-row-off", "storage-disagrees"),
    "tables-swapped",
)
WRONG_INFLOW_RULES = ("inflow-out-of-scale", "link-implausible", "inflows-not-incremental", "inflow-tables-disagree")


def by_plant(rows: pl.DataFrame) -> Iterator[tuple[dict[str, Any], list[int]]]:
    """One fault in many rows is one finding: each plant's first row, and the stages of all its rows."""
    if rows.is_empty():
        return
    stage = pl.col("stage_id") if "stage_id" in rows.columns else pl.lit(None, pl.Int32)
    grouped = rows.with_columns(all_stages=stage).group_by("hydro_id", maintain_order=True)
    folded = grouped.agg(pl.exclude("all_stages").first(), pl.col("all_stages").drop_nulls())
    for first in folded.iter_rows(named=True):
        yield first, first["all_stages"]


def row_faults(study: Study, file: str, rows: pl.DataFrame, message: str, remedy: str | Advice) -> Faults:
    """A fault per plant, at its first row. `message` may name `{stages}` and that row's columns, with `_` for `:`."""
    for row, stages in by_plant(rows):
        values = {key.replace(":", "_"): value for key, value in row.items()}
        numbers = {key: value for key, value in values.items() if isinstance(value, float) and f"{{{key}}}" in message}
        values |= zip(numbers, apart(*numbers.values()), strict=True)
        said = message.format(stages=study.stages_text(stages), **values)
        advice = (remedy, ()) if isinstance(remedy, str) else remedy(row)
        yield Fault(Place(file, row=row["row"]), row["hydro_id"], said, *advice)


def repeats(items: Iterable[tuple[Any, Any]]) -> Iterator[tuple[Any, Any]]:
    """From (key, item) pairs: each item whose key came before, with the first that had it."""
    first: dict[Any, Any] = {}
    for key, item in items:
        if key in first:
            yield item, first[key]
        first.setdefault(key, item)
