"""`cobre-hydro show`."""

from typing import Annotated, Literal

import typer

from cobre_hydro_cli.cli import options
from cobre_hydro_cli.cli.streams import emit
from cobre_hydro_cli.errors import CommandError
from cobre_hydro_cli.report import formats


def show(
    case: options.CaseArgument,
    hydro: Annotated[str | None, typer.Option(metavar="PLANT", help="An id, or a name in any letter case.")] = None,
    stage: Annotated[int | None, typer.Option(metavar="ID", help="Default: the first; with --hydro, all.")] = None,
    target: options.Target = None,
    output_format: Annotated[Literal["rich", "json"], typer.Option("--format")] = "rich",
    color: options.Color = "auto",
) -> None:
    """Draw the cascades, or list one plant's values.

    With --hydro, each resolved value comes with the file and tier that it is from.
    """
    from msgspec.structs import replace

    from cobre_hydro_cli.case.discover import one_case
    from cobre_hydro_cli.pipeline import inspect
    from cobre_hydro_cli.pipeline.check import check_case
    from cobre_hydro_cli.report import cascade, json_report

    checked, view = check_case(one_case(case), options.settings(target)), formats.View(color)
    study, errors = checked.study, checked.blocking
    shown: dict[str, object] = {}
    text = ""
    # A case with errors is drawn as far as it was read, since the picture helps to find them.
    if study.stage_ids and (study.case.plants or not errors):
        if stage is not None and stage not in study.stage_ids:
            raise CommandError(f"the study has no stage {stage}. It has {study.stages_text(study.stage_ids)}.")
        if hydro is None:
            stage = study.stage_ids[0] if stage is None else stage
            plants = inspect.summaries(study, stage)
            shown, text = {"stage_id": stage, "hydros": plants}, cascade.trees(study.case, plants, stage, view)
        elif not errors or len(study.case.plants) == len(study.case.names):
            hydro_id = inspect.find_plant(study.case, hydro)
            values = inspect.values(study, hydro_id, stage)
            shown = {"hydro_id": hydro_id, "name": study.case.names[hydro_id], "values": values}
            text = cascade.plant_values(study.case, hydro_id, values, view)
    outcome = replace(checked.outcome(), findings=errors)
    if output_format == "json":
        emit(json_report.document([json_report.case_entry(outcome, **shown)]))
    else:
        emit("\n".join(filter(None, [text, formats.render("rich", [outcome], view) if errors else ""])))
    raise typer.Exit(int(bool(errors)))
