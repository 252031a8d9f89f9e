"""The precomputed planes that each stage uses."""

from __future__ import annotations

from msgspec import Struct

from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.formats.columns import GAMMAS
from cobre_hydro_cli.case.record import Case
from cobre_hydro_cli.lazy import Array, np, pl
from cobre_hydro_cli.resolve.schedule import Schedule
from cobre_hydro_cli.resolve.tiers import KEYS, attach


class StoredPlanes(Struct, frozen=True):
    """One distinct set of a plant's planes, and the stages that use it or a copy of it."""

    hydro_id: int
    stages: list[int]
    rows: Array  # empty when those stages have no planes
    planes: Array  # with kappa applied to the intercept
    kappas: Array


def in_use(case: Case, schedule: Schedule, pairs: pl.DataFrame) -> list[StoredPlanes]:
    """Planes for a stage replace the all-stage ones. An export repeats a set at every stage, so copies are folded."""
    wanted = [index for index, choice in enumerate(schedule.choices) if choice.source == "precomputed"]
    if not wanted:
        return []
    table = case.tables[files.PLANES].sort(*KEYS, "plane_id").with_columns(pl.col("kappa").fill_null(1.0))
    sets = (
        table.with_row_index("start")
        .with_columns(digest=pl.struct(*GAMMAS, "kappa").hash() // 2**16)
        .group_by(KEYS)
        .agg(pl.struct(start=pl.col("start").min(), size=pl.len(), digest=pl.col("digest").sum()).alias("set"))
    )
    frame = attach(pairs.filter(pl.col("choice").is_in(wanted)), sets)
    frame = attach(frame, sets.filter(pl.col("stage_id").is_null()).select("hydro_id", fallback="set"), KEYS[:1])
    frame = frame.select(*KEYS, pl.coalesce("set", "fallback")).unnest("set")
    distinct = frame.group_by("hydro_id", "digest", "size", maintain_order=True).agg(
        "stage_id", pl.col("start").first()
    )
    rows, kappas = table["row"].to_numpy(), table["kappa"].to_numpy()
    planes = np.array(table.select(GAMMAS).to_numpy())
    planes[:, 0] *= kappas
    found = []
    for hydro_id, _, size, stages, start in distinct.iter_rows():
        run = slice(start or 0, (start or 0) + (size or 0))
        found.append(StoredPlanes(hydro_id, stages, rows[run], planes[run], kappas[run]))
    return found
