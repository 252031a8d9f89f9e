"""A case and the data that is derived from it. Each part is computed once, when it is first used."""

from __future__ import annotations

from copy import copy
from functools import cached_property
from typing import NamedTuple

from cobre_hydro_cli import text
from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.formats.stages import Stage
from cobre_hydro_cli.case.record import Case
from cobre_hydro_cli.fpha.sample import Sample, sample
from cobre_hydro_cli.fpha.surface import Curve, Family
from cobre_hydro_cli.lazy import Array, np, pl
from cobre_hydro_cli.resolve import (
    estimation,
    figures,
    inflows,
    levels,
    limits,
    operating,
    penalties,
    productivity,
    rivers,
    schedule,
    seasons,
    stored,
    tasks,
)
from cobre_hydro_cli.resolve.cascade import Cascade
from cobre_hydro_cli.resolve.constraints import Constraints, active_stages, resolve_constraints
from cobre_hydro_cli.resolve.tasks import Task
from cobre_hydro_cli.resolve.tiers import KEYS, Tiered, per_pair

# The cached properties of `Study` that leave out the excluded plants, directly or through one another.
# `Study.excluding` discards these and keeps all others. A test fails if a property is missing from this list.
DEPENDS_ON_EXCLUDED = ("figures", "tasks", "samples", "scorable_planes")


class ScorablePlanes(NamedTuple):
    """Stored planes, a task whose surface they can be compared with, and the stages at which both apply."""

    task: Task
    stored: stored.StoredPlanes
    stages: list[int]


