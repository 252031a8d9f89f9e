"""The policy graph of stages.json, which says how the stages follow each other."""

from __future__ import annotations

from collections import defaultdict

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.formats.stages import PolicyGraph
from cobre_hydro_cli.case.record import Case, stage_place
from cobre_hydro_cli.findings import Fault, Place, Severity
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.parsers.jsontext import dig
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.rules.helpers import repeats
from cobre_hydro_cli.rules.rule import REFUSED, Faults, StopsFit, graded, rule
from cobre_hydro_cli.text import exact, ranges

_GRAPH = Place(files.STAGES, ("policy_graph",))
_PROBABILITY_TOLERANCE = 1e-6  # The solver's own, on the sum of the probabilities that leave a stage or node.
_MOST_LISTED_IDS = 6  # How many ranges of stage or node ids a remedy lists, so that it stays short.


@rule(
    "policy-graph-invalid",
    REFUSED,
    what=(
        "The policy graph names a stage or node that does not exist, or the probabilities of the transitions from a "
        "stage or node do not add up to 1. The rule also finds nodes that do not lead through the study one stage at a "
        "time."
    ),
    why="The solver refuses the case. This mistake is common after a stage is added, removed or renumbered.",
    bad='{"source_id": 3, "target_id": 4, "probability": 1.0}  (stages are 0 to 3)',
    good="no transition from the last stage",
    stops_fit=StopsFit.NEVER,
    needs=(files.STAGES,),
)
def policy_graph_invalid(study: Study) -> Faults:
    graph = study.case.stages_file.policy_graph
    if graph is None:
        return
    if graph.type == "cyclic" and graph.annual_discount_rate == 0 and study.target.has(targets.CYCLIC_GRAPHS):
        message = "the policy graph is cyclic and its `annual_discount_rate` is 0, so the total cost is unbounded"
        yield Fault(_GRAPH.at("annual_discount_rate"), None, message, "Set `annual_discount_rate` above 0.")

    id_faults = [*_node_faults(study, graph), *_unknown_transition_ends(study.case, graph)]
    yield from id_faults
    if not id_faults:
        yield from _wrong_probability_sums(graph)
        yield from _broken_paths(study, graph)


def _node_faults(study: Study, graph: PolicyGraph) -> Faults:
    for index, _ in repeats((node.id, index) for index, node in enumerate(graph.nodes)):
        message = f"node id {graph.nodes[index].id} is used twice"
        yield Fault(_GRAPH.at("nodes", index, "id"), None, message, "Give each node its own `id`.")
    for index, node in enumerate(graph.nodes):
        if node.stage_id not in study.stage_ids:
            message = (
                f"node {node.id} is at stage {node.stage_id}, but the study has {study.stages_text(study.stage_ids)}"
            )
            remedy = "Change `stage_id` to a stage of the study, or delete the node."
            yield Fault(_GRAPH.at("nodes", index, "stage_id"), None, message, remedy)


def _unknown_transition_ends(case: Case, graph: PolicyGraph) -> Faults:
    """Yield a fault for each unknown id in a transition. The ids are of nodes if there are any, else of stages."""
    kind = "stage"
    known_ids = {stage.id for stage in case.stages_file.stages}
    known_ids |= {stage.id for stage in case.stages_file.pre_study_stages}
    if graph.nodes:
        kind = "node"
        known_ids = {node.id for node in graph.nodes}

    reported = set()
    for index, transition in enumerate(graph.transitions):
        for key, end_id in (("source_id", transition.source_id), ("target_id", transition.target_id)):
            if end_id not in known_ids and end_id not in reported:
                reported.add(end_id)
                message = f"a transition has `{key}` {end_id}, but no {kind} has that id"
                remedy = f"Set `{key}` to one of {ranges(known_ids, most=_MOST_LISTED_IDS)}, or delete the transition."
                yield Fault(_GRAPH.at("transitions", index, key), None, message, remedy)


def _wrong_probability_sums(graph: PolicyGraph) -> Faults:
    leaving = defaultdict(list)
    for index, transition in enumerate(graph.transitions):
        leaving[transition.source_id].append(index)
    for source_id, indexes in leaving.items():
        total = sum(graph.transitions[index].probability for index in indexes)
        if abs(total - 1) > _PROBABILITY_TOLERANCE:
            message = (
                f"the probabilities of the transitions with `source_id` {source_id} add up to {exact(total)} instead "
                "of 1"
            )
            place = _GRAPH.at("transitions", indexes[0], "probability")
            yield Fault(place, None, message, "Change `probability` in those transitions so that the sum is 1.")


