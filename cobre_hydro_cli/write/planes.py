"""The 11-column plane table."""

from __future__ import annotations

from collections.abc import Iterable

from cobre_hydro_cli.case.formats.columns import GAMMAS, VALIDITY
from cobre_hydro_cli.lazy import Array, np, pl

_IDS = ("hydro_id", "stage_id", "plane_id")


def plane_table(sets: Iterable[tuple[int, list[int], Array]]) -> pl.DataFrame:
    """From (plant, stages, planes): one copy of the planes for each stage, sorted."""
    ids, gammas = [np.empty((0, 3), dtype=np.int32)], [np.empty((0, 4))]
    for hydro_id, stages, planes in sets:
        block = np.full((len(stages), len(planes), 3), hydro_id, dtype=np.int32)
        block[..., 1], block[..., 2] = np.array(stages)[:, None], np.arange(len(planes))
        ids.append(block.reshape(-1, 3))
        gammas.append(np.tile(planes + 0.0, (len(stages), 1)))  # adding 0 turns -0.0 into 0.0
    columns = dict(zip((*_IDS, *GAMMAS), (*np.vstack(ids).T, *np.vstack(gammas).T), strict=True))
    extras = {"kappa": pl.lit(1.0, pl.Float64)} | dict.fromkeys(VALIDITY, pl.lit(None, pl.Float64))
    return in_order(pl.DataFrame(columns).with_columns(**extras))


def in_order(table: pl.DataFrame) -> pl.DataFrame:
    return table.sort(_IDS, nulls_last=False, maintain_order=True)
