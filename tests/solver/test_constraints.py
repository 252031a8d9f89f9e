"""The real releases judge constraints, parameters, pumps, the policy graph and the rest of stages.json."""

import os
import random

import pytest

from cobre_hydro_cli.case import files, targets
from tests.builders import constraint_edits as edits
from tests.builders.constraint_edits import GENERATION, NO_BOUNDS, constant, constraint_key, nodes, transitions
from tests.builders.edits import change, delete, put
from tests.builders.other_inputs import constraint, external, pump, write
from tests.expressions.examples import FIRST_RELEASE, spelt_out
from tests.solver.differential.comparison import compare
from tests.solver.test_agreement import TARGETS, disagreement
from tests.support import build

pytestmark = [pytest.mark.solver, pytest.mark.parametrize("target", TARGETS)]

CHAIN = transitions((0, 1, 1.0), (1, 2, 1.0), (2, 3, 1.0))
FORK = nodes(0, 1, 2, 3, 3) + transitions((0, 1, 1.0), (1, 2, 1.0), (2, 3, 0.5), (2, 4, 0.5))


def disagreements(tmp_path, target, trials):
    found = {}
    for index, (name, edit) in enumerate(trials.items()):
        root = build(tmp_path / str(index), edit, target)
        found[name] = disagreement(root, target)
    return {name: verdicts for name, verdicts in found.items() if verdicts}


def test_the_first_release_of_each_example_expression(tmp_path, target):
    minor = targets.parse(target).minor
    for index, (expression, first) in enumerate(FIRST_RELEASE.items()):
        root = build(tmp_path / str(index), edits.with_names(minor, spelt_out(expression)), target)
        comparison = compare(root, target)
        assert (comparison.verdict == "ran") == (minor >= first), expression
        assert comparison.disagreement is None, expression


def random_sum(draw, depth=0):
    terms = [random_term(draw, depth) for _ in range(draw.choice([1, 1, 2]))]
    return draw.choice(["", "", "", "-"]) + draw.choice([" + ", " - "]).join(terms)


def random_term(draw, depth):
    last_factors = ["G", "G", "S", "S", "@n", "@p", "3", "hydro_storage_final(12)"]
    if depth < 2:
        last_factors += [f"({random_sum(draw, depth + 1)})"] * 2
    if draw.random() < 0.1:
        last_factors = ["hydro_outflow_volume(11)", "hydro_availability(11)", "if(@p > 1, 2, 3)", "bus_load_value(1)"]
    before = draw.choice(["", "", "", "2 * ", "2 * ", "@p * ", "2 * @p * ", "@p * 2 * ", "0 * "])
    after = draw.choice([""] * 10 + [" * 2", " / @p"])
    return before + draw.choice(last_factors) + after


def test_random_expressions(tmp_path, target):
    minor = targets.parse(target).minor
    draw = random.Random(minor)
    trials = {}
    for _ in range(int(os.environ.get("SEEDS", 40))):
        expression = random_sum(draw)
        if draw.random() < 0.4:
            expression += f" {draw.choice(['<=', '>='])} {random_sum(draw)}"
        named = draw.choice(["hydro_outflow(12)", random_sum(draw).replace("@n", "S")])
        trials[expression, named] = edits.with_names(minor, spelt_out(expression), spelt_out(named))
    assert disagreements(tmp_path, target, trials) == {}


