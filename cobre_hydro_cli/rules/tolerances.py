"""The thresholds past which well-formed data draws a warning, each with its reason. `explain` shows them.

A range "seen" is that of converted decks of the Brazilian system, unless it names another. The limits leave room for
plants that are unlike Brazil's.
In the texts, "A over B" is the ratio of A to B, and "river flow" is the natural inflow.
"""

from math import inf
from typing import NamedTuple


class Tolerance(NamedTuple):
    of: str  # What is measured.
    low: float
    high: float
    reason: str

    def allows(self, value: float | None) -> bool:
        """Return False only for a value outside the range. A missing value is always allowed."""
        if value is None:
            return True
        return not (value < self.low or value > self.high)

    def __str__(self) -> str:
        if self.low == -inf:
            allowed = f"up to {self.high:g}"
        elif self.high == inf:
            allowed = f"at least {self.low:g}"
        else:
            allowed = f"{self.low:g} to {self.high:g}"
        return f"{self.of}: {allowed}. {self.reason}"


def _at_most(of: str, high: float, reason: str) -> Tolerance:
    return Tolerance(of, -inf, high, reason)


# Single values.
EFFICIENCY = Tolerance("Efficiency", 0.5, 1, "Seen: 0.81 to 0.94.")
LOSS_FACTOR = _at_most("Loss factor", 0.25, "Seen: up to 0.11.")
SPECIFIC = Tolerance("Specific productivity", 0.0045, 0.0103, "Water weighs 0.00981; seen: 0.0079 to 0.0092.")
PRODUCTIVITY = _at_most("Productivity, MW per m3/s", 20, "That is a head of 2,200 m, above any plant's.")
EVAPORATION = _at_most("Evaporation, mm a month either way", 500, "Seen: up to 267.")

# A plant's figures, compared with each other.
POWER = Tolerance("Power at full flow, over capacity", 0.55, 1.6, "Seen: 0.72 to 1.24.")
STATED_PRODUCTIVITY = Tolerance(
    "Stated productivity, over that from head", 0.7, 1.4, "Seen, as a median of stages: 0.9 to 1.16."
)
WATER_WEIGHT = Tolerance("Specific productivity, over 0.00981 x efficiency", 0.8, 1.25, "They differ only by rounding.")
TAILRACE_CURVES = Tolerance(
    "Head by the curves over that by the block, as if 60 m at most", 0.6, 1.3, "Seen: from 0.78."
)
LOSSES = Tolerance("Net head, over gross head", 0.75, 1, "Seen: from 0.89.")
TABLED_PRODUCTIVITY = Tolerance(
    "An integrated productivity, over the ratio of capacity to turbine flow", 0.3, 3, "Seen: 0.70 to 1.66."
)
FIT_TURBINED = Tolerance("The highest turbined flow of a fit, over turbine capacity", 0.3, 3, "Seen: 0.81 to 1.23.")
FIT_SPILLAGE = Tolerance(
    "The highest spillage of a fit, over that of the median plant, both for the plant's size",
    0.22,
    4.5,
    "Seen: 0.39 to 3. The size is the larger of turbine capacity and natural inflow.",
)
GROUPS = Tolerance("The groups' flow or power, over the plant's", 0.95, inf, "Converters make them equal.")

# A plant's reservoir.
AREA = Tolerance("Area integrated over height, over the volume gained", 0.17, 5, "Seen: 0.32 to 2.8.")
AREA_STEP = Tolerance(
    "The same at an end row, over the plant's median", 0.12, 4, "An extra digit in an area gives 5.5."
)
DEPTH = Tolerance("Volume over area, m", 0.15, 1500, "Seen: 0.46 to 445.")
STORAGE = Tolerance("An end of the geometry, over that storage limit", 0.6, 2.5, "Seen on reservoirs: 1 to 1.1.")
CURVE_ABOVE_STORAGE = _at_most(
    "The top of a geometry that goes on above the maximum storage, over that limit",
    100,
    "Seen in Norway: up to 10. There is no limit if the geometry has a row at the maximum storage.",
)
RUN_OF_RIVER_STORAGE = Tolerance(
    "The same for a run-of-river plant", 0.03, 40, "Converters put its row elsewhere; seen: 0.13 to 12."
)

# A plant's levels, compared with those of the next plant downstream.
RISE = _at_most(
    "The lowest level of the next reservoir, less the tailrace, m",
    10,
    "Water does not run uphill. Seen: under 1, and 3.5 on a pumped link.",
)
FALL = _at_most(
    "The tailrace, less the highest level of the next reservoir, m",
    2500,
    "A mountain river may fall this far between two plants, as from a high plateau to a lowland valley.",
)
BACKWATER = _at_most("From the next reservoir to the nearest tailrace family, m", 10, "Seen: up to 3.2.")

