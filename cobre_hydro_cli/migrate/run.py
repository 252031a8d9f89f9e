"""Run the steps of each release in turn, and check the result as the new release would."""

from __future__ import annotations

from msgspec import Struct

from cobre_hydro_cli.case.reading import detect
from cobre_hydro_cli.case.targets import Target
from cobre_hydro_cli.checking import Checked, Outcome
from cobre_hydro_cli.findings import Finding, Severity
from cobre_hydro_cli.migrate import origin
from cobre_hydro_cli.migrate.checks import changed_values, input_formats, references, stored_policy
from cobre_hydro_cli.migrate.draft import Draft
from cobre_hydro_cli.migrate.log import LogEntry, as_notes, entries
from cobre_hydro_cli.migrate.notes import Kind, Note, Remark, UnusableError
from cobre_hydro_cli.migrate.releases import RELEASES, reference
from cobre_hydro_cli.migrate.steps import comparison, file_encodings, preserve_values

FORMAT_CHECK = "form"  # The name under which the report lists faults in the format of a file.
SOLVER_CHANGE = "solver"  # The name under which it lists changes in the solver's behaviour.

# In a file where the format check found a fault, these rules would only repeat it.
_RULES_COVERED_BY_FORMAT_CHECK = ("key-missing", "case-incomplete", "file-moved")


class Migration(Struct, frozen=True):
    source: Outcome
    to: Target
    notes: dict[Kind, list[Note]]
    result: Outcome | None = None  # None if the source is unusable.
    inputs: dict[str, bytes] = {}  # The content of every input file of the result.
    changes: dict[str, bytes | None] = {}  # The content of each changed file, or None if it is removed.


def migrate(source: Checked, to: Target, given: Target | None = None) -> Migration:
    """Return the source case rewritten for the release `to`. Nothing is written to disk.

    `given` is the target that the user gave or configured. The source may have been read as a later one.
    """
    if source.blocking:
        return _stopped(source, to, log=[])

    draft = Draft(source, to)
    log = []
    if draft.source_is_detected:
        log += entries(draft.source, "origin", origin.assumptions(draft.source, to, given))

    source_faults = input_formats.faults_of_source(draft)
    if not source_faults:
        try:
            log += _run_release_steps(draft)
        except UnusableError as error:
            source_faults = [error.remark]
    if source_faults:
        if given is None:
            log = []  # A stopped migration reports the detected release only if that overrules the user's target.
        return _stopped(source, to, log + entries(draft.source, FORMAT_CHECK, source_faults))

    result = _run_final_steps(draft, log)
    return _finished(source, draft, result, log)


def _stopped(source: Checked, to: Target, log: list[LogEntry]) -> Migration:
    """Return a migration with no result, whose notes say what is wrong with the source."""
    notes = as_notes(log, source.blocking, source.study.target, source.study.case.texts)
    return Migration(source.outcome(with_blocking=True), to, notes)


def _run_release_steps(draft: Draft) -> list[LogEntry]:
    log = []
    if draft.source.is_reference:
        for step in reference.STEPS:
            log += entries(draft.source, step.__name__, step(draft))

    # A detected case may be from any release of its shape, so it gets the steps of them all.
    # That is safe, because a step does nothing where it finds the new form.
    oldest_minor = draft.source.minor
    if draft.source_is_detected:
        oldest_minor = detect.oldest_of_shape(draft.source)

    for minor, release in RELEASES.items():
        if not oldest_minor < minor <= draft.to.minor:
            continue
        target = Target(minor)
        for step in release.STEPS:
            log += entries(target, step.__name__, step(draft))
        for change in release.CHANGES:
            if minor > draft.source.minor:
                log += entries(target, SOLVER_CHANGE, change.remarks(draft, target.name))
            elif draft.source.minor < draft.to.minor:
                log += entries(target, SOLVER_CHANGE, change.assumptions(draft, target.name))
    return log


def _run_final_steps(draft: Draft, log: list[LogEntry]) -> Checked:
    """Run the steps that depend on how the new release reads the draft, add them to the log, and return the result.

    A check is slow, so the draft is checked again only after a step has reported something.
    """
    result = draft.check()
    resaved = entries(draft.to, "saved-forms", file_encodings.resave_refused_files(draft, result))
    if resaved:
        log.extend(resaved)
        result = draft.check()

    if not comparison.comparable_plants(draft.old, result.study):
        return result
    for step in preserve_values.STEPS:
        preserved = entries(draft.to, step.__name__, step(draft, result.study))
        if preserved:
            log.extend(preserved)
            result = draft.check()
    return result


def _finished(source: Checked, draft: Draft, result: Checked, log: list[LogEntry]) -> Migration:
    """Return the migration, with notes on all that is still wrong with its result."""
    to = draft.to
    format_faults = input_formats.faults_of_result(draft)
    log = [
        *log,
        *entries(to, "same-values", changed_values.report_changed_values(draft, result.study)),
        *entries(to, "same-values", changed_values.report_plants_not_compared(draft, result.study)),
        *entries(to, "stored-policy", stored_policy.report_stored_policy(draft)),
        *entries(to, FORMAT_CHECK, format_faults),
        *entries(to, "links", references.faults(draft)),
    ]
    errors = _errors_to_report(source, result, format_faults)
    inputs = draft.contents()
    return Migration(
        source=source.outcome(with_blocking=True),
        to=to,
        notes=as_notes(log, errors, to, result.study.case.texts),
        result=result.outcome(),
        inputs=inputs,
        changes=draft.changes(inputs),
    )


def _errors_to_report(source: Checked, result: Checked, format_faults: list[Remark]) -> list[Finding]:
    """Return the errors of the result, except those that were ignored in the source or are reported already."""
    ignored_in_source = set()
    for finding in source.findings:
        if finding.severity == Severity.ERROR and source.settings.is_ignored(finding.rule, finding.hydro_id):
            ignored_in_source.add((finding.rule, finding.hydro_id))
    malformed_files = {fault.place.file for fault in format_faults}

    errors = []
    for finding in result.findings:
        was_ignored = (finding.rule, finding.hydro_id) in ignored_in_source
        is_reported = finding.rule in _RULES_COVERED_BY_FORMAT_CHECK and finding.file in malformed_files
        if finding.severity == Severity.ERROR and not was_ignored and not is_reported:
            errors.append(finding)
    return errors
