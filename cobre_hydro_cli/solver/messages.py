"""Turn the errors and warnings of the solver's own validation into findings."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from pathlib import PurePosixPath

from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.record import Case
from cobre_hydro_cli.findings import Fault, Finding, Place
from cobre_hydro_cli.rules.locate import Violation, locate
from cobre_hydro_cli.rules.rule import Rule
from cobre_hydro_cli.rules.subjects import solver as rules
from cobre_hydro_cli.solver.validation import Answer, Solver, SolverMessage
from cobre_hydro_cli.text import count, shorten

# One message of the solver may list many items, and each starts like "[InvalidValue] system/hydros.json".
_START_OF_ITEM = re.compile(r"\[[A-Z]\w+\] (?=\S+\.(?:json|parquet))")
_FILE = re.compile(r"(?:\w+/)?\w+\.(?:json|parquet)\b")
_PLANT = re.compile(r"\b(?:[Hh]ydro|hydro_id|hydro id)[ =](?:EntityId\()?(-?\d{1,9})\b")  # As in "Hydro 12".
_FIELD = re.compile(r"\bfield ((?:\w+(?:\[\d+\])*\.?)+):")  # As in "field thermals[0].bus_id:".
_LINE_AND_COLUMN = re.compile(r" at line (\d+) column (\d+)")
_LONGEST_MESSAGE_CHARACTERS = 600


def errors(case: Case, solver: Solver, answer: Answer) -> list[Finding]:
    """Return the solver's errors, or the reason why its validation did not finish."""
    if answer.failure:
        remedy = "Run the solver's own validation on the case. If that fails too, report it to the solver's authors."
        fault = Fault(Place(files.CONFIG), None, f"{solver.name} {answer.failure}", remedy)
        return locate(case, [Violation(rules.solver_failed, fault)])
    return _as_findings(case, solver, rules.solver_error, answer.errors)


def warnings(case: Case, solver: Solver, answer: Answer) -> list[Finding]:
    return _as_findings(case, solver, rules.solver_warning, answer.warnings)


def errors_held_back(case: Case, solver: Solver) -> list[Finding]:
    """Return a finding that says why the solver's validation was not run."""
    message = f"the validation of {solver.name} was not run, because it would repeat the errors in this report"
    remedy = "Fix the errors, then run `validate --solver` again. The solver may find more."
    return _held_back(case, message, remedy)


def warnings_held_back(case: Case, solver: Solver, warning_count: int) -> list[Finding]:
    """Return a finding that says why the solver's warnings are not shown."""
    message = (
        f"this report leaves out {count(warning_count, 'warning')} of {solver.name}, "
        "which may repeat those of cobre-hydro"
    )
    remedy = "Fix or ignore the warnings in this report, then run `validate --solver` again."
    return _held_back(case, message, remedy)


def _held_back(case: Case, message: str, remedy: str) -> list[Finding]:
    fault = Fault(Place(files.CONFIG), None, message, remedy)
    return locate(case, [Violation(rules.solver_held_back, fault)])


def _as_findings(case: Case, solver: Solver, rule: Rule, messages: list[SolverMessage]) -> list[Finding]:
    faults: list[Fault] = []
    for message in messages:
        faults += _faults(case, message, solver)
    distinct_faults = dict.fromkeys(faults)
    return locate(case, [Violation(rule, fault) for fault in distinct_faults])


def _faults(case: Case, message: SolverMessage, solver: Solver) -> Iterator[Fault]:
    """Yield a fault for each item of the message."""
    case_prefix = f"{case.root}{os.sep}"
    whole_text = message.message.replace(case_prefix, "")
    blamed_file = (message.file or "").removeprefix(case_prefix)
    _, *items = _START_OF_ITEM.split(whole_text)

    for text in items or [whole_text]:
        file = _first_input_among([blamed_file, *_FILE.findall(text)])
        hydro_id = _plant_named_in(f"{message.entity or ''} {text}")
        remedy = f"This message comes from {solver.name}. See the solver's manual for the field that the message names."
        yield Fault(_place_named_in(text, file, case), hydro_id, _tidied(text, file), remedy)


def _first_input_among(names: list[str]) -> str:
    """Return the first input file that is named, with or without its folder. If none is, return config.json."""
    for name in names:
        for file in files.INPUTS:
            if name in (file, PurePosixPath(file).name):
                return file
    return files.CONFIG


def _plant_named_in(text: str) -> int | None:
    match = _PLANT.search(text)
    if match is None:
        return None
    return int(match[1])


def _place_named_in(text: str, file: str, case: Case) -> Place:
    position = _LINE_AND_COLUMN.search(text)
    if position is not None:
        return Place(file, line=int(position[1]), column=int(position[2]))
    field = _FIELD.search(text)
    if field is None or file not in case.texts or not case.intact(file):
        return Place(file)

    path: list[str | int] = []
    for key in re.findall(r"\w+", field[1]):
        if key.isdigit():
            path.append(int(key))
        else:
            path.append(key)
    return Place(file, tuple(path))


def _tidied(text: str, file: str) -> str:
    """Return the text on one line, without the name of the file before it or a full stop after it."""
    words = text.removeprefix(file).lstrip(": ").split()
    return shorten(" ".join(words).rstrip("."), _LONGEST_MESSAGE_CHARACTERS)
