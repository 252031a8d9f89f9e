"""`validate --solver` with the real releases."""

import pytest

from cobre_hydro_cli.case import files
from cobre_hydro_cli.solver import validation
from devtools import solvers
from tests.builders.edits import codec, plant, put
from tests.builders.other_inputs import pump
from tests.support import build, diagnostics


@pytest.mark.solver
@pytest.mark.parametrize("target", solvers.RELEASES)
def test_it_adds_what_is_not_hydro_data_and_repeats_nothing(tmp_path, monkeypatch, target):
    def errors(name, edit):
        found = diagnostics(build(tmp_path / name, edit, target), "--solver")
        return [(finding["rule"], finding["file"]) for finding in found if finding["severity"] == "error"]

    monkeypatch.setattr(validation, "sys", type("sys", (), {"executable": solvers.interpreter()}))
    monkeypatch.setenv("PYTHONPATH", str(solvers.install(target)))
    validation.installed.cache_clear()
    assert errors("sound", []) == []
    thermal_on_no_bus = put(files.THERMALS, "thermals/0/bus_id", 7)
    assert errors("thermal", thermal_on_no_bus) == [("solver-error", files.THERMALS)]
    assert errors("both", plant("1/downstream_id", 99) + thermal_on_no_bus) == [("downstream-unknown", files.HYDROS)]
    assert errors("pump", pump(int(target[2:]), source_hydro_id=99)) == [("plant-unknown", files.PUMPING)]
    assert errors("codec", codec(files.GEOMETRY, "brotli")) == [("parquet-codec", files.GEOMETRY)]
    assert [file for _, file in errors("stages", put(files.STAGES, "policy_graph"))] == [files.STAGES]
    assert len(errors("losses", plant("2/hydraulic_losses"))) == 1
