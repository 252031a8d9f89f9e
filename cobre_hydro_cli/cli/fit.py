"""`cobre-hydro fit-fpha`."""

from pathlib import Path
from typing import Annotated

import typer

from cobre_hydro_cli.cli import options
from cobre_hydro_cli.cli.examples import Example
from cobre_hydro_cli.report.formats import View

EXAMPLES = (
    Example("Fit the planes as the solver does:", "fit-fpha my-case"),
    Example("Fit fewer planes, and plot them:", "fit-fpha my-case --method compact --report fit.html"),
)


def fit_fpha(
    case: options.CaseArgument,
    output: options.Output = None,
    target: options.Target = None,
    method: options.Method = "hull",
    max_planes: options.MaxPlanes = None,
    tolerance: options.Tolerance = None,
    operation: options.Operation = None,
    report: Annotated[
        Path | None, typer.Option(metavar="FILE.html", help="Also write an HTML report with plots of each fit.")
    ] = None,
    output_format: options.Format = "rich",
    strict: options.Strict = None,
    select: options.Select = None,
    ignore: options.Ignore = None,
    verbose: options.Verbose = False,
    color: options.Color = "auto",
) -> None:
    """Check a case, then fit its FPHA planes.

    The planes approximate each plant's generation as a function of storage, turbined flow and spillage. They are
    written to OUT/hydro_models/fpha_hyperplanes.parquet, and the inputs of the case are not changed. To get a case in
    which the solver uses these planes, run `resolve`.
    """
    from cobre_hydro_cli.cli.produce import Request, produce
    from cobre_hydro_cli.fitting.case_fit import FitOptions

    runs = operation or []
    request = Request(case, output, FitOptions(method, max_planes, tolerance), runs, report=report)
    overrides = options.settings(target, strict, select, ignore)
    view = View(color, verbose, (case, output, report, *runs))
    raise typer.Exit(produce(request, overrides, output_format, view))
