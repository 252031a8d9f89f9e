"""Running `diff`, and reading its output."""

import json
from typing import Any, NamedTuple

from tests.support import run


class Brief(NamedTuple):
    """The main keys of a change in the JSON output."""

    hydro_id: int | None
    file: str | None
    name: str
    stages: list[int] | None
    old: Any
    new: Any


def brief(entry):
    return Brief(*(entry[key] for key in Brief._fields))


def briefs(difference):
    return [brief(entry) for entry in difference["changes"]]


def edits(difference):
    """Return the changes without the one that states the new horizon."""
    return [change for change in briefs(difference) if change.name != "stages"]


def diff_as_json(old, new, *options, exit_code=0):
    done = run("diff", old, new, "--format", "json", *options)
    assert done.code == exit_code, done.err
    return json.loads(done.out)["cases"][0]


def diff_as_text(old, new, *options):
    done = run("diff", old, new, *options)
    assert done.code == 0, done.err
    return done.out
