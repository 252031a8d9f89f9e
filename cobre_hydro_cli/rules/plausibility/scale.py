"""Limits and statistics against the size of the plant and of its river."""

from __future__ import annotations

import math

from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.record import plant_place
from cobre_hydro_cli.findings import Fault, Place, RelatedValue
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.resolve import limits, rivers
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.resolve.tiers import attach, per_plant
from cobre_hydro_cli.rules import factors, tolerances
from cobre_hydro_cli.rules.helpers import by_plant
from cobre_hydro_cli.rules.plausibility import places
from cobre_hydro_cli.rules.plausibility.diagnosis import USUAL_RIVER_SHARE, over
from cobre_hydro_cli.rules.rule import WARNING, WRONG_INFLOW_RULES, Faults, Merging, Phase, rule
from cobre_hydro_cli.text import about, exact

_MINIMA = ("min_outflow_m3s", "min_turbined_m3s", "min_spillage_m3s", "min_diversion_m3s", "water_withdrawal_m3s")
_MAXIMA = ("max_turbined_m3s", "max_generation_mw", "max_storage_hm3")
_HM3_PER_M3S_YEAR = 31.56
_LITRES = "It may be in litres. "
_USUAL_MINIMUM = 0.25  # of mean flow


def _ample_m3s(study: Study, hydro_id: int) -> float:
    """The mean river flow or, where that is not known, a generous stand-in."""
    river, turbines = study.rivers.river_m3s[hydro_id], study.case.plants[hydro_id].generation.max_turbined_m3s
    if study.rivers.is_long_run and river > 0 and hydro_id not in study.rivers.fed:
        return river
    return 2 * max(turbines, river if river > 0 else 0.0) if turbines > 0 else math.nan


def _against(study: Study, hydro_id: int) -> tuple[str, tuple[RelatedValue, ...]]:
    plant, river = study.case.plants[hydro_id], study.rivers.river_m3s[hydro_id]
    turbines = f"turbines of {about(plant.generation.max_turbined_m3s)} m3/s"
    related = (RelatedValue(plant_place(plant, "generation", "max_turbined_m3s"), turbines),)
    if river > 0:
        return f"on a river of {about(river)} m3/s with {turbines}", (places.river_witness(study, hydro_id), *related)
    return f"with {turbines}", related


def _own_limits(study: Study, ample: dict[int, float]) -> Faults:
    for plant in study.case.plants.values():
        river = study.rivers.river_m3s[plant.id] if study.rivers.is_long_run else math.nan
        size = dict.fromkeys(_MINIMA, ample[plant.id]) | {"max_storage_hm3": ample[plant.id] * _HM3_PER_M3S_YEAR}
        if 0 < plant.generation.max_turbined_m3s < river:  # it would have to spill all year
            size["min_outflow_m3s"] = max(plant.generation.max_turbined_m3s, tolerances.SPILLING.high * ample[plant.id])
        size["max_outflow_m3s"] = math.nan if plant.id in study.rivers.tapped else river
        for name, scale in size.items():
            keys = limits.IN_PLANT[name]
            value = getattr(getattr(plant, keys[0]), keys[1], None) if keys else None
            band = {"max_storage_hm3": tolerances.STORED_YEARS, "max_outflow_m3s": tolerances.MAXIMUM}.get(name)
            is_shut = name == "max_outflow_m3s" and value == 0 < plant.generation.max_turbined_m3s
            if (
                keys
                and value is not None
                and (is_shut or (value and not (band or tolerances.MINIMUM).allows(over(value, scale))))
            ):
                (said, related), hint = _against(study, plant.id), factors.hint(name, value, _USUAL_MINIMUM * scale, 3)
                remedy = f"{hint if band is None else factors.reading(name, value, None)}Check the value and its unit."
                yield Fault(plant_place(plant, *keys), plant.id, f"`{name}` is {exact(value)}, {said}", remedy, related)