def _broken_paths(study: Study, graph: PolicyGraph) -> Faults:
    """Every node must lie on a path that runs from the first stage to the last, one stage at a time."""
    if not graph.nodes:
        return
    empty_stages = sorted(set(study.stage_ids) - {node.stage_id for node in graph.nodes})
    if empty_stages:
        message = f"the graph has no node at {study.stages_text(empty_stages)}"
        yield Fault(_GRAPH.at("nodes"), None, message, "Add a node for each stage, with its transitions.")
        return

    position_of = {node.id: study.stage_ids.index(node.stage_id) for node in graph.nodes}
    for index, transition in enumerate(graph.transitions):
        place = _GRAPH.at("transitions", index)
        if position_of[transition.target_id] != position_of[transition.source_id] + 1:
            message = (
                f"a transition leads from node {transition.source_id} to node {transition.target_id}, "
                "which is not at the next stage"
            )
            yield Fault(place, None, message, "Change `source_id` or `target_id`, or the `stage_id` of a node.")
            return
        if transition.annual_discount_rate_override is not None:
            message = "a transition between nodes has an `annual_discount_rate_override`, which is not allowed"
            yield Fault(place, None, message, "Move `annual_discount_rate_override` to the stage.")

    source_ids = {transition.source_id for transition in graph.transitions}
    target_ids = {transition.target_id for transition in graph.transitions}
    for index, node in enumerate(graph.nodes):
        if node.stage_id != study.stage_ids[0] and node.id not in target_ids:
            message = f"no transition leads to node {node.id}"
        elif node.stage_id != study.stage_ids[-1] and node.id not in source_ids:
            message = f"no transition leaves node {node.id}, which is not at the last stage"
        else:
            continue
        yield Fault(_GRAPH.at("nodes", index), None, message, "Add the missing transition, or delete the node.")


@rule(
    "stage-openings-invalid",
    graded(Severity.ERROR, targets.NODE_GRAPHS),
    what=(
        "A stage whose openings the solver draws has no `num_openings`. In a policy graph with nodes, the rule also "
        "finds a stage that has both external inflows and `num_openings`, and a node that does not name an external "
        "scenario of its stage."
    ),
    why="The solver refuses the case. A node needs to name its scenario only if the forward passes are enumerated.",
    bad='{"id": 0, "blocks": [...], ...}',
    good='{"id": 0, "blocks": [...], "num_openings": 10, ...}',
    stops_fit=StopsFit.NEVER,
    needs=(files.STAGES, files.CONFIG, files.EXTERNAL_INFLOWS),
)
def stage_openings_invalid(study: Study) -> Faults:
    case = study.case
    graph = case.stages_file.policy_graph
    if graph is None:
        return
    stages = case.stages_file.stages
    if graph.nodes:
        stages = case.stages
        external_series = _external_series(case)
        if external_series:
            # Any external series takes the place of the drawn openings. We read only the table of external inflows.
            if "inflow" in external_series:
                yield from _external_opening_faults(study, graph)
            return

    lacking = [stage for stage in stages if stage.num_openings is None]
    has_reading_faults = any(fault.place.file == files.STAGES for _, fault in case.faults)
    if lacking and not has_reading_faults:
        message = f"`num_openings` is missing at {study.stages_text([stage.id for stage in lacking])}"
        remedy = "Add `num_openings` to each of those stages. It is the number of openings that the solver draws."
        yield Fault(stage_place(lacking[0]), None, message, remedy)


def _external_series(case: Case) -> list[str]:
    """Return the series that training takes from a table. `ncs` stands for non-controllable sources."""
    source = dig(case.documents.get(files.CONFIG), "training", "scenario_source")
    return [name for name in ("inflow", "load", "ncs") if dig(source, name, "scheme") == "external"]


def _external_opening_faults(study: Study, graph: PolicyGraph) -> Faults:
    case = study.case
    counts = case.tables[files.EXTERNAL_INFLOWS].group_by("stage_id").agg(pl.col("scenario_id").n_unique())
    scenario_counts = dict(counts.iter_rows())
    for stage in case.stages:
        if stage.id in scenario_counts and stage.num_openings is not None:
            message = f"stage {stage.id} has `num_openings`, but its openings are the external inflows"
            yield Fault(stage_place(stage, "num_openings"), None, message, "Remove `num_openings`.")

    if dig(case.documents.get(files.CONFIG), "training", "selection", "method") != "enumerated":
        return
    for index, node in enumerate(graph.nodes):
        scenario_ids = range(scenario_counts.get(node.stage_id, 0))
        if scenario_ids and node.scenario_id not in scenario_ids:
            message = f"node {node.id} does not name one of the external scenarios of stage {node.stage_id}"
            remedy = f"Set its `scenario_id` to one of {ranges(scenario_ids)}."
            yield Fault(_GRAPH.at("nodes", index), None, message, remedy)
