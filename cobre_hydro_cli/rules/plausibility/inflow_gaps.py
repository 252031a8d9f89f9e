"""Find the zeros that interrupt a plant's inflows. `inflow-zero` reports the faults."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

from msgspec import Struct

from cobre_hydro_cli.case import files
from cobre_hydro_cli.findings import Fault, Place
from cobre_hydro_cli.lazy import Array, np, pl
from cobre_hydro_cli.resolve import rivers
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.rules import tolerances
from cobre_hydro_cli.rules.rule import Faults
from cobre_hydro_cli.text import about, count

MIN_SEASONS_IN_YEAR = 4  # With fewer seasons, a year of zeros is too few values to tell a gap from a drought.
MIN_PLANTS_FOR_SHARED_GAP = 2  # The same gap at this many plants is one fault of the table.
# Inflows are often rounded to a step of up to 1 m3/s. A river that falls to a few steps is sometimes rounded to 0.
COARSEST_STEP_M3S = 1.0
FEW_STEPS = 3


class _Gap(Struct, frozen=True):
    """The zeros among the inflows of one plant."""

    hydro_id: int
    first_row: int
    zero_count: int
    lowest_other_m3s: float


def gap_faults(study: Study, file: str, hydro_ids: list[int]) -> Faults:
    hydro_ids = [hydro_id for hydro_id in hydro_ids if _has_own_river(study, hydro_id)]
    if not hydro_ids:
        return
    gaps_by_start = defaultdict(list)
    for gap in _gaps(study, file, hydro_ids):
        gaps_by_start[_time_of_row(study, file, gap.first_row)].append(gap)

    column = rivers.inflow_column(file)
    remedy = (
        f"Replace the zeros in `{column}` of {file} with measured or estimated inflows. The solver treats 0 as a dry "
        "river."
    )
    for start, gaps in gaps_by_start.items():
        gap = gaps[0]
        place = Place(file, row=gap.first_row)
        zeros = f"`{column}` is 0 in {count(gap.zero_count, 'row')}, starting {start}"
        message = f"{zeros}, but its inflow is otherwise never below {about(gap.lowest_other_m3s)} m3/s"
        if len(gaps) < MIN_PLANTS_FOR_SHARED_GAP:
            yield Fault(place, gap.hydro_id, message, remedy, fields=(column,))
        else:
            message = (
                f"at least {len(gaps)} plants have the same gap, such as {study.case.label(gap.hydro_id)}: {message}"
            )
            yield Fault(place, None, message, remedy, others=tuple(gap.hydro_id for gap in gaps), fields=(column,))


def _has_own_river(study: Study, hydro_id: int) -> bool:
    """Return whether much of the plant's water comes from its own catchment."""
    natural_m3s = study.rivers.natural_m3s.get(hydro_id, 0.0)
    return natural_m3s > 0 and not tolerances.OWN_INFLOW.allows(study.rivers.incremental_m3s[hydro_id] / natural_m3s)


def _time_of_row(study: Study, file: str, row: int) -> str:
    if file == files.INFLOW_HISTORY:
        return f"on {study.history.filter(row=row)['start'].cast(pl.String)[0]}"
    return f"at stage {study.case.tables[file].filter(row=row)['stage_id'][0]}"


def _gaps(study: Study, file: str, hydro_ids: list[int]) -> Iterator[_Gap]:
    for (hydro_id,), rows in _in_time_order(study, file, hydro_ids).partition_by("hydro_id", as_dict=True).items():
        inflows_m3s = rows["inflow_m3s"].to_numpy()
        is_zero = inflows_m3s == 0
        # An inflow that is sometimes negative is a difference between two gauges, and may well be 0.
        if is_zero.all() or inflows_m3s.min() != 0:
            continue
        others_m3s = inflows_m3s[~is_zero]
        periods = rows["period"].to_numpy()
        is_gap = _are_rare_in_steady_river(inflows_m3s, periods)
        if file != files.EXTERNAL_INFLOWS:
            is_gap = is_gap or _are_whole_years(is_zero, periods)
        if is_gap or _is_one_stage_amid_high_flows(inflows_m3s, periods):
            yield _Gap(hydro_id, rows["row"][int(is_zero.argmax())], int(is_zero.sum()), float(others_m3s.min()))


def _in_time_order(study: Study, file: str, hydro_ids: list[int]) -> pl.DataFrame:
    """Return the inflows of the plants. Rows with the same `period` differ only in their year or scenario."""
    is_wanted = pl.col("hydro_id").is_in(hydro_ids)
    if file == files.INFLOW_HISTORY:
        rows = study.history.select("hydro_id", "row", "value_m3s", period="season_id").filter(is_wanted)
    else:
        rows = study.case.tables[file].filter(is_wanted, pl.col("stage_id").is_in(study.stage_ids))
        if file == files.EXTERNAL_INFLOWS:
            rows = rows.sort("scenario_id", "stage_id").with_columns(period="stage_id")
        else:
            rows = rows.sort("stage_id").with_columns(period=study.season_of_stage)
    return rows.select("hydro_id", "row", "period", inflow_m3s=rivers.inflow_column(file)).drop_nulls("period")


def _are_rare_in_steady_river(inflows_m3s: Array, periods: Array) -> bool:
    """Return whether the river is never close to dry apart from its zeros, and these do not recur with the seasons."""
    is_zero = inflows_m3s == 0
    others_m3s = inflows_m3s[~is_zero]
    if tolerances.LOWEST_INFLOW.allows(others_m3s.min() / others_m3s.mean()):
        return False
    step_m3s = np.diff(_distinct(others_m3s)).min(initial=COARSEST_STEP_M3S)
    if others_m3s.min() <= FEW_STEPS * step_m3s:
        return False
    for period in _distinct(periods[is_zero]):
        if tolerances.DRY_YEARS.allows(is_zero[periods == period].mean()):
            return False
    return True


def _is_one_stage_amid_high_flows(inflows_m3s: Array, periods: Array) -> bool:
    """Return whether a single year or scenario has one zero, and the river is high just before and after it."""
    zero_indexes = np.flatnonzero(inflows_m3s == 0)
    has_other_years = len(_distinct(periods)) < len(periods)
    if has_other_years or len(zero_indexes) > 1 or zero_indexes[0] in (0, len(periods) - 1):
        return False
    index = zero_indexes[0]
    beside_m3s = min(inflows_m3s[index - 1], inflows_m3s[index + 1])
    return not tolerances.FLOW_BESIDE_ZERO.allows(beside_m3s / inflows_m3s.mean())


def _are_whole_years(is_zero: Array, periods: Array) -> bool:
    """Return whether each run of zeros lasts a year or more. A river that can run dry also does so for less."""
    changes = np.flatnonzero(np.diff(is_zero, prepend=False, append=False))
    run_lengths = changes[1::2] - changes[::2]
    if run_lengths.min() < MIN_SEASONS_IN_YEAR:
        return False
    season_count = len(_distinct(periods))
    for start, length in zip(changes[::2], run_lengths, strict=True):
        if len(_distinct(periods[start : start + length])) < season_count:
            return False
    return season_count >= MIN_SEASONS_IN_YEAR


def _distinct(values: Array) -> list[float]:
    """Return the distinct values in order. `np.unique` would first import `numpy.ma`, which is slow."""
    return sorted(set(values.tolist()))
