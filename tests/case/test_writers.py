"""Tables as other tools write them."""

from datetime import date, timedelta
from decimal import Decimal

import fastparquet
import polars as pl
import pytest

from cobre_hydro_cli.case import files
from tests.support import VALLEY, build, diagnostics, rules_of, run

GEOMETRY = VALLEY[files.GEOMETRY]


def with_pandas(frame, path):
    frame.to_pandas().astype({"hydro_id": "category"}).to_parquet(path, compression="zstd")


def with_index(frame, path):
    fastparquet.write(path, frame.to_pandas().set_axis([7, 3, 1, 0, 9, 2, 8]), compression="zstd")


def with_decimals(frame, path):
    areas = pl.Series([Decimal(str(area)) for area in frame["area_km2"]], dtype=pl.Decimal(38, 18))
    frame.with_columns(area_km2=areas).write_parquet(path)


def with_mark(frame, path):
    frame.rename({"hydro_id": "\ufeffhydro_id", "height_m": " height_m"}).write_parquet(path)


@pytest.mark.parametrize(
    ("save", "rule"),
    [
        (with_pandas, "column-type"),
        (with_index, "pandas-index"),
        (with_decimals, "column-type"),
        (with_mark, "column-name-padded"),
    ],
)
def test_a_form_that_the_solver_refuses_is_mended_to_the_same_values(tmp_path, save, rule):
    case, wanted = build(tmp_path, target="0.23"), GEOMETRY.with_columns(pl.col("area_km2") + 0.07)
    save(wanted, case / files.GEOMETRY)
    assert set(rules_of(diagnostics(case))) == {rule}
    assert run("validate", case, "--fix").code == 0
    assert pl.read_parquet(case / files.GEOMETRY).equals(wanted)


def test_forms_that_the_solver_loads_draw_nothing(tmp_path):
    old, new = build(tmp_path / "old"), build(tmp_path / "new", target="0.23")
    VALLEY[files.BOUNDS].clear().cast({"hydro_id": pl.Int64}).to_pandas().to_parquet(old / files.BOUNDS)
    fastparquet.write(new / files.GEOMETRY, GEOMETRY.to_pandas(), compression="LZ4")
    assert diagnostics(old) == diagnostics(new) == []


@pytest.mark.parametrize("zone", ["America/Sao_Paulo", "Europe/Oslo"])
@pytest.mark.parametrize("kept_in_utc", [False, True])
def test_local_midnights_become_their_days(tmp_path, zone, kept_in_utc):
    days = [date(2005, 1, 1) + timedelta(days=61 * n) for n in range(6)]
    case, local = build(tmp_path), pl.Series(days).cast(pl.Datetime).dt.replace_time_zone(zone)
    starts = local.dt.convert_time_zone("UTC") if kept_in_utc else local
    history = pl.DataFrame({"hydro_id": 10, "start_date": starts, "value_m3s": 1.0}).cast({"hydro_id": pl.Int32})
    history.write_parquet(case / files.INFLOW_HISTORY)
    run("validate", case, "--fix")
    assert pl.read_parquet(case / files.INFLOW_HISTORY)["start_date"].to_list() == days
