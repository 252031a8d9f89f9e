"""The parameters that generic constraints use as `@name`."""

from __future__ import annotations

from collections.abc import Iterator

from cobre_hydro_cli.case import files, mentions, targets
from cobre_hydro_cli.case.models.constraints import Parameter
from cobre_hydro_cli.case.models.system import Stage
from cobre_hydro_cli.case.record import Case
from cobre_hydro_cli.findings import Fault, Place
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.rules.rule import REFUSED, Faults, repeats, rule
from cobre_hydro_cli.text import count, ranges, shorten

# The key that gives the value of each kind of parameter.
_VALUE_KEYS = {
    "constant": "value",
    "per_stage": "values",
    "seasonal": "values",
    "per_stage_block": "block_values",
    "computed": "computed_spec",
    "expression": "expression",
}


def _fault(case: Case, parameter: Parameter, key: str, cause: str, remedy: str) -> Fault:
    place = Place(case.parameters_file, ("scalar_parameters", parameter.index, key))
    return Fault(place, None, f"parameter `{shorten(parameter.name)}` {cause}", remedy)


@rule(
    "parameter-invalid",
    REFUSED,
    what="A parameter repeats an id, has a blank or padded name, or does not have the key that its `kind` needs.",
    why="The solver refuses it. From 0.19 it also refuses the key of another kind.",
    bad='"kind": "constant", "values": [[0, 1.5]]',
    good='"kind": "constant", "value": 1.5',
    stops_fit="never",
    needs=(files.PARAMETERS, files.OLD_PARAMETERS),
)
def parameter_invalid(study: Study) -> Faults:
    case = study.case
    parameters = case.parameters.scalar_parameters
    for parameter, first in repeats((parameter.id, parameter) for parameter in parameters):
        cause = f"has id {parameter.id}, as `{shorten(first.name)}` does"
        yield _fault(case, parameter, "id", cause, "Give it another `id`.")

    for parameter in parameters:
        if not parameter.name or parameter.name != parameter.name.strip():
            cause = "has a name that is empty, or that starts or ends with a space"
            yield _fault(case, parameter, "name", cause, "Write `name` with letters, digits and underscores.")
        own_key = _VALUE_KEYS.get(parameter.kind)
        if own_key is None:
            continue
        if getattr(parameter, own_key) in (None, []):
            cause = f"is of the `{parameter.kind}` kind, but gives nothing in `{own_key}`"
            yield _fault(case, parameter, "kind", cause, f"Give its `{own_key}`, or change `kind`.")
        elif case.target.has(targets.ARITHMETIC):
            for key in dict.fromkeys(_VALUE_KEYS.values()):
                if key != own_key and getattr(parameter, key) is not None:
                    cause = f"is of the `{parameter.kind}` kind, which takes no `{key}`"
                    yield _fault(case, parameter, key, cause, f"Remove `{key}`, or change `kind`.")


@rule(
    "parameter-incomplete",
    REFUSED,
    what="A parameter does not have exactly one value for each stage, season or block of the study.",
    why="The solver refuses it, before 0.16 in some cases only after validation. Stages are counted from 0 here.",
    bad='"kind": "per_stage", "values": [[0, 1.5], [1, 1.5]]  (3 stages)',
    good='"kind": "per_stage", "values": [[0, 1.5], [1, 1.5], [2, 1.4]]',
    stops_fit="never",
    needs=(files.STAGES,),
)
def parameter_incomplete(study: Study) -> Faults:
    case = study.case
    for parameter in case.parameters.scalar_parameters:
        given = _given_periods(parameter)
        if not given:
            continue
        needed = [
            period for position, stage in enumerate(case.stages) for period in _periods_of(parameter, position, stage)
        ]
        repeated = [period for period, _ in repeats((period, period) for period in given)]
        missing = _without(needed, given)
        extra = _without(given, needed)

        key = _VALUE_KEYS[parameter.kind]
        if repeated:
            cause = f"has two values for {repeated[0]}"
            yield _fault(case, parameter, key, cause, f"Keep one of them in `{key}`.")
        elif missing:
            cause = f"has no value for {_first_and_count(missing)}"
            remedy = f"Add what is missing to `{key}`."
            if parameter.kind != "seasonal":
                remedy += f" The stages are numbered by position here, {ranges(range(len(case.stages)))}."
            yield _fault(case, parameter, key, cause, remedy)
        elif extra and parameter.kind != "seasonal":
            cause = f"has a value for {_first_and_count(extra)}, which the study does not have"
            yield _fault(case, parameter, key, cause, f"Remove it from `{key}`.")


