"""What config.json says of inflows. The file is the solver's to check, so whatever is odd in it counts as unset."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

from msgspec import Struct

from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.opened import Opened
from cobre_hydro_cli.findings import Place
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.parsers import parquet
from cobre_hydro_cli.parsers.faults import UnreadableError
from cobre_hydro_cli.parsers.jsontext import dig

_DEFAULT_MAX_ORDER = 6


class Sampling(Struct, frozen=True):
    schemes: dict[str, Place]  # each inflow scheme in use, and where it is asked for, in training if there
    openings_from_file: bool
    inflow_method: str | None  # what is done about negative inflows
    max_order: int  # of an estimated model
    other_noises: range  # how many loads and non-controllable sources may have a place in the noise openings


def read(opened: Opened) -> Sampling:
    config = opened.raw.get(files.CONFIG)
    paths = [(phase, "scenario_source", "inflow", "scheme") for phase in ("simulation", "training")]
    method, order = dig(config, "modeling", "inflow_non_negativity", "method"), dig(config, "estimation", "max_order")
    return Sampling(
        schemes={name: Place(files.CONFIG, path) for path in paths if isinstance(name := dig(config, *path), str)},
        openings_from_file=dig(config, "training", "scenario_source", "openings", "source") == "file",
        inflow_method=method if isinstance(method, str) else None,
        max_order=order if isinstance(order, int) and 0 <= order <= 366 else _DEFAULT_MAX_ORDER,
        other_noises=_other_noises(opened) if files.OPENINGS in opened.present else range(1),
    )


def _other_noises(opened: Opened) -> range:
    """Those with a deviation have a place. Whether the rest do depends on the release and on their own schemes."""

    def ids(file: str, key: str, among: Any = True) -> set[int]:
        with suppress(KeyError, UnreadableError, pl.exceptions.PolarsError):
            return set(parquet.read_frame(opened.parquets[file]).filter(among)[key].unique())
        return set()

    buses = ids(files.LOAD_STATS, "bus_id", pl.col("std_mw") > 0)
    fewest = len(buses) + len(ids(files.NCS_STATS, "ncs_id", pl.col("std") > 0))
    sources = ids(files.NCS_STATS, "ncs_id") | ids(files.EXTERNAL_NCS, "ncs_id")
    return range(fewest, len(buses | ids(files.EXTERNAL_LOADS, "bus_id")) + len(sources) + 1)
