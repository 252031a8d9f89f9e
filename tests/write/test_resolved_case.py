import numpy as np
import polars as pl
import pytest

from cobre_hydro_cli.case import files
from devtools import cases
from tests.builders.edits import cell, constant, delete, limit, model, row, span, without_plant
from tests.rules.breaks.common import EQUIVALENT, columns
from tests.support import PLANE_FILE, TABLE_FILE, VALLEY, build, diagnostics, planes_of, produce, snapshot

NO_STORED = model("4/stage_ranges", [constant(0, None, 0.4)]) + delete(files.PLANES)
SHADOWED = model("4/stage_ranges", [constant(0, None, 0.4)]) + row(
    files.PRODUCTIVITY, hydro_id=14, stage_id=1, **{EQUIVALENT: 0.3}
)
VARIANTS = {
    "as it is": ([], "0.18"),
    "at its power limit": (limit(2, "max_generation_mw", 150), "0.9"),
    "flat stored plane": (cell(files.PLANES, 3, gamma_0=170.0, gamma_q=0.0), "0.12"),
    "no plane table": (NO_STORED, "0.12"),
    "no placeholder": (without_plant(files.PLANES, 12), "0.18"),
    "no power": (NO_STORED + limit(3, "max_generation_mw", 0), "0.23"),
    "no turbines": (NO_STORED + limit(3, "max_turbined_m3s", 0), "0.18"),
    "computed beside constant": (model("2/stage_ranges", [span(0, 1, source="computed"), constant(2, 3, 0.7)]), "0.18"),
    "default model": (model("3/seasons/0"), "0.23"),
    "shadowed": (SHADOWED, "0.18"),
    "unlisted": (NO_STORED + model("2"), "reference"),
    "own column": (columns(files.GEOMETRY, remark=pl.lit("x")), "0.23"),
}


@pytest.mark.parametrize("variant", VARIANTS)
def test_it_is_clean_keeps_its_values_and_resolves_to_itself(tmp_path, variant):
    edit, target = VARIANTS[variant]
    case = build(tmp_path / "case", edit, target)
    before = snapshot(case)
    first = produce("resolve", case, tmp_path / "first", "--target", target)
    assert diagnostics(first / "resolved", "--target", target, "--ignore", "power-disagrees:13") == []
    assert b'"computed"' not in (first / "resolved" / files.MODELS).read_bytes()
    second = produce("resolve", first / "resolved", tmp_path / "second", "--target", target)
    assert snapshot(second / "resolved") == snapshot(first / "resolved")
    assert not (second / PLANE_FILE).exists()
    once, twice = (pl.read_parquet(out / TABLE_FILE).drop("productivity_source") for out in (first, second))
    assert once.equals(twice)
    assert snapshot(case) == before


def test_fitted_planes_join_the_stored_ones(tmp_path):
    case = build(tmp_path)
    (case / "notes.txt").write_text("ours")
    for _ in range(2):  # the second run must not copy the first one's output
        out = produce("resolve", case, case / "output")
    merged, fitted = planes_of(out / "resolved" / files.PLANES), planes_of(out / PLANE_FILE)
    assert merged.keys() == {*fitted, (14, None)}
    assert all(np.array_equal(merged[key], planes) for key, planes in fitted.items())
    assert (
        cases.read(out / "resolved")[files.PLANES].filter(hydro_id=14).equals(VALLEY[files.PLANES].filter(hydro_id=14))
    )
    assert snapshot(out / "resolved").keys() == {*VALLEY, "notes.txt", ".cobre-hydro"}
