"""Rules that compare a plant's geometry with itself and with the plant's storage limits."""

from __future__ import annotations

from enum import Enum

from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.formats.hydros import Plant, Reservoir
from cobre_hydro_cli.case.record import plant_place
from cobre_hydro_cli.findings import Fault, Place, RelatedValue
from cobre_hydro_cli.fpha.surface import Curve
from cobre_hydro_cli.rules import factors, fields, tolerances
from cobre_hydro_cli.rules.helpers import Row
from cobre_hydro_cli.rules.plausibility import places
from cobre_hydro_cli.rules.plausibility.analysis import geometry
from cobre_hydro_cli.rules.plausibility.analysis.end_rows import OddCell
from cobre_hydro_cli.rules.plausibility.analysis.figure import FigureName
from cobre_hydro_cli.rules.plausibility.analysis.geometry import DUMMY_VOLUME_HM3, USUAL_DEPTH_M
from cobre_hydro_cli.rules.plausibility.analysis.ratios import times_apart
from cobre_hydro_cli.rules.plausibility.evidence import Evidence
from cobre_hydro_cli.rules.rule import WARNING, Faults, Merging, Phase, rule
from cobre_hydro_cli.rules.tolerances import Tolerance
from cobre_hydro_cli.text import about, exact, unit_of

ROUNDING_SHARE = 0.001  # Two volumes that differ by less than this share are the same number, rounded.
MIN_DIGITS_AGAINST_CHANCE = 3  # A limit of 100 under a last row of 1000 may be chance. 168 under 1680 is not.
MIN_EVAPORATING_VOLUME_HM3 = 10 * DUMMY_VOLUME_HM3  # A reservoir this large has a real surface.


class _End(Enum):
    """An end of the range of storage. Its value is the field that sets it."""

    BOTTOM = "min_storage_hm3"
    TOP = "max_storage_hm3"


@rule(
    "geometry-row-off",
    WARNING,
    what="The first or last row of a plant's geometry does not follow the trend of the other rows.",
    why=(
        "The solver refuses a mistake in a middle row, because the values are then out of order. It accepts a "
        "mistake in the first or last row, which then distorts the whole fit."
    ),
    bad="heights 380, 391, 398, 4040",
    good="heights 380, 391, 398, 404",
    needs=(files.HYDROS, files.GEOMETRY),
    unless=("value-placeholder", "tables-swapped"),
    uses=("volume_hm3", "height_m", "area_km2"),
    tolerances=(tolerances.AREA_STEP,),
    phase=Phase.PHYSICS,
    merging=Merging.BY_FIELD_AND_TABLE,
    reads=Evidence,
)
def geometry_row_off(evidence: Evidence) -> Faults:
    for cell in evidence.odd_geometry_cells:
        yield _end_row_fault(cell)


def _end_row_fault(cell: OddCell) -> Fault:
    rows, name = cell
    value = rows.outermost[name]
    unit = unit_of(name)
    message = (
        f"`{name}` is {exact(value)}{unit} in this row, which does not follow the trend of the two nearest rows, "
        f"{exact(rows.third[name])} and {exact(rows.second[name])}{unit}"
    )
    remedy = (
        f"{factors.hint(name, value, cell.extrapolated)}Compare `{name}` in this row with your source data, and "
        "correct the row if they differ."
    )
    related = RelatedValue(
        Place(files.GEOMETRY, row=rows.second["row"]), f"the nearest row has {exact(rows.second[name])}{unit}"
    )
    place = Place(files.GEOMETRY, row=rows.outermost["row"])
    return Fault(place, rows.outermost["hydro_id"], message, remedy, (related,), fields=(name,))


