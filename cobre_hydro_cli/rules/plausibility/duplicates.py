"""Rules on one plant's data under another plant's id."""

from __future__ import annotations

from collections.abc import Hashable

from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.formats.hydros import Plant
from cobre_hydro_cli.case.record import plant_place
from cobre_hydro_cli.findings import Fault, RelatedValue
from cobre_hydro_cli.resolve.figures import Figures
from cobre_hydro_cli.rules.helpers import repeats
from cobre_hydro_cli.rules.plausibility import places
from cobre_hydro_cli.rules.plausibility.evidence import Evidence
from cobre_hydro_cli.rules.rule import WARNING, Faults, Merging, Phase, rule


@rule(
    "plant-entered-twice",
    WARNING,
    what="Two plants have the same size, and the same name or the same tailrace level.",
    why="One plant was probably entered twice, so the solver counts its power and its water twice.",
    bad="Cedar Gorge as ids 12 and 15",
    good="Cedar Gorge as id 12 only",
    phase=Phase.PHYSICS,
    merging=Merging.BY_FIELD_AND_TABLE,
    reads=Evidence,
)
def plant_entered_twice(evidence: Evidence) -> Faults:
    keyed_plants = []
    for plant in evidence.case.plants.values():
        for fingerprint in _fingerprints(plant, evidence.figures.get(plant.id)):
            keyed_plants.append((fingerprint, plant))

    for copy, original in repeats(keyed_plants):
        message = (
            "it has the same `reservoir` limits, `max_turbined_m3s` and `max_generation_mw` as "
            f"{evidence.case.label(original.id)}"
        )
        remedy = (
            "If the two are the same plant, remove one of them from every file. Otherwise, compare both with your "
            f"source data, and correct the one whose values in {files.HYDROS} were copied."
        )
        related = RelatedValue(plant_place(original), "the other plant is defined here")
        yield Fault(plant_place(copy), copy.id, message, remedy, (related,), others=(original.id,))


def _fingerprints(plant: Plant, figures: Figures | None) -> list[Hashable]:
    """Return the keys that no two plants should share. Size alone is not enough, because real plants may share it."""
    size = (plant.reservoir, plant.generation.max_turbined_m3s, plant.generation.max_generation_mw)
    fingerprints: list[Hashable] = []
    name = plant.name.strip().casefold()
    if name:
        fingerprints.append((size, name))
    # A tailrace at level 0, or that of a plant without machines, is often a dummy.
    if figures is not None and figures.capacity_mw > 0:
        tailrace_m = figures.block_tailrace_m
        if tailrace_m is not None and tailrace_m > 0:
            fingerprints.append((size, tailrace_m))
    return fingerprints


@rule(
    "tables-swapped",
    WARNING,
    what=(
        "The geometry, tailrace curves or productivity of two plants seem to be swapped: each plant's rows fit only "
        "the other plant."
    ),
    why=(
        "The solver gives each plant the data of the other. This happens when a table is built with a different "
        "numbering of the plants."
    ),
    bad="the geometry of plant 12 under id 14, and that of 14 under 12",
    good="the geometry of each plant under its own id",
    needs=(files.HYDROS, files.STAGES),
    phase=Phase.PHYSICS,
    merging=Merging.BY_FIELD_AND_TABLE,
    reads=Evidence,
)
def tables_swapped(evidence: Evidence) -> Faults:
    for swap in evidence.swaps:
        first_rows = places.rows_of(evidence.study, swap.file, swap.first_id)
        second_rows = places.rows_of(evidence.study, swap.file, swap.second_id)
        second_label = evidence.case.label(swap.second_id)
        message = (
            f"its rows in this table fit the data of {second_label}, and the rows of that plant fit the data of this "
            "one"
        )
        remedy = f"Swap the values {swap.first_id} and {swap.second_id} in the `hydro_id` column of this table."
        related = RelatedValue(second_rows, f"the rows of {second_label}")
        yield Fault(first_rows, swap.first_id, message, remedy, (related,), others=(swap.second_id,))
