import io

import polars as pl
import pyarrow.parquet as pq
import pytest

from cobre_hydro_cli.case import files
from cobre_hydro_cli.parsers import parquet
from cobre_hydro_cli.parsers.source import Folder
from tests.builders.edits import change
from tests.support import VALLEY, build, spawn

TABLE = pl.select(hydro_id=pl.int_range(30_000, dtype=pl.Int32) // 7, note=pl.lit(None, pl.String), list=pl.lit([1, 2]))


@pytest.mark.parametrize("rows", [0, 30_000])
@pytest.mark.parametrize(
    "options",
    [{}, {"data_page_version": "2.0"}, {"use_dictionary": False, "data_page_size": 999, "row_group_size": 7000}],
)
def test_the_layouts_of_other_writers_are_read(tmp_path, rows, options):
    table = TABLE.head(rows)
    pq.write_table(table.to_arrow(), tmp_path / "table.parquet", **options)
    opened = parquet.open_parquet(Folder(tmp_path), "table.parquet")
    assert parquet.read_frame(opened).equals(table)


def test_a_page_that_claims_a_negative_size_is_refused_before_polars_aborts(tmp_path):
    buffer = io.BytesIO()
    VALLEY[files.GEOMETRY].write_parquet(buffer, compression="uncompressed")
    # These bytes open field 5 of a page header and then its field 1, which is the number of values.
    seven_values = b"\x2c\x15\x0e"
    minus_eight_values = b"\x2c\x15\x0f"
    assert seven_values in buffer.getvalue()
    damaged = buffer.getvalue().replace(seven_values, minus_eight_values)

    # An abort would end the whole test run, so this gets a process of its own.
    done = spawn("validate", build(tmp_path, change(files.GEOMETRY, lambda _: damaged)))
    assert done.returncode == 1
    assert "corrupt" in done.stdout
