"""scenarios/correlation.json."""

from typing import Annotated

from cobre_hydro_cli.case import targets
from cobre_hydro_cli.case.formats.fields import Block, Entry, File, Int, Spec, one_of


class Correlated(Block, frozen=True):
    """One row and column of a correlation matrix."""

    type: Annotated[str, Spec("`inflow` for a plant.", choices=one_of("inflow", "load", "ncs"))]
    id: Annotated[Int, Spec("The plant, bus or source.")]


class CorrelationGroup(Block, frozen=True):
    """Series that are drawn together."""

    name: Annotated[str, Spec("Name for messages.")]
    entities: Annotated[list[Correlated], Spec("In the order of the matrix.")]
    matrix: Annotated[list[list[float]], Spec("Their correlations.")]


class Profile(Block, frozen=True):
    """The groups that hold at some stages."""

    correlation_groups: Annotated[list[CorrelationGroup], Spec("No series may be in two.")]


class ScheduledProfile(Entry, frozen=True):
    """The profile that holds at one stage."""

    stage_id: Annotated[Int, Spec("The stage.")]
    profile_name: Annotated[str, Spec("A key of `profiles`.")]


class CorrelationFile(File, frozen=True):
    """scenarios/correlation.json."""

    profiles: Annotated[dict[str, Profile], Spec("By name.")]
    method: Annotated[str, Spec("How the matrices are factored: `spectral`.", required=targets.ALWAYS)] = "spectral"
    schedule: Annotated[list[ScheduledProfile] | None, Spec("Stages that do not use the default profile.")] = None
