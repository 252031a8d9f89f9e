"""Changes that leave the case sound in every release."""

from cobre_hydro_cli.case.files import GEOMETRY, HYDROS, INITIAL, PLANES
from tests.builders.edits import bound, change, codec, constant, filling, limit, model, plant, put, row, span

SOUND = {
    "two basins": plant("1/downstream_id", None),
    "null blocks": plant("1/tailrace", None) + plant("1/filling", None) + plant("1/exit_stage_id", None),
    "rain": plant("2/evaporation/coefficients_mm", [-15] * 12),
    "outage": model("0/stage_ranges/0/productivity_mw_per_m3s", 0),
    "filling just fast enough": filling(rate=3.795),
    "filling rate by stage": filling(rate=0.0) + bound(11, 0, filling_min_rate_m3s=9.0),
    "limit split over rows": bound(10, 1, min_outflow_m3s=8.0),
    "limit at the plant's, but for rounding": bound(11, 1, max_turbined_m3s=60.00000001),
    "initial storage at the limit, but for rounding": put(INITIAL, "storage/1/value_hm3", 120.00000001),
    "stage planes over default": row(
        PLANES, hydro_id=14, stage_id=2, plane_id=0, gamma_0=1, gamma_v=0, gamma_q=0.4, gamma_s=0
    ),
    "constant stages beside precomputed": model(
        "4/stage_ranges", [span(0, 1, source="precomputed"), constant(2, None, 0.4)]
    ),
    "ranges out of order": model("0/stage_ranges", [constant(2, 60, 0.71), constant(0, 1, 0.74)]),
    "geometry in reverse": change(GEOMETRY, lambda table: table.reverse()),
    "no compression": codec(GEOMETRY, "uncompressed"),
    "schema key": put(HYDROS, "$schema", "https://example.invalid/hydros.schema.json"),
    "a copy set aside": change("system_old/tailrace_curves.parquet", lambda _: b"x"),
    "no capacity": limit(1, "max_turbined_m3s", 0) + limit(1, "max_generation_mw", 0),
}
