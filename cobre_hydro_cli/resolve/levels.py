"""Forebay curves, tailrace curves and surfaces, from the case's tables and blocks."""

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
    """The runs of equal keys in sorted columns."""
    changes = np.flatnonzero(np.any([key[1:] != key[:-1] for key in keys], axis=0)) + 1
    return [slice(start, end) for start, end in pairwise([0, *changes.tolist(), len(keys[0])]) if end > start]


def forebays(case: Case) -> dict[int, Curve]:
    table = case.tables[files.GEOMETRY].sort("hydro_id", "volume_hm3", "height_m")
    plants, volumes, heights = (table[name].to_numpy() for name in ("hydro_id", "volume_hm3", "height_m"))
    return {int(plants[run.start]): Curve(volumes[run], heights[run]) for run in runs(plants)}


def segments(case: Case) -> pl.DataFrame:
    return case.tables[files.CURVES].sort("hydro_id", "family_id", "segment_id", "outflow_min_m3s", "outflow_max_m3s")


def families(case: Case) -> dict[int, list[Family]]:
    """Each plant's tailrace families, by rising level."""
    table = segments(case)
    plants, levels = table["hydro_id"].to_numpy(), table["downstream_reference_level_m"].to_list()
    starts, ends = table["outflow_min_m3s"].to_list(), table["outflow_max_m3s"].to_numpy()
    coefficients = table.select(COEFFICIENTS).to_numpy().T
    found: dict[int, list[Family]] = {}
    for run in runs(plants, table["family_id"].to_numpy()):
        family = Family(levels[run.start], starts[run.start], ends[run], coefficients[:, run])
        found.setdefault(int(plants[run.start]), []).append(family)
    return {plant: sorted(own, key=lambda f: f.downstream_level_m or 0.0) for plant, own in found.items()}


def block_tailrace(plant: Plant) -> Tailrace:
    block = plant.tailrace
    if isinstance(block, PiecewiseTailrace):
        points = [(point.outflow_m3s, point.height_m) for point in block.points] or [(0.0, 0.0)]
        return Curve(*np.array(points).T)
    return Polynomial(tuple(block.coefficients) if block else ())


def surface(plant: Plant, forebay: Curve, tailrace: Tailrace, *, shared_tailrace: bool = True) -> Surface:
    losses = plant.hydraulic_losses
    own = plant.tailrace_flow.own_outflow_factor if plant.tailrace_flow and shared_tailrace else None
    return Surface(
        forebay,
        tailrace,
        loss_factor=losses.value if isinstance(losses, FactorLosses) else 0.0,
        loss_m=losses.value_m if isinstance(losses, ConstantLosses) else 0.0,
        efficiency=plant.efficiency.value if plant.efficiency else 1.0,
        own_outflow_factor=1.0 if own is None else own,
        capacity_mw=limit_mw if (limit_mw := plant.generation.max_generation_mw) > TINY else math.inf,
    )


def equivalent_head_m(plant: Plant, forebay: Curve, volume_hm3: Array | float) -> Array:
    """The head behind the equivalent productivity: at full flow, by the `tailrace` block and never the curves."""
    plain = surface(plant, forebay, block_tailrace(plant), shared_tailrace=False)
    return plain.net_head_m(volume_hm3, plant.generation.max_turbined_m3s)


def lake_steps(case: Case) -> pl.DataFrame:
    """From each geometry row's predecessor to it: the volume gained, and that which areas and heights imply."""
    area, table = pl.col("area_km2"), case.tables[files.GEOMETRY].sort("hydro_id", "volume_hm3")
    steps = table.with_columns(
        gained_hm3=pl.col("volume_hm3").diff(), implied_hm3=(area + area.shift()) / 2 * pl.col("height_m").diff()
    )
    steps = steps.filter(pl.col("hydro_id") == pl.col("hydro_id").shift())
    return steps.with_columns(ratio=pl.col("implied_hm3") / pl.col("gained_hm3"))
