"""Generic constraints: their entries, their expressions, and the variables in them."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from msgspec import Struct

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.formats.constraints import Slack
from cobre_hydro_cli.case.formats.stages import Stage
from cobre_hydro_cli.case.record import Case
from cobre_hydro_cli.case.targets import Target
from cobre_hydro_cli.expressions.tree import Mistake
from cobre_hydro_cli.expressions.variables import Nature, Owner, Variable
from cobre_hydro_cli.findings import Fault, Place, RelatedValue, Severity
from cobre_hydro_cli.parsers.jsontext import dig
from cobre_hydro_cli.resolve.constraints import ResolvedConstraint, Written
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.rules.helpers import repeats
from cobre_hydro_cli.rules.rule import REFUSED, Faults, StopsFit, graded, rule
from cobre_hydro_cli.text import count, ranges, shorten

_PARAMETER_FILES = (files.PARAMETERS, files.OLD_PARAMETERS)
# The owner of a variable is the thing that it belongs to, such as a bus. This gives the file and the key of the list
# that defines each kind of owner. Plants are left out because the rule `plant-unknown` checks them. Contracts are left
# out because the solver lets a constraint name one that does not exist.
_OWNER_LISTS = {
    Owner.STATION: (files.PUMPING, "pumping_stations"),
    Owner.BUS: (files.BUSES, "buses"),
    Owner.LINE: (files.LINES, "lines"),
    Owner.THERMAL: (files.THERMALS, "thermals"),
    Owner.SOURCE: (files.SOURCES, "non_controllable_sources"),
}
_STORAGES = (Nature.STORAGE_AT_START, Nature.STORAGE_AT_END)


def _fault_in(written: Written, cause: str, remedy: str, hydro_id: int | None = None) -> Fault:
    return Fault(written.place, hydro_id, f"in {written.label}, {cause}", remedy)


def _refusals(study: Study, *mistakes: Mistake) -> Faults:
    """Yield a fault for each expression that is refused for one of these kinds of mistake."""
    for refusal in study.constraints.refusals:
        if refusal.error.mistake in mistakes:
            yield _fault_in(refusal.written, refusal.error.message, refusal.error.remedy)


@rule(
    "constraint-invalid",
    REFUSED,
    what="Two generic constraints have the same id, or the `slack` of a constraint is incomplete or contradictory.",
    why=(
        "The solver refuses the case. A soft constraint needs a `penalty` above 0. From release 0.19, it also needs a "
        "`penalty_basis`."
    ),
    bad='"slack": {"enabled": true}',
    good='"slack": {"enabled": true, "penalty": 500.0}',
    stops_fit=StopsFit.NEVER,
    needs=(),
)
def constraint_invalid(study: Study) -> Faults:
    constraints = study.case.constraints.constraints
    for constraint, first in repeats((constraint.id, constraint) for constraint in constraints):
        message = f"constraints `{shorten(first.name)}` and `{shorten(constraint.name)}` both have id {constraint.id}"
        remedy = f"Give this constraint another `id`, and use the new id in its rows of {files.CONSTRAINT_BOUNDS}."
        yield Fault(Place(files.CONSTRAINTS, ("constraints", constraint.index, "id")), None, message, remedy)
    for constraint in constraints:
        place = Place(files.CONSTRAINTS, ("constraints", constraint.index, "slack"))
        for cause, remedy in _slack_faults(constraint.slack, study.target):
            yield Fault(place, None, f"constraint `{shorten(constraint.name)}` {cause}", remedy)


def _slack_faults(slack: Slack, target: Target) -> Iterator[tuple[str, str]]:
    """Yield the cause and the remedy of each fault."""
    if not slack.enabled:
        is_priced = slack.penalty is not None or slack.penalty_basis is not None
        if is_priced and target.has(targets.PENALTY_BASIS):
            remedy = "In `slack`, set `enabled` to true, or remove `penalty` and `penalty_basis`."
            yield "has a penalty, but it is a hard constraint because `slack.enabled` is false", remedy
        return
    if slack.penalty is None or slack.penalty <= 0:
        remedy = "Set `slack.penalty` to the cost of violating the constraint."
        yield "is soft (`slack.enabled` is true), but has no `penalty` above 0", remedy
    if slack.penalty_basis is None and target.has(targets.PENALTY_BASIS):
        remedy = (
            'Set `slack.penalty_basis` to "per_hour" if the constraint is in MW or m3/s, or to "per_unit" if it is in '
            "MWh or hm3."
        )
        yield "is soft (`slack.enabled` is true), but has no `penalty_basis`", remedy


@rule(
    "expression-invalid",
    REFUSED,
    what=(
        "The expression of a constraint or parameter is not linear, or is written in a form that the target release "
        "cannot read."
    ),
    why=(
        "The solver refuses the case. Up to release 0.13, an expression is a sum of terms of the form "
        "`number * @parameter * variable`. Release 0.14 adds parentheses and a comparison, 0.19 adds any linear "
        "arithmetic, and 0.23 adds `if()` and `active_when`."
    ),
    bad="0,5 * hydro_generation(11)",
    good="0.5 * hydro_generation(11)",
    stops_fit=StopsFit.NEVER,
    needs=_PARAMETER_FILES,
)
def expression_invalid(study: Study) -> Faults:
    return _refusals(study, Mistake.GRAMMAR, Mistake.ARITHMETIC)


class _Definition(Struct, frozen=True):
    """The place that defines an `@name`."""

    name: str
    place: Place


@rule(
    "expression-name-invalid",
    REFUSED,
    what="An `@name` is not defined, is defined twice, or is defined in terms of itself.",
    why="The solver refuses the case. A parameter and a named expression cannot have the same name.",
    bad="@rho_11 * hydro_turbined(11), with a parameter named rho11",
    good="@rho11 * hydro_turbined(11)",
    stops_fit=StopsFit.NEVER,
    needs=(files.CONSTRAINTS, *_PARAMETER_FILES),
)
def expression_name_invalid(study: Study) -> Faults:
    case = study.case
    definitions = []
    for parameter in case.parameters.scalar_parameters:
        place = Place(case.parameters_file, ("scalar_parameters", parameter.index, "name"))
        definitions.append(_Definition(parameter.name, place))
    for expression in case.constraints.expressions:
        place = Place(files.CONSTRAINTS, ("expressions", expression.index, "name"))
        definitions.append(_Definition(expression.name, place))

    repeated = list(repeats((definition.name, definition) for definition in definitions))
    for definition, first in repeated:
        related = (RelatedValue(first.place, "the first definition of this name"),)
        remedy = "Change `name` in one of the two definitions, or delete one of them."
        yield Fault(definition.place, None, f"`@{shorten(definition.name)}` is defined twice", remedy, related)

    # An undefined name is not reported if another fault may explain it: a repeated name was typed in its place, or
    # it is defined in the old parameters file, which the target does not read.
    has_unread_parameters = case.parameters_file == files.PARAMETERS and files.OLD_PARAMETERS in case.present
    if not repeated and not has_unread_parameters:
        yield from _refusals(study, Mistake.NAME)


@rule(
    "constraint-term-invalid",
    REFUSED,
    what=(
        "A generic constraint uses a variable that the target release does not have, or names a block or bus that the "
        "variable does not have."
    ),
    why="The solver refuses the case. It checks a block only at the stages for which the constraint has a bound.",
    bad="hydro_generation(11, bus=2)  (the plant's unit groups are on bus 1)",
    good="hydro_generation(11, bus=1)",
    stops_fit=StopsFit.NEVER,
    needs=(),
)
def constraint_term_invalid(study: Study) -> Faults:
    yield from _refusals(study, Mistake.VARIABLE)
    yield from _buses_without_units(study)
    if study.case.intact(files.STAGES):
        for constraint in study.constraints.resolved:
            yield from _block_faults(study, constraint)


def _buses_without_units(study: Study) -> Faults:
    for use in study.constraints.uses:
        variable = use.variable
        if variable.bus_id is None or variable.hydro_id not in study.case.plants or not use.is_read:
            continue
        buses = {group.bus_id for group in study.case.plants[variable.hydro_id].unit_groups}
        if buses and variable.bus_id not in buses:
            cause = f"`{variable}` names a bus on which the plant has no unit group"
            remedy = (
                f"The plant's unit groups are on bus {ranges(buses)}. Change `bus=` in the expression, or the `bus_id` "
                f"of a unit group in {files.HYDROS}."
            )
            yield _fault_in(use.written, cause, remedy, variable.hydro_id)


def _data_variables(constraint: ResolvedConstraint) -> list[Variable]:
    """Return the variables in the constraint's coefficients and bounds, which stand for data of the case."""
    variables: set[Variable] = set()
    for scalar in constraint.scalars:
        variables.update(scalar.data)
    return sorted(variables, key=str)


