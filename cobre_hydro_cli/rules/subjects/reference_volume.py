"""Rules on the reference volume, which is the storage at which a plant's equivalent productivity is derived."""

from __future__ import annotations

from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.formats.hydros import Reservoir
from cobre_hydro_cli.findings import Fault
from cobre_hydro_cli.fpha.surface import Curve
from cobre_hydro_cli.resolve.schedule import Choice, periods
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.rounding import slack
from cobre_hydro_cli.rules import fields
from cobre_hydro_cli.rules.rule import ERROR, NOTE, WARNING, WRONG_VALUE_RULES, Faults, StopsFit, rule
from cobre_hydro_cli.text import exact

# If the geometry has one level, no volume changes the head. A volume is then suspect only if it is beyond the storage
# limits by more than this ratio, which suggests a wrong digit.
_HARMLESS_RATIO_AT_ONE_LEVEL = 5


@rule(
    "reference-volume-form",
    ERROR,
    what="A `reference_volume` has both `volume_hm3` and `percentile`, or neither.",
    why="The solver refuses the case.",
    bad='{"volume_hm3": 1500, "percentile": 0.5}',
    good='{"percentile": 0.5}',
    stops_fit=StopsFit.ALWAYS,
    needs=(),
    unless=("key-unknown",),
)
def reference_volume_form(study: Study) -> Faults:
    for entry in study.case.selections.values():
        for period, place in periods(entry):
            given = period.reference_volume
            if given is None:
                continue
            if given.volume_hm3 is None and given.percentile is None:
                message = "its `reference_volume` has neither `volume_hm3` nor `percentile`"
            elif given.volume_hm3 is not None and given.percentile is not None:
                message = "its `reference_volume` has both `volume_hm3` and `percentile`"
            else:
                continue
            remedy = "Give exactly one of `volume_hm3` and `percentile`."
            yield Fault(place.at("reference_volume"), entry.hydro_id, message, remedy)


@rule(
    "reference-volume-outside",
    WARNING,
    what="A plant's reference volume is outside its storage limits, and also outside the volumes of its geometry.",
    why=(
        "The solver uses the forebay level at the nearest end of the geometry. "
        "A common cause is giving the useful volume instead of the total volume."
    ),
    bad='{"volume_hm3": 200}  (the storage limits are 400 to 2000 hm3)',
    good='{"volume_hm3": 600}',
    needs=(files.GEOMETRY,),
    unless=("limits-inverted", *WRONG_VALUE_RULES),
    uses=fields.VOLUMES,
)
def reference_volume_outside(study: Study) -> Faults:
    remedy = (
        "Set `volume_hm3` to the total volume, including the dead volume, "
        f"or change the storage limits in {files.HYDROS}."
    )
    return _outside_storage_faults(study, remedy, harmless=False)


@rule(
    "reference-volume-unreachable",
    NOTE,
    what=(
        "A plant's reference volume is outside its storage limits, but within the volumes of its geometry. If the "
        "geometry has only one forebay level, the rule also covers a volume within a factor of "
        f"{_HARMLESS_RATIO_AT_ONE_LEVEL} of the limits."
    ),
    why=(
        "The geometry gives a valid head at that volume, but the plant never operates at that volume. "
        "This is common in converted decks whose storage limits were narrowed."
    ),
    bad='{"volume_hm3": 91}  (the storage limits are 56 to 89 hm3, and the geometry covers 56 to 98 hm3)',
    good='{"volume_hm3": 89}',
    needs=(files.GEOMETRY,),
    unless=("limits-inverted",),
)
def reference_volume_unreachable(study: Study) -> Faults:
    remedy = "Unless this is intended, set `volume_hm3` to a volume within the storage limits."
    return _outside_storage_faults(study, remedy, harmless=True)


def _outside_storage_faults(study: Study, remedy: str, *, harmless: bool) -> Faults:
    """Yield a fault for each plant's first reference volume that is outside its storage limits.

    With `harmless`, only the volumes that give a real head count. Without it, only the others count.
    """
    reported_plants = set()
    for choice in study.schedule.choices:
        plant = choice.plant
        if plant.id in reported_plants or not _gives_volume_outside_storage(choice):
            continue
        volume_hm3 = choice.reference_volume_hm3
        forebay = study.forebays.get(plant.id)
        is_harmless = _is_on_geometry(volume_hm3, forebay) or _changes_no_head(volume_hm3, plant.reservoir, forebay)
        if is_harmless != harmless:
            continue
        reported_plants.add(plant.id)
        message = (
            f"its reference volume, {exact(volume_hm3)} hm3, is outside its storage limits of "
            f"{plant.reservoir.min_storage_hm3:g} to {plant.reservoir.max_storage_hm3:g} hm3"
        )
        yield Fault(choice.place.at("reference_volume", "volume_hm3"), plant.id, message, remedy)


def _gives_volume_outside_storage(choice: Choice) -> bool:
    if choice.period is None or choice.period.reference_volume is None:
        return False
    volume_hm3 = choice.period.reference_volume.volume_hm3
    # A volume that is not positive is reported when the file is read.
    if volume_hm3 is None or volume_hm3 <= 0:
        return False
    reservoir = choice.plant.reservoir
    lowest_hm3 = reservoir.min_storage_hm3 - slack(reservoir.min_storage_hm3, lenient=True)
    highest_hm3 = reservoir.max_storage_hm3 + slack(reservoir.max_storage_hm3, lenient=True)
    return not lowest_hm3 <= volume_hm3 <= highest_hm3


def _changes_no_head(volume_hm3: float, reservoir: Reservoir, forebay: Curve | None) -> bool:
    if forebay is None or forebay.level_m.min() != forebay.level_m.max():
        return False
    ratio = _HARMLESS_RATIO_AT_ONE_LEVEL
    return reservoir.min_storage_hm3 / ratio <= volume_hm3 <= reservoir.max_storage_hm3 * ratio


def _is_on_geometry(volume_hm3: float, forebay: Curve | None) -> bool:
    if forebay is None:
        return False
    margin_hm3 = slack(volume_hm3, lenient=True)
    volumes_hm3 = forebay.x
    return bool(volumes_hm3[0] - margin_hm3 <= volume_hm3 <= volumes_hm3[-1] + margin_hm3)
