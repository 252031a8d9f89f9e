"""What the levels of two plants say about a link from one to the other."""

from __future__ import annotations

from collections.abc import Mapping
from statistics import median

from cobre_hydro_cli.case.formats.hydros import Plant
from cobre_hydro_cli.case.record import Case
from cobre_hydro_cli.resolve.figures import Figures, LevelRange
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.rules import tolerances
from cobre_hydro_cli.text import about

SUBMERGED_MARGIN_M = 3.0  # A tailrace this near to the levels of a reservoir may well lie in that reservoir.
OWN_DATUM_TAILRACE_M = 5.0  # Two plants in a row cannot both discharge this near to sea level.


def contradicted_links(study: Study, trusted: Mapping[int, Figures]) -> dict[int, str]:
    """Return the plants whose `downstream_id` the levels contradict, each with the clause that says how."""
    reasons = {}
    for hydro_id, figures in trusted.items():
        downstream_id = study.cascade.downstream[hydro_id]
        if downstream_id is not None and downstream_id in trusted:
            reason = level_contradiction(figures, trusted[downstream_id])
            if reason is not None:
                reasons[hydro_id] = reason

    # Several families of tailrace curves mean that a reservoir lies just below the plant.
    for hydro_id, figures in trusted.items():
        if study.case.plants[hydro_id].downstream_id is not None or not figures.family_levels_m:
            continue
        other_ids = [other_id for other_id in trusted if may_discharge_into(study.case, trusted, hydro_id, other_id)]
        if any(not study.cascade.reaches(other_id, hydro_id) for other_id in other_ids):
            level_m = median(figures.family_levels_m)
            reasons[hydro_id] = f"but its tailrace curves are for a downstream reservoir at about {about(level_m)} m"
    return reasons


def level_contradiction(upper: Figures, lower: Figures) -> str | None:
    """Return a clause that says why the upper plant cannot flow into the lower, or None if the levels allow it."""
    forebay = lower.forebay_range
    if forebay is None or _have_own_datums(upper, lower):
        return None

    tailrace_m = _trusted_tailrace_m(upper)
    outlet_m = tailrace_m
    if outlet_m is None and upper.forebay_range is not None:
        outlet_m = upper.forebay_range.highest_m  # Water cannot leave a plant from any higher.

    if outlet_m is not None:
        rise_m = forebay.lowest_m - outlet_m
        if not tolerances.RISE.allows(rise_m):
            return f"whose reservoir is at least {about(rise_m)} m above this plant's outlet at {about(outlet_m)} m"
    if tailrace_m is not None:
        fall_m = tailrace_m - forebay.highest_m
        if not tolerances.FALL.allows(fall_m):
            return f"whose reservoir is {about(fall_m)} m below this plant's outlet at {about(tailrace_m)} m"
    if not tolerances.BACKWATER.allows(_gap_to_nearest_family_m(upper, forebay)):
        curves_m = about(upper.family_levels_m[-1])
        return (
            f"whose reservoir is at {about(forebay.highest_m)} m, but this plant's tailrace curves are for a "
            f"reservoir at {curves_m} m"
        )
    return None


def _have_own_datums(upper: Figures, lower: Figures) -> bool:
    """Return whether each plant's levels count from its own tailrace, and so cannot be compared with the other's."""
    tailraces_m = (upper.block_tailrace_m, lower.block_tailrace_m)
    return all(level_m is not None and abs(level_m) < OWN_DATUM_TAILRACE_M for level_m in tailraces_m)


def _trusted_tailrace_m(figures: Figures) -> float | None:
    if figures.capacity_mw > 0:
        return figures.block_tailrace_m
    return None  # The tailrace of a plant without machines is often a dummy.


def _gap_to_nearest_family_m(upper: Figures, forebay: LevelRange) -> float | None:
    """Return how far outside the forebay's range the nearest tailrace family lies. Inside it, the gap is negative."""
    # A family at level 0 does not say which reservoir it is for.
    if not upper.family_levels_m or upper.family_levels_m[0] == 0:
        return None
    gaps_m = [max(forebay.lowest_m - level_m, level_m - forebay.highest_m) for level_m in upper.family_levels_m]
    return min(gaps_m)


def may_discharge_into(case: Case, trusted: Mapping[int, Figures], upper_id: int, lower_id: int) -> bool:
    """Return whether the upper plant's tailrace lies in the lower plant's reservoir, as far as the case shows."""
    upper = trusted[upper_id]
    lower = trusted[lower_id]
    if upper.block_tailrace_m is None or lower.forebay_range is None:
        return False
    lowest_m = lower.forebay_range.lowest_m - SUBMERGED_MARGIN_M
    highest_m = lower.forebay_range.highest_m + SUBMERGED_MARGIN_M
    if not lowest_m < upper.block_tailrace_m < highest_m:
        return False
    return share_a_bus(case, upper_id, lower_id) and level_contradiction(upper, lower) is None


def share_a_bus(case: Case, first_id: int, second_id: int) -> bool:
    """A case has no coordinates, so a shared bus is the only sign that two plants are near each other."""
    return not _bus_ids(case.plants[first_id]).isdisjoint(_bus_ids(case.plants[second_id]))


def _bus_ids(plant: Plant) -> set[int | None]:
    if plant.unit_groups:
        return {group.bus_id for group in plant.unit_groups}
    return {plant.bus_id}
