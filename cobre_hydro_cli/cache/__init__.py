"""The cache of `validate`, in two layers.

`outcomes` keeps the findings of each case, and `reports` the whole output of a command line. `keys` says what those
depend on, and `store` keeps them on disk. No fault of the cache is ever an error. A hit of a whole report must cost
almost nothing, so everything but `outcomes` imports only light modules.
"""