def _stage_limits(study: Study, ample: dict[int, float]) -> Faults:
    rows = study.plant_limits.by_row.frame.filter(pl.col("hydro_id").is_in(list(ample)))
    rows = attach(rows, per_plant(ample, {"ample": list(ample.values())}), ["hydro_id"]).fill_nan(None)
    whole_year = study.rivers.is_long_run and len(study.stage_ids) > 1
    for name in (name for name in (*_MINIMA, *_MAXIMA) if rows[name].null_count() < rows.height):
        share = pl.col(name).abs() / pl.col("ample")
        is_off = share > tolerances.STAGE_MINIMUM.high
        if name in _MAXIMA:
            rated = pl.col(f"own:{name}")
            is_off = (pl.col(name) > tolerances.STAGE_LIMIT.high * rated) & (rated > 0)
            is_tiny = pl.col(name).is_between(0, tolerances.DERATED.low * rated, closed="none")
            is_off |= is_tiny & (2 * is_tiny.sum().over("hydro_id") > len(study.stage_ids))
        elif whole_year:  # more than the river can keep up, over the study
            kept_up = share.filter(pl.col("block_id").is_null()).sum().over("hydro_id") / len(study.stage_ids)
            is_off |= (kept_up > tolerances.MINIMUM.high) & (share > tolerances.MINIMUM.high)
        for row, stages in by_plant(rows.filter(is_off)):
            plant, value = study.case.plants[row["hydro_id"]], row[name]
            if (keys := limits.IN_PLANT[name]) and name in _MAXIMA:
                own = row[f"own:{name}"]
                said, hint = f"for a plant of {exact(own)}", factors.hint(name, value, own)
                related: tuple[RelatedValue, ...] = (RelatedValue(plant_place(plant, *keys), "the plant's own"),)
            else:
                said, related = _against(study, plant.id)
                hint = factors.reading(name, value, None) or _LITRES * (abs(value) > 4 * row["ample"])
            message = f"`{name}` is {exact(value)} at {study.stages_text(stages)}, {said}"
            remedy = f"{hint}Check the value, its unit and the row's `hydro_id`."
            yield Fault(Place(files.BOUNDS, row=row["row"]), plant.id, message, remedy, related)


@rule(
    "limit-out-of-scale",
    WARNING,
    what="A minimum flow, withdrawal, maximum outflow or storage is far from what the river and the plant allow.",
    why=(
        "The solver pays a violation at every stage, which distorts all water values. "
        "Where the long-run flow is unknown, twice the larger of turbine capacity and given flow stands for it."
    ),
    bad='"min_outflow_m3s": 1310, on a river of 900 m3/s',
    good='"min_outflow_m3s": 131',
    needs=(files.HYDROS, files.STAGES, files.BOUNDS),
    unless=(
        *WRONG_INFLOW_RULES,
        *("value-placeholder", "value-outlier", "power-disagrees", "storage-disagrees", "water-infeasible"),
        *("bounds-infeasible", "bounds-inverted", "bounds-above-plant", "bounds-outside-reservoir"),
    ),
    tolerances=(
        tolerances.MINIMUM,
        tolerances.SPILLING,
        tolerances.STAGE_MINIMUM,
        tolerances.MAXIMUM,
        tolerances.STORED_YEARS,
        tolerances.STAGE_LIMIT,
        tolerances.DERATED,
    ),
    phase=Phase.PHYSICS,
    merging=Merging.BY_PLANT_AND_TABLE,
)
def limit_out_of_scale(study: Study) -> Faults:
    ample = {hydro_id: _ample_m3s(study, hydro_id) for hydro_id in study.case.plants}
    yield from _own_limits(study, ample)
    yield from _stage_limits(study, ample)


def _statistics(study: Study) -> pl.DataFrame:
    """Each row beside the history of its season, if there is one, and the river's size."""
    rows = study.case.tables[files.INFLOW_STATS].with_columns(season_id=study.season_of_stage)
    past = study.history_by_season.select("hydro_id", "season_id", "past_mean", "past_std")
    sizes: dict[str, list[float | None]] = {"ample": [_ample_m3s(study, plant) for plant in study.case.plants]}
    rows = attach(attach(rows, past, ["hydro_id", "season_id"]), per_plant(study.case.plants, sizes), ["hydro_id"])
    return rows.fill_nan(None).filter(
        pl.col("stage_id").is_in(study.stage_ids), pl.col("hydro_id").is_in(list(study.case.plants))
    )


