"""Settings: the command line, over the nearest cobre-hydro.toml or [tool.cobre-hydro] above each case."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from msgspec import Struct

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.targets import Target
from cobre_hydro_cli.errors import CommandError
from cobre_hydro_cli.parsers import encoding
from cobre_hydro_cli.parsers.faults import UnreadableError
from cobre_hydro_cli.rules.registry import lookup
from cobre_hydro_cli.text import did_you_mean, listing

OWN_FILE, PYPROJECT = files.SETTINGS
_RULE_LIST = list, 'a list of rule ids, such as ["range-overlap"]'
_KEYS: dict[str, tuple[type, str]] = {
    "target": (str, 'in quotes, such as "0.18", since as numbers 0.1 and 0.10 are the same'),
    "strict": (bool, "true or false"),
    "solver": (bool, "true or false"),
    "select": _RULE_LIST,
    "ignore": _RULE_LIST,
    "per-plant-ignores": (dict, 'a table from plant id to rule ids, such as 37 = ["fpha-out-of-service"]'),
}

Scopes = frozenset[tuple[str, int | None]]  # a rule id, and a plant or None for everywhere


class Settings(Struct, frozen=True):
    """None means not given."""

    target: Target | None = None
    strict: bool | None = None
    select: Scopes | None = None
    ignore: Scopes = frozenset()
    solver: bool | None = None

    def is_ignored(self, rule_id: str, hydro_id: int | None) -> bool:
        scopes = (rule_id, None), (rule_id, hydro_id)
        return not self.ignore.isdisjoint(scopes) or (self.select is not None and self.select.isdisjoint(scopes))

    def over(self, other: Settings) -> Settings:
        """Ignores add up, except that a rule selected here overrides an ignore in `other`."""
        selected = {rule_id for rule_id, _ in self.select or ()}
        return Settings(
            self.target or other.target,
            other.strict if self.strict is None else self.strict,
            other.select if self.select is None else self.select,
            self.ignore | {scope for scope in other.ignore if scope[0] not in selected or scope[1] is not None},
            other.solver if self.solver is None else self.solver,
        )


def scopes(entries: Iterable[Any], where: str) -> Scopes:
    """From `rule` or `rule:plant`, singly or joined by commas."""
    found = set()
    for entry in (part.strip() for text in entries for part in str(text).split(",") if part.strip()):
        rule_id, colon, plant = entry.partition(":")
        if colon and not re.fullmatch(r"-?[0-9]{1,10}", plant):
            raise CommandError(f"{where}: `{plant}` is not a plant id. Use the number, as in {rule_id}:37.")
        found.add((lookup(rule_id, f"{where}: ").id, int(plant) if colon else None))
    return frozenset(found)


def for_case(root: Path) -> Settings:
    for folder in (root, *root.parents):
        for name in (OWN_FILE, PYPROJECT):
            if os.path.isfile(folder / name) and (table := _read(folder / name)) is not None:
                return _settings(table, str(folder / name))
    return Settings()


def _read(path: Path) -> dict[str, Any] | None:
    import tomllib

    try:
        text, _ = encoding.decode(path.name, path.read_bytes())
        if path.name == OWN_FILE:
            return tomllib.loads(text)
        # Another tool's broken pyproject.toml is not our business.
        tools = tomllib.loads(text).get("tool") if re.search("cobre.hydro", text) else None
    except UnreadableError as error:
        _, fault = error.found[0]
        raise CommandError(f"{path}: {fault.message}. {fault.help}") from None
    except OSError as error:
        raise CommandError(f"{path} cannot be read: {error.strerror}. Check its permissions.") from None
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise CommandError(f"{path} is not valid TOML: {error}. Correct it there.") from None
    if isinstance(tools, dict) and "cobre_hydro" in tools:
        raise CommandError(f"{path}: unknown table `tool.cobre_hydro`. Did you mean `tool.cobre-hydro`?")
    table = tools.get("cobre-hydro") if isinstance(tools, dict) else None
    if table is not None and not isinstance(table, dict):
        raise CommandError(f"{path}: `tool.cobre-hydro` must be a table. Write [tool.cobre-hydro].")
    return table


def _settings(table: dict[str, Any], where: str) -> Settings:
    for key, value in table.items():
        if key not in _KEYS:
            raise CommandError(f"{where}: unknown key `{key}`. {did_you_mean(key, _KEYS, f'Use {listing(_KEYS)}.')}")
        if not isinstance(value, _KEYS[key][0]):
            raise CommandError(f"{where}: `{key}` must be {_KEYS[key][1]}.")
    ignore = list(table.get("ignore", ()))
    for plant, rule_ids in table.get("per-plant-ignores", {}).items():
        if not isinstance(rule_ids, list):
            raise CommandError(f"{where}: `per-plant-ignores` must be {_KEYS['per-plant-ignores'][1]}.")
        ignore += [f"{rule_id}:{plant}" for rule_id in rule_ids]
    try:
        target = targets.parse(table["target"]) if "target" in table else None
    except CommandError as error:
        raise CommandError(f"{where}: {error}") from None
    select = scopes(table["select"], where) if "select" in table else None
    return Settings(target, table.get("strict"), select, scopes(ignore, where), table.get("solver"))
