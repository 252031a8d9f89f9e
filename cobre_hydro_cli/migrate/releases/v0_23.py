"""Release 0.23, with all that changed since 0.19: one file of boundary conditions, and soft planes."""

from __future__ import annotations

import math
import re
from datetime import date

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.calendar import parse_date
from cobre_hydro_cli.case.formats import costs
from cobre_hydro_cli.case.formats.columns import TABLES
from cobre_hydro_cli.case.record import plant_place
from cobre_hydro_cli.findings import Place
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.migrate.draft import Draft, Object, drop_keys, insert_after
from cobre_hydro_cli.migrate.notes import Remarks, UnusableError, assumed, did, left, plants
from cobre_hydro_cli.migrate.steps import case_features, rows, seasons
from cobre_hydro_cli.migrate.steps.case_features import BehaviourChange
from cobre_hydro_cli.migrate.steps.periods import fit_settings
from cobre_hydro_cli.migrate.steps.seasons import DAY, Period
from cobre_hydro_cli.rounding import exceeds, slack
from cobre_hydro_cli.text import count, exact, listing

_MARGIN = 10  # over the cost at which the solver warns that breaking a plane could pay
_LOW, _HIGH = "min_storage_hm3", "max_storage_hm3"
_RETIRED_KEYS = ("max_planes_per_hydro", "spillage_discretization_points")
_RETIRED_COLUMNS = {
    files.AR_COEFFICIENTS: "residual_std_ratio",
    files.INFLOW_STATS: "ar_order",
    files.PRODUCTIVITY: "reference_volume_hm3",
}


def fpha_violation_cost(draft: Draft) -> Remarks:
    hydro, below = draft.json(files.PENALTIES, "hydro"), "generation_violation_below_cost"
    buses = [draft.json(files.PENALTIES, "bus"), *draft.entries(files.BUSES, "buses")]
    deficit = max((segment["cost"] for bus in buses for segment in bus.get("deficit_segments") or ()), default=0.0)
    cost = float(math.ceil(_MARGIN * (deficit + max([hydro[below], *draft.old.table[below].unique()]))))
    insert_after(hydro, below, {costs.FPHA: cost})
    reason = (
        f"planes were a hard limit, and breaking one does not pay at {_MARGIN} x (highest deficit cost + `{below}`)"
    )
    yield assumed(files.PENALTIES, f"`{costs.FPHA}` is {exact(cost)}", reason)


def retired_settings(draft: Draft) -> Remarks:
    if found := [key for key in _RETIRED_KEYS if drop_keys(fit_settings(draft), key)]:
        yield did(files.MODELS, f"removed {listing(found)}, which no release acted on")
    profiles = [("training", "solver", "backward"), ("training", "solver", "forward"), ("simulation", "solver")]
    if drop_keys((draft.json(files.CONFIG, *keys) for keys in profiles), "refactor_error_tolerance"):
        yield did(files.CONFIG, "removed `refactor_error_tolerance`, which can no longer be set")


def retired_columns(draft: Draft) -> Remarks:
    """Unknown columns are now refused. The user's own stay, and are named when the result is checked."""
    for file, name in _RETIRED_COLUMNS.items():
        if name in (table := draft.table(file)).columns:
            draft.put(file, table.drop(name))
            yield did(file, f"removed the column `{name}`, which was no longer read")


def one_row_per_cost(draft: Draft) -> Remarks:
    for file in (files.STAGE_PENALTIES, files.BUS_PENALTIES, files.LINE_PENALTIES, files.SOURCE_PENALTIES):
        yield from rows.merge_repeats(draft, file)


