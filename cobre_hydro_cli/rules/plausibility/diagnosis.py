"""Which of a plant's figures is wrong: the one whose correction best reconciles all the others."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import lru_cache
from statistics import median
from typing import NamedTuple

from msgspec.structs import replace

from cobre_hydro_cli.fpha.surface import MW_PER_M3S_PER_M
from cobre_hydro_cli.resolve.figures import Figures
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.rules import factors, tolerances
from cobre_hydro_cli.rules.tolerances import Tolerance

USUAL_SPECIFIC = 0.0088
USUAL_RIVER_SHARE = 1.4  # turbine capacity over mean flow
# Each suspect, and what blaming it costs, in the units of `_misfit`: a tie goes to the likelier slip.
_SUSPECTS = {
    "capacity_mw": 0.0,
    "stated_mw_per_m3s": 0.0,
    "flow_m3s": 0.5,
    "specific_per_m": 0.5,
    "efficiency": 0.6,
    "forebay_m": 1.0,
    "tailrace_m": 1.0,
    "curves_m": 1.0,
    "tailraces_m": 2.0,  # block and curves alike
    "loss_m": 1.5,
}
_TALL_M = 60.0  # a high head is no excuse for two tailraces far apart
_RARE_FACTOR, _UNKNOWN_FACTOR = 0.4, 2.5
_WORST = 36.0  # one witness cannot outvote all others


class Around(NamedTuple):
    """What the plant's surroundings say of it."""

    river_m3s: float
    next_lake_m: tuple[float, float]
    tailrace_above_m: float  # the lowest of the plants just upstream
    area_ratio: float


class Blame(NamedTuple):
    name: str
    value: float
    likely: float
    factor: float | None
    rivals: list[str]  # suspects that would explain it nearly as well


def over(value: float, other: float) -> float:
    return value / other if other > 0 else math.inf if value > 0 and other <= 0 else math.nan


def specific_of(own: Figures) -> float:
    given = (own.specific_per_m, MW_PER_M3S_PER_M * own.efficiency, USUAL_SPECIFIC)
    return next(value for value in given if not math.isnan(value))


def ratios(own: Figures) -> list[tuple[Tolerance, float]]:
    """Each is near 1 on a sound plant."""
    from_head = specific_of(own) * own.net_head_m()
    gross_m = own.forebay_m - own.tailrace_m
    runs = 1.0 if own.capacity_mw > 0 and own.flow_m3s > 0 else math.nan  # else its levels are often dummies
    found = [
        (tolerances.POWER, from_head * own.flow_m3s / own.capacity_mw),
        (tolerances.POWER, own.stated_mw_per_m3s * own.flow_m3s / own.capacity_mw),
        (tolerances.STATED, over(own.stated_mw_per_m3s, from_head)),
        (tolerances.WEIGHT, own.specific_per_m / (MW_PER_M3S_PER_M * own.efficiency)),
        (tolerances.CURVES, 1 + (own.tailrace_m - own.curves_m) / min(gross_m, _TALL_M) if gross_m > 0 else math.nan),
        (tolerances.LOSSES, 1 - own.loss_m / gross_m if gross_m > 0 else math.nan),
    ]
    return [(tolerance, ratio * runs) for tolerance, ratio in found]


def is_sound(own: Figures) -> bool:
    return all(tolerance.allows(ratio) for tolerance, ratio in ratios(own))


def _off(tolerance: Tolerance, ratio: float, usual: float = 1.0) -> float:
    """Squared deviations, taking the tolerance's end as three."""
    if math.isnan(ratio) or ratio == usual:
        return 0.0
    end = tolerance.high if ratio > usual else tolerance.low
    if not 0 < ratio < math.inf or end == usual:
        return _WORST
    return min((3 * (math.log(ratio) - math.log(usual)) / math.log(end / usual)) ** 2, _WORST)


def _misfit(own: Figures, around: Around) -> float:
    total = sum(_off(tolerance, ratio) for tolerance, ratio in ratios(own))
    total += _off(tolerances.RIVER, over(own.flow_m3s, around.river_m3s), USUAL_RIVER_SHARE)
    total += _off(tolerances.AREA, around.area_ratio)
    total += 9 * sum(
        (
            not tolerances.SPECIFIC.allows(own.specific_per_m),
            not tolerances.PRODUCTIVITY.allows(own.stated_mw_per_m3s),
            not tolerances.EFFICIENCY.allows(own.efficiency),
            not tolerances.RISE.allows(around.next_lake_m[0] - own.tailrace_m),
            not tolerances.RISE.allows(own.lake_m[0] - around.tailrace_above_m),
            not tolerances.FALL.allows(own.tailrace_m - around.next_lake_m[1]),
            not tolerances.FALL.allows(around.tailrace_above_m - own.lake_m[1]),
            own.tailrace_m < -10,
            own.lake_m[1] - own.lake_m[0] > own.net_head_m(),  # drawdown would take all the head
        )
    )
    # Most plants discharge straight into the next lake, so a level that lands on its neighbour's is likelier.
    gaps = own.tailrace_m - around.next_lake_m[1], own.lake_m[1] - around.tailrace_above_m
    return total - 2 * sum(abs(gap) < tolerances.RISE.high for gap in gaps)


