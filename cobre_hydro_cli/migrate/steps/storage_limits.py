"""From 0.23 the storage limits of a stage must lie within the reservoir's."""

from __future__ import annotations

import re

from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.calendar import MONTHS
from cobre_hydro_cli.case.record import plant_place
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.migrate.draft import Draft
from cobre_hydro_cli.migrate.json_edits import JsonObject
from cobre_hydro_cli.migrate.notes import Remarks, changed, left_to_user
from cobre_hydro_cli.migrate.steps import case_features
from cobre_hydro_cli.resolve.limits import own_column
from cobre_hydro_cli.rounding import exceeds

_MIN_STORAGE = "min_storage_hm3"
_MAX_STORAGE = "max_storage_hm3"


def reservoirs_cover_stages(draft: Draft) -> Remarks:
    """Widen the storage limits of each reservoir, so that they include the limits that its stages set.

    The steps of preserve_values.py later write out the old limits at the other stages, and the values that depended
    on those limits.
    """
    plants = draft.plants()
    widened_plants = []
    for hydro_id, lowest_hm3, highest_hm3 in _stage_limits_outside_reservoir(draft).iter_rows():
        plant = plants[hydro_id]
        reservoir = plant["reservoir"]
        # A lower dead volume would end the filling early.
        shortens_filling = plant.get("filling") and lowest_hm3 < reservoir[_MIN_STORAGE]
        if lowest_hm3 < 0 or shortens_filling:
            continue  # The check of the result reports the rows.

        _write_out_evaporation_volumes(plant)
        reservoir[_MIN_STORAGE] = min(lowest_hm3, reservoir[_MIN_STORAGE])
        reservoir[_MAX_STORAGE] = max(highest_hm3, reservoir[_MAX_STORAGE])
        widened_plants.append(hydro_id)
        if constraints_read_storage_limits(draft, hydro_id):
            place = plant_place(draft.case.plants[hydro_id], "reservoir")
            message = (
                f"{draft.case.label(hydro_id)}: its storage limits had to be widened, and a generic constraint or "
                "parameter is computed from those limits. To keep its old value, write that value as a constant in "
                "the constraint or parameter."
            )
            yield left_to_user(place, message, '"kind": "constant", "value": 90.0')

    if widened_plants:
        message = (
            f"widened the storage limits of {draft.plant_names(widened_plants)} to include the limits that are set per "
            "stage"
        )
        yield changed(files.HYDROS, message)


def _stage_limits_outside_reservoir(draft: Draft) -> pl.DataFrame:
    """Return each plant that has such stages, with the lowest minimum and the highest maximum among them."""
    limits = draft.old.plant_limits.by_stage
    stage_minimum = limits.value(_MIN_STORAGE)
    stage_maximum = limits.value(_MAX_STORAGE)
    is_below = exceeds(pl.col(own_column(_MIN_STORAGE)), stage_minimum)
    is_above = exceeds(stage_maximum, pl.col(own_column(_MAX_STORAGE)))
    by_plant = limits.frame.filter(is_below | is_above).group_by("hydro_id", maintain_order=True)
    return by_plant.agg(lowest_hm3=stage_minimum.min(), highest_hm3=stage_maximum.max())


def _write_out_evaporation_volumes(plant: JsonObject) -> None:
    """Write out the default volume at which evaporation is linearized, before the storage limits change.

    That default is the middle of the storage range.
    """
    evaporation = plant.get("evaporation")
    if evaporation and not evaporation.get("reference_volumes_hm3"):
        middle_hm3 = (plant["reservoir"][_MIN_STORAGE] + plant["reservoir"][_MAX_STORAGE]) / 2
        evaporation["reference_volumes_hm3"] = [middle_hm3 for _ in MONTHS]


def constraints_read_storage_limits(draft: Draft, hydro_id: int) -> bool:
    """Return whether a parameter or a generic constraint depends on the storage limits of the plant."""
    for parameter in case_features.parameters(draft):
        computed = parameter.get("computed_spec") or {}
        # These tags name a storage limit, a stored energy or a productivity integrated over the storage range.
        if computed.get("hydro_id") == hydro_id and re.search("stor|integrated", computed["tag"]):
            return True
    useful_volume_term = re.compile(rf"hydro_useful_volume_\w+\s*\(\s*{hydro_id}\b")
    return any(useful_volume_term.search(text) for text in case_features.expression_texts(draft))