def reservoirs_cover_stages(draft: Draft) -> Remarks:
    """The `keep` steps then write the old limits at the other stages, and all that hung on them."""
    entries, widened = draft.plants(), []
    limits = draft.old.plant_limits.by_stage
    floor = limits.value(_LOW)
    ceiling = limits.value(_HIGH)
    is_outside = exceeds(pl.col(f"own:{_LOW}"), floor) | exceeds(ceiling, pl.col(f"own:{_HIGH}"))
    outside = limits.frame.filter(is_outside).group_by("hydro_id", maintain_order=True)
    for hydro_id, low, high in outside.agg(low=floor.min(), high=ceiling.max()).iter_rows():
        plant, reservoir = entries[hydro_id], entries[hydro_id]["reservoir"]
        if low < 0 or (plant.get("filling") and low < reservoir[_LOW]):
            continue  # a lower dead volume would end the filling early; the check of the result names the rows
        if (evaporation := plant.get("evaporation")) and not evaporation.get("reference_volumes_hm3"):
            evaporation["reference_volumes_hm3"] = [(reservoir[_LOW] + reservoir[_HIGH]) / 2] * 12
        reservoir.update({_LOW: min(low, reservoir[_LOW]), _HIGH: max(high, reservoir[_HIGH])})
        widened.append(hydro_id)
        if _is_read_by_constraints(draft, hydro_id):
            message = (
                f"{draft.case.label(hydro_id)}: its storage limits had to be widened, and a generic constraint or "
                "parameter is worked out from them. Write the old figure there as a constant."
            )
            yield left(
                plant_place(draft.case.plants[hydro_id], "reservoir"), message, '"kind": "constant", "value": 90.0'
            )
    if widened:
        yield did(files.HYDROS, f"widened the reservoir of {plants(draft.case, widened)} to the limits that stages set")


def _is_read_by_constraints(draft: Draft, hydro_id: int) -> bool:
    specs = [parameter.get("computed_spec") or {} for parameter in case_features.parameters(draft)]
    useful = re.compile(rf"hydro_useful_volume_\w+\s*\(\s*{hydro_id}\b")
    return any(spec.get("hydro_id") == hydro_id and re.search("stor|integrated", spec["tag"]) for spec in specs) or any(
        useful.search(entry["expression"]) for _, _, entry in case_features.expressions(draft)
    )


def geometry_spans_storage(draft: Draft) -> Remarks:
    """Beyond its ends a curve was always taken as flat."""
    table, entries, added = draft.table(files.GEOMETRY), draft.plants(), []
    for hydro_id in sorted(draft.old.schedule.computed_plants & draft.old.forebays.keys()):
        curve = table.filter(pl.col("hydro_id") == hydro_id).sort("volume_hm3")
        curve = curve.select(column.name for column in TABLES[files.GEOMETRY])
        low, high = (float(entries[hydro_id]["reservoir"][key]) for key in (_LOW, _HIGH))
        if curve["volume_hm3"][0] > low + slack(low):
            added.append(curve.head(1).with_columns(volume_hm3=low))
        if curve["volume_hm3"][-1] < high - slack(high):
            added.append(curve.tail(1).with_columns(volume_hm3=high))
    if added:
        was_sorted = table.equals(table.sort("hydro_id", "volume_hm3"))
        table = pl.concat([table, *added], how="diagonal")
        draft.put(files.GEOMETRY, table.sort("hydro_id", "volume_hm3") if was_sorted else table)
        extended = plants(draft.case, (row["hydro_id"][0] for row in added))
        yield did(files.GEOMETRY, f"extended the geometry of {extended} flat to the storage limits")


def post_study_calendars(draft: Draft) -> Remarks:
    stages, last = draft.json(files.STAGES), draft.case.stages[-1]
    declared = draft.entries(files.POST_STUDY, "stages")
    thermal: list[Period] = []
    for stage in declared:
        start = parse_date(stage["start_date"]) or date.min
        if not 0 < stage["duration_hours"] / 24 < (date.max - start).days:
            place = Place(files.POST_STUDY, ("stages", len(thermal), "duration_hours"))
            raise UnusableError(place, "this is no length for a stage. Correct it.", '"duration_hours": 744.0')
        thermal.append(Period(start, start + max(round(stage["duration_hours"] / 24), 1) * DAY))
    if thermal:
        stages["post_study_thermal_stages"] = _numbered(thermal, last.id + 1)
        yield did(files.STAGES, f"took the calendar after the study from {files.POST_STUDY}")
    if any(stage["duration_hours"] % 24 for stage in declared):
        yield assumed(files.STAGES, "stages after the study last whole days", "they are now given by two dates")
    if (hours := case_features.travel_hours(draft)) and (dates := seasons.span(last)):
        water = list(thermal)
        while sum(24 * period.days for period in water) < hours:
            final = water[-1] if water else dates
            water.append(Period(final.end, final.end + max(final.days, 1) * DAY))
        stages["post_study_water_stages"] = _numbered(water, last.id + 1 + len(thermal))
        choice = f"water under way at the end arrives over {count(len(water), 'more stage')}"
        yield assumed(files.STAGES, choice, "the solver used to pad the calendar with copies of its last stage")


