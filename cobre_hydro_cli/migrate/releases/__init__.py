"""A module per release, with its `STEPS` in order and the `CHANGES` in behaviour that no step can undo.

A step edits the draft and yields what it did. It does nothing where it finds the new form already.
A module is found by its name: `v0_18` is for release 0.18. A release that changes nothing needs no module.
"""

import importlib
import pkgutil
import re
from types import ModuleType


def _release_modules() -> dict[int, ModuleType]:
    """Return the module of each release by its minor version, oldest first."""
    modules = {}
    for found in pkgutil.iter_modules(__path__):
        release = re.fullmatch(r"v0_(?P<minor>\d+)", found.name)
        if release is not None:
            modules[int(release["minor"])] = importlib.import_module(f"{__name__}.{found.name}")
    return {minor: modules[minor] for minor in sorted(modules)}


RELEASES = _release_modules()
