"""The columns in which the plausibility rules look for single wrong values."""

from cobre_hydro_cli.case.formats.columns import EQUIVALENT, INTEGRATED, SPECIFIC
from cobre_hydro_cli.resolve import limits

# In these fields a huge number has the same effect as no limit, so it does no harm.
OPEN_ENDED = ("max_outflow_m3s", "max_spillage_m3s", "max_diversion_m3s", "max_flow_m3s", "outflow_m3s")

PLANT_LIMITS = tuple(name for name in limits.IN_PLANT if name not in OPEN_ENDED)
PRODUCTIVITIES = (EQUIVALENT, SPECIFIC, INTEGRATED)
INFLOW_STATISTICS = ("mean_m3s", "std_m3s")
