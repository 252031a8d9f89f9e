"""Run the steps of each release in turn, and check the result as the new release would."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from msgspec import Struct

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.formats.columns import OTHER_TABLES
from cobre_hydro_cli.case.targets import Target
from cobre_hydro_cli.checking import Checked, Outcome
from cobre_hydro_cli.findings import Finding, Place, Severity
from cobre_hydro_cli.migrate import origin
from cobre_hydro_cli.migrate.checks import input_formats, references
from cobre_hydro_cli.migrate.draft import Draft
from cobre_hydro_cli.migrate.notes import Kind, Note, Remark, Remarks, UnusableError, did, differs, left
from cobre_hydro_cli.migrate.releases import RELEASES, reference
from cobre_hydro_cli.migrate.steps import preserve_values
from cobre_hydro_cli.parsers.faults import Cause
from cobre_hydro_cli.parsers.positions import Positions, spot
from cobre_hydro_cli.rules.registry import RULES

_Log = list[tuple[str, str, Remark]]  # the release, the step's name, and what it said
_SAID_BY_FORM = ("key-missing", "case-incomplete", "file-moved")


class Migration(Struct, frozen=True):
    source: Outcome
    to: Target
    notes: dict[Kind, list[Note]]
    result: Outcome | None = None  # None if the source is unusable
    inputs: dict[str, bytes] = {}  # every input of the result
    changes: dict[str, bytes | None] = {}  # None for a file that goes


def migrate(source: Checked, to: Target, given: Target | None = None) -> Migration:
    """`given` is the target that the user gave or configured, which the source may not have been read as."""
    outcome, texts = source.outcome(with_blocking=True), source.study.case.texts
    if source.blocking:
        return Migration(outcome, to, _notes([], texts, source.blocking, outcome.target))
    draft = Draft(source, to)
    log = _named(outcome.target, "origin", origin.assumptions(draft.source, to, given) if outcome.detected else ())
    try:
        faults = input_formats.unusable(draft)
        log += [] if faults else list(_through_releases(draft, is_detected=outcome.detected))
    except UnusableError as error:
        faults = [error.said]
    if faults:
        log = (log if given else []) + _named(outcome.target, "form", faults)
        return Migration(outcome, to, _notes(log, texts, [], outcome.target))

    result = draft.check()
    if said := _named(to.name, "saved-forms", _saved_forms(draft, result)):
        log, result = log + said, draft.check()
    if preserve_values.comparable(draft.old, result.study):
        for step in preserve_values.STEPS:
            if said := _named(to.name, step.__name__, step(draft, result.study)):
                log, result = log + said, draft.check()
        log += _named(to.name, "same-values", preserve_values.same_values(draft, result.study))
    log += _named(to.name, "same-values", preserve_values.not_compared(draft, result.study))
    log += _named(to.name, "stored-policy", _stored_policy(draft))
    log += _named(to.name, "form", faults := input_formats.refused(draft))
    log += _named(to.name, "links", references.broken(draft))
    notes = _notes(log, result.study.case.texts, _errors(source, result, faults), to.name)
    return Migration(outcome, to, notes, result.outcome(), inputs := draft.contents(), draft.changes(inputs))


def _errors(source: Checked, result: Checked, faults: list[Remark]) -> list[Finding]:
    """Those of the result, less what the user ignored already and what the check of the form has said."""
    errors = [finding for finding in source.findings if finding.severity == Severity.ERROR]
    ignored = {(f.rule, f.hydro_id) for f in errors if source.settings.is_ignored(f.rule, f.hydro_id)}
    said = {(rule, fault.place.file) for fault in faults for rule in _SAID_BY_FORM}
    found = (finding for finding in result.findings if finding.severity == Severity.ERROR)
    return [f for f in found if (f.rule, f.hydro_id) not in ignored and (f.rule, f.file) not in said]


def _through_releases(draft: Draft, *, is_detected: bool) -> Iterator[tuple[str, str, Remark]]:
    source = draft.source
    for step in reference.STEPS if source.is_reference else ():
        yield from _named(source.name, step.__name__, step(draft))
    # A detected case may be from any release of its shape. A step does nothing where it finds the new form.
    start = origin.oldest_alike(source) if is_detected else source.minor
    for minor, release in RELEASES.items():
        for step in release.STEPS if start < minor <= draft.to.minor else ():
            yield from _named(Target(minor).name, step.__name__, step(draft))
        for change in release.CHANGES if source.minor < minor <= draft.to.minor else ():
            if change.bears_on(draft):
                message = change.message if isinstance(change.message, str) else change.message(draft)
                yield Target(minor).name, "solver", differs(change.file, message)


def _named(release: str, name: str, sayings: Iterable[Remark]) -> _Log:
    return [(release, name.replace("_", "-"), said) for said in sayings]


def _saved_forms(draft: Draft, result: Checked) -> Remarks:
    """What `validate --fix` would mend, where the new release refuses it."""
    refused = {f.file for f in result.findings if f.severity == Severity.ERROR and RULES[f.rule].fixable}
    for file in sorted({*refused, *draft.mistyped()}):
        if file in result.study.case.clean_tables and file not in OTHER_TABLES:
            draft.put(file, result.study.case.clean_tables[file])
        draft.resave(file)
        yield did(file, "saved as UTF-8" if file.endswith(".json") else "saved with zstd, in the solver's own types")


def _stored_policy(draft: Draft) -> Remarks:
    if all(Target(minor).has(targets.READS_LAST_POLICY) for minor in range(draft.source.minor + 1, draft.to.minor + 1)):
        return
    policy, cause = draft.json(files.CONFIG, "policy"), f"{draft.to.solver} refuses a policy that an older one wrote"
    if policy.get("boundary"):
        message = f"{cause}. Migrate and train the boundary study too, or convert its policy again, and point here."
        yield left(
            Place(files.CONFIG, ("policy", "boundary")), message, '"boundary": {"path": "../next/output/policy"}'
        )
    trains = draft.json(files.CONFIG, "training").get("enabled") is not False
    if policy.get("mode") in ("warm_start", "resume"):
        yield left(Place(files.CONFIG, ("policy", "mode")), f"{cause}. Train afresh once.", '"mode": "fresh"')
    elif not trains and draft.json(files.CONFIG, "simulation").get("enabled"):
        yield left(Place(files.CONFIG, ("training", "enabled")), f"{cause}. Train once.", '"enabled": true')


def _notes(log: _Log, texts: dict[str, str], errors: list[Finding], release: str) -> dict[Kind, list[Note]]:
    notes: dict[Kind, list[Note]] = {"steps": [], "assumed": [], "behaviour": [], "left": []}
    positions = {file: Positions(text) for file, text in texts.items()}
    for at, name, said in log:
        notes[said.kind].append(Note(at, name, *spot(said.place, positions), said.message, said.example))
    # A step may already have said, with a better remedy, what a rule finds at the same place.
    said_at = {(note.file, note.pointer) for note in notes["left"] if note.pointer}
    errors = [error for error in errors if (error.file, error.pointer) not in said_at]
    notes["left"] += [
        Note(release, f.rule, f.file, f.line, f.column, f.pointer, f.row, f"{f.message}. {f.help}", _example(f.rule))
        for f in errors
    ]
    return notes


def _example(rule_id: str) -> str:
    """A rule on reading has its example on some other key, which makes sense only beside its bad form."""
    rule = RULES[rule_id]
    return f"{rule.bad}  ->  {rule.good}" if rule_id in tuple(Cause) else rule.good
