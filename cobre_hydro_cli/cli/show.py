"""`cobre-hydro show`."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Literal

import typer

from cobre_hydro_cli.cli import options
from cobre_hydro_cli.cli.streams import emit, tell, use_utf8
from cobre_hydro_cli.errors import CommandError
from cobre_hydro_cli.report import formats
from cobre_hydro_cli.text import printable


def show(
    case: Annotated[Path | None, typer.Argument(metavar="[CASE]", help="A case folder.", show_default=False)] = None,
    hydro: Annotated[str | None, typer.Option(metavar="PLANT", help="An id, or a name in any letter case.")] = None,
    stage: Annotated[int | None, typer.Option(metavar="ID", help="Default: the first; with --hydro, all.")] = None,
    table: Annotated[
        Path | None, typer.Option(metavar="FILE.parquet", help="Print any table, sorted and exact, in place of a case.")
    ] = None,
    target: options.Target = None,
    output_format: Annotated[Literal["rich", "json", "csv"], typer.Option("--format")] = "rich",
    verbose: options.Verbose = False,
    color: options.Color = "auto",
) -> None:
    """Draw the cascades, list one plant's values, or print a table.

    With --hydro, each resolved value comes with the file and tier that it is from.
    """
    from cobre_hydro_cli.report import rows

    if output_format != "rich" or table:
        use_utf8()
    if table and not case and hydro is None and stage is None:
        import hashlib

        from cobre_hydro_cli.show.table import read_sorted

        try:
            return emit(rows.of_table(read_sorted(table), output_format))
        except CommandError as error:
            if "GIT_EXEC_PATH" not in os.environ or not table.is_file():
                raise
            # As a textconv: a failure would end the whole `git log -p`.
            digest = hashlib.sha256(table.read_bytes()).hexdigest()
            return emit(printable(f"# {str(error).removeprefix(f'{table}: ')} (sha256 {digest})") + "\n")
    if table or not case:
        raise CommandError("show needs a CASE, or --table FILE.parquet with no case, --hydro or --stage.")

    from msgspec import Struct
    from msgspec.structs import replace

    from cobre_hydro_cli.case.discover import one_case
    from cobre_hydro_cli.checking import check_case
    from cobre_hydro_cli.report import cascade, json_report
    from cobre_hydro_cli.show import plant_views

    checked, view = check_case(one_case(case), options.settings(target)), formats.View(color, verbose, (case,))
    study, errors = checked.study, checked.blocking
    shown: dict[str, object] = {}
    text = ""
    records: Sequence[Struct] = []
    # A case with errors is drawn as far as it was read, since the picture helps to find them.
    if study.stage_ids and (study.case.plants or not errors):
        if stage is not None and stage not in study.stage_ids:
            raise CommandError(f"the study has no stage {stage}. It has {study.stages_text(study.stage_ids)}.")
        if hydro is None:
            stage = study.stage_ids[0] if stage is None else stage
            plants = plant_views.summaries(study, stage)
            shown, text = {"stage_id": stage, "hydros": plants}, cascade.trees(study.case, plants, stage, view)
            records = plants
        elif not errors or len(study.case.plants) == len(study.case.names):
            hydro_id = plant_views.find_plant(study.case, hydro)
            values = plant_views.values(study, hydro_id, stage)
            profile = plant_views.profile(study, hydro_id, stage)
            shown = {"hydro_id": hydro_id, "name": study.case.names[hydro_id], "profile": profile, "values": values}
            text = cascade.plant_values(study.case, hydro_id, profile, values, view)
            records = sorted((replace(v, stages=[s]) for v in values for s in v.stages), key=lambda v: v.stages)
    outcome = replace(checked.outcome(), findings=errors)
    if output_format == "json":
        emit(json_report.document([json_report.case_entry(outcome, **shown)]))
    elif output_format == "csv":
        emit(rows.of_records(records))
        for line in formats.render("concise", [outcome], view).splitlines():
            tell(line)
    else:
        emit("\n".join(filter(None, [text, formats.render("rich", [outcome], view) if errors else ""])))
    raise typer.Exit(int(bool(errors)))
