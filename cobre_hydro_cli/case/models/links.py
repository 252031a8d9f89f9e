"""The other files that name plants, as far as they do. Their other keys are the solver's to check."""

from typing import Annotated

from cobre_hydro_cli.case import targets
from cobre_hydro_cli.case.models.fields import Block, Entry, File, Int, Spec


class PumpedFlow(Block, frozen=True):
    """Limits on pumped flow."""

    min_m3s: Annotated[float, Spec("Least flow [m3/s].", ge=0)]
    max_m3s: Annotated[float, Spec("Most flow [m3/s].", ge=0)]


class PumpingStation(Entry, frozen=True, forbid_unknown_fields=False):
    """A station that lifts water from one reservoir to another."""

    id: Annotated[Int, Spec("Unique.")]
    source_hydro_id: Annotated[Int, Spec("The plant that it draws from.")]
    destination_hydro_id: Annotated[Int, Spec("The plant that it fills.")]
    bus_id: Annotated[Int, Spec("The bus that it draws power from.")]
    consumption_mw_per_m3s: Annotated[float, Spec("Power per unit of flow [MW/(m3/s)].", ge=0)]
    flow: Annotated[PumpedFlow, Spec("Its limits.")]
    entry_stage_id: Annotated[Int | None, Spec("First stage in service.")] = None
    exit_stage_id: Annotated[Int | None, Spec("Stage at which it retires.")] = None


class PumpingFile(File, frozen=True, forbid_unknown_fields=False):
    """system/pumping_stations.json."""

    pumping_stations: Annotated[list[PumpingStation], Spec("Every station.")]


class Expression(Entry, frozen=True, forbid_unknown_fields=False):
    """A generic constraint, or a named expression that constraints use as `@name`."""

    name: Annotated[str, Spec("Name for messages.")]
    expression: Annotated[str, Spec("A sum of terms such as hydro_generation(11).")]


class ConstraintsFile(File, frozen=True, forbid_unknown_fields=False):
    """constraints/generic_constraints.json."""

    constraints: Annotated[list[Expression], Spec("Every constraint.")]
    expressions: Annotated[list[Expression], Spec("Named expressions.", targets.NAMED_EXPRESSIONS)] = []


class Computed(Block, frozen=True, forbid_unknown_fields=False):
    """A figure that the solver works out for a plant."""

    tag: Annotated[str, Spec("Which figure.")]
    hydro_id: Annotated[Int, Spec("The plant.")]


class Parameter(Entry, frozen=True, forbid_unknown_fields=False):
    """A coefficient that constraints use as `@name`."""

    name: Annotated[str, Spec("Unique.")]
    computed_spec: Annotated[Computed | None, Spec("For the `computed` kind.")] = None


class ParametersFile(File, frozen=True, forbid_unknown_fields=False):
    """constraints/generic_parameters.json, or system/scalar_parameters.json before it."""

    scalar_parameters: Annotated[list[Parameter], Spec("Every parameter.")]


class Correlated(Block, frozen=True, forbid_unknown_fields=False):
    """One row and column of a correlation matrix."""

    type: Annotated[str, Spec("`inflow` for a plant.")]
    id: Annotated[Int, Spec("The plant, bus or source.")]


class CorrelationGroup(Block, frozen=True, forbid_unknown_fields=False):
    """Series that are drawn together."""

    entities: Annotated[list[Correlated], Spec("In the order of the matrix.")]
    matrix: Annotated[list[list[float]], Spec("Their correlations.")]


class Profile(Block, frozen=True, forbid_unknown_fields=False):
    """The groups that hold at some stages."""

    correlation_groups: Annotated[list[CorrelationGroup], Spec("No series may be in two.")]


class CorrelationFile(File, frozen=True, forbid_unknown_fields=False):
    """scenarios/correlation.json."""

    profiles: Annotated[dict[str, Profile], Spec("By name.")]
