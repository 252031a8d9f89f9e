"""Rules on how a plant's production model is chosen for each stage."""

from __future__ import annotations

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.formats import examples
from cobre_hydro_cli.case.formats.production import BySeason, ByStageRanges, Season, StageRange
from cobre_hydro_cli.case.record import plant_place, selection_place
from cobre_hydro_cli.findings import Fault, Place, Severity
from cobre_hydro_cli.resolve import tasks
from cobre_hydro_cli.resolve.schedule import Choice, last_stage_id, named_models, periods
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.rules.helpers import at_shared_cause, repeats
from cobre_hydro_cli.rules.rule import ERROR, REFUSED, WARNING, Faults, StopsFit, graded, rule
from cobre_hydro_cli.text import ranges

# The files that decide a plant's model at each stage, and the rules whose faults make that outcome unreliable.
SCHEDULE = (files.HYDROS, files.MODELS, files.STAGES)
BROKEN_SCHEDULE = ("model-entry-missing", "range-inverted")

_MOST_RANGES_IN_REMEDY = 8  # A longer list of season ids is cut short, so that the remedy stays readable.


def plants_needing_fit_data(study: Study) -> set[int]:
    """Return the computed plants for which the target needs a tailrace, losses, an efficiency and a geometry."""
    computed_plants = study.schedule.computed_plants
    if study.target.has(targets.COMPUTED_AT_EVERY_STAGE):
        return set(computed_plants)
    hydro_ids = {choice.plant.id for choice in study.schedule.choices if choice.source == "computed"}
    # The solver checks the data of a plant with no capacity even if none of its stages is computed.
    for hydro_id in computed_plants:
        if not tasks.can_be_fitted(study.case.plants[hydro_id], study.target):
            hydro_ids.add(hydro_id)
    return hydro_ids


def _is_range_gap(study: Study, choice: Choice) -> bool:
    """Return whether the choice is the fallback for stages that none of the plant's stage ranges holds."""
    entry = study.case.selections.get(choice.plant.id)
    return choice.period is None and isinstance(entry, ByStageRanges)


@rule(
    "model-entry-duplicate",
    ERROR,
    what="A plant has two entries in the production models.",
    why="The solver refuses it.",
    bad='[{"hydro_id": 11, ...}, {"hydro_id": 11, ...}]',
    good="one entry with all of the plant's ranges",
    stops_fit=StopsFit.ALWAYS,
    needs=(),
)
def model_entry_duplicate(study: Study) -> Faults:
    entries = study.case.models_file.production_models
    for entry, first in repeats((entry.hydro_id, entry) for entry in entries):
        message = f"it has a second entry, after item {first.index} of `production_models`"
        yield Fault(selection_place(entry, "hydro_id"), entry.hydro_id, message, "Merge the two.")


@rule(
    "model-entry-missing",
    REFUSED,
    what="A plant declared `fpha` has no entry in the production models.",
    why="The solver refuses it. For `reference`, the plant uses its rows of planes, or else a default fit.",
    bad='"generation": {"model": "fpha", ...} and no entry',
    good='an entry with "fpha_config": {"source": "computed"}',
    needs=(files.MODELS,),
)
def model_entry_missing(study: Study) -> Faults:
    for plant in study.case.plants.values():
        if plant.generation.model == "fpha" and plant.id not in study.case.selections:
            message = f"it is `fpha` but has no entry in {files.MODELS}, which {study.target.solver} refuses"
            example = examples.model_entry(plant.id, model="fpha", fpha_config={"source": "computed"})
            remedy = f"Check the ids there, or add its entry, as in {example}."
            yield Fault(plant_place(plant, "generation", "model"), plant.id, message, remedy)


@rule(
    "linearized-head",
    graded(Severity.WARNING, targets.LINEARIZED_HEAD, otherwise=Severity.ERROR),
    what="A plant uses the `linearized_head` model.",
    why="It was never implemented: up to 0.18 it acts as constant productivity, and from 0.19 it is refused.",
    bad='"model": "linearized_head"',
    good='"model": "fpha"',
    needs=(),
)
def linearized_head(study: Study) -> Faults:
    outcome = "refuses it"
    if study.target.has(targets.LINEARIZED_HEAD):
        outcome = "treats it as constant productivity"
    message = f"`linearized_head` was never implemented, and {study.target.solver} {outcome}"
    remedy = "Use `fpha` to follow the head, or `constant_productivity`."
    for plant in study.case.plants.values():
        places = [place for model, place in named_models(study.case, plant) if model == "linearized_head"]
        if places:
            yield Fault(places[0], plant.id, message, remedy)


