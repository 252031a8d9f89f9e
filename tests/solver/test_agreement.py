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
from tests.builders import other_input_trials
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

# The codes of the solver's training/dictionaries/bounds.parquet.
HYDRO_TYPE_CODE = 0
BOUND_TYPE_CODES = {"min_storage_hm3": 0, "max_turbined_m3s": 3, "min_outflow_m3s": 4, "max_generation_mw": 7}


def disagreement(case, target):
    """Return None if the verdicts agree. These cases are built to show a fault, so infeasibility is no excuse."""
    comparison = compare(case, target)
    is_missed = comparison.verdict != "ran" and not comparison.errors
    if comparison.disagreement or is_missed:
        return comparison
    return None


def edited_if_possible(edit, target):
    """Return the edited case, or None if the edit needs a key that this release's shape lacks."""
    try:
        return edited(edit, target)
    except (KeyError, AssertionError):
        return None


def test_verdicts_on_each_break(tmp_path, target):
    verdicts = {}
    for index, broken in enumerate(BREAKS):
        if broken.rule == "grid-too-large":
            continue  # The solver takes minutes to fit this grid.
        case = edited_if_possible(broken.edit, target)
        if case is None:
            continue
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
    for name, edit in other_input_trials.trials(targets.parse(target).minor).items():
        root = build(tmp_path / name, edit, target)
        if name in other_input_trials.UNCERTAIN:
            assert rules_of(diagnostics(root, "--target", target)) or target == "0.23"
        else:
            verdicts[name] = disagreement(root, target)
    assert {key: str(found) for key, found in verdicts.items() if found} == {}


@pytest.mark.parametrize("name", SOUND)
def test_sound_cases_run(tmp_path, target, name):
    assert solvers.ask(target, build(tmp_path, SOUND[name], target), tmp_path / "output")["verdict"] == "ran"


def random_edit(draw):
    index = draw.randrange(5)
    stage = draw.randrange(4)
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


def envelope_mw(planes, volumes_hm3, flows_m3s, spillage_m3s):
    """Return the generation that the planes allow at each point."""
    points = np.array([np.ones_like(volumes_hm3), volumes_hm3, flows_m3s, np.full_like(flows_m3s, spillage_m3s)])
    return (planes @ points).min(axis=0)


def add_random_fit_settings(content, target, seed):
    """Give every other plant the settings that only newer releases have."""
    draw = random.Random(seed)
    release = targets.parse(target)
    plants = content[files.HYDROS]["hydros"]
    selections = content[files.MODELS]["production_models"]
    for entry, selection in zip(plants[::2], selections[::2], strict=True):
        if release.has(targets.FIT_FLOW_LIMITS):
            fpha_config = selection["stage_ranges"][0]["fpha_config"]
            for key in ("turbined_fit_max_m3s", "spillage_fit_max_m3s"):
                fpha_config[key] = entry["generation"]["max_turbined_m3s"] * draw.uniform(0.8, 1.3)
        if release.has(targets.TAILRACE_FLOW):
            entry["tailrace_flow"] = {"own_outflow_factor": draw.uniform(0.5, 1.2)}


def assert_same_envelope(entry, our_planes, their_planes):
    max_turbined_m3s = entry["generation"]["max_turbined_m3s"]
    storages_hm3 = np.linspace(entry["reservoir"]["min_storage_hm3"], entry["reservoir"]["max_storage_hm3"], 13)
    volumes_hm3, flows_m3s = np.meshgrid(storages_hm3, np.linspace(0, max_turbined_m3s, 29))
    for spillage_m3s in (0.0, max_turbined_m3s):
        ours_mw = envelope_mw(our_planes, volumes_hm3.ravel(), flows_m3s.ravel(), spillage_m3s)
        theirs_mw = envelope_mw(their_planes, volumes_hm3.ravel(), flows_m3s.ravel(), spillage_m3s)
        largest_gap_mw = np.abs(ours_mw - theirs_mw).max()
        assert largest_gap_mw <= 1e-9 * entry["generation"]["max_generation_mw"], (entry["id"], spillage_m3s)


def assert_same_limits(our_output, their_output):
    table = pl.read_parquet(our_output / TABLE_FILE)
    bounds = pl.read_parquet(their_output / "training/dictionaries/bounds.parquet")
    stage_bounds = bounds.filter(pl.col("block_id").is_null(), entity_type_code=HYDRO_TYPE_CODE)
    for name, code in BOUND_TYPE_CODES.items():
        theirs = stage_bounds.filter(bound_type_code=code).sort("entity_id", "stage_id")
        assert table[name].to_list() == pytest.approx(theirs["bound_value"].to_list(), rel=1e-12)


@pytest.mark.parametrize("seed", range(3))
def test_planes_and_limits_of_random_plants(tmp_path, target, seed):
    content = edited(target=target, base=synthetic(36, 2, seed, varied=True, history_years=0))
    add_random_fit_settings(content, target, seed)
    case = cases.save(content, tmp_path / "case")
    their_output = tmp_path / "theirs"
    assert solvers.ask(target, case, their_output, solvers.FIT_ONLY)["verdict"] == "ran"
    our_output = produce("resolve", case, tmp_path / "ours", "--target", target)

    ours = planes_of(our_output / PLANE_FILE)
    theirs = planes_of(their_output / PLANE_FILE)
    assert ours.keys() == theirs.keys()
    for entry in content[files.HYDROS]["hydros"]:
        assert_same_envelope(entry, ours[entry["id"], 1], theirs[entry["id"], 1])
    assert_same_limits(our_output, their_output)


@pytest.mark.parametrize("variant", VARIANTS)
def test_the_resolved_case_loads_and_costs_the_same(tmp_path, target, variant):
    edit, written_for = VARIANTS[variant]
    if written_for == "reference":
        case = build(tmp_path / "case", edit, "reference")
        options = ()
        target = "0.9"
    else:
        case = build(tmp_path / "case", edit, target)
        options = ("--target", target)
    out = produce("resolve", case, tmp_path / "out", *options)
    resolved = solvers.ask(target, out / "resolved", tmp_path / "resolved-run")
    assert resolved["verdict"] == "ran", resolved

    original = solvers.ask(target, case, tmp_path / "original-run")
    if original["verdict"] == "ran":
        assert resolved["cost"] == pytest.approx(original["cost"], rel=1e-9)
    else:
        errors = rules_of(diagnostics(case, *options), ["error"])
        assert all(RULES[rule].stops_fit == StopsFit.NEVER for rule in errors)


@pytest.mark.parametrize(("method", "cost_tolerance"), [("hull", 1e-7), ("compact", 0.02)])
def test_random_plants_resolved(tmp_path, target, method, cost_tolerance):
    case = cases.save(edited(target=target, base=synthetic(24, 3, 7, history_years=0)), tmp_path / "case")
    out = produce("resolve", case, tmp_path / "out", "--target", target, "--method", method)
    until_converged = {"training.stopping_rules": [{"type": "iteration_limit", "limit": 40}]}
    original = solvers.ask(target, case, case / "output", until_converged)
    resolved = solvers.ask(target, out / "resolved", out / "resolved/output", until_converged)
    assert resolved["cost"] == pytest.approx(original["cost"], rel=cost_tolerance)