@rule(
    "storage-disagrees",
    WARNING,
    what=(
        "A storage limit is far outside the volumes of the geometry. Or it differs from the first or last volume by "
        "exactly the factor of a wrong unit or digit."
    ),
    why=(
        "The plant stores water that its reservoir cannot hold, or runs at the wrong head. A geometry that continues "
        "far above the maximum storage is accepted, because curves often include flood levels."
    ),
    bad="storage from 40 to 2000 hm3, geometry from 400 to 2000",
    good="storage from 400 to 2000 hm3",
    needs=(files.HYDROS, files.GEOMETRY),
    unless=("value-placeholder", "tables-swapped", "geometry-row-off"),
    uses=fields.VOLUMES,
    tolerances=(tolerances.STORAGE, tolerances.RUN_OF_RIVER_STORAGE, tolerances.CURVE_ABOVE_STORAGE),
    phase=Phase.PHYSICS,
    merging=Merging.BY_FIELD_AND_TABLE,
    reads=Evidence,
)
def storage_disagrees(evidence: Evidence) -> Faults:
    forebays = evidence.study.forebays
    for hydro_id in forebays.keys() & evidence.case.plants.keys():
        plant = evidence.case.plants[hydro_id]
        end = _end_that_disagrees(plant.reservoir, forebays[hydro_id])
        if end is not None:
            yield _storage_fault(evidence, plant, end)


def _end_that_disagrees(reservoir: Reservoir, forebay: Curve) -> _End | None:
    """Return the end at which the storage limit and the volume of the geometry disagree, if there is one."""
    volumes_hm3 = forebay.x.tolist()
    bottom_ratio = _volume_ratio(volumes_hm3[0], reservoir.min_storage_hm3)
    top_ratio = _volume_ratio(volumes_hm3[-1], reservoir.max_storage_hm3)

    # With one row, the two limits were meant to be equal. If they are a known factor apart, the limit that is
    # farther from the row's volume is wrong.
    if len(volumes_hm3) == 1 and reservoir.min_storage_hm3 > DUMMY_VOLUME_HM3:
        limits_ratio = reservoir.max_storage_hm3 / reservoir.min_storage_hm3
        if _is_known_factor(limits_ratio):
            # The product is below 1 if the row's volume is below the geometric mean of the two limits.
            is_nearer_to_minimum = top_ratio * bottom_ratio < 1
            if is_nearer_to_minimum:
                return _End.TOP
            return _End.BOTTOM

    tolerance = geometry.storage_tolerance(reservoir, forebay)
    has_real_top = max(volumes_hm3[-1], reservoir.max_storage_hm3) > DUMMY_VOLUME_HM3
    if has_real_top and _top_disagrees(reservoir, volumes_hm3, tolerance):
        return _End.TOP

    if geometry.is_run_of_river(reservoir, forebay) or volumes_hm3[0] <= DUMMY_VOLUME_HM3:
        return None
    # A geometry may start anywhere below the minimum storage. So its bottom is suspect in only two cases: it is far
    # above the minimum storage, or it is exactly a known factor away while the top matches the maximum storage.
    starts_far_above = bottom_ratio > 1 / tolerance.low
    tops_agree = abs(top_ratio - 1) < ROUNDING_SHARE
    if starts_far_above or (tops_agree and _is_known_factor(bottom_ratio)):
        return _End.BOTTOM
    return None


def _top_disagrees(reservoir: Reservoir, volumes_hm3: list[float], tolerance: Tolerance) -> bool:
    limit_hm3 = reservoir.max_storage_hm3
    top_ratio = _volume_ratio(volumes_hm3[-1], limit_hm3)
    if not volumes_hm3[0] < limit_hm3 < volumes_hm3[-1]:
        return _is_known_factor(top_ratio) or not tolerance.allows(top_ratio)

    # The curve goes on above the limit, which is common. It takes more than that to call either of them wrong.
    is_same_number = _is_known_factor(top_ratio)
    bottom_has_same_factor = (
        abs(_volume_ratio(volumes_hm3[0], reservoir.min_storage_hm3) / top_ratio - 1) < ROUNDING_SHARE
    )
    if is_same_number and bottom_has_same_factor:
        return True
    if is_same_number and _has_many_digits(limit_hm3):
        return True
    is_in_first_step = len(volumes_hm3) > 2 and limit_hm3 < (1 - ROUNDING_SHARE) * volumes_hm3[1]
    if is_in_first_step:
        return not tolerance.allows(top_ratio)  # Nobody measures a curve only where the storage never is.
    has_row_at_limit = any(abs(volume_hm3 / limit_hm3 - 1) < ROUNDING_SHARE for volume_hm3 in volumes_hm3)
    return not has_row_at_limit and not tolerances.CURVE_ABOVE_STORAGE.allows(top_ratio)


