"""The noise openings that a case gives in a table, in place of those that the solver would draw."""

from __future__ import annotations

from collections.abc import Iterator

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.findings import Fault, Place
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.resolve import replay
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.rules.rule import REFUSED, Faults, StopsFit, rule
from cobre_hydro_cli.text import count, ranges

_OPENINGS = files.OPENINGS


@rule(
    "openings-mismatch",
    REFUSED,
    what="The noise openings do not have a value for each stage, opening, plant and other random series.",
    why="The solver refuses it or crashes. Entities go by position, so adding or removing a plant shifts the rest.",
    bad="entity_index 0 to 4, after one of five plants was removed",
    good="entity_index 0 to 3",
    stops_fit=StopsFit.NEVER,
    needs=(files.HYDROS, files.STAGES, _OPENINGS),
)
def openings_mismatch(study: Study) -> Faults:
    case = study.case
    table = case.tables[_OPENINGS]
    if not replay.reads_openings(case) or (table.is_empty() and case.sampling.openings_from_file):
        return
    defects = list(_opening_defects(study, table))
    if defects:
        remedy = "Write the openings anew for this case, or let the solver draw them."
        yield Fault(Place(_OPENINGS), None, f"the openings have {'; '.join(defects)}", remedy)


def _opening_defects(study: Study, table: pl.DataFrame) -> Iterator[str]:
    """Yield the ways in which the table does not match the case, each as an ending for "the openings have"."""
    case = study.case
    if table.is_empty():
        yield "no rows"
        return

    entities = table["entity_index"].n_unique()
    others = case.sampling.other_noises
    if entities - len(case.names) not in others:
        yield f"{entities} entities, for {count(len(case.names), 'plant')} and {ranges(others)} other series"

    index = pl.col("opening_index")
    sizes = table.group_by("stage_id").agg(openings=index.n_unique(), last=index.max(), rows=pl.len())
    openings = dict(sizes.select("stage_id", "openings").iter_rows())
    goes_by_id = study.target.has(targets.OPENINGS)  # Other releases number the stages by position.
    wanted = study.stage_ids
    if not goes_by_id:
        wanted = list(range(len(study.stage_ids)))
    if openings.keys() != set(wanted):
        yield f"stages {ranges(openings, most=6)}, where {ranges(wanted, most=6)} are wanted"

    with_holes = sizes.filter(pl.col("rows") != pl.col("openings") * entities)["stage_id"].to_list()
    if with_holes:
        yield f"missing or repeated rows at {study.stages_text(with_holes)}"

    misnumbered = sizes.filter(pl.col("last") != pl.col("openings") - 1)["stage_id"].to_list()
    if misnumbered:
        yield f"an `opening_index` that does not count from 0 without gaps at {study.stages_text(misnumbered)}"

    if goes_by_id:
        declared = {stage.id: stage.num_openings for stage in case.stages if stage.num_openings}
        miscounted = [
            stage_id for stage_id in openings if stage_id in declared and declared[stage_id] != openings[stage_id]
        ]
        if miscounted:
            yield f"another number of openings than `num_openings` at {study.stages_text(miscounted)}"
