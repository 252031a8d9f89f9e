"""Rules on the fitting window, which is the range of storage over which a computed plant is fitted."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.formats.hydros import Plant
from cobre_hydro_cli.case.formats.production import FittingWindow
from cobre_hydro_cli.findings import Fault, Place
from cobre_hydro_cli.resolve import fit_grid
from cobre_hydro_cli.resolve.schedule import periods
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.rounding import slack
from cobre_hydro_cli.rules import fields
from cobre_hydro_cli.rules.fit_configs import configs_in_use
from cobre_hydro_cli.rules.rule import ERROR, REFUSED, WARNING, WRONG_VALUE_RULES, Faults, StopsFit, rule
from cobre_hydro_cli.rules.subjects.models import SCHEDULE
from cobre_hydro_cli.text import exact, listing

# The two keys that can give each end of a window.
_KEYS_OF_ENDS = (("volume_min_hm3", "volume_min_percentile"), ("volume_max_hm3", "volume_max_percentile"))


class _PlantWindow(NamedTuple):
    plant: Plant
    window: FittingWindow
    place: Place


def _windows_in_use(study: Study) -> Iterator[_PlantWindow]:
    for plant, config, place in configs_in_use(study):
        if config.fitting_window is not None:
            yield _PlantWindow(plant, config.fitting_window, place.at("fitting_window"))


@rule(
    "window-form",
    ERROR,
    what="One end of a fitting window is given both as a volume and as a percentile.",
    why="The solver refuses the case.",
    bad='{"volume_min_hm3": 600, "volume_min_percentile": 0.1}',
    good='{"volume_min_hm3": 600, "volume_max_percentile": 0.9}',
    stops_fit=StopsFit.ALWAYS,
    needs=(),
)
def window_form(study: Study) -> Faults:
    for entry in study.case.selections.values():
        for period, place in periods(entry):
            if period.fpha_config is None or period.fpha_config.fitting_window is None:
                continue
            window = period.fpha_config.fitting_window
            for volume_key, percentile_key in _KEYS_OF_ENDS:
                if getattr(window, volume_key) is not None and getattr(window, percentile_key) is not None:
                    percentile_place = place.at("fpha_config", "fitting_window", percentile_key)
                    message = f"its `fitting_window` has both {listing([volume_key, percentile_key])}"
                    remedy = f"Remove either `{volume_key}` or `{percentile_key}`."
                    yield Fault(percentile_place, entry.hydro_id, message, remedy)


@rule(
    "window-in-percent",
    REFUSED,
    what=(
        "A percentile of a fitting window is above 1. When the target is a release, this rule does not report an upper "
        "end of 100 or a run-of-river plant."
    ),
    why=(
        "Cobre's Hydro Plants reference writes percentiles such as 5 and 95, and the target `reference` reads them as "
        "percentages. The solver expects fractions. It reduces any value above 1 to 1, and fits at the maximum storage "
        "without a warning."
    ),
    bad='{"volume_min_percentile": 5, "volume_max_percentile": 95}',
    good='{"volume_min_percentile": 0.05, "volume_max_percentile": 0.95}',
    needs=SCHEDULE,
)
def window_in_percent(study: Study) -> Faults:
    for plant, window, place in _windows_in_use(study):
        if _percent_spoils_fit(study, plant, window):
            yield _percent_fault(study, plant, window, place)


def _percent_spoils_fit(study: Study, plant: Plant, window: FittingWindow) -> bool:
    """Return whether the solver, which clips percentiles to 1, gets a different window from the intended one."""
    if study.target.is_reference:
        return fit_grid.is_in_percent(window)
    if plant.reservoir.min_storage_hm3 >= plant.reservoir.max_storage_hm3:
        return False  # Every percentile of a run-of-river plant is the same volume.
    start = window.volume_min_percentile
    end = window.volume_max_percentile
    starts_in_percent = start is not None and start > 1
    # An end of 100 is clipped to the top volume, which is what it means.
    ends_below_top = end is not None and 1 < end < 100
    return starts_in_percent or ends_below_top


def _percent_fault(study: Study, plant: Plant, window: FittingWindow, place: Place) -> Fault:
    ends = (window.volume_min_percentile, window.volume_max_percentile)
    percents = [percent for percent in ends if percent is not None]
    percents_text = " and ".join(exact(percent) for percent in percents)
    fractions_text = " and ".join(exact(percent / 100) for percent in percents)
    message = (
        f"its `fitting_window` is in percent ({percents_text}), but {study.target.solver} expects fractions and reads "
        "any value above 1 as the maximum storage"
    )
    return Fault(place, plant.id, message, f"Write the percentiles as fractions: {fractions_text}.")


@rule(
    "window-inverted",
    ERROR,
    what="The lower end of a fitting window is above its upper end.",
    why="The solver refuses the case.",
    bad='{"volume_min_hm3": 1800, "volume_max_hm3": 600}',
    good='{"volume_min_hm3": 600, "volume_max_hm3": 1800}',
    stops_fit=StopsFit.ALWAYS,
    needs=(files.MODELS,),
    unless=("window-form", "limits-inverted"),
)
def window_inverted(study: Study) -> Faults:
    for plant, window, place in _windows_in_use(study):
        low_hm3, high_hm3 = fit_grid.asked_window_hm3(plant, window, study.target)
        if low_hm3 is None or high_hm3 is None or low_hm3 <= high_hm3:
            continue
        forebay = study.forebays.get(plant.id)
        if forebay is not None and not study.target.is_reference:
            # The solver clips both ends before it compares them.
            clipped = fit_grid.clipped_window_hm3(plant, window, forebay, study.target)
            if clipped.low_hm3 <= clipped.high_hm3:
                continue
        message = (
            f"its `fitting_window` starts at {exact(low_hm3)} hm3, which is above its end at {exact(high_hm3)} hm3"
        )
        remedy = (
            "Give the lower end in `volume_min_hm3` or `volume_min_percentile`, and the upper end in `volume_max_hm3` "
            "or `volume_max_percentile`."
        )
        yield Fault(place, plant.id, message, remedy)


@rule(
    "window-outside",
    WARNING,
    what=(
        "A fitting window is completely outside the plant's storage limits, or one of its ends is outside both the "
        "storage limits and the geometry."
    ),
    why="The solver narrows the window without a warning, in the worst case to a single volume.",
    bad='{"volume_min_hm3": 5000}  (storage is 400 to 2000)',
    good='{"volume_min_hm3": 500}',
    needs=(*SCHEDULE, files.GEOMETRY),
    unless=("window-form", "window-inverted", "limits-inverted", *WRONG_VALUE_RULES),
    uses=fields.VOLUMES,
)
def window_outside(study: Study) -> Faults:
    for plant, window, place in _windows_in_use(study):
        if fit_grid.is_in_percent(window) and not study.target.is_reference:
            # If the percentiles spoil the fit, `window-in-percent` reports them as an error.
            if not _percent_spoils_fit(study, plant, window):
                yield _percent_fault(study, plant, window, place)
            continue

        asked = fit_grid.asked_window_hm3(plant, window, study.target)
        end_hm3 = _end_outside_known_volumes(study, plant, asked)
        if end_hm3 is None:
            end_hm3 = _end_that_misses_storage(plant, asked)
        if end_hm3 is not None:
            message = (
                f"its `fitting_window` has an end at {exact(end_hm3)} hm3, which is outside its storage limits of "
                f"{plant.reservoir.min_storage_hm3:g} to {plant.reservoir.max_storage_hm3:g} hm3"
            )
            remedy = (
                "Set the ends of `fitting_window` within those limits, as total volumes in hm3 or as fractions from 0 "
                f"to 1. If the window is right, change the limits of `reservoir` in {files.HYDROS}."
            )
            yield Fault(place, plant.id, message, remedy)


def _end_outside_known_volumes(study: Study, plant: Plant, asked: fit_grid.AskedWindow) -> float | None:
    """Return an end of the window that lies outside both the storage limits and the geometry."""
    known_hm3 = [plant.reservoir.min_storage_hm3, plant.reservoir.max_storage_hm3]
    forebay = study.forebays.get(plant.id)
    if forebay is not None:
        geometry_volumes_hm3 = forebay.x
        known_hm3 += [geometry_volumes_hm3[0], geometry_volumes_hm3[-1]]
    for end_hm3 in (asked.low_hm3, asked.high_hm3):
        if end_hm3 is None:
            continue
        margin_hm3 = slack(end_hm3, lenient=True)
        if not min(known_hm3) - margin_hm3 <= end_hm3 <= max(known_hm3) + margin_hm3:
            return end_hm3
    return None


def _end_that_misses_storage(plant: Plant, asked: fit_grid.AskedWindow) -> float | None:
    """Return the window's start if that is above maximum storage, or its end if that is below minimum storage."""
    min_hm3 = plant.reservoir.min_storage_hm3
    max_hm3 = plant.reservoir.max_storage_hm3
    if min_hm3 >= max_hm3:
        return None  # The window of a run-of-river plant may lie anywhere on its geometry.
    if asked.low_hm3 is not None and asked.low_hm3 > max_hm3 + slack(asked.low_hm3, lenient=True):
        return asked.low_hm3
    if asked.high_hm3 is not None and asked.high_hm3 < min_hm3 - slack(asked.high_hm3, lenient=True):
        return asked.high_hm3
    return None
