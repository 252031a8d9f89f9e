from cobre_hydro_cli.case.files import PARAMETERS
from tests.builders import other_inputs as other
from tests.builders.constraint_edits import GENERATION, constant, parameters
from tests.rules.breaks.common import EXPRESSION, PARAMETER, Break

FIRST = f"{PARAMETERS}#/scalar_parameters/0/"

BREAKS = [
    Break("parameter-invalid", parameters(18, p={"kind": "constant", "values": [[0, 1.5]]}), FIRST + "kind"),
    Break("parameter-incomplete", parameters(18, p={"kind": "per_stage", "values": [[0, 1.5]]}), FIRST + "values"),
    Break(
        "parameter-zero-divisor",
        parameters(23, p=constant(1)) + other.constraint(23, f"{GENERATION} / (1 - @p)"),
        EXPRESSION,
        "0.23",
    ),
    Break("parameter-underivable", other.parameter(18, 11, "specific_productivity"), PARAMETER),
]
