from tests.builders.edits import config, limit, model, plant
from tests.rules.breaks.common import FIT, Break, H, M, window

BREAKS = [
    Break("computed-block-missing", plant("2/efficiency"), H + "2"),
    Break("computed-without-turbines", limit(3, "max_turbined_m3s", 0), H + "3/generation/max_turbined_m3s", "0.12"),
    Break("grid-too-small", config("turbine_discretization_points", 1), FIT + "/turbine_discretization_points"),
    Break(
        "grid-too-small", config("volume_discretization_points", 1), FIT + "/volume_discretization_points", "reference"
    ),
    Break("grid-too-large", config("volume_discretization_points", 5001), FIT),
    Break("plane-cap-ignored", config("max_planes_per_hydro", 3), FIT + "/max_planes_per_hydro"),
    Break(
        "window-form",
        window(volume_min_hm3=600, volume_min_percentile=0.1),
        FIT + "/fitting_window/volume_min_percentile",
    ),
    Break("window-in-percent", window(volume_min_percentile=5, volume_max_percentile=95), FIT + "/fitting_window"),
    Break("window-inverted", window(volume_min_hm3=1800, volume_max_hm3=600), FIT + "/fitting_window"),
    Break("window-outside", window(volume_min_hm3=5000), FIT + "/fitting_window"),
    Break(
        "grid-size-unused",
        model("3/seasons/0/fpha_config/volume_discretization_points", 0),
        M + "3/seasons/0/fpha_config/volume_discretization_points",
    ),
    Break("grid-size-unused", config("max_planes_per_hydro", -1), FIT + "/max_planes_per_hydro", "0.12"),
    Break("window-outside", window(volume_min_percentile=0, volume_max_percentile=100), FIT + "/fitting_window"),
    Break("window-outside", window(volume_min_hm3=3000, volume_max_hm3=2500), FIT + "/fitting_window"),
]
