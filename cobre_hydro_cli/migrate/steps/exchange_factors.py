"""Replace the exchange factors, which scaled a line's capacity by block, with the block limits that 0.13 reads."""

from __future__ import annotations

from msgspec import Struct

from cobre_hydro_cli.case import files
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.migrate.draft import Draft
from cobre_hydro_cli.migrate.notes import Remarks, changed
from cobre_hydro_cli.migrate.steps import rows
from cobre_hydro_cli.text import count


class _Capacity(Struct, frozen=True):
    direct_mw: float
    reverse_mw: float


def exchange_factors_as_limits(draft: Draft) -> Remarks:
    if not draft.has(files.EXCHANGE_FACTORS):
        return
    line_capacities = {line["id"]: line["capacity"] for line in draft.entries(files.LINES, "lines")}
    stage_rows = {
        (row["line_id"], row["stage_id"]): row for row in draft.table(files.LINE_BOUNDS).iter_rows(named=True)
    }
    block_ids = _block_ids_by_stage(draft)

    block_capacities = {}
    ignored_count = 0
    for entry in draft.entries(files.EXCHANGE_FACTORS, "exchange_factors"):
        line_id = entry["line_id"]
        stage_id = entry["stage_id"]
        for factors in entry["block_factors"]:
            block_id = factors["block_id"]
            if line_id not in line_capacities or block_id not in block_ids.get(stage_id, []):
                ignored_count += 1
                continue
            capacity = _stage_capacity(line_capacities[line_id], stage_rows.get((line_id, stage_id), {}))
            block_capacities[line_id, stage_id, block_id] = _Capacity(
                direct_mw=capacity.direct_mw * factors["direct_factor"],
                reverse_mw=capacity.reverse_mw * factors["reverse_factor"],
            )

    if block_capacities:
        rows.append(draft, files.LINE_BOUNDS, _as_table(block_capacities))
    draft.remove(files.EXCHANGE_FACTORS)
    added = count(len(block_capacities), "row")
    yield changed(files.EXCHANGE_FACTORS, f"replaced the file with {added} of capacity by block in {files.LINE_BOUNDS}")
    if ignored_count:
        ignored = count(ignored_count, "factor")
        message = (
            f"left out {ignored} for a line, stage or block that does not exist. The old release ignored such factors"
        )
        yield changed(files.EXCHANGE_FACTORS, message)


def _block_ids_by_stage(draft: Draft) -> dict[int, list[int]]:
    block_ids = {}
    for stage in draft.entries(files.STAGES, "stages"):
        blocks = stage.get("blocks") or []
        block_ids[stage["id"]] = [block["id"] for block in blocks]
    return block_ids


def _stage_capacity(line_capacity: dict[str, float], stage_row: dict[str, float | None]) -> _Capacity:
    """Return the capacity that the stage's row sets, or else the line's own, in each direction."""

    def limit_mw(name: str) -> float:
        stage_limit_mw = stage_row.get(name)
        if stage_limit_mw is None:
            return float(line_capacity[name])
        return stage_limit_mw

    return _Capacity(limit_mw("direct_mw"), limit_mw("reverse_mw"))


def _as_table(block_capacities: dict[tuple[int, int, int], _Capacity]) -> pl.DataFrame:
    return pl.DataFrame(
        [(*keys, capacity.direct_mw, capacity.reverse_mw) for keys, capacity in block_capacities.items()],
        schema={
            "line_id": pl.Int32,
            "stage_id": pl.Int32,
            "block_id": pl.Int32,
            "direct_mw": pl.Float64,
            "reverse_mw": pl.Float64,
        },
        orient="row",
    )
