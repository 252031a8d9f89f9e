"""What follows from the changes, for any plant."""

from __future__ import annotations

from collections.abc import Iterator

from msgspec.structs import replace

from cobre_hydro_cli.compare.change import Change, Pair, by_value, differs
from cobre_hydro_cli.fpha.planes import envelope_mw
from cobre_hydro_cli.fpha.problem import Grid, even_grid
from cobre_hydro_cli.fpha.surface import Surface
from cobre_hydro_cli.lazy import Array, np, pl
from cobre_hydro_cli.resolve import productivity
from cobre_hydro_cli.resolve.stored import StoredPlanes
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.resolve.tiers import KEYS
from cobre_hydro_cli.text import about

_ACCUMULATED, _DERIVED = f"accumulated_{productivity.NAME}", f"derived_{productivity.NAME}"
_SLIGHT = 1e-4  # of the larger value; levels that were float32 move a low head by nearly this
Model = Surface | StoredPlanes | float  # the last is a constant productivity
Production = tuple[Model, float, float]  # with the limits on flow and power


def productivities(pair: Pair) -> Iterator[Change]:
    def table(study: Study) -> pl.DataFrame:
        own = study.productivity.frame.select(*KEYS, "tabled", "inline", study.productivity.value(productivity.NAME))
        own = own.with_columns(productivity.accumulated(study.case, own[productivity.NAME]))
        return own.with_columns(is_derived=~pl.col("tabled") & pl.col("inline").is_null())

    old, new = pair.aligned(table(pair.old), table(pair.new))
    both = old.join(new, on=KEYS, suffix=":new")
    for name, column, among in (
        (_DERIVED, productivity.NAME, pl.col("is_derived") | pl.col("is_derived:new")),
        (_ACCUMULATED, _ACCUMULATED, pl.lit(True)),
    ):
        rows = both.filter(among).select(*KEYS, old=column, new=f"{column}:new")
        for change in by_value(rows.filter(differs(pl.col("old"), pl.col("new"), _SLIGHT)), name):
            # Every plant upstream gains or loses the same, which then makes one line.
            shift = change.new - change.old if isinstance(change.old, float) and isinstance(change.new, float) else None
            yield replace(change, how=f"{shift:+.4g} MW per m3/s" if shift else None)


def _productions(study: Study) -> dict[int, dict[int, Production]]:
    """By plant and stage."""
    found: dict[int, dict[int, Model]] = {plant: {} for plant in study.case.plants}
    constant = study.productivity.frame.filter(pl.col("model") != "fpha")
    for plant, stage, value in constant.select(*KEYS, study.productivity.value(productivity.NAME)).iter_rows():
        found[plant][stage] = value or 0.0
    for task in (task for task in study.tasks if task.choice.source == "computed"):
        found[task.problem.hydro_id] |= dict.fromkeys(task.stages, task.problem.surface)
    for stored in (stored for stored in study.stored_planes if stored.rows.size):
        found[stored.hydro_id] |= dict.fromkeys(stored.stages, stored)
    productions: dict[int, dict[int, Production]] = {plant: {} for plant in found}
    limits = study.plant_limits.by_stage
    maxima = limits.frame.select(*KEYS, limits.value("max_turbined_m3s"), limits.value("max_generation_mw"))
    for plant, stage, flow_m3s, capacity_mw in maxima.iter_rows():
        if stage in found[plant]:
            productions[plant][stage] = found[plant][stage], flow_m3s, capacity_mw
    return productions


def _power_mw(production: Model, flow_m3s: float, capacity_mw: float, grid: Grid) -> Array:
    flows = np.minimum(grid.flows_m3s, flow_m3s)
    if isinstance(production, Surface):
        power = production.power_mw(grid.volumes_hm3, flows)
    elif isinstance(production, StoredPlanes):
        power = envelope_mw(production.planes, Grid(grid.volumes_hm3, flows))
    else:
        power = production * flows + 0 * grid.volumes_hm3
    return np.asarray(np.clip(np.nan_to_num(power), 0.0, max(capacity_mw, 0.0)))


def surfaces(pair: Pair) -> Iterator[Change]:
    """Each plant's largest change in power, with no spillage, over its new storage range and all its flows."""
    olds, news = _productions(pair.old), _productions(pair.new)
    for before, after in ((a, b) for a, b in pair.ids.items() if a in olds and b in news):
        shared: dict[tuple[object, ...], list[int]] = {}
        for stage in sorted(olds[before].keys() & news[after].keys()):
            sides = *olds[before][stage], *news[after][stage]
            shared.setdefault(tuple(one if isinstance(one, float) else id(one) for one in sides), []).append(stage)
        plants = pair.old.case.plants[before], pair.new.case.plants[after]
        storage, flow = plants[1].reservoir, max(plant.generation.max_turbined_m3s for plant in plants)
        grid, worst = even_grid(storage.min_storage_hm3, storage.max_storage_hm3, 5, flow, 21), (0.0, 0.0, 0, [0])
        for stages in shared.values():
            old = _power_mw(*olds[before][stages[0]], grid)
            new = _power_mw(*news[after][stages[0]], grid)
            at = int(np.abs(new - old).argmax())
            if abs(new.flat[at] - old.flat[at]) > max(abs(worst[1] - worst[0]), _SLIGHT * max(old.max(), new.max())):
                worst = float(old.flat[at]), float(new.flat[at]), at, stages
        if gap := worst[1] - worst[0]:
            volume, flow = (float(axis[worst[2]]) for axis in grid.points())
            where, how = f"at {about(volume)} hm3 and {about(flow)} m3/s", f"{gap:+.4g} MW"
            yield Change(after, None, "surface_mw", worst[3], worst[0], worst[1], where, how, size=2 + abs(gap))
