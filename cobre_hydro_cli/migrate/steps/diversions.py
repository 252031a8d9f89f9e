"""A stage's maximum diversion on a plant with no channel. Up to 0.18 that water leaves the river, and reaches no plant.

A channel must lead to a plant. The nearest form is one to the mouth of a river, which has to spill all that it gets.
"""

from __future__ import annotations

from cobre_hydro_cli.case import files
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.migrate.draft import Draft
from cobre_hydro_cli.migrate.notes import Remarks, assumed, did, plants
from cobre_hydro_cli.migrate.steps import rows

_MOST = "max_diversion_m3s"


def _strays(draft: Draft) -> tuple[list[int], pl.Expr]:
    """The plants, and the test for their rows."""
    table = draft.table(files.BOUNDS)
    channels = [hydro_id for hydro_id, plant in draft.plants().items() if plant.get("diversion")]
    is_stray = (rows.column(table, _MOST) > 0) & ~pl.col("hydro_id").is_in(channels)
    return sorted(set(table.filter(is_stray)["hydro_id"])) if table.height else [], is_stray


def no_diversion_without_a_channel(draft: Draft) -> Remarks:
    """What the page means."""
    strays, is_stray = _strays(draft)
    if strays:
        draft.put(files.BOUNDS, draft.table(files.BOUNDS).with_columns(pl.when(~is_stray).then(_MOST)))
        cleared = plants(draft.case, strays)
        yield did(files.BOUNDS, f"cleared `{_MOST}` for {cleared}: the page diverts nothing without a channel")


def diversion_needs_a_channel(draft: Draft) -> Remarks:
    """With no mouth to lead to, the rows stay, and the check of the result names them."""
    strays, _ = _strays(draft)
    if not strays or (mouth := _mouth(draft, strays)) is None:
        return
    for hydro_id in strays:  # closed, but for the stages that open it
        draft.plants()[hydro_id]["diversion"] = {"downstream_id": mouth, "max_flow_m3s": 0.0}
    number = _spill_all(draft, mouth, strays)
    outlet = draft.case.label(mouth)
    yield did(files.CONSTRAINTS, f"added constraint {number} and its bounds: {outlet} spills the water diverted to it")
    reason = (
        f"`{_MOST}` with no channel let water leave the river, and a channel must now lead to a plant. The water "
        "counts as spillage there; if it really reaches a plant, name that one and remove the constraint"
    )
    yield assumed(files.HYDROS, f"a new channel leads from {plants(draft.case, strays)} to {outlet}, a mouth", reason)


def _mouth(draft: Draft, strays: list[int]) -> int | None:
    """The one where spillage matters least: with no limit on it or on outflow, then with no planes."""
    limits = draft.old.plant_limits.in_force
    has_maximum = limits.value("max_outflow_m3s").is_not_null() | limits.value("max_spillage_m3s").is_not_null()
    has_minimum = (limits.value("min_outflow_m3s") > 0) | (limits.value("min_spillage_m3s") > 0)
    limited = set(limits.frame.filter(has_maximum | has_minimum)["hydro_id"])
    mouths = [
        plant.id
        for plant, in_service in zip(draft.case.plants.values(), draft.old.in_service, strict=True)
        if plant.downstream_id is None and not plant.diversion and plant.id not in strays and in_service.all()
    ]
    return min(mouths, key=lambda i: (i in limited, i in draft.old.schedule.fpha_plants, i), default=None)


def _spill_all(draft: Draft, mouth: int, strays: list[int]) -> int:
    """The id of the new constraint."""
    if not draft.has(files.CONSTRAINTS):
        draft.create(files.CONSTRAINTS, {"constraints": []}, like=files.HYDROS)
    constraints = draft.json(files.CONSTRAINTS)["constraints"]
    number = max((entry["id"] for entry in constraints), default=-1) + 1
    expression = " - ".join([f"hydro_spillage({mouth})", *(f"hydro_diversion({i})" for i in strays)])
    constraints.append(
        {"id": number, "name": "diverted_water_leaves", "expression": expression, "slack": {"enabled": False}}
    )
    keys, ends = ("constraint_id", "stage_id", "block_id"), ("bound_lower", "bound_upper")
    schema = dict.fromkeys(keys, pl.Int32) | dict.fromkeys(ends, pl.Float64)
    bounds = pl.DataFrame([(number, stage, None, 0.0, None) for stage in draft.old.stage_ids], schema, orient="row")
    draft.put(files.CONSTRAINT_BOUNDS, pl.concat([draft.table(files.CONSTRAINT_BOUNDS), bounds], how="diagonal"))
    return number
