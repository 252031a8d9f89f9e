"""The number of cores, under CPU affinity and the limits of a container."""

import os

import pytest

from cobre_hydro_cli.workers import cores
from cobre_hydro_cli.workers.cores import usable_cores


@pytest.mark.parametrize(
    ("own_groups", "limits", "expected"),
    [
        pytest.param("", {}, 8, id="no control group"),
        pytest.param("0::/", {"cpu.max": "max 100000"}, 8, id="no limit"),
        pytest.param("0::/", {"cpu.max": "250000 100000"}, 2, id="a container"),
        pytest.param("0::/", {"cpu.max": "50000 100000"}, 1, id="half a core"),
        pytest.param("0::/", {"cpu.max": "3200000 100000"}, 8, id="more than the affinity"),
        pytest.param("0::/ci/job", {"ci/cpu.max": "300000 100000", "ci/job/cpu.max": "max 100000"}, 3, id="a parent"),
        pytest.param(
            "5:memory:/job\n4:cpu,cpuacct:/job",
            {"cpu/cpu.cfs_quota_us": "400000", "cpu/cpu.cfs_period_us": "100000"},
            4,
            id="version 1",
        ),
        pytest.param(
            "4:cpu:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, 8, id="version 1, no limit"
        ),
    ],
)
def test_the_lowest_limit_counts(tmp_path, monkeypatch, own_groups, limits, expected):
    for name, content in {"own": own_groups, **limits}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{content}\n")
    monkeypatch.setattr(cores, "CONTROL_GROUPS", tmp_path)
    monkeypatch.setattr(cores, "OWN_CONTROL_GROUPS", tmp_path / "own")
    monkeypatch.setattr(os, "sched_getaffinity", lambda process_id: range(8), raising=False)
    assert usable_cores() == expected
