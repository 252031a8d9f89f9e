"""Checks before and after a migration, of what `validate` does not look at. They change nothing."""
