"""Build the solver's table of planes, fpha_hyperplanes.parquet, with all its 11 columns."""

from __future__ import annotations

from collections.abc import Iterable

from cobre_hydro_cli.case.formats.columns import GAMMAS, VALIDITY
from cobre_hydro_cli.lazy import Array, np, pl

_ID_COLUMNS = ("hydro_id", "stage_id", "plane_id")


def plane_table(plane_sets: Iterable[tuple[int, list[int], Array]]) -> pl.DataFrame:
    """Return a sorted table with a row for each plane at each stage. A set is given as (hydro_id, stages, planes)."""
    # The empty first arrays give the columns their types even if there are no sets.
    id_arrays = [np.empty((0, len(_ID_COLUMNS)), dtype=np.int32)]
    gamma_arrays = [np.empty((0, len(GAMMAS)))]
    for hydro_id, stages, planes in plane_sets:
        stage_ids = np.repeat(stages, len(planes))
        plane_ids = np.tile(np.arange(len(planes)), len(stages))
        hydro_ids = np.full(len(stage_ids), hydro_id)
        id_arrays.append(np.column_stack([hydro_ids, stage_ids, plane_ids]).astype(np.int32))
        gamma_arrays.append(np.tile(planes + 0.0, (len(stages), 1)))  # Adding zero turns -0.0 into 0.0.

    id_columns = dict(zip(_ID_COLUMNS, np.vstack(id_arrays).T, strict=True))
    gamma_columns = dict(zip(GAMMAS, np.vstack(gamma_arrays).T, strict=True))
    # As in the solver's export, kappa is 1 and the ranges of validity are empty.
    kappa = pl.lit(1.0, pl.Float64).alias("kappa")
    validity = [pl.lit(None, pl.Float64).alias(name) for name in VALIDITY]
    return sorted_by_ids(pl.DataFrame(id_columns | gamma_columns).with_columns(kappa, *validity))


def sorted_by_ids(table: pl.DataFrame) -> pl.DataFrame:
    """Sort by plant, stage and plane. A plant's rows with no stage come first."""
    return table.sort(_ID_COLUMNS, nulls_last=False, maintain_order=True)
