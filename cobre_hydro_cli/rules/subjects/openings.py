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
_MOST_LISTED_STAGES = 6  # How many ranges of stage ids a message lists, so that it stays short.


@rule(
    "openings-mismatch",
    REFUSED,
    what=(
        "The table of noise openings does not have exactly one value for each stage, opening and entity. "
        "An entity is a plant's inflow or another random series."
    ),
    why=(
        "The solver refuses the case or crashes. It identifies each entity by position, "
        "so adding or removing a plant changes the `entity_index` of the entities after that plant."
    ),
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
        message = f"the table of noise openings has {', and it has '.join(defects)}"
        remedy = "Generate the table again for the current plants and stages, or let the solver draw the openings."
        yield Fault(Place(_OPENINGS), None, message, remedy)


def _opening_defects(study: Study, table: pl.DataFrame) -> Iterator[str]:
    """Yield the ways in which the table does not match the case, each as an ending for "the table has"."""
    case = study.case
    if table.is_empty():
        yield "no rows"
        return

    # An entity is a random series: the inflow of a plant, a load, or a non-controllable source.
    entity_count = table["entity_index"].n_unique()
    plant_count = len(case.names)
    allowed_other_counts = case.sampling.other_noises
    if entity_count - plant_count not in allowed_other_counts:
        others_text = ranges(allowed_other_counts)
        needed_text = f"{count(plant_count, 'plant')} and {others_text} other random series"
        yield f"{count(entity_count, 'value')} of `entity_index`, while the case has {needed_text}"

    index = pl.col("opening_index")
    by_stage = table.group_by("stage_id").agg(openings=index.n_unique(), last_index=index.max(), rows=pl.len())
    opening_counts = dict(by_stage.select("stage_id", "openings").iter_rows())
    uses_stage_ids = study.target.has(targets.OPENINGS)  # Earlier releases number the stages by position.
    expected_ids = study.stage_ids
    if not uses_stage_ids:
        expected_ids = list(range(len(study.stage_ids)))
    if opening_counts.keys() != set(expected_ids):
        given_text = ranges(opening_counts, most=_MOST_LISTED_STAGES)
        expected_text = ranges(expected_ids, most=_MOST_LISTED_STAGES)
        yield f"`stage_id` {given_text}, while the solver expects {expected_text}"

    with_holes = by_stage.filter(pl.col("rows") != pl.col("openings") * entity_count)["stage_id"].to_list()
    if with_holes:
        yield f"missing or repeated rows at {study.stages_text(with_holes)}"

    misnumbered = by_stage.filter(pl.col("last_index") != pl.col("openings") - 1)["stage_id"].to_list()
    if misnumbered:
        yield f"an `opening_index` that does not count from 0 without gaps at {study.stages_text(misnumbered)}"

    if uses_stage_ids:
        miscounted = _miscounted_stages(study, opening_counts)
        if miscounted:
            yield f"a number of openings that differs from `num_openings` at {study.stages_text(miscounted)}"


def _miscounted_stages(study: Study, opening_counts: dict[int, int]) -> list[int]:
    """Return the stages whose `num_openings` differs from their number of openings in the table."""
    declared_counts = {stage.id: stage.num_openings for stage in study.case.stages if stage.num_openings}
    stage_ids = []
    for stage_id, opening_count in opening_counts.items():
        if stage_id in declared_counts and declared_counts[stage_id] != opening_count:
            stage_ids.append(stage_id)
    return stage_ids
