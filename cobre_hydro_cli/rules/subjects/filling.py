"""Filling of the dead volume. The solver enforces these rules, though its Hydro Plants reference gives none."""

from __future__ import annotations

from collections.abc import Iterator

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.calendar import hours_of
from cobre_hydro_cli.case.formats.hydros import Filling, Plant
from cobre_hydro_cli.case.record import plant_place
from cobre_hydro_cli.case.start import StartVolume
from cobre_hydro_cli.findings import Fault, Severity
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.resolve.water import HM3_PER_M3S_HOUR
from cobre_hydro_cli.rounding import slack
from cobre_hydro_cli.rules import fields
from cobre_hydro_cli.rules.rule import REFUSED, WRONG_VALUE_RULES, Faults, StopsFit, refused, rule
from cobre_hydro_cli.text import exact

_RATE = "filling_min_rate_m3s"

# Some releases allow no rounding error in the filled volume. For those we still allow this share of the usual error,
# because we may add up the stages in a different order than the solver does.
_SUMMATION_SLACK_SHARE = 1e-6

# The suggested rate is raised by this factor, so that it is still enough once it is rounded to five digits.
_RATE_MARGIN = 1.0001


def _filling_plants(study: Study) -> Iterator[tuple[Plant, Filling]]:
    for plant in study.case.plants.values():
        if plant.filling is not None:
            yield plant, plant.filling


def _start_volumes(study: Study) -> dict[int, StartVolume]:
    """Return, by plant id, the entries that can give a filling plant its volume: all but those under `storage`."""
    return {start.hydro_id: start for start in study.case.start.volumes if start.listed_as_filling is not False}


@rule(
    "filling-without-entry",
    REFUSED,
    what="A plant fills and has no entry stage.",
    why="Filling ends at the entry stage, so the solver refuses it.",
    bad='"filling": {...}, "entry_stage_id": null',
    good='"filling": {...}, "entry_stage_id": 8',
)
def filling_without_entry(study: Study) -> Faults:
    for plant, _ in _filling_plants(study):
        if plant.entry_stage_id is None:
            message = f"it has `filling` but no `entry_stage_id`, which {study.target.solver} refuses"
            yield Fault(plant_place(plant, "filling"), plant.id, message, "Set the stage at which filling is over.")


@rule(
    "filling-with-exit",
    REFUSED,
    what="A plant that fills also has an exit stage.",
    why="The solver refuses it.",
    bad='"filling": {...}, "exit_stage_id": 90',
    good='"filling": {...}, "exit_stage_id": null',
    needs=(),
)
def filling_with_exit(study: Study) -> Faults:
    for plant, _ in _filling_plants(study):
        if plant.exit_stage_id is not None:
            message = (
                f"it has both `filling` and an exit at stage {plant.exit_stage_id}, which {study.target.solver} refuses"
            )
            yield Fault(plant_place(plant, "exit_stage_id"), plant.id, message, "Remove the exit stage.")


@rule(
    "filling-start-invalid",
    REFUSED,
    what="Filling does not start at a stage of the study that comes before entry.",
    why="The solver refuses it.",
    bad='"filling": {"start_stage_id": 8}, "entry_stage_id": 8',
    good='"filling": {"start_stage_id": 5}, "entry_stage_id": 8',
    needs=(files.STAGES,),
)
def filling_start_invalid(study: Study) -> Faults:
    for plant, filling in _filling_plants(study):
        start_id = filling.start_stage_id
        entry_id = plant.entry_stage_id
        if start_id not in study.stage_ids:
            cause = f"which is not in the study ({study.stages_text(study.stage_ids)})"
        elif entry_id is not None and start_id >= entry_id:
            cause = f"which is not before entry at stage {entry_id}"
        else:
            continue
        message = f"filling starts at stage {start_id}, {cause}; {study.target.solver} refuses it"
        place = plant_place(plant, "filling", "start_stage_id")
        yield Fault(place, plant.id, message, "Start at a stage of the study, before entry.")


