"""For each rule, one thing broken in the valley case, and where the finding must point.

Each subject has a module with a list named `BREAKS`. A place is a file, then `#pointer`, `@row` or `:line:column`.
tests/solver runs the same edits in the real releases.
"""

from importlib import import_module
from pkgutil import iter_modules

BREAKS = []
for subject in iter_modules(__path__):
    module = import_module(f"{__name__}.{subject.name}")
    BREAKS += getattr(module, "BREAKS", [])
