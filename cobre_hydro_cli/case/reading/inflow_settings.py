"""The part of config.json whose keys and types `validate` checks: the settings that affect inflows."""

import copy
from typing import Any

from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.formats.config import ConfigFile
from cobre_hydro_cli.case.reading.decode import decode
from cobre_hydro_cli.case.targets import Target
from cobre_hydro_cli.findings import KeyPath
from cobre_hydro_cli.parsers.faults import Cause, ReadFault

_INFLOW_SECTIONS: tuple[KeyPath, ...] = (
    ("estimation",),
    ("modeling",),
    ("training", "scenario_source"),
    ("simulation", "scenario_source"),
    ("simulation", "selection"),
)


def format_faults(config: Any, target: Target) -> list[ReadFault]:
    """Return the faults in the inflow settings of a parsed config.json, which is None if it could not be read."""
    if config is None:
        return []
    # Decoding removes unknown keys, and other code reads the file as it was written.
    decoded = decode(files.CONFIG, copy.deepcopy(config), ConfigFile, target)
    return [found for found in decoded.faults if _affects_inflows(found.cause, found.fault.place.path or ())]


def _affects_inflows(cause: Cause, path: KeyPath) -> bool:
    for section in _INFLOW_SECTIONS:
        is_in_section = path[: len(section)] == section
        is_parent_of_section = section[: len(path)] == path
        is_sibling_of_section = path[:-1] == section[:-1]
        if is_in_section:
            return True
        if is_parent_of_section and cause is Cause.VALUE_TYPE:
            return True
        # An unknown key beside a section may be that section, misspelt.
        if is_sibling_of_section and cause is Cause.KEY_UNKNOWN:
            return True
    return False
