"""What the solver said, as findings, without what we have said already."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator

from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.record import Case
from cobre_hydro_cli.findings import Fault, Finding, Place
from cobre_hydro_cli.pipeline.solver import Answer, Said, Solver
from cobre_hydro_cli.rules import run
from cobre_hydro_cli.rules.subjects import solver as rules
from cobre_hydro_cli.text import shorten

_ITEM = re.compile(r"\[[A-Z]\w+\] (?=\S+\.(?:json|parquet))")  # one error holds many, each led by its kind and file
_FILE = re.compile(r"(?:\w+/)?\w+\.(?:json|parquet)\b")
_PLANT = re.compile(r"\b(?:[Hh]ydro|hydro_id|hydro id)[ =](?:EntityId\()?(-?\d{1,9})\b")
_FIELD = re.compile(r"\bfield ((?:\w+(?:\[\d+\])*\.?)+):")
_LINE = re.compile(r" at line (\d+) column (\d+)")
# We check a part of these, so the solver may have found something else in them.
_SHARED = (files.STAGES, files.BUSES, files.PENALTIES, files.CONFIG, files.PUMPING, files.CONSTRAINTS)


def findings(case: Case, solver: Solver, answer: Answer, ours: list[Finding], shown: list[Finding]) -> list[Finding]:
    """An error of the solver stands even if ours was ignored, since the case does not load."""
    name, errors = solver.name, [finding for finding in shown if finding.severity == "error"]
    found: run.Found = []
    if answer.failure:
        remedy = "Mend any other errors first; if it still fails, report it to the solver's authors."
        found.append((rules.solver_failed, Fault(Place(files.CONFIG), None, f"{name} {answer.failure}", remedy)))
    for rule, said, known in (
        (rules.solver_error, answer.errors, errors),
        (rules.solver_warning, answer.warnings, ours),
    ):
        faults = dict.fromkeys(fault for item in said for fault in _faults(case, item, name))
        found += [(rule, fault) for fault in faults if not any(_is_same(finding, fault) for finding in known)]
    return run.locate(case, found)


def _faults(case: Case, said: Said, name: str) -> Iterator[Fault]:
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


def _is_same(ours: Finding, theirs: Fault) -> bool:
    """The solver often charges a plant's fault to another file than we do."""
    if ours.hydro_id is not None and theirs.hydro_id is not None:
        return ours.hydro_id == theirs.hydro_id and (ours.severity == "error" or ours.file == theirs.place.file)
    if ours.file != theirs.place.file:
        return theirs.place.file in ours.message and ours.rule.startswith("file-")
    if ours.pointer and (ours.file in _SHARED or ours.severity != "error"):
        words = set(re.findall(r"\w+_\w+", f"{ours.pointer} {ours.message}"))
        return ours.hydro_id is not None or ours.line == theirs.place.line or any(w in theirs.message for w in words)
    return True
