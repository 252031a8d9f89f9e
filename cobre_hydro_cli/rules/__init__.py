"""The engine that defines, lists and runs the rules. The rules themselves are in `subjects` and `plausibility`."""
