"""NumPy and Polars, imported on first use.

Rules keep their documentation beside their checks, and `explain` must not pay for either library.
So modules take `np` and `pl` from here, and use them only inside functions.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any, TypeAlias

__all__ = ["Array", "np", "pl"]


class _Module:
    def __init__(self, name: str) -> None:
        self._name = name

    def __getattr__(self, attribute: str) -> Any:
        if attribute.startswith("__"):  # introspection is not use
            raise AttributeError(attribute)
        value = getattr(import_module(self._name), attribute)
        setattr(self, attribute, value)
        return value


Array: TypeAlias = "np.ndarray[Any, np.dtype[Any]]"

if TYPE_CHECKING:
    import numpy as np
    import polars as pl
else:
    np = _Module("numpy")
    pl = _Module("polars")