def _block_faults(study: Study, constraint: ResolvedConstraint) -> Faults:
    for variable in (*constraint.variables, *_data_variables(constraint)):
        if variable.block_id is None and variable.definition.nature is not Nature.EVAPORATION:
            continue
        for stage in study.constraint_stages.get(constraint.entry.id, ()):
            found = _block_fault(variable, stage, study.target)
            if found:
                cause, remedy = found
                yield _fault_in(constraint.written, f"`{variable}` {cause}", remedy, variable.hydro_id)
                break


def _block_fault(variable: Variable, stage: Stage, target: Target) -> tuple[str, str] | None:
    """Return the cause and the remedy if the variable's block, or its lack of one, does not suit the stage."""
    nature = variable.definition.nature
    block_id = variable.block_id
    block_count = len(stage.blocks)
    is_chronological = stage.block_mode == "chronological"
    if block_count == 0:
        return None

    if block_id is None:  # Of the variables that name no block, only evaporation gets here.
        if is_chronological and block_count > 1 and target.has(targets.BLOCK_TERMS):
            remedy = f"Add the block after the plant's id, as in `{variable.name}({variable.owner_id}, BLOCK)`."
            return f"names no block, but each block of stage {stage.id} has its own evaporation", remedy
        return None

    if block_id >= block_count:
        if nature is Nature.RATE and not target.has(targets.CHECKS_TERM_BLOCKS):
            return None
        cause = f"names block {block_id}, but stage {stage.id} has {count(block_count, 'block')}"
        return cause, "In the expression, name a block of that stage, counting from 0, or remove the block number."

    if is_chronological:
        return None
    remedy = (
        'Remove the block number from the variable, or set "block_mode": "chronological" for that stage in '
        f"{files.STAGES}."
    )
    if nature is Nature.EVAPORATION and block_id > 0 and target.has(targets.EVAPORATION_BY_STAGE):
        return f"names block {block_id}, but stage {stage.id} has one evaporation for all its parallel blocks", remedy
    is_after_first_block = nature is Nature.STORAGE_AT_START and block_id > 0
    is_before_last_block = nature is Nature.STORAGE_AT_END and block_id < block_count - 1
    if is_after_first_block or is_before_last_block:
        cause = f"is the storage between two blocks, but the blocks of stage {stage.id} are parallel, not chronological"
        return cause, remedy
    return None


