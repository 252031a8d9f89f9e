"""Collect the remarks of a migration, and turn them into the notes of its report."""

from __future__ import annotations

from collections.abc import Iterable

from msgspec import Struct

from cobre_hydro_cli.case.targets import Target
from cobre_hydro_cli.findings import Finding
from cobre_hydro_cli.migrate.notes import Kind, Note, Remark
from cobre_hydro_cli.parsers.faults import Cause
from cobre_hydro_cli.parsers.positions import Positions, spot
from cobre_hydro_cli.rules.registry import RULES

_READING_RULES = frozenset(Cause)


class LogEntry(Struct, frozen=True):
    release: Target
    step_name: str
    remark: Remark


def entries(release: Target, step_name: str, remarks: Iterable[Remark]) -> list[LogEntry]:
    """Return a log entry for each remark. Steps are generators, so this is also what runs them."""
    return [LogEntry(release, step_name.replace("_", "-"), remark) for remark in remarks]


def as_notes(
    log: list[LogEntry], errors: list[Finding], release: Target, texts: dict[str, str]
) -> dict[Kind, list[Note]]:
    """Return the notes of each section of the report.

    `errors` come from checking the case against `release`, and are listed as left to the user.
    `texts` has the text of each file, from which the line numbers are worked out.
    """
    positions = {file: Positions(text) for file, text in texts.items()}
    notes: dict[Kind, list[Note]] = {kind: [] for kind in Kind}
    for entry in log:
        remark = entry.remark
        location = spot(remark.place, positions)
        note = Note(entry.release.name, entry.step_name, *location, remark.message, remark.example)
        notes[remark.kind].append(note)

    # A step may already have reported, with a better remedy, what a rule finds at the same place.
    reported_places = {(note.file, note.pointer) for note in notes[Kind.LEFT] if note.pointer}
    for error in errors:
        if (error.file, error.pointer) not in reported_places:
            notes[Kind.LEFT].append(_note_of_error(error, release))
    return notes


def _note_of_error(error: Finding, release: Target) -> Note:
    return Note(
        release=release.name,
        name=error.rule,
        file=error.file,
        line=error.line,
        column=error.column,
        pointer=error.pointer,
        row=error.row,
        message=f"{error.message} {error.help}",
        example=_example_of_rule(error.rule),
    )


def _example_of_rule(rule_id: str) -> str:
    rule = RULES[rule_id]
    if rule_id in _READING_RULES:
        # A rule about reading files has a general example, which may name another key than the error does.
        # The good form of that example is only clear beside the bad form.
        return f"{rule.bad}  ->  {rule.good}"
    return rule.good
