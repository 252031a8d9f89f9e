"""The real releases are the judge: of verdicts, of planes, and of the resolved case."""

import os
import random

import numpy as np
import polars as pl
import pytest

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.rules.registry import RULES
from cobre_hydro_cli.rules.rule import StopsFit
from devtools import cases, solvers
from devtools.synthetic import synthetic
from tests.builders import other_inputs
from tests.builders.edits import bound, config, limit, model, plant, put
from tests.rules.breaks import BREAKS
from tests.rules.breaks.sound import SOUND
from tests.solver.differential.comparison import compare
from tests.support import PLANE_FILE, TABLE_FILE, build, diagnostics, edited, planes_of, produce, rules_of
from tests.write.test_resolved_case import VARIANTS

TARGETS = sorted(solvers.RELEASES | (solvers.BETWEEN if os.environ.get("TARGETS") == "all" else {}))
pytestmark = [pytest.mark.solver, pytest.mark.parametrize("target", TARGETS)]

# Warnings for data that the solver may fail on: not hydro data, or only estimating or solving would tell.
NOT_CERTAIN = {"case-incomplete", "inflow-deviation-zero", "inflow-out-of-scale", "water-backs-up"}


def disagreement(case, target):
    """Return None if the verdicts agree. These cases are built to show a fault, so infeasibility is no excuse."""
    comparison = compare(case, target)
    is_missed = comparison.verdict != "ran" and not comparison.errors
    if comparison.disagreement or is_missed:
        return comparison
    return None


def fitting(edit, target):
    """The edited case, or None if the edit needs a key that this release's shape lacks."""
    try:
        return edited(edit, target)
    except (KeyError, AssertionError):
        return None


def test_verdicts_on_each_break(tmp_path, target):
    verdicts = {}
    for index, broken in enumerate(BREAKS):
        # The solver takes minutes over the one, and the other's station has a key that 0.9 lacks.
        is_unfit = broken.rule == "grid-too-large" or (broken.rule, target) == ("pump-plant-out-of-service", "0.9")
        if not is_unfit and (case := fitting(broken.edit, target)):
            root = cases.save(case, tmp_path / str(index))
            found = disagreement(root, target)
            if found and not found.errors and broken.rule in NOT_CERTAIN:
                assert broken.rule in rules_of(diagnostics(root, "--target", target))
            else:
                verdicts[index, broken.rule] = found
    assert len(verdicts) > 0.9 * len(BREAKS)
    assert {key: str(found) for key, found in verdicts.items() if found} == {}


def test_verdicts_on_the_other_files_that_name_plants(tmp_path, target):
    verdicts = {}
    for name, edit in other_inputs.trials(targets.parse(target).minor).items():
        root = build(tmp_path / name, edit, target)
        if name in other_inputs.UNCERTAIN:
            assert rules_of(diagnostics(root, "--target", target)) or target == "0.23"
        else:
            verdicts[name] = disagreement(root, target)
    assert {key: str(found) for key, found in verdicts.items() if found} == {}


@pytest.mark.parametrize("name", SOUND)
def test_sound_cases_run(tmp_path, target, name):
    assert solvers.ask(target, build(tmp_path, SOUND[name], target), tmp_path / "output")["verdict"] == "ran"


def random_edit(draw):
    index, stage = draw.randrange(5), draw.randrange(4)
    size = draw.choice([0.0, 1.0, 20.0, 60.0, 120.0, 400.0, 2000.0]) * draw.choice([1, 1, 1, 0.5, -1])
    return draw.choice(
        [
            plant(f"{index}/reservoir/{draw.choice(['min', 'max'])}_storage_hm3", size),
            plant(f"{index}/outflow/{draw.choice(['min', 'max'])}_outflow_m3s", size),
            limit(index, f"{draw.choice(['min', 'max'])}_{draw.choice(['turbined_m3s', 'generation_mw'])}", size),
            plant(f"{index}/{draw.choice(['entry', 'exit'])}_stage_id", stage),
            plant(f"{index}/downstream_id", draw.choice([None, *range(10, 16)])),
            plant(f"{index}/diversion", {"downstream_id": draw.randrange(10, 16), "max_flow_m3s": size}),
            plant(
                f"{draw.randrange(2, 5)}/tailrace",
                {"type": "polynomial", "coefficients": [draw.uniform(200, 400), draw.uniform(0, 0.1)]},
            ),
            bound(
                10 + index,
                stage,
                **{draw.choice(["max_storage_hm3", "min_outflow_m3s", "max_turbined_m3s", "max_generation_mw"]): size},
            ),
            put(files.INITIAL, f"storage/{index}/value_hm3", size),
            model(f"{draw.choice([0, 1, 2, 4])}/stage_ranges/0/{draw.choice(['start', 'end'])}_stage_id", stage),
            config(f"{draw.choice(['volume', 'turbine'])}_discretization_points", draw.randrange(9)),
            config("fitting_window", {"volume_max_hm3": size}),
        ]
    )


