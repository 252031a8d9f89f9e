"""The run that `fit-fpha` and `resolve` share: check, fit, write, report."""

import math
from pathlib import Path

from msgspec import Struct
from msgspec.structs import replace

from cobre_hydro_cli.case.discover import one_case
from cobre_hydro_cli.checking import Checked, check_case
from cobre_hydro_cli.cli.progress import progress_bar
from cobre_hydro_cli.cli.streams import emit, tell
from cobre_hydro_cli.config import Settings
from cobre_hydro_cli.errors import CommandError
from cobre_hydro_cli.fitting.case_fit import Fit, FitOptions, fit_case, read_operation, stored_fits
from cobre_hydro_cli.fitting.operation import Operation
from cobre_hydro_cli.report import fits as fit_report
from cobre_hydro_cli.report import formats, gaps, json_report, page
from cobre_hydro_cli.rules.locate import in_order
from cobre_hydro_cli.text import count, printable, shown_path
from cobre_hydro_cli.write import atomic, destination, outputs
from cobre_hydro_cli.write.planes import plane_table

__all__ = ["FitOptions", "Request", "produce"]


class Request(Struct, frozen=True):
    case: Path
    output: Path | None
    fit: FitOptions
    runs: list[Path]
    report: Path | None = None
    resolving: bool = False


def produce(request: Request, overrides: Settings, output_format: str, view: formats.View) -> int:
    _check_usage(request)
    checked = check_case(one_case(request.case), overrides)
    case = checked.study.case
    out = request.output or case.root / "output"
    destination.guard(case, out, resolving=request.resolving)
    if blocking := checked.blocking:
        emit(formats.render(output_format, [checked.outcome(with_blocking=True)], view))
        ignored = sorted({f.rule for f in blocking if checked.settings.is_ignored(f.rule, f.hydro_id)})
        reason = f" {', '.join(ignored)} cannot be ignored here, as the data is unusable." if ignored else ""
        tell(f"Stopped by {count(len(blocking), 'error')}; nothing was written.{reason}")
        return 1

    with progress_bar(view) as progress:
        seen = read_operation(checked.study, request.runs, progress) if request.runs else None
        fits, warnings = fit_case(checked.study, request.fit, progress, seen)
    for run in seen.runs if seen else ():
        for note in run.notes:
            _announce(note)
    scored = [*fits, *stored_fits(checked.study)] if seen or request.report else fits
    checked = replace(checked, findings=in_order(checked.findings + warnings))
    shown = view.path if output_format == "rich" else shown_path
    written = [shown(path) for path in _write(request, out, checked, scored, seen)]
    outcome = checked.outcome()
    if output_format == "json":
        more = {"fits": fit_report.as_json(fits), "written": written}
        measured = {"operation": gaps.as_json(case, scored, seen)} if seen else {}
        emit(json_report.document([json_report.case_entry(outcome, **more, **measured)]))
    else:
        emit(formats.render(output_format, [outcome], view))
    if output_format == "rich":
        emit(fit_report.render(case, fits, request.fit.method, view))
        emit(gaps.render(case, scored, seen, view) if seen else "")
        emit("".join(f"Wrote {printable(path)}\n" for path in written))
    return int(outcome.strict and outcome.failed)  # the errors that are left are about sound data


def _check_usage(request: Request) -> None:
    if (tolerance := request.fit.tolerance_pct) is not None:
        if request.fit.method != "compact":
            raise CommandError("--tolerance applies to the compact fit. Add --method compact.")
        if not (math.isfinite(tolerance) and tolerance >= 0):
            raise CommandError(f"--tolerance is {tolerance:g}. Give a percentage of 0 or more, such as 0.5.")
    # No input of a case is HTML, so this also keeps the report from replacing one.
    if request.report and request.report.suffix.lower() not in (".html", ".htm"):
        raise CommandError(f"--report is {request.report}. Give a file name that ends in .html.")


def _announce(line: str) -> None:
    tell(f"note: {line}")


def _write(request: Request, out: Path, checked: Checked, fits: list[Fit], seen: Operation | None) -> list[Path]:
    planes = plane_table((fit.problem.hydro_id, fit.stages, fit.planes) for fit in fits if not fit.stored)
    with atomic.batch() as writes:
        written = outputs.write_planes(writes, out, planes, _announce)
        if request.resolving:
            written += outputs.write_resolved(writes, out, checked, planes, _announce)
        if request.report:
            text = page.render(checked.study, fits, request.fit.method, seen)
            writes.write(request.report, text.encode())
            written.append(request.report)
    return written