@rule(
    "constraint-entity-unknown",
    REFUSED,
    what=(
        "A generic constraint names a pumping station, bus, line, thermal plant or non-controllable source that does "
        "not exist."
    ),
    why=(
        "The solver refuses the case. It also refuses `anticipated_decision` for a thermal plant that has no "
        "`anticipated_config`."
    ),
    bad="pumping_flow(3), with stations 0 to 2",
    good="pumping_flow(2)",
    stops_fit=StopsFit.NEVER,
    needs=(),
)
def constraint_entity_unknown(study: Study) -> Faults:
    entries_by_owner = {owner: _entries_of(study.case, owner) for owner in _OWNER_LISTS}
    for use in study.constraints.uses:
        variable = use.variable
        owner = variable.definition.owner
        entries = entries_by_owner.get(owner)
        if entries is None:
            continue
        owner_file, _ = _OWNER_LISTS[owner]
        if variable.bus_pair is not None:
            lines = [line for line in entries.values() if _joins(line, variable.bus_pair)]
            if len(lines) != 1:
                cause = (
                    f"`{variable}` must match exactly one line, but {owner_file} has {count(len(lines), 'line')} "
                    "between those buses"
                )
                yield _fault_in(use.written, cause, "Change `source_bus` or `target_bus`, or name the line by its id.")
        elif not use.is_read:  # The solver never looks up the owner of this variable.
            continue
        elif variable.owner_id not in entries:
            cause = f"`{variable}` names {owner.value} {variable.owner_id}, which is not in {owner_file}"
            remedy = f"Change the id in the expression, or add the {owner.value} to {owner_file}."
            yield _fault_in(use.written, cause, remedy)
        elif variable.name == "anticipated_decision" and entries[variable.owner_id].get("anticipated_config") is None:
            cause = f"`{variable}` names a thermal plant that has no `anticipated_config`"
            remedy = (
                f"Use `thermal_generation` instead, or add `anticipated_config` to that thermal plant in {owner_file}."
            )
            yield _fault_in(use.written, cause, remedy)


