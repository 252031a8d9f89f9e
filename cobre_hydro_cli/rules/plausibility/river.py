"""Whether each plant lies on the river that its levels and its size say."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from functools import lru_cache
from statistics import median

from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.record import plant_place
from cobre_hydro_cli.findings import Fault, Place
from cobre_hydro_cli.lazy import np
from cobre_hydro_cli.resolve.cascade import Cascade
from cobre_hydro_cli.resolve.figures import Figures
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.rules import factors, tolerances
from cobre_hydro_cli.rules.plausibility import places
from cobre_hydro_cli.rules.plausibility.diagnosis import USUAL_RIVER_SHARE, blamed, over, river_tolerance
from cobre_hydro_cli.rules.plausibility.duplicates import swaps
from cobre_hydro_cli.rules.rule import WARNING, Faults, Merging, Phase, rule
from cobre_hydro_cli.text import about, count

_NEEDS = (files.HYDROS, files.STAGES)
_AWASH_M = 3.0  # a tailrace this near a lake's levels may well lie in it
_MANY = 7  # plants in a row that chance would not make look like natural flows
_MOST_TRACED = 50  # each costs a pass over the cascade


@lru_cache(maxsize=1)
def _sound(study: Study) -> dict[int, Figures]:
    """A plant that disagrees with itself is no witness."""
    odd = {*blamed(study), *(plant for _, *pair in swaps(study) for plant in pair)}
    return {plant: own for plant, own in study.figures.items() if plant not in odd}


def _outlet_m(own: Figures) -> float:
    """The tailrace of a plant with no machines is often a dummy, and its lake is all that can be trusted."""
    return own.tailrace_m if own.capacity_mw > 0 and not math.isnan(own.tailrace_m) else own.lake_m[1]


def _level_fault(own: Figures, below: Figures) -> str | None:
    (low, high), outlet = below.lake_m, _outlet_m(own)
    if not tolerances.RISE.allows(low - outlet):
        return f"whose lake is at least {about(low - outlet)} m above its outlet at {about(outlet)} m"
    if not tolerances.FALL.allows(own.tailrace_m - high) and own.capacity_mw > 0:
        return f"whose lake is {about(outlet - high)} m below its outlet at {about(outlet)} m"
    gaps = [max(low - level, level - high) for level in own.family_levels_m]
    if gaps and not tolerances.BACKWATER.allows(min(gaps)):
        return f"whose lake is at {about(high)} m, but its curves are for one at {about(own.family_levels_m[-1])} m"
    return None


def _off_river(study: Study, plant: int, river_m3s: float) -> int:
    """1 for far too much water, -1 for far too little."""
    if plant not in _sound(study) or not (river_m3s or study.rivers.is_long_run):
        return 0
    band, ratio = river_tolerance(study), over(study.figures[plant].flow_m3s, river_m3s)
    if ratio < band.low and plant not in study.rivers.tapped:
        return 1
    return -1 if ratio > band.high and plant not in study.rivers.fed else 0


def _chain(links: Mapping[int, int | None], plant: int | None) -> Iterator[int]:
    for _ in links:  # a cycle ends too
        if plant is None:
            return
        yield plant
        plant = links[plant]


def _misled(study: Study) -> dict[int, str]:
    """Plants whose link is contradicted by levels."""
    sound, links = _sound(study), study.cascade.downstream
    found = {p: _level_fault(own, sound[below]) for p, own in sound.items() if (below := links[p]) in sound}
    for plant, own in sound.items():
        if study.case.plants[plant].downstream_id is None and own.family_levels_m and _backwater(study, plant):
            found[plant] = (
                f"but its tailrace curves are for a lake below it, at about {about(median(own.family_levels_m))} m"
            )
    return {plant: why for plant, why in found.items() if why}


def _backwater(study: Study, plant: int) -> list[int]:
    """Plants nearby whose lake is where this one discharges."""
    own, sound, links = study.figures[plant], _sound(study), study.cascade.downstream
    near = [p for p, other in sound.items() if other.lake_m[0] - _AWASH_M < own.tailrace_m < other.lake_m[1] + _AWASH_M]
    near = [p for p in near if _buses(study, p) & _buses(study, plant) and not _level_fault(own, sound[p])]
    return [p for p in near if plant not in _chain(links, p)]


def _buses(study: Study, plant: int) -> set[int | None]:
    return {group.bus_id for group in study.case.plants[plant].unit_groups} or {study.case.plants[plant].bus_id}


@lru_cache(maxsize=1)
def _all_out_of_scale(study: Study) -> Fault | None:
    """By the headwaters, whose inflow is their whole river whether or not flows are incremental."""
    fed = {*study.cascade.downstream.values(), *study.rivers.fed}
    shares = [over(own.flow_m3s, study.rivers.own_m3s[p]) for p, own in _sound(study).items() if p not in fed]
    shares = [share for share in shares if 0 < share < math.inf]
    band = tolerances.HEADWATERS if study.rivers.is_long_run else tolerances.FORECAST
    if len(shares) < 4 or band.allows(share := median(shares)):
        return None
    message = f"the inflows are out of scale: headwater plants get {about(1 / share)} times their turbine capacity"
    factor = factors.nearest("m3s", USUAL_RIVER_SHARE / share, 1.0, 3)
    remedy = f"It looks like {factors.known('m3s')[factor]}. " if factor else ""
    return Fault(
        Place(study.rivers.file), None, message, remedy + "Give them in m3/s.", others=tuple(study.case.plants)
    )


@lru_cache(maxsize=1)
def _natural(study: Study) -> list[int]:
    """The plants of basins in which nearly every inflow holds those just upstream, and is the size of the turbines."""
    own, links = study.rivers.own_m3s, study.cascade.downstream
    above, mouth, basins = dict[int, float](), dict[int, int](), dict[int, list[int]]()
    for plant in reversed(study.cascade.upstream_first):
        mouth[plant] = plant if (below := links[plant]) is None else mouth.get(below, below)
        basins.setdefault(mouth[plant], []).append(plant)
        if below is not None:
            above[below] = above.get(below, 0.0) + own[plant]
    found: list[int] = []
    for plants in basins.values():
        inner = [p for p in plants if above.get(p, 0) > 0 and p in study.figures and study.figures[p].flow_m3s > 0]
        if len(inner) > 1 and not tolerances.NATURAL.allows(sum(own[p] >= 0.95 * above[p] for p in inner) / len(inner)):
            sized = [p for p in plants if p in study.figures and study.figures[p].flow_m3s > 0 and own[p] > 0]
            alone, summed = (
                [np.log(study.figures[p].flow_m3s / max(flows[p], own[p]) / USUAL_RIVER_SHARE) for p in sized] or [0.0]
                for flows in (own, study.rivers.river_m3s)
            )
            # Turbines follow their river: in size and, even in a dry season, from plant to plant.
            is_nearer = abs(median(alone)) + 0.3 < abs(median(summed)) or np.std(alone) + 0.15 < np.std(summed)
            is_farther = study.rivers.is_long_run and abs(median(summed)) + 0.3 < abs(median(alone))
            found += plants if not is_farther and (is_nearer or len(inner) > _MANY) else []
    return found


@rule(
    "inflows-not-incremental",
    WARNING,
    what="Inflows are the whole river's at each plant, where the solver wants only what joins since the plants above.",
    why="The solver adds the water from upstream itself, so it is counted again at every plant.",
    bad="100 m3/s at a plant, and 110 at the next",
    good="100 and 10",
    needs=_NEEDS,
    tolerances=(tolerances.NATURAL,),
    phase=Phase.PHYSICS,
    merging=Merging.BY_PLANT_AND_TABLE,
)
def inflows_not_incremental(study: Study) -> Faults:
    if not _all_out_of_scale(study) and (plants := _natural(study)):
        worst = max(plants, key=lambda plant: study.rivers.river_m3s[plant] - study.rivers.own_m3s[plant])
        message = (
            f"the inflows of {count(len(plants), 'plant')} look like natural flows: {study.case.label(worst)} is given "
            f"{about(study.rivers.own_m3s[worst])} m3/s, and so gets {about(study.rivers.river_m3s[worst])} in all"
        )
        remedy = "Take from each plant's flow those of the plants just above it, in every inflow table."
        related = (places.witness(study, worst, "flow_m3s", "its "),) if worst in study.figures else ()
        yield Fault(Place(study.rivers.file), None, message, remedy, related, others=tuple(study.case.plants))


def _link_fault(study: Study, plant: int, why: str, likely: int | None, upset: list[int]) -> Fault:
    case = study.case
    below = case.plants[plant].downstream_id
    message = f"it flows into {'no plant' if below is None else case.label(below)}, {why}"
    guess = "" if likely is None else f"{case.label(likely)} would fit its level and its flow. "
    related = [places.witness(study, plant, "tailrace_m", "its ")] if study.figures[plant].tailrace_m > -1e9 else []
    for other in (other for other in (below, likely) if other in study.figures and other in study.forebays):
        related.append(places.witness(study, other, "forebay_m", f"{case.label(other)}: "))
    remedy = f"{guess}Check `downstream_id`; if it is right, the levels and the inflows."
    return Fault(plant_place(case.plants[plant], "downstream_id"), plant, message, remedy, tuple(related), tuple(upset))


def _inflow_fault(study: Study, seen_at: int, source: int, upset: list[int]) -> Fault:
    own, river = study.rivers.own_m3s[source], study.rivers.river_m3s[seen_at]
    flow = study.figures[seen_at].flow_m3s
    where = "it" if source == seen_at else study.case.label(seen_at)
    message = (
        f"its mean inflow is {about(own)} m3/s, which gives {where} a river of {about(river)} m3/s "
        f"for turbines of {about(flow)}"
    )
    expected = flow / USUAL_RIVER_SHARE - (river - own)
    remedy = factors.hint("m3s", float(about(own)), expected, 2.5) if study.rivers.is_long_run else ""
    remedy += "Check its inflows" + (
        ", and whether a plant upstream has lost its link."
        if river < flow
        else ", and that its machines are all there."
    )
    related = (places.witness(study, seen_at, "flow_m3s"),)
    return Fault(places.rows_of(study, study.rivers.file, source), source, message, remedy, related, tuple(upset))


@lru_cache(maxsize=1)
def _traced(study: Study) -> list[Fault]:
    """One wrong link or inflow upsets every plant below it, so each is traced to its cause, and the cause mended."""
    links, own, sound = dict(study.cascade.downstream), dict(study.rivers.own_m3s), _sound(study)
    if (everywhere := _all_out_of_scale(study)) or _natural(study):
        own = dict.fromkeys(own, math.nan)
    misled, faults = _misled(study), [everywhere] if everywhere else []
    while len(faults) < _MOST_TRACED:
        river = Cascade(links).sum_with_upstream(own)
        off = {p: way for p in Cascade(links).upstream_first if (way := _off_river(study, p, river[p]))}
        if not (misled or off):
            break
        first = next(iter(misled or off))
        upset = [*_chain(links, first)]
        starved = [p for p, way in off.items() if way < 0 and p in sound]
        stray = first if misled else _stray(study, links, river, first, off[first])
        if stray is not None:
            fitting = (p for p in starved if stray not in _chain(links, p) and _would_feed(study, stray, p, river))
            likely = min(fitting, key=lambda p: abs(sound[p].lake_m[1] - sound[stray].tailrace_m), default=None)
            why = misled.pop(stray, None) or (
                f"which leaves {study.case.label(first)} with {about(river[first])} m3/s "
                f"for turbines of {about(sound[first].flow_m3s)}"
            )
            upset += [*_chain(links, stray), *(p for plant in starved for p in _chain(links, plant))]
            faults.append(_link_fault(study, stray, why, likely, upset))
            links[stray] = likely
            own |= dict.fromkeys(() if likely is not None else starved, math.nan)
        else:
            basin = [p for p in links if first in _chain(links, p)]
            source = max(basin, key=lambda p: off[first] * own[p]) if off[first] > 0 or river[first] <= 0 else first
            faults.append(_inflow_fault(study, first, source, [*_chain(links, source)]))
            own[source] = math.nan
    return faults + [_link_fault(study, plant, why, None, []) for plant, why in misled.items()]


def _would_feed(study: Study, plant: int, below: int, river: dict[int, float]) -> bool:
    own, other = study.figures[plant], study.figures[below]
    return not _level_fault(own, other) and not _off_river(study, below, river[below] + river[plant])


def _stray(study: Study, links: dict[int, int | None], river: dict[int, float], plant: int, way: int) -> int | None:
    """The plant whose link would explain this one's flood or drought."""
    sound = _sound(study)
    if way > 0:
        feeding = [p for p in sound if links[p] == plant and sound[p].flow_m3s > 0]
        largest = max(feeding, key=river.__getitem__, default=None)
        return largest if largest is not None and river[largest] > 0.5 * river[plant] else None
    lake_m, below = sound[plant].lake_m[1], set(_chain(links, plant))

    def drop_m(other: int, into: int | None) -> float:
        return abs(sound[other].tailrace_m - sound[into].lake_m[1]) if into in sound else math.inf

    # It discharges at this lake's level and not at that of the one it names, and would be no loss to that one.
    able = [
        other
        for other, own in sound.items()
        if other not in below
        and abs(own.tailrace_m - lake_m) < tolerances.RISE.high < drop_m(other, links[other])
        and plant in _backwater(study, other)
        and plant not in _chain(links, other)
        and _would_feed(study, other, plant, river)
        and not any(
            _off_river(study, p, river[p] - river[other]) < 0 for p in _chain(links, links[other]) if p not in below
        )
    ]
    return min(able, key=lambda other: (links[other] is not None, drop_m(other, plant)), default=None)


