"""The examples in the help work, and `--version` says what is supported."""

import shlex
import shutil

import pytest
import typer.main

from cobre_hydro_cli import __version__
from cobre_hydro_cli.case import targets
from cobre_hydro_cli.cli.app import app
from cobre_hydro_cli.cli.main import main
from cobre_hydro_cli.report import explain
from cobre_hydro_cli.rules.registry import RULES
from tests.support import ROOT, copy_folder, git, run

COMMANDS = typer.main.get_command(app).commands
PROMPT = "    cobre-hydro "


def examples_in(help_text):
    """Return the arguments of each example, as they are printed."""
    _, _, ending = help_text.partition("Examples:")
    return [line.removeprefix(PROMPT) for line in ending.splitlines() if line.startswith(PROMPT)]


@pytest.fixture
def users_folder(tmp_path):
    """Put the fixtures in a git repository, under the names that the examples use."""
    copy_folder(ROOT / "fixtures/valley", tmp_path / "my-case")
    copy_folder(ROOT / "fixtures/revised", tmp_path / "next-month")
    shutil.copyfile(ROOT / "fixtures/bounds.csv", tmp_path / "bounds.csv")
    git("init")
    git("add", ".")
    git("commit", "-m", "Add the cases")


@pytest.mark.parametrize("command", ["", *COMMANDS])
def test_the_help_ends_with_examples_that_work(users_folder, shared_checks, command):
    help_text = run(*command.split(), "--help").out
    examples = examples_in(help_text)
    assert len(examples) in (1, 2)
    assert help_text.endswith(f"{PROMPT}{examples[-1]}\n")
    assert "\b" not in help_text
    for example in examples:
        assert example.startswith(command)
        done = run(*shlex.split(example))
        assert done.code == 0, done


@pytest.mark.parametrize("command", COMMANDS)
def test_every_option_and_argument_is_described(command):
    for parameter in COMMANDS[command].params:
        assert parameter.help.endswith("."), parameter.name


def test_the_list_of_commands_cuts_no_summary_short():
    assert "...\n" not in run("--help").out.partition("Commands:")[2]


def test_version_gives_the_supported_releases_on_its_second_line():
    first_line, second_line = run("--version").out.splitlines()
    assert first_line == f"cobre-hydro {__version__}"
    listed = second_line.removeprefix("Supported solver releases: ").split(", ")
    assert listed == [f"0.{minor}" for minor in targets.VERIFIED]


def test_the_list_of_rules_has_one_line_for_each_rule_in_a_pipe():
    entries = [line.split(maxsplit=1) for line in run("explain").out.splitlines() if line.startswith(" ")]
    assert dict(entries) == {rule.id: rule.what for rule in RULES.values()}


def test_the_list_of_rules_is_wrapped_for_a_terminal():
    assert max(len(line) for line in explain.as_list(wrapped=True).splitlines()) <= 80


def test_the_list_of_rules_does_not_need_an_open_stdout(monkeypatch):
    monkeypatch.setattr("sys.stdout", None)
    assert main(["explain"]) == 0
