"""Every rule, by subject. This order is that of the manual, and has no effect on what is found."""

from types import ModuleType

from cobre_hydro_cli.errors import CommandError
from cobre_hydro_cli.rules.plausibility import (
    block_hours,
    cascade_links,
    duplicates,
    fit_flows,
    flow_limits,
    incremental_inflows,
    inflow_scale,
    inflow_tables,
    limit_scale,
    outliers,
    past_outflows,
    placeholders,
    power,
    pump_energy,
    reservoirs,
    single_values,
    zero_inflows,
)
from cobre_hydro_cli.rules.rule import Rule
from cobre_hydro_cli.rules.subjects import (
    bound_rows,
    bounds,
    buses,
    cascade,
    constraints,
    correlation,
    cost_order,
    crossed_bounds,
    envelope,
    estimation,
    evaporation,
    external_inflows,
    filling,
    fit_settings,
    fit_window,
    geometry,
    groups,
    head,
    history,
    hydraulics,
    inapplicable_bounds,
    inflows,
    initial,
    json_content,
    lags,
    minima,
    models,
    openings,
    parameters,
    past_flows,
    penalties,
    planes,
    plants,
    policy_graph,
    productivity,
    pumping,
    reading,
    reference_volume,
    references,
    repeated_terms,
    sampling,
    scenarios,
    seasons,
    service,
    settings,
    solver,
    stages,
    table_content,
    tailrace_curves,
    tailrace_flow,
    tailrace_mistakes,
    travel,
)
from cobre_hydro_cli.text import did_you_mean


def _rules_in(*modules: ModuleType) -> tuple[Rule, ...]:
    """Return the rules that the modules define, in the order in which they are written."""
    return tuple(value for module in modules for value in vars(module).values() if isinstance(value, Rule))


SUBJECTS: dict[str, tuple[Rule, ...]] = {
    "Files and formats": _rules_in(reading, json_content, table_content),
    "Stages and dates": _rules_in(stages, seasons, policy_graph),
    "Plants": _rules_in(plants),
    "Time in service": _rules_in(service),
    "Unit groups": _rules_in(groups),
    "Cascade": _rules_in(cascade),
    "References": _rules_in(references),
    "Pumping, constraints and correlation": _rules_in(
        pumping, constraints, repeated_terms, parameters, bound_rows, correlation
    ),
    "Inflows": _rules_in(inflows, lags, history, estimation, scenarios, external_inflows, openings, sampling),
    "Initial conditions": _rules_in(initial, past_flows),
    "Filling": _rules_in(filling),
    "Travel time": _rules_in(travel),
    "Penalties": _rules_in(penalties, cost_order, buses),
    "Stage limits": _rules_in(bounds, crossed_bounds, inapplicable_bounds),
    "Production models": _rules_in(models),
    "Geometry and curves": _rules_in(geometry, tailrace_curves),
    "Hydraulics": _rules_in(hydraulics, tailrace_flow, tailrace_mistakes, evaporation),
    "Productivity": _rules_in(productivity, reference_volume),
    "Fit settings": _rules_in(fit_settings, fit_window),
    "Precomputed planes": _rules_in(planes),
    "Head and surface": _rules_in(head),
    "Envelope": _rules_in(envelope),
    "Water and minima": _rules_in(minima),
    "Well formed and wrong": _rules_in(
        placeholders,
        single_values,
        outliers,
        power,
        reservoirs,
        duplicates,
        incremental_inflows,
        cascade_links,
        inflow_scale,
        limit_scale,
        fit_flows,
        inflow_tables,
        zero_inflows,
        flow_limits,
        past_outflows,
        pump_energy,
        block_hours,
    ),
    "The solver's own validation": _rules_in(solver),
    "Configuration": _rules_in(settings),
}
RULES = {rule.id: rule for rules in SUBJECTS.values() for rule in rules}


def lookup(rule_id: str, where: str = "") -> Rule:
    """Return the rule, or raise CommandError with a message that starts with `where`."""
    if rule_id not in RULES:
        hint = did_you_mean(rule_id, RULES, "`cobre-hydro explain` lists them.")
        raise CommandError(f"{where}unknown rule `{rule_id}`. {hint}")
    return RULES[rule_id]
