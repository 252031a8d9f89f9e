"""The run of `show` on a case: its cascades, or the values of one plant."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from msgspec import Struct
from msgspec.structs import replace

from cobre_hydro_cli.case.discover import one_case
from cobre_hydro_cli.checking import Checked, check_case
from cobre_hydro_cli.cli.streams import emit, tell
from cobre_hydro_cli.config import Settings
from cobre_hydro_cli.errors import CommandError
from cobre_hydro_cli.report import formats, json_report, show_rows, show_terminal
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.show import plant_values, plant_views


class _Content(NamedTuple):
    """What is shown, in the form that each output format needs."""

    text: str = ""
    json_keys: dict[str, object] = {}
    csv_records: Sequence[Struct] = ()


def show_case(
    path: Path, overrides: Settings, plant: str | None, stage_id: int | None, output_format: str, view: formats.View
) -> int:
    """Print the cascades, or the values of `plant` if one is given. Return the exit code."""
    checked = check_case(one_case(path), overrides)
    content = _content(checked, plant, stage_id, view)
    errors = checked.blocking
    outcome = replace(checked.outcome(), findings=errors)

    if output_format == "json":
        emit(json_report.document([json_report.case_entry(outcome, **content.json_keys)]))
    elif output_format == "csv":
        emit(show_rows.of_records(content.csv_records))
        for line in formats.render("concise", [outcome], view).splitlines():
            tell(line)
    else:
        sections = []
        if content.text:
            sections.append(content.text)
        if errors:
            sections.append(formats.render("rich", [outcome], view))
        emit("\n".join(sections))
    return int(bool(errors))


def _content(checked: Checked, plant: str | None, stage_id: int | None, view: formats.View) -> _Content:
    """Return what to show. A case with errors is drawn as far as it could be read, which helps to find them."""
    study = checked.study
    has_errors = bool(checked.blocking)
    if not study.stage_ids or (has_errors and not study.case.plants):
        return _Content()
    if stage_id is not None and stage_id not in study.stage_ids:
        raise CommandError(f"the study has no stage {stage_id}. It has {study.stages_text(study.stage_ids)}.")
    if plant is None:
        return _cascades(study, stage_id, view)
    if has_errors and len(study.case.plants) != len(study.case.names):
        return _Content()  # The plant that is asked for may be one that could not be read.
    return _plant_values(study, plant, stage_id, view)


def _cascades(study: Study, stage_id: int | None, view: formats.View) -> _Content:
    if stage_id is None:
        stage_id = study.stage_ids[0]
    summaries = plant_views.summaries(study, stage_id)
    return _Content(
        text=show_terminal.trees(study.case, summaries, stage_id, view),
        json_keys={"stage_id": stage_id, "hydros": summaries},
        csv_records=summaries,
    )


def _plant_values(study: Study, plant: str, stage_id: int | None, view: formats.View) -> _Content:
    hydro_id = plant_views.find_plant(study.case, plant)
    values = plant_values.values(study, hydro_id, stage_id)
    profile = plant_views.profile(study, hydro_id, stage_id)
    one_per_stage = []
    for value in values:
        one_per_stage += [replace(value, stages=[stage]) for stage in value.stages]
    return _Content(
        text=show_terminal.plant_values(study.case, hydro_id, profile, values, view),
        json_keys={"hydro_id": hydro_id, "name": study.case.names[hydro_id], "profile": profile, "values": values},
        csv_records=sorted(one_per_stage, key=lambda value: value.stages),
    )
