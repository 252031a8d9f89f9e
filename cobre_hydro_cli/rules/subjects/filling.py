"""Filling of the dead volume. The solver enforces these rules, though Cobre's Hydro Plants reference omits them."""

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
from cobre_hydro_cli.text import count, exact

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
    what="A plant has `filling`, but no `entry_stage_id`.",
    why="Filling ends at the entry stage, so the solver refuses the case without one.",
    bad='"filling": {...}, "entry_stage_id": null',
    good='"filling": {...}, "entry_stage_id": 8',
)
def filling_without_entry(study: Study) -> Faults:
    for plant, _ in _filling_plants(study):
        if plant.entry_stage_id is None:
            message = f"it has `filling` but no `entry_stage_id`, so {study.target.solver} refuses the case"
            remedy = "Set `entry_stage_id` to the first stage after filling, at which the plant enters service."
            yield Fault(plant_place(plant, "filling"), plant.id, message, remedy)


@rule(
    "filling-with-exit",
    REFUSED,
    what="A plant has both `filling` and an `exit_stage_id`.",
    why="The solver refuses the case.",
    bad='"filling": {...}, "exit_stage_id": 90',
    good='"filling": {...}, "exit_stage_id": null',
    needs=(),
)
def filling_with_exit(study: Study) -> Faults:
    for plant, _ in _filling_plants(study):
        if plant.exit_stage_id is not None:
            message = (
                f"it has both `filling` and an `exit_stage_id` of {plant.exit_stage_id}, so {study.target.solver} "
                "refuses the case"
            )
            yield Fault(plant_place(plant, "exit_stage_id"), plant.id, message, "Set `exit_stage_id` to null.")


@rule(
    "filling-start-invalid",
    REFUSED,
    what="The `start_stage_id` of `filling` is not a stage of the study, or is not before the plant's entry stage.",
    why="The solver refuses the case.",
    bad='"filling": {"start_stage_id": 8}, "entry_stage_id": 8',
    good='"filling": {"start_stage_id": 5}, "entry_stage_id": 8',
    needs=(files.STAGES,),
)
def filling_start_invalid(study: Study) -> Faults:
    for plant, filling in _filling_plants(study):
        start_id = filling.start_stage_id
        entry_id = plant.entry_stage_id
        if start_id not in study.stage_ids:
            cause = f"but the study has {study.stages_text(study.stage_ids)}"
        elif entry_id is not None and start_id >= entry_id:
            cause = f"which is not before its `entry_stage_id` of {entry_id}"
        else:
            continue
        message = (
            f"`filling.start_stage_id` is {start_id}, {cause}. For this reason, {study.target.solver} refuses the case"
        )
        place = plant_place(plant, "filling", "start_stage_id")
        remedy = "Set `filling.start_stage_id` to a stage of the study that comes before `entry_stage_id`."
        yield Fault(place, plant.id, message, remedy)


@rule(
    "filling-never-ends",
    refused(targets.REFUSES_ENDLESS_FILLING, otherwise=Severity.NOTE),
    what="A plant is still filling when the study ends, so it never enters service.",
    why=(
        "Release 0.9 refuses the case unless `entry_stage_id` is below the number of stages. Later releases accept the "
        "case."
    ),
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
        message = f"`entry_stage_id` is {entry_id}, but the study has only {count(len(study.stage_ids), 'stage')}"
        if study.target.has(targets.REFUSES_ENDLESS_FILLING):
            # This release compares the id with the number of stages.
            is_faulty = entry_id >= len(study.stage_ids)
            message += f", so {study.target.solver} refuses the case"
        else:
            is_faulty = entry_id > study.stage_ids[-1] and not _last_filling_stage_is_missing(study, entry_id)
            message += ", so the plant never enters service"
        if is_faulty:
            remedy = (
                "If the plant should enter service during the study, set `entry_stage_id` to the `id` of a stage in "
                f"{files.STAGES}."
            )
            yield Fault(plant_place(plant, "entry_stage_id"), plant.id, message, remedy)


def _last_filling_stage_is_missing(study: Study, entry_stage_id: int) -> bool:
    """Return whether the target looks up the last stage of filling, and the study has no such stage."""
    return study.target.has(targets.FILLING_ENDS_AT_A_STAGE) and entry_stage_id - 1 not in study.stage_ids


@rule(
    "filling-end-unknown",
    refused(targets.FILLING_ENDS_AT_A_STAGE),
    what="The last stage of filling, whose id is `entry_stage_id` minus 1, is not a stage of the study.",
    why="Releases up to 0.19 look for that stage by its id, and crash if it does not exist.",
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
                f"`entry_stage_id` is {entry_id}, so filling ends at stage {entry_id - 1}, which is not in the study. "
                f"This crashes {study.target.solver}"
            )
            remedy = (
                f"Set `entry_stage_id` to {earlier_ids[-1] + 1}. This does not change the stages at which the plant "
                "fills."
            )
            yield Fault(plant_place(plant, "entry_stage_id"), plant.id, message, remedy)


@rule(
    "filling-volume-invalid",
    REFUSED,
    what=(
        "A plant with `filling` has an initial volume at or above its dead volume (`min_storage_hm3`). The rule also "
        "reports an initial volume above 0 if filling starts after stage 0."
    ),
    why="The solver refuses the case.",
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
            cause = f"but a filling plant must start below its `min_storage_hm3` of {exact(dead_volume_hm3)} hm3"
            remedy = (
                f"Lower this initial volume, or raise `min_storage_hm3` in {files.HYDROS}. If the dead volume is "
                "already full, remove the plant's `filling` there."
            )
        elif start.volume_hm3 > 0 and filling.start_stage_id > 0:
            cause = f"but the reservoir must be empty until filling starts at stage {filling.start_stage_id}"
            remedy = (
                "Set this initial volume to 0. If filling has already started, set `filling.start_stage_id` to 0 in "
                f"{files.HYDROS} instead."
            )
        else:
            continue
        message = (
            f"its initial volume is {exact(start.volume_hm3)} hm3, {cause}. For this reason, {study.target.solver} "
            "refuses the case"
        )
        yield Fault(start.value_place, plant.id, message, remedy)


@rule(
    "filling-too-slow",
    REFUSED,
    what="At its minimum filling rate, a plant does not fill its dead volume before its entry stage.",
    why=(
        "The solver refuses the case. A rate in the table of stage limits replaces the plant's own rate. From release "
        "0.23, the volume to reach is the minimum storage of the last filling stage, and a plant that enters service "
        "after the study is not checked."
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
        f"at `{_RATE}`, filling adds {gathered_hm3:.7g} hm3 during {study.stages_text(list(hours))}, but the reservoir "
        f"needs {needed_hm3:.7g} hm3. For this reason, {study.target.solver} refuses the case"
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
        remedy = (
            f"Raise `{_RATE}` to {enough_m3s:.5g} m3/s at every filling stage. If the rate is right, "
            f"change `min_storage_hm3`, `filling.start_stage_id` or `entry_stage_id` in {files.HYDROS}."
        )
    yield Fault(place, plant.id, message, remedy)
