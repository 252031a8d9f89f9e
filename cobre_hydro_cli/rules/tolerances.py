"""The thresholds past which well-formed data draws a warning, each with its reason. `explain` shows them.

Each is printed on its own, so its texts must not refer to another. The limits leave room for plants that are unlike
those of Brazil's official decks.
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
EFFICIENCY = Tolerance("Efficiency", 0.5, 1, "Brazil's official decks have 0.81 to 0.94.")
LOSS_FACTOR = _at_most("Hydraulic loss factor", 0.25, "Brazil's official decks have up to 0.11.")
SPECIFIC = Tolerance(
    "Specific productivity, in MW per m3/s per m",
    0.0045,
    0.0103,
    "An efficiency of 1 gives 0.00981. Brazil's official decks have 0.0079 to 0.0092.",
)
PRODUCTIVITY = _at_most(
    "Productivity, in MW per m3/s", 20, "The limit needs a head of 2,200 m, which is more than any plant has."
)
EVAPORATION = _at_most(
    "Net evaporation, positive or negative, in mm per month", 500, "Brazil's official decks have up to 267."
)

# A plant's figures, compared with each other.
POWER = Tolerance(
    "Ratio of the power at full turbine flow to the installed capacity",
    0.55,
    1.6,
    "Brazil's official decks have 0.72 to 1.24.",
)
STATED_PRODUCTIVITY = Tolerance(
    "Ratio of the stated productivity to the productivity that the net head gives",
    0.7,
    1.4,
    "Brazil's official decks have 0.9 to 1.16, as a median of the stages.",
)
WATER_WEIGHT = Tolerance(
    "Ratio of the specific productivity to 0.00981 times the efficiency",
    0.8,
    1.25,
    "The two should differ only by rounding.",
)
TAILRACE_CURVES = Tolerance(
    "Ratio of the head with the tailrace curves to the head with `tailrace` in hydros.json",
    0.6,
    1.3,
    "A head of more than 60 m counts as 60 m. Brazil's official decks have 0.78 or more.",
)
LOSSES = Tolerance("Ratio of the net head to the gross head", 0.75, 1, "Brazil's official decks have 0.89 or more.")
TABLED_PRODUCTIVITY = Tolerance(
    "Ratio of an integrated productivity to the installed capacity per m3/s of turbine capacity",
    0.3,
    3,
    "Brazil's official decks have 0.70 to 1.66.",
)
FIT_TURBINED = Tolerance(
    "Ratio of `turbined_fit_max_m3s` to the turbine capacity", 0.3, 3, "Brazil's official decks have 0.81 to 1.23."
)
FIT_SPILLAGE = Tolerance(
    "Ratio of `spillage_fit_max_m3s` to the median of the case, after each is divided by the size of its plant",
    0.22,
    4.5,
    "The size is the larger of turbine capacity and natural inflow. Brazil's official decks have 0.39 to 3.",
)
GROUPS = Tolerance(
    "Ratio of the total flow or power of the unit groups to that of the plant",
    0.95,
    inf,
    "Tools that convert decks make the two equal.",
)

# A plant's reservoir.
AREA = Tolerance(
    "Ratio of the volume computed from the areas and heights to the volume in `volume_hm3`",
    0.17,
    5,
    "Brazil's official decks have 0.32 to 2.8.",
)
AREA_STEP = Tolerance(
    "Ratio of implied to given volume between the first or last two rows, divided by the plant's median ratio",
    0.12,
    4,
    "The implied volume is the area times the change in height. An extra digit in an area gives 5.5.",
)
DEPTH = Tolerance("Mean depth (volume divided by area), in m", 0.15, 1500, "Brazil's official decks have 0.46 to 445.")
STORAGE = Tolerance(
    "Ratio of the first or last volume of the geometry to the storage limit at that end",
    0.6,
    2.5,
    "The reservoirs of Brazil's official decks have 1 to 1.1.",
)
CURVE_ABOVE_STORAGE = _at_most(
    "Ratio of the last volume to the maximum storage, if the geometry continues above that storage",
    100,
    "Reservoirs in Norway have up to 10. There is no limit if the geometry has a row at the maximum storage.",
)
RUN_OF_RIVER_STORAGE = Tolerance(
    "Ratio of the volume of the geometry to the storage limit, for a run-of-river plant",
    0.03,
    40,
    "Tools that convert decks write its row at another volume. Brazil's official decks have 0.13 to 12.",
)

# A plant's levels, compared with those of the next plant downstream.
RISE = _at_most(
    "Rise from the tailrace to the lowest level of the next reservoir, in m",
    10,
    "Water does not run uphill. Brazil's official decks have less than 1, and 3.5 on a pumped link.",
)
FALL = _at_most(
    "Fall from the tailrace to the highest level of the next reservoir, in m",
    2500,
    "A mountain river may fall this far between two plants, as from a high plateau to a lowland valley.",
)
BACKWATER = _at_most(
    "Distance from the levels of the next reservoir to the nearest `downstream_reference_level_m`, in m",
    10,
    "Brazil's official decks have up to 3.2.",
)

# A plant's figures, compared with its natural inflow.
TURBINES_TO_INFLOW = Tolerance(
    "Ratio of turbine capacity to long-run mean natural inflow",
    0.15,
    25,
    "At the upper limit, a peaking plant has water for one hour a day. At the lower limit, a plant spills 85% of its "
    "water.",
)
TURBINES_WITHOUT_STORAGE = _at_most(
    "Ratio of turbine capacity to mean natural inflow, if neither the plant nor any plant upstream has storage",
    12,
    "A small reservoir that the case leaves out may still allow two hours of peaking a day.",
)
USUAL_TURBINES = Tolerance(
    "Usual ratio of turbine capacity to long-run mean natural inflow",
    0.24,
    4.6,
    "Plants have 0.39 to 3.4 in Brazil, 1.1 to 3.1 in New Zealand, and 0.8 to 3.3 in Norway. Outside the allowed "
    "range a plant gets a note, or a warning if a second value contradicts its inflow.",
)
TURBINES_TO_FORECAST = Tolerance(
    "Ratio of turbine capacity to mean natural inflow, if the inflows cover less than a year",
    0.03,
    500,
    "In one season a river may be in flood, dry or frozen.",
)
HEADWATERS = Tolerance(
    "Median ratio of turbine capacity to long-run mean inflow, among ten or more plants with no plant upstream",
    0.6,
    10,
    "The median is 1.5 in Brazil, and 1.7 in New Zealand. It is higher in a system that is built for peak load.",
)
CUMULATIVE_SHARE = _at_most(
    "Share of the plants of a basin whose inflow is larger than the sum of the inflows of the plants just upstream",
    0.85,
    "Brazil's official decks have up to 0.5.",
)
MINIMUM_FLOW = _at_most(
    "Ratio of a minimum flow or a withdrawal to the mean natural inflow",
    1,
    "The river cannot supply more in the long run. Brazil's official decks have up to 0.79.",
)
SPILLING_MINIMUM = _at_most(
    "Ratio of a minimum outflow to the mean natural inflow, if the minimum is also above the turbine capacity",
    0.8,
    "With a higher minimum, the plant would spill all year.",
)
STAGE_MINIMUM = _at_most(
    "Ratio of a minimum flow or a withdrawal at one stage to the mean natural inflow",
    3,
    "The value may be higher in the wet season. Brazil's official decks have up to 1.02.",
)
MAXIMUM_OUTFLOW = Tolerance(
    "Ratio of the maximum outflow to the mean natural inflow",
    0.5,
    inf,
    "The plant must be able to release the water that arrives.",
)
STORED_YEARS = _at_most(
    "Useful storage, in years of mean natural inflow",
    20,
    "Brazil's official decks have up to 2.3. The dead volume is left out, because a natural reservoir may hold a "
    "century of inflow.",
)
DEVIATION = _at_most(
    "Ratio of the standard deviation of an inflow to the mean natural inflow",
    6,
    "Brazil's official decks have up to 3.",
)
MEAN_INFLOW = Tolerance(
    "Ratio of the mean inflow in the statistics to the mean inflow in the history",
    0.55,
    1.8,
    "Brazil's official decks have 0.94 to 1.23.",
)
SEASONAL_INFLOW = Tolerance(
    "Ratio of one season's mean or standard deviation in the statistics to that in the history",
    0.2,
    5,
    "A forecast may be far from the historical mean.",
)
NEGLIGIBLE_INFLOW = _at_most(
    "Size of the inflows and differences that are not reported, as a share of the natural inflow",
    0.06,
    "Values this small are mostly noise.",
)

# Flow limits, compared with the water of a mean year.
CHOKED_OUTFLOW = Tolerance(
    "Ratio of a maximum outflow to the flow that arrives, once the reservoirs are full",
    0.25,
    inf,
    "A limit for flood control may be well below the flow of the wettest season.",
)
UNMET_FLOW = _at_most(
    "Ratio of the required flow to the flow that arrives, once the reservoirs are empty",
    1.25,
    "A wet year may supply that much. The ratio to the mean natural inflow must also exceed this limit, because a "
    "permit applies even in a dry season.",
)
SMALL_REQUIRED_FLOW = _at_most(
    "Ratio of a required flow to the turbine capacity that is always accepted, if the inflows cover less than a year",
    0.5,
    "The study may be a dry season, and turbines are seldom much smaller than the mean natural inflow.",
)
PAST_OUTFLOW = _at_most(
    "Ratio of a past outflow to the largest turbine capacity or natural inflow",
    10,
    "A flood of a few days may be several times the highest mean of a stage. A value in cubic feet per second is 35 "
    "times too large.",
)

# Inflows of zero.
DRY_DAYS = _at_most(
    "Length in days of a study with no inflow, if neither a history nor recent inflows are given",
    100,
    "A river may be frozen or dry for a season.",
)
OWN_INFLOW = _at_most(
    "Ratio of incremental to natural inflow at which occasional zeros are always accepted",
    0.5,
    "A small incremental inflow is the difference between two similar measured flows, and is often cut off at 0.",
)
LOWEST_INFLOW = _at_most(
    "Ratio of the lowest inflow above 0 to the mean, in a river that has zeros",
    0.1,
    "A river that dries up also has very low flows at times.",
)
DRY_YEARS = Tolerance(
    "Share of the years or scenarios in which a season is 0, in a river that never has very low flows",
    0.26,
    inf,
    "A river that stops suddenly, as when it freezes, stops in the same season of many years.",
)
FLOW_BESIDE_ZERO = _at_most(
    "Ratio of the inflows before and after a single 0 to the mean, if there is only one year or scenario",
    0.6,
    "The flow of a river decreases before the river dries up or freezes.",
)

# Stages, pumps and tailraces.
BLOCK_HOURS = Tolerance(
    "Ratio of the total hours of a stage's blocks to the hours between its dates",
    0.89,
    1.11,
    "Many studies give every month the same hours, and months have 28 to 31 days.",
)
PUMP_ENERGY = Tolerance(
    "Ratio of the energy for pumping to the energy that the same water generates on its way back",
    0.98,
    inf,
    "A cycle without losses has a ratio of 1. With the usual losses the ratio is about 1.3.",
)
TAILRACE_RISE = _at_most(
    "Change of the tailrace level from no flow to full turbine flow, in m",
    30,
    "Even a large flood seldom raises a river by so much.",
)
OUTFLOW_FACTOR = _at_most(
    "Factor of an outflow in `tailrace_flow`",
    2,
    "A factor of 1 counts the whole flow, and a fitted factor may be somewhat higher.",
)
INFLOW_FACTOR = _at_most(
    "Factor of an incremental inflow in `tailrace_flow`",
    5,
    "The measured flow of a small river may represent a larger tributary.",
)

# One stage, compared with the other stages.
STAGE_MAXIMUM = _at_most(
    "Ratio of a maximum at one stage to the plant's maximum in hydros.json",
    2,
    "Older tools that convert decks write stage values above the plant's maximum.",
)
DERATED_MAXIMUM = Tolerance(
    "Ratio of the maximum at most stages to the plant's maximum in hydros.json, unless it is 0",
    0.02,
    inf,
    "Even one unit of a large plant is a larger share than this.",
)
PRODUCTIVITY_SPIKE = _at_most(
    "Factor by which a productivity is above or below all comparable values of the plant",
    2,
    "A tailrace level that changes with the season gives 1.6.",
)
SPIKE = _at_most(
    "Factor by which a limit, cost, mean or standard deviation is above or below all comparable values",
    5,
    "A missing or extra digit gives 10.",
)
FLOOD = _at_most(
    "Factor by which one inflow, or one month of evaporation, is above all comparable values",
    6,
    "A record flood is about twice the second largest.",
)
COST = Tolerance(
    "Ratio of the cost for one plant or stage to the global cost", 0.002, 500, "A wrong unit gives a factor of 1,000."
)
