"""What holds for the planes of any plant. These are seeded and quick; `make test-long` runs many more."""

import tempfile
from pathlib import Path

import polars as pl
from hypothesis import given
from hypothesis import strategies as st

from cobre_hydro_cli.case import files
from devtools import cases
from devtools.synthetic import synthetic
from tests.properties.mutations import METHODS, TARGETS
from tests.support import PLANE_FILE, TABLE_FILE, edited, planes_of, produce

SEEDS = st.integers(0, 10**6)
LISTS_IN_ANY_ORDER = {files.HYDROS: "hydros", files.MODELS: "production_models", files.STAGES: "stages"}


def window_start_hm3(plant, selection):
    lowest_hm3 = plant["reservoir"]["min_storage_hm3"]
    useful_hm3 = plant["reservoir"]["max_storage_hm3"] - lowest_hm3
    window = selection["stage_ranges"][0]["fpha_config"]["fitting_window"] or {}
    return window.get("volume_min_hm3", lowest_hm3 + window.get("volume_min_percentile", 0) * useful_hm3)


@given(SEEDS, TARGETS, METHODS)
def test_planes_obey_the_signs_and_give_zero_at_zero_flow(seed, target, method):
    case = edited(target=target, base=synthetic(3, 1, seed, varied=target != "reference", history_years=0))
    with tempfile.TemporaryDirectory() as folder:
        root = cases.save(case, Path(folder))
        output = produce("fit-fpha", root, root / "output", "--target", target, "--method", method)
        planes = planes_of(output / PLANE_FILE)

    for plant, selection in zip(case[files.HYDROS]["hydros"], case[files.MODELS]["production_models"], strict=True):
        gamma_0, gamma_v, gamma_q, gamma_s = planes[plant["id"], 0].T
        assert (gamma_v >= 0).all()
        assert (gamma_q >= 0).all()
        assert (gamma_s <= 0).all()
        for volume_hm3 in (window_start_hm3(plant, selection), plant["reservoir"]["max_storage_hm3"]):
            power_at_zero_flow_mw = (gamma_0 + gamma_v * volume_hm3).min()
            assert abs(power_at_zero_flow_mw) <= 1e-9 * plant["generation"]["max_generation_mw"]


def shuffle(case, random):
    for file, content in case.items():
        if isinstance(content, pl.DataFrame):
            shuffled_rows = content.sample(fraction=1, shuffle=True, seed=random.randrange(1000))
            case[file] = shuffled_rows.select(reversed(content.columns))
        elif file in LISTS_IN_ANY_ORDER:
            random.shuffle(content[LISTS_IN_ANY_ORDER[file]])


def resolved_bytes(case, method):
    with tempfile.TemporaryDirectory() as folder:
        output = produce("resolve", cases.save(case, Path(folder, "case")), Path(folder, "output"), "--method", method)
        return [(output / file).read_bytes() for file in (PLANE_FILE, TABLE_FILE)]


@given(SEEDS, st.randoms(use_true_random=False), METHODS)
def test_input_order_changes_nothing(seed, random, method):
    case = synthetic(4, 2, seed, varied=True, history_years=1)
    case[files.MODELS]["fpha_plane_reduction"] = {"method": "distance", "tolerance_pct": 0.01, "n_samples": 20}
    in_order = resolved_bytes(case, method)
    shuffle(case, random)
    assert resolved_bytes(case, method) == in_order
