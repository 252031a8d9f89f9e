"""The settings of Python that the command and its worker processes share."""

import gc
import os
import warnings

_ALLOCATIONS_BETWEEN_COLLECTIONS = 200_000  # Python's default of 700 spends much of a short run collecting garbage.


def tune() -> None:
    gc.set_threshold(_ALLOCATIONS_BETWEEN_COLLECTIONS)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # Our arrays are too small to gain from threads.


def ignore_overflows() -> None:
    """NumPy warns about overflows on absurd input, which the rules report better."""
    warnings.filterwarnings("ignore", ".* encountered in ", RuntimeWarning)
