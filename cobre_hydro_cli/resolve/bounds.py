"""Limits at each stage: the row in constraints/hydro_bounds.parquet, else the plant's own."""

from __future__ import annotations

from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.record import Case
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.resolve.tiers import KEYS, Tier, Tiered, attach, has_repeats, last_set, per_plant

# Each limit, and the block and key that give it in hydros.json.
IN_PLANT: dict[str, tuple[str, str] | None] = {
    **{name: ("reservoir", name) for name in ("min_storage_hm3", "max_storage_hm3")},
    **{name: ("generation", name) for name in ("min_turbined_m3s", "max_turbined_m3s")},
    **{name: ("outflow", name) for name in ("min_outflow_m3s", "max_outflow_m3s")},
    **{name: ("generation", name) for name in ("min_generation_mw", "max_generation_mw")},
    "min_diversion_m3s": None,
    "max_diversion_m3s": ("diversion", "max_flow_m3s"),
    **{name: ("spillage", name) for name in ("min_spillage_m3s", "max_spillage_m3s")},
    "filling_min_rate_m3s": ("filling", "filling_min_rate_m3s"),
    "water_withdrawal_m3s": None,
}
IN_GROUP = ("min_turbined_m3s", "max_turbined_m3s", "min_generation_mw", "max_generation_mw")
GROUP_KEYS = ("hydro_id", "hydro_unit_group_id")


def of_plants(case: Case) -> pl.DataFrame:
    """Columns are named `plant:<limit>`."""
    plants = case.plants.values()
    columns = {
        f"plant:{name}": [getattr(getattr(plant, key[0]), key[1], None) if key else None for plant in plants]
        for name, key in IN_PLANT.items()
    }
    return per_plant(case.plants, columns)


def of_groups(case: Case) -> pl.DataFrame:
    groups = {(plant.id, group.id): group for plant in case.plants.values() for group in plant.unit_groups}
    schema = dict.fromkeys(GROUP_KEYS, pl.Int32) | {f"plant:{name}": pl.Float64 for name in IN_GROUP}
    rows = [(*key, *(getattr(group, name) for name in IN_GROUP)) for key, group in groups.items()]
    return pl.DataFrame(rows, schema=schema, orient="row")


def tiered(case: Case, pairs: pl.DataFrame) -> Tiered:
    """A maximum that nothing sets is null, for no limit; anything else is then 0."""
    whole_stage = case.tables[files.BOUNDS].filter(pl.col("block_id").is_null())
    frame = attach(pairs.select(KEYS), last_set(whole_stage, KEYS, IN_PLANT, "stage:"))
    frame = attach(frame, of_plants(case), KEYS[:1]).with_columns(zero=pl.lit(0.0))
    tiers = {
        name: [
            Tier("stage", files.BOUNDS, f"stage:{name}"),
            Tier("plant", files.HYDROS, f"plant:{name}"),
            *([] if name.startswith("max_") else [Tier("default", None, "zero")]),
        ]
        for name in IN_PLANT
    }
    return Tiered(frame, tiers)


def in_force(rows: pl.DataFrame, keys: tuple[str, ...], defaults: pl.DataFrame, names: list[str]) -> pl.DataFrame:
    """For each row, the limits that hold where it applies: its block's, else its stage's, else `plant:<limit>`."""
    where, block = (*keys, "stage_id"), (*keys, "stage_id", "block_id")
    frame = attach(rows, defaults, keys)
    if rows["block_id"].null_count() == rows.height and not has_repeats(rows, where):  # each row stands alone
        return frame.with_columns(pl.coalesce(name, f"plant:{name}").alias(f"held:{name}") for name in names)
    frame = attach(frame, last_set(rows.filter(pl.col("block_id").is_null()), where, names, "stage:"), where)
    frame = attach(frame, last_set(rows.drop_nulls("block_id"), block, names, "block:"), block)
    return frame.with_columns(
        pl.coalesce(f"block:{name}", f"stage:{name}", f"plant:{name}").alias(f"held:{name}") for name in names
    )
