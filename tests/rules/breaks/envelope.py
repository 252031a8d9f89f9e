"""Edits of the valley case that break each rule in rules/subjects/envelope.py."""

from cobre_hydro_cli.case.files import PLANES
from tests.builders.edits import cell
from tests.rules.breaks.common import FIT, WITH_EXACT_SURFACE, Break, window

BREAKS = [
    Break("planes-infeasible", cell(PLANES, 3, gamma_0=-900.0), f"{PLANES}@3"),
    Break("planes-negative", cell(PLANES, 3, gamma_0=-20.0), f"{PLANES}@3"),
    Break("planes-negative", window(volume_min_hm3=1200), FIT + "/fitting_window"),
    Break("planes-negative-when-low", window(volume_min_hm3=420), FIT + "/fitting_window"),
    Break("planes-stale", WITH_EXACT_SURFACE, f"{PLANES}@2", ignoring="power-disagrees"),
]