# A plant's figures, compared with its natural inflow.
TURBINES_TO_INFLOW = Tolerance(
    "The ratio of turbine capacity to long-run mean natural inflow",
    0.15,
    25,
    "At the upper limit a peaking plant has water for one hour a day. At the lower, a plant spills 85% of its water.",
)
TURBINES_WITHOUT_STORAGE = _at_most(
    "The same, if neither the plant nor any plant upstream has storage",
    12,
    "A pond that the case leaves out may still allow two hours of peaking a day.",
)
USUAL_TURBINES = Tolerance(
    "The same, for most plants",
    0.24,
    4.6,
    "Seen: 0.39 to 3.4 in Brazil, 1.1 to 3.1 in New Zealand, and 0.8 to 3.3 in Norway. "
    "Beyond this range a plant gets a note, or a warning if a second value contradicts its inflow.",
)
TURBINES_TO_FORECAST = Tolerance(
    "The same, for inflows of less than a year", 0.03, 500, "One season may be a flood, a drought or frozen."
)
HEADWATERS = Tolerance(
    "The long-run ratio, as a median of ten or more headwater plants",
    0.6,
    10,
    "Seen: 1.5 in Brazil, and 1.7 in New Zealand. A system that is built for peaks has more.",
)
CUMULATIVE_SHARE = _at_most(
    "In a basin, the share of plants with more inflow than all those just above", 0.85, "Seen: up to half."
)
MINIMUM_FLOW = _at_most(
    "A minimum flow or withdrawal, over mean river flow", 1, "More cannot be kept up. Seen: up to 0.79."
)
SPILLING_MINIMUM = _at_most("The same, if it is above turbine capacity too", 0.8, "The plant would spill all year.")
STAGE_MINIMUM = _at_most("The same at one stage", 3, "It may follow the wet season. Seen: up to 1.02.")
MAXIMUM_OUTFLOW = Tolerance("Maximum outflow, over mean river flow", 0.5, inf, "The river has to pass.")
STORED_YEARS = _at_most(
    "Useful storage, in years of mean natural inflow",
    20,
    "Seen: up to 2.3 in Brazil. The dead volume is left out, because a natural reservoir may hold a century of inflow.",
)
DEVIATION = _at_most("An inflow's deviation, over mean river flow", 6, "Seen: up to 3.")
MEAN_INFLOW = Tolerance("Mean inflow by the statistics, over that by the history", 0.55, 1.8, "Seen: 0.94 to 1.23.")
SEASONAL_INFLOW = Tolerance(
    "The same in one season, or for the deviation", 0.2, 5, "A forecast may be far from the norm."
)
NEGLIGIBLE_INFLOW = _at_most(
    "Inflows and differences passed over, as a share of the river", 0.06, "These are mostly noise."
)

# Flow limits, compared with the water of a mean year.
CHOKED_OUTFLOW = Tolerance(
    "Ratio of a maximum outflow to the flow that arrives, once the reservoirs are full",
    0.25,
    inf,
    "A limit against floods may lie well below the flow of the wettest season.",
)
UNMET_FLOW = _at_most(
    "Ratio of the required flow to the flow that arrives, once the reservoirs are empty",
    1.25,
    "A wet year may meet it. The ratio to the mean natural inflow must be as high, as permits hold in dry seasons.",
)
SMALL_REQUIRED_FLOW = _at_most(
    "Ratio to turbine capacity at which a required flow always passes, if less than a year of inflows is known",
    0.5,
    "The study may be a dry season, and turbines are seldom much smaller than the mean natural inflow.",
)
PAST_OUTFLOW = _at_most(
    "Ratio of a past outflow to the largest turbine capacity or natural inflow",
    10,
    "A flood of a few days may be several times the highest mean of a stage. Cubic feet give a factor of 35.",
)

# Inflows of zero.
DRY_DAYS = _at_most(
    "Days of a study with no inflow, if neither history nor recent inflows are given",
    100,
    "A river may be frozen or dry for a season.",
)
OWN_INFLOW = _at_most(
    "Ratio of incremental to natural inflow at which some zeros always pass",
    0.5,
    "A small incremental inflow is the difference of two similar gauges, and is often cut off at 0.",
)
LOWEST_INFLOW = _at_most(
    "Ratio of the lowest inflow above 0 to the mean, in a river that has zeros",
    0.1,
    "A river that dries up also has very low flows at times.",
)
DRY_YEARS = Tolerance(
    "Otherwise, the share of the years or scenarios in which a season is 0",
    0.26,
    inf,
    "A river that stops abruptly, as by frost, does so in the same season of many years.",
)
FLOW_BESIDE_ZERO = _at_most(
    "With only one year or scenario, the ratio of the inflows on both sides of a single 0 to the mean",
    0.6,
    "A river falls before it dries up or freezes.",
)

# Stages, pumps and tailraces.
BLOCK_HOURS = Tolerance(
    "Ratio of the hours of the blocks to those between the dates",
    0.89,
    1.11,
    "Many studies give every month the same hours, and months have 28 to 31 days.",
)
PUMP_ENERGY = Tolerance(
    "Ratio of the energy for pumping to the energy generated on the way back",
    0.98,
    inf,
    "Energy is conserved, so 1 is a cycle without losses. With the usual losses it is about 1.3.",
)
TAILRACE_RISE = _at_most(
    "Change of the tailrace from no flow to full flow, m", 30, "Even a large flood seldom raises a river by so much."
)
OUTFLOW_FACTOR = _at_most(
    "Factor of an outflow in the tailrace", 2, "The whole flow is 1, and a fitted weight may be somewhat more."
)
INFLOW_FACTOR = _at_most(
    "Factor of an incremental inflow in the tailrace", 5, "A small gauged river may stand for a larger tributary."
)

# One stage, compared with the other stages.
STAGE_MAXIMUM = _at_most("A stage's maximum, over the plant's own", 2, "Older converters exceed it.")
DERATED_MAXIMUM = Tolerance("The same at most stages, unless 0", 0.02, inf, "One unit of a large plant is more.")
PRODUCTIVITY_SPIKE = _at_most("A productivity, over or under all its peers", 2, "A seasonal tailrace gives 1.6.")
SPIKE = _at_most("A limit, cost, mean or deviation, over or under all its peers", 5, "A lost or extra digit gives 10.")
FLOOD = _at_most("A month of history or evaporation, over all its peers", 6, "Record floods are twice the runner-up.")
COST = Tolerance("A plant's or stage's cost, over the global one", 0.002, 500, "A wrong unit gives 1,000.")
