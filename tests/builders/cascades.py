"""Small cases made of plants whose main figures a test chooses, and what the plausibility rules say of them."""

import copy
import dataclasses
from datetime import date
from pathlib import Path

import polars as pl

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.formats.columns import COEFFICIENTS, EQUIVALENT, SPECIFIC
from cobre_hydro_cli.checking import check_case
from cobre_hydro_cli.config import RuleScope, Settings
from cobre_hydro_cli.parsers.source import Snapshot
from devtools import cases
from tests.builders.edits import put
from tests.builders.other_inputs import scheme, write
from tests.support import VALLEY

PLAUSIBILITY_RULES = (
    "area-disagrees",
    "fit-flow-out-of-scale",
    "block-hours-disagree",
    "flow-limit-unmet",
    "geometry-row-off",
    "groups-cover-part",
    "head-disagrees",
    "inflow-out-of-scale",
    "inflow-tables-disagree",
    "inflow-zero",
    "inflows-not-incremental",
    "limit-out-of-scale",
    "link-implausible",
    "past-outflow-out-of-scale",
    "plant-entered-twice",
    "power-disagrees",
    "pump-makes-energy",
    "storage-disagrees",
    "tables-swapped",
    "turbines-unusual",
    "value-outlier",
    "value-placeholder",
)
FIRST_YEAR = 2031
LAST_MONTHS = [("2030-10-01", "2030-11-01"), ("2030-11-01", "2030-12-01"), ("2030-12-01", "2031-01-01")]
SPECIFIC_PRODUCTIVITY = 0.0088  # MW per m3/s and metre of head.
TURBINES_PER_INFLOW = 1.4  # The usual ratio of turbine capacity to mean natural inflow.
GEOMETRY_COLUMNS = ("volume_hm3", "height_m", "area_km2")


@dataclasses.dataclass(frozen=True, kw_only=True)
class Plant:
    """The figures of a plant. None leaves a figure out of the case."""

    flow_m3s: float
    capacity_mw: float
    productivity: float | None  # Without one, the plant's planes are computed.
    forebay_m: float | None  # When the reservoir is full, which is also its reference volume.
    tailrace_m: float | None
    inflow_m3s: float | None  # Incremental, and the same at every stage.
    downstream: int | None = None
    name: str | None = None
    bus: int = 1
    specific: float | None = SPECIFIC_PRODUCTIVITY
    efficiency: float | None = 0.9
    loss_m: float = 0.0
    drawdown_m: float = 5.0
    storage_hm3: tuple = (100.0, 300.0)
    area_km2: float = 40.0
    geometry: list | None = None  # Rows of GEOMETRY_COLUMNS, in place of two that follow from the figures above.
    curves: dict | None = None  # The tailrace level of each family, by the forebay level of the next plant.
    history_m3s: list | None = None  # The months before the study, from a January to a December.
    min_outflow_m3s: float = 0.0
    max_outflow_m3s: float | None = None
    more: dict | None = None  # Further keys of the plant in hydros.json.

    def but(self, **changes):
        return dataclasses.replace(self, **changes)


def sound(*, tailrace_m=100.0, head_m=100.0, flow_m3s=140.0, **others):
    """Return a plant whose figures agree. By default it makes 123.2 MW, and its inflow is 100 m3/s."""
    productivity = round(SPECIFIC_PRODUCTIVITY * head_m, 6)
    plant = Plant(
        flow_m3s=flow_m3s,
        capacity_mw=round(productivity * flow_m3s, 6),
        productivity=productivity,
        forebay_m=tailrace_m + head_m,
        tailrace_m=tailrace_m,
        inflow_m3s=round(flow_m3s / TURBINES_PER_INFLOW, 6),
    )
    return plant.but(**others)


def without_machines(**others):
    """Return a reservoir that has no turbines."""
    return sound(**others).but(flow_m3s=0.0, capacity_mw=0.0)