@rule(
    "range-inverted",
    ERROR,
    what="A stage range ends before it starts.",
    why="The solver refuses it.",
    bad='"start_stage_id": 9, "end_stage_id": 8',
    good='"start_stage_id": 8, "end_stage_id": 9',
    stops_fit=StopsFit.ALWAYS,
    needs=(),
)
def range_inverted(study: Study) -> Faults:
    for entry in study.case.selections.values():
        for period, place in periods(entry):
            if isinstance(period, StageRange) and last_stage_id(period) < period.start_stage_id:
                message = f"a range runs from stage {period.start_stage_id} to stage {period.end_stage_id}"
                remedy = "Check both ends; the earlier comes first."
                yield Fault(place.at("end_stage_id"), entry.hydro_id, message, remedy)


@rule(
    "range-overlap",
    WARNING,
    what="Two stage ranges of a plant hold the same stage.",
    why="The one listed first wins, without a word. Both ends of a range are included.",
    bad="stages 0 to 12, then 12 to 24",
    good="stages 0 to 11, then 12 to 24",
    needs=(),
    unless=("range-inverted",),
)
def range_overlap(study: Study) -> Faults:
    for entry in study.case.selections.values():
        if isinstance(entry, ByStageRanges) and len(entry.stage_ranges) > 1:
            yield from _overlapping_ranges(entry)


def _overlapping_ranges(entry: ByStageRanges) -> Faults:
    """Take the ranges in order of their start, and compare each with the earlier one that ends last."""
    starts = [stage_range.start_stage_id for stage_range in entry.stage_ranges]
    ends = [last_stage_id(stage_range) for stage_range in entry.stage_ranges]
    by_start = sorted(range(len(starts)), key=lambda index: starts[index])

    ending_last = by_start[0]
    for index in by_start[1:]:
        if starts[index] <= ends[ending_last]:
            winner = min(index, ending_last)  # The range that is listed first wins.
            loser = max(index, ending_last)
            message = f"ranges {winner} and {loser} of its list both hold stage {starts[index]}; range {winner} wins"
            remedy = "End one range at the stage before the next starts."
            yield Fault(selection_place(entry, "stage_ranges", loser), entry.hydro_id, message, remedy)
        if ends[index] > ends[ending_last]:
            ending_last = index


@rule(
    "range-gap",
    WARNING,
    what="A plant declared `fpha` has a stage that none of its ranges holds.",
    why="That stage falls back to constant productivity, not to FPHA.",
    bad="one range, stages 0 to 2, in a study of 4 stages",
    good='one range with "end_stage_id": null',
    needs=SCHEDULE,
    unless=(*BROKEN_SCHEDULE, "productivity-missing", "computed-stage-unconfigured"),
)
def range_gap(study: Study) -> Faults:
    for choice in study.schedule.choices:
        if _is_range_gap(study, choice) and choice.plant.generation.model == "fpha":
            message = f"no range holds {study.stages_text(choice.stages)}, so it has constant productivity there"
            yield Fault(choice.place, choice.plant.id, message, "Extend a range, or add one.")


@rule(
    "season-duplicate",
    WARNING,
    what="A plant lists a season twice.",
    why="The first entry wins, without a word.",
    bad='[{"season_id": 2, ...}, {"season_id": 2, ...}]',
    good='[{"season_id": 2, ...}, {"season_id": 3, ...}]',
    needs=(),
)
def season_duplicate(study: Study) -> Faults:
    for entry in study.case.selections.values():
        if not isinstance(entry, BySeason):
            continue
        listed_ids = set()
        for index, season in enumerate(entry.seasons):
            if season.season_id in listed_ids:
                message = f"season {season.season_id} is listed again, and this entry is ignored"
                yield Fault(selection_place(entry, "seasons", index, "season_id"), entry.hydro_id, message, "Keep one.")
            listed_ids.add(season.season_id)


@rule(
    "season-unknown",
    WARNING,
    what="A plant lists a season that stages.json does not define, or no stage has a season at all.",
    why="The entry never applies. Counting months from 1 is a common cause.",
    bad='"season_id": 12  (for December)',
    good='"season_id": 11',
    needs=(files.STAGES,),
)
def season_unknown(study: Study) -> Faults:
    remedy = f"Check `season_definitions` and each stage's `season_id` in {files.STAGES}, and then {files.MODELS}."
    place = Place(files.STAGES)
    if study.case.stages_file.season_definitions is not None:
        place = place.at("season_definitions")
    return at_shared_cause(study, _unknown_seasons(study), place, remedy)


