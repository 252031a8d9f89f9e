"""The settings of a run, which come from the command line and from a configuration file.

Each case uses the nearest cobre-hydro.toml, or [tool.cobre-hydro] table of a pyproject.toml, in its folder or above it.
The command line wins over that file.
"""

from __future__ import annotations

import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from msgspec import Struct

from cobre_hydro_cli.case import files, targets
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
_PLANT_TABLE = _Expected(dict, 'a table from plant id to rule ids, such as 37 = ["fpha-out-of-service"]')
_KEYS = {
    "target": _Expected(str, 'in quotes, such as "0.18", since as numbers 0.1 and 0.10 are the same'),
    "strict": _Expected(bool, "true or false"),
    "solver": _Expected(bool, "true or false"),
    "select": _RULE_LIST,
    "ignore": _RULE_LIST,
    "per-plant-ignores": _PLANT_TABLE,
}
_PLANT_ID = re.compile(r"-?[0-9]{1,10}")  # An id is an int32, which has at most ten digits.


class RuleScope(NamedTuple):
    """A rule on one plant or, with no plant, everywhere."""

    rule_id: str
    hydro_id: int | None = None


class Settings(Struct, frozen=True):
    """None means that the setting was not given."""

    target: Target | None = None
    strict: bool | None = None
    select: frozenset[RuleScope] | None = None
    ignore: frozenset[RuleScope] = frozenset()
    solver: bool | None = None

    def is_ignored(self, rule_id: str, hydro_id: int | None) -> bool:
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
        for part in str(entry).split(","):
            if part.strip():
                found.add(_parse_scope(part.strip(), where))
    return frozenset(found)


def _parse_scope(text: str, where: str) -> RuleScope:
    rule_id, colon, plant = text.partition(":")
    hydro_id = None
    if colon:
        if not _PLANT_ID.fullmatch(plant):
            raise CommandError(f"{where}: `{plant}` is not a plant id. Use the number, as in {rule_id}:37.")
        hydro_id = int(plant)
    return RuleScope(lookup(rule_id, f"{where}: ").id, hydro_id)


def for_case(root: Path) -> Settings:
    """Return the settings of the nearest configuration, in the case or above it."""
    for folder in (root, *root.parents):
        for name in (OWN_FILE, PYPROJECT):
            path = folder / name
            if not os.path.isfile(path):
                continue
            table = _read_table(path)
            if table is not None:
                return _parse_settings(table, str(path))
    return Settings()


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
        raise CommandError(f"{path} cannot be read: {error.strerror}. Check its permissions.") from None
    return text


def _parse_toml(text: str, path: Path) -> Table:
    import tomllib  # Most runs have no configuration to parse.

    try:
        return tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise CommandError(f"{path} is not valid TOML: {error}. Correct it there.") from None


def _parse_settings(table: Table, where: str) -> Settings:
    _check_keys_and_types(table, where)
    ignore = list(table.get("ignore", ()))
    for plant, rule_ids in table.get("per-plant-ignores", {}).items():
        if not isinstance(rule_ids, list):
            raise CommandError(f"{where}: `per-plant-ignores` must be {_PLANT_TABLE.description}.")
        ignore += [f"{rule_id}:{plant}" for rule_id in rule_ids]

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
        ignore=scopes(ignore, where),
        solver=table.get("solver"),
    )


def _check_keys_and_types(table: Table, where: str) -> None:
    for key, value in table.items():
        if key not in _KEYS:
            remedy = did_you_mean(key, _KEYS, f"Use {listing(_KEYS)}.")
            raise CommandError(f"{where}: unknown key `{key}`. {remedy}")
        if not isinstance(value, _KEYS[key].kind):
            raise CommandError(f"{where}: `{key}` must be {_KEYS[key].description}.")
