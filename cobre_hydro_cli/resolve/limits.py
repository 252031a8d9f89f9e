"""Which limit applies to a plant, unit group or pumping station at a stage and load block.

The plant, group or station is called the owner of the limit. A cell is one owner at one stage and block.
A table row for the block overrides a row for the whole stage, which overrides the value in the owner's JSON entry.
A maximum that nothing sets is null, which means no limit. Any other limit that nothing sets is 0.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property

from msgspec import Struct

from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.formats.hydros import Plant
from cobre_hydro_cli.case.formats.stages import Stage
from cobre_hydro_cli.case.record import Case, plant_place
from cobre_hydro_cli.findings import Place
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.resolve.tiers import Tier, Tiered, attach, last_set, per_plant

# Each limit of a plant, with the object and key that give it in hydros.json, or None if only the table can give it.
IN_PLANT: dict[str, tuple[str, str] | None] = {
    "min_storage_hm3": ("reservoir", "min_storage_hm3"),
    "max_storage_hm3": ("reservoir", "max_storage_hm3"),
    "min_turbined_m3s": ("generation", "min_turbined_m3s"),
    "max_turbined_m3s": ("generation", "max_turbined_m3s"),
    "min_outflow_m3s": ("outflow", "min_outflow_m3s"),
    "max_outflow_m3s": ("outflow", "max_outflow_m3s"),
    "min_generation_mw": ("generation", "min_generation_mw"),
    "max_generation_mw": ("generation", "max_generation_mw"),
    "min_diversion_m3s": None,
    "max_diversion_m3s": ("diversion", "max_flow_m3s"),
    "min_spillage_m3s": ("spillage", "min_spillage_m3s"),
    "max_spillage_m3s": ("spillage", "max_spillage_m3s"),
    "filling_min_rate_m3s": ("filling", "filling_min_rate_m3s"),
    "water_withdrawal_m3s": None,
}
IN_GROUP = ("min_turbined_m3s", "max_turbined_m3s", "min_generation_mw", "max_generation_mw")
PLANT_KEYS = ("hydro_id",)
GROUP_KEYS = ("hydro_id", "hydro_unit_group_id")

OwnerId = tuple[int, ...]  # A value for each key column.


def own_column(name: str) -> str:
    """Return the name of the column that holds a limit as the JSON entry gives it, before any table row."""
    return f"own:{name}"


class Owners(Struct, frozen=True):
    """The plants, unit groups or pumping stations, with the limits that their own file gives them."""

    kind: str  # "plant", "group" or "station", which is also the name of their tier
    file: str
    keys: tuple[str, ...]
    names: tuple[str, ...]
    values: pl.DataFrame  # A row for each owner, with its keys and the `own_column` of each limit.
    place_of: Callable[[OwnerId, str], Place]


class Limits:
    """The limits of one kind of owner. `at` resolves them, and the properties call it for common sets of cells."""

    def __init__(self, file: str, rows: pl.DataFrame, owners: Owners, stages: Sequence[Stage]) -> None:
        self.file = file
        self.rows = rows
        self.owners = owners
        self.stages = stages
        self.stage_keys = (*owners.keys, "stage_id")
        self.block_keys = (*owners.keys, "stage_id", "block_id")

    def at(self, cells: pl.DataFrame, names: Sequence[str]) -> Tiered:
        """Return the cells, in their order, with the tiers of each named limit.

        A cell has the owner's keys, `stage_id` and `block_id`. A null block stands for the whole stage.
        """
        own_values = self.owners.values.select(*self.owners.keys, *(own_column(name) for name in names))
        frame = _attach_tier(cells, self._block_rows, self.block_keys, names, "block")
        frame = _attach_tier(frame, self._stage_rows, self.stage_keys, names, "stage")
        frame = attach(frame, own_values, self.owners.keys).with_columns(zero=pl.lit(0.0))
        return Tiered(frame, {name: self._tiers_of(name) for name in names})

    @cached_property
    def by_stage(self) -> Tiered:
        """The limits for the whole stage, of every owner at every stage, ordered by owner and then by stage."""
        stage_ids = pl.Series("stage_id", [stage.id for stage in self.stages], pl.Int32).to_frame()
        cells = self.owners.values.select(self.owners.keys).join(stage_ids, how="cross", maintain_order="left_right")
        return self.at(cells.with_columns(block_id=pl.lit(None, pl.Int32)), self.owners.names)

    @cached_property
    def by_row(self) -> Tiered:
        """Each row of the table, with its own columns, and the limits in force where that row applies."""
        return self.at(self.rows, self.owners.names)

    @cached_property
    def by_block(self) -> Tiered:
        """The limits and `hours` of every block, at the stages where an owner has a row for at least one block."""
        block_hours = []
        for stage in self.stages:
            for block_id, block in enumerate(stage.blocks):
                block_hours.append((stage.id, block_id, block.hours))
        schema = {"stage_id": pl.Int32, "block_id": pl.Int32, "hours": pl.Float64}
        blocks = pl.DataFrame(block_hours, schema=schema, orient="row")
        split_stages = self._block_rows.select(self.stage_keys).unique()
        split_stages = split_stages.join(self.owners.values, on=self.owners.keys, how="semi")
        cells = split_stages.join(blocks, on="stage_id").sort(self.block_keys)
        return self.at(cells, self.owners.names)

    @cached_property
    def in_force(self) -> Tiered:
        """Every set of limits that the solver uses: `by_block` where a stage has block rows, else `by_stage`."""
        if self._block_rows.is_empty():
            return self.by_stage
        blocks = self.by_block.frame
        whole_stages = self.by_stage.frame.join(blocks, on=self.stage_keys, how="anti")
        frame = pl.concat([whole_stages, blocks.select(whole_stages.columns)])
        return Tiered(frame.sort(self.block_keys), self.by_stage.tiers)

    def stage_means(self, names: Sequence[str]) -> pl.DataFrame:
        """Return each limit's mean over a stage, weighted by block hours, in the order of `by_stage`.

        A maximum is infinite if any block has none.
        """
        values = [self.by_stage.value(name).fill_null(float("inf")) for name in names]
        means = self.by_stage.frame.select(*self.stage_keys, *values)
        if self._block_rows.is_empty():
            return means
        hours = pl.col("hours")
        blocks = self.by_block.frame.filter(hours > 0).select(*self.stage_keys, hours, *values)
        weighted = blocks.group_by(self.stage_keys).agg((pl.col(name) * hours).sum() / hours.sum() for name in names)
        both = means.join(weighted, on=self.stage_keys, how="left", suffix=":mean", maintain_order="left")
        return both.select(*self.stage_keys, *(pl.coalesce(f"{name}:mean", name).alias(name) for name in names))

    def place_of(self, name: str, owner: OwnerId, stage_id: int, block_id: int | None = None) -> Place:
        """Return the place at which the limit that applies there is written."""
        cell = pl.DataFrame([(*owner, stage_id, block_id)], dict.fromkeys(self.block_keys, pl.Int32), orient="row")
        resolved = self.at(cell, [name])
        row = resolved.frame.select(resolved.row(name)).item()
        if row is None:
            return self.owners.place_of(owner, name)
        return Place(self.file, row=row)

    @cached_property
    def _block_rows(self) -> pl.DataFrame:
        return self.rows.filter(pl.col("block_id").is_not_null())

    @cached_property
    def _stage_rows(self) -> pl.DataFrame:
        return self.rows.filter(pl.col("block_id").is_null())

    def _tiers_of(self, name: str) -> list[Tier]:
        tiers = [
            Tier("block", self.file, f"block:{name}", row_column=f"block:row:{name}"),
            Tier("stage", self.file, f"stage:{name}", row_column=f"stage:row:{name}"),
            Tier(self.owners.kind, self.owners.file, own_column(name)),
        ]
        if not name.startswith("max_"):
            tiers.append(Tier("default", None, "zero"))
        return tiers


def _attach_tier(
    cells: pl.DataFrame, rows: pl.DataFrame, keys: Sequence[str], names: Sequence[str], tier: str
) -> pl.DataFrame:
    """Add the value that the rows give each limit, as `<tier>:<name>`, and its row number, as `<tier>:row:<name>`."""
    given_names = [name for name in names if rows[name].count()]
    if given_names:
        row_numbers = {f"row:{name}": pl.when(pl.col(name).is_not_null()).then("row") for name in given_names}
        given = last_set(rows.with_columns(**row_numbers), keys, [*given_names, *row_numbers], f"{tier}:")
        cells = attach(cells, given, keys)

    # Most limits have no row in any one case, and an empty column is far cheaper than a join.
    no_values = pl.Series(dtype=pl.Float64).clear(cells.height)
    no_rows = rows["row"].clear(cells.height)
    empty_columns = []
    for name in names:
        if name not in given_names:
            empty_columns += [no_values.alias(f"{tier}:{name}"), no_rows.alias(f"{tier}:row:{name}")]
    return cells.hstack(empty_columns)


def of_plants(case: Case) -> Limits:
    def place_of(owner: OwnerId, name: str) -> Place:
        plant = case.plants[owner[0]]
        keys = IN_PLANT[name]
        if keys is None or getattr(plant, keys[0]) is None:
            return plant_place(plant)
        return plant_place(plant, *keys)

    columns = {own_column(name): [_own_value(plant, name) for plant in case.plants.values()] for name in IN_PLANT}
    owners = Owners("plant", files.HYDROS, PLANT_KEYS, tuple(IN_PLANT), per_plant(case.plants, columns), place_of)
    return Limits(files.BOUNDS, case.tables[files.BOUNDS], owners, case.stages)


def _own_value(plant: Plant, name: str) -> float | None:
    keys = IN_PLANT[name]
    if keys is None:
        return None
    object_name, key = keys
    json_object = getattr(plant, object_name)
    return getattr(json_object, key, None)  # An optional object may itself be None.


def of_groups(case: Case) -> Limits:
    def place_of(owner: OwnerId, name: str) -> Place:
        hydro_id, group_id = owner
        plant = case.plants[hydro_id]
        index = [group.id for group in plant.unit_groups].index(group_id)
        return plant_place(plant, "unit_groups", index, name)

    rows = {}  # If two groups of a plant share an id, the last one counts.
    for plant in case.plants.values():
        for group in plant.unit_groups:
            group_limits = [getattr(group, name) for name in IN_GROUP]
            rows[plant.id, group.id] = (plant.id, group.id, *group_limits)
    values = pl.DataFrame(
        list(rows.values()),
        schema=dict.fromkeys(GROUP_KEYS, pl.Int32) | {own_column(name): pl.Float64 for name in IN_GROUP},
        orient="row",
    )
    owners = Owners("group", files.HYDROS, GROUP_KEYS, IN_GROUP, values, place_of)
    return Limits(files.GROUP_BOUNDS, case.tables[files.GROUP_BOUNDS], owners, case.stages)


def of_stations(case: Case) -> Limits:
    """The key of a station is `owner_id`, because releases differ in the name of its column."""
    stations = {station.id: station for station in case.pumps}

    def place_of(owner: OwnerId, name: str) -> Place:
        return Place(files.PUMPING, ("pumping_stations", stations[owner[0]].index, "flow", name))

    values = pl.DataFrame(
        [(station.id, station.flow.min_m3s, station.flow.max_m3s) for station in stations.values()],
        schema={"owner_id": pl.Int32, own_column("min_m3s"): pl.Float64, own_column("max_m3s"): pl.Float64},
        orient="row",
    )
    owners = Owners("station", files.PUMPING, ("owner_id",), ("min_m3s", "max_m3s"), values, place_of)
    rows = case.tables[files.PUMPING_BOUNDS].with_columns(owner_id=pl.coalesce("pumping_station_id", "station_id"))
    return Limits(files.PUMPING_BOUNDS, rows, owners, case.stages)
