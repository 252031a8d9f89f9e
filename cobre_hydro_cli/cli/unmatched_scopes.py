"""Report the entries of `ignore` and `select` that match nothing in any case of a run of `validate`.

One entry may be meant for only some of the cases, so no single case can tell that it is useless.
"""

from __future__ import annotations

import os
from collections import defaultdict
from pathlib import Path

from msgspec.structs import replace

from cobre_hydro_cli import config
from cobre_hydro_cli.case import discover
from cobre_hydro_cli.case.plant_names import as_plant_id
from cobre_hydro_cli.checking import Checked, Outcome, UnmatchedScope, absent_plants
from cobre_hydro_cli.config import RuleScope, Settings
from cobre_hydro_cli.errors import CommandError
from cobre_hydro_cli.findings import Finding, Severity
from cobre_hydro_cli.rules.registry import RULES
from cobre_hydro_cli.rules.subjects.settings import ignore_unused
from cobre_hydro_cli.text import as_sentence

# `validate` alone cannot tell whether the fit or the solver would find something.
_RULES_OF_OTHER_RUNS = ("fit-deviation", "fit-tolerance-missed", "solver-")


def of_case(checked: Checked, overrides: Settings) -> list[UnmatchedScope]:
    """Return the entries, of the command line and of the configuration, that match nothing in this case."""
    case = checked.study.case
    unmatched = absent_plants(case, overrides, is_configured=False)
    if not _wants_note(overrides, checked.settings):
        return unmatched

    configured = config.for_case(case.root)
    unmatched += absent_plants(case, configured, is_configured=True)
    without_plant = {entry.scope for entry in unmatched if entry.is_configured}
    for scope in sorted(configured.ignore - without_plant, key=str):
        if _ignores_nothing(checked, scope.with_plant_id(case.names)):
            unmatched.append(UnmatchedScope(scope, is_configured=True))
    return unmatched


def _wants_note(overrides: Settings, settings: Settings) -> bool:
    """A `select` in the configuration does not hide the note, because that `select` may be what the note is about."""
    is_ignored = RuleScope(ignore_unused.id) in settings.ignore
    return not is_ignored and not overrides.is_ignored(ignore_unused.id, None)


def _ignores_nothing(checked: Checked, scope: RuleScope) -> bool:
    """Return whether the rule has no finding in the scope, although nothing kept it from finding one."""
    study = checked.study
    rule = RULES[scope.rule_id]
    if rule.id.startswith(_RULES_OF_OTHER_RUNS) or rule.grade(study.target) is None:
        return False
    if study.case.damaged or study.excluded:
        return False
    for finding in checked.findings:
        if finding.rule == rule.id and scope.plant in (None, finding.hydro_id):
            return False
        # This finding may stand in for that of the rule.
        if finding.rule in rule.unless and (scope.plant is None or finding.hydro_id in (scope.plant, None)):
            return False
    return True


def refuse_unknown_names(outcomes: list[Outcome]) -> None:
    """Raise CommandError if the command line names a plant that none of the cases has."""
    absent = _unmatched_in_all(outcomes, is_configured=False)
    if absent:
        raise CommandError(absent[0].absent_plant_error)


def with_notes(outcomes: list[Outcome]) -> list[Outcome]:
    """Add a note on each entry of a configuration that matches nothing, if the run covers all of its cases."""
    if not any(outcome.unmatched for outcome in outcomes):
        return outcomes
    outcomes_by_file = defaultdict(list)
    for outcome in outcomes:
        outcomes_by_file[config.file_for_case(outcome.root)].append(outcome)

    notes_by_root = {}
    for file, group in outcomes_by_file.items():
        unmatched = _unmatched_in_all(group, is_configured=True)
        if file is not None and unmatched and _covers_every_case(group, file):
            root = group[0].root
            notes_by_root[root] = [_note(entry, file, root) for entry in unmatched]
    return [replace(outcome, findings=outcome.findings + notes_by_root.get(outcome.root, [])) for outcome in outcomes]


def _unmatched_in_all(outcomes: list[Outcome], *, is_configured: bool) -> list[UnmatchedScope]:
    entries_by_scope = defaultdict(list)
    for outcome in outcomes:
        for entry in outcome.unmatched:
            if entry.is_configured == is_configured:
                entries_by_scope[entry.scope].append(entry)

    unmatched = []
    for entries in entries_by_scope.values():
        if len(entries) == len(outcomes):
            # A plant counts as absent only if it is absent from every case.
            unmatched.append(min(entries, key=lambda entry: entry.is_plant_absent))
    return unmatched


def _covers_every_case(outcomes: list[Outcome], file: Path) -> bool:
    checked_paths = {os.path.realpath(outcome.root) for outcome in outcomes}
    for root in discover.below(file.parent):
        if os.path.realpath(root) in checked_paths:
            continue
        try:
            if config.file_for_case(root) == file:
                return False
        except CommandError:
            continue  # That case has a configuration of its own, and a fault in it is no concern of this run.
    return True


def _note(entry: UnmatchedScope, file: Path, root: Path) -> Finding:
    scope = entry.scope
    remedy = f"Remove it from {file.name}."
    if entry.is_plant_absent:
        message = f"the entry `{scope}` matches nothing, because no plant is named `{scope.plant}`"
        remedy = f"{entry.name_hint}Change the name in {file.name}, or remove the entry."
    elif scope.plant is None:
        message = f"`{scope.rule_id}` is ignored, but it has no finding"
    else:
        message = f"`{scope.rule_id}` is ignored for plant `{scope.plant}`, but it has no finding on that plant"
        if as_plant_id(str(scope.plant)) is not None:
            remedy += " If the plants were renumbered, give the plant's name in place of its id."

    return Finding(
        rule=ignore_unused.id,
        severity=Severity.NOTE,
        file=Path(os.path.relpath(file, root)).as_posix(),
        line=config.line_of(scope, file),
        column=1,
        pointer=None,
        row=None,
        hydro_id=None,
        message=as_sentence(message),
        help=remedy,
    )
