"""Sum up the updates that every new deck has, so that they do not hide the edits that someone chose to make."""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

from cobre_hydro_cli.case import files
from cobre_hydro_cli.compare.cases import Difference
from cobre_hydro_cli.compare.change import REPEATED, Change
from cobre_hydro_cli.compare.energy import EnergyTotal
from cobre_hydro_cli.compare.initial_state import INITIAL_STORAGE
from cobre_hydro_cli.report.diff_summary import THE_CASE, SummaryLine, owner_label
from cobre_hydro_cli.report.diff_wording import describe
from cobre_hydro_cli.text import count

# If a value below changed on fewer plants, those changes are listed as edits.
FEWEST_PLANTS_IN_AN_UPDATE = 4
# Under a total of energy, the plants that moved it most are listed. A huge reservoir at the end of its river holds
# little energy for its size, so the plants that moved the most water are listed too.
MOST_MOVERS_OF_ENERGY = 4
MOST_MOVERS_OF_WATER = 3
# Converters derive the costs from the mean productivity, so many of them drift together by less than this share.
LARGEST_COST_DRIFT = 0.05
FEWEST_COSTS_IN_A_DRIFT = 4
# If fewer constraints only copy the bounds of others, they are listed as edits.
FEWEST_COPIES_IN_AN_UPDATE = 4

_REFERENCE_VOLUME = "reference_volume_hm3"
_PAST_FLOWS = ("recent_inflows", "past_defluences")
# Converters derive these from the initial storages and from the inflows.
_DERIVED_SETTINGS = (
    _REFERENCE_VOLUME,
    "evaporation.reference_volumes_hm3",
    "window_min_hm3",
    "window_max_hm3",
    "turbined_fit_max_m3s",
    "spillage_fit_max_m3s",
)
_FILES_OF_FORECASTS = (files.INFLOW_STATS, files.EXTERNAL_INFLOWS, files.AR_COEFFICIENTS, files.ANNUAL_COMPONENT)
_FILES_OF_COSTS = (files.PENALTIES, files.STAGE_PENALTIES)


class Routine(NamedTuple):
    lines: list[SummaryLine]
    rest: list[Change]  # The changes that the lines do not cover, in their order.


def separate(difference: Difference, changes: list[Change], verbose: bool) -> Routine:
    """Return a summary of each routine update. With `verbose`, the changes behind it are also in the rest."""
    changes_by_field = defaultdict(list)
    for change in changes:
        changes_by_field[_field_name(change), change.file].append(change)

    lines = []
    covered: list[Change] = []
    for field_changes in changes_by_field.values():
        of_plants = [change for change in field_changes if change.hydro_id is not None]
        if _is_update(difference, of_plants):
            lines += _update_lines(difference, of_plants)
            covered += of_plants
    drifting = _drifting_costs(changes)
    if drifting:
        lines.append(_drift_line(drifting))
        covered += drifting
    copies = [change for change in changes if change.how == REPEATED]
    if len({change.entry for change in copies}) >= FEWEST_COPIES_IN_AN_UPDATE:
        lines.append(_copies_line(copies))
        covered += copies
    if verbose:
        covered = []

    for change in changes:
        if change.hydro_id is None and change.name in ("inflow_history", *_PAST_FLOWS):
            lines.append(SummaryLine(THE_CASE, change.name, change.how or "", change.file or "", change.size))
            covered.append(change)
    covered_ids = {id(change) for change in covered}  # A change holds lists, so it cannot be in a set.
    return Routine(lines, [change for change in changes if id(change) not in covered_ids])


def separate_effects(difference: Difference, routine: Routine, verbose: bool) -> Routine:
    """Return one line per kind of effect on the plants that nobody edited, if the reference volumes were updated.

    Such an update shifts the productivity of most plants a little.
    """
    if verbose or not any(line.name == _REFERENCE_VOLUME for line in routine.lines):
        return Routine([], difference.effects)

    edited_ids = {change.hydro_id for change in routine.rest}
    effects_by_name = defaultdict(list)
    for effect in difference.effects:
        if effect.hydro_id not in edited_ids:
            effects_by_name[effect.name].append(effect)
    lines = [_line_with_largest(difference, effects, "Plants with no edit") for effects in effects_by_name.values()]
    return Routine(lines, [effect for effect in difference.effects if effect.hydro_id in edited_ids])


def _field_name(change: Change) -> str:
    """A new forecast may also have another number of scenarios, which is part of the same update."""
    if change.file == files.EXTERNAL_INFLOWS:
        return "value_m3s"
    return change.name


