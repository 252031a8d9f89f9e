"""The one exception that is meant for users."""


class CommandError(Exception):
    """The command cannot do its job: bad usage, no case, or nowhere to write. One line, exit code 2."""
