"""Rules on the geometry table, which gives a reservoir's height and area by volume."""

from __future__ import annotations

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.formats import examples
from cobre_hydro_cli.case.formats.hydros import ModelName, Plant
from cobre_hydro_cli.case.record import plant_place, selection_place
from cobre_hydro_cli.case.targets import Target
from cobre_hydro_cli.findings import Fault, Place, RelatedValue, Severity
from cobre_hydro_cli.fpha.surface import Curve
from cobre_hydro_cli.lazy import np, pl
from cobre_hydro_cli.resolve.schedule import named_models
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.rounding import slack
from cobre_hydro_cli.rules import factors, fields
from cobre_hydro_cli.rules.rule import ERROR, WARNING, WRONG_VALUE_RULES, Faults, StopsFit, graded, rule
from cobre_hydro_cli.rules.subjects.models import plants_needing_fit_data
from cobre_hydro_cli.text import apart, count, exact, unit_of

_NEEDS = (files.HYDROS, files.MODELS, files.GEOMETRY)
_ROWS_FOR_SLOPE = 2  # A linearized head needs the slope of the forebay. No model needs more rows.
# A remedy names a wrong unit only if that unit brings the storage limit within this ratio of the geometry's end.
_UNIT_HINT_RATIO = 1.02

# The columns that must not fall as volume grows, each with the releases that accept a fall due to rounding.
_RISING_COLUMNS = {"height_m": targets.HEIGHT_SLACK, "area_km2": targets.ROUNDING_SLACK}


@rule(
    "geometry-missing",
    ERROR,
    what=(
        "A plant that uses FPHA or has computed planes has no row in the geometry table, or a `linearized_head` plant "
        "has fewer than two rows."
    ),
    why=(
        "The solver refuses the case. It accepts a plant with precomputed planes and no geometry only if the table has "
        "no rows at all."
    ),
    bad="an FPHA plant that is absent from system/hydro_geometry.parquet",
    good="rows with its volume, height and area  (one row is enough for a run-of-river plant)",
    stops_fit=StopsFit.ALWAYS,
    needs=_NEEDS,
)
def geometry_missing(study: Study) -> Faults:
    # If the table has no rows at all, a release checks only the plants that it fits.
    checks_every_plant = bool(study.forebays) or study.target.is_reference
    fitted_plants = plants_needing_fit_data(study)
    for plant in study.case.plants.values():
        is_fitted = plant.id in fitted_plants
        row_count = 0
        if plant.id in study.forebays:
            row_count = len(study.forebays[plant.id].x)
        if row_count >= _ROWS_FOR_SLOPE or not (checks_every_plant or is_fitted):
            continue

        model, place = _model_that_decides_rows(study, plant)
        needed = _rows_needed(model, study.target)
        if row_count < needed:
            message = (
                f"its model `{model}` needs at least {count(needed, 'row')} in {files.GEOMETRY}, but the plant has "
                f"{row_count}"
            )
            yield Fault(place, plant.id, message, _remedy_for_missing_rows(study.target))
        elif row_count == 0 and is_fitted:
            place = selection_place(study.case.selections[plant.id])
            message = f"an `fpha_config` of the plant says `computed`, but {files.GEOMETRY} has no row for the plant"
            yield Fault(place, plant.id, message, _remedy_for_missing_rows(study.target))


def _model_that_decides_rows(study: Study, plant: Plant) -> tuple[ModelName, Place]:
    """Return the model that decides how many rows the plant needs, and the first place that names it."""
    first_places: dict[ModelName, Place] = {}
    for model, place in named_models(study.case, plant):
        # A plant that is FPHA at any stage needs only what FPHA needs.
        if model == "fpha":
            return model, place
        first_places.setdefault(model, place)
    most_demanding = max(first_places, key=lambda model: _rows_needed(model, study.target))
    return most_demanding, first_places[most_demanding]


def _rows_needed(model: ModelName, target: Target) -> int:
    if model == "fpha":
        return 1
    if model == "linearized_head" and target.has(targets.LINEARIZED_HEAD):
        return _ROWS_FOR_SLOPE
    return 0


