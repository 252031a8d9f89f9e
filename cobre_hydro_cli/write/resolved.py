"""The files in which the resolved case differs from its source."""

from __future__ import annotations

import json
from typing import Any

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.formats.columns import EQUIVALENT, TABLES
from cobre_hydro_cli.case.formats.production import BySeason
from cobre_hydro_cli.case.reading import tables
from cobre_hydro_cli.case.record import Case
from cobre_hydro_cli.findings import Finding
from cobre_hydro_cli.fpha.problem import NEGLIGIBLE_SLOPE
from cobre_hydro_cli.lazy import np, pl
from cobre_hydro_cli.parsers import parquet
from cobre_hydro_cli.resolve.schedule import periods
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.resolve.tiers import KEYS, attach
from cobre_hydro_cli.write.fixes import fixes_for
from cobre_hydro_cli.write.planes import in_order, plane_table

_PRECOMPUTED = {"source": "precomputed"}


def changed_files(study: Study, findings: list[Finding], fitted: pl.DataFrame) -> dict[str, bytes]:
    """What needs no change is copied byte for byte, which is why resolving twice changes nothing."""
    case = study.case
    changed = {fix.file: fix.data for fix in fixes_for(case, findings)}
    shadowed = _shadowed(study)
    frames = dict(case.clean_tables)
    frames[files.PLANES] = _planes(study, fitted)
    if shadowed.height:
        frames[files.PRODUCTIVITY] = _with_inline_values(case, shadowed)
    for file, frame in frames.items():
        if file in TABLES and case.target.has(targets.REFUSES_UNKNOWN_COLUMNS):
            frame = frame.drop(tables.unknown_columns(file, frame, case.target))
        before = case.clean_tables.get(file)
        if (frame.height > 0) if before is None else not (frame is before or frame.equals(before)):
            changed[file] = parquet.to_bytes(frame)
    if (models := _models(study, set(shadowed["choice"]))) is not None:
        changed[files.MODELS] = (json.dumps(models, indent=2, ensure_ascii=False) + "\n").encode()
    return changed


def _planes(study: Study, fitted: pl.DataFrame) -> pl.DataFrame:
    case, schedule = study.case, study.schedule
    old = case.clean_tables.get(files.PLANES, fitted.clear())
    table = old
    if fitted.height:
        # A computed plant's old rows were never used, unless some of its stages are precomputed.
        still_stored = [choice.plant.id for choice in schedule.choices if choice.source == "precomputed"]
        table = pl.concat([fitted.clear(), old], how="diagonal")
        table = table.filter(
            ~pl.col("hydro_id").is_in(schedule.computed_plants) | pl.col("hydro_id").is_in(still_stored)
        )
        table = pl.concat([table.join(fitted, on=KEYS, how="anti", maintain_order="left"), fitted], how="diagonal")
    # Once the table has rows the solver wants one for every FPHA plant, even one with no capacity or no FPHA stage.
    is_needed = table.height or any(choice.source == "computed" for choice in schedule.choices)
    if is_needed and (lacking := sorted(schedule.fpha_plants - set(table["hydro_id"].unique()))):
        idle = plane_table((plant, [0], np.array([[0.0, 0.0, 1.0, 0.0]])) for plant in lacking)
        table = pl.concat([idle.with_columns(stage_id=pl.lit(None, pl.Int32)), table], how="diagonal")
    if table is not old:
        table = in_order(table)
    if case.target.has(targets.REFUSES_FLAT_PLANES):
        table = table.with_columns(gamma_q=pl.when(pl.col("gamma_q") == 0).then(NEGLIGIBLE_SLOPE).otherwise("gamma_q"))
    return table


def _shadowed(study: Study) -> pl.DataFrame:
    """The stages of each range or season whose inline productivity the table overrides somewhere."""
    inline = study.productivity.frame.drop_nulls("inline")
    return inline.filter(pl.col("tabled").any().over("choice"))


def _with_inline_values(case: Case, shadowed: pl.DataFrame) -> pl.DataFrame:
    """Those values move to the table, for the stages at which they did apply."""
    moved = shadowed.filter(~pl.col("tabled")).select(*KEYS, moved="inline")
    table = case.clean_tables[files.PRODUCTIVITY]
    table = pl.concat(
        [table, moved.select(KEYS).join(table, on=KEYS, how="anti", maintain_order="left")], how="diagonal"
    )
    return attach(table, moved).with_columns(pl.coalesce(EQUIVALENT, "moved")).drop("moved")


def _models(study: Study, shadowed_choices: set[int]) -> Any:
    """The production models with every source precomputed, or None if they are so already."""
    case = study.case
    text = case.texts.get(files.MODELS, '{"production_models": []}')
    document = json.loads(text)
    entries = document["production_models"]

    def raw(path: Any) -> Any:
        return entries[path[1]][path[2]][path[3]]

    for selection in case.selections.values():
        for period, place in periods(selection):
            if period.model == "fpha" or period.fpha_config:
                # The other settings stay: they record the fit, and say over what window to score it.
                raw(place.path)["fpha_config"] = (raw(place.path).get("fpha_config") or {}) | _PRECOMPUTED
    for index, choice in enumerate(study.schedule.choices):
        if index in shadowed_choices:
            del raw(choice.place.path)["productivity_mw_per_m3s"]
        if choice.model != "fpha" or choice.period:
            continue
        if isinstance(listed := case.selections.get(choice.plant.id), BySeason):
            seasons = {s.season_id for s in case.stages if s.id in choice.stages and s.season_id is not None}
            entries[listed.index]["seasons"] += [
                {"season_id": season, "model": "fpha", "fpha_config": _PRECOMPUTED} for season in sorted(seasons)
            ]
        else:
            whole = {"start_stage_id": 0, "end_stage_id": None, "model": "fpha", "fpha_config": _PRECOMPUTED}
            entries.append({"hydro_id": choice.plant.id, "selection_mode": "stage_ranges", "stage_ranges": [whole]})
    return None if document == json.loads(text) else document
