"""A module per command: arguments in, exit code out. Heavy imports wait inside the commands."""
