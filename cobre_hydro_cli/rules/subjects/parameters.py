"""The parameters that generic constraints use as `@name`."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping

from cobre_hydro_cli.case import files, plant_references, targets
from cobre_hydro_cli.case.formats.constraints import Parameter
from cobre_hydro_cli.case.record import Case
from cobre_hydro_cli.expressions.linear import Scalar
from cobre_hydro_cli.findings import Fault, Place
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.resolve.constraints import Written
from cobre_hydro_cli.resolve.parameters import BlockPeriods, study_blocks, values_by_period
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.rules.helpers import repeats
from cobre_hydro_cli.rules.rule import REFUSED, Faults, StopsFit, rule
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
    what=(
        "A parameter repeats an id, has a name that is empty or starts or ends with a space, or lacks the key that "
        "its `kind` needs."
    ),
    why="The solver refuses the case. From release 0.19 it also refuses a key that belongs to another `kind`.",
    bad='"kind": "constant", "values": [[0, 1.5]]',
    good='"kind": "constant", "value": 1.5',
    stops_fit=StopsFit.NEVER,
    needs=(files.PARAMETERS, files.OLD_PARAMETERS),
)
def parameter_invalid(study: Study) -> Faults:
    case = study.case
    parameters = case.parameters.scalar_parameters
    for parameter, first in repeats((parameter.id, parameter) for parameter in parameters):
        cause = f"has the same `id`, {parameter.id}, as parameter `{shorten(first.name)}`"
        yield _fault(case, parameter, "id", cause, "Give one of the two parameters another `id`.")

    for parameter in parameters:
        if not parameter.name or parameter.name != parameter.name.strip():
            cause = "has a name that is empty, or that starts or ends with a space"
            yield _fault(case, parameter, "name", cause, "Write `name` with letters, digits and underscores.")
        value_key = _VALUE_KEYS.get(parameter.kind)
        if value_key is None:
            continue
        if getattr(parameter, value_key) in (None, []):
            cause = f"is of the `{parameter.kind}` kind, but its `{value_key}` is missing or empty"
            yield _fault(case, parameter, "kind", cause, f"Fill in `{value_key}`, or change `kind`.")
        elif case.target.has(targets.ARITHMETIC):  # These releases also refuse the key of another kind.
            for key in dict.fromkeys(_VALUE_KEYS.values()):
                if key != value_key and getattr(parameter, key) is not None:
                    cause = f"is of the `{parameter.kind}` kind, which does not allow the key `{key}`"
                    yield _fault(case, parameter, key, cause, f"Remove `{key}`, or change `kind`.")


@rule(
    "parameter-incomplete",
    REFUSED,
    what="A parameter does not have exactly one value for each stage, season or block of the study.",
    why=(
        "The solver refuses the case. Before release 0.16, some of these cases pass validation and fail only in the "
        "run. A parameter numbers the stages by their position, starting at 0."
    ),
    bad='"kind": "per_stage", "values": [[0, 1.5], [1, 1.5]]  (3 stages)',
    good='"kind": "per_stage", "values": [[0, 1.5], [1, 1.5], [2, 1.4]]',
    stops_fit=StopsFit.NEVER,
    needs=(files.STAGES,),
)
def parameter_incomplete(study: Study) -> Faults:
    case = study.case
    if not all(stage.blocks for stage in case.stages):  # Another rule reports that.
        return
    periods = BlockPeriods(case)
    for parameter in case.parameters.scalar_parameters:
        # A period is the name of a stage, season or block, according to the kind of the parameter.
        given = [period for period, _ in values_by_period(parameter)]
        if not given:
            continue
        needed = periods.of(parameter)
        repeated = [period for period, _ in repeats((period, period) for period in given)]
        missing = _without(needed, given)
        extra = _without(given, needed)

        key = _VALUE_KEYS[parameter.kind]
        if repeated:
            cause = f"has two values for {repeated[0]}"
            yield _fault(case, parameter, key, cause, f"Remove one of the two entries from `{key}`.")
        elif missing:
            cause = f"has no value for {_first_and_count(missing)}"
            remedy = f"Add the missing entries to `{key}`."
            if parameter.kind != "seasonal":
                remedy += (
                    f" A parameter numbers the stages by their position ({ranges(range(len(case.stages)))}), and not "
                    "by their `id`."
                )
            yield _fault(case, parameter, key, cause, remedy)
        elif extra and parameter.kind != "seasonal":
            cause = f"has a value for {_first_and_count(extra)}, which the study does not have"
            yield _fault(case, parameter, key, cause, f"Remove the extra entries from `{key}`.")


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
    what="A constraint or another parameter divides by a value that the parameters make 0.",
    why=(
        "The solver refuses a coefficient or a bound that is not finite, even at a stage where the constraint has no "
        "bound."
    ),
    bad='hydro_generation(11) / @rho, with "value": 0',
    good='hydro_generation(11) / @rho, with "value": 0.46',
    stops_fit=StopsFit.NEVER,
    needs=(files.STAGES,),
)
def parameter_zero_divisor(study: Study) -> Faults:
    formulas = {written: [formula] for written, formula in study.constraints.formulas.items()}
    parameter_faults = list(_zero_divisors(study, formulas))
    if parameter_faults:  # The constraints that use such a parameter would only repeat its fault.
        yield from parameter_faults
        return
    scalars = {constraint.written: constraint.scalars for constraint in study.constraints.resolved}
    yield from _zero_divisors(study, scalars)


def _zero_divisors(study: Study, scalars_by_expression: Mapping[Written, Iterable[Scalar]]) -> Faults:
    for written, scalars in scalars_by_expression.items():
        stage_ids = _stages_with_non_finite_value(study, scalars)
        if stage_ids:
            message = f"{written.label} divides by a value that is 0 at {study.stages_text(stage_ids)}"
            yield Fault(written.place, None, message, "Change the parameters in the divisor, or remove the division.")


def _stages_with_non_finite_value(study: Study, scalars: Iterable[Scalar]) -> list[int]:
    stage_ids = set()
    for scalar in scalars:
        if scalar.by_block is not None and not all(map(math.isfinite, scalar.by_block)):
            values = zip(study_blocks(study.case), scalar.by_block, strict=True)
            stage_ids |= {block.stage.id for block, value in values if not math.isfinite(value)}
    return sorted(stage_ids)


@rule(
    "parameter-underivable",
    REFUSED,
    what="A computed parameter reads the specific productivity of a plant that has none.",
    why="The solver refuses the case. Up to release 0.15, the case passes validation and fails only in the run.",
    bad='{"tag": "specific_productivity", "hydro_id": 11}, on a plant without one',
    good='"specific_productivity_mw_per_m3s_per_m": 0.0089 on that plant',
    stops_fit=StopsFit.NEVER,
    needs=(files.HYDROS, files.PRODUCTIVITY, files.STAGES),
)
def parameter_underivable(study: Study) -> Faults:
    for spec, mention in plant_references.computed_parameters(study.case):
        if spec.tag != "specific_productivity":
            continue
        # The value may come from hydros.json, or from a row of the productivity table for one stage or for all.
        # Polars reads a name between ^ and $ as a pattern for column names.
        specific = pl.coalesce("specific", pl.col(r"^stage:specific.*$"), pl.col(r"^all:specific.*$"))
        stages_without = study.productivity.frame.filter(specific.is_null(), hydro_id=spec.hydro_id)
        if not stages_without.is_empty():
            message = f"{mention.by} reads the specific productivity of this plant, but the plant has none"
            remedy = (
                "Correct `hydro_id` in `computed_spec`, or give the plant a `specific_productivity_mw_per_m3s_per_m` "
                f"in {files.HYDROS}."
            )
            yield Fault(mention.place, spec.hydro_id, message, remedy)
