"""The geometry table and the tailrace curve table."""

from __future__ import annotations

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.formats import examples
from cobre_hydro_cli.case.formats.columns import COEFFICIENTS
from cobre_hydro_cli.case.record import plant_place, selection_place
from cobre_hydro_cli.findings import Fault, Place, RelatedValue, Severity
from cobre_hydro_cli.lazy import np, pl
from cobre_hydro_cli.resolve import levels
from cobre_hydro_cli.resolve.schedule import named_models
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.rounding import slack
from cobre_hydro_cli.rules import factors
from cobre_hydro_cli.rules.helpers import by_plant, row_faults
from cobre_hydro_cli.rules.rule import ERROR, WARNING, WRONG_VALUE_RULES, Faults, StopsFit, graded, rule
from cobre_hydro_cli.rules.subjects.models import plants_needing_fit_data
from cobre_hydro_cli.text import apart, count, exact

_LEVEL = "downstream_reference_level_m"
_NEEDS = (files.HYDROS, files.MODELS, files.GEOMETRY)


@rule(
    "geometry-missing",
    ERROR,
    what="An FPHA or computed plant has no geometry row, or a `linearized_head` plant fewer than two.",
    why="The solver refuses it. A release spares precomputed plants only if the table has no rows at all.",
    bad="an FPHA plant that is absent from system/hydro_geometry.parquet",
    good="its volume, height and area; one row does for a run-of-river plant",
    stops_fit=StopsFit.ALWAYS,
    needs=_NEEDS,
)
def geometry_missing(study: Study) -> Faults:
    checks_every_plant = bool(study.forebays) or study.target.is_reference
    fitted = plants_needing_fit_data(study)
    least_rows = {"fpha": 1, "linearized_head": 0, "constant_productivity": 0}
    if study.target.has(targets.LINEARIZED_HEAD):
        least_rows["linearized_head"] = 2
    for plant in study.case.plants.values():
        rows = 0
        if plant.id in study.forebays:
            rows = len(study.forebays[plant.id].x)
        if rows > 1 or not (checks_every_plant or plant.id in fitted):
            continue
        # A plant that is FPHA at any stage needs only what FPHA needs.
        model, place = max(
            named_models(study.case, plant), key=lambda named: (named[0] == "fpha", least_rows[named[0]])
        )
        if rows < least_rows[model]:
            needed = count(least_rows[model], "row")
            message = f"as `{model}` it needs {needed} or more in {files.GEOMETRY}, and has {rows}"
        elif rows == 0 and plant.id in fitted:
            place = selection_place(study.case.selections[plant.id])
            message = f"an `fpha_config` of the plant says `computed`, but {files.GEOMETRY} has no row for the plant"
        else:
            continue
        remedy = f"Check the table's ids, or add its rows: {examples.table(files.GEOMETRY, study.target)}."
        yield Fault(place, plant.id, message, remedy)


@rule(
    "geometry-not-monotonic",
    ERROR,
    what="A plant's geometry repeats a volume, or its height or area falls as volume grows. Row order is free.",
    why="No reservoir is shaped so, and the solver refuses it.",
    bad="(900 hm3, 391 m), (1400 hm3, 389 m)",
    good="(900 hm3, 391 m), (1400 hm3, 398 m)",
    stops_fit=StopsFit.ALWAYS,
    needs=(),
)
def geometry_not_monotonic(study: Study) -> Faults:
    table = study.case.tables[files.GEOMETRY].sort("hydro_id", "volume_hm3", "row")
    plants, rows, volumes = (table[name].to_numpy() for name in ("hydro_id", "row", "volume_hm3"))
    same_plant, repeated = plants[1:] == plants[:-1], volumes[1:] == volumes[:-1]
    tolerant = {"height_m": targets.HEIGHT_SLACK, "area_km2": targets.ROUNDING_SLACK}
    faults: dict[tuple[int, str], Fault] = {}
    for at in np.flatnonzero(same_plant & repeated).tolist():
        message = f"volume {exact(volumes[at])} hm3 is also in row {rows[at]}"
        fault = Fault(Place(files.GEOMETRY, row=int(rows[at + 1])), int(plants[at]), message, "Keep one of the rows.")
        faults.setdefault((plants[at], "volume"), fault)
    for name, behaviour in tolerant.items():
        values = table[name].to_numpy()
        for at in np.flatnonzero(same_plant & ~repeated & (values[1:] < values[:-1])).tolist():
            if study.target.has(behaviour) and values[at] - values[at + 1] <= slack(values[at]):
                continue
            message = (
                f"`{name}` falls from {exact(values[at])} to {exact(values[at + 1])} as volume grows "
                f"from {exact(volumes[at])} to {exact(volumes[at + 1])} hm3"
            )
            place, remedy = Place(files.GEOMETRY, row=int(rows[at + 1])), f"Correct this row or row {rows[at]}."
            if (plants[at], "volume") not in faults:
                faults.setdefault((plants[at], name), Fault(place, int(plants[at]), message, remedy))
    return iter(faults.values())


