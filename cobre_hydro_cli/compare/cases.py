"""Compare two cases: check each one, match their plants and stages, and collect the changes of every subject."""

from __future__ import annotations

from pathlib import Path

from msgspec import Struct
from msgspec.structs import replace

from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.load import load
from cobre_hydro_cli.checking import Checked, check_case
from cobre_hydro_cli.compare import (
    added_periods,
    block_limits,
    constraints,
    energy,
    incomplete,
    initial_state,
    input_files,
    models,
    parameters,
    physical_size,
    plants,
    power,
    productivities,
    pumps,
    shared_values,
    stage_blocks,
    stage_values,
    tables,
)
from cobre_hydro_cli.compare.change import Change
from cobre_hydro_cli.compare.energy import EnergyTotal
from cobre_hydro_cli.compare.entries import MatchedEntries
from cobre_hydro_cli.compare.expired_findings import has_expired
from cobre_hydro_cli.compare.findings import unmatched_findings
from cobre_hydro_cli.compare.horizon import Alignment, align
from cobre_hydro_cli.compare.incomplete import Incomplete
from cobre_hydro_cli.compare.matching import match_plants
from cobre_hydro_cli.compare.pair import Pair
from cobre_hydro_cli.config import Settings
from cobre_hydro_cli.findings import Finding
from cobre_hydro_cli.parsers.faults import Cause
from cobre_hydro_cli.parsers.source import Source
from cobre_hydro_cli.resolve.study import Study

# Productivity and power are worked out from these files, so they mean nothing if one of the files is damaged.
_FILES_BEHIND_EFFECTS = (
    files.HYDROS,
    files.MODELS,
    files.STAGES,
    files.GEOMETRY,
    files.CURVES,
    files.PLANES,
    files.PRODUCTIVITY,
)
_SIGNS_OF_ANOTHER_RELEASE = {Cause.KEY_OTHER_RELEASE, Cause.KEY_MISSING}


class Difference(Struct, frozen=True):
    """All that differs between two cases. As a boolean, it is false if nothing differs."""

    old: Path | None  # None if the case was added.
    new: Path | None  # None if the case was deleted.
    changes: list[Change] = []
    effects: list[Change] = []  # What follows from the changes, for productivity and power.
    findings_added: list[Finding] = []
    findings_removed: list[Finding] = []
    other_files: list[str] = []  # The solver's other inputs that differ.
    names_in_other_files: dict[str, list[str]] = {}  # The keys or columns that differ in each of those.
    alignment: Alignment = Alignment()  # It has no stages unless two cases were read.
    unusual_in_added_periods: list[Change] = []  # These are not changes. See added_periods.py.
    baselines: added_periods.Baselines = {}  # What the added stages were compared with.
    energy_totals: list[EnergyTotal] = []
    incomplete: list[Incomplete] = []

    # Reports need these two to put the changes into words.
    targets: tuple[str, ...] = ()  # One for each case that was read.
    labels: dict[int, str] = {}  # By plant id.

    def __bool__(self) -> bool:
        if self.incomplete:
            return True
        return any((self.changes, self.effects, self.findings_added, self.findings_removed, self.other_files))


def compare(old: Source | None, new: Source | None, overrides: Settings, stages_by_id: bool = False) -> Difference:
    """Return what differs between two cases. `old` is None for an added case, and `new` for a deleted one."""
    if old is not None and new is not None:
        return _compare_two(old, new, overrides, stages_by_id)
    if new is not None:
        return _added_case(new, overrides)
    if old is not None:
        return _deleted_case(old, overrides)
    return Difference(None, None)


def _added_case(source: Source, overrides: Settings) -> Difference:
    input_files.read_all(source)  # This refuses a Git LFS pointer.
    checked = _check(source, overrides)
    return replace(
        _empty_difference(None, source.root, [checked.study]),
        changes=plants.added(checked.study.case),
        findings_added=checked.outcome().findings,
    )


def _deleted_case(source: Source, overrides: Settings) -> Difference:
    input_files.read_all(source)  # This refuses a Git LFS pointer.
    checked = _check(source, overrides)
    return replace(
        _empty_difference(source.root, None, [checked.study]),
        changes=plants.removed(checked.study.case),
        findings_removed=checked.outcome().findings,
    )


