"""What a plant's geometry says about the size of its reservoir."""

from __future__ import annotations

from collections.abc import Mapping

from cobre_hydro_cli.case.formats.hydros import Plant, Reservoir
from cobre_hydro_cli.fpha.surface import Curve
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.rules import tolerances
from cobre_hydro_cli.rules.tolerances import Tolerance

# Storage limits within this ratio of each other differ only by rounding, and leave no water to regulate.
RUN_OF_RIVER_STORAGE_RATIO = 1.01

USUAL_DEPTH_M = 11  # The usual mean depth of a reservoir, which is its volume in hm3 over its area in km2.
DUMMY_VOLUME_HM3 = 1.0  # Converters write a volume up to this for a plant that has no reservoir.


def is_run_of_river(reservoir: Reservoir, forebay: Curve) -> bool:
    has_one_row = len(forebay.x) == 1
    return has_one_row or reservoir.max_storage_hm3 <= RUN_OF_RIVER_STORAGE_RATIO * reservoir.min_storage_hm3


def storage_tolerance(reservoir: Reservoir, forebay: Curve) -> Tolerance:
    """Return the tolerance for the ratio of a volume at an end of the geometry to the storage limit at that end."""
    if is_run_of_river(reservoir, forebay):
        return tolerances.RUN_OF_RIVER_STORAGE
    return tolerances.STORAGE


def rows_in_use(geometry: pl.DataFrame, plants: Mapping[int, Plant]) -> pl.DataFrame:
    """Return the geometry without the rows that the storage never reaches.

    Curves often go on far above the highest regulated level, and end in a made-up row that no flood can reach.
    """
    limits_hm3 = {plant.id: plant.reservoir.max_storage_hm3 for plant in plants.values()}
    limit_hm3 = pl.col("hydro_id").replace_strict(limits_hm3, default=None, return_dtype=pl.Float64)
    volume_hm3 = pl.col("volume_hm3")
    follows_limit = volume_hm3.shift().over("hydro_id") >= limit_hm3
    # A limit below the second row is more likely to be wrong, or in another unit, than to be the top of the range.
    has_step_in_use = (volume_hm3 <= limit_hm3).sum().over("hydro_id") >= 2
    is_unused = (follows_limit & has_step_in_use).fill_null(False)
    return geometry.sort("hydro_id", "volume_hm3").filter(~is_unused)


def area_ratios(geometry_steps: pl.DataFrame) -> dict[int, float]:
    """Return, by plant, the ratio of the volume that its areas and heights imply to the volume that its rows gain.

    A reservoir with one level, or with no area, has no such ratio.
    """
    ratios = geometry_steps.group_by("hydro_id").agg(ratio=pl.sum("implied_hm3") / pl.sum("gained_hm3"))
    usable_ratios = ratios.filter(pl.col("ratio").is_finite(), pl.col("ratio") > 0)
    return dict(usable_ratios.iter_rows())
