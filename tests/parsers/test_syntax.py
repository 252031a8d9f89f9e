"""What the reader says of a JSON file that lacks a bracket, a comma, a colon or a value."""

import pytest

from cobre_hydro_cli.parsers.syntax import syntax_errors


def plants(first):
    """Return a file with this text for the first plant, on line 2, and a valid plant after it."""
    return '{"hydros": [\n' + first + '\n{"id": 11}\n]}'


@pytest.mark.parametrize(
    ("first", "message", "remedy"),
    [
        ('{"id": 10, "outflow": {"a": 1}', "starts on line 2 is not closed", "Add `},` before"),
        ('{"id": 10, "name": "} ["', "starts on line 2 is not closed", "Add `},` before"),
        ('{"id": 10,', "starts on line 2 is not closed", "Add the missing `}`"),
        ('{"id": 10, "outflow": {"a": 1, "b": 2},', "starts on line 2 is not closed", "Add the missing `}`"),
        ('/* Two\nlines */ {"id": 10', "starts on line 3 is not closed", "Add `},` before"),
        ('{"id": 10}', "needs a comma or a closing bracket", "Add a comma"),
        ('{"id" 10},', "needs a colon before `10", "Add a colon"),
        ("{id: 10},", "needs a key in double quotes at `id", "Write the key in double quotes"),
        ('{"id": },', "needs a value at `}", "Write a number"),
    ],
)
def test_the_remedy_names_what_is_missing(first, message, remedy):
    *_, problem = syntax_errors(plants(first))
    assert message in problem.message
    assert remedy in problem.remedy
