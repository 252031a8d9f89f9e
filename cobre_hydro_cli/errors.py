"""The one exception that is meant for users."""


class CommandError(Exception):
    """The command cannot do its job: the usage is wrong, there is no case, or the output cannot be written.

    The message is printed as one line, followed by a line for each note from `add_note`. The exit code is 2.
    """
