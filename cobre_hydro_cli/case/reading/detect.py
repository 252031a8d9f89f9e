"""The target that a case's content points to. Plants vote, so one mistyped plant changes nothing."""

from collections.abc import Collection, Mapping
from typing import Any

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.targets import Target
from cobre_hydro_cli.parsers.jsontext import dig


def detect(raw: Mapping[str, Any], present: Collection[str], productivity_columns: Collection[str] | None) -> Target:
    """`raw` holds the JSON files that parse. A shape is given the newest release that has it."""
    plants = _objects(raw.get(files.HYDROS), "hydros")
    stages = _objects(raw.get(files.STAGES), "stages")
    training = dig(raw.get(files.CONFIG), "training")
    openings = dig(training, "selection") is not None or any("num_openings" in stage for stage in stages)
    scenarios = dig(training, "forward_passes") is not None or any("num_scenarios" in stage for stage in stages)
    newest = dig(raw.get(files.PENALTIES), "hydro", "fpha_violation_cost") is not None or (
        files.BOUNDARY in present and files.INITIAL not in present
    )

    groups = sum(("unit_groups" in plant) - ("bus_id" in plant) for plant in plants) + (openings or newest)
    if groups <= 0:
        dated = [*plants, *_objects(raw.get(files.BUSES), "buses")]
        has_dates = 2 * sum("operational_start_date" in entity for entity in dated) > len(dated)
        return targets.newest_without(targets.UNIT_GROUPS) if has_dates else targets.REFERENCE

    # These keys are optional, so they decide only when penalties.json, which would have to agree, is unreadable.
    if newest or (files.PENALTIES not in raw and any(p.get("spillage") or p.get("tailrace_flow") for p in plants)):
        return Target(targets.NEWEST)
    if productivity_columns is not None:
        later = "integrated_equivalent_productivity_mw_per_m3s" in productivity_columns
    else:
        channels = [plant["diversion"] for plant in plants if isinstance(plant.get("diversion"), dict)]
        later = _sets_fit_limits(raw.get(files.MODELS)) or any(c.get("max_flow_m3s") is None for c in channels)
    if later or (productivity_columns is None and _has_keys_of_0_19(raw)):
        return targets.newest_without(targets.BOUNDARY_FILE)
    if dig(raw.get(files.INITIAL), "future_anticipated_deliveries") is not None and openings:
        return Target(targets.FUTURE_DELIVERIES.last)
    return targets.newest_without(targets.OPENINGS if scenarios and not openings else targets.FIT_FLOW_LIMITS)


def _has_keys_of_0_19(raw: Mapping[str, Any]) -> bool:
    """Return whether the constraints, parameters or settings have something that release 0.19 added."""
    constraints = _objects(raw.get(files.CONSTRAINTS), "constraints")
    if any(dig(constraint, "slack", "penalty_basis") for constraint in constraints):
        return True
    for parameter in _objects(raw.get(files.PARAMETERS), "scalar_parameters"):
        if parameter.get("kind") == "expression" or "_mwh" in str(dig(parameter, "computed_spec", "tag")):
            return True
    return dig(raw.get(files.CONFIG), "simulation", "cut_set") is not None


def _sets_fit_limits(models: Any) -> bool:
    return any(
        dig(period, "fpha_config", key) is not None
        for entry in _objects(models, "production_models")
        for period in (*_objects(entry, "stage_ranges"), *_objects(entry, "seasons"))
        for key in ("turbined_fit_max_m3s", "spillage_fit_max_m3s")
    )


def _objects(value: Any, key: str) -> list[dict[str, Any]]:
    items = dig(value, key)
    return [item for item in items if isinstance(item, dict)] if isinstance(items, list) else []
