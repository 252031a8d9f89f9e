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
from cobre_hydro_cli.resolve.schedule import Choice, Schedule
from cobre_hydro_cli.resolve.tiers import KEYS, Tier, Tiered, attach, last_set

NAME = "productivity_mw_per_m3s"
TIERS = [
    Tier("table_stage", files.PRODUCTIVITY, "table_stage"),  # The table's row for the stage.
    Tier("table_default", files.PRODUCTIVITY, "table_default"),  # Its row with a null stage.
    Tier("inline", files.MODELS, "inline"),  # The value on the stage range or season.
    Tier("derived", files.GEOMETRY, "derived"),  # Specific productivity times net head, for FPHA only.
]


def tiered(case: Case, schedule: Schedule, pairs: pl.DataFrame, forebays: dict[int, Curve]) -> Tiered:
    """Return the tiers of the productivity, with a row for each of `pairs`.

    The frame also has the columns that the tiers come from, which the rules read:

    model: The production model at the stage.
    declared_fpha: Whether hydros.json declares the plant `fpha`.
    reference_volume_hm3, head_m: The reference volume, and the net head there at full flow.
    tabled: Whether the table gives an equivalent productivity.
    integrated: The integrated productivity that the table gives.
    own_specific: The specific productivity in hydros.json.
    specific: The specific productivity that the target reads, which may come from the table.
    assumed_specific: The specific productivity that `reference` assumes where none is given.
    """
    by_choice = _values_of_choices(case, schedule.choices, forebays)
    frame = pairs.hstack(by_choice[pairs["choice"]])
    frame = _with_table_values(frame, case.tables[files.PRODUCTIVITY])

    specific = pl.col("own_specific")
    if case.target.has(targets.TABLE_SPECIFIC_PRODUCTIVITY):
        specific = pl.coalesce(_from_table(SPECIFIC), specific)
    derived = pl.coalesce(specific, "assumed_specific") * pl.col("head_m")
    frame = frame.with_columns(
        table_stage=f"stage:{EQUIVALENT}",
        table_default=f"all:{EQUIVALENT}",
        tabled=_from_table(EQUIVALENT).is_not_null(),
        integrated=_from_table(INTEGRATED),
        specific=specific,
        derived=pl.when(pl.col("model") == "fpha").then(derived),
    )
    return Tiered(frame, {NAME: TIERS})


def _values_of_choices(case: Case, choices: list[Choice], forebays: dict[int, Curve]) -> pl.DataFrame:
    plants = [choice.plant for choice in choices]
    columns = [
        pl.Series("model", [choice.model for choice in choices], pl.String),
        pl.Series("declared_fpha", [plant.generation.model == "fpha" for plant in plants], pl.Boolean),
        pl.Series("reference_volume_hm3", [choice.reference_volume_hm3 for choice in choices], pl.Float64),
        pl.Series("inline", [_inline_productivity(choice) for choice in choices], pl.Float64),
        pl.Series("head_m", [_reference_head_m(choice, forebays) for choice in choices], pl.Float64),
        pl.Series("own_specific", [plant.specific_productivity_mw_per_m3s_per_m for plant in plants], pl.Float64),
        pl.Series("assumed_specific", [_assumed_specific(case, plant) for plant in plants], pl.Float64),
    ]
    return pl.DataFrame(columns)


def _inline_productivity(choice: Choice) -> float | None:
    if choice.model == "fpha":
        return None
    return choice.productivity


def _reference_head_m(choice: Choice, forebays: dict[int, Curve]) -> float | None:
    forebay = forebays.get(choice.plant.id)
    if forebay is None:
        return None
    return float(levels.equivalent_head_m(choice.plant, forebay, choice.reference_volume_hm3))


def _assumed_specific(case: Case, plant: Plant) -> float | None:
    if not case.target.is_reference:
        return None
    return MW_PER_M3S_PER_M * levels.efficiency(plant)


def _with_table_values(frame: pl.DataFrame, table: pl.DataFrame) -> pl.DataFrame:
    """Add the values of the table's row for the stage as `stage:<name>`, and of its null-stage row as `all:<name>`."""
    names = (EQUIVALENT, SPECIFIC, INTEGRATED)
    stage_rows = table.drop_nulls("stage_id")
    default_rows = table.filter(pl.col("stage_id").is_null())
    frame = attach(frame, last_set(stage_rows, KEYS, names, "stage:"))
    return attach(frame, last_set(default_rows, ["hydro_id"], names, "all:"), on=["hydro_id"])


def _from_table(name: str) -> pl.Expr:
    return pl.coalesce(f"stage:{name}", f"all:{name}")


def accumulated(case: Case, productivity: pl.Series) -> pl.Series:
    """Return each plant's productivity plus that of every plant downstream. Rows are by plant, then by stage."""
    matrix = productivity.fill_null(0.0).to_numpy().reshape(len(case.plants), len(case.stages))
    by_plant = dict(zip(case.plants, matrix, strict=True))
    totals = Cascade.of(case).sum_with_downstream(by_plant)
    return pl.Series(f"accumulated_{NAME}", np.ravel(list(totals.values())), pl.Float64)
