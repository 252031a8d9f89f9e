from tests import other_inputs as other
from tests.breaks.common import EXPRESSION, PARAMETER, Break

BREAKS = [
    Break("constraint-term-invalid", other.constraint(18, "hydro_generation(11, bus=2)"), EXPRESSION),
    Break("parameter-underivable", other.parameter(18, 11, "specific_productivity"), PARAMETER),
]