class Study:
    def __init__(self, case: Case, excluded: frozenset[int] = frozenset()) -> None:
        self.case = case
        self.target = case.target
        self.stage_ids = [stage.id for stage in case.stages]
        self.excluded = excluded  # The plants whose data is too faulty to compute heads or planes with.

    def excluding(self, plants: frozenset[int]) -> Study:
        """Return a study that excludes these plants. It keeps the computed parts that do not depend on them."""
        narrowed = copy(self)
        narrowed.excluded = plants
        for name in DEPENDS_ON_EXCLUDED:
            vars(narrowed).pop(name, None)  # This is where `cached_property` keeps its value.
        return narrowed

    def stages_text(self, stage_ids: list[int]) -> str:
        """Return the stages in words, such as "stages 0-3, 7"."""
        return text.stages(stage_ids, self.stage_ids)

    @cached_property
    def schedule(self) -> schedule.Schedule:
        return schedule.build(self.case)

    @cached_property
    def pairs(self) -> pl.DataFrame:
        """A row for each plant and stage, in that order, with its `choice` as an index into the schedule's choices."""
        plants = pl.Series("hydro_id", list(self.case.plants), pl.Int32).to_frame()
        stages = pl.Series("stage_id", self.stage_ids, pl.Int32).to_frame()
        pairs = plants.join(stages, how="cross", maintain_order="left_right")
        return pairs.with_columns(choice=per_pair(self.schedule.choice_at, pl.Int32))

    @cached_property
    def in_service(self) -> Array:
        """A (plants, stages) array that is true from the entry stage up to, and not including, the exit stage."""
        stage_ids = np.array(self.stage_ids)
        in_service = np.ones((len(self.case.plants), len(stage_ids)), dtype=bool)
        for index, plant in enumerate(self.case.plants.values()):
            if plant.entry_stage_id is not None:
                in_service[index] &= stage_ids >= plant.entry_stage_id
            if plant.exit_stage_id is not None:
                in_service[index] &= stage_ids < plant.exit_stage_id
        return in_service

    @cached_property
    def constraints(self) -> Constraints:
        return resolve_constraints(self.case)

    @cached_property
    def constraint_stages(self) -> dict[int, list[Stage]]:
        return active_stages(self.case)

    @cached_property
    def cascade(self) -> Cascade:
        return Cascade.of(self.case)

    @cached_property
    def forebays(self) -> dict[int, Curve]:
        return levels.forebays(self.case.tables[files.GEOMETRY])

    @cached_property
    def productivity(self) -> Tiered:
        return productivity.tiered(self.case, self.schedule, self.pairs, self.forebays)

    @cached_property
    def plant_limits(self) -> limits.Limits:
        return limits.of_plants(self.case)

    @cached_property
    def group_limits(self) -> limits.Limits:
        return limits.of_groups(self.case)

    @cached_property
    def penalties(self) -> Tiered:
        return penalties.tiered(self.case, self.pairs)

    @cached_property
    def stored_planes(self) -> list[stored.StoredPlanes]:
        return stored.in_use(self.case, self.schedule, self.pairs)

    @cached_property
    def tasks(self) -> list[Task]:
        return tasks.build(self.case, self.schedule, self.forebays, self.families, self.excluded, self.mean_inflows_m3s)

    @cached_property
    def mean_inflows_m3s(self) -> dict[int, float]:
        return tasks.mean_inflows_m3s(self.case)

    @cached_property
    def families(self) -> dict[int, list[Family]]:
        return levels.families(self.case)

    @cached_property
    def figures(self) -> dict[int, figures.Figures]:
        return figures.build(self.case, self.productivity, self.forebays, self.families, self.excluded)

    @cached_property
    def rivers(self) -> rivers.Rivers:
        return rivers.build(self.case, self.mean_inflows_m3s)

    @cached_property
    def history(self) -> pl.DataFrame:
        return inflows.seasonal_history(self.case, self.seasons)

    @cached_property
    def seasons(self) -> seasons.Seasons:
        return seasons.of_study(self.case)

    @cached_property
    def estimation_sample(self) -> pl.DataFrame:
        return estimation.sample(self.case, self.seasons, self.history, self.observations)

    @cached_property
    def sample_by_season(self) -> pl.DataFrame:
        if self.estimation_sample is self.observations:
            return self.history_by_season
        return inflows.by_season(self.estimation_sample)

    @cached_property
    def observations(self) -> pl.DataFrame:
        """The history as a mean per plant, year and season."""
        return inflows.observations(self.history)

    @cached_property
    def history_by_season(self) -> pl.DataFrame:
        return inflows.by_season(self.observations)

    @cached_property
    def season_of_stage(self) -> pl.Expr:
        """An expression that gives the season of each row's `stage_id`."""
        season_ids = {stage.id: stage.season_id for stage in self.case.stages}
        return pl.col("stage_id").replace_strict(season_ids, default=None, return_dtype=pl.Int32)

    @cached_property
    def samples(self) -> list[tuple[Task, Sample]]:
        """Each task that is to be fitted, with a sample of its surface."""
        return [(task, sample(task.problem)) for task in self.tasks if task.choice.source == "computed"]

    @cached_property
    def scorable_planes(self) -> list[ScorablePlanes]:
        sets_of_plant: dict[int, list[stored.StoredPlanes]] = {}
        for planes in self.stored_planes:
            if planes.rows.size:
                sets_of_plant.setdefault(planes.hydro_id, []).append(planes)

        scorable = []
        for task in self.tasks:
            for planes in sets_of_plant.get(task.problem.hydro_id, []):
                shared_stages = sorted(set(task.stages) & set(planes.stages))
                if shared_stages:
                    scorable.append(ScorablePlanes(task, planes, shared_stages))
        return scorable

    @cached_property
    def phases(self) -> operating.Phases:
        return operating.phases(self.case, self.in_service)

    def only_where(self, cells: pl.DataFrame, is_true: Array) -> pl.DataFrame:
        """Return the cells for whose plant and stage a (plants, stages) array of booleans is true."""
        pairs = self.pairs.filter(per_pair(is_true, pl.Boolean))
        return cells.join(pairs, on=KEYS, how="semi", maintain_order="left")

    @cached_property
    def operating_limits(self) -> operating.OperatingLimits:
        return operating.build(self.case, self.phases, self.plant_limits, self.group_limits, self.productivity)

    @cached_property
    def table(self) -> pl.DataFrame:
        """The content of resolved_hydros.parquet: the model, productivity, limits and costs at each stage."""
        tier_names = {index: tier.name for index, tier in enumerate(productivity.TIERS)}
        source = self.productivity.winner(productivity.NAME).replace_strict(tier_names, return_dtype=pl.String)
        value = self.productivity.value(productivity.NAME)
        table = self.productivity.frame.select(*KEYS, "model", value, productivity_source=source)

        accumulated = productivity.accumulated(self.case, table[productivity.NAME])
        table = table.with_columns(accumulated, self.productivity.frame["reference_volume_hm3"])
        for tiered in (self.plant_limits.by_stage, self.penalties):
            values = [tiered.value(name) for name in tiered.tiers]
            table = table.hstack(tiered.frame.select(values))
        return table
