from cobre_hydro_cli.case.files import CONSTRAINTS
from tests.builders import other_inputs as other
from tests.builders.constraint_edits import GENERATION, constraint_key, with_names
from tests.rules.breaks.common import EXPRESSION, Break

CAP = other.constraint(18, GENERATION)

BREAKS = [
    Break("constraint-invalid", CAP + constraint_key("slack/penalty", 0), f"{CONSTRAINTS}#/constraints/0/slack"),
    Break("expression-invalid", other.constraint(18, f"0,5 * {GENERATION}"), EXPRESSION),
    Break("expression-name-invalid", other.constraint(18, f"@rho * {GENERATION}"), EXPRESSION),
    Break("expression-name-invalid", with_names(18, "@n", named="2 * @n"), f"{CONSTRAINTS}#/expressions/0/expression"),
    Break("constraint-term-invalid", other.constraint(18, "hydro_generation(11, bus=2)"), EXPRESSION),
    Break("constraint-term-invalid", other.constraint(18, "hydro_storage_final(11, 0)"), EXPRESSION),
    Break("constraint-terms-overlap", other.constraint(18, "hydro_outflow(11) - hydro_spillage(11)"), EXPRESSION),
    Break("constraint-entity-unknown", other.constraint(18, "pumping_flow(3)"), EXPRESSION),
    Break(
        "constraint-mixes-units", other.constraint(23, f"hydro_outflow_volume(11) + {GENERATION}"), EXPRESSION, "0.23"
    ),
]
