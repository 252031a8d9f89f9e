"""The limits that the solver applies to a plant over each whole stage.

They depend on the plant's unit groups, and on its phase: in service, filling its reservoir, or absent.
"""

from __future__ import annotations

from msgspec import Struct

from cobre_hydro_cli.case import targets
from cobre_hydro_cli.case.record import Case
from cobre_hydro_cli.lazy import Array, np, pl
from cobre_hydro_cli.resolve import productivity
from cobre_hydro_cli.resolve.limits import IN_PLANT, Limits
from cobre_hydro_cli.resolve.tiers import KEYS, Tiered, attach

_CAPACITIES = ("max_turbined_m3s", "max_generation_mw")


class Phases(Struct, frozen=True):
    """Where each kind of limit applies. Every array holds booleans, in the shape (plants, stages)."""

    in_service: Array
    has_dam: Array  # The plant is in service or filling. Otherwise the river flows past its site.
    can_divert: Array
    must_keep_minimum: Array  # Minimum storage is a hard limit. A plant with `filling` may pay to go below it.


class OperatingLimits(Struct, frozen=True, kw_only=True):
    """Every array has the shape (plants, stages). Flows are means over the blocks, and infinity means no limit."""

    pairs: pl.DataFrame  # The plant and stage of each element of the arrays, by plant and then by stage.
    has_dam: Array
    min_storage_hm3: Array
    hard_min_storage_hm3: Array  # The minimum where the solver cannot violate it, and 0 elsewhere.
    max_storage_hm3: Array
    min_outflow_m3s: Array
    max_outflow_m3s: Array
    min_spillage_m3s: Array
    min_diversion_m3s: Array
    max_diversion_m3s: Array
    max_release_m3s: Array  # The flow through turbines, spillway and channel together.
    withdrawal_m3s: Array

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(self.has_dam.shape)


def phases(case: Case, in_service: Array) -> Phases:
    stage_ids = np.array([stage.id for stage in case.stages])
    in_service = in_service.copy()
    is_filling = np.zeros(in_service.shape, dtype=bool)
    has_filling = np.zeros(in_service.shape, dtype=bool)
    for index, plant in enumerate(case.plants.values()):
        if plant.exit_stage_id is not None and case.target.has(targets.IGNORES_EXIT):
            in_service[index] |= stage_ids >= plant.exit_stage_id
        if plant.filling:
            has_filling[index] = True
            is_filling[index] = (stage_ids >= plant.filling.start_stage_id) & ~in_service[index]
    # The solver keeps the channel of a plant with `filling` closed, even once the plant is in service.
    is_ordinary = in_service & ~has_filling
    return Phases(in_service, in_service | is_filling, can_divert=is_ordinary, must_keep_minimum=is_ordinary)


def build(case: Case, phase: Phases, plants: Limits, groups: Limits, productivities: Tiered) -> OperatingLimits:
    means = plants.stage_means(list(IN_PLANT))

    def mean(name: str) -> Array:
        return means[name].to_numpy().reshape(phase.has_dam.shape)

    def mean_or_zero(name: str, applies: Array) -> Array:
        return np.where(applies, np.maximum(mean(name), 0.0), 0.0)

    max_diversion_m3s = mean_or_zero("max_diversion_m3s", phase.can_divert)
    for index, plant in enumerate(case.plants.values()):
        if plant.diversion is None:
            # Up to 0.18, a stage's limit lets water out of the river even where there is no channel.
            is_closed = np.isinf(max_diversion_m3s[index]) | case.target.has(targets.MAX_DIVERSION_NEEDS_CHANNEL)
            max_diversion_m3s[index, is_closed] = 0.0

    max_release_m3s = np.where(phase.has_dam, mean("max_spillage_m3s") + max_diversion_m3s, np.inf)
    if np.isfinite(max_release_m3s).any():
        turbines_m3s = _max_turbined_m3s(case, means, groups, productivities).reshape(phase.has_dam.shape)
        max_release_m3s += np.where(phase.in_service, turbines_m3s, 0.0)

    return OperatingLimits(
        pairs=means.select(KEYS),
        has_dam=phase.has_dam,
        min_storage_hm3=mean_or_zero("min_storage_hm3", phase.in_service),
        hard_min_storage_hm3=mean_or_zero("min_storage_hm3", phase.must_keep_minimum),
        max_storage_hm3=np.where(phase.has_dam, mean("max_storage_hm3"), np.inf),
        min_outflow_m3s=mean_or_zero("min_outflow_m3s", phase.in_service),
        max_outflow_m3s=np.where(phase.in_service, mean("max_outflow_m3s"), np.inf),
        min_spillage_m3s=mean_or_zero("min_spillage_m3s", phase.has_dam),
        min_diversion_m3s=mean_or_zero("min_diversion_m3s", phase.can_divert),
        max_diversion_m3s=max_diversion_m3s,
        max_release_m3s=max_release_m3s,
        withdrawal_m3s=mean("water_withdrawal_m3s"),
    )


def _max_turbined_m3s(case: Case, plant_means: pl.DataFrame, groups: Limits, productivities: Tiered) -> Array:
    """Return the most that the turbines pass, within the limits on flow and power of the plant and of its groups."""
    is_constant = (pl.col("model") != "fpha") & (productivities.value(productivity.NAME) > 0)
    constant = pl.when(is_constant).then(productivities.value(productivity.NAME))
    constants = productivities.frame.select(*KEYS, mw_per_m3s=constant)

    # With a constant productivity, the limit on power is also a limit on flow.
    power_mw = pl.col("max_generation_mw")
    flow_m3s = pl.min_horizontal("max_turbined_m3s", power_mw / pl.col("mw_per_m3s"))
    if case.target.has(targets.NO_PLANES_WITHOUT_POWER):
        flow_m3s = pl.when(power_mw > 0).then(flow_m3s).otherwise(0.0)

    by_group = attach(groups.stage_means(_CAPACITIES), constants)
    group_totals = by_group.group_by(KEYS).agg(groups_m3s=flow_m3s.sum())
    frame = attach(attach(plant_means.select(*KEYS, *_CAPACITIES), constants), group_totals)

    # The solver applies the plant's limit to the groups on each bus separately.
    bus_counts = {plant.id: len({group.bus_id for group in plant.unit_groups}) or 1 for plant in case.plants.values()}
    plant_m3s = flow_m3s * pl.col("hydro_id").replace_strict(bus_counts)
    return frame.select(pl.min_horizontal(plant_m3s, "groups_m3s").clip(lower_bound=0.0)).to_series().to_numpy()
