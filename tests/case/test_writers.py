"""Tables as other tools write them."""

from datetime import date, timedelta
from decimal import Decimal

import fastparquet
import polars as pl
import pytest

from cobre_hydro_cli.case import files
from tests.support import VALLEY, build, diagnostics, rules_of, run

GEOMETRY = VALLEY[files.GEOMETRY]


def save_with_category(frame, path):
    frame.to_pandas().astype({"hydro_id": "category"}).to_parquet(path, compression="zstd")


def save_with_index(frame, path):
    fastparquet.write(path, frame.to_pandas().set_axis([7, 3, 1, 0, 9, 2, 8]), compression="zstd")


def save_with_decimals(frame, path):
    areas = pl.Series([Decimal(str(area)) for area in frame["area_km2"]], dtype=pl.Decimal(38, 18))
    frame.with_columns(area_km2=areas).write_parquet(path)


def save_with_padded_names(frame, path):
    frame.rename({"hydro_id": "\ufeffhydro_id", "height_m": " height_m"}).write_parquet(path)


@pytest.mark.parametrize(
    ("save", "rule"),
    [
        (save_with_category, "column-type"),
        (save_with_index, "pandas-index"),
        (save_with_decimals, "column-type"),
        (save_with_padded_names, "column-name-padded"),
    ],
)
def test_a_form_that_the_solver_refuses_is_fixed_to_the_same_values(tmp_path, save, rule):
    case = build(tmp_path, target="0.23")
    wanted = GEOMETRY.with_columns(pl.col("area_km2") + 0.07)
    save(wanted, case / files.GEOMETRY)
    assert set(rules_of(diagnostics(case))) == {rule}
    assert run("validate", case, "--fix").code == 0
    assert pl.read_parquet(case / files.GEOMETRY).equals(wanted)


def test_an_empty_table_may_have_any_types_and_codec(tmp_path):
    case = build(tmp_path)
    no_rows = VALLEY[files.BOUNDS].clear().cast({"hydro_id": pl.Int64})
    no_rows.to_pandas().to_parquet(case / files.BOUNDS)
    assert diagnostics(case) == []


def test_release_0_23_accepts_the_lz4_of_fastparquet(tmp_path):
    case = build(tmp_path, target="0.23")
    fastparquet.write(case / files.GEOMETRY, GEOMETRY.to_pandas(), compression="LZ4")
    assert diagnostics(case) == []


@pytest.mark.parametrize("zone", ["America/Sao_Paulo", "Europe/Oslo"])
@pytest.mark.parametrize("kept_in_utc", [False, True])
def test_local_midnights_become_their_days(tmp_path, zone, kept_in_utc):
    # They span a year, so some are in summer time.
    days = [date(2005, 1, 1) + timedelta(days=61 * n) for n in range(6)]
    starts = pl.Series(days).cast(pl.Datetime).dt.replace_time_zone(zone)
    if kept_in_utc:
        starts = starts.dt.convert_time_zone("UTC")
    case = build(tmp_path)
    history = pl.DataFrame({"hydro_id": 10, "start_date": starts, "value_m3s": 1.0}).cast({"hydro_id": pl.Int32})
    history.write_parquet(case / files.INFLOW_HISTORY)
    run("validate", case, "--fix")
    assert pl.read_parquet(case / files.INFLOW_HISTORY)["start_date"].to_list() == days
