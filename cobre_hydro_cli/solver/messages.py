"""What the solver said, as findings."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator

from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.record import Case
from cobre_hydro_cli.findings import Fault, Finding, Place
from cobre_hydro_cli.rules.locate import Violation, locate
from cobre_hydro_cli.rules.rule import Rule
from cobre_hydro_cli.rules.subjects import solver as rules
from cobre_hydro_cli.solver.validation import Answer, Solver, SolverMessage
from cobre_hydro_cli.text import count, shorten

_ITEM = re.compile(r"\[[A-Z]\w+\] (?=\S+\.(?:json|parquet))")  # one error holds many, each led by its kind and file
_FILE = re.compile(r"(?:\w+/)?\w+\.(?:json|parquet)\b")
_PLANT = re.compile(r"\b(?:[Hh]ydro|hydro_id|hydro id)[ =](?:EntityId\()?(-?\d{1,9})\b")
_FIELD = re.compile(r"\bfield ((?:\w+(?:\[\d+\])*\.?)+):")
_LINE = re.compile(r" at line (\d+) column (\d+)")


def errors(case: Case, solver: Solver, answer: Answer) -> list[Finding]:
    """Return the solver's errors, or the reason why it gave no verdict."""
    if answer.failure:
        remedy = "Run the solver's own validation on the case. If that fails too, report it to the solver's authors."
        fault = Fault(Place(files.CONFIG), None, f"{solver.name} {answer.failure}", remedy)
        return locate(case, [Violation(rules.solver_failed, fault)])
    return _as_findings(case, solver, rules.solver_error, answer.errors)


def warnings(case: Case, solver: Solver, answer: Answer) -> list[Finding]:
    return _as_findings(case, solver, rules.solver_warning, answer.warnings)


def errors_held_back(case: Case, solver: Solver) -> list[Finding]:
    message = f"the validation of {solver.name} was not run, because it would repeat the errors in this report"
    remedy = "Fix the errors, then run `validate --solver` again. The solver may find more."
    return _held_back(case, message, remedy)


def warnings_held_back(case: Case, solver: Solver, warning_count: int) -> list[Finding]:
    message = f"this report leaves out {count(warning_count, 'warning')} of {solver.name}, which may repeat our own"
    remedy = "Fix or ignore the warnings in this report, then run `validate --solver` again."
    return _held_back(case, message, remedy)


def _held_back(case: Case, message: str, remedy: str) -> list[Finding]:
    fault = Fault(Place(files.CONFIG), None, message, remedy)
    return locate(case, [Violation(rules.solver_held_back, fault)])


def _as_findings(case: Case, solver: Solver, rule: Rule, messages: list[SolverMessage]) -> list[Finding]:
    faults: list[Fault] = []
    for said in messages:
        faults += _faults(case, said, solver.name)
    distinct_faults = dict.fromkeys(faults)
    return locate(case, [Violation(rule, fault) for fault in distinct_faults])


def _faults(case: Case, said: SolverMessage, name: str) -> Iterator[Fault]:
    whole = said.message.replace(f"{case.root}{os.sep}", "")
    for text in _ITEM.split(whole)[1:] or [whole]:
        named = (said.file or "").removeprefix(f"{case.root}{os.sep}"), *_FILE.findall(text)
        known = (file for tail in named for file in files.INPUTS if tail in (file, file.rpartition("/")[2]))
        file = next(known, files.CONFIG)
        place = Place(file)
        if (field := _FIELD.search(text)) and file in case.texts and case.intact(file):
            place = Place(file, tuple(int(key) if key.isdigit() else key for key in re.findall(r"\w+", field[1])))
        if line := _LINE.search(text):
            place = Place(file, line=int(line[1]), column=int(line[2]))
        plant = _PLANT.search(f"{said.entity or ''} {text}")
        message = shorten(" ".join(text.removeprefix(file).lstrip(": ").split()).rstrip("."), 600)
        yield Fault(place, int(plant[1]) if plant else None, message, f"This is from {name}; see its manual.")