def _value(own: Figures, name: str) -> float:
    value: float = own.tailrace_m + 0 * own.curves_m if name == "tailraces_m" else getattr(own, name)
    return value


def _corrected(own: Figures, around: Around, name: str, likely: float, factor: float | None) -> tuple[Figures, Around]:
    shift = likely - _value(own, name)
    if name == "tailraces_m":
        return replace(own, tailrace_m=likely, curves_m=own.curves_m + shift), around
    if name == "forebay_m":
        low, high = (level / factor if factor else level + shift for level in own.lake_m)
        return replace(own, forebay_m=likely, lake_m=(low, high)), around._replace(
            area_ratio=around.area_ratio / (factor or 1.0)
        )
    return replace(own, **{name: likely}), around


def _candidates(own: Figures, name: str) -> Iterator[tuple[float, float | None]]:
    """Values that the suspect may have been meant to have, each with the known factor that leads there."""
    value = _value(own, name)
    yield from ((value / factor, factor) for factor in factors.known(name) if factor > 0)
    if not name.endswith("_m") or name == "specific_per_m":
        scales = [ratio for _, ratio in ratios(own) if 0 < ratio < math.inf]
        yield from ((likely, None) for scale in scales for likely in (value * scale, value / scale))
        return
    heads = own.stated_mw_per_m3s, own.capacity_mw / own.flow_m3s
    for head_m in (productivity / specific_of(own) for productivity in heads):
        shift = (head_m - own.net_head_m()) / (1 if name == "loss_m" else 1 - own.loss_factor)
        yield (value + shift if name == "forebay_m" else value - shift), None
    if name in ("tailrace_m", "curves_m"):
        yield (own.curves_m if name == "tailrace_m" else own.tailrace_m), None


def blame(own: Figures, around: Around) -> Blame | None:
    tried = sorted(
        (
            _misfit(*_corrected(own, around, name, likely, factor))
            + cost
            + (_UNKNOWN_FACTOR if factor is None else 0.0 if factors.is_common(name, factor) else _RARE_FACTOR)
            - 9 * factors.is_placeholder(_value(own, name)),
            name,
            likely,
            factor or 0.0,
        )
        for name, cost in _SUSPECTS.items()
        for likely, factor in _candidates(own, name)
        if math.isfinite(likely) and likely != _value(own, name) and (likely > 0 or name.endswith("_m"))
    )
    if not tried:
        return None
    least, name, likely, factor = tried[0]
    rivals = [other for misfit, other, *_ in tried if misfit < least + 1.2 and other[:8] != name[:8]]
    return Blame(name, _value(own, name), likely, factor or None, list(dict.fromkeys(rivals)))


def river_tolerance(study: Study) -> Tolerance:
    return tolerances.RIVER if study.rivers.is_long_run else tolerances.FORECAST


def _may_be_seasonal(study: Study, verdict: Blame) -> bool:
    """Less than a year shows only one side of a productivity that follows the tailrace."""
    is_near = tolerances.POWER.allows(verdict.value / verdict.likely) if verdict.likely else False
    return verdict.name == "stated_mw_per_m3s" and len(study.stage_ids) < 12 and is_near


@lru_cache(maxsize=1)
def blamed(study: Study) -> dict[int, Blame]:
    """Each plant that disagrees with itself. A neighbour vouches only if it does not."""
    sound = {plant: own for plant, own in study.figures.items() if is_sound(own)}
    links, above = study.cascade.downstream, dict[int | None, float]()
    for plant, own in sound.items():
        if own.capacity_mw > 0 and own.tailrace_m < above.get(links[plant], math.inf):
            above[links[plant]] = own.tailrace_m
    found, wetness = {}, 1.0
    if not study.rivers.is_long_run:  # a forecast is wet or dry for the whole system, so plants compare all the same
        shares = [over(own.flow_m3s, study.rivers.river_m3s[plant]) for plant, own in sound.items()]
        wetness = USUAL_RIVER_SHARE / median([share for share in shares if 0 < share < math.inf] or [USUAL_RIVER_SHARE])
    for plant in sorted(study.figures.keys() - sound.keys()):
        below = links[plant]
        around = Around(
            math.nan if plant in study.rivers.fed else study.rivers.river_m3s[plant] / wetness,
            sound[below].lake_m if below in sound else (math.nan, math.nan),
            above.get(plant, math.nan),
            study.area_ratios.get(plant, math.nan),
        )
        if (verdict := blame(study.figures[plant], around)) and not _may_be_seasonal(study, verdict):
            found[plant] = verdict
    return found
