"""The rule on a pump that uses less energy than the water generates on its way back."""

from __future__ import annotations

from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.formats.pumping import PumpingStation
from cobre_hydro_cli.findings import Fault, Place, RelatedValue
from cobre_hydro_cli.resolve import productivity
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.rules import tolerances
from cobre_hydro_cli.rules.plausibility import places
from cobre_hydro_cli.rules.plausibility.analysis.figure import FigureName
from cobre_hydro_cli.rules.plausibility.evidence import Evidence
from cobre_hydro_cli.rules.rule import WARNING, Faults, Phase, rule
from cobre_hydro_cli.text import about, exact

_KEY = "consumption_mw_per_m3s"


@rule(
    "pump-makes-energy",
    WARNING,
    what="A pumping station uses less energy to lift water than the same water generates on its way back down.",
    why=(
        "The solver pumps and turbines the same water again and again. This creates energy from nothing, and makes "
        "the cost too low."
    ),
    bad='"consumption_mw_per_m3s": 0.09, up to a plant that generates 0.46 MW per m3/s',
    good='"consumption_mw_per_m3s": 0.6',
    needs=(files.HYDROS, files.STAGES, files.PUMPING),
    unless=("pump-invalid", "link-implausible", "cascade-cycle"),
    tolerances=(tolerances.PUMP_ENERGY,),
    phase=Phase.PHYSICS,
    reads=Evidence,
)
def pump_makes_energy(evidence: Evidence) -> Faults:
    study = evidence.study
    for station in study.case.pumps:
        generating_ids = []
        generated_mw_per_m3s = 0.0
        for hydro_id in _plants_on_way_back(study, station):
            mw_per_m3s = _least_mw_per_m3s(study, hydro_id)
            if mw_per_m3s > 0:
                generating_ids.append(hydro_id)
                generated_mw_per_m3s += mw_per_m3s
        consumed_mw_per_m3s = station.consumption_mw_per_m3s
        if not generating_ids or consumed_mw_per_m3s < 0:  # A negative value is reported when the file is read.
            continue
        if not tolerances.PUMP_ENERGY.allows(consumed_mw_per_m3s / generated_mw_per_m3s):
            yield _fault(study, station, generating_ids, generated_mw_per_m3s)


def _plants_on_way_back(study: Study, station: PumpingStation) -> list[int]:
    """Return the plants whose turbines the pumped water can pass until it is back at the source.

    The water follows the river, and may leave it once through a diversion channel. It may never get back.
    """
    cascade = study.cascade
    if station.destination_hydro_id not in cascade.downstream:
        return []
    river = list(cascade.path_from(station.destination_hydro_id))
    routes = [river]
    for position, hydro_id in enumerate(river):
        channel = study.case.plants[hydro_id].diversion
        if channel is not None and channel.downstream_id in cascade.downstream:
            # The channel leaves from the reservoir, so its water misses the turbines of that plant.
            routes.append(river[:position] + list(cascade.path_from(channel.downstream_id)))
    for route in routes:
        if station.source_hydro_id in route:
            return route[: route.index(station.source_hydro_id)]
    return []


def _least_mw_per_m3s(study: Study, hydro_id: int) -> float:
    """Return the lower of the plant's productivity and that of its capacities, so one wrong value blames no pump."""
    figures = study.figures.get(hydro_id)
    if figures is None or not figures.can_generate:
        return 0.0
    stages = study.productivity.frame.filter(hydro_id=hydro_id)
    median_mw_per_m3s = stages.select(study.productivity.value(productivity.NAME).median()).item()
    if median_mw_per_m3s is None:
        return figures.rated_mw_per_m3s
    return min(float(median_mw_per_m3s), figures.rated_mw_per_m3s)


def _fault(study: Study, station: PumpingStation, generating_ids: list[int], generated_mw_per_m3s: float) -> Fault:
    source = study.case.label(station.source_hydro_id)
    message = (
        f"pumping station {station.id} lifts water to this plant with a `{_KEY}` of "
        f"{exact(station.consumption_mw_per_m3s)} MW per m3/s, but the water generates {about(generated_mw_per_m3s)} "
        f"MW per m3/s on its way back to {source}"
    )
    remedy = (
        f"Raise `{_KEY}` in {files.PUMPING} to the real consumption, which is always more than the water generates. "
        "If the consumption is right, correct `source_hydro_id` or `destination_hydro_id`."
    )
    related: list[RelatedValue] = []
    for hydro_id in generating_ids:
        related += places.related_figures(
            study, hydro_id, FigureName.CAPACITY, FigureName.TURBINE_CAPACITY, names_plant=True
        )
    place = Place(files.PUMPING, ("pumping_stations", station.index, _KEY))
    return Fault(place, station.destination_hydro_id, message, remedy, tuple(related))
