"""Compare the inflows before the study with the history and the statistics. `value-outlier` reports the faults."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from statistics import median
from typing import NamedTuple

from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.calendar import parse_date
from cobre_hydro_cli.findings import Fault, Place, RelatedValue
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.resolve import rivers
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.rules import factors, fields, tolerances
from cobre_hydro_cli.rules.plausibility import places
from cobre_hydro_cli.rules.plausibility.analysis.before_study import PastInflow
from cobre_hydro_cli.rules.plausibility.analysis.ratios import USUAL_TURBINES_TO_INFLOW, times_apart
from cobre_hydro_cli.rules.plausibility.evidence import Evidence
from cobre_hydro_cli.rules.rule import Faults
from cobre_hydro_cli.text import about, exact

HIGH_INFLOW_DEVIATIONS = 3  # The statistics seldom give an inflow more than this many deviations above the mean.
PERIODS_FOR_WRONG_SCALE = 3  # Nobody makes the same typing mistake in this many values.
MAX_PLANTS_WITH_OWN_CAUSE = 3  # More plants probably share one cause, so all their findings point at the same file.
FIELDS = ("recent_inflows",)


class _Pair(NamedTuple):
    """An inflow before the study, and the row of the history for the same dates."""

    inflow: PastInflow
    start_date: str
    history_row: int
    history_m3s: float

    @property
    def in_history(self) -> RelatedValue:
        place = Place(files.INFLOW_HISTORY, row=self.history_row)
        return RelatedValue(place, f"{exact(self.history_m3s)} m3/s in the history")


def outliers(evidence: Evidence) -> Faults:
    """Yield a fault for each plant's first inflow that the history or the statistics contradict."""
    if not evidence.past_inflows:
        return
    by_dates = _against_same_dates(evidence.study, evidence.past_inflows)
    by_size = _against_largest(evidence.study, evidence.past_inflows_by_plant)
    reported_ids = set()
    for fault in (*by_dates, *by_size):
        if fault.hydro_id not in reported_ids:
            reported_ids.add(fault.hydro_id)
            yield fault


def _pairs_by_plant(study: Study, past_inflows: list[PastInflow]) -> dict[int, list[_Pair]]:
    """Return each plant's inflows before the study for whose dates the history has a row too."""
    start_dates = {parse_date(inflow.dates[0]) for inflow in past_inflows if inflow.dates is not None}
    rows = study.case.tables[files.INFLOW_HISTORY].filter(pl.col("start_date").is_in(list(start_dates - {None})))
    rows = rows.select("hydro_id", pl.col("start_date", "end_date").cast(pl.String), "row", "value_m3s")
    recorded = {(hydro_id, (start, end)): (row, m3s) for hydro_id, start, end, row, m3s in rows.iter_rows()}

    pairs = defaultdict(list)
    for inflow in past_inflows:
        if inflow.dates is not None and (inflow.hydro_id, inflow.dates) in recorded:
            row, history_m3s = recorded[inflow.hydro_id, inflow.dates]
            pairs[inflow.hydro_id].append(_Pair(inflow, inflow.dates[0], row, history_m3s))
    return pairs


def _against_same_dates(study: Study, past_inflows: list[PastInflow]) -> Iterator[Fault]:
    """Yield a fault where the history has a row for the same dates, with the same digits and another value."""
    for hydro_id, pairs in _pairs_by_plant(study, past_inflows).items():
        natural_m3s = study.rivers.natural_m3s.get(hydro_id, math.inf)
        negligible_m3s = tolerances.NEGLIGIBLE_INFLOW.high * abs(natural_m3s)
        differing = [pair for pair in pairs if abs(pair.inflow.value_m3s - pair.history_m3s) > negligible_m3s]
        # One of the two may be a forecast, and ten times off. Only the same digits show that one was mistyped.
        mistyped = [pair for pair in differing if factors.has_same_digits(pair.inflow.value_m3s, pair.history_m3s)]
        if not mistyped:
            continue
        first = mistyped[0]
        factor = first.inflow.value_m3s / first.history_m3s
        alike = [pair for pair in pairs if math.isclose(pair.inflow.value_m3s, factor * pair.history_m3s)]
        if len(alike) >= PERIODS_FOR_WRONG_SCALE:
            yield _different_scales(study, first, factor, len(alike))
        else:
            yield _mistyped(first)


def _mistyped(pair: _Pair) -> Fault:
    message = (
        f"its inflow for the period that starts on {pair.start_date} is {exact(pair.inflow.value_m3s)} m3/s here, but "
        f"{exact(pair.history_m3s)} m3/s in the history"
    )
    remedy = (
        "The digits are the same, so one of the two values was mistyped. Correct `value_m3s` here or in "
        f"{files.INFLOW_HISTORY}."
    )
    return Fault(pair.inflow.place, pair.inflow.hydro_id, message, remedy, (pair.in_history,), fields=FIELDS)


def _different_scales(study: Study, pair: _Pair, factor: float, period_count: int) -> Fault:
    """Return the fault of a plant whose inflows before the study are `factor` times those of its history."""
    hydro_id = pair.inflow.hydro_id
    message = (
        f"its inflows before the study are {about(factor)} times those of its history, in {period_count} periods "
        "that both give"
    )
    remedy = (
        "One of the two files has a wrong unit or sign for this plant. Correct the plant's `value_m3s` in "
        f"{files.INFLOW_HISTORY} or in {pair.inflow.place.file}."
    )
    if not _fits_better_if_scaled(study, hydro_id, factor):
        return Fault(pair.inflow.place, hydro_id, message, remedy, (pair.in_history,), fields=FIELDS)
    before_study = RelatedValue(pair.inflow.place, f"{exact(pair.inflow.value_m3s)} m3/s before the study")
    return Fault(pair.in_history.place, hydro_id, message, remedy, (before_study,), fields=fields.INFLOWS)


