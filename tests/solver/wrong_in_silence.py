"""The errors that we may give for a case that the solver runs, because its answer is certainly wrong.

A broad entry would hide false errors, so a rule that serves many fields is listed with the fields that it may name.
"""

import re
from dataclasses import dataclass

from cobre_hydro_cli.case import files
from cobre_hydro_cli.findings import Finding


@dataclass(frozen=True)
class WrongAnswer:
    rule: str
    why: str
    file: str | None = None
    about: str = ""  # A pattern that the finding's JSON pointer or message must hold.

    def covers(self, error: Finding) -> bool:
        if error.rule != self.rule or self.file not in (None, error.file):
            return False
        return re.search(self.about, f"{error.pointer} {error.message}") is not None


_NULL = "The solver reads whatever number is stored under a null."
_NEGATIVE_LIMIT = "No flow, power or volume can stay under a negative maximum."
_INFLOW_TABLES = (
    files.INFLOW_STATS,
    files.INFLOW_HISTORY,
    files.EXTERNAL_INFLOWS,
    files.AR_COEFFICIENTS,
    files.ANNUAL_COMPONENT,
    files.OPENINGS,
)
# Where a null has a meaning, such as "at every stage", it must not be listed.
_NULL_HAS_NO_MEANING = {
    files.GEOMETRY: "",
    files.PLANES: r"`(hydro_id|plane_id|gamma_\w)`",
    files.PRODUCTIVITY: "`hydro_id`",
    files.CURVES: r"`(\w+_id|outflow_\w+|coefficient_\d)`",
    files.BOUNDS: "`(hydro_id|stage_id)`",
    files.GROUP_BOUNDS: "`(hydro_id|hydro_unit_group_id|stage_id)`",
    files.STAGE_PENALTIES: "`(hydro_id|stage_id)`",
    "constraints/pumping_bounds.parquet": r"`(\w*station_id|stage_id)`",
    "constraints/generic_constraint_bounds.parquet": "`(constraint_id|stage_id|bound)`",
} | dict.fromkeys(_INFLOW_TABLES, "")

WRONG_IN_SILENCE = (
    *(WrongAnswer("cell-null", _NULL, file, columns) for file, columns in _NULL_HAS_NO_MEANING.items()),
    WrongAnswer("cell-not-finite", "The plane limits nothing.", files.PLANES, r"`(gamma_\w|kappa)`"),
    WrongAnswer("column-misspelt", "The values of the column are not applied."),
    WrongAnswer("stage-without-blocks", "No time passes in the stage."),
    WrongAnswer("openings-mismatch", "A missing value is read as 0.", about="missing or repeated rows"),
    WrongAnswer("file-misnamed", "The file is not read."),
    WrongAnswer("efficiency-out-of-range", "The plant makes energy from nothing, or none.", files.HYDROS),
    WrongAnswer("losses-out-of-range", "The waterways add head, or take all of it.", files.HYDROS),
    WrongAnswer("tailrace-empty", "The tailrace is taken to be at sea level.", files.HYDROS),
    WrongAnswer("tailrace-unsorted", "The level is read from the wrong pair of points.", files.HYDROS),
    WrongAnswer("no-net-head", "The plant cannot generate."),
    WrongAnswer("surface-out-of-range", "The planes are fitted to a power that no plant has."),
    WrongAnswer("planes-infeasible", "Generation pays a violation at every stage.", files.PLANES),
    WrongAnswer("window-in-percent", "The planes are fitted over another range of storage.", files.MODELS),
    WrongAnswer("productivity-missing", "The plant generates nothing at that stage."),
    WrongAnswer("penalty-negative", "The solver is paid to break a limit.", about=r"_cost` is -"),
    WrongAnswer("initial-storage-missing", "The reservoir starts empty, or at its minimum."),
    WrongAnswer("plant-unknown", "The state that was meant for a plant is dropped.", files.INITIAL),
    WrongAnswer("value-out-of-range", _NEGATIVE_LIMIT, files.BOUNDS, r"`max_\w+` is -"),
    WrongAnswer("value-out-of-range", _NEGATIVE_LIMIT, files.GROUP_BOUNDS, r"`max_\w+` is -"),
    WrongAnswer("value-unknown", "The solver takes another model.", files.MODELS, r"/(model|default_model|source) "),
)


def covers(error: Finding) -> bool:
    return any(wrong_answer.covers(error) for wrong_answer in WRONG_IN_SILENCE)
