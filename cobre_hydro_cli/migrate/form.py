"""Check the inputs in `formats.py`: before, so that steps can trust them, and after, so that the release can."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Callable
from typing import Any

from msgspec.structs import replace

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.calendar import parse_date
from cobre_hydro_cli.case.targets import Target
from cobre_hydro_cli.findings import Place
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.migrate import formats
from cobre_hydro_cli.migrate.draft import Draft, column_type
from cobre_hydro_cli.migrate.formats import Field, fields
from cobre_hydro_cli.migrate.notes import Said, Sayings, left
from cobre_hydro_cli.parsers.faults import UnreadableError
from cobre_hydro_cli.text import count, did_you_mean, shorten

# For each type: its name, its test, and a sample. `type()` tells true from 1.
_KINDS: dict[str, tuple[str, Callable[[Any], bool], str]] = {
    "b": ("true or false", lambda value: type(value) is bool, "true"),
    "d": ("a date", lambda value: type(value) is str and parse_date(value) is not None, '"2030-01-01"'),
    "i": ("an integer", lambda value: type(value) is int and abs(value) < 2**64, "1"),
    "l": ("a list", lambda value: type(value) is list, "[...]"),
    "N": ("a list of numbers", lambda value: type(value) is list and all(map(_KINDS["n"][1], value)), "[1.5, 0.0]"),
    "n": ("a number", lambda value: type(value) in (int, float) and abs(value) < 1e308, "1.5"),
    "o": ("an object", lambda value: type(value) is dict, "{...}"),
    "s": ("text", lambda value: type(value) is str, '"..."'),
    "x": ("a value", lambda _: True, "..."),
}
_SAMPLES = {
    "blocks": '[{"id": 0, "name": "all", "hours": 744.0}]',
    "end_date": '"2030-02-01"',
    "bus": '{"deficit_segments": [{"depth_mw": null, "cost": 5000.0}], "excess_cost": 0.01}',
    "line": '{"exchange_cost": 0.01}',
    "non_controllable_source": '{"curtailment_cost": 0.01}',
    "policy_graph": '{"type": "finite_horizon", "annual_discount_rate": 0.0}',
    "selection": '{"method": "sampled", "forward_passes": 4}',
}


def unusable(draft: Draft) -> list[Said]:
    """What no step could make sense of. Unknown keys and columns are carried along, and judged afterwards."""
    return [*_files_too_new(draft), *folded(_faults(draft, draft.source, is_result=False))]


def refused(draft: Draft) -> list[Said]:
    return [*_absent_files(draft), *folded(_faults(draft, draft.to, is_result=True))]


def _files_too_new(draft: Draft) -> Sayings:
    for file, read_by in formats.READ_BY.items():
        if draft.has(file) and draft.source.minor < read_by.first <= draft.to.minor:
            message = (
                f"{draft.source.solver} does not read this file, and the migration would overwrite it or bring it to "
                "life. Move it out of the case, or give the case's true release with --target."
            )
            yield left(Place(file), message, f"mv {file} ..")


def _absent_files(draft: Draft) -> Sayings:
    passes = '"forward_passes": 4'
    if draft.to.has(targets.OPENINGS):
        passes = f'"selection": {_SAMPLES["selection"]}'
    config = f'{{"training": {{{passes}, "stopping_rules": [{{"type": "iteration_limit", "limit": 50}}]}}}}'
    for file in formats.REQUIRED:
        if not draft.has(file):
            example = config if file == files.CONFIG else f'{{"{next(iter(fields(formats.OBJECTS[file][""])))}": []}}'
            yield left(Place(file), f"{draft.to.solver} needs this file. Add it.", example)


def _faults(draft: Draft, target: Target, *, is_result: bool) -> Sayings:
    for file in filter(draft.has, (*formats.OBJECTS, *formats.COLUMNS)):
        if is_result and not target.has(only := formats.READ_BY.get(file, targets.ALWAYS)):
            message = f"this file {targets.whereabouts(only, target)}. Move it out of the case."
            yield left(Place(file), message, f"mv {file} ..")
            continue
        try:
            if file in formats.OBJECTS:
                yield from _object(draft.json(file), Place(file, ()), "", target, is_result)
            else:
                yield from _table(draft.table(file), file, target, is_result)
        except UnreadableError as error:
            for _, fault in error.found:
                yield Said("left", fault.place, f"{fault.message}. {fault.help}")


def _object(value: Any, place: Place, path: str, target: Target, is_result: bool) -> Sayings:
    objects = formats.OBJECTS[place.file]
    if type(value) is not dict:
        yield left(place, f"`{path or place.file}` must be an object. Correct it.", "{...}")
        return
    known = fields(objects[path])
    current = [key for key, field in known.items() if target.has(field.only)]
    for key, field in known.items():
        # The page describes only the hydro part of these two, so a case written from it may lack the rest.
        is_excused = target.is_page and place.file in (files.STAGES, files.PENALTIES, files.BUSES)
        if field.required and key in current and value.get(key) is None and not is_excused:
            yield left(place, f"{target.solver} needs `{key}` here. Add it.", _sample(key, field))
    for key, item in value.items():
        if is_result and key not in current and "*" not in current and (path, key) != ("", "$schema"):
            where = targets.whereabouts(known[key].only, target) if key in known else "is unknown"
            message = (
                f"`{shorten(key)}` {where}; {target.solver} refuses it. {did_you_mean(key, current, 'Remove it.')}"
            )
            yield left(place.at(key), message, f"{{{', '.join(json.dumps(name) + ': ...' for name in current)}}}")
        elif key in known and key != "*" and item is not None:
            inner, (name, fits, _) = f"{path}.{key}".lstrip("."), _KINDS[known[key].kind]
            if not fits(item):
                message = f"`{key}` must be {name}, not {shorten(json.dumps(item), 30)}. Correct it."
                yield left(place.at(key), message, _sample(key, known[key]))
            elif inner in objects:
                yield from _object(item, place.at(key), inner, target, is_result)
            elif f"{inner}[]" in objects:
                for index, entry in enumerate(item):
                    yield from _object(entry, place.at(key, index), f"{inner}[]", target, is_result)


def _sample(key: str, field: Field) -> str:
    return f'"{key}": {_SAMPLES.get(key, _KINDS[field.kind][2])}'


def _table(table: pl.DataFrame, file: str, target: Target, is_result: bool) -> Sayings:
    known = fields(formats.COLUMNS[file])
    for name, field in known.items():
        wanted, is_needed = column_type(field), field.required and target.has(field.only)
        if name not in table.columns:
            if is_needed and table.width:
                message = f"{target.solver} needs the column `{name}`. Add it."
                yield left(Place(file), message, f"table.with_columns({name}=pl.lit(..., pl.{wanted}))")
        elif table[name].dtype != wanted:
            message = f"`{name}` holds values that do not convert to {str(wanted).lower()}. Correct them."
            yield left(Place(file), message, f'table.cast({{"{name}": pl.{wanted}}})')
        elif is_needed and table[name].has_nulls():
            place = Place(file, row=table[name].is_null().arg_max())
            yield left(place, f"`{name}` is null. Fill the cell, or delete the row.", f'table.drop_nulls("{name}")')
        elif wanted == pl.Float64 and (is_odd := ~table[name].is_finite()).any():
            message = f"`{name}` is not a finite number. Correct it, or use null for no value."
            yield left(Place(file, row=is_odd.arg_max()), message, "table.fill_nan(None)")
    for name in table.columns if is_result and target.has(targets.REFUSES_UNKNOWN_COLUMNS) else ():
        if name not in known or not target.has(known[name].only):
            message = f"{target.solver} refuses the column `{shorten(name)}`, which was kept. Move it elsewhere."
            yield left(Place(file), message, f'table.drop("{shorten(name)}")')


def folded(faults: Sayings) -> list[Said]:
    """The same slip in every entry of a list is one fault."""
    found = list(faults)
    times = Counter((said.place.file, said.message) for said in found)
    firsts = []
    for said in found:
        if number := times.pop((said.place.file, said.message), 0):
            more = f" The same goes for {count(number - 1, 'more place')} in the file." if number > 1 else ""
            firsts.append(replace(said, message=said.message + more))
    return firsts
