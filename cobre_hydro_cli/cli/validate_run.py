"""The run of `validate`: check or fix each case, then print the report."""

from __future__ import annotations

from enum import Enum, auto
from functools import partial
from pathlib import Path

from cobre_hydro_cli.cache.outcomes import OutcomeCache
from cobre_hydro_cli.cache.request import ValidateRequest
from cobre_hydro_cli.checking import Checked, Outcome, validate_case
from cobre_hydro_cli.cli import case_outcomes, options, unmatched_scopes
from cobre_hydro_cli.cli.mixed_output import note_mixed_outputs
from cobre_hydro_cli.cli.streams import emit, tell
from cobre_hydro_cli.config import Settings
from cobre_hydro_cli.report import formats
from cobre_hydro_cli.text import printable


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


def run(
    request: ValidateRequest, view: formats.View, fix_mode: FixMode, jobs: int | None, report_key: str | None
) -> int:
    """Check the cases, print the report and return the exit code. With no `report_key`, the cache is not used."""
    overrides = options.settings(request.target, request.strict, request.select, request.ignore, request.solver)
    render = formats.renderer(request.output_format)  # A worker is still busy with its own imports at this point.
    roots = request.find_cases()
    note_mixed_outputs(roots)
    check_all = partial(case_outcomes.check_all, overrides=overrides, jobs=jobs, view=view)

    cache = None
    if fix_mode is not FixMode.OFF:
        outcomes = _fix_all(roots, _Fixer(overrides, view, fix_mode), request.output_format)
    elif report_key is None:
        outcomes = check_all(roots)
    else:
        cache = OutcomeCache(request, report_key)
        outcomes = cache.outcomes_of(roots, check_all)

    if not request.changed:  # A commit may touch only cases that lack the plant.
        unmatched_scopes.refuse_unknown_names(outcomes)
    noted_outcomes = unmatched_scopes.with_notes(outcomes)
    if cache is not None and noted_outcomes != outcomes:
        # A case that is added later may make the notes untrue, and the cache would not notice that case.
        cache.is_report_repeatable = False

    report_text = render(noted_outcomes, view)
    exit_code = int(any(outcome.failed for outcome in outcomes))
    emit(report_text)
    if cache is not None:
        cache.save(report_text, exit_code)
    return exit_code


class _Fixer:
    """Fixes one case at a time, and collects the lines that say what was fixed or would be."""

    def __init__(self, overrides: Settings, view: formats.View, fix_mode: FixMode) -> None:
        self.overrides = overrides
        self.view = view
        self.fix_mode = fix_mode
        self.fix_lines: list[str] = []

    def fix_and_check(self, root: Path) -> Outcome:
        fixed = self._fix(root, validate_case(root, self.overrides))
        return case_outcomes.outcome_of(fixed, self.overrides)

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


def _fix_all(roots: list[Path], fixer: _Fixer, output_format: str) -> list[Outcome]:
    """Fix the cases in this process and in order, since two cases may share a file through a link."""
    try:
        return case_outcomes.one_by_one(roots, fixer.fix_and_check, fixer.view)
    finally:
        # A later case that fails must not hide that files were changed.
        _print_fixes(fixer.fix_lines, output_format)


def _print_fixes(lines: list[str], output_format: str) -> None:
    for line in lines:
        if output_format == "rich":
            emit(printable(line) + "\n")
        else:
            tell(line)  # Programs read the other formats, so stdout must hold nothing else.
