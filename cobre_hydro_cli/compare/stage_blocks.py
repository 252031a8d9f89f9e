"""Compare stages.json: the horizon, and the blocks, hours and settings of each stage."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.formats.stages import Stage
from cobre_hydro_cli.case.record import Case
from cobre_hydro_cli.compare import documents
from cobre_hydro_cli.compare.change import SIZE_OF_CHANGED_STAGE_IDS, Change, is_same, relative_change
from cobre_hydro_cli.compare.dates import days_text
from cobre_hydro_cli.compare.horizon import PERIOD_KEYS, Alignment, Matching, SharedPeriod, Timeline
from cobre_hydro_cli.compare.matching import Entry
from cobre_hydro_cli.compare.pair import Pair
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.parsers.jsontext import dig
from cobre_hydro_cli.text import ranges

HORIZON = "stages"  # The name of the one change that says how the horizon moved.

_DATE_KEYS = ("start_date", "end_date")
# A week and the month around it differ in these keys by their nature.
_KEYS_THAT_GO_WITH_LENGTH = ("season_id", "num_openings")
# These lists continue the calendar of the study, so they move with it.
_CALENDARS_AROUND_THE_STUDY = ("pre_study_stages", "post_study_water_stages", "post_study_thermal_stages")


def changes(pair: Pair) -> Iterator[Change]:
    alignment = pair.alignment
    if alignment.stages_differ:
        old_text = _horizon_text(alignment.old, alignment)
        new_text = _horizon_text(alignment.new, alignment)
        yield Change(None, files.STAGES, HORIZON, None, old_text, new_text, size=SIZE_OF_CHANGED_STAGE_IDS)

    old_stages = {stage.id: stage for stage in pair.old.case.stages}
    new_stages = {stage.id: stage for stage in pair.new.case.stages}
    periods_of_change = defaultdict(list)
    for period in alignment.periods:
        old = old_stages[period.old_stage_id]
        new = new_stages[period.stage_id]
        for change in (*_block_changes(old, new, period), *_setting_changes(pair, old, new, period)):
            periods_of_change[change].append(period)
    for change, periods in periods_of_change.items():
        yield change.during(periods)


def _horizon_text(timeline: Timeline, alignment: Alignment) -> str:
    """Return the stage ids, with the dates of the study if those differ between the cases."""
    ids = ranges(timeline.stage_ids)
    has_same_dates = list(alignment.old.spans.values()) == list(alignment.new.spans.values())
    if timeline.horizon is None or has_same_dates:
        return ids
    return f"{ids} ({days_text(timeline.horizon)})"


def _block_changes(old: Stage, new: Stage, period: SharedPeriod) -> Iterator[Change]:
    old_blocks = sorted(old.blocks, key=lambda block: block.id or 0)
    new_blocks = sorted(new.blocks, key=lambda block: block.id or 0)
    if [block.name for block in old_blocks] != [block.name for block in new_blocks]:
        old_names = ", ".join(block.name or "unnamed" for block in old_blocks)
        new_names = ", ".join(block.name or "unnamed" for block in new_blocks)
        yield Change(None, files.STAGES, "blocks", None, old_names or None, new_names or None)
    if not period.is_equal:
        return

    old_hours = {block_id: block.hours for block_id, block in enumerate(old_blocks)}
    new_hours = {block_id: block.hours for block_id, block in enumerate(new_blocks)}
    for block_id in old_hours | new_hours:
        before = old_hours.get(block_id)
        after = new_hours.get(block_id)
        if not is_same(before, after):
            size = relative_change(before, after)
            yield Change(None, files.STAGES, "hours", None, before, after, f"block {block_id}", size=size)


def _setting_changes(pair: Pair, old: Stage, new: Stage, period: SharedPeriod) -> Iterator[Change]:
    left_out = ["id", "blocks"]
    if pair.alignment.matching is not Matching.IDS_WITHOUT_DATES:
        left_out += _DATE_KEYS  # The change to the horizon covers them.
    if not period.is_equal:
        left_out += _KEYS_THAT_GO_WITH_LENGTH
    old_settings = _settings(pair.old.case, old, left_out)
    new_settings = _settings(pair.new.case, new, left_out)
    return documents.changes(old_settings, new_settings, documents.Position(files.STAGES))


def _settings(case: Case, stage: Stage, left_out: list[str]) -> Entry:
    settings = dict(case.documents[files.STAGES]["stages"][stage.index])
    settings["season_id"] = stage.season_id  # Some releases derive it from the dates.
    if "num_scenarios" in settings:
        settings["num_openings"] = settings.pop("num_scenarios")  # Later releases renamed this key.
    return {key: value for key, value in settings.items() if key not in left_out}


def rest_of_file(alignment: Alignment, document: Entry) -> Entry:
    """Return the parts of stages.json that `changes` does not cover, and that do not just follow from the horizon."""
    rest = dict(document)
    study_ids = [*alignment.old.stage_ids, *alignment.new.stage_ids]
    rest["stages"] = [stage for stage in document["stages"] if dig(stage, "id") not in study_ids]
    if not alignment.is_moved:
        return rest

    for key in ("stages", *_CALENDARS_AROUND_THE_STUDY):
        rest.pop(key, None)
    graph = rest.get("policy_graph")
    if isinstance(graph, dict):
        rest["policy_graph"] = graph | {"nodes": None, "transitions": _branchings(graph)}
    return rest


def _branchings(graph: Entry) -> list[Entry]:
    """Return the transitions into each stage, apart from those that only say that one stage follows another."""
    stage_of_node = {dig(node, "id"): dig(node, "stage_id") for node in graph.get("nodes") or []}
    steps_by_stage: dict[Any, list[Any]] = defaultdict(list)
    for transition in graph.get("transitions") or []:
        step = [dig(transition, "probability"), dig(transition, "annual_discount_rate_override")]
        if step != [1, None]:
            target_id = dig(transition, "target_id")
            steps_by_stage[stage_of_node.get(target_id, target_id)].append(step)
    return [{"stage_id": stage_id, "steps": steps} for stage_id, steps in steps_by_stage.items()]


def blocks_of(case: Case) -> pl.DataFrame:
    """Return a row for each stage and block. A stage that lists no blocks counts as one block."""
    rows = []
    for stage in case.stages:
        block_count = max(len(stage.blocks), 1)
        rows += [(stage.id, block_id) for block_id in range(block_count)]
    return pl.DataFrame(rows, schema={"stage_id": pl.Int32, "block_id": pl.Int32}, orient="row")


def shared_blocks(pair: Pair) -> pl.DataFrame:
    """Return a row for each shared period and each block that the new case has in it."""
    _, new_blocks = pair.alignment.shared_rows(blocks_of(pair.old.case), blocks_of(pair.new.case))
    return new_blocks


def block_label(owner_keys: Sequence[str]) -> pl.Expr:
    """Return a label such as "block 2", or null if `old` and `new` are the same in all blocks of the period."""
    blocks_differ = pl.struct("old", "new").n_unique().over(*owner_keys, *PERIOD_KEYS) > 1
    return pl.when(blocks_differ).then(pl.format("block {}", "block_id"))
