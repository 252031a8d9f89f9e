"""NumPy and Polars, imported on first use.

Rules keep their documentation beside their checks, and `explain` must not wait for either library to load.
So modules take `np` and `pl` from here, and use them only inside functions.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any, TypeAlias

__all__ = ["Array", "np", "pl"]


class _LazyModule:
    """Stands in for a module, and imports it when one of its attributes is first used."""

    def __init__(self, name: str) -> None:
        self._name = name

    def __getattr__(self, attribute: str) -> Any:
        if attribute.startswith("__"):  # Tools that inspect the module must not cause the import.
            raise AttributeError(attribute)
        value = getattr(import_module(self._name), attribute)
        setattr(self, attribute, value)  # The next use then finds it without this method.
        return value


Array: TypeAlias = "np.ndarray[Any, np.dtype[Any]]"

if TYPE_CHECKING:
    import numpy as np
    import polars as pl
else:
    np = _LazyModule("numpy")
    pl = _LazyModule("polars")
