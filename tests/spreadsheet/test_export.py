import polars as pl
import pytest

from tests.builders.edits import plant
from tests.spreadsheet.support import exported
from tests.support import build, run

GEOMETRY = ("--table", "system/hydro_geometry.parquet", "--format", "csv")


@pytest.mark.parametrize(
    ("value", "cell"),
    [
        ("=1+1", "'=1+1"),
        (" @A1", "' @A1"),
        ("-1+A1", "'-1+A1"),
        ("'+1", "''+1"),
        ("a;=1+1", "a;'=1+1"),
        (" '=1", "' '=1"),
        ("a=1", "a=1"),
        ("a\r=1", '"a\n=1"'),
        ("-5", "-5"),
        (-1.5e-07, "-1.5e-07"),
        (-1, "-1"),
    ],
)
def test_no_cell_is_a_formula(value, cell):
    assert exported(pl.DataFrame({"=name": [value]})) == f"'=name\n{cell}\n"


def test_the_name_of_a_plant_is_no_formula(tmp_path):
    build(tmp_path, plant("0/name", "=1+1"))
    assert ",'=1+1," in run("show", ".", "--format", "csv").out


def test_the_form_for_a_spreadsheet_in_portuguese(tmp_path):
    build(tmp_path)
    text = run("show", *GEOMETRY, "--decimal", "comma").out
    assert text.startswith("\ufeffhydro_id;volume_hm3;height_m;area_km2\n12;400,0;380,0;30,0\n")
    assert run("show", *GEOMETRY, "--decimal", "comma", "--output", "out.csv").out == ""
    assert (tmp_path / "out.csv").read_bytes() == text.encode()


def test_the_options_of_the_export_are_refused_elsewhere(tmp_path):
    build(tmp_path)
    assert "ends in .csv" in run("show", *GEOMETRY, "--output", "system/hydro_geometry.parquet").err
    assert "--format csv" in run("show", ".", "--decimal", "comma").err
