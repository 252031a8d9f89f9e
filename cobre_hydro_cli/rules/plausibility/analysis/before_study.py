"""The inflows before the study, in one form for all releases."""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.record import Case
from cobre_hydro_cli.findings import Place


class PastInflow(NamedTuple):
    hydro_id: int
    value_m3s: float
    place: Place
    dates: tuple[str, str] | None = None  # Its start and end. Older releases give past inflows by stage.


def inflows_of(case: Case) -> list[PastInflow]:
    inflows = []
    for past in case.start.inflows:
        dates = (past.flow.start_date, past.flow.end_date)
        inflows.append(PastInflow(past.hydro_id, past.flow.value_m3s, past.place.at("value_m3s"), dates))
    for lags in case.start.lags:
        for lag, value_m3s in enumerate(lags.values_m3s):
            place = Place(files.INITIAL, ("past_inflows", lags.index, "values_m3s", lag))
            inflows.append(PastInflow(lags.hydro_id, value_m3s, place))
    return inflows


def by_plant(past_inflows: list[PastInflow]) -> dict[int, list[PastInflow]]:
    grouped = defaultdict(list)
    for inflow in past_inflows:
        grouped[inflow.hydro_id].append(inflow)
    return dict(grouped)