def _compare_two(old: Source, new: Source, overrides: Settings, stages_by_id: bool) -> Difference:
    if input_files.read_all(old) == input_files.read_all(new):
        return Difference(old.root, new.root)

    old_checked = _check(old, overrides)
    new_checked = _check(new, overrides)
    new_ids = match_plants(old_checked.study.case, new_checked.study.case)
    alignment = align(old_checked.study, new_checked.study, stages_by_id)
    pair = Pair(old_checked.study, new_checked.study, new_ids, alignment)
    findings = unmatched_findings(old_checked.outcome().findings, new_checked.outcome().findings, new_ids)
    matched = _match_entries(pair)
    changes = _read_in_both_cases(pair, _changes(pair) + _entry_changes(pair, matched))
    changes += input_files.damaged_file_changes(pair)
    baselines = added_periods.baselines(pair)
    unusual = added_periods.unusual_values(pair, baselines, matched, changes)
    other_inputs = input_files.other_inputs_that_differ(pair)
    scale = physical_size.system_scale(pair.new)
    difference = replace(
        _empty_difference(old.root, new.root, [pair.old, pair.new]),
        changes=physical_size.ranked(changes, scale),
        effects=physical_size.ranked(_effects(pair), scale),
        findings_added=findings.added,
        findings_removed=[finding for finding in findings.removed if not has_expired(finding, pair, changes)],
        other_files=list(other_inputs),
        names_in_other_files=other_inputs,
        alignment=alignment,
        unusual_in_added_periods=physical_size.ranked(_read_in_both_cases(pair, unusual), scale),
        baselines=baselines,
        energy_totals=energy.totals(pair, scale, changes),
        incomplete=incomplete.gaps(pair),
    )

    # Cases with the same meaning may still be for different releases, for example if one has an extra empty column.
    old_target, new_target = difference.targets
    if not difference and old_target != new_target:
        return replace(difference, changes=[Change(None, None, "target", None, old_target, new_target)])
    return difference


def _check(source: Source, overrides: Settings) -> Checked:
    """Check the case for its configured target, or for its detected target if that fits its shape better.

    The configuration names the current target, but the old case may be from before a migration.
    """
    checked = check_case(source, overrides)
    if overrides.target or not checked.settings.target:
        return checked

    read_faults = checked.study.case.faults
    causes = {cause for cause, _ in read_faults}
    if causes & _SIGNS_OF_ANOTHER_RELEASE:
        as_detected = load(source)
        if len(as_detected.faults) < len(read_faults):
            return check_case(source, replace(overrides, target=as_detected.target))
    return checked


def _empty_difference(old: Path | None, new: Path | None, studies: list[Study]) -> Difference:
    """Return a difference with no changes. The labels of the last study take precedence."""
    labels = {}
    for study in studies:
        for hydro_id in study.case.names:
            labels[hydro_id] = study.case.label(hydro_id)
    targets = tuple(study.target.name for study in studies)
    return Difference(old, new, targets=targets, labels=labels)


def _changes(pair: Pair) -> list[Change]:
    changes = stage_values.changes(pair, plants.field_changes(pair))
    changes += models.changes(pair)
    changes += block_limits.changes(pair)
    changes += stage_values.unresolved_changes(pair)
    changes += tables.changes(pair)
    changes += initial_state.changes(pair)
    # A plant whose id could not be read would seem to be missing.
    if pair.old.case.known_ids is not None and pair.new.case.known_ids is not None:
        changes += plants.removed(pair.old.case, matched_ids=pair.new_ids.keys())
        changes += plants.added(pair.new.case, matched_ids=pair.new_ids.values())
    changes += shared_values.changes(pair)
    changes += stage_blocks.changes(pair)
    return changes


def _entry_changes(pair: Pair, matched: MatchedEntries) -> list[Change]:
    return [
        *pumps.changes(pair, matched.stations),
        *parameters.changes(pair, matched.parameters, matched.renaming),
        *constraints.changes(pair, matched.constraints, matched.renaming),
    ]


def _match_entries(pair: Pair) -> MatchedEntries:
    """Constraints are matched last, because their terms name stations and parameters."""
    stations = pumps.match(pair)
    matched_parameters = parameters.match(pair)
    renaming = constraints.renaming_of(pair, stations, matched_parameters)
    return MatchedEntries(stations, matched_parameters, constraints.match(pair, renaming), renaming)


def _read_in_both_cases(pair: Pair, changes: list[Change]) -> list[Change]:
    """Drop the changes to values that one case could not read, because those values would seem to be removed."""
    old_ids = pair.old_ids

    def is_intact(file: str, new_id: int | None) -> bool:
        old_id = None
        if new_id is not None:
            old_id = old_ids.get(new_id)
        return pair.old.case.intact(file, old_id) and pair.new.case.intact(file, new_id)

    def was_read(change: Change) -> bool:
        # The fields of a plant are compared as written, whatever errors the plant has.
        if change.file == files.HYDROS and not change.stages:
            return True
        if change.name.startswith(("productivity", "model")) and not is_intact(files.MODELS, change.hydro_id):
            return False
        return is_intact(change.file or "", change.hydro_id)

    return [change for change in changes if was_read(change)]


def _effects(pair: Pair) -> list[Change]:
    for file, _ in pair.old.case.damaged | pair.new.case.damaged:
        if file in _FILES_BEHIND_EFFECTS:
            return []
    return [*power.changes(pair), *productivities.changes(pair)]
