"""`cobre-hydro resolve`, which goes on from where `fit-fpha` stops."""

import typer

from cobre_hydro_cli.cli import options
from cobre_hydro_cli.cli.examples import Example
from cobre_hydro_cli.report.formats import View

EXAMPLES = (
    Example("Write the resolved case to my-case/output/resolved:", "resolve my-case"),
    Example(
        "Use fewer planes, and write the resolved case to compact/resolved:",
        "resolve my-case --method compact --output compact",
    ),
)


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
    """Write a copy of a case that includes its fitted planes.

    The command checks the case and fits its planes, as `fit-fpha` does. It then writes OUT/resolved, a copy of the case
    in which all planes are precomputed. Give that folder to the solver.

    It also writes the planes to OUT/hydro_models/fpha_hyperplanes.parquet, and the values of every plant at every stage
    to OUT/hydro_models/resolved_hydros.parquet.
    """
    from cobre_hydro_cli.cli.produce import Request, produce
    from cobre_hydro_cli.fitting.case_fit import FitOptions

    runs = operation or []
    request = Request(case, output, FitOptions(method, max_planes, tolerance), runs, resolving=True)
    overrides = options.settings(target, strict, select, ignore)
    view = View(color, verbose, (case, output, *runs))
    raise typer.Exit(produce(request, overrides, output_format, view))
