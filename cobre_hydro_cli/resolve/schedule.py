"""Which production model each plant follows at each stage.

A plant's entry in the production models is its `Selection`. It lists periods, which are stage ranges or seasons.
A stage follows the first period that contains it. A stage that is in no period follows a fallback model.
"""

from __future__ import annotations

from collections.abc import Iterator

from msgspec import Struct

from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.formats.hydros import ModelName, Plant
from cobre_hydro_cli.case.formats.production import BySeason, FphaConfig, Period, Season, Selection, Source, StageRange
from cobre_hydro_cli.case.formats.pumping import PumpingStation
from cobre_hydro_cli.case.record import Case, plant_place, selection_place
from cobre_hydro_cli.findings import Place
from cobre_hydro_cli.lazy import Array, np

DEFAULT_REFERENCE_SHARE = 0.65  # Of the storage range. The solver takes this if no reference volume is given.

# Ids have 32 bits, so neither of these equals an id of the case.
_AFTER_EVERY_STAGE = 2**31
_NO_SEASON = -(2**32)


class Choice(Struct, frozen=True):
    """A period or a fallback of one plant, with the stages at which it applies."""

    plant: Plant
    model: ModelName
    source: Source | None  # Where the planes come from, or None if the model is not FPHA.
    period: Period | None  # None for a fallback.
    place: Place
    reference_volume_hm3: float
    stages: list[int]

    @property
    def config(self) -> FphaConfig | None:
        if self.period is None:
            return None
        return self.period.fpha_config

    @property
    def productivity(self) -> float | None:
        if self.period is None:
            return None
        return self.period.productivity_mw_per_m3s


class Schedule(Struct, frozen=True):
    choices: list[Choice]
    choice_at: Array  # An index into `choices` for each plant and stage, both by rising id.
    computed_plants: frozenset[int]  # The plants whose planes are fitted from their geometry.
    fpha_plants: frozenset[int]  # The plants that are named FPHA anywhere, even for stages outside the study.


def in_service(entity: Plant | PumpingStation, stage_id: int) -> bool:
    has_entered = entity.entry_stage_id is None or entity.entry_stage_id <= stage_id
    has_left = entity.exit_stage_id is not None and entity.exit_stage_id <= stage_id
    return has_entered and not has_left


def periods(selection: Selection | None) -> Iterator[tuple[StageRange | Season, Place]]:
    """Yield the seasons or stage ranges of an entry, each with its place."""
    if isinstance(selection, BySeason):
        for index, season in enumerate(selection.seasons):
            yield season, selection_place(selection, "seasons", index)
    elif selection is not None:
        for index, stage_range in enumerate(selection.stage_ranges):
            yield stage_range, selection_place(selection, "stage_ranges", index)


def last_stage_id(stage_range: StageRange) -> int:
    """Return the end of the range or, if it is open, a number above every stage id."""
    if stage_range.end_stage_id is None:
        return _AFTER_EVERY_STAGE
    return stage_range.end_stage_id


def named_models(case: Case, plant: Plant) -> Iterator[tuple[ModelName, Place]]:
    """Yield every model that the case names for the plant, with the place that names it."""
    yield plant.generation.model, plant_place(plant, "generation", "model")
    selection = case.selections.get(plant.id)
    if isinstance(selection, BySeason):
        yield selection.default_model, selection_place(selection, "default_model")
    for period, place in periods(selection):
        yield period.model, place.at("model")


def reference_volume_hm3(plant: Plant, period: Period | None) -> float:
    """Return the storage at which the head for the equivalent productivity is taken."""
    if period is not None and period.reference_volume is not None:
        given = period.reference_volume
        if given.volume_hm3 is not None:
            return given.volume_hm3
        if given.percentile is not None:
            return share_of_storage_hm3(plant, given.percentile)
    return share_of_storage_hm3(plant, DEFAULT_REFERENCE_SHARE)


def share_of_storage_hm3(plant: Plant, share: float) -> float:
    """Return the volume that lies this share of the way from minimum to maximum storage."""
    reservoir = plant.reservoir
    useful_hm3 = reservoir.max_storage_hm3 - reservoir.min_storage_hm3
    return reservoir.min_storage_hm3 + share * useful_hm3