def _has_many_digits(volume_hm3: float) -> bool:
    significant_digits = exact(volume_hm3).replace(".", "").strip("0")
    return len(significant_digits) >= MIN_DIGITS_AGAINST_CHANCE


def _volume_ratio(geometry_hm3: float, limit_hm3: float) -> float:
    if geometry_hm3 <= 0 or limit_hm3 <= 0:
        return 1.0  # No wrong unit or digit gives 0, so such volumes count as agreeing.
    return geometry_hm3 / limit_hm3


def _is_known_factor(volume_ratio: float) -> bool:
    return factors.nearest("hm3", volume_ratio, expected=1.0, within=1 + ROUNDING_SHARE) is not None


def _storage_fault(evidence: Evidence, plant: Plant, end: _End) -> Fault:
    reservoir = plant.reservoir
    volumes_hm3 = evidence.study.forebays[plant.id].x.tolist()
    storage_range = _range_text(reservoir.min_storage_hm3, reservoir.max_storage_hm3)
    geometry_range = _range_text(volumes_hm3[0], volumes_hm3[-1])
    message = f"its `reservoir` limits are {storage_range}, but `volume_hm3` in its geometry covers {geometry_range}"
    reservoir_place = plant_place(plant, "reservoir")
    geometry_place = places.rows_of(evidence.study, files.GEOMETRY, plant.id)

    if end is _End.TOP:
        limit_hm3 = reservoir.max_storage_hm3
        geometry_hm3 = volumes_hm3[-1]
    else:
        limit_hm3 = reservoir.min_storage_hm3
        geometry_hm3 = volumes_hm3[0]

    if end is _End.TOP and _areas_support_limit(evidence, plant.id, limit_hm3, geometry_hm3):
        remedy = (
            f"{factors.hint('hm3', geometry_hm3, limit_hm3)}Correct `volume_hm3` in the plant's rows of this table, "
            "in hm3."
        )
        related = RelatedValue(reservoir_place, f"the storage limits are {storage_range}")
        return Fault(geometry_place, plant.id, message, remedy, (related,), fields=("volume_hm3", end.value))

    field = end.value
    if _geometry_is_confirmed(evidence, plant):
        remedy = (
            f"{factors.hint(field, limit_hm3, geometry_hm3)}Compare `{field}` with your source data, and write the "
            "value in hm3."
        )
        blamed: tuple[str, ...] = (field,)
    else:
        blamed = (field, "volume_hm3")
        cause = factors.possible_cause(field, limit_hm3, geometry_hm3, factors.CLOSE_MATCH)
        remedy = (
            f"One of these is wrong: `{field}` in {files.HYDROS}, or `volume_hm3` in {files.GEOMETRY}. {cause}Compare "
            "each with your source data, and correct the one that differs."
        )
    related = RelatedValue(geometry_place, f"the geometry covers {geometry_range}")
    return Fault(reservoir_place.at(field), plant.id, message, remedy, (related,), fields=blamed)


def _geometry_is_confirmed(evidence: Evidence, plant: Plant) -> bool:
    """Return whether the volumes of the geometry agree with its areas, or with one of the two storage limits."""
    area_ratio = evidence.area_ratios.get(plant.id)
    if area_ratio is not None and tolerances.AREA.allows(area_ratio):
        return True
    volumes_hm3 = evidence.study.forebays[plant.id].x
    starts_at_minimum = times_apart(volumes_hm3[0], plant.reservoir.min_storage_hm3) < 1 + ROUNDING_SHARE
    ends_at_maximum = times_apart(volumes_hm3[-1], plant.reservoir.max_storage_hm3) < 1 + ROUNDING_SHARE
    return starts_at_minimum or ends_at_maximum


def _range_text(low_hm3: float, high_hm3: float) -> str:
    if low_hm3 == high_hm3:
        return f"{exact(low_hm3)} hm3"
    return f"{exact(low_hm3)} to {exact(high_hm3)} hm3"


