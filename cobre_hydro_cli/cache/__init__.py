"""The cache of `validate`, in two layers.

`outcomes` caches the findings of each case, and `reports` caches the whole output of a command line. `keys` says what
both depend on, and `store` keeps them on disk. If the cache cannot be read or written, the command runs without it.
Printing a cached report must be very fast, so only `outcomes` may import modules that are slow to load.
"""
