"""Compare the parameters that generic constraints use."""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterator

from cobre_hydro_cli.case.record import Case
from cobre_hydro_cli.compare import documents, entries
from cobre_hydro_cli.compare.change import ADDED, REMOVED, Change, Value
from cobre_hydro_cli.compare.entries import Matched, StageValues
from cobre_hydro_cli.compare.matching import Entry, match_entries
from cobre_hydro_cli.compare.pair import Pair
from cobre_hydro_cli.compare.renumbering import Renaming, renamed, with_new_ids
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.parsers.jsontext import dig

_LIST_KEY = "scalar_parameters"
_VALUES = f"{_LIST_KEY}.values"
_KINDS_BY_STAGE = ("per_stage", "per_stage_block")
# Converters end the name of a plant's parameter with its id, as in `rho_acum_h12`.
_PLANT_ID_IN_NAME = re.compile(r"(?<=_h)\d{1,10}$")


def match(pair: Pair) -> Matched:
    """Match the parameters by name, or else by the figure that the solver computes for them."""
    old = entries.listed(pair.old.case, pair.old.case.parameters_file, _LIST_KEY)
    new = entries.listed(pair.new.case, pair.new.case.parameters_file, _LIST_KEY)
    comparable = old
    if pair.is_renumbered:
        comparable = with_new_ids(old, pair.new_ids)
        if _names_follow_plant_ids(old) and _names_follow_plant_ids(new):
            comparable = [_with_renumbered_name(entry, pair.new_ids) for entry in comparable]
    keys = (lambda entry: (entry["id"], entry["name"]), lambda entry: entry["name"], _computed_figure)
    return Matched(old, new, match_entries(comparable, new, keys))


def _names_follow_plant_ids(parameters: list[Entry]) -> bool:
    """Return whether the computed parameters show that a number at the end of a name is the id of a plant."""
    agreements = []
    for entry in parameters:
        in_name = _PLANT_ID_IN_NAME.search(entry["name"])
        hydro_id = dig(entry, "computed_spec", "hydro_id")
        if in_name and hydro_id is not None:
            agreements.append(int(in_name[0]) == hydro_id)
    return bool(agreements) and all(agreements)


def _with_renumbered_name(entry: Entry, new_ids: dict[int, int]) -> Entry:
    in_name = _PLANT_ID_IN_NAME.search(entry["name"])
    if in_name is None:
        return entry
    new_id = new_ids.get(int(in_name[0]))
    if new_id is None:
        # The id of a removed plant may now be that of another plant, so this name must not match.
        return entry | {"name": None}
    return entry | {"name": _PLANT_ID_IN_NAME.sub(str(new_id), entry["name"])}


def _computed_figure(entry: Entry) -> Hashable | None:
    if entry["kind"] != "computed":
        return None
    return dig(entry, "computed_spec", "tag"), dig(entry, "computed_spec", "hydro_id")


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
        if is_renumbered and _PLANT_ID_IN_NAME.sub("", old["name"]) == _PLANT_ID_IN_NAME.sub("", new["name"]):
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
