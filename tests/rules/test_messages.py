"""What the findings say, how grave they are, and that one run reports them all."""

from itertools import product

import polars as pl
import pytest

from cobre_hydro_cli.case import files
from devtools import cases
from devtools.synthetic import synthetic
from tests.builders.edits import bound, cell, change, constant, delete, model, plant, put, row, text
from tests.rules.breaks.common import EQUIVALENT, window
from tests.support import build, diagnostics, edited, run


def text_of_only_finding(root, edit):
    (finding,) = diagnostics(build(root, edit, "0.18"), "--target", "0.18")
    return f"{finding['message']} | {finding['help']}"


@pytest.mark.parametrize(
    ("edit", "expected"),
    [
        (
            plant("4/downstream_id", 12),
            "Cedar Gorge (id 12) -> Dogwood Run (id 13) -> Elm Falls (id 14) -> Cedar Gorge (id 12)",
        ),
        (plant("0/bus_id", 1), "`bus_id` moved into `unit_groups` in release 0.13"),
        (plant("0/spillage", {}), "`spillage` was added in release 0.23"),
        (text(files.HYDROS, '"tailrace"', '"tailrase"'), "Did you mean `tailrace`?"),
        (text(files.HYDROS, '"reservoir"', '"Reservoir"'), "case-sensitive"),
        (plant("2/tailrace/type", "polinomial"), "Did you mean `polynomial`?"),
        (model("2/stage_ranges/0/model", "FPHA"), "Did you mean `fpha`?"),
        (plant("2/tailrace", {"type": "piecewise"}), "`tailrace` lacks `points`"),
        (plant("3/hydraulic_losses", {"type": "constant", "value": 1}), "Did you mean `value_m`?"),
        (plant("2/efficiency/value", 91), "for 91%, write 0.91"),
        (plant("1/downstream_id", 12.0), "Write 12, with no decimal point"),
        (plant("4/downstream_id", {}), "Write null"),
        (plant("1/outflow/max_outflow_m3s", "NA"), "Write null"),
        (plant("2/efficiency", 0.9), 'Write {"type": "constant", "value": ...}'),
        (plant("1/evaporation", []), "Write null"),
        (plant("1/reservoir"), '"reservoir": {"min_storage_hm3": ..., "max_storage_hm3": ...}'),
        (plant("2/efficiency"), '"efficiency": {"type": "constant", "value": ...}'),
        (delete(files.BUSES), '{"buses": [{"id": ..., "name": "...", "operational_start_date": "YYYY-MM-DD"}]}'),
        (bound(11, 1, max_turbined_m3s=99999.0), "99999 looks like a placeholder. Lower `max_turbined_m3s`"),
        (put(files.INITIAL, "storage/2/value_hm3", 65), "percentage of the useful volume, write 1440"),
        (
            model("0/stage_ranges", [constant(1, 1, 0.7)]),
            f"no productivity at stages 0, 2-3, in {files.MODELS} or in {files.PRODUCTIVITY}",
        ),
        (
            row(files.PRODUCTIVITY, hydro_id=10, **{EQUIVALENT: 0.7}),
            f"stages 0-3 is given twice: 0.74 in {files.MODELS} and 0.7 in {files.PRODUCTIVITY}",
        ),
    ],
)
def test_the_message_says_what_to_change(tmp_path, edit, expected):
    assert expected in text_of_only_finding(tmp_path, edit)


def test_one_run_reports_every_fault(tmp_path):
    edit = (
        plant("0/outflow/min_outflow_m3s", 900)
        + plant("0/diversion/max_flow_m3s", "15")
        + plant("0/owner", "us")
        + plant("1/reservoir")
        + plant("3/efficiency/value", 89)
        + cell(files.GEOMETRY, 2, height_m=390.0)
        + change(files.PENALTIES, lambda _: b"{")
    )
    found = diagnostics(build(tmp_path, edit))
    assert sorted((finding["rule"], finding["hydro_id"]) for finding in found) == [
        ("efficiency-out-of-range", 13),
        ("geometry-not-monotonic", 12),
        ("json-syntax", None),
        ("key-missing", 11),
        ("key-unknown", 10),
        ("limits-inverted", 10),
        ("value-type", 10),
    ]


@pytest.mark.parametrize(
    ("edit", "severities_by_target"),
    [
        (window(volume_max_percentile=95), {"reference": ["warning"], "0.9": ["error"]}),
        (
            put(files.INITIAL, "storage/1/value_hm3", 130),
            {"reference": ["warning"], "0.18": ["warning"], "0.19": ["error"]},
        ),
        (plant("2/entry_stage_id", 2), {"0.13": ["error"], "0.14": []}),
    ],
)
def test_severity_follows_the_target(tmp_path, edit, severities_by_target):
    for target, severities in severities_by_target.items():
        found = diagnostics(build(tmp_path / target, edit, target), "--target", target)
        assert [finding["severity"] for finding in found] == severities


def chain_of_plants(size):
    """Return a case of two stages in which each plant flows into the next, and has a productivity of 0.5."""
    case = edited(base=synthetic(1, 2, history_years=0))
    template = case[files.HYDROS]["hydros"][0]
    template["generation"]["model"] = "constant_productivity"
    del template["evaporation"]
    hydro_ids = range(size)

    plants = [template | {"id": hydro_id, "downstream_id": hydro_id + 1} for hydro_id in hydro_ids]
    plants[-1]["downstream_id"] = None
    case[files.HYDROS] = {"hydros": plants}

    selection = {"selection_mode": "stage_ranges", "stage_ranges": [constant(0, None, 0.5)]}
    case[files.MODELS] = {"production_models": [{"hydro_id": hydro_id, **selection} for hydro_id in hydro_ids]}

    volume_hm3 = template["reservoir"]["min_storage_hm3"]
    storage = [{"hydro_id": hydro_id, "value_hm3": volume_hm3} for hydro_id in hydro_ids]
    case[files.INITIAL] = {"storage": storage, "filling_storage": []}

    inflows = [(hydro_id, stage_id, 0.01, 0.0) for hydro_id, stage_id in product(hydro_ids, (0, 1))]
    case[files.INFLOW_STATS] = pl.DataFrame(inflows, case[files.INFLOW_STATS].schema, orient="row")
    return case


def test_productivity_adds_up_along_a_chain_of_ten_thousand_plants(tmp_path):
    done = run("show", cases.save(chain_of_plants(10_000), tmp_path))
    assert done.code == 0
    assert done.out.splitlines()[-1].endswith("5000.000")


def test_a_cycle_of_ten_thousand_plants_gives_one_short_error(tmp_path):
    case = chain_of_plants(10_000)
    case[files.HYDROS]["hydros"][-1]["downstream_id"] = 0
    found = diagnostics(cases.save(case, tmp_path))
    (error,) = [finding for finding in found if finding["severity"] == "error"]
    assert error["rule"] == "cascade-cycle"
    assert len(error["message"]) < 1000
