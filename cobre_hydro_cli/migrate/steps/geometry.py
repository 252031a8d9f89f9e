"""From 0.23 the geometry of a plant with computed planes must cover its storage limits.

In older releases, the planes continued along their slope beyond the geometry, so the geometry is extended in that way.
Rows that repeat the last height would change the head, and describe a reservoir that gains volume without rising.
"""

from __future__ import annotations

from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.formats.columns import TABLES
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.migrate.draft import Draft
from cobre_hydro_cli.migrate.notes import Remarks, assumed, behaves_differently, changed
from cobre_hydro_cli.migrate.steps.storage_limits import constraints_read_storage_limits
from cobre_hydro_cli.rounding import slack


def geometry_spans_storage(draft: Draft) -> Remarks:
    hydro_ids = sorted(draft.old.schedule.computed_plants & draft.old.forebays.keys())
    yield from _move_single_rows(draft, hydro_ids)
    yield from _extend_to_storage_limits(draft, hydro_ids)


def _move_single_rows(draft: Draft, hydro_ids: list[int]) -> Remarks:
    """Move each geometry of one row to the plant's fixed storage. Such a row has no slope, and only gives the level."""
    moved_plants = []
    for hydro_id in hydro_ids:
        storage_hm3, maximum_hm3 = _storage_limits_hm3(draft, hydro_id)
        volumes_hm3 = _curve(draft, hydro_id)["volume_hm3"]
        is_fixed = maximum_hm3 - storage_hm3 <= slack(maximum_hm3)
        if is_fixed and len(volumes_hm3) == 1 and abs(volumes_hm3[0] - storage_hm3) > slack(storage_hm3):
            new_volumes_hm3 = pl.when(hydro_id=hydro_id).then(storage_hm3).otherwise("volume_hm3")
            draft.put_table(files.GEOMETRY, draft.table(files.GEOMETRY).with_columns(volume_hm3=new_volumes_hm3))
            moved_plants.append(hydro_id)
    if moved_plants:
        names = draft.plant_names(moved_plants)
        yield changed(files.GEOMETRY, f"set `volume_hm3` in the only row of {names} to the fixed storage")


def _extend_to_storage_limits(draft: Draft, hydro_ids: list[int]) -> Remarks:
    new_rows = []
    for hydro_id in hydro_ids:
        minimum_hm3, maximum_hm3 = _storage_limits_hm3(draft, hydro_id)
        curve = _curve(draft, hydro_id)
        if curve["volume_hm3"][0] > minimum_hm3 + slack(minimum_hm3):
            new_rows.append(_row_beyond(curve, minimum_hm3))
        if curve["volume_hm3"][-1] < maximum_hm3 - slack(maximum_hm3):
            new_rows.append(_row_beyond(curve.reverse(), maximum_hm3))
    if not new_rows:
        return

    geometry = draft.table(files.GEOMETRY)
    extended = pl.concat([geometry, *new_rows], how="diagonal")
    was_sorted = geometry.equals(geometry.sort("hydro_id", "volume_hm3"))
    if was_sorted:
        extended = extended.sort("hydro_id", "volume_hm3")
    draft.put_table(files.GEOMETRY, extended)

    extended_plants = [row["hydro_id"].item() for row in new_rows]
    choice = (
        f"the geometry of {draft.plant_names(extended_plants)} is extended to the storage limits, with the slope of "
        "its nearest rows"
    )
    yield assumed(files.GEOMETRY, choice, "the geometry must now cover those limits")
    constrained_plants = [hydro_id for hydro_id in extended_plants if constraints_read_storage_limits(draft, hydro_id)]
    if constrained_plants:
        names = draft.plant_names(constrained_plants)
        message = f"a parameter that integrates the productivity of {names} now includes the added heights"
        yield behaves_differently(files.GEOMETRY, message)


def _row_beyond(curve: pl.DataFrame, volume_hm3: float) -> pl.DataFrame:
    """Return a row for a volume beyond the first row of the curve.

    It has the area of that row, so that evaporation stays the same. Its height follows the slope of the first rows.
    """
    volumes_hm3 = curve["volume_hm3"]
    heights_m = curve["height_m"]
    slope_m_per_hm3 = 0.0
    if curve.height > 1:
        slope_m_per_hm3 = (heights_m[1] - heights_m[0]) / (volumes_hm3[1] - volumes_hm3[0])
    height_m = heights_m[0] + slope_m_per_hm3 * (volume_hm3 - volumes_hm3[0])
    # The solver refuses a negative height.
    return curve.head(1).with_columns(volume_hm3=volume_hm3, height_m=max(height_m, 0.0))


def _curve(draft: Draft, hydro_id: int) -> pl.DataFrame:
    """Return the plant's rows by rising volume, without the user's own columns."""
    solver_columns = [column.name for column in TABLES[files.GEOMETRY]]
    return draft.table(files.GEOMETRY).filter(hydro_id=hydro_id).sort("volume_hm3").select(solver_columns)


def _storage_limits_hm3(draft: Draft, hydro_id: int) -> tuple[float, float]:
    reservoir = draft.plants()[hydro_id]["reservoir"]
    return float(reservoir["min_storage_hm3"]), float(reservoir["max_storage_hm3"])
