"""The files of a case, and careful reading of their bytes."""

import os
import stat
from pathlib import Path

from cobre_hydro_cli.findings import Fault, Place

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

ReadFault = tuple[str, Fault]  # the id of the rule that it breaks, and the fault


class UnreadableError(Exception):
    """Nothing can be taken from this file."""

    def __init__(self, rule: str, place: Place, message: str, remedy: str) -> None:
        self.found: list[ReadFault] = [(rule, Fault(place, None, message, remedy))]


def exists(root: Path, file: str) -> bool:
    return os.path.lexists(root / file)


def read_bytes(root: Path, file: str, most: int) -> bytes:
    def refuse(message: str, remedy: str, rule: str = "file-unreadable") -> UnreadableError:
        return UnreadableError(rule, Place(file), message, remedy)

    try:
        status = (root / file).stat()
        if not stat.S_ISREG(status.st_mode):  # opening a pipe would hang
            raise refuse("this is a folder or a device, not a file", "Put the file itself here.")
        if status.st_size > most:
            message = f"the file has {status.st_size / 2**20:,.0f} MiB; the limit is {most // 2**20} MiB"
            raise refuse(message, "Check that this is the right file.", "limit-exceeded")
        data = (root / file).read_bytes()
    except OSError as error:
        remedy = "Check its permissions and, if it is a link, where it leads."
        raise refuse(f"the file cannot be opened: {error.strerror}", remedy) from None
    if not data or data.isspace():
        raise refuse("the file is empty", "Restore its content, or delete it if the case does not need it.")
    if data.startswith(b"version https://git-lfs"):
        raise refuse("the file is a Git LFS pointer, not the data", "Run `git lfs pull`; in CI, check out with LFS on.")
    return data


def lookalike(root: Path, file: str) -> str | None:
    """A file that seems to stand in for the absent `file`: the same name in other letter case or format."""
    wanted = Path(file)
    endings = (".csv", ".tsv", ".xlsx", ".pq") if wanted.suffix == ".parquet" else (".jsonc", ".json5", ".yaml")
    names = {wanted.name, f"{wanted.name}.txt", wanted.name + wanted.suffix, *(wanted.stem + end for end in endings)}
    try:
        found = sorted(name for name in os.listdir(root / wanted.parent) if name.lower() in names)
    except OSError:
        return None
    return (wanted.parent / found[0]).as_posix() if found else None
