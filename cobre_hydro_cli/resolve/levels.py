"""Forebay curves, tailrace curves and surfaces, from the case's tables and from hydros.json."""

from __future__ import annotations

import math
from itertools import pairwise

from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.formats.columns import COEFFICIENTS
from cobre_hydro_cli.case.formats.hydros import ConstantLosses, FactorLosses, PiecewiseTailrace, Plant
from cobre_hydro_cli.case.record import Case
from cobre_hydro_cli.fpha.problem import TINY
from cobre_hydro_cli.fpha.surface import Curve, Family, Polynomial, Surface, Tailrace
from cobre_hydro_cli.lazy import Array, np, pl


def runs(*keys: Array) -> list[slice]:
    """Return a slice for each run of rows that have the same keys. The key columns must be sorted."""
    row_count = len(keys[0])
    if row_count == 0:
        return []
    differs_from_previous = np.any([key[1:] != key[:-1] for key in keys], axis=0)
    later_starts = np.flatnonzero(differs_from_previous) + 1
    boundaries = [0, *later_starts.tolist(), row_count]
    return [slice(start, end) for start, end in pairwise(boundaries)]


def forebays(geometry: pl.DataFrame) -> dict[int, Curve]:
    """Return the forebay level by volume of each plant that has geometry rows."""
    table = geometry.sort("hydro_id", "volume_hm3", "height_m")
    hydro_ids = table["hydro_id"].to_numpy()
    volumes_hm3 = table["volume_hm3"].to_numpy()
    heights_m = table["height_m"].to_numpy()
    return {int(hydro_ids[rows.start]): Curve(volumes_hm3[rows], heights_m[rows]) for rows in runs(hydro_ids)}


def segments(case: Case) -> pl.DataFrame:
    """Return the table of tailrace curves, sorted by plant, family and segment."""
    return case.tables[files.CURVES].sort("hydro_id", "family_id", "segment_id", "outflow_min_m3s", "outflow_max_m3s")


def families(case: Case) -> dict[int, list[Family]]:
    """Return the tailrace families of each plant that has some, by rising downstream level."""
    table = segments(case)
    hydro_ids = table["hydro_id"].to_numpy()
    family_ids = table["family_id"].to_numpy()
    levels_m = table["downstream_reference_level_m"].to_list()
    starts_m3s = table["outflow_min_m3s"].to_list()
    ends_m3s = table["outflow_max_m3s"].to_numpy()
    coefficients = table.select(COEFFICIENTS).to_numpy().T

    by_plant: dict[int, list[Family]] = {}
    for rows in runs(hydro_ids, family_ids):
        first = rows.start
        family = Family(levels_m[first], starts_m3s[first], ends_m3s[rows], coefficients[:, rows])
        by_plant.setdefault(int(hydro_ids[first]), []).append(family)
    for plant_families in by_plant.values():
        plant_families.sort(key=lambda family: family.downstream_level_m or 0.0)
    return by_plant


def block_tailrace(plant: Plant) -> Tailrace:
    """Return the tailrace that the plant's `tailrace` block gives. An absent or empty block gives a level of 0 m."""
    block = plant.tailrace
    if block is None:
        return Polynomial(())
    if not isinstance(block, PiecewiseTailrace):
        return Polynomial(tuple(block.coefficients))
    if not block.points:
        return Curve(np.zeros(1), np.zeros(1))
    outflows_m3s = np.array([point.outflow_m3s for point in block.points])
    heights_m = np.array([point.height_m for point in block.points])
    return Curve(outflows_m3s, heights_m)


def efficiency(plant: Plant) -> float:
    """Return the plant's efficiency, or 1 if it has none."""
    if plant.efficiency is None:
        return 1.0
    return plant.efficiency.value


def surface(plant: Plant, forebay: Curve, tailrace: Tailrace, *, shared_tailrace: bool = True) -> Surface:
    """Return the plant's production surface. Without `shared_tailrace`, its `tailrace_flow` block is left out."""
    loss_factor = 0.0
    loss_m = 0.0
    if isinstance(plant.hydraulic_losses, FactorLosses):
        loss_factor = plant.hydraulic_losses.value
    elif isinstance(plant.hydraulic_losses, ConstantLosses):
        loss_m = plant.hydraulic_losses.value_m

    own_outflow_factor = 1.0
    if shared_tailrace and plant.tailrace_flow and plant.tailrace_flow.own_outflow_factor is not None:
        own_outflow_factor = plant.tailrace_flow.own_outflow_factor

    # A limit of 0 MW counts as no limit in the fit.
    capacity_mw = math.inf
    if plant.generation.max_generation_mw > TINY:
        capacity_mw = plant.generation.max_generation_mw

    return Surface(
        forebay,
        tailrace,
        loss_factor=loss_factor,
        loss_m=loss_m,
        efficiency=efficiency(plant),
        own_outflow_factor=own_outflow_factor,
        capacity_mw=capacity_mw,
    )


def equivalent_head_m(plant: Plant, forebay: Curve, volume_hm3: Array | float) -> Array:
    """Return the net head that the equivalent productivity is derived from.

    The solver takes it at full flow and from the `tailrace` block, even if the plant has tailrace curves.
    """
    block_surface = surface(plant, forebay, block_tailrace(plant), shared_tailrace=False)
    return block_surface.net_head_m(volume_hm3, plant.generation.max_turbined_m3s)


def geometry_steps(geometry: pl.DataFrame) -> pl.DataFrame:
    """Return the volume gained from each geometry row to the next, and the gain that the areas and heights imply."""
    table = geometry.sort("hydro_id", "volume_hm3")
    mean_area_km2 = (pl.col("area_km2") + pl.col("area_km2").shift()) / 2
    rise_m = pl.col("height_m").diff()
    steps = table.with_columns(gained_hm3=pl.col("volume_hm3").diff(), implied_hm3=mean_area_km2 * rise_m)
    steps = steps.filter(pl.col("hydro_id") == pl.col("hydro_id").shift())
    return steps.with_columns(ratio=pl.col("implied_hm3") / pl.col("gained_hm3"))
