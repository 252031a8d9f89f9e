"""A plant's geometry against itself and against its storage limits."""

from __future__ import annotations

from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.record import plant_place
from cobre_hydro_cli.findings import Fault, Place, RelatedValue
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.rules import factors, tolerances
from cobre_hydro_cli.rules.helpers import by_plant
from cobre_hydro_cli.rules.plausibility import places
from cobre_hydro_cli.rules.plausibility.diagnosis import over
from cobre_hydro_cli.rules.rule import WARNING, Faults, Merging, Phase, rule
from cobre_hydro_cli.text import about, exact

_NEEDS = (files.HYDROS, files.GEOMETRY)
_EXPLAINED = ("value-placeholder", "tables-swapped")
_EXACTLY = 1.001
_SMALL_HM3 = 1.0  # converters write such a volume for none


@rule(
    "geometry-row-off",
    WARNING,
    what="The first or last row of a plant's geometry breaks from the shape of the others.",
    why="A slip in a middle row breaks the order and is refused. At an end it passes, and bends the whole fit.",
    bad="heights 380, 391, 398, 4040",
    good="heights 380, 391, 398, 404",
    needs=_NEEDS,
    unless=_EXPLAINED,
    tolerances=(tolerances.AREA_STEP,),
    phase=Phase.PHYSICS,
    merging=Merging.BY_PLANT_AND_TABLE,
)
def geometry_row_off(study: Study) -> Faults:
    steps, usual = study.lake_steps, pl.col("ratio").median().over("hydro_id")
    steps = steps.with_columns(off=pl.col("ratio") / usual, size=pl.len().over("hydro_id"))
    off, band = pl.col("off"), tolerances.AREA_STEP
    is_odd = off.is_finite() & (off > 0) & ~off.is_between(band.low, band.high)
    ends = steps.filter(is_odd, is_odd.sum().over("hydro_id") == 1, pl.col("size") > 2)
    for step, _ in by_plant(ends):
        rows = study.case.tables[files.GEOMETRY].filter(hydro_id=step["hydro_id"]).sort("volume_hm3")
        if step["row"] not in (rows["row"][1], rows["row"][-1]):
            continue
        odd, near, far = (rows if step["row"] == rows["row"][1] else rows.reverse()).head(3).iter_rows(named=True)
        leaps = {
            name: over(abs(odd[name] - near[name]), abs(near[name] - far[name]))
            for name in (("height_m", "area_km2") if step["off"] > 1 else ("volume_hm3",))
        }
        name = max(leaps, key=lambda name: leaps[name] if abs(odd[name] - near[name]) > 0.02 * near[name] else 0)
        if name == "volume_hm3" and odd[name] < near[name]:  # many tables start with a row at no volume
            continue
        message = f"`{name}` is {exact(odd[name])} here, after {exact(far[name])} and {exact(near[name])}"
        remedy = f"{factors.hint(name, odd[name], 2 * near[name] - far[name])}Check this row against its source."
        related = (RelatedValue(Place(files.GEOMETRY, row=near["row"]), "the row beside it"),)
        yield Fault(Place(files.GEOMETRY, row=odd["row"]), odd["hydro_id"], message, remedy, related)


