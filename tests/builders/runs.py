"""Invented solver output, in the layout that tests/solver/test_operation.py finds in the real releases."""

import json

import numpy as np
import polars as pl

from cobre_hydro_cli.checking import check_case
from cobre_hydro_cli.config import Settings
from tests.builders import edits
from tests.support import run

# The tailrace of Cedar Gorge (id 12) also rises with the outflow of plant 13 and the inflow of plant 11.
SHARED_TAILRACE = edits.plant(
    "2/tailrace_flow",
    {
        "own_outflow_factor": 0.8,
        "outflow_influences": [{"hydro_id": 13, "factor": 0.5}],
        "incremental_inflow_influences": [{"hydro_id": 11, "factor": 0.25}],
    },
)


def scenario_file(run_folder, number=0):
    return run_folder / f"simulation/hydros/scenario_id={number:04}/data.parquet"


def invent_run(root, run_folder, off_mw=None, scenarios=2, seed=0):
    """Write a run in which plants operate anywhere within their limits.

    Each plant generates its exact power, plus its value in `off_mw`.
    """
    study = check_case(root, Settings()).study
    surfaces = {}
    for task in study.tasks:
        for stage_id in task.stages:
            surfaces[task.problem.hydro_id, stage_id] = task.problem.surface

    random = np.random.default_rng(seed)
    for number in range(scenarios):
        rows = []
        for plant in study.case.plants.values():
            plant_off_mw = (off_mw or {}).get(plant.id, 0.0)
            for stage in study.case.stages:
                rows += _stage_rows(plant, stage, surfaces.get((plant.id, stage.id)), plant_off_mw, random)
        file = scenario_file(run_folder, number)
        file.parent.mkdir(parents=True)
        pl.DataFrame(rows).write_parquet(file)
    (run_folder / "simulation/metadata.json").write_text(json.dumps({"scenarios": {"total": scenarios}}))
    return run_folder


def _stage_rows(plant, stage, surface, off_mw, random):
    start_hm3, end_hm3 = random.uniform(plant.reservoir.min_storage_hm3, plant.reservoir.max_storage_hm3, 2)
    for block_id in range(len(stage.blocks)):
        flow_m3s = random.uniform(0.5, 1) * plant.generation.max_turbined_m3s
        spill_m3s = flow_m3s * max(random.uniform(-1, 1), 0)  # Half of the blocks do not spill.
        exact_mw = 0.0
        if surface is not None:
            exact_mw = float(surface.capped_mw((start_hm3 + end_hm3) / 2, flow_m3s, spill_m3s))
        yield {
            "hydro_id": plant.id,
            "stage_id": stage.id,
            "block_id": block_id,
            "storage_initial_hm3": start_hm3,
            "storage_final_hm3": end_hm3,
            "turbined_m3s": flow_m3s,
            "spillage_m3s": spill_m3s,
            "generation_mw": exact_mw + off_mw,
        }


def rewrite(run_folder, change):
    """Replace the table of every scenario by what `change` makes of it."""
    for file in run_folder.glob("simulation/hydros/*/data.parquet"):
        change(pl.read_parquet(file.read_bytes())).write_parquet(file)


def result_with_runs(case, *run_folders, options=(), command="fit-fpha"):
    """Run the command with `--operation` for each run, and return the case's part of the JSON output."""
    arguments = [command, case, "--format", "json", *options]
    for folder in run_folders:
        arguments += ["--operation", folder]
    done = run(*arguments)
    assert done.code == 0, done.err
    return json.loads(done.out)["cases"][0]
