"""What a rule is: a check, its documentation, and how the engine treats its findings."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from enum import Enum, auto
from typing import Any, NamedTuple

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.targets import Behaviour, Target
from cobre_hydro_cli.findings import Fault, Severity
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.rules.tolerances import Tolerance

Faults = Iterator[Fault]
Grade = Callable[[Target], Severity | None]  # Gives the severity for a target. None switches the rule off.


class Phase(Enum):
    """When a rule runs."""

    DATA = auto()  # First, on every plant.
    PHYSICS = auto()  # Then on the plants whose data is usable, because these rules compute with it.


class Merging(Enum):
    """Which of a rule's faults become findings."""

    NONE = auto()  # Each fault is a finding.
    BY_PLANT = auto()  # Only the first fault of each plant is a finding.
    # Only the first fault in each field of each plant is a finding. Many failing plants in one file give one finding.
    BY_FIELD_AND_TABLE = auto()
    BY_TABLE = auto()  # Each fault is a finding, but many failing plants in one file give one finding.


class StopsFit(Enum):
    """Whether an error of the rule stops `fit-fpha` and `resolve`."""

    ALWAYS = auto()  # The data is unusable, even if the user ignores the rule.
    UNLESS_IGNORED = auto()
    NEVER = auto()  # The fit can use the data, and only the solver fails on it.


class Rule(NamedTuple):
    id: str
    grade: Grade
    check: Callable[[Any], Iterable[Fault]]
    # The documentation, which `explain` shows.
    what: str
    why: str
    bad: str
    good: str
    tolerances: tuple[Tolerance, ...]
    # How the engine treats the rule. The function `rule` describes these.
    phase: Phase
    merging: Merging
    reads: Callable[[Study], Any] | None
    needs: tuple[str, ...]
    unless: tuple[str, ...]
    uses: tuple[str, ...] | None
    stops_fit: StopsFit
    fixable: bool


def rule(
    rule_id: str,
    grade: Grade,
    *,
    what: str,
    why: str,
    bad: str,
    good: str,
    tolerances: tuple[Tolerance, ...] = (),
    phase: Phase = Phase.DATA,
    merging: Merging = Merging.NONE,
    reads: Callable[[Study], Any] | None = None,
    needs: tuple[str, ...] = (files.HYDROS,),
    unless: tuple[str, ...] = (),
    uses: tuple[str, ...] | None = None,
    stops_fit: StopsFit = StopsFit.UNLESS_IGNORED,
    fixable: bool = False,
) -> Callable[[Callable[[Any], Iterable[Fault]]], Rule]:
    """Make a rule of a function that takes a `Study` and yields faults.

    reads: Builds an object from the study, which the function then takes instead. The rules of a phase share it.
    needs: The files that must have been read whole, for the case and for the plant that a fault is about.
    unless: The rules that explain this one. Its fault is dropped if one of them has a finding on the same plant.
    uses: The fields on which a fault depends, besides its own. A finding of `unless` that blames only other fields
        does not explain the fault. None stands for all fields. `rules/fields.py` has groups of them.
    fixable: Whether `validate --fix` removes the fault.
    """

    def with_check(check: Callable[[Any], Iterable[Fault]]) -> Rule:
        return Rule(
            id=rule_id,
            grade=grade,
            check=check,
            what=what,
            why=why,
            bad=bad,
            good=good,
            tolerances=tolerances,
            phase=phase,
            merging=merging,
            reads=reads,
            needs=needs,
            unless=unless,
            uses=uses,
            stops_fit=stops_fit,
            fixable=fixable,
        )

    return with_check


def found_elsewhere(rule_id: str, grade: Grade, *, what: str, why: str, bad: str, good: str) -> Rule:
    """Return a rule with no check of its own. The fit or the solver finds its faults, and reports them under it."""
    return rule(rule_id, grade, what=what, why=why, bad=bad, good=good)(lambda study: ())


def graded(severity: Severity, when: Behaviour = targets.ALWAYS, otherwise: Severity | None = None) -> Grade:
    """Return a grade that is `severity` for the targets that have the behaviour `when`, or else `otherwise`."""

    def grade(target: Target) -> Severity | None:
        if target.has(when):
            return severity
        return otherwise

    return grade


def refused(when: Behaviour = targets.ALWAYS, otherwise: Severity | None = None) -> Grade:
    """Return the grade for data that the solver fails on, although Cobre's Hydro Plants reference allows it.

    That is an error for a release, and a warning for the `reference` target.
    """

    def grade(target: Target) -> Severity | None:
        if not target.has(when):
            return otherwise
        if target.is_reference:
            return Severity.WARNING
        return Severity.ERROR

    return grade


ERROR = graded(Severity.ERROR)
WARNING = graded(Severity.WARNING)
NOTE = graded(Severity.NOTE)
REFUSED = refused()

# The rules that point at one wrong value of a plant, and so explain the other findings that it causes.
# If a plant has findings of several, the first in this order is named as the cause.
WRONG_VALUE_RULES = (
    "value-placeholder",
    "power-disagrees",
    "head-disagrees",
    "geometry-row-off",
    "storage-disagrees",
    "tables-swapped",
    "fit-flow-out-of-scale",
)
# The rules that say that a plant's natural inflow is wrong.
WRONG_INFLOW_RULES = (
    "inflow-out-of-scale",
    "link-implausible",
    "inflows-not-incremental",
    "inflow-tables-disagree",
    "inflow-zero",
)