@rule(
    "link-implausible",
    WARNING,
    what="A plant's water runs uphill, misses the lake that its curves are for, or floods or starves another plant.",
    why="`downstream_id` names a real plant but the wrong one, so the water is turbined in another river.",
    bad="a tailrace at 222 m, into a lake at 380 m",
    good="into a lake at 221 m",
    needs=_NEEDS,
    unless=(
        "tables-swapped",
        "value-placeholder",
        "geometry-row-off",
        "cascade-cycle",
        "plant-entered-twice",
        "diversion-loop",
        "value-outlier",
    ),
    tolerances=(tolerances.RISE, tolerances.FALL, tolerances.BACKWATER, tolerances.RIVER, tolerances.FORECAST),
    phase=Phase.PHYSICS,
    merging=Merging.BY_PLANT_AND_TABLE,
)
def link_implausible(study: Study) -> Faults:
    yield from (fault for fault in _traced(study) if fault.place.file == files.HYDROS)
    sound = _sound(study)
    for hydro_id, own in sound.items():
        plant = study.case.plants[hydro_id]
        to = plant.diversion.downstream_id if plant.diversion else None
        if to in sound and not tolerances.RISE.allows(rise := sound[to].lake_m[0] - own.lake_m[1]):
            message = f"it diverts into {study.case.label(to)}, whose lake is at least {about(rise)} m above its own"
            related = (places.witness(study, hydro_id, "forebay_m"), places.witness(study, to, "forebay_m", "there, "))
            remedy = "Check the id; lifting water is a pumping station's job."
            yield Fault(plant_place(plant, "diversion", "downstream_id"), hydro_id, message, remedy, related)


@rule(
    "inflow-out-of-scale",
    WARNING,
    what="A plant's inflow gives it, or one below it, a river far too large or small for its turbines.",
    why="Plants are built to their rivers. The inflows are in another unit, or are another plant's.",
    bad="a mean of 43,750 m3/s, for turbines of 60",
    good="43.75 m3/s",
    needs=_NEEDS,
    unless=("value-placeholder", "value-outlier", "inflow-tables-disagree", "inflow-row-repeated"),
    tolerances=(tolerances.RIVER, tolerances.FORECAST, tolerances.HEADWATERS),
    phase=Phase.PHYSICS,
    merging=Merging.BY_PLANT_AND_TABLE,
)
def inflow_out_of_scale(study: Study) -> Faults:
    return (fault for fault in _traced(study) if fault.place.file != files.HYDROS)