def _remedy_for_missing_rows(target: Target) -> str:
    columns = examples.table(files.GEOMETRY, target)
    return (
        f"Add rows for the plant to that table, with the columns {columns}. If the rows are there with a wrong "
        "`hydro_id`, change that id."
    )


@rule(
    "geometry-not-monotonic",
    ERROR,
    what=(
        "A plant's geometry repeats a volume, or its height or area falls as the volume rises. The rows may be in any "
        "order."
    ),
    why="No reservoir has this shape, and the solver refuses the case.",
    bad="(900 hm3, 391 m), (1400 hm3, 389 m)",
    good="(900 hm3, 391 m), (1400 hm3, 398 m)",
    stops_fit=StopsFit.ALWAYS,
    needs=(),
)
def geometry_not_monotonic(study: Study) -> Faults:
    table = study.case.tables[files.GEOMETRY].sort("hydro_id", "volume_hm3", "row")
    volume_faults = _repeated_volumes(table)
    yield from volume_faults.values()
    for column, accepts_rounding in _RISING_COLUMNS.items():
        falls = _falling_values(table, column, allow_rounding=study.target.has(accepts_rounding))
        for hydro_id, fault in falls.items():
            # A repeated volume puts the rows in a doubtful order, which explains a fall.
            if hydro_id not in volume_faults:
                yield fault


def _repeated_volumes(table: pl.DataFrame) -> dict[int, Fault]:
    """Return, by plant, the first row of the sorted table that has the volume of the row before it."""
    hydro_ids = table["hydro_id"].to_numpy()
    volumes_hm3 = table["volume_hm3"].to_numpy()
    is_same_plant = hydro_ids[1:] == hydro_ids[:-1]
    is_same_volume = volumes_hm3[1:] == volumes_hm3[:-1]

    faults = {}
    for index in np.flatnonzero(is_same_plant & is_same_volume).tolist():
        hydro_id = int(hydro_ids[index])
        if hydro_id not in faults:
            message = (
                f"`volume_hm3` is {exact(volumes_hm3[index])} hm3 both in this row and in row {table['row'][index]}"
            )
            place = Place(files.GEOMETRY, row=table["row"][index + 1])
            remedy = "Delete one of the two rows, or change its `volume_hm3`."
            faults[hydro_id] = Fault(place, hydro_id, message, remedy)
    return faults


def _falling_values(table: pl.DataFrame, column: str, *, allow_rounding: bool) -> dict[int, Fault]:
    """Return, by plant, the first row of the sorted table whose value in the column is below that of the row before."""
    hydro_ids = table["hydro_id"].to_numpy()
    volumes_hm3 = table["volume_hm3"].to_numpy()
    values = table[column].to_numpy()
    is_same_plant = hydro_ids[1:] == hydro_ids[:-1]
    falls = values[1:] < values[:-1]

    faults = {}
    for index in np.flatnonzero(is_same_plant & falls).tolist():
        hydro_id = int(hydro_ids[index])
        is_rounding = values[index] - values[index + 1] <= slack(values[index])
        if hydro_id in faults or (allow_rounding and is_rounding):
            continue
        message = (
            f"`{column}` falls from {exact(values[index])} to {exact(values[index + 1])}{unit_of(column)} as the "
            f"volume rises from {exact(volumes_hm3[index])} to {exact(volumes_hm3[index + 1])} hm3"
        )
        place = Place(files.GEOMETRY, row=table["row"][index + 1])
        remedy = (
            f"Change `{column}` or `volume_hm3` in this row or in row {table['row'][index]}, so that `{column}` does "
            "not fall as the volume rises."
        )
        faults[hydro_id] = Fault(place, hydro_id, message, remedy)
    return faults