def diversion(to, max_flow_m3s):
    return {"diversion": {"downstream_id": to, "max_flow_m3s": max_flow_m3s}}


def by_stage(file, **columns):
    """Return an edit that writes a table of plant 0. A list gives a value for each stage, and a number for all."""
    stages = max(len(values) for values in columns.values() if isinstance(values, list))
    table = pl.DataFrame({"hydro_id": 0, "stage_id": range(stages), **columns}, strict=False)
    return write(file, _table(table.to_dicts()))


def productivity_by_stage(values):
    return by_stage(files.PRODUCTIVITY, **{EQUIVALENT: values, "reference_outflow_m3s": None, SPECIFIC: None})


def external_inflows(values_m3s):
    """Return an edit that gives plant 0 one external scenario, and trains on it."""
    return by_stage(files.EXTERNAL_INFLOWS, scenario_id=0, value_m3s=values_m3s) + scheme("external")


def last_months(inflows_by_plant):
    """Return an edit that gives each plant its inflows, in m3/s, for up to three months just before the study."""
    observations = []
    for hydro_id, values_m3s in inflows_by_plant.items():
        for value_m3s, (start, end) in zip(values_m3s, LAST_MONTHS[-len(values_m3s) :], strict=True):
            observations.append({"hydro_id": hydro_id, "start_date": start, "end_date": end, "value_m3s": value_m3s})
    return put(files.INITIAL, "recent_observations", observations)


def findings(*plants, stages=12, edit=(), rules=PLAUSIBILITY_RULES, target="0.18"):
    """Validate a case of these plants, whose ids count from 0, and return the findings of `rules`."""
    case = cases.reshaped(_case_of(plants, stages), target)
    for step in edit:
        step(case)
    selected = frozenset(RuleScope(rule_id) for rule_id in rules)
    settings = Settings(target=targets.parse(target), select=selected)
    return check_case(Snapshot(Path.cwd(), cases.encoded(case)), settings).outcome().findings


def blamed(found):
    """Return the rule and the plant of each finding."""
    return sorted((finding.rule, finding.hydro_id) for finding in found)


def place(finding):
    """Return the JSON pointer of a finding or of a related value, or else its file."""
    return finding.pointer or finding.file


def _case_of(plants, stages):
    unchanged = (files.CONFIG, files.PENALTIES, files.BUSES, files.LINES, files.THERMALS, files.STAGES)
    case = {file: copy.deepcopy(VALLEY[file]) for file in unchanged}
    case[files.STAGES]["stages"] = [_stage(index) for index in range(stages)]

    by_id = list(enumerate(plants))
    case[files.HYDROS] = {"hydros": [_entry(hydro_id, plant) for hydro_id, plant in by_id]}
    case[files.MODELS] = {"production_models": [_model(hydro_id, plant) for hydro_id, plant in by_id]}
    storage = [{"hydro_id": hydro_id, "value_hm3": plant.storage_hm3[1]} for hydro_id, plant in by_id]
    case[files.INITIAL] = {"storage": storage, "filling_storage": []}

    for hydro_id, plant in by_id:
        rows_by_file = {
            files.GEOMETRY: _geometry_rows(plant),
            files.CURVES: _curve_rows(plant),
            files.PRODUCTIVITY: _productivity_rows(plant),
            files.INFLOW_STATS: _statistics_rows(plant, stages),
            files.INFLOW_HISTORY: _history_rows(plant),
        }
        for file, rows in rows_by_file.items():
            for row in rows:
                case.setdefault(file, []).append({"hydro_id": hydro_id} | row)

    for file, content in case.items():
        if isinstance(content, list):
            case[file] = _table(content)
    return case


def _table(rows):
    schema = {}
    for name in rows[0]:
        if name.endswith("_id"):
            schema[name] = pl.Int32
        elif name.endswith("_date"):
            schema[name] = pl.Date
        else:
            schema[name] = pl.Float64
    return pl.DataFrame(rows, schema)


