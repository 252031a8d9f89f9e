"""The run that `fit-fpha` and `resolve` share: check, fit, write, report."""

import math
from pathlib import Path

from msgspec import Struct
from msgspec.structs import replace

from cobre_hydro_cli.case.discover import one_case
from cobre_hydro_cli.checking import Checked, check_case
from cobre_hydro_cli.cli import fresh_run
from cobre_hydro_cli.cli.progress import progress_bar
from cobre_hydro_cli.cli.streams import emit, note, tell
from cobre_hydro_cli.config import Settings
from cobre_hydro_cli.errors import CommandError
from cobre_hydro_cli.fitting.case_fit import Fit, FitOptions, fit_case, read_operation, stored_fits
from cobre_hydro_cli.fitting.operation import Operation
from cobre_hydro_cli.report import fits as fit_report
from cobre_hydro_cli.report import formats, gaps, json_report, page
from cobre_hydro_cli.rules.locate import in_order
from cobre_hydro_cli.text import count, printable, shown_path
from cobre_hydro_cli.write import atomic, destination, kept_planes, outputs
from cobre_hydro_cli.write.planes import plane_table


class Request(Struct, frozen=True):
    """What the command line asks `fit-fpha` or `resolve` to do."""

    case: Path
    output: Path | None
    fit: FitOptions
    runs: list[Path]  # The output folders of solver runs, from --operation.
    report: Path | None = None
    resolving: bool = False  # Whether to write the resolved case too, as `resolve` does.

    @property
    def command(self) -> str:
        if self.resolving:
            return "resolve"
        return "fit-fpha"


class _Fitted(Struct, frozen=True):
    checked: Checked  # Its findings include the warnings of the fit.
    new_fits: list[Fit]
    scored_fits: list[Fit]  # The new fits and, with --operation or --report, the precomputed planes too.
    operation: Operation | None


class _Written(Struct, frozen=True):
    paths: list[Path]
    kept: list[Path]  # The copies of the planes that an earlier run of the solver used.


def produce(request: Request, overrides: Settings, output_format: str, view: formats.View) -> int:
    """Check the case, fit its planes, write the outputs and print the report. Return the exit code."""
    _check_usage(request)
    checked = check_case(one_case(request.case), overrides)
    case = checked.study.case
    output_folder = request.output or case.root / "output"
    destination.guard(case, output_folder, resolving=request.resolving, rerun=request.command, announce=note)
    if checked.blocking:
        _report_blocking_errors(checked, output_format, view)
        return 1

    fitted = _fit(request, checked, view)
    written = _write(request, fitted, output_folder)
    commands = _commands_for_real_gap(request, fitted, output_folder, overrides, view)
    outcome = fitted.checked.outcome()
    if output_format == "json":
        _print_json(fitted, written, commands)
    else:
        emit(formats.render(output_format, [outcome], view))
    if output_format == "rich":
        _print_summary(request, fitted, written, output_folder, view)
        emit(gaps.best_case_advice(commands))
    else:
        for copy in written.kept:
            note(_kept_text(copy, view))
    # The errors that are left did not stop the fit, so they fail the command only with --strict.
    return int(outcome.strict and outcome.failed)


def _check_usage(request: Request) -> None:
    tolerance_pct = request.fit.tolerance_pct
    if tolerance_pct is not None:
        if request.fit.method != "compact":
            raise CommandError("--tolerance applies to the compact fit. Add --method compact.")
        if not math.isfinite(tolerance_pct) or tolerance_pct < 0:
            raise CommandError(f"--tolerance is {tolerance_pct:g}. Give a percentage of 0 or more, such as 0.5.")
    # No input of a case is HTML, so this also keeps the report from replacing one.
    if request.report and request.report.suffix.lower() not in (".html", ".htm"):
        raise CommandError(f"--report is {request.report}. Give a file name that ends in .html.")