@rule(
    "storage-disagrees",
    WARNING,
    what="A storage limit and that end of the geometry are far apart, either way, or exactly a known factor apart.",
    why="The plant stores water that its lake cannot hold, or uses a corner of it, at the wrong head.",
    bad="storage from 40 to 2000 hm3, geometry from 400 to 2000",
    good="storage from 400 to 2000 hm3",
    needs=_NEEDS,
    unless=(*_EXPLAINED, "geometry-row-off"),
    tolerances=(tolerances.STORAGE, tolerances.POND),
    phase=Phase.PHYSICS,
    merging=Merging.BY_PLANT_AND_TABLE,
)
def storage_disagrees(study: Study) -> Faults:
    for hydro_id in study.forebays.keys() & study.case.plants.keys():
        plant, volumes = study.case.plants[hydro_id], study.forebays[hydro_id].x.tolist()
        limits, ends = (plant.reservoir.min_storage_hm3, plant.reservoir.max_storage_hm3), (volumes[0], volumes[-1])
        is_pond = len(volumes) == 1 or limits[1] <= 1.01 * limits[0]
        band = tolerances.POND if is_pond else tolerances.STORAGE
        low, high = (over(end, limit) if min(end, limit) > 0 else 1.0 for end, limit in zip(ends, limits, strict=True))
        exact_low, exact_high = (factors.nearest("hm3", ratio, 1.0, _EXACTLY) for ratio in (low, high))
        high_is_off = (exact_high or not band.allows(high)) and max(ends[1], limits[1]) > _SMALL_HM3
        # A table may start below the dead volume, at any fraction of it but an exact tenth.
        low_is_off = (
            not is_pond and ends[0] > _SMALL_HM3 and (low > 1 / band.low or (exact_low and abs(high - 1) < 1e-3))
        )
        if len(volumes) == 1 and factors.nearest("hm3", limits[1], limits[0], _EXACTLY) and limits[0] > _SMALL_HM3:
            high_is_off, low_is_off = low * high < 1, True  # one row, so the limits were meant to be equal
        if not (high_is_off or low_is_off):
            continue
        rows, reservoir = places.rows_of(study, files.GEOMETRY, hydro_id), plant_place(plant, "reservoir")
        spans = [f"{exact(a)} hm3" if a == b else f"{exact(a)} to {exact(b)} hm3" for a, b in (limits, ends)]
        message = f"its storage is {spans[0]}, but its geometry covers {spans[1]}"
        if _geometry_is_odd(study, hydro_id, limits[1], ends[1]) and high_is_off:
            remedy = f"{factors.hint('hm3', ends[1], limits[1])}Check `volume_hm3` in these rows."
            yield Fault(rows, hydro_id, message, remedy, (RelatedValue(reservoir, f"storage {spans[0]}"),))
        else:
            end, key = (1, "max_storage_hm3") if high_is_off else (0, "min_storage_hm3")
            remedy = f"{factors.hint(key, limits[end], ends[end])}Check `{key}` first; if it is right, the geometry."
            yield Fault(reservoir.at(key), hydro_id, message, remedy, (RelatedValue(rows, f"geometry {spans[1]}"),))


def _geometry_is_odd(study: Study, hydro_id: int, limit_hm3: float, end_hm3: float) -> bool:
    """The areas say which of the two volumes the lake has."""
    ratio = study.area_ratios.get(hydro_id)
    if ratio is not None:
        return not tolerances.AREA.allows(ratio) and tolerances.AREA.allows(ratio * end_hm3 / limit_hm3)
    area = float(study.case.tables[files.GEOMETRY].filter(hydro_id=hydro_id)["area_km2"].to_numpy().max())
    misses = [max(over(volume, 11 * area), over(11 * area, volume)) for volume in (end_hm3, limit_hm3)]
    return misses[0] > misses[1]  # a mean depth of 11 m is usual


@rule(
    "area-disagrees",
    WARNING,
    what="A lake's area does not go with its volumes and heights.",
    why="Evaporation is area times a coefficient, so it is as wrong as the area.",
    bad="area_km2 3000 to 8800, for 1,600 hm3 in 24 m",
    good="area_km2 30 to 88",
    needs=_NEEDS,
    unless=(*_EXPLAINED, "geometry-row-off", "storage-disagrees", "head-disagrees"),
    tolerances=(tolerances.AREA, tolerances.DEPTH),
    phase=Phase.PHYSICS,
    merging=Merging.BY_PLANT_AND_TABLE,
)
def area_disagrees(study: Study) -> Faults:
    tops = study.case.tables[files.GEOMETRY].sort("hydro_id", "volume_hm3").unique("hydro_id", keep="last")
    for row, hydro_id, volume, _, area in tops.iter_rows():
        if not area:
            plant = study.case.plants.get(hydro_id)
            if not (
                plant and plant.evaporation and any(plant.evaporation.coefficients_mm) and volume > 10 * _SMALL_HM3
            ):
                continue
            said, remedy = "so nothing evaporates, though it has coefficients", ""
        elif (ratio := study.area_ratios.get(hydro_id)) is not None and not tolerances.AREA.allows(ratio):
            said = f"over its heights that holds {about(ratio)} times the volume that it gains"
            remedy = factors.hint("km2", area, area / ratio, 2.0)
        elif ratio is None and volume > _SMALL_HM3 and not tolerances.DEPTH.allows(volume / area):
            said = f"with {exact(volume)} hm3 the lake would be {about(volume / area)} m deep"
            remedy = factors.hint("km2", area, volume / 11, 2.0)
        else:
            continue
        message = f"its area reaches {exact(area)} km2, and {said}"
        yield Fault(Place(files.GEOMETRY, row=row), hydro_id, message, f"{remedy}Check `area_km2`, then the heights.")