def _month(index):
    return date(FIRST_YEAR + index // 12, index % 12 + 1, 1)


def _stage(index):
    days = (_month(index + 1) - _month(index)).days
    return {
        "id": index,
        "start_date": str(_month(index)),
        "end_date": str(_month(index + 1)),
        "season_id": index % 12,
        "blocks": [{"id": 0, "name": "all", "hours": 24.0 * days}],
        "num_openings": 1,
    }


def _model_name(plant):
    if plant.productivity is None:
        return "fpha"
    return "constant_productivity"


def _entry(hydro_id, plant):
    limits = {
        "min_turbined_m3s": 0.0,
        "max_turbined_m3s": plant.flow_m3s,
        "min_generation_mw": 0.0,
        "max_generation_mw": plant.capacity_mw,
    }
    entry = {
        "id": hydro_id,
        "name": plant.name or f"Plant {hydro_id}",
        "operational_start_date": "2001-01-01",
        "downstream_id": plant.downstream,
        "reservoir": {"min_storage_hm3": plant.storage_hm3[0], "max_storage_hm3": plant.storage_hm3[1]},
        "outflow": {"min_outflow_m3s": plant.min_outflow_m3s, "max_outflow_m3s": plant.max_outflow_m3s},
        "generation": {"model": _model_name(plant), **limits},
        "unit_groups": [{"id": 0, "name": "units", "bus_id": plant.bus, **limits}],
        SPECIFIC: plant.specific,
        "hydraulic_losses": {"type": "constant", "value_m": plant.loss_m},
    }
    if plant.tailrace_m is not None:
        entry["tailrace"] = {"type": "polynomial", "coefficients": [plant.tailrace_m]}
    if plant.efficiency is not None:
        entry["efficiency"] = {"type": "constant", "value": plant.efficiency}
    return entry | (plant.more or {})


def _model(hydro_id, plant):
    period = {"start_stage_id": 0, "end_stage_id": None, "model": _model_name(plant)}
    period["reference_volume"] = {"percentile": 1.0}
    if plant.productivity is None:
        period["fpha_config"] = {"source": "computed"}
    return {"hydro_id": hydro_id, "selection_mode": "stage_ranges", "stage_ranges": [period]}


def _geometry_rows(plant):
    if plant.forebay_m is None:
        return []
    low_hm3, high_hm3 = plant.storage_hm3
    rows = plant.geometry or [
        (low_hm3, plant.forebay_m - plant.drawdown_m, plant.area_km2),
        (high_hm3, plant.forebay_m, plant.area_km2),
    ]
    return [dict(zip(GEOMETRY_COLUMNS, row, strict=True)) for row in rows]


def _curve_rows(plant):
    rows = []
    for family_id, (next_forebay_m, tailrace_m) in enumerate((plant.curves or {}).items()):
        family = {"family_id": family_id, "downstream_reference_level_m": next_forebay_m}
        segment = {"segment_id": 1, "outflow_min_m3s": 0.0, "outflow_max_m3s": 50_000.0}
        flat_curve = dict.fromkeys(COEFFICIENTS, 0.0) | {"coefficient_0": tailrace_m}
        rows.append(family | segment | flat_curve)
    return rows


def _productivity_rows(plant):
    if plant.productivity is None:
        return []
    return [{"stage_id": None, EQUIVALENT: plant.productivity, "reference_outflow_m3s": None, SPECIFIC: None}]


def _statistics_rows(plant, stages):
    if plant.inflow_m3s is None:
        return []
    return [{"stage_id": stage, "mean_m3s": plant.inflow_m3s, "std_m3s": 0.0} for stage in range(stages)]


def _history_rows(plant):
    flows_m3s = plant.history_m3s or []
    return [
        {"start_date": _month(index), "end_date": _month(index + 1), "value_m3s": flow_m3s}
        for index, flow_m3s in enumerate(flows_m3s, start=-len(flows_m3s))
    ]