def _report_blocking_errors(checked: Checked, output_format: str, view: formats.View) -> None:
    emit(formats.render(output_format, [checked.outcome(with_blocking=True)], view))
    message = f"Stopped by {count(len(checked.blocking), 'error')}. Nothing was written."
    ignored_rules = sorted({error.rule for error in checked.blocking if checked.is_ignored(error)})
    if ignored_rules:
        message += f" {', '.join(ignored_rules)} cannot be ignored here, because the data cannot be used."
    tell(message)


def _fit(request: Request, checked: Checked, view: formats.View) -> _Fitted:
    operation = None
    with progress_bar(view) as progress:
        if request.runs:
            operation = read_operation(checked.study, request.runs, progress)
        new_fits, warnings = fit_case(checked.study, request.fit, progress, operation)
    if operation is not None:
        for run in operation.runs:
            for line in run.notes:
                note(line)

    scored_fits = list(new_fits)
    if operation is not None or request.report:
        scored_fits += stored_fits(checked.study)
    with_warnings = replace(checked, findings=in_order(checked.findings + warnings))
    return _Fitted(with_warnings, new_fits, scored_fits, operation)


def _write(request: Request, fitted: _Fitted, output_folder: Path) -> _Written:
    """Write all the outputs, or none."""
    planes = plane_table((fit.problem.hydro_id, fit.stages, fit.planes) for fit in fitted.new_fits)
    with atomic.batch(output_folder, rerun=request.command) as writes:
        kept = kept_planes.keep_exported_planes(writes, output_folder)
        written = outputs.write_planes(writes, output_folder, planes, note)
        if request.resolving:
            kept += kept_planes.keep_resolved_planes(writes, output_folder)
            written += outputs.write_resolved(writes, output_folder, fitted.checked, planes, note)
        if request.report:
            html = page.render(fitted.checked.study, fitted.scored_fits, request.fit.method, fitted.operation)
            writes.write(request.report, html.encode())
            written.append(request.report)
    return _Written(written, kept)


def _commands_for_real_gap(
    request: Request, fitted: _Fitted, out: Path, overrides: Settings, view: formats.View
) -> list[str]:
    """Return the commands that measure the new planes in a fresh run, or none if no gap was estimated for them."""
    if fitted.operation is None or not fitted.new_fits:
        return []
    study = fitted.checked.study
    commands = []
    if not request.resolving:
        commands.append(fresh_run.resolve_command(study.case.root, out, request.fit, request.runs, overrides, view))
    return commands + fresh_run.measuring_commands(out, study.target, overrides, view)


def _print_json(fitted: _Fitted, written: _Written, commands: list[str]) -> None:
    extra_keys: dict[str, object] = {
        "fits": fit_report.as_json(fitted.new_fits),
        "written": [shown_path(path) for path in written.paths],
        "kept": [shown_path(path) for path in written.kept],
    }
    if fitted.operation is not None:
        case = fitted.checked.study.case
        extra_keys["operation"] = gaps.as_json(case, fitted.scored_fits, fitted.operation, commands)
    emit(json_report.document([json_report.case_entry(fitted.checked.outcome(), **extra_keys)]))


def _print_summary(
    request: Request, fitted: _Fitted, written: _Written, output_folder: Path, view: formats.View
) -> None:
    case = fitted.checked.study.case
    emit(fit_report.render(case, fitted.new_fits, request.fit.method, view))
    if fitted.operation is not None:
        emit(gaps.render(case, fitted.scored_fits, fitted.operation, view))
    for copy in written.kept:
        emit(printable(_kept_text(copy, view)) + "\n")
    for path in written.paths:
        emit(f"Wrote {printable(view.path(path))}\n")
    if request.resolving:
        resolved_case = view.path(output_folder / destination.RESOLVED_FOLDER)
        emit(f"To use these planes, give the solver the folder {printable(resolved_case)}\n")
    elif fitted.new_fits:
        emit("The solver does not read these planes. `cobre-hydro resolve` writes a case that uses them.\n")


def _kept_text(copy: Path, view: formats.View) -> str:
    return f"The planes that the solver's run used are kept in {view.path(copy)}"
