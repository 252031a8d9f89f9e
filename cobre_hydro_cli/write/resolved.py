"""Work out the files in which the resolved case differs from its source.

In the resolved case every FPHA plant reads its planes from the table, and no productivity is given in two places.
A file that needs no change is copied byte for byte, which is why resolving a second time changes nothing.
"""

from __future__ import annotations

import json
from typing import Any

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.formats.columns import EQUIVALENT, TABLES
from cobre_hydro_cli.case.formats.production import BySeason
from cobre_hydro_cli.case.reading import tables
from cobre_hydro_cli.case.record import Case
from cobre_hydro_cli.findings import Finding, Place
from cobre_hydro_cli.fpha.planes import NEGLIGIBLE_SLOPE
from cobre_hydro_cli.lazy import np, pl
from cobre_hydro_cli.parsers import parquet
from cobre_hydro_cli.resolve.schedule import Choice, Schedule, periods
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.resolve.tiers import KEYS, attach
from cobre_hydro_cli.write.fixes import fixes_for
from cobre_hydro_cli.write.planes import plane_table, sorted_by_ids

_PRECOMPUTED = {"source": "precomputed"}
# (gamma_0, gamma_v, gamma_q, gamma_s) for a plant that must have a plane but never uses it. Any valid plane would do.
_PLACEHOLDER_PLANE = (0.0, 0.0, 1.0, 0.0)


def changed_files(study: Study, findings: list[Finding], fitted: pl.DataFrame) -> dict[str, bytes]:
    """Return the new content of each file that changes. `fitted` is the table of the planes just fitted."""
    case = study.case
    changed = {fix.file: fix.data for fix in fixes_for(case, findings)}
    overridden = _overridden_inline_productivity(study)

    new_tables = dict(case.clean_tables)
    new_tables[files.PLANES] = _plane_table(study, fitted)
    if not overridden.is_empty():
        new_tables[files.PRODUCTIVITY] = _productivity_table(case, overridden)
    for file, table in new_tables.items():
        if file in TABLES and case.target.has(targets.REFUSES_UNKNOWN_COLUMNS):
            table = table.drop(tables.unknown_columns(file, table, case.target))
        if _differs(table, case.clean_tables.get(file)):
            changed[file] = parquet.to_bytes(table)

    old_text = case.texts.get(files.MODELS, '{"production_models": []}')
    models = json.loads(old_text)
    _resolve_models(models["production_models"], study, set(overridden["choice"]))
    if models != json.loads(old_text):
        changed[files.MODELS] = (json.dumps(models, indent=2, ensure_ascii=False) + "\n").encode()
    return changed


def _differs(new_table: pl.DataFrame, old_table: pl.DataFrame | None) -> bool:
    if old_table is None:
        return not new_table.is_empty()
    return new_table is not old_table and not new_table.equals(old_table)


def _plane_table(study: Study, fitted: pl.DataFrame) -> pl.DataFrame:
    """Return the case's table of planes with the fitted ones in it."""
    stored = study.case.clean_tables.get(files.PLANES, fitted.clear())
    table = stored
    if not fitted.is_empty():
        table = _with_fitted_planes(table, fitted, study.schedule)
    table = _with_placeholders(table, study.schedule)
    if table is not stored:
        table = sorted_by_ids(table)

    if study.case.target.has(targets.REFUSES_FLAT_PLANES):
        is_flat = pl.col("gamma_q") == 0
        table = table.with_columns(gamma_q=pl.when(is_flat).then(NEGLIGIBLE_SLOPE).otherwise("gamma_q"))
    return table


def _with_fitted_planes(stored: pl.DataFrame, fitted: pl.DataFrame, schedule: Schedule) -> pl.DataFrame:
    # Concatenating with an empty copy of `fitted` gives the stored rows all its columns, in its order.
    stored = pl.concat([fitted.clear(), stored], how="diagonal")

    # The stored rows of a computed plant were never used, unless some of its stages are precomputed.
    precomputed_plants = [choice.plant.id for choice in schedule.choices if choice.source == "precomputed"]
    is_computed = pl.col("hydro_id").is_in(schedule.computed_plants)
    is_precomputed = pl.col("hydro_id").is_in(precomputed_plants)
    in_use = stored.filter(~is_computed | is_precomputed)

    not_refitted = in_use.join(fitted, on=KEYS, how="anti", maintain_order="left")
    return pl.concat([not_refitted, fitted], how="diagonal")