def _fits_better_if_scaled(study: Study, hydro_id: int, factor: float) -> bool:
    """Return whether the plant's history, multiplied by `factor`, fits its statistics or its turbines better."""
    incremental_m3s = study.rivers.incremental_m3s[hydro_id]
    scaled_m3s = factor * incremental_m3s
    statistics_m3s = rivers.means_m3s(study.case, files.INFLOW_STATS).get(hydro_id)
    if statistics_m3s is not None and times_apart(scaled_m3s, statistics_m3s) < factors.ROUGH_MATCH:
        return True

    natural_m3s = study.rivers.natural_m3s[hydro_id]
    scaled_natural_m3s = natural_m3s - incremental_m3s + scaled_m3s
    usual_m3s = study.case.plants[hydro_id].generation.max_turbined_m3s / USUAL_TURBINES_TO_INFLOW
    return times_apart(scaled_natural_m3s, usual_m3s) < times_apart(natural_m3s, usual_m3s)


def _against_largest(study: Study, inflows_by_plant: dict[int, list[PastInflow]]) -> Iterator[Fault]:
    """Yield a fault for each plant with an inflow far above the largest in its history and statistics."""
    if study.history.is_empty() and rivers.scenario_file(study.case) != files.INFLOW_STATS:
        return
    largest_m3s = _largest_inflows_m3s(study)
    too_large_by_plant = {}
    for hydro_id in sorted(inflows_by_plant.keys() & largest_m3s.keys()):
        inflows = inflows_by_plant[hydro_id]
        too_large = [inflow for inflow in inflows if _is_too_large(study, inflow, largest_m3s[hydro_id])]
        if too_large:
            too_large_by_plant[hydro_id] = too_large

    are_separate_faults = len(too_large_by_plant) <= MAX_PLANTS_WITH_OWN_CAUSE
    for hydro_id, too_large in too_large_by_plant.items():
        blames_record = are_separate_faults and _is_record_too_small(study, too_large)
        yield _too_large_fault(study, too_large[0], largest_m3s[hydro_id], blames_record=blames_record)


def _is_too_large(study: Study, inflow: PastInflow, largest_m3s: float) -> bool:
    if abs(inflow.value_m3s) <= largest_m3s:
        return False
    # A small incremental inflow is noisy, so any value up to the natural inflow passes.
    natural_m3s = study.rivers.natural_m3s.get(inflow.hydro_id, 0.0)
    allowed_m3s = max(tolerances.FLOOD.high * largest_m3s, natural_m3s)
    if factors.is_placeholder(inflow.value_m3s):
        allowed_m3s /= tolerances.FLOOD.high  # A placeholder gets no allowance for a flood.
    return 0 < allowed_m3s < abs(inflow.value_m3s)


def _too_large_fault(study: Study, inflow: PastInflow, largest_m3s: float, *, blames_record: bool) -> Fault:
    hydro_id, value_m3s, place, _ = inflow
    message = (
        f"an inflow before the study is {exact(value_m3s)} m3/s, but the plant's history and statistics give "
        f"no more than {about(largest_m3s)} m3/s"
    )
    check_tables = f"the plant's inflows in {study.rivers.file}"
    if largest_m3s == 0:
        remedy = (
            f"If the zeros stand for missing data, correct {check_tables}. If the plant really has no incremental "
            "inflow, set this value to 0."
        )
        return Fault(place, hydro_id, message, remedy, fields=FIELDS)

    if blames_record:
        remedy = (
            f"Compare {check_tables} with your source data. They may have a wrong unit, or stand for missing data. If "
            f"they are right, correct the plant's past inflows in {place.file}."
        )
        before_study = RelatedValue(place, f"{exact(value_m3s)} m3/s before the study")
        rows = places.rows_of(study, study.rivers.file, hydro_id)
        affected_ids = study.cascade.below(hydro_id)
        return Fault(rows, hydro_id, message, remedy, (before_study,), others=affected_ids, fields=fields.INFLOWS)

    remedy = (
        f"{factors.placeholder_hint(value_m3s)}Replace this value with the plant's incremental inflow for that period, "
        f"in m3/s. If the value is right, check {check_tables}."
    )
    return Fault(place, hydro_id, message, remedy, fields=FIELDS)


def _is_record_too_small(study: Study, too_large: list[PastInflow]) -> bool:
    """Return whether several inflows before the study suit the plant better than its long record of inflows does."""
    hydro_id = too_large[0].hydro_id
    if len(too_large) < PERIODS_FOR_WRONG_SCALE or hydro_id not in study.rivers.natural_m3s:
        return False
    recorded_m3s = study.rivers.incremental_m3s[hydro_id]
    if recorded_m3s <= 0 or not study.rivers.is_long_run:
        return False
    typical_m3s = median(inflow.value_m3s for inflow in too_large)
    return _fits_better_if_scaled(study, hydro_id, typical_m3s / recorded_m3s)


def _largest_inflows_m3s(study: Study) -> dict[int, float]:
    record_size = pl.max_horizontal("highest", -pl.col("lowest"))
    by_history = study.history_by_season.select("hydro_id", size=record_size)
    high_inflow = pl.col("mean_m3s").abs() + HIGH_INFLOW_DEVIATIONS * pl.col("std_m3s")
    by_statistics = study.case.tables[files.INFLOW_STATS].select("hydro_id", size=high_inflow)
    largest = pl.concat([by_history, by_statistics]).group_by("hydro_id").agg(pl.max("size"))
    return dict(largest.iter_rows())
