"""The settings of a run, which come from the command line and from a configuration file.

Each case uses the nearest cobre-hydro.toml, or [tool.cobre-hydro] table of a pyproject.toml, in its folder or above it.
The command line wins over that file.
"""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from msgspec import Struct
from msgspec.structs import replace

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.plant_names import as_plant_id, plant_called
from cobre_hydro_cli.case.targets import Target
from cobre_hydro_cli.errors import CommandError
from cobre_hydro_cli.parsers import encoding
from cobre_hydro_cli.parsers.faults import UnreadableError
from cobre_hydro_cli.rules.registry import lookup
from cobre_hydro_cli.text import did_you_mean, listing

OWN_FILE, PYPROJECT = files.SETTINGS
Value = TypeVar("Value")
Table = dict[str, Any]


class _Expected(NamedTuple):
    """The type that a key must have, and how to say that to the user."""

    kind: type
    description: str


_RULE_LIST = _Expected(list, 'a list of rule ids, such as ["range-overlap"]')
_PLANT_TABLE = _Expected(dict, 'a table from plant name or id to rule ids, such as "P. ESTRELA" = ["power-disagrees"]')
_KEYS = {
    "target": _Expected(str, 'in quotes, such as "0.18", because the numbers 0.1 and 0.10 are the same'),
    "strict": _Expected(bool, "true or false"),
    "solver": _Expected(bool, "true or false"),
    "select": _RULE_LIST,
    "ignore": _RULE_LIST,
    "per-plant-ignores": _PLANT_TABLE,
}
# A comma may also be part of a plant's name. The text after it is a new entry if it starts like a rule id.
_START_OF_ENTRY = re.compile(r"\s*([a-z0-9]+([-_][a-z0-9]+)+\s*(:|$)|$)")


class RuleScope(NamedTuple):
    """A rule on one plant or, with no plant, everywhere."""

    rule_id: str
    plant: int | str | None = None  # Text is an id or name as the user wrote it, and a number is an id in a case.

    def __str__(self) -> str:
        if self.plant is None:
            return self.rule_id
        return f"{self.rule_id}:{self.plant}"

    def with_plant_id(self, names: Mapping[int, str]) -> RuleScope:
        """Return the scope with the id of its plant. A name that no plant has is kept, and so matches no finding."""
        if not isinstance(self.plant, str):
            return self
        hydro_id = plant_called(self.plant, names, where=f"`{self}` is ambiguous: ")
        if hydro_id is None:
            hydro_id = as_plant_id(self.plant)  # A finding may be about an id that hydros.json does not have.
        if hydro_id is None:
            return self
        return RuleScope(self.rule_id, hydro_id)


class Settings(Struct, frozen=True):
    """None means that the setting was not given."""

    target: Target | None = None
    strict: bool | None = None
    select: frozenset[RuleScope] | None = None
    ignore: frozenset[RuleScope] = frozenset()
    solver: bool | None = None

    def with_plant_ids(self, names: Mapping[int, str]) -> Settings:
        """Return the settings for a case whose plants have these names, by id."""
        select = None
        if self.select is not None:
            select = frozenset(scope.with_plant_id(names) for scope in self.select)
        ignore = frozenset(scope.with_plant_id(names) for scope in self.ignore)
        return replace(self, select=select, ignore=ignore)

    def is_ignored(self, rule_id: str, hydro_id: int | None) -> bool:
        """An entry for one plant counts only in the settings that `with_plant_ids` returns."""
        matching_scopes = {RuleScope(rule_id), RuleScope(rule_id, hydro_id)}
        if matching_scopes & self.ignore:
            return True
        if self.select is None:
            return False
        return matching_scopes.isdisjoint(self.select)

    def over(self, other: Settings) -> Settings:
        """Return these settings, with `other` filling in those that were not given.

        The ignored rules of both are combined. But if these settings select a rule that `other` ignores for all
        plants, that ignore is dropped.
        """
        selected_rules = {RuleScope(scope.rule_id) for scope in self.select or ()}
        return Settings(
            target=_first_given(self.target, other.target),
            strict=_first_given(self.strict, other.strict),
            select=_first_given(self.select, other.select),
            ignore=self.ignore | (other.ignore - selected_rules),
            solver=_first_given(self.solver, other.solver),
        )


def _first_given(value: Value | None, fallback: Value | None) -> Value | None:
    if value is None:
        return fallback
    return value


def scopes(entries: Iterable[Any], where: str) -> frozenset[RuleScope]:
    """Parse entries of the form `rule` or `rule:plant`, singly or joined by commas. Errors start with `where`."""
    found = set()
    for entry in entries:
        for text in _split_at_commas(str(entry)):
            rule_id, colon, plant = text.partition(":")
            if colon:
                found.add(_plant_scope(rule_id, plant, where))
            else:
                found.add(RuleScope(lookup(rule_id.strip(), f"{where}: ").id))
    return frozenset(found)


