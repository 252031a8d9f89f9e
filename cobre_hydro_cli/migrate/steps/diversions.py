"""Steps for a plant that has a maximum diversion at some stage, but no diversion channel.

Up to 0.18 that water leaves the river and reaches no plant. From 0.19 there must be a channel, and it must lead to a
plant. The nearest equivalent is a channel to an outlet, the last plant of a cascade, which has to spill all of it.
"""

from __future__ import annotations

from cobre_hydro_cli.case import files
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.migrate.draft import Draft
from cobre_hydro_cli.migrate.notes import Remarks, assumed, changed
from cobre_hydro_cli.migrate.steps import rows

_MAX_DIVERSION = "max_diversion_m3s"


def no_diversion_without_a_channel(draft: Draft) -> Remarks:
    """Under the reference such a plant diverts nothing, so its maximum is cleared."""
    diverting_ids = _plants_diverting_without_channel(draft)
    if not diverting_ids:
        return
    kept_maximum = pl.when(~_diverts_without_channel(draft)).then(_MAX_DIVERSION)
    draft.put_table(files.BOUNDS, draft.table(files.BOUNDS).with_columns(kept_maximum))
    plants = draft.plant_names(diverting_ids)
    message = (
        f"cleared `{_MAX_DIVERSION}` for {plants}, because in Cobre's Hydro Plants reference a plant without a channel "
        "diverts nothing"
    )
    yield changed(files.BOUNDS, message)


def diversion_needs_a_channel(draft: Draft) -> Remarks:
    diverting_ids = _plants_diverting_without_channel(draft)
    if not diverting_ids:
        return
    outlet_id = _best_outlet(draft, diverting_ids)
    if outlet_id is None:
        return  # The rows stay, and the check of the result reports them.

    plants = draft.plants()
    for hydro_id in diverting_ids:
        # The channel is closed, except at the stages whose rows open it.
        plants[hydro_id]["diversion"] = {"downstream_id": outlet_id, "max_flow_m3s": 0.0}
    constraint_id = _add_spillage_constraint(draft, outlet_id, diverting_ids)

    outlet = draft.case.label(outlet_id)
    message = (
        f"added constraint {constraint_id} and its bounds, to make {outlet} spill the water that is diverted to it"
    )
    yield changed(files.CONSTRAINTS, message)
    choice = f"a new channel leads from {draft.plant_names(diverting_ids)} to {outlet}, the last plant of a cascade"
    reason = (
        f"`{_MAX_DIVERSION}` without a channel used to take water out of the river, and diverted water must now go to "
        "a plant. The water counts as spillage of that plant. If it really goes to another plant, set "
        "`diversion.downstream_id` to that plant and remove the added constraint"
    )
    yield assumed(files.HYDROS, choice, reason)


def _diverts_without_channel(draft: Draft) -> pl.Expr:
    """Return the test for the rows of the bounds table that let a plant with no channel divert."""
    plants_with_channel = [hydro_id for hydro_id, plant in draft.plants().items() if plant.get("diversion")]
    may_divert = rows.optional_column(draft.table(files.BOUNDS), _MAX_DIVERSION) > 0
    return may_divert & ~pl.col("hydro_id").is_in(plants_with_channel)


def _plants_diverting_without_channel(draft: Draft) -> list[int]:
    bounds = draft.table(files.BOUNDS)
    if bounds.is_empty():
        return []
    return sorted(set(bounds.filter(_diverts_without_channel(draft))["hydro_id"]))


def _best_outlet(draft: Draft, diverting_ids: list[int]) -> int | None:
    """Return the outlet at which more spillage matters least, among those that are always in service."""
    outlet_ids = []
    for plant, in_service in zip(draft.case.plants.values(), draft.old.in_service, strict=True):
        diverts = plant.diversion is not None or plant.id in diverting_ids
        if plant.downstream_id is None and not diverts and in_service.all():
            outlet_ids.append(plant.id)

    limits = draft.old.plant_limits.in_force
    has_maximum = limits.value("max_outflow_m3s").is_not_null() | limits.value("max_spillage_m3s").is_not_null()
    has_minimum = (limits.value("min_outflow_m3s") > 0) | (limits.value("min_spillage_m3s") > 0)
    limited_ids = set(limits.frame.filter(has_maximum | has_minimum)["hydro_id"])

    # Spillage counts toward the limits on outflow. At an FPHA plant it also raises the tailrace, which matters less.
    without_limits = [hydro_id for hydro_id in outlet_ids if hydro_id not in limited_ids]
    candidates = without_limits or outlet_ids
    without_planes = [hydro_id for hydro_id in candidates if hydro_id not in draft.old.schedule.fpha_plants]
    return min(without_planes or candidates, default=None)


def _add_spillage_constraint(draft: Draft, outlet_id: int, diverting_ids: list[int]) -> int:
    """Make the outlet spill at least the water that is diverted to it, and return the id of that constraint."""
    if not draft.has(files.CONSTRAINTS):
        draft.create_json(files.CONSTRAINTS, {"constraints": []}, like=files.HYDROS)
    constraints = draft.json(files.CONSTRAINTS)["constraints"]
    constraint_id: int = max((constraint["id"] for constraint in constraints), default=-1) + 1
    expression = f"hydro_spillage({outlet_id})"
    for hydro_id in diverting_ids:
        expression += f" - hydro_diversion({hydro_id})"
    constraints.append(
        {"id": constraint_id, "name": "diverted_water_leaves", "expression": expression, "slack": {"enabled": False}}
    )

    bounds = pl.DataFrame(
        [
            {"constraint_id": constraint_id, "stage_id": stage_id, "bound_lower": 0.0}
            for stage_id in draft.old.stage_ids
        ],
        schema={
            "constraint_id": pl.Int32,
            "stage_id": pl.Int32,
            "block_id": pl.Int32,
            "bound_lower": pl.Float64,
            "bound_upper": pl.Float64,
        },
    )
    rows.append(draft, files.CONSTRAINT_BOUNDS, bounds)
    return constraint_id