def _is_update(difference: Difference, changes: list[Change]) -> bool:
    """Return whether these changes to one field are the kind that comes with every new deck."""
    if len({change.hydro_id for change in changes}) < FEWEST_PLANTS_IN_AN_UPDATE:
        return False
    name = changes[0].name
    if name in (INITIAL_STORAGE, "id"):
        return True
    if name not in (*_PAST_FLOWS, *_DERIVED_SETTINGS) and changes[0].file not in _FILES_OF_FORECASTS:
        return False
    # In a study that starts on the same day, one factor on all plants is somebody's edit.
    if not difference.alignment.starts_differ:
        patterns = {describe([change], difference.alignment).pattern for change in changes}
        return len(patterns) > 1 or None in patterns
    return True


def _update_lines(difference: Difference, changes: list[Change]) -> list[SummaryLine]:
    """Return the summary of the changes to one field, which are in order of size."""
    largest = changes[0]
    file = largest.file or ""
    plants = _count_plants(changes)
    if largest.name == "id":
        return [SummaryLine(THE_CASE, "id", f"{plants} renumbered; ids are those of the new case", file, largest.size)]
    for total in difference.energy_totals:
        if total.name == _field_name(largest) and total.file == file and total.gains:
            return _energy_lines(difference, changes, total, heading=f"{total.name}, on {plants}")
    return [_line_with_largest(difference, changes, THE_CASE)]


def _line_with_largest(difference: Difference, changes: list[Change], subject: str) -> SummaryLine:
    largest = changes[0]
    description = describe([largest], difference.alignment).text
    text = f"on {_count_plants(changes)}; largest change at {owner_label(difference, largest)}, {description}"
    return SummaryLine(subject, largest.name, text, largest.file or "", largest.size)


def _count_plants(changes: list[Change]) -> str:
    return count(len({change.hydro_id for change in changes}), "plant")


def _energy_lines(difference: Difference, changes: list[Change], total: EnergyTotal, heading: str) -> list[SummaryLine]:
    """Return the total before and after, and the plants that moved most."""
    text = f"{total.quantity} {total.old:,.0f} -> {total.new:,.0f} {total.unit}"
    if total.old > 0:
        text += f" ({total.new / total.old - 1:+.1%})"
    size = changes[0].size
    lines = [SummaryLine("All plants", total.name, text, total.file, size, heading)]

    for hydro_id in _movers(changes, total):
        of_plant = [change for change in changes if change.hydro_id == hydro_id]
        text = f"{total.gains[hydro_id]:+,.0f} {total.unit}; {describe(of_plant, difference.alignment).text}"
        lines.append(SummaryLine(difference.labels[hydro_id], total.name, text, "", size, heading))
    return lines


def _movers(changes: list[Change], total: EnergyTotal) -> list[int]:
    """Return the plants to list under a total, in order of energy."""
    changed_ids = {change.hydro_id for change in changes}
    by_energy = [hydro_id for hydro_id in total.gains if hydro_id in changed_ids]
    by_energy.sort(key=lambda hydro_id: -abs(total.gains[hydro_id]))
    by_water = sorted(by_energy, key=lambda hydro_id: -abs(total.water_gains[hydro_id]))
    listed = {*by_energy[:MOST_MOVERS_OF_ENERGY], *by_water[:MOST_MOVERS_OF_WATER]}
    return [hydro_id for hydro_id in by_energy if hydro_id in listed]


def _copies_line(copies: list[Change]) -> SummaryLine:
    constraints = count(len({change.entry for change in copies}), "constraint")
    text = f"{constraints} now hold at other stages, where they only copy the bound of another with the same terms"
    return SummaryLine(THE_CASE, "constraints", text, files.CONSTRAINT_BOUNDS, copies[0].size)


def _drift(change: Change) -> float | None:
    """Return the share by which a cost changed, or None if it is not a small change of a cost."""
    if change.file not in _FILES_OF_COSTS or change.moved_from:
        return None
    if not isinstance(change.old, float) or not isinstance(change.new, float) or change.old == 0:
        return None
    share = change.new / change.old - 1
    if abs(share) > LARGEST_COST_DRIFT:
        return None
    return share


def _drifting_costs(changes: list[Change]) -> list[Change]:
    drifting = [change for change in changes if _drift(change) is not None]
    if len({change.name for change in drifting}) < FEWEST_COSTS_IN_A_DRIFT:
        return []
    return drifting


def _drift_line(drifting: list[Change]) -> SummaryLine:
    largest_share = max(abs(_drift(change) or 0.0) for change in drifting)
    costs = count(len({change.name for change in drifting}), "cost")
    text = f"{costs} changed by at most {100 * largest_share:.3g}%"
    changed_files = sorted({change.file or "" for change in drifting})
    return SummaryLine(THE_CASE, "costs", text, ", ".join(changed_files), drifting[0].size)
