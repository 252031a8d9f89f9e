"""The `fpha_config` entries that the rules on fit settings look at."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from cobre_hydro_cli.case import targets
from cobre_hydro_cli.case.formats.hydros import Plant
from cobre_hydro_cli.case.formats.production import FphaConfig
from cobre_hydro_cli.findings import Place
from cobre_hydro_cli.resolve import tasks
from cobre_hydro_cli.resolve.study import Study


class PlantConfig(NamedTuple):
    """An `fpha_config`, with its plant and its place in the production models."""

    plant: Plant
    config: FphaConfig
    place: Place


def configs_in_use(study: Study) -> Iterator[PlantConfig]:
    """Yield each `fpha_config` that the target fits with."""
    fits_constant_stages = study.target.has(targets.FITS_CONSTANT_STAGES)
    for choice in study.schedule.choices:
        if choice.config is None or choice.plant.id not in study.schedule.computed_plants:
            continue
        if not study.target.is_reference and not tasks.can_be_fitted(choice.plant, study.target):
            continue
        if choice.source == "computed" or fits_constant_stages:
            yield PlantConfig(choice.plant, choice.config, choice.place.at("fpha_config"))
