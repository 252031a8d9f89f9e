"""scenarios/correlation.json: the correlation between the inflows of plants, and between other random series."""

from __future__ import annotations

import sys

from msgspec import Struct

from cobre_hydro_cli.case import files, plant_references, targets
from cobre_hydro_cli.case.formats.correlation import Correlated, CorrelationGroup
from cobre_hydro_cli.case.record import Case
from cobre_hydro_cli.findings import Fault, Place, RelatedValue
from cobre_hydro_cli.lazy import np
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.rules.helpers import repeats
from cobre_hydro_cli.rules.rule import REFUSED, Faults, StopsFit, rule
from cobre_hydro_cli.text import count, did_you_mean, listing, shorten

# The solver accepts a matrix that is this close to symmetric, and whose diagonal is this close to 1.
_SYMMETRY_TOLERANCE = 1e-10
_DIAGONAL_TOLERANCE = sys.float_info.epsilon

# The diagonal of a matrix that is written in percent.
_PERCENT = 100.0


@rule(
    "correlation-invalid",
    REFUSED,
    what=(
        "The correlation file has an unknown method, a profile that lists an id twice, or a group that is empty, mixes "
        "types of series or names an unknown bus. The rule also reports a matrix that is not square and symmetric, "
        "with 1 on its diagonal and all values from -1 to 1."
    ),
    why="The solver refuses the case.",
    bad="three plants and a 2 x 2 matrix",
    good="three plants and a 3 x 3 matrix",
    stops_fit=StopsFit.NEVER,
    needs=(),
)
def correlation_invalid(study: Study) -> Faults:
    method = study.case.correlation.method
    if method != "spectral" and (not method or study.target.has(targets.CHECKS_CORRELATION_METHOD)):
        message = f'`method` is "{shorten(method, 40)}", but {study.target.solver} does not have this method'
        yield Fault(Place(files.CORRELATION, ("method",)), None, message, 'Set `method` to "spectral".')
    for _, group, place in plant_references.correlation_groups(study.case):
        yield from _check_entities(study.case, group, place)
        yield from _check_matrix(group, place.at("matrix"))
    yield from _check_repeated_ids(study.case)


def _check_entities(case: Case, group: CorrelationGroup, place: Place) -> Faults:
    types = [entity.type for entity in group.entities]
    if not types and not group.matrix:
        remedy = "List the correlated series in `entities`, or delete the group."
        yield Fault(place.at("entities"), None, "the correlation group has no `entities`", remedy)
    if len(set(types)) > 1:
        # The rarest type is the most likely to be wrong. In a tie, the one that is listed last is blamed.
        rarest = min(reversed(types), key=types.count)
        message = f"the correlation group mixes series of the types {listing(dict.fromkeys(types))}"
        remedy = "Put each type of series in a group of its own, or change `type` to match the rest of the group."
        yield Fault(place.at("entities", types.index(rarest), "type"), None, message, remedy)
        return
    if not case.intact(files.BUSES):
        return
    bus_ids = {bus.id for bus in case.buses}
    for index, entity in enumerate(group.entities):
        if entity.type == "load" and entity.id not in bus_ids:
            message = f"the group lists the load of bus {entity.id}, but no bus has this id"
            yield Fault(place.at("entities", index, "id"), None, message, f"Set `id` to a bus of {files.BUSES}.")


def _check_matrix(group: CorrelationGroup, place: Place) -> Faults:
    size = len(group.entities)
    remedy = "Give `matrix` one row and one column for each item of `entities`."
    if len(group.matrix) != size:
        message = f"the group lists {size} series, but its matrix has {count(len(group.matrix), 'row')}"
        yield Fault(place, None, message, remedy)
        return
    for index, row in enumerate(group.matrix):
        if len(row) != size:
            message = f"the group lists {size} series, but row {index} of its matrix has {count(len(row), 'value')}"
            yield Fault(place.at(index), None, message, remedy)
            return
    if size:
        yield from _check_values(group.matrix, place)


