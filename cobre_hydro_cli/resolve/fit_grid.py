"""The grid of volumes and flows on which a plant is fitted, and the window of storage that the grid spans."""

from __future__ import annotations

from typing import NamedTuple

from cobre_hydro_cli.case import targets
from cobre_hydro_cli.case.formats.hydros import Plant
from cobre_hydro_cli.case.formats.production import FittingWindow, FphaConfig
from cobre_hydro_cli.case.targets import Target
from cobre_hydro_cli.fpha.problem import TINY, Grid, even_grid
from cobre_hydro_cli.fpha.surface import Curve
from cobre_hydro_cli.parsers import limits
from cobre_hydro_cli.resolve.schedule import share_of_storage_hm3

DEFAULT_POINTS = 5  # The solver's default, along each axis of the grid.
FEWEST_VOLUMES = 1  # A run-of-river plant has only one.
FEWEST_FLOWS = 2  # No flow, and full flow.

# Releases before 0.23 replace a single volume with two, which lie this far below and above it.
_WIDENING_SHARE = 0.005  # Of the storage range.
_LEAST_WIDENING_HM3 = 1.0


class GridSize(NamedTuple):
    volumes: int
    flows: int


class AskedWindow(NamedTuple):
    """The ends of a fitting window as they are written. An end that is not given is None."""

    low_hm3: float | None
    high_hm3: float | None


class Window(NamedTuple):
    """The ends of a fitting window as the fit uses them."""

    low_hm3: float
    high_hm3: float

    @property
    def is_one_volume(self) -> bool:
        return self.high_hm3 - self.low_hm3 <= TINY


class FitGrid(NamedTuple):
    grid: Grid
    is_widened: bool  # Whether its two volumes stand for a single one.


def is_in_percent(window: FittingWindow) -> bool:
    """Return whether a percentile is above 1, so that it cannot be a fraction."""
    percentiles = (window.volume_min_percentile, window.volume_max_percentile)
    return any(percentile is not None and percentile > 1 for percentile in percentiles)


def asked_window_hm3(plant: Plant, window: FittingWindow | None, target: Target) -> AskedWindow:
    if window is None:
        return AskedWindow(None, None)
    percentile_when_full = 1
    if target.is_reference and is_in_percent(window):
        percentile_when_full = 100

    def end_hm3(volume_hm3: float | None, percentile: float | None) -> float | None:
        if volume_hm3 is None and percentile is not None:
            return share_of_storage_hm3(plant, percentile / percentile_when_full)
        return volume_hm3

    return AskedWindow(
        low_hm3=end_hm3(window.volume_min_hm3, window.volume_min_percentile),
        high_hm3=end_hm3(window.volume_max_hm3, window.volume_max_percentile),
    )


def clipped_window_hm3(plant: Plant, window: FittingWindow | None, forebay: Curve, target: Target) -> Window:
    """Return the window, cut to the storage limits or, before 0.23, to the volumes of the geometry."""
    if target.has(targets.WINDOW_FROM_STORAGE):
        floor_hm3 = plant.reservoir.min_storage_hm3
        ceiling_hm3 = plant.reservoir.max_storage_hm3
    else:
        floor_hm3 = float(forebay.x[0])
        ceiling_hm3 = float(forebay.x[-1])

    def clipped(end_hm3: float | None, default_hm3: float) -> float:
        if end_hm3 is None:
            return default_hm3
        return min(max(end_hm3, floor_hm3), ceiling_hm3)

    asked = asked_window_hm3(plant, window, target)
    return Window(clipped(asked.low_hm3, floor_hm3), clipped(asked.high_hm3, ceiling_hm3))


def fits_one_volume(plant: Plant, config: FphaConfig, forebay: Curve, target: Target) -> bool:
    """Return whether the window is a single volume, so that the number of volume points does not matter."""
    return clipped_window_hm3(plant, config.fitting_window, forebay, target).is_one_volume


def grid_size(config: FphaConfig | None) -> GridSize:
    volumes = DEFAULT_POINTS
    flows = DEFAULT_POINTS
    if config is not None and config.volume_discretization_points is not None:
        volumes = config.volume_discretization_points
    if config is not None and config.turbine_discretization_points is not None:
        flows = config.turbine_discretization_points
    return GridSize(volumes, flows)


def is_usable(plant: Plant, config: FphaConfig, forebay: Curve, target: Target) -> bool:
    """Return whether the grid can be built. The rules check its size only for a computed plant."""
    volumes, flows = grid_size(config)
    if fits_one_volume(plant, config, forebay, target):
        volumes = max(volumes, FEWEST_VOLUMES)
    return volumes >= FEWEST_VOLUMES and flows >= FEWEST_FLOWS and volumes * flows <= limits.GRID_POINTS


def build(plant: Plant, config: FphaConfig, window: Window, forebay: Curve, target: Target) -> FitGrid:
    size = grid_size(config)
    flow_max_m3s = config.turbined_fit_max_m3s or plant.generation.max_turbined_m3s

    def grid_over(span: Window, volumes: int) -> Grid:
        return even_grid(span.low_hm3, span.high_hm3, volumes, flow_max_m3s, size.flows)

    has_one_volume = window.is_one_volume or size.volumes == 1 or len(forebay.x) == 1
    if not has_one_volume:
        return FitGrid(grid_over(window, size.volumes), is_widened=False)

    has_room_to_widen = forebay.x[-1] - forebay.x[0] > TINY
    if target.has(targets.WIDENS_SINGLE_VOLUME) and has_room_to_widen:
        widened = _window_around(window.low_hm3, plant, forebay)
        return FitGrid(grid_over(widened, volumes=2), is_widened=True)
    return FitGrid(grid_over(window, volumes=1), is_widened=False)


def _window_around(volume_hm3: float, plant: Plant, forebay: Curve) -> Window:
    useful_hm3 = plant.reservoir.max_storage_hm3 - plant.reservoir.min_storage_hm3
    step_hm3 = max(_WIDENING_SHARE * useful_hm3, _LEAST_WIDENING_HM3)
    low_hm3 = max(volume_hm3 - step_hm3, forebay.x[0])
    high_hm3 = min(volume_hm3 + step_hm3, forebay.x[-1])
    return Window(low_hm3, high_hm3)
