"""Tell which shape a case has, from its content.

A shape is a run of releases whose cases look alike. `targets.RELEASES` marks the release that begins each one.
"""

from typing import Any

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.formats.columns import INTEGRATED
from cobre_hydro_cli.case.reading.raw_files import RawFiles
from cobre_hydro_cli.case.targets import Behaviour, Target
from cobre_hydro_cli.parsers.jsontext import dig


def detect(opened: RawFiles) -> Target:
    """Return the newest release that has the shape of the case, or `reference` if the case has the oldest shape."""
    if not _has_unit_groups(opened):
        if _has_start_dates(opened):
            return _newest_of_shape_with(targets.START_DATES)
        return targets.REFERENCE

    # The shapes with unit groups follow, newest first.
    if _has_boundary_shape(opened) or _only_plants_show_boundary_shape(opened):
        return _newest_of_shape_with(targets.BOUNDARY_FILE)
    if _has_fit_limits_shape(opened):
        return _newest_of_shape_with(targets.FIT_FLOW_LIMITS)
    if _has_openings(opened) and _has_future_deliveries(opened):
        return Target(targets.FUTURE_DELIVERIES.last)  # The later releases of this shape refuse the key.
    if _has_scenario_counts(opened) and not _has_openings(opened):
        return _newest_of_shape_with(targets.UNIT_GROUPS)
    return _newest_of_shape_with(targets.OPENINGS)


def oldest_of_shape(target: Target) -> int:
    """Return the minor version of the first release whose cases look like those of the target."""
    return max(release.minor for release in targets.RELEASES if release.begins_shape and release.minor <= target.minor)


def _newest_of_shape_with(feature: Behaviour) -> Target:
    """Return the newest release of the shape in which the feature first appears."""
    newest = feature.first
    for release in targets.RELEASES:
        if release.minor <= feature.first:
            continue
        if release.begins_shape:
            break
        newest = release.minor
    return Target(newest)


def _has_unit_groups(opened: RawFiles) -> bool:
    """Return whether more plants have `unit_groups` than have `bus_id`. If they are as many, other files decide."""
    # Counting the plants keeps a mistake in one of them from changing the target.
    votes = 0
    for plant in _plants(opened):
        if "unit_groups" in plant:
            votes += 1
        if "bus_id" in plant:
            votes -= 1
    if votes == 0:
        return _has_openings(opened) or _has_boundary_shape(opened)
    return votes > 0


def _has_start_dates(opened: RawFiles) -> bool:
    """Return whether most plants and buses have a start date."""
    entities = _plants(opened) + _entries(opened, files.BUSES, "buses")
    dated = [entity for entity in entities if "operational_start_date" in entity]
    return len(dated) > len(entities) / 2


def _has_scenario_counts(opened: RawFiles) -> bool:
    if _has_value(opened, files.CONFIG, "training", "forward_passes"):
        return True
    return any("num_scenarios" in stage for stage in _entries(opened, files.STAGES, "stages"))


def _has_openings(opened: RawFiles) -> bool:
    if _has_value(opened, files.CONFIG, "training", "selection"):
        return True
    return any("num_openings" in stage for stage in _entries(opened, files.STAGES, "stages"))


def _has_future_deliveries(opened: RawFiles) -> bool:
    return _has_value(opened, files.INITIAL, "future_anticipated_deliveries")


def _has_boundary_shape(opened: RawFiles) -> bool:
    if _has_value(opened, files.PENALTIES, "hydro", "fpha_violation_cost"):
        return True
    return files.BOUNDARY in opened.present and files.INITIAL not in opened.present


def _only_plants_show_boundary_shape(opened: RawFiles) -> bool:
    # These keys of a plant are optional, so penalties.json is better evidence. They count only if it cannot be read.
    if files.PENALTIES in opened.documents:
        return False
    return any(plant.get("spillage") or plant.get("tailrace_flow") for plant in _plants(opened))


def _has_fit_limits_shape(opened: RawFiles) -> bool:
    # This shape requires a new column in the productivity table, so that table decides if the case has one.
    # The other signs of this shape are optional keys.
    if files.PRODUCTIVITY in opened.frames:
        return INTEGRATED in opened.frames[files.PRODUCTIVITY].columns
    return (
        _sets_fit_limits(opened)
        or _has_diversion_without_capacity(opened)
        or _has_penalty_basis(opened)
        or _has_expression_or_mwh_parameter(opened)
        or _has_value(opened, files.CONFIG, "simulation", "cut_set")
    )


def _sets_fit_limits(opened: RawFiles) -> bool:
    for selection in _entries(opened, files.MODELS, "production_models"):
        for period in _objects(selection, "stage_ranges") + _objects(selection, "seasons"):
            for key in ("turbined_fit_max_m3s", "spillage_fit_max_m3s"):
                if dig(period, "fpha_config", key) is not None:
                    return True
    return False


def _has_diversion_without_capacity(opened: RawFiles) -> bool:
    for plant in _plants(opened):
        diversion = plant.get("diversion")
        if isinstance(diversion, dict) and diversion.get("max_flow_m3s") is None:
            return True
    return False


def _has_penalty_basis(opened: RawFiles) -> bool:
    constraints = _entries(opened, files.CONSTRAINTS, "constraints")
    return any(dig(constraint, "slack", "penalty_basis") for constraint in constraints)


def _has_expression_or_mwh_parameter(opened: RawFiles) -> bool:
    for parameter in _entries(opened, files.PARAMETERS, "scalar_parameters"):
        if parameter.get("kind") == "expression" or "_mwh" in str(dig(parameter, "computed_spec", "tag")):
            return True
    return False


def _has_value(opened: RawFiles, file: str, *keys: str) -> bool:
    return dig(opened.documents.get(file), *keys) is not None


def _plants(opened: RawFiles) -> list[dict[str, Any]]:
    return _entries(opened, files.HYDROS, "hydros")


def _entries(opened: RawFiles, file: str, key: str) -> list[dict[str, Any]]:
    return _objects(opened.documents.get(file), key)


def _objects(parent: Any, key: str) -> list[dict[str, Any]]:
    """Return the objects in the list under that key. Nothing has been checked yet, so any value may lie there."""
    items = dig(parent, key)
    if not isinstance(items, list):
        return []
    return [item for item in items if isinstance(item, dict)]
