"""Everything that differs between two cases."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Hashable
from pathlib import Path

from msgspec import Struct
from msgspec.structs import replace

from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.load import load
from cobre_hydro_cli.checking import Checked, check_case
from cobre_hydro_cli.compare import blocks, effects, inputs, plants, series, stages
from cobre_hydro_cli.compare.change import Change, Pair
from cobre_hydro_cli.config import Settings
from cobre_hydro_cli.errors import CommandError
from cobre_hydro_cli.findings import Finding
from cobre_hydro_cli.parsers.faults import Cause
from cobre_hydro_cli.parsers.source import LFS_POINTER, Source


class Difference(Struct, frozen=True):
    old: Path | None
    new: Path | None
    changes: list[Change] = []
    effects: list[Change] = []
    findings_added: list[Finding] = []
    findings_removed: list[Finding] = []
    other_files: list[str] = []
    targets: tuple[str, ...] = ()  # of the sides that there are
    labels: dict[int, str] = {}
    stage_ids: list[int] = []

    def __bool__(self) -> bool:
        return any((self.changes, self.effects, self.findings_added, self.findings_removed, self.other_files))


def compare(old: Source | None, new: Source | None, overrides: Settings) -> Difference:
    """A case that was added or deleted has one side."""
    sides = [side for side in (old, new) if side]
    contents = [{file: inputs.content(side, file) for file in inputs.input_names(side)} for side in sides]
    for side, found in zip(sides, contents, strict=True):
        if pointers := [file for file, data in found.items() if data and data.startswith(LFS_POINTER)]:
            raise CommandError(f"{side.root / pointers[0]} is a Git LFS pointer, not the data. Run `git lfs pull`.")
    same = Difference(old.root if old else None, new.root if new else None)
    if old and new and contents[0] == contents[1]:
        return same
    checked = [_checked(side, overrides) for side in sides]
    studies, findings = [one.study for one in checked], [one.outcome().findings for one in checked]
    blank = replace(
        same,
        targets=tuple(study.target.name for study in studies),
        labels={plant: study.case.label(plant) for study in studies for plant in study.case.names},
        stage_ids=studies[-1].stage_ids,
    )
    if not (old and new):
        changes = list(plants.alone(studies[0].case, (), "added" if new else "removed"))
        return replace(blank, changes=changes, **{"findings_added" if new else "findings_removed": findings[0]})
    pair = Pair(studies[0], studies[1], plants.match(studies[0].case, studies[1].case))
    whole = replace(
        blank,
        changes=sorted(_changes(pair), key=lambda change: -change.size),
        effects=sorted(_effects(pair), key=lambda change: -change.size),
        findings_added=_only_in(findings[1], {}, findings[0], pair.ids),
        findings_removed=_only_in(findings[0], pair.ids, findings[1], {}),
        other_files=inputs.other_files(old, new),
    )
    if whole or len(set(blank.targets)) == 1:
        return whole
    # An empty column is no change of meaning, but it can change which release loads the case.
    return replace(whole, changes=[Change(None, None, "target", None, blank.targets[0], blank.targets[1])])


def _checked(source: Source, overrides: Settings) -> Checked:
    """A configured target is today's. A side from before a migration is read as the release that it was for."""
    checked = check_case(source, overrides)
    causes = {cause for cause, _ in checked.study.case.faults}
    if checked.settings.target and not overrides.target and causes & {Cause.KEY_OTHER_RELEASE, Cause.KEY_MISSING}:
        detected = load(source)
        if len(detected.faults) < len(checked.study.case.faults):
            return check_case(source, replace(overrides, target=detected.target))
    return checked


def _changes(pair: Pair) -> list[Change]:
    own = stages.values(pair, list(plants.fields(pair)))
    found = [
        *own,
        *stages.models(pair),
        *blocks.changes(pair),
        *stages.as_written(pair),
        *series.tables(pair),
        *series.start(pair),
    ]
    if pair.old.case.known_ids is not None and pair.new.case.known_ids is not None:
        found += plants.alone(pair.old.case, pair.ids, "removed")
        found += plants.alone(pair.new.case, pair.ids.values(), "added")
    before = {after: plant for plant, after in pair.ids.items()}

    def is_read(change: Change) -> bool:
        """What one side could not read would show as removed."""
        file, plant = change.file or "", change.hydro_id
        if file == files.HYDROS and not change.stages:  # compared as written
            return True
        needed = (file, files.MODELS) if change.name.startswith(("productivity", "model")) else (file,)
        sides = (pair.old.case, before.get(plant) if plant is not None else None), (pair.new.case, plant)
        return all(case.intact(name, hydro_id) for case, hydro_id in sides for name in needed)

    return [*filter(is_read, (*found, *inputs.global_values(pair))), *inputs.unread(pair)]


def _effects(pair: Pair) -> list[Change]:
    needs = (files.HYDROS, files.MODELS, files.STAGES, files.GEOMETRY, files.CURVES, files.PLANES, files.PRODUCTIVITY)
    if any(file in needs for study in (pair.old, pair.new) for file, _ in study.case.damaged):
        return []
    return [*effects.surfaces(pair), *effects.productivities(pair)]


def _only_in(
    these: list[Finding], their_ids: dict[int, int], others: list[Finding], ids: dict[int, int]
) -> list[Finding]:
    """A finding is the same wherever its line, row or plant has moved."""

    def identity(finding: Finding, renumbering: dict[int, int]) -> Hashable:
        plant = finding.hydro_id if finding.hydro_id is None else renumbering.get(finding.hydro_id, finding.hydro_id)
        return finding.rule, finding.severity, finding.file, plant, re.sub(r"/\d+", "", finding.pointer or "")

    left, found = Counter(identity(finding, ids) for finding in others), []
    for finding in these:
        left[key := identity(finding, their_ids)] -= 1
        found += [finding] * (left[key] < 0)
    return found