@rule(
    "filling-never-ends",
    refused(targets.REFUSES_ENDLESS_FILLING, otherwise=Severity.NOTE),
    what="A plant fills until the study is over, and never runs.",
    why="Release 0.9 refuses an entry stage that is not below the number of stages. Later ones allow it.",
    bad='"entry_stage_id": 60  (60 stages)',
    good='"entry_stage_id": 59',
    stops_fit=StopsFit.NEVER,
    needs=(files.STAGES,),
)
def filling_never_ends(study: Study) -> Faults:
    for plant, _ in _filling_plants(study):
        entry_id = plant.entry_stage_id
        if entry_id is None or not study.stage_ids:
            continue
        message = f"it enters at stage {entry_id} in a study of {len(study.stage_ids)} stages"
        if study.target.has(targets.REFUSES_ENDLESS_FILLING):
            # This release compares the id with the number of stages.
            is_faulty = entry_id >= len(study.stage_ids)
            message += f", which {study.target.solver} refuses"
        else:
            is_faulty = entry_id > study.stage_ids[-1] and not _last_filling_stage_is_missing(study, entry_id)
        if is_faulty:
            remedy = "Check the entry stage, which is an id."
            yield Fault(plant_place(plant, "entry_stage_id"), plant.id, message, remedy)


def _last_filling_stage_is_missing(study: Study, entry_stage_id: int) -> bool:
    """Return whether the target looks up the last stage of filling, and the study has no such stage."""
    return study.target.has(targets.FILLING_ENDS_AT_A_STAGE) and entry_stage_id - 1 not in study.stage_ids


@rule(
    "filling-end-unknown",
    refused(targets.FILLING_ENDS_AT_A_STAGE),
    what="The last stage of filling, which is the entry stage less 1, is not a stage of the study.",
    why="Releases up to 0.19 look that stage up by its id, and crash if there is none.",
    bad='"filling": {...}, "entry_stage_id": 70  (stages are 0 to 59)',
    good='"filling": {...}, "entry_stage_id": 60',
    stops_fit=StopsFit.NEVER,
    needs=(files.STAGES,),
    unless=("filling-start-invalid", "filling-never-ends"),
)
def filling_end_unknown(study: Study) -> Faults:
    for plant, _ in _filling_plants(study):
        entry_id = plant.entry_stage_id
        if entry_id is None or not _last_filling_stage_is_missing(study, entry_id):
            continue
        earlier_ids = [stage_id for stage_id in study.stage_ids if stage_id < entry_id]
        if earlier_ids:
            message = (
                f"`entry_stage_id` is {entry_id}, so filling ends at stage {entry_id - 1}, which is not in the study; "
                f"{study.target.solver} crashes on this"
            )
            remedy = f"Set `entry_stage_id` to {earlier_ids[-1] + 1}. The plant then fills at the same stages."
            yield Fault(plant_place(plant, "entry_stage_id"), plant.id, message, remedy)


@rule(
    "filling-volume-invalid",
    REFUSED,
    what="A filling plant starts at or above its dead volume, or not empty although filling starts after stage 0.",
    why="The solver refuses it.",
    bad='"value_hm3": 8.0, with "start_stage_id": 5',
    good='"value_hm3": 0.0',
    needs=(),
    unless=("filling-without-entry", "filling-start-invalid"),
)
def filling_volume_invalid(study: Study) -> Faults:
    start_volumes = _start_volumes(study)
    for plant, filling in _filling_plants(study):
        start = start_volumes.get(plant.id)
        if start is None or start.volume_hm3 is None:
            continue
        dead_volume_hm3 = plant.reservoir.min_storage_hm3
        if start.volume_hm3 >= dead_volume_hm3:
            cause = f"not below its minimum storage, {exact(dead_volume_hm3)}"
            remedy = "Check both; a plant that is full needs no `filling`."
        elif start.volume_hm3 > 0 and filling.start_stage_id > 0:
            cause = f"yet filling starts only at stage {filling.start_stage_id}"
            remedy = "Check the start stage; if it is right, start at 0 hm3."
        else:
            continue
        message = f"it starts with {exact(start.volume_hm3)} hm3, {cause}; {study.target.solver} refuses it"
        yield Fault(start.value_place, plant.id, message, remedy)


