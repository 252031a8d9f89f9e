"""The files of a case."""

from pathlib import Path

from cobre_hydro_cli.parsers.source import Source

HYDROS = "system/hydros.json"
MODELS = "system/hydro_production_models.json"
BUSES = "system/buses.json"
STAGES = "stages.json"
PENALTIES = "penalties.json"
INITIAL = "initial_conditions.json"
BOUNDARY = "boundary_conditions.json"
CONFIG = "config.json"
GEOMETRY = "system/hydro_geometry.parquet"
PLANES = "system/fpha_hyperplanes.parquet"
PRODUCTIVITY = "system/hydro_energy_productivity.parquet"
CURVES = "system/tailrace_curves.parquet"
BOUNDS = "constraints/hydro_bounds.parquet"
GROUP_BOUNDS = "constraints/hydro_unit_group_bounds.parquet"
STAGE_PENALTIES = "constraints/penalty_overrides_hydro.parquet"
INFLOW_STATS = "scenarios/inflow_seasonal_stats.parquet"
INFLOW_HISTORY = "scenarios/inflow_history.parquet"
EXTERNAL_INFLOWS = "scenarios/external_inflow_scenarios.parquet"
AR_COEFFICIENTS = "scenarios/inflow_ar_coefficients.parquet"
PUMPING = "system/pumping_stations.json"

MARKERS = (HYDROS, STAGES, PENALTIES)  # any one makes a folder a case
INPUT_FOLDERS = ("system", "constraints", "scenarios")

# The solver's other inputs. Their content is its business, but the editor or script that spoilt the
# encoding, codec or id types of a hydro file has usually saved these as well.
OTHERS = (
    CONFIG,
    PUMPING,
    EXTERNAL_INFLOWS,
    *(f"system/{name}.json" for name in ("lines", "thermals", "non_controllable_sources", "energy_contracts")),
    *(f"constraints/{name}.json" for name in ("generic_constraints", "generic_parameters")),
    *(f"constraints/{name}_bounds.parquet" for name in ("thermal", "line", "pumping", "generic_constraint")),
    *(f"constraints/penalty_overrides_{name}.parquet" for name in ("bus", "line")),
    *(f"scenarios/{name}.json" for name in ("load_factors", "non_controllable_factors", "correlation")),
    *(f"scenarios/{name}.parquet" for name in ("load_seasonal_stats", "non_controllable_stats")),
    *(f"scenarios/external_{name}_scenarios.parquet" for name in ("load", "ncs")),
    AR_COEFFICIENTS,
)


def names_in(source: Source, folder: str) -> list[str]:
    try:
        return source.names(folder)
    except OSError:
        return []


def exists(source: Source, file: str) -> bool:
    folder, _, name = file.rpartition("/")
    return name in names_in(source, folder)


def lookalike(source: Source, file: str) -> str | None:
    """A file that seems to stand in for the absent `file`: the same name in other letter case or format."""
    wanted = Path(file)
    endings = (".csv", ".tsv", ".xlsx", ".pq") if wanted.suffix == ".parquet" else (".jsonc", ".json5", ".yaml")
    names = {wanted.name, f"{wanted.name}.txt", wanted.name + wanted.suffix, *(wanted.stem + end for end in endings)}
    found = [name for name in names_in(source, file.rpartition("/")[0]) if name.lower() in names]
    return (wanted.parent / found[0]).as_posix() if found else None