@rule(
    "geometry-misses-storage",
    WARNING,
    what="The geometry of an FPHA plant does not cover the whole range between its storage limits.",
    why=(
        "The solver keeps the forebay level constant beyond the last row. Releases before 0.23 fit only the volumes "
        "that the geometry covers."
    ),
    bad="rows from 400 to 1400 hm3, storage from 400 to 2000",
    good="rows from 400 to 2000 hm3",
    needs=_NEEDS,
    unless=("limits-inverted", "geometry-not-monotonic", *WRONG_VALUE_RULES),
    uses=fields.VOLUMES,
)
def geometry_misses_storage(study: Study) -> Faults:
    for hydro_id, forebay in study.forebays.items():
        if hydro_id not in study.schedule.fpha_plants or _must_span_storage(study, hydro_id):
            continue
        plant = study.case.plants[hydro_id]
        reservoir = plant.reservoir
        # Converters put a run-of-river plant's one row at another volume, which does no harm.
        has_storage_range = reservoir.max_storage_hm3 - reservoir.min_storage_hm3 > slack(reservoir.max_storage_hm3)
        if has_storage_range and not _spans_storage(forebay, plant, lenient=True):
            yield _short_geometry_fault(study, plant, forebay)


@rule(
    "geometry-misses-fit",
    graded(Severity.ERROR, targets.GEOMETRY_SPANS_STORAGE),
    what="The geometry of a plant with computed FPHA planes does not cover the whole range between its storage limits.",
    why=(
        "From release 0.23, the solver refuses the case. It does this for any fitting window, and also for "
        "run-of-river plants."
    ),
    bad="one row at 70 hm3, storage fixed at 60",
    good="one row at 60 hm3",
    needs=_NEEDS,
    unless=(*WRONG_VALUE_RULES, "limits-inverted", "geometry-not-monotonic"),
    uses=fields.VOLUMES,
)
def geometry_misses_fit(study: Study) -> Faults:
    for hydro_id, forebay in study.forebays.items():
        if not _must_span_storage(study, hydro_id):
            continue
        plant = study.case.plants[hydro_id]
        if not _spans_storage(forebay, plant, lenient=False):
            yield _short_geometry_fault(study, plant, forebay)


def _must_span_storage(study: Study, hydro_id: int) -> bool:
    return study.target.has(targets.GEOMETRY_SPANS_STORAGE) and hydro_id in study.schedule.computed_plants


def _spans_storage(forebay: Curve, plant: Plant, *, lenient: bool) -> bool:
    min_hm3 = plant.reservoir.min_storage_hm3
    max_hm3 = plant.reservoir.max_storage_hm3
    volumes_hm3 = forebay.x
    reaches_minimum = volumes_hm3[0] <= min_hm3 + slack(min_hm3, lenient=lenient)
    reaches_maximum = volumes_hm3[-1] >= max_hm3 - slack(max_hm3, lenient=lenient)
    return bool(reaches_minimum and reaches_maximum)


def _short_geometry_fault(study: Study, plant: Plant, forebay: Curve) -> Fault:
    min_hm3 = plant.reservoir.min_storage_hm3
    max_hm3 = plant.reservoir.max_storage_hm3
    first_hm3 = forebay.x[0]
    last_hm3 = forebay.x[-1]
    volume_texts = apart(first_hm3, last_hm3, min_hm3, max_hm3)
    message = "its geometry covers {} to {} hm3, but its storage limits are {} to {} hm3".format(*volume_texts)

    # The limit that lies further outside the geometry is the more likely to be in a wrong unit.
    uncovered_below_hm3 = first_hm3 - min_hm3
    uncovered_above_hm3 = max_hm3 - last_hm3
    if uncovered_below_hm3 > uncovered_above_hm3:
        hint = factors.hint("hm3", min_hm3, first_hm3, _UNIT_HINT_RATIO)
    else:
        hint = factors.hint("hm3", max_hm3, last_hm3, _UNIT_HINT_RATIO)
    remedy = (
        f"{hint}If `min_storage_hm3` or `max_storage_hm3` is wrong, change it. Otherwise, add rows to {files.GEOMETRY} "
        "so that `volume_hm3` reaches both limits."
    )

    first_row = study.case.tables[files.GEOMETRY].filter(hydro_id=plant.id)["row"][0]
    geometry = RelatedValue(Place(files.GEOMETRY, row=first_row), "the plant's first row of geometry")
    return Fault(plant_place(plant, "reservoir"), plant.id, message, remedy, related=(geometry,))
