from tests import other_inputs as other
from tests.breaks.common import CORRELATED, Break

BREAKS = [
    Break("correlation-invalid", other.correlation([10, 11, 10]), CORRELATED + "entities/2"),
]
