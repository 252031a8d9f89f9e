"""Productivity of each plant at each stage, and its sum down the cascade."""

from __future__ import annotations

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.formats.columns import EQUIVALENT, INTEGRATED, SPECIFIC
from cobre_hydro_cli.case.formats.hydros import Plant
from cobre_hydro_cli.case.record import Case
from cobre_hydro_cli.fpha.surface import MW_PER_M3S_PER_M, Curve
from cobre_hydro_cli.lazy import np, pl
from cobre_hydro_cli.resolve import levels
from cobre_hydro_cli.resolve.cascade import Cascade
from cobre_hydro_cli.resolve.schedule import Schedule
from cobre_hydro_cli.resolve.tiers import KEYS, Tier, Tiered, attach, last_set

NAME = "productivity_mw_per_m3s"
TIERS = [
    Tier("table_stage", files.PRODUCTIVITY, "table_stage"),
    Tier("table_default", files.PRODUCTIVITY, "table_default"),
    Tier("inline", files.MODELS, "inline"),
    Tier("derived", files.GEOMETRY, "derived"),
]


def tiered(case: Case, schedule: Schedule, pairs: pl.DataFrame, forebays: dict[int, Curve]) -> Tiered:
    """Besides the tiers, the frame has what they were worked out from, for the rules to use."""
    choices = schedule.choices
    heads = [
        float(levels.equivalent_head_m(c.plant, forebays[c.plant.id], c.reference_volume_hm3))
        if c.plant.id in forebays
        else None
        for c in choices
    ]
    by_choice = pl.DataFrame(
        [
            pl.Series("model", [c.model for c in choices], pl.String),
            pl.Series("declared_fpha", [c.plant.generation.model == "fpha" for c in choices], pl.Boolean),
            pl.Series("reference_volume_hm3", [c.reference_volume_hm3 for c in choices], pl.Float64),
            pl.Series("inline", [None if c.model == "fpha" else c.productivity for c in choices], pl.Float64),
            pl.Series("head_m", heads, pl.Float64),
            pl.Series("own_specific", [c.plant.specific_productivity_mw_per_m3s_per_m for c in choices], pl.Float64),
            pl.Series("assumed_specific", [_assumed_specific(case, c.plant) for c in choices], pl.Float64),
        ]
    )
    table, names = case.tables[files.PRODUCTIVITY], (EQUIVALENT, SPECIFIC, INTEGRATED)
    frame = pairs.hstack(by_choice[pairs["choice"]])
    frame = attach(frame, last_set(table.drop_nulls("stage_id"), KEYS, names, "stage:"))
    frame = attach(frame, last_set(table.filter(pl.col("stage_id").is_null()), KEYS[:1], names, "all:"), KEYS[:1])
    from_table = (
        [f"stage:{SPECIFIC}", f"all:{SPECIFIC}"] if case.target.has(targets.TABLE_SPECIFIC_PRODUCTIVITY) else []
    )
    specific = pl.coalesce(*from_table, "own_specific")
    frame = frame.with_columns(
        table_stage=f"stage:{EQUIVALENT}",
        table_default=f"all:{EQUIVALENT}",
        tabled=pl.coalesce(f"stage:{EQUIVALENT}", f"all:{EQUIVALENT}").is_not_null(),
        integrated=pl.coalesce(f"stage:{INTEGRATED}", f"all:{INTEGRATED}"),
        specific=specific,
        derived=pl.when(pl.col("model") == "fpha").then(pl.coalesce(specific, "assumed_specific") * pl.col("head_m")),
    )
    return Tiered(frame, {NAME: TIERS})


def _assumed_specific(case: Case, plant: Plant) -> float | None:
    if not case.target.is_reference:
        return None
    return MW_PER_M3S_PER_M * (plant.efficiency.value if plant.efficiency else 1.0)


def accumulated(case: Case, productivity: pl.Series) -> pl.Series:
    """The plant's own plus that of every plant downstream. Rows are by plant, then stage."""
    own = productivity.fill_null(0.0).to_numpy().reshape(len(case.plants), len(case.stages))
    totals = Cascade.of(case).sum_with_downstream(dict(zip(case.plants, own, strict=True)))
    return pl.Series(f"accumulated_{NAME}", np.ravel(list(totals.values())), pl.Float64)
