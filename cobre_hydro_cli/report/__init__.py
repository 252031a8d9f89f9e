"""Turn results into text. Each function returns a string and prints nothing.

The `diff_*` and `show_*` modules serve those commands. `formats.py` lists the modules that render findings.
"""