def build(case: Case) -> Schedule:
    builder = _ScheduleBuilder(case)
    for plant_index, plant in enumerate(case.plants.values()):
        builder.add_plant(plant_index, plant)

    # For `reference`, an FPHA plant with no planes is computed although no entry asks for it.
    fitted_plants = {choice.plant.id for choice in builder.choices if choice.source == "computed"}
    computed_plants = frozenset(builder.plants_asking_for_fit | fitted_plants)
    fpha_plants = frozenset(plant.id for plant in case.plants.values() if _is_named_fpha(case, plant))
    return Schedule(builder.choices, builder.choice_at, computed_plants, fpha_plants)


class _Candidate(Struct, frozen=True):
    """A period or a fallback, with all its stages, even those at which an earlier period applies."""

    model: ModelName
    period: Period | None
    place: Place
    contains_stage: Array  # A boolean for each stage.


class _ScheduleBuilder:
    def __init__(self, case: Case) -> None:
        self.case = case
        self.stage_ids = np.array([stage.id for stage in case.stages], dtype=np.int64)
        self.season_ids = _season_ids(case)
        self.every_stage = np.ones(len(case.stages), dtype=bool)
        self.plants_with_planes = set(case.tables[files.PLANES]["hydro_id"].unique())
        self.plants_asking_for_fit = {plant.id for plant in case.plants.values() if _asks_for_fit(case, plant)}
        self.choices: list[Choice] = []
        self.choice_at = np.zeros((len(case.plants), len(case.stages)), dtype=np.int32)

    def add_plant(self, plant_index: int, plant: Plant) -> None:
        is_unassigned = self.every_stage
        for candidate in self._candidates(plant):
            applies = is_unassigned & candidate.contains_stage
            stage_ids = self.stage_ids[applies].tolist()
            if not stage_ids:
                continue
            choice = Choice(
                plant=plant,
                model=candidate.model,
                source=self._source(plant, candidate),
                period=candidate.period,
                place=candidate.place,
                reference_volume_hm3=reference_volume_hm3(plant, candidate.period),
                stages=stage_ids,
            )
            self.choice_at[plant_index, applies] = len(self.choices)
            self.choices.append(choice)
            is_unassigned = is_unassigned & ~applies

    def _candidates(self, plant: Plant) -> Iterator[_Candidate]:
        """Yield the plant's periods in the order of the file, and then its fallback."""
        selection = self.case.selections.get(plant.id)
        for period, place in periods(selection):
            if isinstance(period, Season):
                contains_stage = self.season_ids == period.season_id
            else:
                contains_stage = (self.stage_ids >= period.start_stage_id) & (self.stage_ids <= last_stage_id(period))
            yield _Candidate(period.model, period, place, contains_stage)

        if selection is None:
            model = plant.generation.model
            place = plant_place(plant, "generation", "model")
        elif isinstance(selection, BySeason):
            model = selection.default_model
            place = selection_place(selection, "default_model")
        else:
            model = "constant_productivity"
            place = selection_place(selection, "stage_ranges")
        yield _Candidate(model, None, place, self.every_stage)

    def _source(self, plant: Plant, candidate: _Candidate) -> Source | None:
        if candidate.model != "fpha":
            return None
        if plant.id in self.case.selections and not self.case.target.is_reference:
            # A release uses one source for all the periods of a plant.
            if plant.id in self.plants_asking_for_fit:
                return "computed"
            return "precomputed"
        if candidate.period is not None and candidate.period.fpha_config is not None:
            return candidate.period.fpha_config.source
        if plant.id in self.plants_with_planes:
            return "precomputed"
        return "computed"


def _season_ids(case: Case) -> Array:
    season_ids = np.full(len(case.stages), _NO_SEASON, dtype=np.int64)
    for index, stage in enumerate(case.stages):
        if stage.season_id is not None:
            season_ids[index] = stage.season_id
    return season_ids


def _asks_for_fit(case: Case, plant: Plant) -> bool:
    for period, _ in periods(case.selections.get(plant.id)):
        says_computed = period.fpha_config is not None and period.fpha_config.source == "computed"
        # A release reads the source of every period, whatever its model.
        is_source_read = period.model == "fpha" or not case.target.is_reference
        if says_computed and is_source_read:
            return True
    return False


def _is_named_fpha(case: Case, plant: Plant) -> bool:
    return any(model == "fpha" for model, _ in named_models(case, plant))
