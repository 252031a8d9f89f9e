"""The columns of each table, in all releases."""

from enum import Enum

from msgspec import Struct

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.formats import costs
from cobre_hydro_cli.case.targets import Behaviour, Target


class ColumnKind(Enum):
    ID = "int32"
    INDEX = "uint32"
    DATE = "date32"
    VALUE = "float64"


_KIND_BY_LAST_WORD = {"id": ColumnKind.ID, "lag": ColumnKind.ID, "index": ColumnKind.INDEX, "date": ColumnKind.DATE}


class Column(Struct, frozen=True):
    name: str
    nullable: bool = False  # A cell may be null.
    optional: bool = False  # The whole column may be left out.
    only: Behaviour = targets.ALWAYS  # These targets have the column.
    signed: bool = True  # A value may be negative.
    unused: bool = False  # The solver reads the column and does nothing with it.

    @property
    def kind(self) -> ColumnKind:
        """The last word of the name gives the type."""
        last_word = self.name.rpartition("_")[2]
        return _KIND_BY_LAST_WORD.get(last_word, ColumnKind.VALUE)


def columns_for(file: str, target: Target) -> list[Column]:
    """Return the columns that the target reads in a table of hydro data."""
    return [column for column in TABLES[file] if target.has(column.only)]


def _required(*names: str, signed: bool = True) -> list[Column]:
    return [Column(name, signed=signed) for name in names]


def _optional(*names: str, only: Behaviour = targets.ALWAYS, signed: bool = True, unused: bool = False) -> list[Column]:
    return [Column(name, nullable=True, optional=True, only=only, signed=signed, unused=unused) for name in names]


GAMMAS = ("gamma_0", "gamma_v", "gamma_q", "gamma_s")
COEFFICIENTS = tuple(f"coefficient_{power}" for power in range(5))
VALIDITY = ("valid_v_min_hm3", "valid_v_max_hm3", "valid_q_max_m3s")
EQUIVALENT = "equivalent_productivity_mw_per_m3s"
SPECIFIC = "specific_productivity_mw_per_m3s_per_m"
INTEGRATED = "integrated_equivalent_productivity_mw_per_m3s"

_TURBINE_AND_POWER_LIMITS = (
    *_optional("block_id", only=targets.BLOCK_BOUNDS),
    *_optional("min_turbined_m3s", "min_generation_mw"),
    *_optional("max_turbined_m3s", "max_generation_mw", signed=False),
)