def bound_trials(minor):
    plain = constraint(minor, GENERATION)
    compared = constraint(minor, f"{GENERATION} <= 5") + NO_BOUNDS
    station = pump(minor)

    def bound(**cells):
        return edits.constraint_bound(minor, **cells)

    def pumped(**cells):
        return edits.pump_bound(minor, **cells)

    return {
        "no rows": plain + NO_BOUNDS,
        "no constraints": plain + delete(files.CONSTRAINTS),
        "unknown constraint": plain + bound(constraint_id=5),
        "unknown stage": plain + bound(stage_id=9, block_id=1),
        "repeated": plain + bound(),
        "block": plain + bound(block_id=1),
        "unknown block": plain + bound(block_id=2),
        "lower and upper apart": plain + NO_BOUNDS + bound() + bound(bound_lower=1.0, bound_upper=None),
        "empty": plain + NO_BOUNDS + bound(bound_upper=None),
        "crossed": plain + NO_BOUNDS + bound(bound_lower=9.0),
        "comparison without rows": compared,
        "comparison with null bounds": compared + bound(bound_upper=None),
        "comparison below its lower bound": compared + bound(bound_upper=None, bound_lower=7.0),
        "comparison added to its bound": compared + bound(bound_upper=3.0, bound_lower=7.0),
        "volume by block": constraint(minor, "hydro_outflow_volume(11)") + bound(block_id=1),
        "block of a constraint without rows": constraint(minor, "hydro_storage_final(11, 5)") + NO_BOUNDS,
        "pump": station + pumped(max_m3s=25.0) + pumped(min_m3s=1.0),
        "pump unknown": station + pumped(station=5, max_m3s=3.0),
        "pump stage": station + pumped(stage_id=9, max_m3s=3.0),
        "pump block": station + pumped(block_id=2, max_m3s=3.0),
        "pump repeated": station + pumped(max_m3s=3.0) + pumped(max_m3s=4.0),
        "pump crossed": station + pumped(min_m3s=5.0, max_m3s=3.0),
        "pump minimum above the station's maximum": station + pumped(min_m3s=25.0),
        "pump maximum below the station's minimum": pump(minor, flow={"min_m3s": 5, "max_m3s": 9})
        + pumped(max_m3s=3.0),
        "pump negative": station + pumped(min_m3s=-1.0),
    }


def parameter_trials(minor):
    def given(**by_name):
        return edits.parameters(minor, **by_name)

    def by_period(kind, *periods):
        return given(p={"kind": kind, "values": [[period, 1.0] for period in periods]})

    def by_block(blocks):
        values = [[stage, block, 1.0] for stage in range(4) for block in range(blocks)]
        return given(p={"kind": "per_stage_block", "block_values": values})

    def storage(tag):
        return {"kind": "computed", "computed_spec": {"tag": tag, "hydro_id": 13}}

    def formula(text):
        return {"kind": "expression", "expression": text}

    zero_at_last_stage = given(p={"kind": "per_stage", "values": [[0, 1.0], [1, 1.0], [2, 1.0], [3, 0.0]]})
    divides = constraint(minor, f"{GENERATION} / @p")
    return {
        "stages": by_period("per_stage", 3, 2, 1, 0),
        "too few stages": by_period("per_stage", 0, 1, 2),
        "too many stages": by_period("per_stage", *range(5)),
        "seasons": by_period("seasonal", 2, 3, 4, 5, 77),
        "too few seasons": by_period("seasonal", 2, 3, 4),
        "season twice": by_period("seasonal", 2, 3, 4, 5, 5),
        "no values": by_period("seasonal"),
        "blocks": by_block(2),
        "too few blocks": by_block(1),
        "too many blocks": by_block(3),
        "key of another kind": given(p=constant(1.0) | {"values": [[0, 1.0]]}),
        "padded name": given(**{" p": constant(1.0)}),
        "same id": given(p=constant(1.0), q=constant(1.0) | {"id": 0}),
        "formula": given(q=formula("2 * @p + 1"), p=constant(1.0)),
        "formula in a cycle": given(p=formula("@q"), q=formula("@p")),
        "formula with a variable": given(p=formula(GENERATION)),
        "formula divides by zero": given(p=constant(0.0), q=formula("1 / (2 * @p)")),
        "constraint divides by zero": zero_at_last_stage + divides,
        "zero outside the constraint's stages": zero_at_last_stage
        + divides
        + NO_BOUNDS
        + edits.constraint_bound(minor),
        "zero on the right side": zero_at_last_stage
        + constraint(minor, f"{GENERATION} <= 1 / @p")
        + NO_BOUNDS
        + edits.constraint_bound(minor),
        "no useful volume": given(top=storage("max_storage"), low=storage("min_storage"))
        + constraint(minor, "hydro_storage(13) / (@top - @low)"),
        "name of both": given(n=constant(1.0))
        + constraint(minor, GENERATION, expressions=[{"name": "n", "expression": GENERATION}]),
    }


