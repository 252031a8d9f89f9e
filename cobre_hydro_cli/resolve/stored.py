"""The precomputed planes that each stage uses."""

from __future__ import annotations

from msgspec import Struct

from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.formats.columns import GAMMAS
from cobre_hydro_cli.case.record import Case
from cobre_hydro_cli.lazy import Array, np, pl
from cobre_hydro_cli.resolve.schedule import Schedule
from cobre_hydro_cli.resolve.tiers import KEYS, attach

# A set of planes is recognised by the sum of its planes' 64-bit hashes. Each hash is first divided by this number,
# so that a set can have this many planes before the sum overflows.
_HASH_HEADROOM = 2**16


class StoredPlanes(Struct, frozen=True):
    """One distinct set of a plant's planes, and the stages that use it or a copy of it."""

    hydro_id: int
    stages: list[int]
    rows: Array  # The number of each plane's row in the table. It is empty if those stages have no planes.
    planes: Array  # A row of gammas for each plane, with `kappa` already applied to `gamma_0`.
    kappas: Array

    @property
    def gamma_0(self) -> Array:
        return self.planes[:, 0]

    @property
    def gamma_v(self) -> Array:
        return self.planes[:, 1]

    @property
    def gamma_q(self) -> Array:
        return self.planes[:, 2]


def in_use(case: Case, schedule: Schedule, pairs: pl.DataFrame) -> list[StoredPlanes]:
    """Return the sets of planes that the precomputed stages use.

    The solver's export repeats a set at every stage, so sets that are equal are returned as one.
    """
    precomputed_choices = [index for index, choice in enumerate(schedule.choices) if choice.source == "precomputed"]
    if not precomputed_choices:
        return []
    table = case.tables[files.PLANES].sort(*KEYS, "plane_id").with_columns(pl.col("kappa").fill_null(1.0))
    set_of_stage = _set_of_each_stage(table, pairs.filter(pl.col("choice").is_in(precomputed_choices)))
    equal_sets = set_of_stage.group_by("hydro_id", "digest", "size", maintain_order=True)
    distinct_sets = equal_sets.agg(pl.col("start").first(), stage_ids="stage_id")

    rows = table["row"].to_numpy()
    kappas = table["kappa"].to_numpy()
    planes = np.array(table.select(GAMMAS).to_numpy())
    planes[:, 0] *= kappas

    stored = []
    for plane_set in distinct_sets.iter_rows(named=True):
        span = slice(0, 0)
        if plane_set["start"] is not None:
            span = slice(plane_set["start"], plane_set["start"] + plane_set["size"])
        stored.append(
            StoredPlanes(plane_set["hydro_id"], plane_set["stage_ids"], rows[span], planes[span], kappas[span])
        )
    return stored


def _set_of_each_stage(sorted_table: pl.DataFrame, pairs: pl.DataFrame) -> pl.DataFrame:
    """Return, for each plant and stage, the `start` and `size` of its planes in the table and a `digest` of them.

    Planes for the stage replace those with a null stage. All three columns are null if there are neither.
    """
    plane_hash = pl.struct(*GAMMAS, "kappa").hash() // _HASH_HEADROOM
    hashed = sorted_table.with_row_index("position").with_columns(plane_hash=plane_hash)
    summary = pl.struct(start=pl.col("position").min(), size=pl.len(), digest=pl.col("plane_hash").sum())
    sets = hashed.group_by(KEYS).agg(stage_set=summary)
    default_sets = sets.filter(pl.col("stage_id").is_null()).select("hydro_id", default_set="stage_set")

    frame = attach(pairs, sets)
    frame = attach(frame, default_sets, on=["hydro_id"])
    return frame.select(*KEYS, used_set=pl.coalesce("stage_set", "default_set")).unnest("used_set")
