"""Run the installed solver's own validation, and turn what it says into findings."""
