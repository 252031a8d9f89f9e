"""Which production model each plant follows at each stage."""

from __future__ import annotations

from collections.abc import Iterator

from msgspec import Struct

from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.formats.hydros import ModelName, Plant
from cobre_hydro_cli.case.formats.production import BySeason, FphaConfig, Period, Selection, Source, StageRange
from cobre_hydro_cli.case.formats.pumping import PumpingStation
from cobre_hydro_cli.case.record import Case, plant_place, selection_place
from cobre_hydro_cli.findings import Place
from cobre_hydro_cli.lazy import Array, np

DEFAULT_REFERENCE_SHARE = 0.65


class Choice(Struct, frozen=True):
    """A range, a season or a fallback, with the stages at which it wins."""

    plant: Plant
    model: ModelName
    source: Source | None  # None unless FPHA
    period: Period | None  # None for a fallback
    place: Place
    reference_volume_hm3: float
    stages: list[int]

    @property
    def config(self) -> FphaConfig | None:
        return self.period.fpha_config if self.period else None

    @property
    def productivity(self) -> float | None:
        return self.period.productivity_mw_per_m3s if self.period else None


class Schedule(Struct, frozen=True):
    choices: list[Choice]
    choice_at: Array  # (plants, stages), both by rising id: an index into `choices`
    computed_plants: frozenset[int]
    fpha_plants: frozenset[int]  # FPHA in hydros.json or anywhere in their entry, in the study or not


def in_service(entity: Plant | PumpingStation, stage_id: int) -> bool:
    entry, end = entity.entry_stage_id, entity.exit_stage_id
    return (entry is None or entry <= stage_id) and (end is None or stage_id < end)


def periods(selection: Selection | None) -> Iterator[tuple[Period, Place]]:
    if selection is not None:
        key = "seasons" if isinstance(selection, BySeason) else "stage_ranges"
        for index, period in enumerate(getattr(selection, key)):
            yield period, selection_place(selection, key, index)


def named_models(case: Case, plant: Plant) -> Iterator[tuple[ModelName, Place]]:
    """Every place that names a model for the plant."""
    yield plant.generation.model, plant_place(plant, "generation", "model")
    selection = case.selections.get(plant.id)
    if isinstance(selection, BySeason):
        yield selection.default_model, selection_place(selection, "default_model")
    for period, place in periods(selection):
        yield period.model, place.at("model")


def build(case: Case) -> Schedule:
    stage_ids = np.array([stage.id for stage in case.stages], dtype=np.int64)
    seasons = np.array([-(2**32) if s.season_id is None else s.season_id for s in case.stages], dtype=np.int64)
    with_planes = set(case.tables[files.PLANES]["hydro_id"].unique())
    choice_at = np.zeros((len(case.plants), len(stage_ids)), dtype=np.int32)
    choices: list[Choice] = []
    computed = set()
    for row, plant in enumerate(case.plants.values()):
        selection = case.selections.get(plant.id)
        if any(_asks_for_fit(period, case) for period, _ in periods(selection)):
            computed.add(plant.id)
        is_open = np.ones(len(stage_ids), dtype=bool)
        for period, place in (*periods(selection), (None, None)):
            wins = is_open & _holds(period, stage_ids, seasons) if period else is_open
            if not (stages := stage_ids[wins].tolist()):
                continue
            model, place = (period.model, place) if period and place else _fallback(plant, selection)
            source: Source | None = None
            if model == "fpha":
                source = _source(case, period, selection, plant.id in computed, plant.id in with_planes)
            choice_at[row, wins] = len(choices)
            choices.append(Choice(plant, model, source, period, place, reference_volume_hm3(plant, period), stages))
            is_open = is_open & ~wins
    computed |= {choice.plant.id for choice in choices if choice.source == "computed"}
    fpha = (p.id for p in case.plants.values() if any(model == "fpha" for model, _ in named_models(case, p)))
    return Schedule(choices, choice_at, frozenset(computed), frozenset(fpha))


def reference_volume_hm3(plant: Plant, period: Period | None) -> float:
    given = period.reference_volume if period else None
    if given and given.volume_hm3 is not None:
        return given.volume_hm3
    return share_of_storage_hm3(plant, given.percentile if given else None, DEFAULT_REFERENCE_SHARE)


def share_of_storage_hm3(plant: Plant, share: float | None, default: float = 0.0) -> float:
    low, high = plant.reservoir.min_storage_hm3, plant.reservoir.max_storage_hm3
    return low + (default if share is None else share) * (high - low)


def _holds(period: Period, stage_ids: Array, seasons: Array) -> Array:
    if not isinstance(period, StageRange):
        return np.asarray(seasons == getattr(period, "season_id", None))
    last = 2**31 if period.end_stage_id is None else period.end_stage_id
    return np.asarray((stage_ids >= period.start_stage_id) & (stage_ids <= last))


def _fallback(plant: Plant, selection: Selection | None) -> tuple[ModelName, Place]:
    if selection is None:
        return plant.generation.model, plant_place(plant, "generation", "model")
    if isinstance(selection, BySeason):
        return selection.default_model, selection_place(selection, "default_model")
    return "constant_productivity", selection_place(selection, "stage_ranges")


def _asks_for_fit(period: Period, case: Case) -> bool:
    if period.fpha_config is None or period.fpha_config.source != "computed":
        return False
    # A release reads the source of every entry, whatever its model.
    return period.model == "fpha" or not case.target.is_reference


def _source(case: Case, period: Period | None, selection: Selection | None, computed: bool, has_planes: bool) -> Source:
    if selection is not None and not case.target.is_reference:  # a release decides once for the whole plant
        return "computed" if computed else "precomputed"
    if period and period.fpha_config:
        return period.fpha_config.source
    return "precomputed" if has_planes else "computed"
