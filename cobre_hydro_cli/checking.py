"""Read a case and check it under its settings."""

from __future__ import annotations

from pathlib import Path

from msgspec import Struct
from msgspec.structs import replace

from cobre_hydro_cli import config
from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.load import load
from cobre_hydro_cli.case.record import Case
from cobre_hydro_cli.case.targets import Target
from cobre_hydro_cli.config import RuleScope, Settings
from cobre_hydro_cli.errors import CommandError
from cobre_hydro_cli.findings import Fault, Finding, Place, Severity
from cobre_hydro_cli.parsers.faults import Cause
from cobre_hydro_cli.parsers.source import Folder, Source
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.rules import run
from cobre_hydro_cli.rules.locate import Violation, in_order, locate
from cobre_hydro_cli.rules.registry import RULES
from cobre_hydro_cli.rules.rule import StopsFit
from cobre_hydro_cli.rules.subjects import reading
from cobre_hydro_cli.solver import messages, validation
from cobre_hydro_cli.solver.validation import Solver
from cobre_hydro_cli.text import nearest, shown_path

_READING_RULE_IDS = frozenset(Cause)


class UnmatchedScope(Struct, frozen=True):
    """An entry of `ignore` or `select` that matches nothing in one case."""

    scope: RuleScope
    is_configured: bool  # It comes from the configuration file, and not from the command line.
    is_plant_absent: bool = False
    name_hint: str = ""  # A sentence that suggests a similar name, and ends with a space.

    @property
    def absent_plant_error(self) -> str:
        problem = f"`{self.scope}` matches nothing, because no plant is named `{self.scope.plant}`"
        return f"{problem}. {self.name_hint}Run `cobre-hydro show` to list the plants."


class Outcome(Struct, frozen=True):
    """What is reported of a case. It is small, so a run over many cases can keep them all."""

    root: Path
    target: str
    detected: bool  # Whether the target was detected, rather than given.
    plants: int
    stages: int
    findings: list[Finding]
    ignored: int
    strict: bool
    solver: str | None = None  # The name of the solver whose own validation ran too.
    unmatched: list[UnmatchedScope] = []

    @property
    def failed(self) -> bool:
        severities = {finding.severity for finding in self.findings}
        return Severity.ERROR in severities or (self.strict and Severity.WARNING in severities)

    def path(self, file: str = "") -> str:
        return shown_path(self.root / file)


class Checked(Struct, frozen=True):
    """A study with all its findings, including those that the settings ignore."""

    study: Study
    settings: Settings  # These have the id of each plant that the user named.
    findings: list[Finding]
    solver: Solver | None = None

    def is_ignored(self, finding: Finding) -> bool:
        return self.settings.is_ignored(finding.rule, finding.hydro_id)

    def shows(self, severity: Severity) -> bool:
        """Return whether there is a finding of this severity that the settings do not ignore."""
        return any(finding.severity is severity and not self.is_ignored(finding) for finding in self.findings)

    @property
    def blocking(self) -> list[Finding]:
        """The errors that stop a fit."""
        return [finding for finding in self.findings if self._stops_fit(finding)]

    def _stops_fit(self, finding: Finding) -> bool:
        if finding.severity is not Severity.ERROR:
            return False
        if finding.file in files.OTHERS and finding.rule in _READING_RULE_IDS:
            return False  # The fit does not read that file.
        stops_fit = RULES[finding.rule].stops_fit
        if stops_fit is StopsFit.UNLESS_IGNORED:
            return not self.is_ignored(finding)
        return stops_fit is StopsFit.ALWAYS

    def outcome(self, *, with_blocking: bool = False) -> Outcome:
        """Return what to report. With `with_blocking`, an error that stops a fit is shown even if it is ignored."""
        shown = []
        for finding in self.findings:
            if not self.is_ignored(finding) or (with_blocking and self._stops_fit(finding)):
                shown.append(finding)
        solver_name = None
        if self.solver is not None:
            solver_name = self.solver.name

        case = self.study.case
        return Outcome(
            root=case.root,
            target=case.target.name,
            detected=self.settings.target is None,
            plants=len(case.names),
            stages=len(case.stages),
            findings=shown,
            ignored=len(self.findings) - len(shown),
            strict=bool(self.settings.strict),
            solver=solver_name,
        )


def check_case(source: Path | Source, overrides: Settings) -> Checked:
    """Check the case with our own rules. `overrides` wins over the case's configuration."""
    checked = _check_with_own_rules(source, overrides)
    absent = absent_plants(checked.study.case, overrides, is_configured=False)
    if absent:
        raise CommandError(absent[0].absent_plant_error)
    return checked