def constraint_trials(minor):
    plain = edits.with_names(minor, GENERATION)
    chronological = put(files.STAGES, "stages/1/block_mode", "chronological")
    return {
        "hard with a penalty": plain + constraint_key("slack", {"enabled": False, "penalty": 5.0}),
        "penalty of zero": plain + constraint_key("slack/penalty", 0),
        "twice": plain + change(files.CONSTRAINTS, lambda content: {"constraints": content["constraints"] * 2}),
        "condition": plain + constraint_key("active_when", "bus_load_value(1, 0) > 5 or @p == 2"),
        "condition on a variable": plain + constraint_key("active_when", f"{GENERATION} > 5"),
        "condition with if": plain + constraint_key("active_when", "if(@p > 1, 1, 2) > 1"),
        "condition on no bus": plain + constraint_key("active_when", "bus_load_value(9) > 5"),
        "condition without a comparison": plain + constraint_key("active_when", "@p"),
        "named in a cycle": edits.with_names(minor, GENERATION, "@n"),
        "named capacity of no plant": edits.with_names(minor, GENERATION, "hydro_availability(99)"),
        "named with no line": edits.with_names(minor, GENERATION, "line_exchange(source_bus=1, target_bus=7)"),
        "evaporation of no block": constraint(minor, "hydro_evaporation(12)") + chronological,
        "storage between parallel blocks": constraint(minor, "hydro_storage_initial(11, 1)") + chronological,
        "thermal block": constraint(minor, "thermal_generation(0, 5)"),
        "retired file": write(files.EXCHANGE_FACTORS, {"exchange_factors": []}),
    }


def stage_trials():
    drawn_nowhere = [step for stage in range(4) for step in put(files.STAGES, f"stages/{stage}/num_openings", None)]
    return {
        "pre-study": edits.pre_study(-1),
        "pre-study twice": edits.pre_study(-1, -1),
        "pre-study in the study": edits.pre_study(7),
        "pre-study of no length": edits.pre_study(-1, end="2031-02-01"),
        "risk in capitals": put(files.STAGES, "stages/0/risk_measure", "EXPECTATION"),
        "scenario source": put(files.STAGES, "scenario_source", {}),
        "cyclic": put(files.STAGES, "policy_graph", {"type": "cyclic", "annual_discount_rate": 0.1}),
        "cyclic at no discount": put(files.STAGES, "policy_graph", {"type": "cyclic", "annual_discount_rate": 0}),
        "transitions that skip": transitions((0, 2, 1.0)),
        "transitions at half": transitions((0, 1, 0.5)),
        "nodes": nodes(0, 1, 2, 3) + CHAIN,
        "nodes that fork": FORK,
        "nodes that skip": nodes(0, 1, 2, 3) + transitions((0, 2, 1.0), (1, 2, 1.0), (2, 3, 1.0)),
        "node unreached": nodes(0, 1, 2, 3, 3) + CHAIN,
        "node with no way on": nodes(0, 1, 2, 3) + transitions((0, 1, 1.0), (1, 2, 1.0)),
        "stage with no node": nodes(0, 1, 2) + transitions((0, 1, 1.0), (1, 2, 1.0)),
        "nodes without openings": FORK + drawn_nowhere,
        "nodes with external inflows": nodes(0, 1, 2, 3) + CHAIN + external() + drawn_nowhere,
        "nodes with external inflows and openings": nodes(0, 1, 2, 3) + CHAIN + external(),
        "deficit unlimited twice": edits.deficit((None, 5000), (None, 6000)),
        "deficit at one cost": edits.deficit((10, 5000), (None, 5000)),
        "free curtailment": put(files.PENALTIES, "non_controllable_source/curtailment_cost", 0),
    }


def test_verdicts_on_chosen_edits(tmp_path, target):
    minor = targets.parse(target).minor
    assert disagreements(tmp_path / "bounds", target, bound_trials(minor)) == {}
    assert disagreements(tmp_path / "parameters", target, parameter_trials(minor)) == {}
    assert disagreements(tmp_path / "constraints", target, constraint_trials(minor)) == {}
    assert disagreements(tmp_path / "stages", target, stage_trials()) == {}
