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
    why="The solver refuses the case.",
    bad='[{"hydro_id": 11, ...}, {"hydro_id": 11, ...}]',
    good="one entry with all of the plant's ranges",
    stops_fit=StopsFit.ALWAYS,
    needs=(),
)
def model_entry_duplicate(study: Study) -> Faults:
    entries = study.case.models_file.production_models
    for entry, first in repeats((entry.hydro_id, entry) for entry in entries):
        message = f"it has two entries in `production_models`, and the first is item {first.index}"
        remedy = (
            "Merge the two entries into one. If this entry is meant for another plant, change its `hydro_id` instead."
        )
        yield Fault(selection_place(entry, "hydro_id"), entry.hydro_id, message, remedy)


@rule(
    "model-entry-missing",
    REFUSED,
    what="A plant whose `generation.model` is `fpha` has no entry in the production models.",
    why=(
        "The solver refuses the case. With the target `reference`, the plant uses its precomputed planes or, "
        "if it has none, a fit with the default settings."
    ),
    bad='"generation": {"model": "fpha", ...} and no entry',
    good='an entry with "fpha_config": {"source": "computed"}',
    needs=(files.MODELS,),
)
def model_entry_missing(study: Study) -> Faults:
    for plant in study.case.plants.values():
        if plant.generation.model == "fpha" and plant.id not in study.case.selections:
            message = (
                f"its `model` is `fpha`, but it has no entry in {files.MODELS}, which {study.target.solver} refuses"
            )
            example = examples.model_entry(plant.id, model="fpha", fpha_config={"source": "computed"})
            remedy = (
                f"Add an entry for the plant to that file, as in {example}. "
                "If the entry exists under another id, change its `hydro_id`."
            )
            yield Fault(plant_place(plant, "generation", "model"), plant.id, message, remedy)


@rule(
    "linearized-head",
    graded(Severity.WARNING, targets.LINEARIZED_HEAD, otherwise=Severity.ERROR),
    what="A plant uses the `linearized_head` model.",
    why=(
        "The solver never implemented this model. "
        "Up to 0.18 it uses constant productivity instead, and from 0.19 it refuses the case."
    ),
    bad='"model": "linearized_head"',
    good='"model": "fpha"',
    needs=(),
)
def linearized_head(study: Study) -> Faults:
    outcome = "refuses the case"
    if study.target.has(targets.LINEARIZED_HEAD):
        outcome = "uses constant productivity instead"
    message = f"the model `linearized_head` was never implemented, and {study.target.solver} {outcome}"
    remedy = "Set `model` to `fpha` if generation should depend on the head, or else to `constant_productivity`."
    for plant in study.case.plants.values():
        places = [place for model, place in named_models(study.case, plant) if model == "linearized_head"]
        if places:
            yield Fault(places[0], plant.id, message, remedy)


@rule(
    "range-inverted",
    ERROR,
    what="A stage range ends before it starts.",
    why="The solver refuses the case.",
    bad='"start_stage_id": 9, "end_stage_id": 8',
    good='"start_stage_id": 8, "end_stage_id": 9',
    stops_fit=StopsFit.ALWAYS,
    needs=(),
)
def range_inverted(study: Study) -> Faults:
    for entry in study.case.selections.values():
        for period, place in periods(entry):
            if isinstance(period, StageRange) and last_stage_id(period) < period.start_stage_id:
                message = (
                    f"a stage range has `end_stage_id` {period.end_stage_id}, "
                    f"which is before its `start_stage_id` {period.start_stage_id}"
                )
                remedy = "Set `start_stage_id` to the first stage of the range, and `end_stage_id` to the last."
                yield Fault(place.at("end_stage_id"), entry.hydro_id, message, remedy)


