"""The copy of the case that `resolve` writes."""

import numpy as np
import polars as pl
import pytest

from cobre_hydro_cli.case import files
from devtools import cases
from tests.builders.edits import cell, constant, delete, limit, model, row, span, without_plant
from tests.rules.breaks.common import EQUIVALENT, columns
from tests.support import PLANE_FILE, TABLE_FILE, VALLEY, build, diagnostics, planes_of, produce, snapshot

# Elm Falls (id 14) is the only precomputed plant of the valley case.
ELM_FALLS_CONSTANT = model("4/stage_ranges", [constant(0, None, 0.4)])
NO_PLANE_TABLE = ELM_FALLS_CONSTANT + delete(files.PLANES)
OVERRIDDEN = ELM_FALLS_CONSTANT + row(files.PRODUCTIVITY, hydro_id=14, stage_id=1, **{EQUIVALENT: 0.3})
# Each variant is an edit and a target. The solver's tests run these variants too.
VARIANTS = {
    "as it is": ([], "0.18"),
    "at its power limit": (limit(2, "max_generation_mw", 150), "0.9"),
    "flat stored plane": (cell(files.PLANES, 3, gamma_0=170.0, gamma_q=0.0), "0.12"),
    "no plane table": (NO_PLANE_TABLE, "0.12"),
    "no placeholder": (without_plant(files.PLANES, 12), "0.18"),
    "no power": (NO_PLANE_TABLE + limit(3, "max_generation_mw", 0), "0.23"),
    "no turbines": (NO_PLANE_TABLE + limit(3, "max_turbined_m3s", 0), "0.18"),
    "computed beside constant": (model("2/stage_ranges", [span(0, 1, source="computed"), constant(2, 3, 0.7)]), "0.18"),
    "default model": (model("3/seasons/0"), "0.23"),
    "inline productivity overridden": (OVERRIDDEN, "0.18"),
    "unlisted": (NO_PLANE_TABLE + model("2"), "reference"),
    "unknown column": (columns(files.GEOMETRY, remark=pl.lit("x")), "0.23"),
}


def resolved_values(out):
    """Return the table of resolved values, without the source of the productivity, which resolving may move."""
    return pl.read_parquet(out / TABLE_FILE).drop("productivity_source")


@pytest.mark.parametrize("variant", VARIANTS)
def test_the_resolved_case_is_valid_keeps_its_values_and_resolves_to_itself(tmp_path, variant):
    edit, target = VARIANTS[variant]
    case = build(tmp_path / "case", edit, target)
    source_before = snapshot(case)

    first = produce("resolve", case, tmp_path / "first", "--target", target)
    assert diagnostics(first / "resolved", "--target", target, "--ignore", "power-disagrees:13") == []
    assert b'"computed"' not in (first / "resolved" / files.MODELS).read_bytes()

    second = produce("resolve", first / "resolved", tmp_path / "second", "--target", target)
    assert snapshot(second / "resolved") == snapshot(first / "resolved")
    assert not (second / PLANE_FILE).exists()
    assert resolved_values(second).equals(resolved_values(first))
    assert snapshot(case) == source_before


def test_fitted_planes_join_the_stored_ones(tmp_path):
    case = build(tmp_path)
    (case / "notes.txt").write_text("a file of the user's")
    produce("resolve", case, case / "output")
    out = produce("resolve", case, case / "output")  # This must not copy the output of the first run.

    merged = planes_of(out / "resolved" / files.PLANES)
    fitted = planes_of(out / PLANE_FILE)
    assert merged.keys() == {*fitted, (14, None)}
    for plant_and_stage, planes in fitted.items():
        assert np.array_equal(merged[plant_and_stage], planes)

    stored_rows = cases.read(out / "resolved")[files.PLANES].filter(hydro_id=14)
    assert stored_rows.equals(VALLEY[files.PLANES].filter(hydro_id=14))
    assert snapshot(out / "resolved").keys() == {*VALLEY, "notes.txt", ".cobre-hydro"}
