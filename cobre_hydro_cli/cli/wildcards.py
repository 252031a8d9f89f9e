"""Expand `*` and `?` in the paths on the command line. Other shells do that, but those of Windows leave it to us.

This runs before Typer is imported, so that a cached report stays fast. The lists below therefore say which
arguments are free text. Anywhere else, a wildcard can only be meant for a path.
"""

import glob
import os
from collections.abc import Sequence

from cobre_hydro_cli.errors import CommandError

_COMMANDS_WITHOUT_PATHS = ("explain",)
_TEXT_OPTIONS = ("--hydro", "--ignore", "--select", "--since", "--target", "--to")

_ONE_PATH_OPTIONS = ("--output", "-o", "--report", "--table")
_REPEATABLE_PATH_OPTIONS = ("--operation",)


def expand(arguments: Sequence[str]) -> list[str]:
    """Return the arguments, with each path that has a wildcard replaced by its matches."""
    if not arguments or arguments[0] in _COMMANDS_WITHOUT_PATHS:
        return list(arguments)

    expanded = [arguments[0]]
    for argument in arguments[1:]:
        previous = expanded[-1]
        option, _, value = argument.partition("=")
        if not _has_wildcard(argument) or previous in _TEXT_OPTIONS:
            expanded.append(argument)
        elif _takes_path(previous):
            expanded.pop()
            expanded += _option_with_matches(previous, argument)
        elif _takes_path(option):
            expanded += _option_with_matches(option, value)
        elif argument.startswith("-"):
            expanded.append(argument)
        else:
            expanded += _matches(argument)
    return expanded


def _takes_path(option: str) -> bool:
    return option in _ONE_PATH_OPTIONS or option in _REPEATABLE_PATH_OPTIONS


def _option_with_matches(option: str, pattern: str) -> list[str]:
    paths = _matches(pattern)
    if len(paths) > 1 and option in _ONE_PATH_OPTIONS:
        raise CommandError(
            f"{option} takes one path, but {pattern} matches {len(paths)}. Name one, such as {paths[0]}."
        )
    arguments = []
    for path in paths:
        arguments += [option, path]
    return arguments


def _matches(pattern: str) -> list[str]:
    """Return the paths that match. A pattern that matches nothing stays, so that the command can name it."""
    # Square brackets are ordinary characters in the patterns of Windows.
    paths = sorted(glob.glob(pattern.replace("[", "[[]")))
    return [_not_like_an_option(path) for path in paths] or [pattern]


def _has_wildcard(text: str) -> bool:
    _, after_drive = os.path.splitdrive(text)  # A long path starts with \\?\, which is no wildcard.
    return "*" in after_drive or "?" in after_drive


def _not_like_an_option(path: str) -> str:
    if path.startswith("-"):
        return os.path.join(os.curdir, path)
    return path
