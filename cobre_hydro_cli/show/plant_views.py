"""What `show` shows: the cascade at one stage, and one plant's values with their origin."""

from __future__ import annotations

import math
import unicodedata

from msgspec import Struct
from msgspec.structs import replace

from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.record import Case
from cobre_hydro_cli.errors import CommandError
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.resolve import productivity
from cobre_hydro_cli.resolve.limits import Limits
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.text import did_you_mean

_ACCUMULATED = f"accumulated_{productivity.NAME}"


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


class Value(Struct, frozen=True):
    name: str
    stages: list[int]
    value: float | str | None
    file: str | None
    tier: str | None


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
    rows = study.table.filter(stage_id=stage_id).select("model", _ACCUMULATED).iter_rows()
    return [
        PlantSummary(
            plant.id,
            plant.name,
            plant.downstream_id,
            plant.diversion.downstream_id if plant.diversion else None,
            plant.diversion.max_flow_m3s if plant.diversion else None,
            model,
            plant.generation.max_generation_mw,
            plant.reservoir.max_storage_hm3 - plant.reservoir.min_storage_hm3,
            accumulated,
        )
        for plant, (model, accumulated) in zip(study.case.plants.values(), rows, strict=True)
    ]


def values(study: Study, hydro_id: int, stage_id: int | None) -> list[Value]:
    """Stages that share a value and its origin are folded together."""
    mine = (pl.col("hydro_id") == hydro_id) & (True if stage_id is None else pl.col("stage_id") == stage_id)
    choices = [study.schedule.choices[index] for index in study.pairs.filter(mine)["choice"]]
    origins: dict[str, list[tuple[str | None, str | None]]] = {
        "model": [(c.place.file, "entry" if c.period else "default") for c in choices],
        "reference_volume_hm3": [
            (files.MODELS, "entry") if c.period and c.period.reference_volume else (None, "default") for c in choices
        ],
        _ACCUMULATED: [(files.HYDROS, "cascade")] * len(choices),
    }
    for part in (study.productivity, study.plant_limits.by_stage, study.penalties):
        for winners in part.frame.filter(mine).select(map(part.winner, part.tiers)):
            tiers = [None if index is None else part.tiers[winners.name][index] for index in winners]
            origins[winners.name] = [(tier.file, tier.name) if tier else (None, None) for tier in tiers]
    table, found = study.table.filter(mine), []
    for name in (name for name in table.columns if name in origins):
        folded: dict[tuple[float | str | None, str | None, str | None], list[int]] = {}
        for stage, value, origin in zip(table["stage_id"], table[name], origins[name], strict=True):
            folded.setdefault((value, *origin), []).append(stage)
        found += [Value(name, stages, *key) for key, stages in folded.items()]
    finer = _block_and_group_limits(study.plant_limits, mine) + _block_and_group_limits(study.group_limits, mine)
    return found + sorted(finer, key=lambda value: value.name)


def _block_and_group_limits(limits: Limits, mine: pl.Expr) -> list[Value]:
    """Return the limits that rows set for one block or unit group, with the stages that share each."""
    resolved = limits.by_row
    rows = resolved.frame.filter(mine).sort("stage_id", maintain_order=True)
    if limits.owners.kind == "plant":
        rows = rows.drop_nulls("block_id")
    found: dict[tuple[str, float], Value] = {}
    for name in limits.owners.names:
        in_force = rows.filter(pl.col("row") == resolved.row(name))
        for row in in_force.select(*limits.block_keys, name).iter_rows(named=True):
            label = name
            tier = limits.owners.kind
            if tier == "group":
                label += f", group {row['hydro_unit_group_id']}"
            if row["block_id"] is not None:
                label += f", block {row['block_id']}"
                tier = "block"
            value = found.setdefault((label, row[name]), Value(label, [], row[name], limits.file, tier))
            value.stages.append(row["stage_id"])
    return list(found.values())


def find_plant(case: Case, wanted: str) -> int:
    """By id, else by name in any letter case, else by name without its accents."""
    for spelling in (None, str.casefold, _plain):
        ids = [
            plant.id
            for plant in case.plants.values()
            if (spelling(plant.name).strip() == spelling(wanted).strip() if spelling else str(plant.id) == wanted)
        ]
        if len(ids) > 1:
            raise CommandError(f"several plants are named `{wanted}`. Give one id: {', '.join(map(str, ids[:20]))}.")
        if ids:
            return ids[0]
    hint = did_you_mean(wanted, (plant.name for plant in case.plants.values()), "Leave out --hydro to list them.")
    raise CommandError(f"no plant has the id or name `{wanted}`. {hint}")


def _plain(name: str) -> str:
    return "".join(c for c in unicodedata.normalize("NFKD", name.casefold()) if not unicodedata.combining(c))
