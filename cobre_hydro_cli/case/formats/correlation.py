"""scenarios/correlation.json."""

from typing import Annotated

from cobre_hydro_cli.case import targets
from cobre_hydro_cli.case.formats.fields import Block, Entry, File, Int, Spec, one_of


class Correlated(Block, frozen=True):
    """One row and column of a correlation matrix."""

    type: Annotated[str, Spec("Kind of series. Use `inflow` for a plant.", choices=one_of("inflow", "load", "ncs"))]
    id: Annotated[Int, Spec("Id of the plant, bus or source.")]


class CorrelationGroup(Block, frozen=True):
    """Series that are drawn together."""

    name: Annotated[str, Spec("Name for messages.")]
    entities: Annotated[list[Correlated], Spec("The series, in the order of the rows of `matrix`.")]
    matrix: Annotated[list[list[float]], Spec("Correlations between the series.")]


class Profile(Block, frozen=True):
    """The groups that apply at some stages."""

    correlation_groups: Annotated[list[CorrelationGroup], Spec("The groups. A series may be in only one.")]


class ScheduledProfile(Entry, frozen=True):
    """The profile that applies at one stage."""

    stage_id: Annotated[Int, Spec("Id of the stage.")]
    profile_name: Annotated[str, Spec("A key of `profiles`.")]


class CorrelationFile(File, frozen=True):
    """scenarios/correlation.json."""

    profiles: Annotated[dict[str, Profile], Spec("The correlation profiles, by name.")]
    method: Annotated[str, Spec("How the matrices are factored: `spectral`.", required=targets.ALWAYS)] = "spectral"
    schedule: Annotated[list[ScheduledProfile] | None, Spec("Stages that do not use the default profile.")] = None
