"""One plant's data under another's id."""

from __future__ import annotations

from functools import lru_cache
from itertools import combinations

from msgspec.structs import replace

from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.record import plant_place
from cobre_hydro_cli.findings import Fault, RelatedValue
from cobre_hydro_cli.resolve.figures import Figures
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.rules import tolerances
from cobre_hydro_cli.rules.helpers import repeats
from cobre_hydro_cli.rules.plausibility import places
from cobre_hydro_cli.rules.plausibility.diagnosis import blamed, is_sound, over
from cobre_hydro_cli.rules.rule import WARNING, Faults, Merging, Phase, rule

_MOST_SUSPECTS = 60  # with more, the fault is not a swap
# The figures that each table gives.
_TABLES = {
    files.GEOMETRY: ("forebay_m", "lake_m"),
    files.CURVES: ("curves_m", "family_levels_m"),
    files.PRODUCTIVITY: ("stated_mw_per_m3s",),
}


@rule(
    "plant-entered-twice",
    WARNING,
    what="Two plants have the same size, and the same name or the same tailrace level.",
    why="The study counts its power and its water twice.",
    bad="Cedar Gorge as ids 12 and 15",
    good="one of them",
    phase=Phase.PHYSICS,
    merging=Merging.BY_PLANT_AND_TABLE,
)
def plant_entered_twice(study: Study) -> Faults:
    keyed = []
    for plant in study.case.plants.values():
        size = plant.reservoir, plant.generation.max_turbined_m3s, plant.generation.max_generation_mw
        level_m = study.figures[plant.id].tailrace_m if plant.id in study.figures else 0.0
        marks = [plant.name.strip().casefold(), level_m if level_m > 0 and size[2] > 0 else None]
        keyed += [((size, mark), plant) for mark in marks if mark]
    for again, first in repeats(keyed):
        message = f"it has the storage and machines of {study.case.label(first.id)}"
        remedy = "Remove one from every file or, if it began as a copy, give it its own data."
        related = (RelatedValue(plant_place(first), "the other"),)
        yield Fault(plant_place(again), again.id, message, remedy, related, others=(first.id,))


def _fits(study: Study, hydro_id: int, lake_of: int) -> bool:
    """Whether the plant's storage goes with that plant's geometry."""
    reservoir, volumes = study.case.plants[hydro_id].reservoir, study.forebays[lake_of].x
    is_pond = len(volumes) == 1 or reservoir.min_storage_hm3 == reservoir.max_storage_hm3
    return (tolerances.POND if is_pond else tolerances.STORAGE).allows(over(volumes[-1], reservoir.max_storage_hm3))


def _mends(study: Study, file: str, hydro_id: int, other: int) -> bool:
    own, theirs = study.figures[hydro_id], study.figures[other]
    taken: Figures = replace(own, **{name: getattr(theirs, name) for name in _TABLES[file]})
    if file == files.GEOMETRY:  # the other's reference volume is not this plant's, so either end may serve
        levels = (
            float(study.forebays[other].at(study.case.plants[hydro_id].reservoir.max_storage_hm3)),
            *theirs.lake_m,
        )
        return _fits(study, hydro_id, other) and any(is_sound(replace(taken, forebay_m=level)) for level in levels)
    return is_sound(taken)


@lru_cache(maxsize=1)
def swaps(study: Study) -> list[tuple[str, int, int]]:
    if not (odd := set(blamed(study))):
        return []
    found = []
    odd |= {plant for plant in study.figures.keys() & study.forebays.keys() if not _fits(study, plant, plant)}
    for file in _TABLES if len(odd) <= _MOST_SUSPECTS else ():
        for one, other in combinations(sorted(odd.intersection(study.case.tables[file]["hydro_id"].unique())), 2):
            if {one, other} <= odd and _mends(study, file, one, other) and _mends(study, file, other, one):
                odd -= {one, other}
                found.append((file, one, other))
    return found


@rule(
    "tables-swapped",
    WARNING,
    what="Two plants disagree with their geometry, tailrace curves or productivity, and each agrees with the other's.",
    why="Ids were mixed up, as when a table is built from another numbering.",
    bad="the geometry of plant 12 under id 14, and that of 14 under 12",
    good="each under its own id",
    needs=(files.HYDROS, files.STAGES),
    phase=Phase.PHYSICS,
    merging=Merging.BY_PLANT_AND_TABLE,
)
def tables_swapped(study: Study) -> Faults:
    for file, one, other in swaps(study):
        message = f"its rows fit {study.case.label(other)}, and that plant's rows fit it"
        related = (RelatedValue(places.rows_of(study, file, other), f"the rows of {study.case.label(other)}"),)
        remedy = f"Exchange ids {one} and {other} in this table."
        yield Fault(places.rows_of(study, file, one), one, message, remedy, related, others=(other,))
