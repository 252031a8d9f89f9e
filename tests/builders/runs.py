"""Invented solver output, in the layout that tests/solver/test_operation.py finds in the real releases."""

import json

import numpy as np
import polars as pl

from cobre_hydro_cli.checking import check_case
from cobre_hydro_cli.config import Settings


def scenario_file(run, number=0):
    return run / f"simulation/hydros/scenario_id={number:04}/data.parquet"


def invent_run(root, run, off_mw=None, scenarios=2, seed=0):
    """Plants run anywhere within their limits, and make their exact power plus `off_mw[plant]`."""
    study, draw = check_case(root, Settings()).study, np.random.default_rng(seed)
    surfaces = {(task.problem.hydro_id, stage): task.problem.surface for task in study.tasks for stage in task.stages}
    names = "hydro_id stage_id block_id storage_initial_hm3 storage_final_hm3 turbined_m3s spillage_m3s generation_mw"
    for number in range(scenarios):
        rows = []
        for plant in study.case.plants.values():
            for stage in study.case.stages:
                start, end = draw.uniform(plant.reservoir.min_storage_hm3, plant.reservoir.max_storage_hm3, 2)
                for block in range(len(stage.blocks)):
                    flow = draw.uniform(0.5, 1) * plant.generation.max_turbined_m3s
                    spill, surface = flow * max(draw.uniform(-1, 1), 0), surfaces.get((plant.id, stage.id))
                    power = float(surface.capped_mw((start + end) / 2, flow, spill)) if surface else 0.0
                    power += (off_mw or {}).get(plant.id, 0.0)
                    rows.append((plant.id, stage.id, block, start, end, flow, spill, power))
        scenario_file(run, number).parent.mkdir(parents=True)
        pl.DataFrame(rows, names.split(), orient="row").write_parquet(scenario_file(run, number))
    (run / "simulation/metadata.json").write_text(json.dumps({"scenarios": {"total": scenarios}}))
    return run


def rewrite(run, change):
    for file in run.glob("simulation/hydros/*/data.parquet"):
        change(pl.read_parquet(file.read_bytes())).write_parquet(file)