def _unknown_seasons(study: Study) -> Faults:
    stages_have_seasons = any(stage.season_id is not None for stage in study.case.stages)
    defined_ids = None
    definitions = study.case.stages_file.season_definitions
    if definitions is not None:
        defined_ids = {season.id for season in definitions.seasons}

    for entry in study.case.selections.values():
        if not isinstance(entry, BySeason) or not entry.seasons:
            continue
        if stages_have_seasons:
            yield from _undefined_seasons(entry, defined_ids)
        else:
            place = selection_place(entry, "seasons", 0, "season_id")
            message = "its model goes by season, but no stage has one"
            yield Fault(place, entry.hydro_id, message, f"Set `season_id` in {files.STAGES}.")


def _undefined_seasons(entry: BySeason, defined_ids: set[int] | None) -> Faults:
    for index, season in enumerate(entry.seasons):
        if _is_defined(season, defined_ids):
            continue
        message = f"season {season.season_id} is not defined, so this entry never applies"
        remedy = "Seasons count from 0."
        if defined_ids:
            remedy = f"Use one of {ranges(defined_ids, most=_MOST_RANGES_IN_REMEDY)}."
        yield Fault(selection_place(entry, "seasons", index, "season_id"), entry.hydro_id, message, remedy)


def _is_defined(season: Season, defined_ids: set[int] | None) -> bool:
    if defined_ids is None:
        # Without definitions, a stage may have any season from 0.
        return season.season_id >= 0
    return season.season_id in defined_ids


@rule(
    "fpha-config-ignored",
    WARNING,
    what="An `fpha_config` does not get its way: its model is not FPHA, or it says `precomputed` in a computed plant.",
    why="One `computed` entry makes the solver fit all of a plant's FPHA stages, and skip its stored planes.",
    bad="stages 0 to 1 computed, stages 2 on precomputed",
    good="one source for the whole plant",
    needs=(files.MODELS,),
)
def fpha_config_ignored(study: Study) -> Faults:
    for entry in study.case.selections.values():
        sources = {period.fpha_config.source for period, _ in periods(entry) if period.fpha_config}
        fpha_configs = [period.fpha_config for period, _ in periods(entry) if period.model == "fpha"]
        is_computed = any(config is not None and config.source == "computed" for config in fpha_configs)
        for period, place in periods(entry):
            if period.fpha_config is None:
                continue
            if period.model != "fpha":
                if is_computed and study.target.has(targets.COMPUTED_AT_EVERY_STAGE):
                    continue  # The release refuses the plant without this `fpha_config`.
                message = f"a `{period.model}` entry has an `fpha_config`, but its stages use no planes"
                yield Fault(place.at("fpha_config"), entry.hydro_id, message, "Remove it, or make the model `fpha`.")
            elif period.fpha_config.source == "precomputed" and "computed" in sources:
                message = f"another of its entries is computed, so {study.target.solver} fits this one too"
                yield Fault(place.at("fpha_config", "source"), entry.hydro_id, message, "Use one source throughout.")


@rule(
    "computed-stage-unconfigured",
    REFUSED,
    what=(
        "A computed plant has a stage with no `fpha_config`. "
        "From 0.19 a stage needs none if its entry names another model."
    ),
    why="The solver refuses it. It does load the resolved case, in which the planes are precomputed.",
    bad="stages 0 to 1 computed, stages 2 on constant, for 0.18",
    good="every stage computed, or the resolved case",
    stops_fit=StopsFit.NEVER,
    needs=SCHEDULE,
    unless=(*BROKEN_SCHEDULE, "productivity-missing"),
)
def computed_stage_unconfigured(study: Study) -> Faults:
    for choice in study.schedule.choices:
        if choice.config is None and _needs_config(study, choice):
            message = (
                f"it is computed, but has no `fpha_config` at {study.stages_text(choice.stages)}, "
                f"which {study.target.solver} refuses"
            )
            remedy = "Cover those stages with a computed entry, or run the case that `cobre-hydro resolve` writes."
            yield Fault(choice.place, choice.plant.id, message, remedy)


def _needs_config(study: Study, choice: Choice) -> bool:
    """Return whether the target needs an `fpha_config` at the stages of this choice."""
    plant = choice.plant
    if plant.id not in study.schedule.computed_plants or not tasks.can_be_fitted(plant, study.target):
        return False
    if study.target.has(targets.COMPUTED_AT_EVERY_STAGE):
        return True
    return choice.model == "fpha" or _is_range_gap(study, choice)
