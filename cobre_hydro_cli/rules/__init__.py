"""The engine: what a rule is, the list of them, and how they run. The rules themselves are in `subjects`."""