@rule(
    "range-overlap",
    WARNING,
    what="Two stage ranges of a plant include the same stage.",
    why=(
        "The solver uses the range that is listed first, and gives no warning. "
        "A range includes both its `start_stage_id` and its `end_stage_id`."
    ),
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
            message = (
                f"items {winner} and {loser} of its `stage_ranges` both include stage {starts[index]}, "
                f"and the solver uses only item {winner} at that stage"
            )
            remedy = "Change `end_stage_id` or `start_stage_id` so that each range ends before the next one starts."
            yield Fault(selection_place(entry, "stage_ranges", loser), entry.hydro_id, message, remedy)
        if ends[index] > ends[ending_last]:
            ending_last = index


@rule(
    "range-gap",
    WARNING,
    what="A plant whose `generation.model` is `fpha` has a stage that none of its stage ranges includes.",
    why="At that stage the solver uses constant productivity instead of FPHA.",
    bad="one range, stages 0 to 2, in a study of 4 stages",
    good='one range with "end_stage_id": null',
    needs=SCHEDULE,
    unless=(*BROKEN_SCHEDULE, "productivity-missing", "computed-stage-unconfigured"),
)
def range_gap(study: Study) -> Faults:
    for choice in study.schedule.choices:
        if _is_range_gap(study, choice) and choice.plant.generation.model == "fpha":
            message = (
                f"none of its `stage_ranges` includes {study.stages_text(choice.stages)}, "
                "so the solver uses constant productivity there"
            )
            remedy = "Change `start_stage_id` or `end_stage_id` of a range to include those stages, or add a range."
            yield Fault(choice.place, choice.plant.id, message, remedy)


@rule(
    "season-duplicate",
    WARNING,
    what="A plant's production model lists the same season twice.",
    why="The solver uses only the first entry for that season, and gives no warning.",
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
                message = f"season {season.season_id} is listed twice in `seasons`, and the solver ignores this entry"
                remedy = (
                    "Change `season_id` if this entry is meant for another season, or delete one of the two entries."
                )
                yield Fault(selection_place(entry, "seasons", index, "season_id"), entry.hydro_id, message, remedy)
            listed_ids.add(season.season_id)


@rule(
    "season-unknown",
    WARNING,
    what=(
        "A plant's production model lists a season that stages.json does not define, "
        "or lists seasons although no stage has a season."
    ),
    why="The solver never uses the entry for that season. A common cause is counting the months from 1 instead of 0.",
    bad='"season_id": 12  (for December)',
    good='"season_id": 11',
    needs=(files.STAGES,),
)
def season_unknown(study: Study) -> Faults:
    remedy = (
        f"In {files.STAGES}, define every season in `season_definitions` and give each stage a `season_id`. "
        f"If that file is right, change `season_id` in {files.MODELS}."
    )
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
            message = "its production model is chosen by season, but no stage has a `season_id`"
            yield Fault(place, entry.hydro_id, message, f"Give each stage a `season_id` in {files.STAGES}.")


def _undefined_seasons(entry: BySeason, defined_ids: set[int] | None) -> Faults:
    for index, season in enumerate(entry.seasons):
        if _is_defined(season, defined_ids):
            continue
        message = f"season {season.season_id} is not defined, so this entry never applies"
        remedy = "Set `season_id` to 0 or more, because seasons count from 0."
        if defined_ids:
            remedy = (
                f"Set `season_id` to a season that {files.STAGES} defines: "
                f"{ranges(defined_ids, most=_MOST_RANGES_IN_REMEDY)}."
            )
        yield Fault(selection_place(entry, "seasons", index, "season_id"), entry.hydro_id, message, remedy)


def _is_defined(season: Season, defined_ids: set[int] | None) -> bool:
    if defined_ids is None:
        # Without definitions, a stage may have any season from 0.
        return season.season_id >= 0
    return season.season_id in defined_ids


@rule(
    "fpha-config-ignored",
    WARNING,
    what=(
        "The solver does not follow an `fpha_config`. Either the model of its range or season is not `fpha`, "
        "or its `source` is `precomputed` while another range or season of the plant is `computed`."
    ),
    why=(
        "Only the FPHA model uses an `fpha_config`. If any `source` of a plant is `computed`, "
        "the solver fits planes for all of the plant's FPHA stages, and ignores its precomputed planes."
    ),
    bad="stages 0 to 1 computed, and the later stages precomputed",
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
                message = f"this `fpha_config` has no effect, because `model` is `{period.model}`"
                remedy = "Remove `fpha_config`, or set `model` to `fpha`."
                yield Fault(place.at("fpha_config"), entry.hydro_id, message, remedy)
            elif period.fpha_config.source == "precomputed" and "computed" in sources:
                message = (
                    "`source` is `precomputed` here but `computed` in another of its ranges or seasons, "
                    f"so {study.target.solver} fits new planes here too"
                )
                remedy = "Use the same `source` in every `fpha_config` of the plant."
                yield Fault(place.at("fpha_config", "source"), entry.hydro_id, message, remedy)


@rule(
    "computed-stage-unconfigured",
    REFUSED,
    what=(
        "A plant with computed FPHA planes has a stage with no `fpha_config`. "
        "From 0.19 a stage needs no `fpha_config` if its range or season names another model."
    ),
    why=(
        "The solver refuses the case. "
        "It does accept the case that `cobre-hydro resolve` writes, in which the planes are precomputed."
    ),
    bad="stages 0 to 1 computed, and the later stages with constant productivity, for release 0.18",
    good="every stage computed, or the case that `cobre-hydro resolve` writes",
    stops_fit=StopsFit.NEVER,
    needs=SCHEDULE,
    unless=(*BROKEN_SCHEDULE, "productivity-missing"),
)
def computed_stage_unconfigured(study: Study) -> Faults:
    for choice in study.schedule.choices:
        if choice.config is None and _needs_config(study, choice):
            message = (
                f"its planes are computed, but it has no `fpha_config` at {study.stages_text(choice.stages)}, "
                f"which {study.target.solver} refuses"
            )
            remedy = (
                "Give those stages an `fpha` range or season with `source` set to `computed` in its `fpha_config`. "
                "Alternatively, run the solver on the case that `cobre-hydro resolve` writes."
            )
            yield Fault(choice.place, choice.plant.id, message, remedy)


def _needs_config(study: Study, choice: Choice) -> bool:
    """Return whether the target needs an `fpha_config` at the stages of this choice."""
    plant = choice.plant
    if plant.id not in study.schedule.computed_plants or not tasks.can_be_fitted(plant, study.target):
        return False
    if study.target.has(targets.COMPUTED_AT_EVERY_STAGE):
        return True
    return choice.model == "fpha" or _is_range_gap(study, choice)