@pytest.mark.parametrize("seed", range(int(os.environ.get("SEEDS", 40))))
def test_verdicts_on_random_edits(tmp_path, target, seed):
    draw = random.Random(seed)
    case = build(tmp_path, random_edit(draw) + random_edit(draw), target)
    assert disagreement(case, target) is None


def envelope(planes, volumes, flows, spill):
    return (planes @ np.array([np.ones_like(volumes), volumes, flows, np.full_like(flows, spill)])).min(axis=0)


@pytest.mark.parametrize("seed", range(3))
def test_planes_and_limits_of_random_plants(tmp_path, target, seed):
    content = edited(target=target, base=synthetic(36, 2, seed, varied=True, history_years=0))
    draw, plants = random.Random(seed), content[files.HYDROS]["hydros"]
    for entry, selection in zip(plants[::2], content[files.MODELS]["production_models"][::2], strict=True):
        if targets.parse(target).has(targets.FIT_FLOW_LIMITS):
            limits = {
                f"{kind}_fit_max_m3s": entry["generation"]["max_turbined_m3s"] * draw.uniform(0.8, 1.3)
                for kind in ("turbined", "spillage")
            }
            selection["stage_ranges"][0]["fpha_config"] |= limits
        if targets.parse(target).has(targets.TAILRACE_FLOW):
            entry["tailrace_flow"] = {"own_outflow_factor": draw.uniform(0.5, 1.2)}
    case = cases.save(content, tmp_path / "case")
    assert solvers.ask(target, case, tmp_path / "theirs", solvers.FIT_ONLY)["verdict"] == "ran"
    out = produce("resolve", case, tmp_path / "ours", "--target", target)
    ours, theirs = planes_of(out / PLANE_FILE), planes_of(tmp_path / "theirs" / PLANE_FILE)
    assert ours.keys() == theirs.keys()
    for entry in plants:
        most = entry["generation"]
        grid = np.meshgrid(np.linspace(*entry["reservoir"].values(), 13), np.linspace(0, most["max_turbined_m3s"], 29))
        for spill in (0.0, most["max_turbined_m3s"]):
            a, b = (
                envelope(planes[entry["id"], 1], *(axis.ravel() for axis in grid), spill) for planes in (ours, theirs)
            )
            assert np.abs(a - b).max() <= 1e-9 * most["max_generation_mw"], (entry["id"], spill)
    bounds = pl.read_parquet(tmp_path / "theirs/training/dictionaries/bounds.parquet").filter(entity_type_code=0)
    table = pl.read_parquet(out / TABLE_FILE)
    for code, name in (
        (0, "min_storage_hm3"),
        (3, "max_turbined_m3s"),
        (4, "min_outflow_m3s"),
        (7, "max_generation_mw"),
    ):
        wanted = bounds.filter(pl.col("block_id").is_null(), bound_type_code=code).sort("entity_id", "stage_id")
        assert table[name].to_list() == pytest.approx(wanted["bound_value"].to_list(), rel=1e-12)


@pytest.mark.parametrize("variant", VARIANTS)
def test_the_resolved_case_loads_and_costs_the_same(tmp_path, target, variant):
    edit, written_for = VARIANTS[variant]
    if written_for == "reference":
        case, options = build(tmp_path / "case", edit, "reference"), ()
        target = "0.9"
    else:
        case, options = build(tmp_path / "case", edit, target), ("--target", target)
    resolved = solvers.ask(target, produce("resolve", case, tmp_path / "out", *options) / "resolved", tmp_path / "b")
    assert resolved["verdict"] == "ran", resolved
    if (original := solvers.ask(target, case, tmp_path / "a"))["verdict"] == "ran":
        assert resolved["cost"] == pytest.approx(original["cost"], rel=1e-9)
    else:
        assert all(RULES[rule].stops_fit == StopsFit.NEVER for rule in rules_of(diagnostics(case, *options), ["error"]))


@pytest.mark.parametrize("method", ["hull", "compact"])
def test_random_plants_resolved(tmp_path, target, method):
    case = cases.save(edited(target=target, base=synthetic(24, 3, 7, history_years=0)), tmp_path / "case")
    out = produce("resolve", case, tmp_path / "out", "--target", target, "--method", method)
    converged = {"training.stopping_rules": [{"type": "iteration_limit", "limit": 40}]}
    original, resolved = (solvers.ask(target, root, root / "output", converged) for root in (case, out / "resolved"))
    assert resolved["cost"] == pytest.approx(original["cost"], rel=1e-7 if method == "hull" else 0.02)
