"""Edits of the valley case that break each rule in rules/subjects/fit_window.py."""

from tests.rules.breaks.common import FIT, Break, window

BREAKS = [
    Break(
        "window-form",
        window(volume_min_hm3=600, volume_min_percentile=0.1),
        FIT + "/fitting_window/volume_min_percentile",
    ),
    Break("window-in-percent", window(volume_min_percentile=5, volume_max_percentile=95), FIT + "/fitting_window"),
    Break("window-inverted", window(volume_min_hm3=1800, volume_max_hm3=600), FIT + "/fitting_window"),
    Break("window-outside", window(volume_min_hm3=5000), FIT + "/fitting_window"),
    # This is in percent, but clipping gives the window that was meant.
    Break("window-outside", window(volume_min_percentile=0, volume_max_percentile=100), FIT + "/fitting_window"),
    # Both ends are clipped to the top volume, so the solver sees no inversion.
    Break("window-outside", window(volume_min_hm3=3000, volume_max_hm3=2500), FIT + "/fitting_window"),
]