# `validate` checks these tables whole.
TABLES: dict[str, tuple[Column, ...]] = {
    files.GEOMETRY: (Column("hydro_id"), *_required("volume_hm3", "height_m", "area_km2", signed=False)),
    files.PLANES: (
        Column("hydro_id"),
        *_optional("stage_id"),
        *_required("plane_id", *GAMMAS),
        *_optional("kappa"),
        *_optional(*VALIDITY, unused=True),
    ),
    files.PRODUCTIVITY: (
        Column("hydro_id"),
        Column("stage_id", nullable=True),
        Column(EQUIVALENT, nullable=True, signed=False),
        Column("reference_outflow_m3s", nullable=True, signed=False),
        Column(SPECIFIC, nullable=True, signed=False),
        Column(INTEGRATED, nullable=True, signed=False, only=targets.INTEGRATED_PRODUCTIVITY),
        *_optional("reference_volume_hm3", only=targets.NEVER),
    ),
    files.CURVES: (
        *_required("hydro_id", "family_id", "segment_id"),
        Column("downstream_reference_level_m", nullable=True, signed=False),
        *_required("outflow_min_m3s", "outflow_max_m3s", signed=False),
        *_required(*COEFFICIENTS),
    ),
    files.BOUNDS: (
        *_required("hydro_id", "stage_id"),
        *_TURBINE_AND_POWER_LIMITS,
        *_optional("min_storage_hm3", "min_outflow_m3s", "water_withdrawal_m3s"),
        *_optional("max_storage_hm3", "max_outflow_m3s", "max_diversion_m3s", "filling_min_rate_m3s", signed=False),
        *_optional(
            "min_diversion_m3s", "min_spillage_m3s", "max_spillage_m3s", only=targets.SPILLAGE_BOUNDS, signed=False
        ),
    ),
    files.GROUP_BOUNDS: (*_required("hydro_id", "hydro_unit_group_id", "stage_id"), *_TURBINE_AND_POWER_LIMITS),
    files.STAGE_PENALTIES: (
        *_required("hydro_id", "stage_id"),
        *_optional(*costs.REQUIRED, *costs.DIRECTIONAL, costs.INFLOW, signed=False),
        *_optional(costs.FPHA, only=targets.FPHA_VIOLATION_COST, signed=False),
    ),
    files.INFLOW_STATS: (*_required("hydro_id", "stage_id", "mean_m3s"), Column("std_m3s", signed=False)),
    # A row has one date up to 0.12, and two from 0.13. They are optional here, and a rule requires the right ones.
    files.INFLOW_HISTORY: (
        *_required("hydro_id", "value_m3s"),
        Column("date", optional=True),
        Column("start_date", optional=True),
        Column("end_date", optional=True),
    ),
    files.EXTERNAL_INFLOWS: (
        *_required("hydro_id", "stage_id"),
        Column("scenario_id", signed=False),
        Column("value_m3s"),
    ),
    files.AR_COEFFICIENTS: (
        *_required("hydro_id", "stage_id", "lag", "coefficient"),
        Column("residual_std_ratio", signed=False, only=targets.RESIDUAL_RATIO),
    ),
    files.ANNUAL_COMPONENT: (
        *_required("hydro_id", "stage_id", "annual_coefficient", "annual_mean_m3s"),
        Column("annual_std_m3s", signed=False),
    ),
    files.OPENINGS: (*_required("stage_id", "opening_index", "entity_index", "value"),),
    files.CONSTRAINT_BOUNDS: (
        *_required("constraint_id", "stage_id"),
        *_optional("block_id"),
        Column("bound", only=targets.CONSTRAINT_SENSE),
        *_optional("bound_lower", "bound_upper", only=targets.CONSTRAINT_INTERVALS),
    ),
    files.PUMPING_BOUNDS: (
        Column("station_id", only=targets.SHORT_COLUMN_NAMES),
        Column("pumping_station_id", only=targets.FULL_COLUMN_NAMES),
        Column("stage_id"),
        *_optional("block_id", only=targets.BLOCK_BOUNDS),
        *_optional("min_m3s", "max_m3s", signed=False),
    ),
}

# `validate` leaves the content of these to the solver. `migrate` rewrites them, so it checks their columns.
OTHER_TABLES: dict[str, tuple[Column, ...]] = {
    files.THERMAL_BOUNDS: (
        *_required("thermal_id", "stage_id"),
        *_optional("block_id", "min_generation_mw", "max_generation_mw", "cost_per_mwh"),
    ),
    files.LINE_BOUNDS: (*_required("line_id", "stage_id"), *_optional("block_id", "direct_mw", "reverse_mw")),
    files.CONTRACT_BOUNDS: (
        *_required("contract_id", "stage_id"),
        *_optional("block_id", "min_mw", "max_mw", "price_per_mwh"),
    ),
    files.SOURCE_BOUNDS: (*_required("ncs_id", "stage_id", "available_generation_mw"),),
    files.BUS_PENALTIES: (*_required("bus_id", "stage_id"), *_optional("excess_cost")),
    files.LINE_PENALTIES: (*_required("line_id", "stage_id"), *_optional("exchange_cost")),
    files.SOURCE_PENALTIES: (
        Column("source_id", only=targets.SHORT_COLUMN_NAMES),
        Column("ncs_id", only=targets.FULL_COLUMN_NAMES),
        Column("stage_id"),
        *_optional("curtailment_cost"),
    ),
    files.EXTERNAL_LOADS: (*_required("stage_id", "scenario_id", "bus_id", "value_mw"),),
    files.EXTERNAL_NCS: (
        *_required("stage_id", "scenario_id", "ncs_id"),
        Column("value", optional=True, only=targets.SHORT_COLUMN_NAMES),
        Column("availability_factor", only=targets.FULL_COLUMN_NAMES),
    ),
    files.LOAD_STATS: (*_required("bus_id", "stage_id", "mean_mw", "std_mw"),),
    files.NCS_STATS: (*_required("ncs_id", "stage_id", "mean", "std"),),
}