def _entries_of(case: Case, owner: Owner) -> dict[int | None, dict[str, Any]] | None:
    """Return the entries of that kind by id, as they are written, or None if some cannot be read."""
    file, key = _OWNER_LISTS[owner]
    if not case.intact(file):
        return None
    if file not in case.present:
        return {}
    entries = dig(case.documents.get(file), key)
    if not isinstance(entries, list) or not all(isinstance(dig(entry, "id"), int) for entry in entries):
        return None
    return {entry["id"]: entry for entry in entries}


def _joins(line: dict[str, Any], bus_pair: tuple[int, int]) -> bool:
    ends = (line.get("source_bus_id"), line.get("target_bus_id"))
    return bus_pair in (ends, ends[::-1])


@rule(
    "constraint-mixes-units",
    graded(Severity.ERROR, targets.STAGE_VOLUME_TERMS),
    what=(
        "A generic constraint combines a volume that covers the whole stage with a flow, a power, or another value "
        "that varies by block."
    ),
    why=(
        "The solver applies a constraint on a stage volume once per stage, in hm3. It refuses the case unless the "
        "other variables are also volumes or storages."
    ),
    bad="hydro_outflow_volume(11) + hydro_spillage(12)",
    good="hydro_outflow_volume(11) + hydro_outflow_volume(12)",
    stops_fit=StopsFit.NEVER,
    needs=(),
)
def constraint_mixes_units(study: Study) -> Faults:
    for constraint in study.constraints.resolved:
        volume = constraint.stage_volume
        if volume is None:
            continue
        for term in _not_for_a_whole_stage(study.case, constraint):
            cause = f"`{term}` cannot be combined with `{volume}`, which is a volume that covers the whole stage"
            remedy = (
                "In this constraint, use only stage volumes, storages with no block number, and values that are the "
                "same in every block."
            )
            yield _fault_in(constraint.written, cause, remedy)


def _not_for_a_whole_stage(case: Case, constraint: ResolvedConstraint) -> Iterator[str]:
    """Yield each variable and parameter of the constraint that is a rate, or that varies by block."""
    for variable in constraint.variables:
        nature = variable.definition.nature
        is_stage_storage = nature in _STORAGES and variable.block_id is None
        if nature is not Nature.STAGE_VOLUME and not is_stage_storage:
            yield str(variable)
    for variable in _data_variables(constraint):
        if variable.definition.nature is Nature.CAPACITY or variable.block_id is None:
            yield str(variable)
    for parameter in case.parameters.scalar_parameters:
        is_used = any(parameter.name in scalar.parameters for scalar in constraint.scalars)
        if is_used and parameter.kind == "per_stage_block":
            yield f"@{shorten(parameter.name)}"
