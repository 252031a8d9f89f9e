"""Groups of the keys and columns that a fault can blame, and that a rule can depend on.

A finding about one wrong value hides another finding only if that other finding depends on the value. So a warning
that a user has learnt to live with does not hide a new mistake. `rules/merge.py` applies this.
"""

from cobre_hydro_cli.case.formats.columns import COEFFICIENTS, EQUIVALENT, SPECIFIC
from cobre_hydro_cli.resolve import limits

CAPACITIES = ("max_turbined_m3s", "max_generation_mw")
PRODUCTIVITIES = ("productivity_mw_per_m3s", EQUIVALENT)
EFFICIENCIES = ("efficiency", SPECIFIC)
VOLUMES = ("min_storage_hm3", "max_storage_hm3", "volume_hm3")
TAILRACE_CURVES = (*COEFFICIENTS, "downstream_reference_level_m")
LEVELS = ("height_m", "tailrace", *TAILRACE_CURVES)
INFLOWS = ("mean_m3s", "value_m3s")
LIMITS = tuple(limits.IN_PLANT)

NATURAL_INFLOW = (*INFLOWS, "downstream_id")
FIT_FLOWS = ("turbined_fit_max_m3s", "spillage_fit_max_m3s")
PRODUCTION_SURFACE = (*CAPACITIES, *EFFICIENCIES, *VOLUMES, *LEVELS, *FIT_FLOWS, "hydraulic_losses", "tailrace_flow")
WATER_BALANCE = (*LIMITS, *NATURAL_INFLOW, "coefficients_mm")
