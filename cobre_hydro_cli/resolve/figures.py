"""The main figures of each plant: its capacities, productivity, levels and losses."""

from __future__ import annotations

import math
from collections.abc import Collection
from typing import Any

from msgspec import Struct

from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.formats.hydros import ConstantLosses, FactorLosses, Plant
from cobre_hydro_cli.case.record import Case
from cobre_hydro_cli.fpha.surface import Curve, Family, Tailrace
from cobre_hydro_cli.lazy import np, pl
from cobre_hydro_cli.resolve import levels
from cobre_hydro_cli.resolve.tiers import Tiered

_SOURCE_FILES = (files.HYDROS, files.MODELS, files.GEOMETRY, files.CURVES, files.PRODUCTIVITY)

# If full flow raises the tailrace by this share of the gross head, the turbine capacity is probably wrong.
# The level at no flow is then used, so that one wrong figure does not spoil a second.
_MAX_TAILRACE_RISE_SHARE = 0.8


class LevelRange(Struct, frozen=True):
    lowest_m: float
    highest_m: float


class Figures(Struct, frozen=True, kw_only=True):
    """A figure that the case does not give is None. One that varies by stage is the median of the stages."""

    turbine_capacity_m3s: float
    capacity_mw: float
    productivity_mw_per_m3s: float | None  # As the case states it, and never derived from the head.
    specific_mw_per_m3s_per_m: float | None
    efficiency: float | None
    forebay_m: float | None  # At the reference volume.
    forebay_range: LevelRange | None
    block_tailrace_m: float | None  # At full flow, by the `tailrace` block of hydros.json.
    curves_tailrace_m: float | None  # At full flow, by the middle family in the table of tailrace curves.
    family_levels_m: tuple[float, ...]  # Each family's downstream level, lowest first, if there are several.
    loss_factor: float
    loss_m: float

    @property
    def can_generate(self) -> bool:
        return self.turbine_capacity_m3s > 0 and self.capacity_mw > 0

    @property
    def rated_mw_per_m3s(self) -> float:
        """The productivity that the two capacities imply. Only a plant that can generate has one."""
        return self.capacity_mw / self.turbine_capacity_m3s

    @property
    def tailrace_m(self) -> float | None:
        if self.block_tailrace_m is None:
            return self.curves_tailrace_m
        return self.block_tailrace_m

    @property
    def net_head_m(self) -> float | None:
        if self.forebay_m is None or self.tailrace_m is None:
            return None
        gross_head_m = self.forebay_m - self.tailrace_m
        return gross_head_m * (1 - self.loss_factor) - self.loss_m


def stated_productivity() -> pl.Expr:
    """Return the productivity that the case states, as an expression on the frame of productivities."""
    return pl.coalesce("table_stage", "table_default", "inline")


def build(
    case: Case,
    productivity: Tiered,
    forebays: dict[int, Curve],
    families: dict[int, list[Family]],
    excluded: Collection[int],
) -> dict[int, Figures]:
    """Return the figures of each plant that is not excluded and whose data was read whole."""
    stated = stated_productivity()
    medians_by_plant = productivity.frame.group_by("hydro_id").agg(
        stated=stated.filter(stated > 0).median(),
        specific=pl.col("specific").median(),
        reference_volume_hm3=pl.col("reference_volume_hm3").median(),
    )
    figures = {}
    for medians in medians_by_plant.sort("hydro_id").iter_rows(named=True):
        hydro_id = medians["hydro_id"]
        if hydro_id not in excluded and all(case.intact(file, hydro_id) for file in _SOURCE_FILES):
            plant = case.plants[hydro_id]
            figures[hydro_id] = _of_plant(plant, forebays.get(hydro_id), families.get(hydro_id, []), medians)
    return figures


def _of_plant(plant: Plant, forebay: Curve | None, families: list[Family], medians: dict[str, Any]) -> Figures:
    forebay_m = None
    forebay_range = None
    if forebay is not None:
        forebay_m = float(forebay.at(medians["reference_volume_hm3"]))
        forebay_range = LevelRange(float(forebay.level_m[0]), float(forebay.level_m[-1]))

    block_tailrace_m = None
    if plant.tailrace is not None:
        block_tailrace_m = _tailrace_level_m(plant, levels.block_tailrace(plant), forebay_m)

    curves_tailrace_m = None
    if families:
        middle_family = families[len(families) // 2]
        curves_tailrace_m = _tailrace_level_m(plant, middle_family, forebay_m)

    family_levels_m: tuple[float, ...] = ()
    if len(families) > 1:
        family_levels_m = tuple(family.downstream_level_m or 0.0 for family in families)

    efficiency = None
    if plant.efficiency is not None and plant.efficiency.value != 0:
        efficiency = plant.efficiency.value

    loss_factor = 0.0
    loss_m = 0.0
    if isinstance(plant.hydraulic_losses, FactorLosses):
        loss_factor = plant.hydraulic_losses.value
    elif isinstance(plant.hydraulic_losses, ConstantLosses):
        loss_m = plant.hydraulic_losses.value_m

    return Figures(
        turbine_capacity_m3s=plant.generation.max_turbined_m3s,
        capacity_mw=plant.generation.max_generation_mw,
        productivity_mw_per_m3s=medians["stated"],
        specific_mw_per_m3s_per_m=medians["specific"] or None,  # As for the efficiency, 0 stands for no value.
        efficiency=efficiency,
        forebay_m=forebay_m,
        forebay_range=forebay_range,
        block_tailrace_m=block_tailrace_m,
        curves_tailrace_m=curves_tailrace_m,
        family_levels_m=family_levels_m,
        loss_factor=loss_factor,
        loss_m=loss_m,
    )


def _tailrace_level_m(plant: Plant, tailrace: Tailrace, forebay_m: float | None) -> float | None:
    """Return the level at full flow if it is plausible for the gross head. Otherwise return the level at no flow."""
    flows_m3s = np.array([0.0, plant.generation.max_turbined_m3s])
    at_no_flow_m, at_full_flow_m = tailrace.at(flows_m3s).tolist()
    if math.isnan(at_no_flow_m):
        return None
    if forebay_m is not None:
        rise_m = abs(at_full_flow_m - at_no_flow_m)
        gross_head_m = abs(forebay_m - at_no_flow_m)
        if rise_m < _MAX_TAILRACE_RISE_SHARE * gross_head_m:
            return float(at_full_flow_m)
    return float(at_no_flow_m)
