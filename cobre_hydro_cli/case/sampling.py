"""What config.json says of inflows. A value of the wrong type is reported on reading, and counts as unset here."""

from __future__ import annotations

from typing import Any

from msgspec import Struct

from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.reading.raw_files import RawFiles
from cobre_hydro_cli.findings import Place
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.parsers import parquet
from cobre_hydro_cli.parsers.faults import UnreadableError
from cobre_hydro_cli.parsers.jsontext import dig

# The solver's default for the order of an estimated model.
_DEFAULT_MAX_ORDER = 6

# Each of these may have its own sampling scheme. `ncs` stands for non-controllable sources.
_SERIES = ("inflow", "load", "ncs")


class YearSpan(Struct, frozen=True):
    """From `first` to `last`, both included."""

    first: int
    last: int

    def __contains__(self, year: int) -> bool:
        return self.first <= year <= self.last


class SamplingSource(Struct, frozen=True):
    """The `scenario_source` of training or of simulation."""

    phase: str  # It is "training" or "simulation".
    schemes: dict[str, str]  # This gives the scheme by series, for each series that names one.
    has_seed: bool
    has_openings: bool
    historical_years: YearSpan | list[int] | None

    @property
    def place(self) -> Place:
        return Place(files.CONFIG, (self.phase, "scenario_source"))

    @property
    def inflow_scheme(self) -> str | None:
        return self.schemes.get("inflow")


class Sampling(Struct, frozen=True):
    sources: list[SamplingSource]  # These are the ones that config.json gives, training first.
    openings_from_file: bool
    is_enumerated: bool  # Training visits every path, and not a sample.
    simulation_method: str | None  # It is None if simulation is switched off.
    has_lognormal_noise: bool
    inflow_method: str | None  # This is what is done about negative inflows.
    max_order: int  # An estimated model has at most this many lags.
    estimates_annual_term: bool
    history_years: YearSpan | None  # The model is estimated from these.
    # The noise openings also cover loads and non-controllable sources. This is the range of their possible number.
    other_noises: range

    @property
    def schemes(self) -> dict[str, Place]:
        """Each inflow scheme in use, and where it is first asked for."""
        places: dict[str, Place] = {}
        for source in self.sources:
            if source.inflow_scheme is not None:
                places.setdefault(source.inflow_scheme, source.place.at("inflow", "scheme"))
        return places

    def trains_with(self, scheme: str) -> bool:
        return any(source.phase == "training" and source.inflow_scheme == scheme for source in self.sources)


def read(opened: RawFiles) -> Sampling:
    config = opened.documents.get(files.CONFIG)
    sources = []
    for phase in ("training", "simulation"):
        settings = dig(config, phase, "scenario_source")
        if isinstance(settings, dict):
            sources.append(_source(phase, settings))
    inflow_method = dig(config, "modeling", "inflow_non_negativity", "method")
    if not isinstance(inflow_method, str):
        inflow_method = None
    max_order = dig(config, "estimation", "max_order")
    if not isinstance(max_order, int) or max_order < 0:
        max_order = _DEFAULT_MAX_ORDER
    other_noises = range(1)  # The only possible number is 0.
    if files.OPENINGS in opened.present:
        other_noises = _other_noises(opened)
    return Sampling(
        sources=sources,
        openings_from_file=dig(config, "training", "scenario_source", "openings", "source") == "file",
        is_enumerated=dig(config, "training", "selection", "method") == "enumerated",
        simulation_method=_simulation_method(config),
        has_lognormal_noise=dig(config, "modeling", "inflow_residual", "distribution") == "lognormal_3p",
        inflow_method=inflow_method,
        max_order=max_order,
        estimates_annual_term=dig(config, "estimation", "order_selection") == "pacf_annual",
        history_years=_year_range(dig(config, "estimation", "history_years")),
        other_noises=other_noises,
    )


def _simulation_method(config: Any) -> str | None:
    is_enabled = dig(config, "simulation", "enabled") is True
    selection = dig(config, "simulation", "selection")
    if not is_enabled or dig(selection, "num_scenarios") == 0:
        return None
    return str(dig(selection, "method") or "sampled")


def _source(phase: str, settings: dict[str, Any]) -> SamplingSource:
    schemes = {}
    for series in _SERIES:
        scheme = dig(settings, series, "scheme")
        if isinstance(scheme, str):
            schemes[series] = scheme
    return SamplingSource(
        phase=phase,
        schemes=schemes,
        has_seed=settings.get("seed") is not None,
        has_openings=settings.get("openings") is not None,
        historical_years=_years(settings.get("historical_years")),
    )


def _years(value: Any) -> YearSpan | list[int] | None:
    if isinstance(value, list) and all(isinstance(year, int) for year in value):
        return value
    return _year_range(value)


def _year_range(value: Any) -> YearSpan | None:
    first = dig(value, "from")
    last = dig(value, "to")
    if isinstance(first, int) and isinstance(last, int):
        return YearSpan(first, last)
    return None


def _other_noises(opened: RawFiles) -> range:
    """Return how many loads and non-controllable sources the noise openings may cover, from fewest to most.

    Those with a standard deviation above 0 are always covered. For the rest it depends on the release and the scheme.
    """
    varying_buses = _ids(opened, files.LOAD_STATS, "bus_id", deviation_column="std_mw")
    varying_sources = _ids(opened, files.NCS_STATS, "ncs_id", deviation_column="std")
    possible_buses = varying_buses | _ids(opened, files.EXTERNAL_LOADS, "bus_id")
    possible_sources = _ids(opened, files.NCS_STATS, "ncs_id") | _ids(opened, files.EXTERNAL_NCS, "ncs_id")
    fewest = len(varying_buses) + len(varying_sources)
    most = len(possible_buses) + len(possible_sources)
    return range(fewest, most + 1)


def _ids(opened: RawFiles, file: str, id_column: str, deviation_column: str | None = None) -> set[int]:
    """Return the ids in a table, or only those that have a deviation. An absent or unusable table has none."""
    if file not in opened.parquets:
        return set()
    try:
        table = parquet.read_frame(opened.parquets[file])
        if deviation_column is not None:
            table = table.filter(pl.col(deviation_column) > 0)
        return set(table[id_column].unique())
    except (UnreadableError, pl.exceptions.PolarsError):
        return set()