def _with_placeholders(table: pl.DataFrame, schedule: Schedule) -> pl.DataFrame:
    """Return the table with a placeholder plane for each FPHA plant that has no rows.

    Once the table has rows, the solver requires one for every FPHA plant, even a plant with no capacity or FPHA stage.
    """
    has_computed_plant = any(choice.source == "computed" for choice in schedule.choices)
    if table.is_empty() and not has_computed_plant:
        return table
    without_planes = sorted(schedule.fpha_plants - set(table["hydro_id"].unique()))
    if not without_planes:
        return table

    placeholders = plane_table((hydro_id, [0], np.array([_PLACEHOLDER_PLANE])) for hydro_id in without_planes)
    at_every_stage = placeholders.with_columns(stage_id=pl.lit(None, pl.Int32))
    return pl.concat([at_every_stage, table], how="diagonal")


def _overridden_inline_productivity(study: Study) -> pl.DataFrame:
    """Return every stage of each range or season whose inline productivity the table overrides at some stage.

    An inline productivity is one that is written on the range or season, in hydro_production_models.json.
    """
    with_inline_value = study.productivity.frame.drop_nulls("inline")
    return with_inline_value.filter(pl.col("tabled").any().over("choice"))


def _productivity_table(case: Case, overridden: pl.DataFrame) -> pl.DataFrame:
    """Return the case's table with the inline values added, at the stages where the table did not override them."""
    moved = overridden.filter(~pl.col("tabled")).select(*KEYS, moved="inline")
    table = case.clean_tables[files.PRODUCTIVITY]
    new_rows = moved.select(KEYS).join(table, on=KEYS, how="anti", maintain_order="left")
    table = pl.concat([table, new_rows], how="diagonal")
    return attach(table, moved).with_columns(pl.coalesce(EQUIVALENT, "moved")).drop("moved")


def _resolve_models(entries: list[Any], study: Study, overridden_choices: set[int]) -> None:
    """Edit the JSON entries of `production_models`, so that they agree with the new tables."""
    for selection in study.case.selections.values():
        for period, place in periods(selection):
            if period.model == "fpha" or period.fpha_config:
                # The other settings are kept. They record how the planes were fitted, and give the window
                # of volumes over which the planes are scored.
                period_json = _period_at(entries, place)
                period_json["fpha_config"] = (period_json.get("fpha_config") or {}) | _PRECOMPUTED

    for index, choice in enumerate(study.schedule.choices):
        if index in overridden_choices:
            del _period_at(entries, choice.place)["productivity_mw_per_m3s"]
        if choice.model == "fpha" and choice.period is None:
            _add_precomputed_periods(entries, choice, study.case)


def _period_at(entries: list[Any], place: Place) -> Any:
    """Return the JSON object of a stage range or a season."""
    path: Any = place.path
    _, entry_index, list_name, period_index = path[:4]
    return entries[entry_index][list_name][period_index]


def _add_precomputed_periods(entries: list[Any], choice: Choice, case: Case) -> None:
    """Add ranges or seasons for stages that are FPHA only by default, since a default cannot name a source."""
    selection = case.selections.get(choice.plant.id)
    if isinstance(selection, BySeason):
        stages = [stage for stage in case.stages if stage.id in choice.stages]
        season_ids = {stage.season_id for stage in stages if stage.season_id is not None}
        for season_id in sorted(season_ids):
            season = {"season_id": season_id, "model": "fpha", "fpha_config": _PRECOMPUTED}
            entries[selection.index]["seasons"].append(season)
    else:
        whole_study = {"start_stage_id": 0, "end_stage_id": None, "model": "fpha", "fpha_config": _PRECOMPUTED}
        entries.append({"hydro_id": choice.plant.id, "selection_mode": "stage_ranges", "stage_ranges": [whole_study]})
