"""The values that apply to one plant, each with the file and the tier that it comes from."""

from __future__ import annotations

from collections import defaultdict

from msgspec import Struct

from cobre_hydro_cli.case import files
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.resolve import productivity
from cobre_hydro_cli.resolve.limits import Limits
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.resolve.tiers import Tiered

ACCUMULATED = f"accumulated_{productivity.NAME}"


class Value(Struct, frozen=True):
    """One value of a plant, the stages at which it applies, and where it comes from."""

    name: str
    stages: list[int]
    value: float | str | None
    file: str | None
    tier: str | None


class _Origin(Struct, frozen=True):
    file: str | None = None
    tier: str | None = None


def values(study: Study, hydro_id: int, stage_id: int | None) -> list[Value]:
    """Return the plant's values at one stage or at all. Stages that share a value and its origin share a `Value`."""
    is_wanted = pl.col("hydro_id") == hydro_id
    if stage_id is not None:
        is_wanted &= pl.col("stage_id") == stage_id

    table = study.table.filter(is_wanted)
    origins = _origins_by_stage(study, is_wanted)
    stage_values = []
    for name in table.columns:
        if name in origins:
            stage_values += _group_equal_stages(table, name, origins[name])

    block_and_group_limits = _block_and_group_limits(study.plant_limits, is_wanted)
    block_and_group_limits += _block_and_group_limits(study.group_limits, is_wanted)
    return stage_values + sorted(block_and_group_limits, key=lambda limit: limit.name)


def _origins_by_stage(study: Study, is_wanted: pl.Expr) -> dict[str, list[_Origin]]:
    """Return, for each value's name, its origin at each wanted stage."""
    origins: dict[str, list[_Origin]] = {"model": [], "reference_volume_hm3": [], ACCUMULATED: []}
    for index in study.pairs.filter(is_wanted)["choice"]:
        choice = study.schedule.choices[index]
        model_origin = _Origin(choice.place.file, "default")
        volume_origin = _Origin(None, "default")
        if choice.period is not None:
            model_origin = _Origin(choice.place.file, "entry")
            if choice.period.reference_volume is not None:
                volume_origin = _Origin(files.MODELS, "entry")
        origins["model"].append(model_origin)
        origins["reference_volume_hm3"].append(volume_origin)
        origins[ACCUMULATED].append(_Origin(files.HYDROS, "cascade"))

    for tiered in (study.productivity, study.plant_limits.by_stage, study.penalties):
        origins |= _winning_tiers(tiered, is_wanted)
    return origins


def _winning_tiers(tiered: Tiered, is_wanted: pl.Expr) -> dict[str, list[_Origin]]:
    winners = tiered.frame.filter(is_wanted).select(tiered.winner(name) for name in tiered.tiers)
    origins = defaultdict(list)
    for name, tiers in tiered.tiers.items():
        for index in winners[name]:
            if index is None:
                origins[name].append(_Origin())  # No tier sets the value.
            else:
                origins[name].append(_Origin(tiers[index].file, tiers[index].name))
    return origins


def _group_equal_stages(table: pl.DataFrame, name: str, origins: list[_Origin]) -> list[Value]:
    stages_by_setting = defaultdict(list)
    for stage_id, value, origin in zip(table["stage_id"], table[name], origins, strict=True):
        stages_by_setting[value, origin].append(stage_id)
    return [
        Value(name, stage_ids, value, origin.file, origin.tier)
        for (value, origin), stage_ids in stages_by_setting.items()
    ]


def _block_and_group_limits(limits: Limits, is_wanted: pl.Expr) -> list[Value]:
    """Return the limits that rows set for one block or unit group, with the stages that share each."""
    resolved = limits.by_row
    rows = resolved.frame.filter(is_wanted).sort("stage_id", maintain_order=True)
    if limits.owners.kind == "plant":
        rows = rows.drop_nulls("block_id")  # A plant's limit for a whole stage is among the other values.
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
