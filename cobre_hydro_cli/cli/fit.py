"""`cobre-hydro fit-fpha` and `cobre-hydro resolve`, which goes on from where the first stops."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from cobre_hydro_cli.cli import options
from cobre_hydro_cli.report.formats import View

Output = Annotated[Path | None, typer.Option("--output", "-o", metavar="OUT", help="Default: CASE/output.")]
Method = Annotated[
    Literal["hull", "compact"],
    typer.Option(help="`hull` is the solver's own fit; `compact` matches its mean error with far fewer planes."),
]
MaxPlanes = Annotated[int | None, typer.Option(metavar="N", min=1, help="At most N planes per plant and stage.")]
Tolerance = Annotated[
    float | None, typer.Option(metavar="PCT", help="With compact: the fewest planes within this mean error.")
]


def fit_fpha(
    case: options.CaseArgument,
    output: Output = None,
    target: options.Target = None,
    method: Method = "hull",
    max_planes: MaxPlanes = None,
    tolerance: Tolerance = None,
    report: Annotated[
        Path | None, typer.Option(metavar="FILE.html", help="Also write a page that plots each fit.")
    ] = None,
    output_format: options.Format = "rich",
    strict: options.Strict = None,
    select: options.Select = None,
    ignore: options.Ignore = None,
    verbose: options.Verbose = False,
    color: options.Color = "auto",
) -> None:
    """Check a case, then fit its FPHA planes.

    Writes OUT/hydro_models/fpha_hyperplanes.parquet.
    """
    from cobre_hydro_cli.cli.produce import FitOptions, Request, produce

    request = Request(case, output, FitOptions(method, max_planes, tolerance), report=report)
    raise typer.Exit(
        produce(request, options.settings(target, strict, select, ignore), output_format, View(color, verbose))
    )


def resolve(
    case: options.CaseArgument,
    output: Output = None,
    target: options.Target = None,
    method: Method = "hull",
    max_planes: MaxPlanes = None,
    tolerance: Tolerance = None,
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
    from cobre_hydro_cli.cli.produce import FitOptions, Request, produce

    request = Request(case, output, FitOptions(method, max_planes, tolerance), resolving=True)
    raise typer.Exit(
        produce(request, options.settings(target, strict, select, ignore), output_format, View(color, verbose))
    )
