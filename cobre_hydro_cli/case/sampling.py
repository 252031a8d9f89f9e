"""What config.json says of inflows. A value of the wrong type is reported on reading, and counts as unset here."""

from __future__ import annotations

from contextlib import suppress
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

# What a scenario source may draw in different ways.
_SERIES = ("inflow", "load", "ncs")


class YearRange(Struct, frozen=True):
    """From `first` to `last`, both included."""

    first: int
    last: int

    def __contains__(self, year: int) -> bool:
        return self.first <= year <= self.last


class ScenarioSource(Struct, frozen=True):
    """The `scenario_source` of training or of simulation."""

    phase: str
    schemes: dict[str, str]  # by series, for those that name one
    has_seed: bool
    has_openings: bool
    historical_years: YearRange | list[int] | None

    @property
    def place(self) -> Place:
        return Place(files.CONFIG, (self.phase, "scenario_source"))

    @property
    def inflow_scheme(self) -> str | None:
        return self.schemes.get("inflow")


class Sampling(Struct, frozen=True):
    sources: list[ScenarioSource]  # those that are written, training first
    openings_from_file: bool
    is_enumerated: bool  # whether training visits every path rather than a sample
    simulation_method: str | None  # how it selects scenarios; None if simulation is switched off
    has_lognormal_noise: bool
    inflow_method: str | None  # what is done about negative inflows
    max_order: int  # of an estimated model
    estimates_annual_term: bool
    history_years: YearRange | None  # those that a model is estimated from
    other_noises: range  # how many loads and non-controllable sources may have a place in the noise openings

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
    config = opened.raw.get(files.CONFIG)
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
    other_noises = range(1)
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
    if dig(config, "simulation", "enabled") is not True or dig(config, "simulation", "selection", "num_scenarios") == 0:
        return None
    return str(dig(config, "simulation", "selection", "method") or "sampled")


def _source(phase: str, settings: dict[str, Any]) -> ScenarioSource:
    schemes = {}
    for series in _SERIES:
        scheme = dig(settings, series, "scheme")
        if isinstance(scheme, str):
            schemes[series] = scheme
    return ScenarioSource(
        phase=phase,
        schemes=schemes,
        has_seed=settings.get("seed") is not None,
        has_openings=settings.get("openings") is not None,
        historical_years=_years(settings.get("historical_years")),
    )


def _years(value: Any) -> YearRange | list[int] | None:
    if isinstance(value, list) and all(isinstance(year, int) for year in value):
        return value
    return _year_range(value)


def _year_range(value: Any) -> YearRange | None:
    first = dig(value, "from")
    last = dig(value, "to")
    if isinstance(first, int) and isinstance(last, int):
        return YearRange(first, last)
    return None


def _other_noises(opened: RawFiles) -> range:
    """Those with a deviation have a place. Whether the rest do depends on the release and on their own schemes."""

    def ids(file: str, key: str, among: Any = True) -> set[int]:
        with suppress(KeyError, UnreadableError, pl.exceptions.PolarsError):
            return set(parquet.read_frame(opened.parquets[file]).filter(among)[key].unique())
        return set()

    buses = ids(files.LOAD_STATS, "bus_id", pl.col("std_mw") > 0)
    fewest = len(buses) + len(ids(files.NCS_STATS, "ncs_id", pl.col("std") > 0))
    sources = ids(files.NCS_STATS, "ncs_id") | ids(files.EXTERNAL_NCS, "ncs_id")
    return range(fewest, len(buses | ids(files.EXTERNAL_LOADS, "bus_id")) + len(sources) + 1)
