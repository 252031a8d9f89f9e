"""The planes that a solver run used outlive the commands that replace them."""

import json

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from cobre_hydro_cli.case import files
from tests.builders.runs import invent_run, result_with_runs
from tests.support import PLANE_FILE, build, run

pytestmark = pytest.mark.usefixtures("shared_checks")


@pytest.fixture
def case(tmp_path):
    return build(tmp_path / "case")


def mark_start(run_folder, day):
    (run_folder / "training").mkdir(parents=True, exist_ok=True)
    (run_folder / "training/metadata.json").write_text(json.dumps({"started_at": f"2024-05-{day}T08:30:00Z"}))


def export_planes(run_folder, gamma_0):
    """Write planes that name the solver's Parquet library, and return their bytes."""
    path = run_folder / PLANE_FILE
    path.parent.mkdir(parents=True, exist_ok=True)
    pq.write_table(pa.table({"gamma_0": [gamma_0]}), path)
    path.write_bytes(path.read_bytes().replace(b"parquet-cp", b"parquet-rs"))
    return path.read_bytes()


def copies(case):
    """Return the content of each copy, by the middle part of its name."""
    paths = (case / "output/hydro_models").glob("fpha_hyperplanes.*.parquet")
    return {path.name.split(".")[1]: path.read_bytes() for path in paths}


@pytest.mark.parametrize("command", ["fit-fpha", "resolve"])
def test_each_run_keeps_its_planes_however_often_the_case_is_fitted(case, command):
    mark_start(case / "output", "01")
    first = export_planes(case / "output", 1.0)
    assert "case/output/hydro_models/fpha_hyperplanes.run-2024-05-01T083000Z.parquet" in run(command, case).out
    assert "Kept" not in run(command, case, "--max-planes", 2).out

    stopped = export_planes(case / "output", 2.0)  # This run was stopped before it recorded its start.
    run(command, case)
    mark_start(case / "output", "02")
    second = export_planes(case / "output", 3.0)
    run(command, case)
    assert copies(case) == {
        "run-2024-05-01T083000Z": first,
        "run-2024-05-01T083000Z-2": stopped,
        "run-2024-05-02T083000Z": second,
    }


def test_a_second_fit_measures_the_same_run(case):
    folder = invent_run(case, case / "output", off_mw={12: 2.0})
    exported = export_planes(folder, 1.0)
    first = result_with_runs(case, folder, options=("--max-planes", 2))
    second = result_with_runs(case, folder)
    assert first["kept"] == ["case/output/hydro_models/fpha_hyperplanes.run-undated.parquet"]
    assert second["kept"] == []
    assert second["operation"]["runs"] == first["operation"]["runs"]
    assert copies(case) == {"run-undated": exported}


def test_planes_are_kept_even_if_there_is_nothing_to_fit(case):
    run("resolve", case)
    resolved = case / "output/resolved"
    exported = export_planes(resolved / "output", 1.0)
    run("fit-fpha", resolved)
    assert not (resolved / "output" / PLANE_FILE).exists()
    assert copies(resolved) == {"run-undated": exported}


def test_the_planes_of_a_resolved_case_are_kept_once_it_has_been_run(case):
    for _ in range(2):
        run("resolve", case)
    assert copies(case) == {}

    used = (case / "output/resolved" / files.PLANES).read_bytes()
    mark_start(case / "output/resolved/output", "03")
    for most_planes in (2, 3):
        run("resolve", case, "--max-planes", most_planes)
    assert copies(case) == {"resolved-run-2024-05-03T083000Z": used}
