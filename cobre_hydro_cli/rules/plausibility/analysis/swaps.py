"""Find pairs of plants whose rows in one table are under each other's id."""

from __future__ import annotations

from collections.abc import Collection
from itertools import combinations

from msgspec import Struct
from msgspec.structs import replace

from cobre_hydro_cli.case import files
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.rules.plausibility.analysis.consistency import is_consistent
from cobre_hydro_cli.rules.plausibility.analysis.geometry import storage_tolerance
from cobre_hydro_cli.rules.plausibility.analysis.ratios import ratio_of

MAX_SUSPECT_PLANTS = 60  # If more plants than this disagree with their tables, the fault is not a swap.


class Swap(Struct, frozen=True):
    file: str
    first_id: int
    second_id: int


def find_swaps(study: Study, inconsistent_ids: Collection[int]) -> list[Swap]:
    """Return the pairs of suspect plants in which each plant agrees with the other's rows."""
    if not inconsistent_ids:
        return []
    suspect_ids = set(inconsistent_ids)
    for hydro_id in study.figures.keys() & study.forebays.keys():
        if not _storage_fits_geometry(study, hydro_id, hydro_id):
            suspect_ids.add(hydro_id)
    if len(suspect_ids) > MAX_SUSPECT_PLANTS:
        return []

    fits_by_file = {
        files.GEOMETRY: _fits_geometry,
        files.CURVES: _fits_tailrace_curves,
        files.PRODUCTIVITY: _fits_productivity,
    }
    swaps = []
    for file, fits in fits_by_file.items():
        ids_in_table = suspect_ids.intersection(study.case.tables[file]["hydro_id"].unique())
        for first_id, second_id in combinations(sorted(ids_in_table), 2):
            if first_id not in suspect_ids or second_id not in suspect_ids:
                continue  # An earlier swap explains one of the two.
            if fits(study, first_id, second_id) and fits(study, second_id, first_id):
                swaps.append(Swap(file, first_id, second_id))
                suspect_ids -= {first_id, second_id}
    return swaps


def _storage_fits_geometry(study: Study, hydro_id: int, geometry_id: int) -> bool:
    reservoir = study.case.plants[hydro_id].reservoir
    forebay = study.forebays[geometry_id]
    largest_volume_hm3 = forebay.x[-1]
    return storage_tolerance(reservoir, forebay).allows(ratio_of(largest_volume_hm3, reservoir.max_storage_hm3))


def _fits_geometry(study: Study, hydro_id: int, other_id: int) -> bool:
    """Return whether the plant would be consistent with the other plant's geometry."""
    if not _storage_fits_geometry(study, hydro_id, other_id):
        return False
    # The other plant's reference volume says nothing about this one. So three levels are tried:
    # the level at this plant's maximum storage, and the lowest and highest levels of the geometry.
    forebay = study.forebays[other_id]
    max_storage_hm3 = study.case.plants[hydro_id].reservoir.max_storage_hm3
    levels_m = [forebay.at(max_storage_hm3), forebay.level_m[0], forebay.level_m[-1]]
    figures = study.figures[hydro_id]
    return any(is_consistent(replace(figures, forebay_m=float(level_m))) for level_m in levels_m)


def _fits_tailrace_curves(study: Study, hydro_id: int, other_id: int) -> bool:
    other = study.figures[other_id]
    return is_consistent(replace(study.figures[hydro_id], curves_tailrace_m=other.curves_tailrace_m))


def _fits_productivity(study: Study, hydro_id: int, other_id: int) -> bool:
    other = study.figures[other_id]
    return is_consistent(replace(study.figures[hydro_id], productivity_mw_per_m3s=other.productivity_mw_per_m3s))
