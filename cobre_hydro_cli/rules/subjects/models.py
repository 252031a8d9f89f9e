"""How a plant's production model is chosen."""

from __future__ import annotations

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.formats import examples
from cobre_hydro_cli.case.formats.production import BySeason, ByStageRanges, Season, StageRange
from cobre_hydro_cli.case.record import plant_place, selection_place
from cobre_hydro_cli.findings import Fault, Severity
from cobre_hydro_cli.resolve import tasks
from cobre_hydro_cli.resolve.schedule import Choice, named_models, periods
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.rules.helpers import repeats
from cobre_hydro_cli.rules.rule import ERROR, REFUSED, WARNING, Faults, StopsFit, graded, rule
from cobre_hydro_cli.text import ranges

SCHEDULE = (files.HYDROS, files.MODELS, files.STAGES)
BROKEN_SCHEDULE = ("model-entry-missing", "range-inverted")


def plants_needing_fit_data(study: Study) -> set[int]:
    """The computed plants of which the target asks a tailrace, losses, an efficiency and a geometry."""
    computed = study.schedule.computed_plants
    if study.target.has(targets.COMPUTED_AT_EVERY_STAGE):
        return set(computed)
    fitted = {choice.plant.id for choice in study.schedule.choices if choice.source == "computed"}
    # The solver checks a plant with no capacity before it looks at the stages.
    without_capacity = {plant for plant in computed if not tasks.can_be_fitted(study.case.plants[plant], study.target)}
    return fitted | without_capacity


def _is_range_gap(study: Study, choice: Choice) -> bool:
    return choice.period is None and isinstance(study.case.selections.get(choice.plant.id), ByStageRanges)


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
    for entry, first in repeats((entry.hydro_id, entry) for entry in study.case.models_file.production_models):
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
            entry = examples.model_entry(plant.id, model="fpha", fpha_config={"source": "computed"})
            remedy = f"Check the ids there, or add its entry, as in {entry}."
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
    fate = "treats it as constant productivity" if study.target.has(targets.LINEARIZED_HEAD) else "refuses it"
    for plant in study.case.plants.values():
        if place := next((at for model, at in named_models(study.case, plant) if model == "linearized_head"), None):
            message = f"`linearized_head` was never implemented, and {study.target.solver} {fate}"
            yield Fault(place, plant.id, message, "Use `fpha` to follow the head, or `constant_productivity`.")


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
        for span, place in periods(entry):
            if (
                isinstance(span, StageRange)
                and span.end_stage_id is not None
                and span.end_stage_id < span.start_stage_id
            ):
                message = f"a range runs from stage {span.start_stage_id} to stage {span.end_stage_id}"
                yield Fault(
                    place.at("end_stage_id"), entry.hydro_id, message, "Check both ends; the earlier comes first."
                )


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
        spans = entry.stage_ranges if isinstance(entry, ByStageRanges) else []
        ends = [2**31 if span.end_stage_id is None else span.end_stage_id for span in spans]
        furthest = None
        for index in sorted(range(len(spans)), key=lambda index: spans[index].start_stage_id):
            if furthest is not None and (start := spans[index].start_stage_id) <= ends[furthest]:
                winner, loser = sorted((furthest, index))
                message = f"ranges {winner} and {loser} of its list both hold stage {start}; range {winner} wins"
                remedy = "End one range at the stage before the next starts."
                yield Fault(selection_place(entry, "stage_ranges", loser), entry.hydro_id, message, remedy)
            if furthest is None or ends[index] > ends[furthest]:
                furthest = index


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
        seasons = entry.seasons if isinstance(entry, BySeason) else []
        for index, _ in repeats((season.season_id, index) for index, season in enumerate(seasons)):
            message = f"season {seasons[index].season_id} is listed again, and this entry is ignored"
            yield Fault(selection_place(entry, "seasons", index, "season_id"), entry.hydro_id, message, "Keep one.")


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
    definitions = study.case.stages_file.season_definitions
    known = {season.id for season in definitions.seasons} if definitions else None
    no_seasons = all(stage.season_id is None for stage in study.case.stages)
    for entry in study.case.selections.values():
        for season, place in periods(entry):
            if isinstance(season, Season) and no_seasons:
                message = "its model goes by season, but no stage has one"
                yield Fault(place.at("season_id"), entry.hydro_id, message, f"Set `season_id` in {files.STAGES}.")
                break
            if isinstance(season, Season) and (
                season.season_id < 0 if known is None else season.season_id not in known
            ):
                remedy = f"Use one of {ranges(known, most=8)}." if known else "Seasons count from 0."
                message = f"season {season.season_id} is not defined, so this entry never applies"
                yield Fault(place.at("season_id"), entry.hydro_id, message, remedy)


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
        configured = [(period, period.fpha_config, place) for period, place in periods(entry) if period.fpha_config]
        is_computed = any(config.source == "computed" for _, config, _ in configured)
        for period, config, place in configured:
            if period.model != "fpha":
                message = f"a `{period.model}` entry has an `fpha_config`, but its stages use no planes"
                yield Fault(place.at("fpha_config"), entry.hydro_id, message, "Remove it, or make the model `fpha`.")
            elif is_computed and config.source == "precomputed":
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
    everywhere = study.target.has(targets.COMPUTED_AT_EVERY_STAGE)
    for choice in study.schedule.choices:
        if choice.config or choice.plant.id not in study.schedule.computed_plants:
            continue
        if not tasks.can_be_fitted(choice.plant, study.target):
            continue
        if everywhere or choice.model == "fpha" or _is_range_gap(study, choice):
            message = (
                f"it is computed, but has no `fpha_config` at {study.stages_text(choice.stages)}, "
                f"which {study.target.solver} refuses"
            )
            remedy = "Cover those stages with a computed entry, or run the case that `cobre-hydro resolve` writes."
            yield Fault(choice.place, choice.plant.id, message, remedy)