def _numbered(periods: list[Period], first_id: int) -> list[Object]:
    return [{"id": first_id + index, **period.as_json()} for index, period in enumerate(periods)]


def boundary_conditions(draft: Draft) -> Remarks:
    initial = dict(draft.json(files.INITIAL))
    hydros: dict[int, Object] = {}
    thermals: dict[int, Object] = {}
    for entry in (*initial.pop("storage"), *initial.pop("filling_storage")):
        hydros[entry["hydro_id"]] = {"hydro_id": entry["hydro_id"], "storage_hm3": entry["value_hm3"]}
    _gather(hydros, "hydro_id", "past_defluences", initial.pop("past_defluences", None))
    _gather(hydros, "hydro_id", "recent_inflows", initial.pop("recent_observations", None))
    _gather(thermals, "thermal_id", "commitments", initial.pop("past_anticipated_commitments", None))
    cells, first_id = draft.entries(files.POST_STUDY, "thermal_bounds"), draft.case.stages[-1].id + 1
    bounds = [{"stage_id": first_id + cell.pop("post_study_stage_index"), **cell} for cell in cells]
    _gather(thermals, "thermal_id", "post_study_bounds", bounds)
    if strays := [hydros.pop(hydro_id)["hydro_id"] for hydro_id in hydros.keys() - draft.case.plants.keys()]:
        yield did(files.INITIAL, f"left out the ignored values of {plants(draft.case, strays)}, not in the system")
    if isinstance(link := initial.get("$schema"), str):
        initial["$schema"] = link.replace("initial_conditions", "boundary_conditions")
    content = initial | {"hydros": list(hydros.values())} | ({"thermals": list(thermals.values())} if thermals else {})
    draft.create(files.BOUNDARY, content, like=files.INITIAL)
    for file in filter(draft.has, (files.INITIAL, files.POST_STUDY)):
        draft.remove(file)
        yield did(file, f"moved the file's values to {files.BOUNDARY}, by plant")


def _gather(owners: dict[int, Object], id_key: str, key: str, entries: list[Object] | None) -> None:
    for entry in entries or ():
        owner = owners.setdefault(entry[id_key], {id_key: entry[id_key]})
        owner.setdefault(key, []).append({name: value for name, value in entry.items() if name != id_key})


def _with_idle_minima(draft: Draft) -> list[int]:
    if not draft.source.has(targets.UNIT_GROUPS):
        return []
    names = ("min_turbined_m3s", "min_generation_mw")
    raised = pl.any_horizontal(pl.col(name) > pl.col(f"own:{name}") for name in names)
    return draft.old.plant_limits.by_row.frame.filter(raised)["hydro_id"].to_list()


STEPS = [
    fpha_violation_cost,
    retired_settings,
    retired_columns,
    one_row_per_cost,
    reservoirs_cover_stages,
    geometry_spans_storage,
    post_study_calendars,
    boundary_conditions,
]
CHANGES = [
    BehaviourChange(
        files.CONFIG,
        case_features.draws_noise,
        "the same seed draws other random numbers, so results move by sampling error",
    ),
    BehaviourChange(
        files.HYDROS,
        lambda draft: not draft.old.in_service.all(),
        "a minimum outflow no longer applies, or costs, while its plant is out of service",
    ),
    BehaviourChange(
        files.BOUNDS,
        _with_idle_minima,
        lambda draft: (
            f"the stage minima of flow or generation of {plants(draft.case, _with_idle_minima(draft))} now bind, which "
            "may raise the cost; since 0.13 only a unit group's `min_turbined_m3s` and `min_generation_mw` did"
        ),
    ),
    BehaviourChange(
        files.PENALTIES,
        lambda draft: draft.old.schedule.fpha_plants,
        "a plant may generate above its planes at a cost, where the stage used to be infeasible",
    ),
]
