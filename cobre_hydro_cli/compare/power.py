"""Find each plant's largest change in power, with no spillage, over its storage range and its turbined flows."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterator

from msgspec import Struct

from cobre_hydro_cli.case.formats.hydros import Plant
from cobre_hydro_cli.compare.change import SMALLEST_EFFECT, Change
from cobre_hydro_cli.compare.horizon import SharedPeriod
from cobre_hydro_cli.compare.pair import Pair
from cobre_hydro_cli.fpha.planes import envelope_mw
from cobre_hydro_cli.fpha.problem import Grid, even_grid
from cobre_hydro_cli.fpha.surface import Surface
from cobre_hydro_cli.lazy import Array, np, pl
from cobre_hydro_cli.resolve import productivity
from cobre_hydro_cli.resolve.stored import StoredPlanes
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.resolve.tiers import KEYS
from cobre_hydro_cli.text import about

# Power is compared at every quarter of the storage range, and at every 5% of the turbine capacity.
VOLUME_POINTS = 5
FLOW_POINTS = 21
# Effects are listed by `Change.size`, which is at most 1 for a change in productivity. The size of a change in power
# is this offset plus its MW, so that changes in power come first.
_SIZE_OFFSET = 2

_Model = Surface | StoredPlanes | float  # A float is a constant productivity, in MW per m3/s.


class _Production(Struct, frozen=True):
    """How one plant turns water into power at one stage."""

    model: _Model
    max_turbined_m3s: float
    max_generation_mw: float

    @property
    def key(self) -> Hashable:
        """A key for grouping the stages that have the same production.

        Stages with the same surface or planes share one object, so its identity is enough to tell them apart.
        """
        if isinstance(self.model, float):
            return self.model, self.max_turbined_m3s, self.max_generation_mw
        return id(self.model), self.max_turbined_m3s, self.max_generation_mw

    def power_mw(self, grid: Grid) -> Array:
        flows_m3s = np.minimum(grid.flows_m3s, self.max_turbined_m3s)
        if isinstance(self.model, Surface):
            power_mw = self.model.power_mw(grid.volumes_hm3, flows_m3s)
        elif isinstance(self.model, StoredPlanes):
            power_mw = envelope_mw(self.model.planes, Grid(grid.volumes_hm3, flows_m3s))
        else:
            at_each_volume = np.ones_like(grid.volumes_hm3)
            power_mw = self.model * flows_m3s * at_each_volume
        capacity_mw = max(self.max_generation_mw, 0.0)
        return np.asarray(np.clip(np.nan_to_num(power_mw), 0.0, capacity_mw))


class _PowerChange(Struct, frozen=True):
    periods: list[SharedPeriod]
    volume_hm3: float
    flow_m3s: float
    old_mw: float
    new_mw: float

    @property
    def gain_mw(self) -> float:
        return self.new_mw - self.old_mw


def changes(pair: Pair) -> Iterator[Change]:
    old_productions = _productions(pair.old)
    new_productions = _productions(pair.new)
    for old_id, new_id in pair.new_ids.items():
        # A plant that could not be read has no production.
        if old_id not in old_productions or new_id not in new_productions:
            continue
        grid = _grid(pair.old.case.plants[old_id], pair.new.case.plants[new_id])
        candidates = _changes_on_grid(pair.alignment.periods, old_productions[old_id], new_productions[new_id], grid)
        if not candidates:
            continue
        largest = max(candidates, key=lambda candidate: abs(candidate.gain_mw))
        change = Change(
            hydro_id=new_id,
            file=None,
            name="surface_mw",
            stages=None,
            old=largest.old_mw,
            new=largest.new_mw,
            where=f"at {about(largest.volume_hm3)} hm3 and {about(largest.flow_m3s)} m3/s",
            how=f"{largest.gain_mw:+.4g} MW",
            size=_SIZE_OFFSET + abs(largest.gain_mw),
        )
        yield change.during(largest.periods)


def _grid(old: Plant, new: Plant) -> Grid:
    """Return a grid over the new storage range, and over the flows that the plant can turbine in either case."""
    max_flow_m3s = max(old.generation.max_turbined_m3s, new.generation.max_turbined_m3s)
    reservoir = new.reservoir
    return even_grid(reservoir.min_storage_hm3, reservoir.max_storage_hm3, VOLUME_POINTS, max_flow_m3s, FLOW_POINTS)


def _changes_on_grid(
    shared_periods: list[SharedPeriod], old: dict[int, _Production], new: dict[int, _Production], grid: Grid
) -> list[_PowerChange]:
    """Return the largest change on the grid for each group of periods that are alike in both cases."""
    period_groups = defaultdict(list)
    for period in shared_periods:
        if period.old_stage_id in old and period.stage_id in new:
            period_groups[old[period.old_stage_id].key, new[period.stage_id].key].append(period)

    found = []
    for periods in period_groups.values():
        old_mw = old[periods[0].old_stage_id].power_mw(grid).ravel()
        new_mw = new[periods[0].stage_id].power_mw(grid).ravel()
        change_mw = np.abs(new_mw - old_mw)
        point = int(change_mw.argmax())
        if change_mw[point] > SMALLEST_EFFECT * max(old_mw.max(), new_mw.max()):
            volumes_hm3, flows_m3s = grid.points()
            change = _PowerChange(
                periods=periods,
                volume_hm3=float(volumes_hm3[point]),
                flow_m3s=float(flows_m3s[point]),
                old_mw=float(old_mw[point]),
                new_mw=float(new_mw[point]),
            )
            found.append(change)
    return found


def _productions(study: Study) -> dict[int, dict[int, _Production]]:
    """Return the productions by plant id, and then by stage id."""
    models = _models(study)
    limits = study.plant_limits.by_stage
    maxima = limits.frame.select(*KEYS, limits.value("max_turbined_m3s"), limits.value("max_generation_mw"))

    productions: dict[int, dict[int, _Production]] = {hydro_id: {} for hydro_id in models}
    for hydro_id, stage_id, max_turbined_m3s, max_generation_mw in maxima.iter_rows():
        model = models[hydro_id].get(stage_id)
        if model is not None:
            productions[hydro_id][stage_id] = _Production(model, max_turbined_m3s, max_generation_mw)
    return productions


def _models(study: Study) -> dict[int, dict[int, _Model]]:
    """Return the models by plant id, and then by stage id. An FPHA stage that lacks its data is left out."""
    models: dict[int, dict[int, _Model]] = {hydro_id: {} for hydro_id in study.case.plants}

    without_fpha = study.productivity.frame.filter(pl.col("model") != "fpha")
    constants = without_fpha.select(*KEYS, study.productivity.value(productivity.NAME))
    for hydro_id, stage_id, productivity_mw_per_m3s in constants.iter_rows():
        models[hydro_id][stage_id] = productivity_mw_per_m3s or 0.0

    for task in study.tasks:
        if task.choice.source == "computed":
            models[task.problem.hydro_id].update(dict.fromkeys(task.stages, task.problem.surface))

    for stored in study.stored_planes:
        if stored.rows.size > 0:
            models[stored.hydro_id].update(dict.fromkeys(stored.stages, stored))
    return models