def _short_geometry(study: Study, *, required: bool) -> Faults:
    for hydro_id, curve in study.forebays.items():
        if (plant := study.case.plants.get(hydro_id)) is None:
            continue
        low, high = plant.reservoir.min_storage_hm3, plant.reservoir.max_storage_hm3
        if curve.x[0] <= low + slack(low, lenient=not required) and curve.x[-1] >= high - slack(
            high, lenient=not required
        ):
            continue
        is_required = study.target.has(targets.GEOMETRY_SPANS_STORAGE) and hydro_id in study.schedule.computed_plants
        # Converters put a run-of-river plant's one row at another volume, which does no harm.
        matters = high - low > slack(high) and hydro_id in study.schedule.fpha_plants
        if is_required if required else matters and not is_required:
            spans = apart(curve.x[0], curve.x[-1], low, high)
            message = "its geometry covers {} to {} hm3, but its storage runs from {} to {}".format(*spans)
            limit, end = (low, curve.x[0]) if curve.x[0] - low > high - curve.x[-1] else (high, curve.x[-1])
            remedy = factors.hint("hm3", limit, end, 1.02) + "Check the storage limits. "
            remedy += f"If they are right, add rows to {files.GEOMETRY} that reach both."
            rows = Place(files.GEOMETRY, row=study.case.tables[files.GEOMETRY].filter(hydro_id=hydro_id)["row"][0])
            yield Fault(
                plant_place(plant, "reservoir"), hydro_id, message, remedy, (RelatedValue(rows, "its geometry"),)
            )


@rule(
    "geometry-misses-storage",
    WARNING,
    what="The geometry of an FPHA reservoir does not span its storage limits.",
    why="Height is held flat beyond the last row, and a release before 0.23 fits only the part that is covered.",
    bad="rows from 400 to 1400 hm3, storage from 400 to 2000",
    good="rows from 400 to 2000 hm3",
    needs=_NEEDS,
    unless=("limits-inverted", "geometry-not-monotonic", *WRONG_VALUE_RULES),
)
def geometry_misses_storage(study: Study) -> Faults:
    return _short_geometry(study, required=False)


@rule(
    "geometry-misses-fit",
    graded(Severity.ERROR, targets.GEOMETRY_SPANS_STORAGE),
    what="The geometry of a computed plant does not span its storage limits.",
    why="From 0.23 the solver refuses it, whatever the window, and for run-of-river plants too.",
    bad="one row at 70 hm3, storage fixed at 60",
    good="one row at 60 hm3",
    needs=_NEEDS,
    unless=(*WRONG_VALUE_RULES, "limits-inverted", "geometry-not-monotonic"),
)
def geometry_misses_fit(study: Study) -> Faults:
    return _short_geometry(study, required=True)


@rule(
    "curve-segment-inverted",
    ERROR,
    what="A tailrace segment ends below its start.",
    why="The solver refuses it.",
    bad="outflow_min_m3s 400, outflow_max_m3s 200",
    good="outflow_min_m3s 400, outflow_max_m3s 2000",
    stops_fit=StopsFit.ALWAYS,
    needs=(),
)
def curve_segment_inverted(study: Study) -> Faults:
    table = study.case.tables[files.CURVES]
    for row in table.filter(pl.col("outflow_max_m3s") < pl.col("outflow_min_m3s")).iter_rows(named=True):
        message = f"a segment runs from {exact(row['outflow_min_m3s'])} down to {exact(row['outflow_max_m3s'])} m3/s"
        yield Fault(
            Place(files.CURVES, row=row["row"]), row["hydro_id"], message, "Check both ends; the lower comes first."
        )


