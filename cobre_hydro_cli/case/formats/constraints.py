"""constraints/generic_constraints.json, and the file of the parameters that constraints use."""

from typing import Annotated

from cobre_hydro_cli.case import targets
from cobre_hydro_cli.case.formats.fields import Block, Entry, File, Int, Spec, one_of

_PARAMETER_KINDS = (
    one_of("constant", "per_stage", "seasonal", "computed")
    | one_of("per_stage_block", only=targets.BLOCK_PARAMETERS)
    | one_of("expression", only=targets.ARITHMETIC)
)
_COMPUTED_FIGURES = (
    one_of("equivalent_productivity", "accumulated_productivity", "specific_productivity")
    | one_of("reference_volume", "reference_turbine", "min_storage", "max_storage")
    | one_of(
        "integrated_equivalent_productivity",
        "integrated_accumulated_productivity",
        "max_stored_energy",
        only=targets.STORED_ENERGY_PARAMETERS,
    )
    | one_of(
        "integrated_equivalent_productivity_mwh_per_hm3",
        "integrated_accumulated_productivity_mwh_per_hm3",
        "max_stored_energy_mwh",
        only=targets.PARAMETERS_IN_MWH,
    )
)


class Slack(Block, frozen=True):
    """Whether a constraint may be violated, and at what cost."""

    enabled: Annotated[bool, Spec("True for a soft constraint.")]
    penalty: Annotated[float | None, Spec("Cost of a violation, for a soft constraint.")] = None
    penalty_basis: Annotated[
        str | None,
        Spec(
            "`per_hour` for a constraint in MW or m3/s, and `per_unit` for one in MWh or hm3.",
            only=targets.PENALTY_BASIS,
            choices=one_of("per_hour", "per_unit"),
        ),
    ] = None


class NamedExpression(Entry, frozen=True, kw_only=True):
    """An expression that constraints use as `@name`."""

    name: Annotated[str, Spec("Name of the expression or constraint.")]
    expression: Annotated[str, Spec("A sum of terms such as hydro_generation(11).")]
    description: Annotated[str | None, Spec("Free text.")] = None


class Constraint(NamedExpression, frozen=True, kw_only=True):
    """A linear constraint. It holds at the stages for which generic_constraint_bounds.parquet has a row."""

    id: Annotated[Int, Spec("Unique id.")]
    slack: Annotated[Slack, Spec("Whether the constraint may be violated.")]
    sense: Annotated[
        str | None,
        Spec(
            "How the expression relates to its bound.",
            only=targets.CONSTRAINT_SENSE,
            required=targets.CONSTRAINT_SENSE,
            choices=one_of("<=", ">=", "=="),
        ),
    ] = None
    active_when: Annotated[str | None, Spec("A condition on the load and parameters.", only=targets.CONDITIONS)] = None


class ConstraintsFile(File, frozen=True):
    """constraints/generic_constraints.json."""

    constraints: Annotated[list[Constraint], Spec("Every constraint.")]
    expressions: Annotated[list[NamedExpression], Spec("Named expressions.", only=targets.NAMED_EXPRESSIONS)] = []


class Computed(Block, frozen=True, forbid_unknown_fields=False):
    """A quantity that the solver calculates for a plant."""

    allows_unknown_keys = targets.ALWAYS
    tag: Annotated[str, Spec("The quantity to calculate.", choices=_COMPUTED_FIGURES)]
    hydro_id: Annotated[Int, Spec("Id of the plant.")]


class Parameter(Entry, frozen=True):
    """A coefficient that constraints use as `@name`."""

    id: Annotated[Int, Spec("Unique id.")]
    name: Annotated[str, Spec("Unique name.")]
    kind: Annotated[str, Spec("Which of the other keys gives the value.", choices=_PARAMETER_KINDS)]
    value: Annotated[float | None, Spec("The value, if `kind` is `constant`.")] = None
    values: Annotated[
        list[tuple[Int, float]] | None, Spec("[stage, value] for `per_stage`, or [season, value] for `seasonal`.")
    ] = None
    block_values: Annotated[
        list[tuple[Int, Int, float]] | None,
        Spec("[stage, block, value] for `per_stage_block`.", only=targets.BLOCK_PARAMETERS),
    ] = None
    computed_spec: Annotated[Computed | None, Spec("What to calculate, if `kind` is `computed`.")] = None
    expression: Annotated[str | None, Spec("The formula, if `kind` is `expression`.", only=targets.ARITHMETIC)] = None


class ParametersFile(File, frozen=True, forbid_unknown_fields=False):
    """constraints/generic_parameters.json, or system/scalar_parameters.json before it."""

    allows_unknown_keys = targets.ALWAYS
    scalar_parameters: Annotated[list[Parameter], Spec("Every parameter.")]