def _values_by_period(parameter: Parameter) -> list[tuple[str, float]]:
    """Return each value with the name of its period, such as "stage 2", "season 5" or "block 0 of stage 2"."""
    if parameter.kind == "per_stage":
        return [(f"stage {position}", value) for position, value in parameter.values or ()]
    if parameter.kind == "seasonal":
        return [(f"season {season_id}", value) for season_id, value in parameter.values or ()]
    if parameter.kind == "per_stage_block":
        return [
            (f"block {block} of stage {position}", value) for position, block, value in parameter.block_values or ()
        ]
    return []


def _given_periods(parameter: Parameter) -> list[str]:
    return [period for period, _ in _values_by_period(parameter)]


def _periods_of(parameter: Parameter, position: int, stage: Stage) -> Iterator[str]:
    """Yield the periods whose values the parameter takes at the stage that has this position in the study."""
    if parameter.kind == "per_stage":
        yield f"stage {position}"
    elif parameter.kind == "seasonal":
        yield f"season {stage.season_id or 0}"  # The solver takes season 0 for a stage that has none.
    elif parameter.kind == "per_stage_block":
        for block in range(len(stage.blocks)):
            yield f"block {block} of stage {position}"


def _without(periods: list[str], others: list[str]) -> list[str]:
    excluded = set(others)
    return [period for period in dict.fromkeys(periods) if period not in excluded]


def _first_and_count(periods: list[str]) -> str:
    if len(periods) == 1:
        return periods[0]
    return f"{periods[0]} and {count(len(periods) - 1, 'other')}"


@rule(
    "parameter-zero-divisor",
    REFUSED,
    what="A constraint or another parameter divides by a parameter that is 0.",
    why="The solver refuses a coefficient or a bound that is not finite, even at a stage with no bound.",
    bad='hydro_generation(11) / @rho, with "value": 0',
    good='hydro_generation(11) / @rho, with "value": 0.46',
    stops_fit="never",
    needs=(files.STAGES,),
)
def parameter_zero_divisor(study: Study) -> Faults:
    case = study.case
    scalars = list(study.constraints.formulas.values())
    for constraint in study.constraints.resolved:
        scalars += constraint.scalars
    divisors = {name for scalar in scalars for name in scalar.divisors}

    for parameter in case.parameters.scalar_parameters:
        if parameter.name not in divisors:
            continue
        stage_ids = list(_stages_at_zero(parameter, case))
        if stage_ids:
            key = _VALUE_KEYS[parameter.kind]
            cause = f"is 0 at {study.stages_text(stage_ids)}, and an expression divides by it"
            yield _fault(case, parameter, key, cause, f"Change `{key}`, or remove the division.")


def _stages_at_zero(parameter: Parameter, case: Case) -> Iterator[int]:
    is_always_zero = parameter.kind == "constant" and parameter.value == 0
    zero_periods = {period for period, value in _values_by_period(parameter) if value == 0}
    for position, stage in enumerate(case.stages):
        if is_always_zero or not zero_periods.isdisjoint(_periods_of(parameter, position, stage)):
            yield stage.id


@rule(
    "parameter-underivable",
    REFUSED,
    what="A computed parameter reads the specific productivity of a plant that has none.",
    why="The solver refuses it, up to 0.15 only after validation.",
    bad='{"tag": "specific_productivity", "hydro_id": 11}, on a plant without one',
    good='"specific_productivity_mw_per_m3s_per_m": 0.0089 on that plant',
    stops_fit="never",
    needs=(files.HYDROS, files.PRODUCTIVITY, files.STAGES),
)
def parameter_underivable(study: Study) -> Faults:
    for spec, mention in mentions.computed_parameters(study.case):
        if spec.tag == "specific_productivity":
            given = pl.coalesce("specific", *(pl.col(rf"^{tier}:specific.*$") for tier in ("stage", "all")))
            if study.productivity.frame.filter(given.is_null(), hydro_id=spec.hydro_id).height:
                remedy = "Check the id, or give the plant a `specific_productivity_mw_per_m3s_per_m`."
                message = f"{mention.by} reads its specific productivity, and it has none"
                yield Fault(mention.place, spec.hydro_id, message, remedy)