@rule(
    "filling-too-slow",
    REFUSED,
    what="At its minimum rate, filling does not reach the dead volume by the entry stage.",
    why=(
        "The solver refuses it. A rate in the stage bounds replaces the plant's. From 0.23 the volume to reach is the "
        "minimum storage of the last filling stage, and a plant that enters after the study is not checked."
    ),
    bad='"filling_min_rate_m3s": 3.0  (20 hm3 in 1,464 h)',
    good='"filling_min_rate_m3s": 3.8',
    needs=(files.STAGES, files.BOUNDS, files.INITIAL, files.BOUNDARY),
    unless=(
        *WRONG_VALUE_RULES,
        "filling-start-invalid",
        "filling-volume-invalid",
        "value-out-of-range",
        "initial-storage-wrong-list",
    ),
    uses=(*fields.VOLUMES, _RATE),
)
def filling_too_slow(study: Study) -> Faults:
    for plant, filling in _filling_plants(study):
        entry_id = plant.entry_stage_id
        if entry_id is None:
            continue
        enters_after_study = all(stage_id < entry_id for stage_id in study.stage_ids)
        if enters_after_study and study.target.has(targets.FILLS_TO_STAGE_MINIMUM):
            continue
        hours = {
            stage.id: hours_of(stage) or 0.0
            for stage in study.case.stages
            if filling.start_stage_id <= stage.id < entry_id
        }
        if hours and all(hours.values()):  # A stage of unknown length has 0 hours here.
            yield from _shortfall(study, plant, hours)


def _shortfall(study: Study, plant: Plant, hours: dict[int, float]) -> Faults:
    """Yield a fault if the plant gathers too little over its filling stages, whose hours are given by stage id."""
    by_stage = study.plant_limits.by_stage
    stages = by_stage.frame.filter(pl.col("stage_id").is_in(list(hours)), hydro_id=plant.id)
    rates_m3s = dict(stages.select("stage_id", by_stage.value(_RATE)).iter_rows())
    gathered_hm3 = sum(rates_m3s[stage_id] * hours[stage_id] * HM3_PER_M3S_HOUR for stage_id in hours)

    goal_hm3 = plant.reservoir.min_storage_hm3
    if study.target.has(targets.FILLS_TO_STAGE_MINIMUM):
        goal_hm3 = stages.select(by_stage.value("min_storage_hm3").last()).item()
    start_hm3 = 0.0
    start = _start_volumes(study).get(plant.id)
    if start is not None:
        start_hm3 = start.volume_hm3 or 0.0
    needed_hm3 = goal_hm3 - start_hm3
    allowance_hm3 = slack(needed_hm3)
    if not study.target.has(targets.ROUNDING_SLACK):
        allowance_hm3 *= _SUMMATION_SLACK_SHARE
    if gathered_hm3 >= needed_hm3 - allowance_hm3:
        return

    message = (
        f"filling gathers {gathered_hm3:.7g} hm3 over {study.stages_text(list(hours))} but needs {needed_hm3:.7g}, "
        f"which {study.target.solver} refuses"
    )
    enough_m3s = _RATE_MARGIN * needed_hm3 / (sum(hours.values()) * HM3_PER_M3S_HOUR)
    is_goal_raised = goal_hm3 > plant.reservoir.min_storage_hm3
    fills_dead_volume = start_hm3 + gathered_hm3 >= plant.reservoir.min_storage_hm3
    if is_goal_raised and fills_dead_volume:
        place = study.plant_limits.place_of("min_storage_hm3", (plant.id,), max(hours))
        remedy = f"Lower `min_storage_hm3` at the last filling stage, or raise `{_RATE}` to {enough_m3s:.5g} m3/s."
    else:
        slowest_stage_id = min(hours, key=lambda stage_id: rates_m3s[stage_id])
        place = study.plant_limits.place_of(_RATE, (plant.id,), slowest_stage_id)
        remedy = f"Check the minimum storage and the stages; as they are, it takes {enough_m3s:.5g} m3/s."
    yield Fault(place, plant.id, message, remedy)