def _check_values(matrix: list[list[float]], place: Place) -> Faults:
    """Yield the first fault of a square matrix. One wrong value often fails several of these tests."""
    values = np.array(matrix)
    if np.all(values.diagonal() == _PERCENT):
        message = "the matrix has 100 on its diagonal, so its values are percentages instead of fractions"
        yield Fault(place, None, message, "Divide every value of `matrix` by 100.")
        return
    differs_from_one = np.abs(values.diagonal() - 1) > _DIAGONAL_TOLERANCE
    is_above_one = values.diagonal() > 1  # No correlation may exceed 1, even within the tolerance.
    wrong_diagonal = np.flatnonzero(differs_from_one | is_above_one).tolist()
    if wrong_diagonal:
        row = wrong_diagonal[0]
        message = f"the diagonal of the matrix has {matrix[row][row]} in row {row}, but must have exactly 1"
        remedy = "Set the diagonal of `matrix` to 1.0. The matrix must hold correlations, not covariances."
        yield Fault(place.at(row, row), None, message, remedy)
        return
    out_of_range = np.argwhere(np.abs(values) > 1).tolist()
    if out_of_range:
        row, column = out_of_range[0]
        message = f"the correlation in row {row}, column {column} is {matrix[row][column]}, but must be from -1 to 1"
        yield Fault(place.at(row, column), None, message, "Write each correlation as a fraction, such as 0.8 for 80%.")
        return
    asymmetric = np.argwhere(np.abs(values - values.T) > _SYMMETRY_TOLERANCE).tolist()
    if asymmetric:
        row, column = asymmetric[0]
        message = (
            f"the matrix is not symmetric: row {row}, column {column} is {matrix[row][column]}, "
            f"but row {column}, column {row} is {matrix[column][row]}"
        )
        related = (RelatedValue(place.at(column, row), f"row {column}, column {row} is {matrix[column][row]}"),)
        yield Fault(
            place.at(row, column), None, message, "Write the same correlation in both places of `matrix`.", related
        )


class _Listing(Struct, frozen=True):
    """An item of the `entities` of a correlation group."""

    profile: str
    entity: Correlated
    place: Place


def _check_repeated_ids(case: Case) -> Faults:
    """Yield each id that a profile lists again. The solver ignores `type`, so a plant and a bus can clash too."""
    listings = []
    for profile, group, place in plant_references.correlation_groups(case):
        for index, entity in enumerate(group.entities):
            listings.append(_Listing(profile, entity, place.at("entities", index)))

    for repeated, first in repeats(((item.profile, item.entity.id), item) for item in listings):
        entity = repeated.entity
        hydro_id = None
        remedy = (
            "Change `id` in one of the two items of `entities`, or delete one item with its row and column of `matrix`."
        )
        if entity.type != first.entity.type:
            message = (
                f"this profile lists id {entity.id} as `{shorten(first.entity.type)}` and as `{shorten(entity.type)}`, "
                f"but {case.target.solver} treats the two as one series"
            )
            remedy = (
                "Give one of the two another id in every file of the case, or remove it from `entities` and `matrix`."
            )
        elif entity.type == "inflow":
            hydro_id = entity.id
            message = "its inflow is listed twice in this profile"
        else:
            message = f"this profile lists `{shorten(entity.type)}` {entity.id} twice"
        related = (RelatedValue(first.place, "the first item with this id"),)
        yield Fault(repeated.place, hydro_id, message, remedy, related)


@rule(
    "correlation-profile-missing",
    REFUSED,
    what=(
        "The correlation file has no profile, has several profiles but none named `default`, or names a profile in "
        "`schedule` that it does not define."
    ),
    why="The solver refuses the case, even if `schedule` covers every stage.",
    bad='"profiles": {"wet": ..., "dry": ...}',
    good='"profiles": {"default": ..., "dry": ...}',
    stops_fit=StopsFit.NEVER,
    needs=(files.CORRELATION,),
)
def correlation_profile_missing(study: Study) -> Faults:
    if files.CORRELATION not in study.case.present:
        return
    profiles = study.case.correlation.profiles
    place = Place(files.CORRELATION, ("profiles",))
    if not profiles:
        yield Fault(place, None, "`profiles` is empty", 'Add a profile named "default", or delete the file.')
        return
    if len(profiles) > 1 and "default" not in profiles:
        message = f"there are {len(profiles)} profiles, and none of them is named `default`"
        remedy = 'Give the name "default" to the profile that applies at the stages that are not in `schedule`.'
        yield Fault(place, None, message, remedy)
    reported = set()
    for index, entry in enumerate(study.case.correlation.schedule or ()):
        if entry.profile_name not in profiles and entry.profile_name not in reported:
            reported.add(entry.profile_name)
            message = f"stage {entry.stage_id} uses the profile `{shorten(entry.profile_name)}`, which is not defined"
            general_remedy = "Add that profile to `profiles`, or set `profile_name` to a profile that exists."
            remedy = did_you_mean(entry.profile_name, profiles, general_remedy)
            yield Fault(Place(files.CORRELATION, ("schedule", index, "profile_name")), None, message, remedy)
