"""A plant in a dozen numbers, most of which the others can vouch for."""

from __future__ import annotations

from collections.abc import Collection
from math import nan

from msgspec import Struct

from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.formats.hydros import ConstantLosses, FactorLosses, Plant
from cobre_hydro_cli.case.record import Case
from cobre_hydro_cli.fpha.surface import Curve, Family, Tailrace
from cobre_hydro_cli.lazy import np, pl
from cobre_hydro_cli.resolve import levels
from cobre_hydro_cli.resolve.tiers import Tiered


class Figures(Struct, frozen=True, kw_only=True):
    """NaN where the case does not say, which arithmetic carries along. Values by stage are medians."""

    flow_m3s: float
    capacity_mw: float
    stated_mw_per_m3s: float
    specific_per_m: float
    efficiency: float
    forebay_m: float  # at the reference volume
    lake_m: tuple[float, float]  # lowest and highest
    tailrace_m: float  # by the block
    curves_m: float  # by the curve table
    family_levels_m: tuple[float, ...]  # of the lake below, if there are several
    loss_factor: float
    loss_m: float

    def net_head_m(self) -> float:
        tailrace_m = self.curves_m if np.isnan(self.tailrace_m) else self.tailrace_m
        return (self.forebay_m - tailrace_m) * (1 - self.loss_factor) - self.loss_m


def build(
    case: Case,
    productivity: Tiered,
    forebays: dict[int, Curve],
    families: dict[int, list[Family]],
    excluded: Collection[int],
) -> dict[int, Figures]:
    """Of the plants that were read whole."""
    stated = pl.coalesce("table_stage", "table_default", "inline")
    medians = productivity.frame.group_by("hydro_id").agg(
        stated.filter(stated > 0).median().fill_null(nan),
        pl.col("specific").median().fill_null(nan),
        pl.col("reference_volume_hm3").median(),
    )
    needs = (files.HYDROS, files.MODELS, files.GEOMETRY, files.CURVES, files.PRODUCTIVITY)
    return {
        hydro_id: _of_plant(case.plants[hydro_id], forebays.get(hydro_id), families.get(hydro_id, []), *values)
        for hydro_id, *values in medians.sort("hydro_id").iter_rows()
        if hydro_id not in excluded and all(case.intact(file, hydro_id) for file in needs)
    }


def _of_plant(
    plant: Plant, forebay: Curve | None, families: list[Family], stated: float, specific: float, volume_hm3: float
) -> Figures:
    flow_m3s, losses = plant.generation.max_turbined_m3s, plant.hydraulic_losses
    forebay_m = float(forebay.at(volume_hm3)) if forebay else nan

    def level_m(tailrace: Tailrace) -> float:
        """At full flow, unless that takes nearly all the head: the flow may be the slip."""
        still, full = tailrace.at(np.array([0.0, flow_m3s])).tolist()
        return float(full if abs(full - still) < 0.8 * abs(forebay_m - still) else still)

    return Figures(
        flow_m3s=flow_m3s or nan,
        capacity_mw=plant.generation.max_generation_mw or nan,
        stated_mw_per_m3s=stated,
        specific_per_m=specific or nan,
        efficiency=plant.efficiency.value if plant.efficiency and plant.efficiency.value else nan,
        forebay_m=forebay_m,
        lake_m=(float(forebay.level_m[0]), float(forebay.level_m[-1])) if forebay else (nan, nan),
        tailrace_m=level_m(levels.block_tailrace(plant)) if plant.tailrace else nan,
        curves_m=level_m(families[len(families) // 2]) if families else nan,
        family_levels_m=tuple(f.downstream_level_m or nan for f in families) if len(families) > 1 else (),
        loss_factor=losses.value if isinstance(losses, FactorLosses) else 0.0,
        loss_m=losses.value_m if isinstance(losses, ConstantLosses) else 0.0,
    )