def _split_at_commas(text: str) -> list[str]:
    """Return the entries in the text. A comma in the name of a plant does not end its entry."""
    entries: list[str] = []
    for part in text.split(","):
        follows_plant = bool(entries) and ":" in entries[-1]
        if follows_plant and not _START_OF_ENTRY.match(part):
            entries[-1] += f",{part}"
        elif part.strip():
            entries.append(part)
    return entries


def _plant_scope(rule_id: str, plant: str, where: str) -> RuleScope:
    rule = lookup(rule_id.strip(), f"{where}: ")
    if not plant.strip():
        raise CommandError(f"{where}: `{rule.id}:` names no plant. Add the plant's name or id, as in {rule.id}:FURNAS.")
    return RuleScope(rule.id, plant.strip())


def for_case(root: Path) -> Settings:
    """Return the settings of the nearest configuration, in the case or above it."""
    nearest = _nearest_configuration(root)
    if nearest is None:
        return Settings()
    return _parse_settings(nearest.table, str(nearest.file))


def file_for_case(root: Path) -> Path | None:
    """Return the file that `for_case` takes the settings from."""
    nearest = _nearest_configuration(root)
    if nearest is None:
        return None
    return nearest.file


def line_of(scope: RuleScope, file: Path) -> int:
    """Return the first line of the file that has the rule and plant, or else the plant, or else 1.

    The TOML parser keeps no positions, so this searches the text.
    """
    lines = [line.partition("#")[0] for line in _read_text(file).split("\n")]
    plant = str(scope.plant or "")
    for words in ((scope.rule_id, plant), (plant,)):
        for number, line in enumerate(lines, start=1):
            if all(word in line for word in words):
                return number
    return 1


class _Configuration(NamedTuple):
    file: Path
    table: Table


def _nearest_configuration(root: Path) -> _Configuration | None:
    for folder in (root, *root.parents):
        for name in (OWN_FILE, PYPROJECT):
            path = folder / name
            if not os.path.isfile(path):
                continue
            table = _read_table(path)
            if table is not None:
                return _Configuration(path, table)
    return None


def _read_table(path: Path) -> Table | None:
    """Return our settings in that file, or None if it is a pyproject.toml that has none."""
    text = _read_text(path)
    if path.name == OWN_FILE:
        return _parse_toml(text, path)
    # A pyproject.toml that does not mention this tool is skipped, even if it is not valid TOML.
    if not re.search("cobre.hydro", text):  # The dot also matches the misspelling `cobre_hydro`.
        return None

    tools = _parse_toml(text, path).get("tool")
    if not isinstance(tools, dict):
        return None
    if "cobre_hydro" in tools:
        raise CommandError(f"{path}: unknown table `tool.cobre_hydro`. Did you mean `tool.cobre-hydro`?")
    table = tools.get("cobre-hydro")
    if table is not None and not isinstance(table, dict):
        raise CommandError(f"{path}: `tool.cobre-hydro` must be a table. Write [tool.cobre-hydro].")
    return table


def _read_text(path: Path) -> str:
    try:
        text, _ = encoding.decode(path.name, path.read_bytes())
    except UnreadableError as error:
        fault = error.found[0].fault
        raise CommandError(f"{path}: {fault.message}. {fault.help}") from None
    except OSError as error:
        raise CommandError(f"{path} cannot be read: {error.strerror}. Check the file's permissions.") from None
    return text


def _parse_toml(text: str, path: Path) -> Table:
    import tomllib  # Most runs have no configuration to parse.

    try:
        return tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise CommandError(f"{path} is not valid TOML: {error}. Fix the syntax at that place.") from None


def _parse_settings(table: Table, where: str) -> Settings:
    _check_keys_and_types(table, where)
    ignore = set(scopes(table.get("ignore", ()), where))
    for plant, rule_ids in table.get("per-plant-ignores", {}).items():
        if not isinstance(rule_ids, list):
            raise CommandError(f"{where}: `per-plant-ignores` must be {_PLANT_TABLE.description}.")
        for scope in scopes(rule_ids, where):
            ignore.add(_plant_scope(str(scope), plant, where))

    target = None
    if "target" in table:
        try:
            target = targets.parse(table["target"])
        except CommandError as error:
            raise CommandError(f"{where}: {error}") from None
    select = None
    if "select" in table:
        select = scopes(table["select"], where)
    return Settings(
        target=target,
        strict=table.get("strict"),
        select=select,
        ignore=frozenset(ignore),
        solver=table.get("solver"),
    )


def _check_keys_and_types(table: Table, where: str) -> None:
    for key, value in table.items():
        if key not in _KEYS:
            remedy = did_you_mean(key, _KEYS, f"Use {listing(_KEYS)}.")
            raise CommandError(f"{where}: unknown key `{key}`. {remedy}")
        if not isinstance(value, _KEYS[key].kind):
            raise CommandError(f"{where}: `{key}` must be {_KEYS[key].description}.")
