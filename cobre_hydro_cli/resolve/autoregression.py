"""The given AR and annual terms of each plant, as a periodic model with one set of terms per season."""

from __future__ import annotations

from collections.abc import Iterator

from msgspec import Struct

from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.record import Case
from cobre_hydro_cli.lazy import Array, np, pl
from cobre_hydro_cli.resolve import stationarity
from cobre_hydro_cli.resolve.seasons import Seasons
from cobre_hydro_cli.resolve.tiers import KEYS


class StageTerms(Struct, frozen=True):
    """A plant's terms for one season, taken from the first stage of that season."""

    stage_id: int
    position: int  # The position of the season in the year.
    coefficients: list[float]
    std_m3s: float
    annual_weight: float  # The annual coefficient divided by the standard deviation of the annual mean, in s/m3.
    ar_row: int | None  # The row of the first lag in the table of AR coefficients.
    annual_row: int | None  # The row in the table of annual components.


class PlantModel(Struct, frozen=True):
    hydro_id: int
    seasons: int  # The number of seasons in a year.
    terms: list[StageTerms]

    @property
    def has_annual_term(self) -> bool:
        return any(terms.annual_weight for terms in self.terms)

    @property
    def order(self) -> int:
        return max(len(terms.coefficients) for terms in self.terms)

    def ar_coefficients(self) -> Array:
        """Return the model without its annual term, in the form that `stationarity` takes."""
        model = np.zeros((self.seasons, max(self.order, 1)))
        for terms in self.terms:
            model[terms.position, : len(terms.coefficients)] = terms.coefficients
        return model

    def all_coefficients(self) -> Array:
        """Return the model with its annual term spread over the lags."""
        if not self.has_annual_term:
            return self.ar_coefficients()
        weights = np.zeros(self.seasons)
        deviations_m3s = np.zeros(self.seasons)
        for terms in self.terms:
            weights[terms.position] = terms.annual_weight
            deviations_m3s[terms.position] = terms.std_m3s
        return stationarity.with_annual_term(self.ar_coefficients(), weights, deviations_m3s)


def models(case: Case, seasons: Seasons, stages_of: str) -> Iterator[PlantModel]:
    """Yield each plant's model. A season takes the terms of its first stage that has a row in the table `stages_of`."""
    cycle = seasons.in_order_of_year()
    position_of_season = {season_id: position for position, season_id in enumerate(cycle)}
    position_of_stage = {}
    for stage_id, season_id in seasons.by_stage.items():
        if season_id in position_of_season:
            position_of_stage[stage_id] = position_of_season[season_id]
    position = pl.col("stage_id").replace_strict(position_of_stage, default=None, return_dtype=pl.Int32)
    stages = case.tables[stages_of].select(*KEYS, position=position).drop_nulls()
    first_stages = stages.group_by("hydro_id", "position").agg(pl.col("stage_id").min())
    by_plant: dict[int, list[StageTerms]] = {}
    for row in _with_terms(case, first_stages).sort(KEYS).iter_rows(named=True):
        hydro_id = row.pop("hydro_id")
        by_plant.setdefault(hydro_id, []).append(StageTerms(**row))
    for hydro_id, terms in by_plant.items():
        yield PlantModel(hydro_id, len(cycle), terms)


def _with_terms(case: Case, stages: pl.DataFrame) -> pl.DataFrame:
    """Return the stages with a column for each of the other fields of `StageTerms`."""
    ar_rows = case.tables[files.AR_COEFFICIENTS].join(stages, on=KEYS, how="semi").sort("lag", "row")
    ar = ar_rows.group_by(KEYS).agg(coefficients="coefficient", ar_row=pl.col("row").first())
    deviations = case.tables[files.INFLOW_STATS].group_by(KEYS).agg(pl.col("std_m3s").last())
    annual_rows = case.tables[files.ANNUAL_COMPONENT].filter(pl.col("annual_std_m3s") > 0)
    weight = pl.col("annual_coefficient") / pl.col("annual_std_m3s")
    annual = annual_rows.group_by(KEYS).agg(annual_weight=weight.last(), annual_row=pl.col("row").last())
    for table in (ar, deviations, annual):
        stages = stages.join(table, on=KEYS, how="left")
    return stages.with_columns(pl.col("coefficients").fill_null([]), pl.col("std_m3s", "annual_weight").fill_null(0))
