"""The costs of deficit and curtailment. They are not hydro data, but they are in files that we read for it."""

from __future__ import annotations

from itertools import pairwise

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.formats.costs import DeficitSegment
from cobre_hydro_cli.case.targets import Target
from cobre_hydro_cli.findings import Fault, Place
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.rules.rule import REFUSED, Faults, StopsFit, refused, rule
from cobre_hydro_cli.text import exact


@rule(
    "deficit-segments-invalid",
    REFUSED,
    what=(
        "The list of deficit segments is empty, its costs do not rise, or its last segment does not have unlimited "
        "depth."
    ),
    why="The solver refuses the case.",
    bad='[{"depth_mw": 500, "cost": 5000}]',
    good='[{"depth_mw": 500, "cost": 5000}, {"depth_mw": null, "cost": 8000}]',
    stops_fit=StopsFit.NEVER,
    needs=(),
)
def deficit_segments_invalid(study: Study) -> Faults:
    case = study.case
    if case.penalties is not None and case.penalties.bus is not None:
        place = Place(files.PENALTIES, ("bus", "deficit_segments"))
        yield from _segment_faults(case.penalties.bus.deficit_segments, place, case.target)
    for bus in case.buses:
        if bus.deficit_segments is not None:
            place = Place(files.BUSES, ("buses", bus.index, "deficit_segments"))
            yield from _segment_faults(bus.deficit_segments, place, case.target)


def _segment_faults(segments: list[DeficitSegment], place: Place, target: Target) -> Faults:
    if not segments or segments[-1].depth_mw is not None:
        message = "`deficit_segments` does not end with a segment of unlimited depth"
        yield Fault(place, None, message, 'End `deficit_segments` with {"depth_mw": null, "cost": ...}.')
        return
    for index, (segment, following) in enumerate(pairwise(segments)):
        if following.cost <= segment.cost:
            message = (
                f"`cost` is {exact(following.cost)}, which is not above the `cost` of the previous segment, "
                f"{exact(segment.cost)}"
            )
            remedy = (
                "Change `cost`, or reorder `deficit_segments`, so that each segment costs more than the previous one."
            )
            yield Fault(place.at(index + 1, "cost"), None, message, remedy)
        elif segment.depth_mw is None and target.has(targets.CHECKS_DEFICIT_DEPTHS):
            message = "`depth_mw` is null in a segment that is not the last"
            yield Fault(place.at(index), None, message, "Set `depth_mw` to the size of this segment in MW.")
        elif segment.depth_mw is not None and segment.depth_mw < 0:
            message = f"`depth_mw` is {exact(segment.depth_mw)} MW, but must be at least 0"
            yield Fault(place.at(index, "depth_mw"), None, message, "Set `depth_mw` to the size of this segment in MW.")


@rule(
    "curtailment-cost-zero",
    refused(targets.CURTAILMENT_NEEDS_COST),
    what="The default cost of curtailing a non-controllable source is 0.",
    why="Releases before 0.23 refuse the case.",
    bad='"curtailment_cost": 0',
    good='"curtailment_cost": 0.005',
    stops_fit=StopsFit.NEVER,
    needs=(),
)
def curtailment_cost_zero(study: Study) -> Faults:
    penalties = study.case.penalties
    if penalties and penalties.non_controllable_source and penalties.non_controllable_source.curtailment_cost == 0:
        place = Place(files.PENALTIES, ("non_controllable_source", "curtailment_cost"))
        message = f"`curtailment_cost` is 0, but {study.target.solver} needs a cost above 0"
        yield Fault(place, None, message, "Set `curtailment_cost` to a small cost, such as 0.005.")