def absent_plants(case: Case, settings: Settings, *, is_configured: bool) -> list[UnmatchedScope]:
    """Return the entries that give a name which no plant of the case has."""
    if case.known_ids is None or "" in case.names.values():
        return []  # The plant may be one whose id or name could not be read.
    entries = []
    for scope in sorted(settings.ignore.union(settings.select or ()), key=str):
        plant = scope.with_plant_id(case.names).plant
        if not isinstance(plant, str):
            continue
        hint = ""
        similar_name = nearest(plant, case.names.values())
        if similar_name is not None:
            hint = f"Did you mean `{similar_name}`? "
        entries.append(UnmatchedScope(scope, is_configured, is_plant_absent=True, name_hint=hint))
    return entries


def _check_with_own_rules(source: Path | Source, overrides: Settings) -> Checked:
    if isinstance(source, Path):
        source = Folder(source)
    settings = overrides.over(config.for_case(source.root))
    checked = _check_for(settings.target, source, settings)
    is_detected_as_reference = settings.target is None and checked.study.target.is_reference
    if is_detected_as_reference and checked.shows(Severity.ERROR):
        return _with_note_if_release_passes(checked, source)
    return checked


def _check_for(target: Target | None, source: Source, settings: Settings) -> Checked:
    case = load(source, target)
    settings = settings.with_plant_ids(case.names)
    study, findings = run.check(case, settings.is_ignored)
    return Checked(study, settings, findings)


def _with_note_if_release_passes(checked: Checked, source: Source) -> Checked:
    """Add a note if the case has no error when it is checked for the release that has the same file format.

    The `reference` target forbids some things that this release accepts.
    """
    release = Target(checked.study.target.minor)
    if _check_for(release, source, checked.settings).shows(Severity.ERROR):
        return checked
    message = (
        "these errors come only from the rules of Cobre's Hydro Plants reference. A check with --target "
        f"{release.name} would pass this case"
    )
    fault = Fault(
        Place(files.HYDROS),
        None,
        message,
        f"If you run release {release.name} of the solver, add `--target {release.name}` to the command.",
    )
    notes = locate(checked.study.case, [Violation(reading.page_stricter, fault)])
    return replace(checked, findings=checked.findings + notes)


def validate_case(root: Path, overrides: Settings) -> Checked:
    """Check the case with our own rules and, if the settings ask for it, with the solver's validation.

    Unlike `check_case`, this accepts the name of a plant that the case lacks, as another case of the run may have it.
    """
    settings = overrides.over(config.for_case(root))
    if not settings.solver:
        return _check_with_own_rules(root, overrides)
    solver = validation.matching(settings.target)
    checked = _check_with_own_rules(root, replace(overrides, target=settings.target or solver.target))
    return _with_solver_findings(checked, solver)


def _with_solver_findings(checked: Checked, solver: Solver) -> Checked:
    """Add the solver's errors if we show no error, and its warnings if we show no warning either.

    Otherwise the same fault could be reported twice, in our words and in the solver's.
    """
    case = checked.study.case
    if checked.shows(Severity.ERROR):
        return replace(checked, findings=in_order(checked.findings + messages.errors_held_back(case, solver)))

    # The solver itself says which of its files are missing.
    ours = [finding for finding in checked.findings if finding.rule != reading.case_incomplete.id]
    checked = replace(checked, findings=ours, solver=solver)
    answer = validation.ask(solver, case.root)
    errors = messages.errors(case, solver, answer)
    warnings = _solver_warnings_to_report(checked, solver, messages.warnings(case, solver, answer))
    return replace(checked, findings=in_order(ours + errors + warnings))


def _solver_warnings_to_report(checked: Checked, solver: Solver, solver_warnings: list[Finding]) -> list[Finding]:
    # A warning that the user has accepted must not come back in the solver's words, or it would fail a strict run.
    our_warnings = [finding for finding in checked.findings if finding.severity is Severity.WARNING]
    accepted = [warning for warning in our_warnings if checked.is_ignored(warning)]
    new_warnings = []
    for warning in solver_warnings:
        if not any(_are_about_same_plant_or_file(warning, ours) for ours in accepted):
            new_warnings.append(warning)

    not_ignored = [warning for warning in new_warnings if not checked.is_ignored(warning)]
    if not_ignored and checked.shows(Severity.WARNING):
        return messages.warnings_held_back(checked.study.case, solver, len(not_ignored))
    return new_warnings


def _are_about_same_plant_or_file(one: Finding, other: Finding) -> bool:
    if one.hydro_id is not None and other.hydro_id is not None:
        return one.hydro_id == other.hydro_id
    return one.file == other.file
