"""`cobre-hydro resolve`, which goes on from where `fit-fpha` stops."""

import typer

from cobre_hydro_cli.cli import options
from cobre_hydro_cli.report.formats import View


def resolve(
    case: options.CaseArgument,
    output: options.Output = None,
    target: options.Target = None,
    method: options.Method = "hull",
    max_planes: options.MaxPlanes = None,
    tolerance: options.Tolerance = None,
    operation: options.Operation = None,
    output_format: options.Format = "rich",
    strict: options.Strict = None,
    select: options.Select = None,
    ignore: options.Ignore = None,
    verbose: options.Verbose = False,
    color: options.Color = "auto",
) -> None:
    """Check, fit, and write the resolved case.

    Writes the planes, OUT/hydro_models/resolved_hydros.parquet with every plant's values at every stage, and in
    OUT/resolved a copy of the case whose planes are precomputed.
    """
    from cobre_hydro_cli.cli.produce import Request, produce
    from cobre_hydro_cli.fitting.case_fit import FitOptions

    runs = operation or []
    request = Request(case, output, FitOptions(method, max_planes, tolerance), runs, resolving=True)
    overrides = options.settings(target, strict, select, ignore)
    view = View(color, verbose, (case, output, *runs))
    raise typer.Exit(produce(request, overrides, output_format, view))