@rule(
    "curve-broken",
    ERROR,
    what="Consecutive segments of a tailrace family do not meet, in outflow or in level.",
    why=(
        "If any plant is computed, the solver refuses it. It allows 1e-6 m3/s and 1 mm, "
        "and from 0.14 a ten-thousandth of the level if that is more."
    ),
    bad="segments 0 to 400 and 450 to 2000 m3/s",
    good="segments 0 to 400 and 400 to 2000 m3/s",
    stops_fit=StopsFit.ALWAYS,
    needs=(files.CURVES,),
    unless=("curve-segment-inverted",),
)
def curve_broken(study: Study) -> Faults:
    if not study.schedule.computed_plants:
        return
    # The solver leaves segments that share an id in the order of the file.
    table = study.case.tables[files.CURVES].sort("hydro_id", "family_id", "segment_id", "row")
    plants, families, starts, ends = (
        table[name].to_numpy() for name in ("hydro_id", "family_id", "outflow_min_m3s", "outflow_max_m3s")
    )
    terms = table.select(COEFFICIENTS).to_numpy()
    powers = ends[:-1, None] ** np.arange(len(COEFFICIENTS))
    left, right = (terms[:-1] * powers).sum(axis=1), (terms[1:] * powers).sum(axis=1)
    allowed = np.maximum(1e-3, 1e-4 * np.maximum(abs(left), abs(right)) * study.target.has(targets.ROUNDING_SLACK))
    apart, jumps = abs(starts[1:] - ends[:-1]) > 1e-6, abs(left - right) > allowed
    for at in np.flatnonzero((plants[1:] == plants[:-1]) & (families[1:] == families[:-1]) & (apart | jumps)).tolist():
        if apart[at]:
            cause = f"one segment ends at {exact(ends[at])} m3/s and the next starts at {exact(starts[at + 1])}"
        else:
            cause = f"the level jumps from {left[at]:.4f} to {right[at]:.4f} m at {exact(ends[at])} m3/s"
        place, remedy = Place(files.CURVES, row=table["row"][at + 1]), "Make segments meet, in order of `segment_id`."
        yield Fault(place, int(plants[at]), f"in tailrace family {families[at]}, {cause}", remedy)


@rule(
    "curve-level-missing",
    ERROR,
    what="A plant has several tailrace families, and one has no downstream level.",
    why="The level is what chooses among them. If any plant is computed, the solver refuses it.",
    bad="families 1 and 2, with levels null and 274",
    good="families 1 and 2, with levels 266 and 274",
    stops_fit=StopsFit.ALWAYS,
    needs=(files.CURVES,),
)
def curve_level_missing(study: Study) -> Faults:
    if study.schedule.computed_plants:
        firsts = levels.segments(study.case).unique(["hydro_id", "family_id"], keep="first", maintain_order=True)
        for row, _ in by_plant(firsts.filter(pl.col("hydro_id").is_duplicated() & pl.col(_LEVEL).is_null())):
            message = f"it has several tailrace families, but family {row['family_id']} has no `{_LEVEL}`"
            yield Fault(Place(files.CURVES, row=row["row"]), row["hydro_id"], message, "Give each family its level.")


@rule(
    "curve-families-ambiguous",
    WARNING,
    what="A tailrace family has segments with different downstream levels, or two families have the same level.",
    why="The solver does not notice, and uses one of them.",
    bad="families 1 and 2, both at 266 m",
    good="families 1 and 2, at 266 and 274 m",
    needs=(files.CURVES,),
    unless=("curve-level-missing",),
)
def curve_families_ambiguous(study: Study) -> Faults:
    family, level = ("hydro_id", "family_id"), pl.col(_LEVEL)
    table = levels.segments(study.case).with_columns(own=level.first().over(family))
    message = f"tailrace family {{family_id}} has two downstream levels, {{own}} and {{{_LEVEL}}} m"
    mixed = table.filter(level.ne_missing(pl.col("own")))
    yield from row_faults(study, files.CURVES, mixed, message, "Correct the level, or the `family_id`.")
    firsts = table.unique(family, keep="first", maintain_order=True).drop_nulls(_LEVEL)
    alike = firsts.filter(~pl.struct("hydro_id", _LEVEL).is_first_distinct())
    message = "tailrace family {family_id} is for the same downstream level as another, {own} m"
    yield from row_faults(study, files.CURVES, alike, message, "Correct the level, or keep one family.")
