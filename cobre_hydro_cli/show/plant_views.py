"""The summary of each plant in a cascade, and the profile of the one plant that the user asks for."""

from __future__ import annotations

import math

from msgspec import Struct
from msgspec.structs import replace

from cobre_hydro_cli.case.plant_names import plant_called
from cobre_hydro_cli.case.record import Case
from cobre_hydro_cli.errors import CommandError
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.show.plant_values import ACCUMULATED
from cobre_hydro_cli.text import did_you_mean


class PlantSummary(Struct, frozen=True):
    hydro_id: int
    name: str
    downstream_id: int | None
    diversion_downstream_id: int | None
    diversion_max_flow_m3s: float | None
    model: str
    capacity_mw: float
    useful_storage_hm3: float
    accumulated_productivity_mw_per_m3s: float


class PlantProfile(Struct, frozen=True):
    """A plant at a glance. Levels and head are at its reference volume and full flow."""

    upstream_ids: list[int]
    downstream_id: int | None
    diversion_downstream_id: int | None
    forebay_m: float | None
    tailrace_m: float | None
    net_head_m: float | None
    efficiency: float | None
    specific_productivity_mw_per_m3s_per_m: float | None
    mean_river_m3s: float | None


def profile(study: Study, hydro_id: int, stage_id: int | None) -> PlantProfile:
    plant = study.case.plants[hydro_id]
    diversion_downstream_id = None
    if plant.diversion is not None:
        diversion_downstream_id = plant.diversion.downstream_id
    without_figures = PlantProfile(
        upstream_ids=[other.id for other in study.case.plants.values() if other.downstream_id == hydro_id],
        downstream_id=plant.downstream_id,
        diversion_downstream_id=diversion_downstream_id,
        forebay_m=None,
        tailrace_m=None,
        net_head_m=None,
        efficiency=None,
        specific_productivity_mw_per_m3s_per_m=None,
        mean_river_m3s=_if_finite(study.rivers.natural_m3s.get(hydro_id)),
    )
    figures = study.figures.get(hydro_id)
    if figures is None:
        return without_figures

    if stage_id is not None and hydro_id in study.forebays:
        at_stage = study.productivity.frame.filter(hydro_id=hydro_id, stage_id=stage_id)
        forebay_m = study.forebays[hydro_id].at(at_stage["reference_volume_hm3"][0])
        figures = replace(figures, forebay_m=float(forebay_m))
    return replace(
        without_figures,
        forebay_m=_if_finite(figures.forebay_m),
        tailrace_m=_if_finite(figures.tailrace_m),
        net_head_m=_if_finite(figures.net_head_m),
        efficiency=_if_finite(figures.efficiency),
        specific_productivity_mw_per_m3s_per_m=_if_finite(figures.specific_mw_per_m3s_per_m),
    )


def _if_finite(value: float | None) -> float | None:
    if value is None or not math.isfinite(value):
        return None
    return value


def summaries(study: Study, stage_id: int) -> list[PlantSummary]:
    """Return the line of each plant in the drawing of the cascades."""
    rows = study.table.filter(stage_id=stage_id).select("model", ACCUMULATED).iter_rows(named=True)
    found = []
    for plant, row in zip(study.case.plants.values(), rows, strict=True):
        diversion_downstream_id = None
        diversion_max_flow_m3s = None
        if plant.diversion is not None:
            diversion_downstream_id = plant.diversion.downstream_id
            diversion_max_flow_m3s = plant.diversion.max_flow_m3s
        summary = PlantSummary(
            hydro_id=plant.id,
            name=plant.name,
            downstream_id=plant.downstream_id,
            diversion_downstream_id=diversion_downstream_id,
            diversion_max_flow_m3s=diversion_max_flow_m3s,
            model=row["model"],
            capacity_mw=plant.generation.max_generation_mw,
            useful_storage_hm3=plant.reservoir.max_storage_hm3 - plant.reservoir.min_storage_hm3,
            accumulated_productivity_mw_per_m3s=row[ACCUMULATED],
        )
        found.append(summary)
    return found


def find_plant(case: Case, wanted: str) -> int:
    """Return the id of the plant that has this id or name."""
    names = {plant.id: plant.name for plant in case.plants.values()}
    hydro_id = plant_called(wanted, names)
    if hydro_id is None:
        hint = did_you_mean(wanted, names.values(), "Leave out --hydro to list the plants.")
        raise CommandError(f"no plant has the id or name `{wanted}`. {hint}")
    return hydro_id
