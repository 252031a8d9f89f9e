"""The cache of `validate`: the findings of each case, and the whole report of a command line."""
