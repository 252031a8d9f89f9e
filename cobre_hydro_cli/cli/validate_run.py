"""The run of `validate`: check or fix each case, then print the report."""

from __future__ import annotations

from enum import Enum, auto
from pathlib import Path

from msgspec.structs import replace

from cobre_hydro_cli.cache.outcomes import OutcomeCache
from cobre_hydro_cli.cache.request import ValidateRequest
from cobre_hydro_cli.checking import Checked, Outcome, validate_case
from cobre_hydro_cli.cli import options, unmatched_scopes
from cobre_hydro_cli.cli.mixed_output import note_mixed_outputs
from cobre_hydro_cli.cli.progress import progress_bar
from cobre_hydro_cli.cli.streams import emit, tell
from cobre_hydro_cli.findings import Severity
from cobre_hydro_cli.report import formats
from cobre_hydro_cli.text import printable

_FEWEST_CASES_FOR_PROGRESS = 4  # Fewer are done before a progress bar could be read.


class FixMode(Enum):
    OFF = auto()
    PREVIEW = auto()
    APPLY = auto()

    @classmethod
    def from_flags(cls, *, fix: bool, diff: bool) -> FixMode:
        if diff:
            return cls.PREVIEW
        if fix:
            return cls.APPLY
        return cls.OFF


def run(request: ValidateRequest, view: formats.View, fix_mode: FixMode, report_key: str | None) -> int:
    """Check the cases, print the report and return the exit code. With no `report_key`, the cache is not used."""
    checker = _Checker(request, view, fix_mode)
    roots = request.find_cases()
    note_mixed_outputs(roots)
    cache = None
    if report_key is not None:
        cache = OutcomeCache(request, report_key)

    try:
        outcomes = _outcomes(roots, checker, cache, view)
    finally:
        # A later case that fails must not hide that files were changed.
        _print_fixes(checker.fix_lines, request.output_format)

    if not request.changed:  # A commit may touch only cases that lack the plant.
        unmatched_scopes.refuse_unknown_names(outcomes)
    noted_outcomes = unmatched_scopes.with_notes(outcomes)
    if cache is not None and noted_outcomes != outcomes:
        # A case that is added later may make the notes untrue, and the cache would not notice that case.
        cache.is_report_repeatable = False

    report_text = formats.render(request.output_format, noted_outcomes, view)
    exit_code = int(any(outcome.failed for outcome in outcomes))
    emit(report_text)
    if cache is not None:
        cache.save(report_text, exit_code)
    return exit_code


class _Checker:
    """Checks one case at a time, and collects the lines that say what was fixed or would be."""

    def __init__(self, request: ValidateRequest, view: formats.View, fix_mode: FixMode) -> None:
        self.overrides = options.settings(
            request.target, request.strict, request.select, request.ignore, request.solver
        )
        self.view = view
        self.fix_mode = fix_mode
        self.fix_lines: list[str] = []

    def check(self, root: Path) -> Outcome:
        checked = validate_case(root, self.overrides)
        if self.fix_mode is not FixMode.OFF:
            checked = self._fix(root, checked)
        outcome = _with_migration_hints(checked).outcome()
        return replace(outcome, unmatched=unmatched_scopes.of_case(checked, self.overrides))

    def _fix(self, root: Path, checked: Checked) -> Checked:
        """Return the case as it is after the fixes."""
        from cobre_hydro_cli.write import fixes

        case = checked.study.case
        file_fixes = fixes.fixes_for(case, checked.outcome().findings)
        if self.fix_mode is FixMode.PREVIEW:
            for fix in file_fixes:
                self.fix_lines += [*fix.diff(self.view.path(root / fix.file)), ""]
            return checked
        if not file_fixes:
            return checked
        fixes.apply(case, file_fixes)
        self.fix_lines += [f"Fixed {self.view.path(root / fix.file)}" for fix in file_fixes]
        return validate_case(root, self.overrides)


def _outcomes(roots: list[Path], checker: _Checker, cache: OutcomeCache | None, view: formats.View) -> list[Outcome]:
    outcomes = []
    with progress_bar(view, wanted=len(roots) >= _FEWEST_CASES_FOR_PROGRESS) as progress:
        for done, root in enumerate(roots):
            progress("Checking", done, len(roots))
            if cache is None:
                outcomes.append(checker.check(root))
            else:
                outcomes.append(cache.outcome_of(root, checker.check))
    return outcomes


def _with_migration_hints(checked: Checked) -> Checked:
    """Add the hints that point to `migrate`. That code is slow to import, so it loads only if it might help."""
    has_errors = any(finding.severity is Severity.ERROR for finding in checked.findings)
    if not has_errors and not checked.study.target.is_reference:
        return checked
    from cobre_hydro_cli.migrate.hints import with_hints

    return with_hints(checked)


def _print_fixes(lines: list[str], output_format: str) -> None:
    for line in lines:
        if output_format == "rich":
            emit(printable(line) + "\n")
        else:
            tell(line)  # Programs read the other formats, so stdout must hold nothing else.
