"""Compare the parameters that generic constraints use."""

from __future__ import annotations

from collections.abc import Iterator

from cobre_hydro_cli.case.record import Case
from cobre_hydro_cli.compare import documents, entries
from cobre_hydro_cli.compare.change import ADDED, REMOVED, Change, Value
from cobre_hydro_cli.compare.entries import Matched, StageValues
from cobre_hydro_cli.compare.matching import Entry
from cobre_hydro_cli.compare.pair import Pair
from cobre_hydro_cli.compare.parameter_matching import PLANT_ID_IN_NAME, new_indices
from cobre_hydro_cli.compare.renumbering import Renaming, renamed
from cobre_hydro_cli.lazy import pl

_LIST_KEY = "scalar_parameters"
_VALUES = f"{_LIST_KEY}.values"
_KINDS_BY_STAGE = ("per_stage", "per_stage_block")


def match(pair: Pair) -> Matched:
    old = entries.listed(pair.old.case, pair.old.case.parameters_file, _LIST_KEY)
    new = entries.listed(pair.new.case, pair.new.case.parameters_file, _LIST_KEY)
    return Matched(old, new, new_indices(pair, old, new))


def changes(pair: Pair, parameters: Matched, renaming: Renaming) -> Iterator[Change]:
    position = documents.Position(pair.new.case.parameters_file, keys=(_LIST_KEY,))
    for entry in parameters.added:
        yield position.of_entry(entry["name"]).change(None, _description(entry), ADDED)
    for entry in parameters.removed:
        yield position.of_entry(entry["name"]).change(_description(entry), None, REMOVED)

    is_renumbered = pair.is_renumbered
    for old, new in parameters.pairs:
        # A real case has a thousand parameters, and nearly all of them stay as they are.
        if old == new and old["kind"] != "expression" and not is_renumbered:
            continue
        left_out = ["id"]  # Constraints refer to a parameter by its name.
        if is_renumbered and PLANT_ID_IN_NAME.sub("", old["name"]) == PLANT_ID_IN_NAME.sub("", new["name"]):
            left_out.append("name")
        if _go_by_stage(pair, old, new):
            left_out += ["values", "block_values"]
        old_fields = renamed(entries.without(old, *left_out), renaming)
        yield from documents.changes(old_fields, entries.without(new, *left_out), position.of_entry(new["name"]))

    by_stage = values(pair, parameters)
    if not by_stage.old.is_empty() or not by_stage.new.is_empty():
        yield from entries.value_changes(pair, entries.side_by_side(pair, by_stage), _VALUES, by_stage.file)


def values(pair: Pair, parameters: Matched) -> StageValues:
    by_stage = [(old, new) for old, new in parameters.pairs if _go_by_stage(pair, old, new)]
    old_table = _values_by_block(pair.old.case, {new["name"]: old for old, new in by_stage})
    new_table = _values_by_block(pair.new.case, {new["name"]: new for _, new in by_stage})
    return StageValues(pair.new.case.parameters_file, (_VALUES,), old_table, new_table)


def _go_by_stage(pair: Pair, old: Entry, new: Entry) -> bool:
    return pair.alignment.has_stages and old["kind"] in _KINDS_BY_STAGE and new["kind"] in _KINDS_BY_STAGE


def _values_by_block(case: Case, parameters: dict[str, Entry]) -> pl.DataFrame:
    # A parameter refers to a stage by its position in the study, and not by its id.
    stage_ids = dict(enumerate(stage.id for stage in case.stages))
    rows = []
    for name, entry in parameters.items():
        if entry["kind"] == "per_stage":
            listed = [(position, None, value) for position, value in entry.get("values") or []]
        else:
            listed = entry.get("block_values") or []
        for position, block_id, value in listed:
            if position in stage_ids:
                rows.append((name, stage_ids[position], block_id, float(value)))
    schema = {"entry": pl.String, "stage_id": pl.Int32, "block_id": pl.Int32, _VALUES: pl.Float64}
    return entries.in_each_block(case, pl.DataFrame(rows, schema, orient="row"))


def _description(entry: Entry) -> Value:
    return documents.as_value(entries.without(entry, "id", "name"))