def _areas_support_limit(evidence: Evidence, hydro_id: int, limit_hm3: float, geometry_hm3: float) -> bool:
    """Return whether the areas fit the maximum storage better than they fit the largest volume of the geometry."""
    area_ratio = evidence.area_ratios.get(hydro_id)
    if area_ratio is not None:
        if tolerances.AREA.allows(area_ratio):
            return False
        area_ratio_by_limit = area_ratio * geometry_hm3 / limit_hm3  # As if the volumes were scaled to the limit.
        return tolerances.AREA.allows(area_ratio_by_limit)

    areas_km2 = evidence.case.tables[files.GEOMETRY].filter(hydro_id=hydro_id)["area_km2"]
    usual_volume_hm3 = USUAL_DEPTH_M * max(areas_km2)
    return times_apart(limit_hm3, usual_volume_hm3) < times_apart(geometry_hm3, usual_volume_hm3)


@rule(
    "area-disagrees",
    WARNING,
    what="The areas of a reservoir do not agree with its volumes and heights.",
    why=(
        "The solver multiplies the area by a coefficient to get the evaporation, so a wrong area gives a wrong "
        "evaporation."
    ),
    bad="area_km2 3000 to 8800, where 24 m of height hold 1,600 hm3",
    good="area_km2 30 to 88",
    needs=(files.HYDROS, files.GEOMETRY),
    unless=("value-placeholder", "tables-swapped", "storage-disagrees"),
    uses=("volume_hm3", "height_m"),
    tolerances=(tolerances.AREA, tolerances.DEPTH),
    phase=Phase.PHYSICS,
    merging=Merging.BY_FIELD_AND_TABLE,
    reads=Evidence,
)
def area_disagrees(evidence: Evidence) -> Faults:
    rows = evidence.geometry.sort("hydro_id", "volume_hm3")
    for top_row in rows.unique("hydro_id", keep="last").iter_rows(named=True):
        fault = _check_area(evidence, top_row)
        if fault is not None:
            yield fault


def _check_area(evidence: Evidence, top_row: Row) -> Fault | None:
    area_km2 = top_row["area_km2"]
    volume_hm3 = top_row["volume_hm3"]
    area_ratio = _area_ratio_by_right_heights(evidence, top_row["hydro_id"])

    if not area_km2:
        plant = evidence.case.plants.get(top_row["hydro_id"])
        if plant is not None and _has_evaporation(plant) and volume_hm3 > MIN_EVAPORATING_VOLUME_HM3:
            return _area_fault(
                top_row, "so nothing evaporates, although the plant has evaporation coefficients", hint=""
            )
    elif area_ratio is not None:
        if not tolerances.AREA.allows(area_ratio):
            hint = factors.hint("km2", area_km2, area_km2 / area_ratio, factors.ROUGH_MATCH)
            consequence = f"and its areas and heights imply {about(area_ratio)} times the volume that the table gives"
            return _area_fault(top_row, consequence, hint)
    elif volume_hm3 > DUMMY_VOLUME_HM3:
        # The heights do not change, so only the mean depth can contradict the area.
        depth_m = volume_hm3 / area_km2
        if not tolerances.DEPTH.allows(depth_m):
            hint = factors.possible_cause("km2", area_km2, volume_hm3 / USUAL_DEPTH_M, factors.ROUGH_MATCH)
            consequence = f"so with {exact(volume_hm3)} hm3 the reservoir would have a mean depth of {about(depth_m)} m"
            return _area_fault(top_row, consequence, hint)
    return None


def _area_ratio_by_right_heights(evidence: Evidence, hydro_id: int) -> float | None:
    """Return the plant's area ratio as it will be after the fix that `head-disagrees` suggests for its heights."""
    area_ratio = evidence.area_ratios.get(hydro_id)
    for diagnosis in evidence.diagnoses.get(hydro_id, []):
        correction = diagnosis.correction
        if area_ratio is not None and correction.figure is FigureName.FOREBAY and correction.factor is not None:
            return area_ratio / correction.factor
    return area_ratio


def _has_evaporation(plant: Plant) -> bool:
    return plant.evaporation is not None and any(plant.evaporation.coefficients_mm)


def _area_fault(top_row: Row, consequence: str, hint: str) -> Fault:
    message = f"its `area_km2` at the highest volume is {exact(top_row['area_km2'])} km2, {consequence}"
    remedy = (
        f"{hint}Change `area_km2` in every row with `hydro_id` {top_row['hydro_id']}, not only in this row. "
        "If the areas are right, check `height_m` in those rows."
    )
    return Fault(Place(files.GEOMETRY, row=top_row["row"]), top_row["hydro_id"], message, remedy, fields=("area_km2",))
