"""Make a large case of copies of a smaller one."""

from typing import Any

import polars as pl

from cobre_hydro_cli.case import files
from devtools.cases import Files

_COPIES = 10
_FILES_THAT_LIST_PLANTS = (files.HYDROS, files.MODELS, files.INITIAL, files.BOUNDARY)
_PLANT_REFERENCES = ("hydro_id", "downstream_id")


def tenfold(case: Files) -> Files:
    """Return the case with ten copies of every plant, under new ids."""
    ids_per_copy = max(plant["id"] for plant in case[files.HYDROS]["hydros"]) + 1
    offsets = [number * ids_per_copy for number in range(_COPIES)]

    larger = dict(case)
    for file, content in case.items():
        if isinstance(content, pl.DataFrame) and "hydro_id" in content.columns:
            larger[file] = pl.concat(content.with_columns(pl.col("hydro_id") + offset) for offset in offsets)
        elif file in _FILES_THAT_LIST_PLANTS:
            larger[file] = _with_copied_entries(content, offsets)
    return larger


def _with_copied_entries(document: dict[str, Any], offsets: list[int]) -> dict[str, Any]:
    larger = dict(document)
    for key, entries in document.items():
        is_about_plants = isinstance(entries, list) and entries and "thermal_id" not in entries[0]
        if is_about_plants:
            larger[key] = []
            for offset in offsets:
                larger[key] += _shifted(entries, offset, ("id", *_PLANT_REFERENCES))
    return larger


def _shifted(value: Any, offset: int, id_keys: tuple[str, ...]) -> Any:
    """Return a copy of a JSON value in which `offset` is added to every plant id."""
    if isinstance(value, list):
        return [_shifted(item, offset, id_keys) for item in value]
    if not isinstance(value, dict):
        return value

    shifted = {}
    for key, part in value.items():
        if key in id_keys and part is not None:
            shifted[key] = part + offset
        else:
            # Deeper down, `id` is that of a unit group, not of a plant.
            shifted[key] = _shifted(part, offset, _PLANT_REFERENCES)
    return shifted
