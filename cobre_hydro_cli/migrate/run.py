"""Run the steps of each release in turn, and check the result as the new release would."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from msgspec import Struct

from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.targets import Target
from cobre_hydro_cli.findings import Finding, Place, pointer
from cobre_hydro_cli.migrate import form, keep, origin
from cobre_hydro_cli.migrate.draft import Draft
from cobre_hydro_cli.migrate.notes import Kind, Note, Said, Sayings, did, differs, left
from cobre_hydro_cli.migrate.releases import RELEASES, page
from cobre_hydro_cli.parsers import encoding
from cobre_hydro_cli.parsers.faults import UnreadableError
from cobre_hydro_cli.parsers.positions import Positions
from cobre_hydro_cli.pipeline.check import Checked, Outcome
from cobre_hydro_cli.rules.registry import RULES

_Log = list[tuple[str, str, Said]]  # the release, the step's name, and what it said
_POLICIES_LOAD = range(11, 14)  # the only releases that read a policy trained by the one before


class Migration(Struct, frozen=True):
    source: Outcome
    to: Target
    notes: dict[Kind, list[Note]]
    result: Outcome | None = None  # None if the source is unusable
    inputs: dict[str, bytes] = {}  # every input of the result
    changes: dict[str, bytes | None] = {}  # None for a file that goes


def migrate(source: Checked, to: Target) -> Migration:
    outcome = source.outcome(with_blocking=True)
    if source.blocking:
        return Migration(outcome, to, _notes([], {}, source.blocking, outcome.target))
    draft = Draft(source, to)
    if faults := form.unusable(draft):
        log = [(outcome.target, "form", said) for said in faults]
        return Migration(outcome, to, _notes(log, _texts_of(draft, faults), [], outcome.target))

    log = list(_through_releases(draft, is_detected=outcome.detected))
    log += _named(to.name, "saved-form", _resave(draft))
    result = draft.check(inputs := draft.contents())
    if _is_readable(result):
        kept = [entry for step in keep.STEPS for entry in _named(to.name, step.__name__, step(draft, result.study))]
        if kept:
            result = draft.check(inputs := draft.contents())
        log += kept + _named(to.name, "same-values", keep.same_values(draft, result.study))
    log += _named(to.name, "stored-policy", _stored_policy(draft)) + _named(to.name, "form", form.refused(draft))
    # An error that the user chose to ignore before the migration is not news after it.
    accepted = {(f.rule, f.hydro_id) for f in source.findings if f.severity == "error" and f not in outcome.findings}
    errors = [f for f in result.findings if f.severity == "error" and (f.rule, f.hydro_id) not in accepted]
    texts = {file: data.decode() for file, data in inputs.items() if file.endswith(".json")}
    return Migration(outcome, to, _notes(log, texts, errors, to.name), result.outcome(), inputs, draft.changes(inputs))


def _through_releases(draft: Draft, *, is_detected: bool) -> Iterator[tuple[str, str, Said]]:
    source = draft.source
    for step in page.STEPS if source.is_page else ():
        yield from _named(source.name, step.__name__, step(draft))
    # A detected case may be from any release of its shape. A step does nothing where it finds the new form.
    start = origin.oldest_alike(source) if is_detected else source.minor
    for minor, release in RELEASES.items():
        for step in release.STEPS if start < minor <= draft.to.minor else ():
            yield from _named(Target(minor).name, step.__name__, step(draft))
        for change in release.CHANGES if source.minor < minor <= draft.to.minor else ():
            if change.bears_on(draft):
                yield Target(minor).name, "solver", differs(change.file, change.message)


def _named(release: str, name: str, sayings: Iterable[Said]) -> _Log:
    return [(release, name.replace("_", "-"), said) for said in sayings]


def _is_readable(result: Checked) -> bool:
    """Whether values can be resolved. If not, its errors say why."""
    return bool(result.study.case.plants and result.study.case.stages) and result.study.case.intact(files.HYDROS)


def _resave(draft: Draft) -> Sayings:
    for file in draft.refused_as_saved():
        draft.resave(file)
        yield did(
            file, "saved as UTF-8" if file.endswith(".json") else "saved with zstd, in the solver's columns and types"
        )


def _stored_policy(draft: Draft) -> Sayings:
    if all(minor in _POLICIES_LOAD for minor in range(draft.source.minor + 1, draft.to.minor + 1)):
        return
    policy, cause = draft.json(files.CONFIG, "policy"), f"{draft.to.solver} refuses a policy that an older one wrote"
    if policy.get("boundary"):
        message = f"{cause}. Migrate and train the boundary study too, or convert its policy again, and point here."
        yield left(
            Place(files.CONFIG, ("policy", "boundary")), message, '"boundary": {"path": "../next/output/policy"}'
        )
    if policy.get("mode") in ("warm_start", "resume"):
        yield left(Place(files.CONFIG, ("policy", "mode")), f"{cause}. Train afresh once.", '"mode": "fresh"')
    elif draft.json(files.CONFIG, "training").get("enabled") is False and draft.json(files.CONFIG, "simulation").get(
        "enabled"
    ):
        yield left(Place(files.CONFIG, ("training", "enabled")), f"{cause}. Train once.", '"enabled": true')


def _texts_of(draft: Draft, faults: list[Said]) -> dict[str, str]:
    texts = {}
    for file in {said.place.file for said in faults if said.place.file.endswith(".json")}:
        try:
            texts[file], _ = encoding.decode(file, draft.saved(file))
        except UnreadableError:  # its fault has no place in the text
            continue
    return texts


def _notes(log: _Log, texts: dict[str, str], errors: list[Finding], release: str) -> dict[Kind, list[Note]]:
    notes: dict[Kind, list[Note]] = {"steps": [], "assumed": [], "behaviour": [], "left": []}
    positions = {file: Positions(text) for file, text in texts.items()}
    for at, name, said in log:
        place, line, column = said.place, said.place.line, said.place.column
        if place.file in positions and (place.offset is not None or place.path is not None):
            offset = positions[place.file].offset(place.path or ()) if place.offset is None else place.offset
            line, column = positions[place.file].line_and_column(offset)
        path = None if place.path is None else pointer(place.path)
        notes[said.kind].append(Note(at, name, place.file, line, column, path, place.row, said.message, said.example))
    notes["left"] += [
        Note(release, f.rule, f.file, f.line, f.column, f.pointer, f.row, f"{f.message}. {f.help}", RULES[f.rule].good)
        for f in errors
    ]
    return notes
