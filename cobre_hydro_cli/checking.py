"""Read a case and check it under its settings."""

from __future__ import annotations

from pathlib import Path

from msgspec import Struct
from msgspec.structs import replace

from cobre_hydro_cli import config
from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.load import load
from cobre_hydro_cli.case.targets import Target
from cobre_hydro_cli.config import Settings
from cobre_hydro_cli.findings import Fault, Finding, Place, Severity
from cobre_hydro_cli.parsers.faults import Cause
from cobre_hydro_cli.parsers.source import Source
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.rules import run
from cobre_hydro_cli.rules.locate import Violation, in_order, locate
from cobre_hydro_cli.rules.registry import RULES
from cobre_hydro_cli.rules.rule import StopsFit
from cobre_hydro_cli.rules.subjects import reading
from cobre_hydro_cli.solver import messages, validation
from cobre_hydro_cli.solver.validation import Solver
from cobre_hydro_cli.text import shown_path

_READING_RULES = frozenset(Cause)  # In a file that is not hydro data, these do not stop a fit.


class Outcome(Struct, frozen=True):
    """What is reported of a case. It is small, so a run over many cases can keep them all."""

    root: Path
    target: str
    detected: bool
    plants: int
    stages: int
    findings: list[Finding]
    ignored: int
    strict: bool
    solver: str | None = None  # the one whose validation ran too

    @property
    def failed(self) -> bool:
        failing = (Severity.ERROR, Severity.WARNING) if self.strict else (Severity.ERROR,)
        return any(finding.severity in failing for finding in self.findings)

    def path(self, file: str = "") -> str:
        return shown_path(self.root / file)


class Checked(Struct, frozen=True):
    study: Study
    settings: Settings
    findings: list[Finding]  # ignored ones too
    solver: Solver | None = None

    @property
    def blocking(self) -> list[Finding]:
        """The errors that stop a fit."""
        return [
            finding
            for finding in self.findings
            if finding.severity == Severity.ERROR
            and not (finding.file in files.OTHERS and finding.rule in _READING_RULES)
            and (stops := RULES[finding.rule].stops_fit) != StopsFit.NEVER
            and (stops == StopsFit.ALWAYS or not self.settings.is_ignored(finding.rule, finding.hydro_id))
        ]

    def outcome(self, *, with_blocking: bool = False) -> Outcome:
        """With `with_blocking`, an ignored error that stops the work is shown all the same."""
        case, forced = self.study.case, set(self.blocking if with_blocking else ())
        shown = [f for f in self.findings if f in forced or not self.settings.is_ignored(f.rule, f.hydro_id)]
        return Outcome(
            root=case.root,
            target=case.target.name,
            detected=self.settings.target is None,
            plants=len(case.names),
            stages=len(case.stages),
            findings=shown,
            ignored=len(self.findings) - len(shown),
            strict=bool(self.settings.strict),
            solver=self.solver.name if self.solver else None,
        )


def check_case(where: Path | Source, overrides: Settings) -> Checked:
    root = where if isinstance(where, Path) else where.root
    settings = overrides.over(config.for_case(root))
    study, findings = run.check(load(where, settings.target), settings.is_ignored)
    if settings.target is None and study.target.is_reference and _shows(Severity.ERROR, findings, settings):
        release = Target(study.target.minor)
        if not _shows(Severity.ERROR, run.check(load(where, release), settings.is_ignored)[1], settings):
            message = f"these errors are the reference page's alone: --target {release.name} would pass this case"
            fault = Fault(Place(files.HYDROS), None, message, "If you run that release, name it as the target.")
            findings += locate(study.case, [Violation(reading.page_stricter, fault)])
    return Checked(study, settings, findings)


def validate_case(root: Path, overrides: Settings) -> Checked:
    """With the solver's validation too, if the settings ask for it."""
    settings = overrides.over(config.for_case(root))
    if not settings.solver:
        return check_case(root, overrides)
    installed = validation.matching(settings.target)
    checked = check_case(root, replace(overrides, target=settings.target or installed.target))
    return _with_solver_findings(checked, installed)


def _with_solver_findings(checked: Checked, installed: Solver) -> Checked:
    """Add the solver's findings of each severity of which we show none, so that no fault is reported twice."""
    case = checked.study.case
    if _shows(Severity.ERROR, checked.findings, checked.settings):
        note = messages.errors_held_back(case, installed)
        return replace(checked, findings=in_order(checked.findings + note))

    # The solver itself says which of its files are missing.
    ours = [finding for finding in checked.findings if finding.rule != reading.case_incomplete.id]
    answer = validation.ask(installed, case.root)
    errors = messages.errors(case, installed, answer)
    # A warning that the user has accepted must not come back in the solver's words, or it would fail a strict run.
    accepted = [f for f in ours if f.severity == Severity.WARNING and checked.settings.is_ignored(f.rule, f.hydro_id)]
    warnings = [
        warning
        for warning in messages.warnings(case, installed, answer)
        if not any(_concern_the_same(warning, finding) for finding in accepted)
    ]
    wanted = [warning for warning in warnings if not checked.settings.is_ignored(warning.rule, warning.hydro_id)]
    if wanted and _shows(Severity.WARNING, ours, checked.settings):
        warnings = messages.warnings_held_back(case, installed, len(wanted))
    return replace(checked, findings=in_order(ours + errors + warnings), solver=installed)


def _concern_the_same(one: Finding, other: Finding) -> bool:
    if one.hydro_id is not None and other.hydro_id is not None:
        return one.hydro_id == other.hydro_id
    return one.file == other.file


def _shows(severity: Severity, findings: list[Finding], settings: Settings) -> bool:
    """Return whether any finding of this severity is not ignored."""
    return any(f.severity == severity and not settings.is_ignored(f.rule, f.hydro_id) for f in findings)
