"""The values that the parameters of generic constraints take in each block of the study."""

from __future__ import annotations

from collections.abc import Iterator

from msgspec import Struct

from cobre_hydro_cli.case.formats.constraints import Parameter
from cobre_hydro_cli.case.formats.stages import Stage
from cobre_hydro_cli.case.record import Case


class StudyBlock(Struct, frozen=True):
    """One load block of one stage."""

    stage: Stage
    position: int  # The stage's position in the study. Parameters refer to stages by position, and not by id.
    block_id: int


def study_blocks(case: Case) -> Iterator[StudyBlock]:
    for position, stage in enumerate(case.stages):
        for block_id in range(len(stage.blocks)):
            yield StudyBlock(stage, position, block_id)


def values_by_period(parameter: Parameter) -> list[tuple[str, float]]:
    """Return each listed value with the name of its period: "stage 2", "season 5" or "block 0 of stage 2"."""
    if parameter.kind == "per_stage":
        return [(f"stage {position}", value) for position, value in parameter.values or ()]
    if parameter.kind == "seasonal":
        return [(f"season {season_id}", value) for season_id, value in parameter.values or ()]
    if parameter.kind == "per_stage_block":
        listed = parameter.block_values or ()
        return [(f"block {block_id} of stage {position}", value) for position, block_id, value in listed]
    return []


class BlockPeriods:
    """For each kind of parameter, the name of the period whose value applies in each block of the study."""

    def __init__(self, case: Case) -> None:
        self.blocks = list(study_blocks(case))
        self._by_kind: dict[str, list[str]] = {}  # A case may have hundreds of parameters of one kind.

    def of(self, parameter: Parameter) -> list[str]:
        if parameter.kind not in self._by_kind:
            self._by_kind[parameter.kind] = [_period_of(parameter, block) for block in self.blocks]
        return self._by_kind[parameter.kind]


def _period_of(parameter: Parameter, block: StudyBlock) -> str:
    if parameter.kind == "seasonal":
        return f"season {block.stage.season_id or 0}"  # The solver takes season 0 for a stage that has none.
    if parameter.kind == "per_stage_block":
        return f"block {block.block_id} of stage {block.position}"
    return f"stage {block.position}"


def known_values(case: Case, parameter: Parameter, periods: BlockPeriods) -> tuple[float, ...] | None:
    """Return the parameter's value in each block, or None if a value is missing or only the solver computes it."""
    constant = _constant_value(case, parameter)
    if constant is not None:
        return (constant,) * len(periods.blocks)
    listed = dict(values_by_period(parameter))
    if not listed or not listed.keys() >= set(periods.of(parameter)):
        return None
    return tuple([listed[period] for period in periods.of(parameter)])


def _constant_value(case: Case, parameter: Parameter) -> float | None:
    if parameter.kind == "constant":
        return parameter.value
    spec = parameter.computed_spec
    if parameter.kind != "computed" or spec is None or spec.hydro_id not in case.plants:
        return None
    reservoir = case.plants[spec.hydro_id].reservoir
    return {"min_storage": reservoir.min_storage_hm3, "max_storage": reservoir.max_storage_hm3}.get(spec.tag)