@rule(
    "inflow-tables-disagree",
    WARNING,
    what="A plant's inflow statistics are far from its history, or a deviation is far above its river's flow.",
    why="One of the tables is in another unit or season, or is another plant's. The solver draws on both.",
    bad="mean_m3s 350 in the statistics, and 35 over the history",
    good="35 in both",
    needs=(files.HYDROS, files.STAGES, files.INFLOW_STATS, files.INFLOW_HISTORY),
    unless=("value-placeholder", "value-outlier", "inflow-row-repeated", "inflows-not-incremental"),
    tolerances=(tolerances.MEANS, tolerances.SEASONS, tolerances.DEVIATION, tolerances.NEGLIGIBLE),
    phase=Phase.PHYSICS,
    merging=Merging.BY_PLANT_AND_TABLE,
)
def inflow_tables_disagree(study: Study) -> Faults:
    if rivers.scenario_file(study.case) != files.INFLOW_STATS:
        return
    rows, least = _statistics(study), tolerances.NEGLIGIBLE.high * pl.col("ample")

    def apart(given: str, past: str, band: tolerances.Tolerance) -> pl.Expr:
        matters = (pl.col(given) - pl.col(past)).abs() > least
        return matters & ~(pl.col(given) / pl.col(past)).is_between(band.low, band.high)

    known = rows.drop_nulls("past_mean").group_by("hydro_id", maintain_order=True)
    means = known.agg(
        pl.col("row", "ample").first(), pl.col("mean_m3s", "past_mean").mean(), seasons=pl.col("season_id").n_unique()
    )
    for row, _ in by_plant(means.filter(apart("mean_m3s", "past_mean", tolerances.MEANS), pl.col("seasons") > 3)):
        yield _disagreement(study, row["hydro_id"], row["row"], "mean inflow", row["mean_m3s"], row["past_mean"])
    for name, past in (("mean_m3s", "past_mean"), ("std_m3s", "past_std")):
        # A deviation may well be small, for a month that is nearly known.
        is_given = ((pl.col("std_m3s") > pl.col("past_std")) & (pl.col("past_std") > 0)) | (name == "mean_m3s")
        for row, stages in by_plant(rows.filter(is_given, apart(name, past, tolerances.SEASONS))):
            what = f"`{name}` at {study.stages_text(stages[:1])}"
            yield _disagreement(study, row["hydro_id"], row["row"], what, row[name], row[past])
    for row, stages in by_plant(rows.filter(pl.col("std_m3s") > tolerances.DEVIATION.high * pl.col("ample"))):
        said, related = _against(study, row["hydro_id"])
        message = f"`std_m3s` is {exact(row['std_m3s'])} at {study.stages_text(stages)}, {said}"
        remedy = "Check its unit, and that it is not a variance."
        yield Fault(Place(files.INFLOW_STATS, row=row["row"]), row["hydro_id"], message, remedy, related)


def _disagreement(study: Study, hydro_id: int, row: int, what: str, given: float, past: float) -> Fault:
    """The turbines side with one of the two tables."""
    sides = [
        (Place(files.INFLOW_STATS, row=row), "the statistics", given),
        (places.rows_of(study, files.INFLOW_HISTORY, hydro_id), "the history", past),
    ]
    turbines, river = study.case.plants[hydro_id].generation.max_turbined_m3s, study.rivers.river_m3s[hydro_id]
    means = rivers.means_m3s(study.case, files.INFLOW_STATS)[hydro_id], study.rivers.own_m3s[hydro_id]
    shares = [over(turbines, USUAL_RIVER_SHARE * (river - means[1] + mean)) for mean in means]
    by_statistics, by_history = (max(share, over(1, share)) for share in shares)
    (place, name, value), (other, other_name, other_value) = (
        sides[::-1] if by_history > max(1.3 * by_statistics, 2.5) else sides
    )
    message = f"its {what} is {about(value)} m3/s by {name}, and {about(other_value)} by {other_name}"
    remedy = f"{factors.hint('m3s', float(about(value)), other_value)}Check the unit, the plant and the season of both."
    return Fault(place, hydro_id, message, remedy, (RelatedValue(other, f"{about(other_value)} by {other_name}"),))
