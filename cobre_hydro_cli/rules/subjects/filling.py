"""Filling of the dead volume. The page gives none of these rules; the solver enforces them all."""

from __future__ import annotations

from collections.abc import Iterator

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.calendar import hours_of
from cobre_hydro_cli.case.models.hydros import Filling, Plant
from cobre_hydro_cli.case.record import plant_place
from cobre_hydro_cli.case.start import StartVolume
from cobre_hydro_cli.findings import Fault
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.resolve.water import HM3_PER_M3S_HOUR
from cobre_hydro_cli.rounding import slack
from cobre_hydro_cli.rules.rule import REFUSED, SLIPS, Faults, refused, rule
from cobre_hydro_cli.text import exact


def _filling(study: Study) -> Iterator[tuple[Plant, Filling]]:
    return ((plant, plant.filling) for plant in study.case.plants.values() if plant.filling)


def _seeds(study: Study) -> dict[int, StartVolume]:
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
    for plant, _ in _filling(study):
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
    for plant, _ in _filling(study):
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
    for plant, filling in _filling(study):
        start, entry = filling.start_stage_id, plant.entry_stage_id
        if start not in study.stage_ids:
            cause = f"which is not in the study ({study.stages_text(study.stage_ids)})"
        elif entry is not None and start >= entry:
            cause = f"which is not before entry at stage {entry}"
        else:
            continue
        message = f"filling starts at stage {start}, {cause}; {study.target.solver} refuses it"
        place = plant_place(plant, "filling", "start_stage_id")
        yield Fault(place, plant.id, message, "Start at a stage of the study, before entry.")


@rule(
    "filling-never-ends",
    refused(targets.REFUSES_ENDLESS_FILLING, otherwise="note"),
    what="A plant fills until the study is over, and never runs.",
    why="Release 0.9 refuses an entry stage that is not below the number of stages. Later ones allow it.",
    bad='"entry_stage_id": 60  (60 stages)',
    good='"entry_stage_id": 59',
    stops_fit="never",
    needs=(files.STAGES,),
)
def filling_never_ends(study: Study) -> Faults:
    by_count = study.target.has(targets.REFUSES_ENDLESS_FILLING)  # it compares the id with the number of stages
    for plant, _ in _filling(study):
        if (entry := plant.entry_stage_id) is not None and entry >= (
            len(study.stage_ids) if by_count else study.stage_ids[-1] + 1
        ):
            refusal = f", which {study.target.solver} refuses" if by_count else ""
            message = f"it enters at stage {entry} in a study of {len(study.stage_ids)} stages{refusal}"
            yield Fault(
                plant_place(plant, "entry_stage_id"), plant.id, message, "Check the entry stage, which is an id."
            )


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
    seeds = _seeds(study)
    for plant, filling in _filling(study):
        if plant.id not in seeds or (volume := seeds[plant.id].volume_hm3) is None:
            continue
        floor = plant.reservoir.min_storage_hm3
        if volume >= floor:
            cause, remedy = (
                f"not below its minimum storage, {exact(floor)}",
                "Check both; a plant that is full needs no `filling`.",
            )
        elif volume > 0 and filling.start_stage_id > 0:
            cause, remedy = (
                f"yet filling starts only at stage {filling.start_stage_id}",
                "Check the start stage; if it is right, start at 0 hm3.",
            )
        else:
            continue
        message = f"it starts with {exact(volume)} hm3, {cause}; {study.target.solver} refuses it"
        yield Fault(seeds[plant.id].value_place, plant.id, message, remedy)


@rule(
    "filling-too-slow",
    REFUSED,
    what="At its minimum rate, filling does not reach the dead volume by the entry stage.",
    why="The solver refuses it. A rate in the stage bounds replaces the plant's.",
    bad='"filling_min_rate_m3s": 3.0  (20 hm3 in 1,464 h)',
    good='"filling_min_rate_m3s": 3.8',
    needs=(files.STAGES, files.BOUNDS, files.INITIAL, files.BOUNDARY),
    unless=(
        *SLIPS,
        "filling-start-invalid",
        "filling-volume-invalid",
        "value-out-of-range",
        "initial-storage-wrong-list",
    ),
)
def filling_too_slow(study: Study) -> Faults:
    seeds = _seeds(study)
    for plant, filling in _filling(study):
        if (entry := plant.entry_stage_id) is None:
            continue
        rows = study.case.tables[files.BOUNDS].filter(hydro_id=plant.id).drop_nulls("filling_min_rate_m3s")
        rates = dict(rows.select("stage_id", "filling_min_rate_m3s").iter_rows())
        hours = {s.id: hours_of(s) or 0.0 for s in study.case.stages if filling.start_stage_id <= s.id < entry}
        if not hours or not all(hours.values()):
            continue
        gain = sum(rates.get(stage, filling.filling_min_rate_m3s) * h * HM3_PER_M3S_HOUR for stage, h in hours.items())
        need = plant.reservoir.min_storage_hm3 - ((seeds[plant.id].volume_hm3 or 0.0) if plant.id in seeds else 0.0)
        # Summing in another order than the solver's must not count as falling short.
        if gain < need - slack(need) * (1 if study.target.has(targets.ROUNDING_SLACK) else 1e-6):
            message = (
                f"filling gathers {gain:.7g} hm3 over {study.stages_text(list(hours))} but needs {need:.7g}, "
                f"which {study.target.solver} refuses"
            )
            rate = 1.0001 * need / (sum(hours.values()) * HM3_PER_M3S_HOUR)
            remedy = f"Check the minimum storage and the stages; as they are, it takes {rate:.5g} m3/s."
            yield Fault(plant_place(plant, "filling", "filling_min_rate_m3s"), plant.id, message, remedy)
