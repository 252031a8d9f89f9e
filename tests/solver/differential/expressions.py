"""Edits to the expressions of generic constraints and parameters."""

import random
import re

VARIABLES = (
    *("hydro_generation", "hydro_turbined", "hydro_spillage", "hydro_diversion", "hydro_outflow", "hydro_inflow"),
    *("hydro_storage", "hydro_storage_initial", "hydro_storage_final", "hydro_evaporation", "hydro_withdrawal"),
    *("hydro_useful_volume_initial", "hydro_useful_volume_final", "hydro_outflow_volume", "hydro_diversion_volume"),
    *("hydro_availability", "pumping_flow", "pumping_power", "pumping_volume", "hydro_level"),
)
NAMES = ("@share", "@by_stage", "@by_block", "@scaled", "@headwaters", "@upper_river", "@unknown")

_VARIABLE = r"\b(hydro|pumping)_\w+"
_TERM = rf"{_VARIABLE}\([^()]*\)"
_ENTITY_ID = r"(?<=\w\()\d+"
_AFTER_ENTITY_ID = r"(?<=\d)(, [^()]*)?\)"
_NAME = r"@\w+"
_OPERATOR = r"[-+*]|<=|>|\band\b"
_TOKEN = r"@?[\w.]+|\S"


def is_expression(text: str) -> bool:
    return re.search(f"{_TERM}|{_NAME}", text) is not None


def replacements(expression: str, draw: random.Random) -> dict[str, str]:
    def replace(pattern: str, *choices: str) -> str:
        """Return the expression with one match of the pattern replaced by one of the choices."""
        matches = list(re.finditer(pattern, expression))
        if not matches:
            return expression
        match = draw.choice(matches)
        return expression[: match.start()] + draw.choice(choices) + expression[match.end() :]

    relation = draw.choice(["<=", ">=", "=="])
    right_side = draw.choice(["40", "@share", "hydro_outflow(14)"])
    return {
        "other variable": replace(_VARIABLE, *VARIABLES),
        "added variable": f"{draw.choice(VARIABLES)}(12) + {expression}",
        "other entity": replace(_ENTITY_ID, "0", "10", "13", "99", "-1", "11.0"),
        "block argument": replace(_AFTER_ENTITY_ID, ")", ", 0)", ", 1)", ", 2)", ", 0, 1)"),
        "bus argument": replace(_AFTER_ENTITY_ID, ", bus=1)", ", bus=2)", ", bus=9)", ", 0, bus=1)", ", bus=1, 0)"),
        "other name": replace(_NAME, *NAMES),
        "other operator": replace(_OPERATOR, "+", "-", "*", "/", "<=", ">=", "==", "<", "or"),
        "constant term": replace(_TERM, "5", "1e2", "@share"),
        "token missing": replace(_TOKEN, ""),
        "in parentheses": f"-2 * ({expression})",
        "relation": f"{expression} {relation} {right_side}",
        "empty": "",
    }
