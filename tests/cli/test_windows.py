"""What differs on Windows: wildcards, drives, consoles and closed pipes."""

import contextlib
import errno
import io
import json
import os
import subprocess
import sys
from pathlib import Path, PureWindowsPath

import pytest

from cobre_hydro_cli.cli import main, streams, wildcards
from cobre_hydro_cli.report import console, sarif
from cobre_hydro_cli.report.formats import View
from tests.support import COMMAND, build, run


@pytest.fixture
def on_another_drive(monkeypatch):
    def relpath(_path):
        raise ValueError("path is on mount 'D:', start on mount 'C:'")

    monkeypatch.setattr(os.path, "relpath", relpath)


@pytest.mark.parametrize(
    ("typed", "expanded"),
    [
        ("validate a*", "validate a1 a2"),
        ("validate --strict a? b[1]*", "validate --strict a1 a2 b[1]"),
        ("validate -- a*", "validate -- a1 a2"),
        ("validate *c", f"validate .{os.sep}-c"),
        ("validate none*", "validate none*"),
        ("validate --select a* --ignore=a* a*", "validate --select a* --ignore=a* a1 a2"),
        ("diff --since a* a*", "diff --since a* a1 a2"),
        ("show b* --hydro a*", "show b[1] --hydro a*"),
        ("show --table b*", "show --table b[1]"),
        ("fit-fpha b* --operation=a*", "fit-fpha b[1] --operation a1 --operation a2"),
        ("explain a*", "explain a*"),
        ("validate a* --target", "validate a1 a2 --target"),
    ],
)
def test_wildcards_are_expanded_in_paths_only(typed, expanded):
    for name in ("a1", "a2", "b[1]", "-c", ".hidden_c"):
        Path(name).mkdir()
    assert wildcards.expand(typed.split()) == expanded.split()


def test_wildcards_find_a_new_case_after_the_report_was_cached(tmp_path, monkeypatch):
    def checked_paths():
        done = run("validate", "cases/*", "--format", "json")
        return [case["path"] for case in json.loads(done.out)["cases"]]

    monkeypatch.setattr(main, "SHELL_EXPANDS_WILDCARDS", False)
    build(tmp_path / "cases/a")
    assert checked_paths() == ["cases/a"]
    assert checked_paths() == ["cases/a"]
    build(tmp_path / "cases/b")
    assert checked_paths() == ["cases/a", "cases/b"]

    done = run("resolve", "cases/a", "--output", "cases/*")
    assert done.code == 2
    assert "--output takes one path, but cases/* matches 2" in done.err


@pytest.mark.skipif(sys.platform == "win32", reason="a file name cannot have a * on Windows")
def test_wildcards_are_left_to_the_shell_on_other_systems(tmp_path):
    build(tmp_path / "cases/a")
    assert "cases/* does not exist" in run("validate", "cases/*").err


def test_a_folder_of_cases_on_another_drive_is_named_in_full(tmp_path, on_another_drive):
    build(tmp_path / "a")
    build(tmp_path / "b")
    done = run("show", tmp_path)
    assert done.code == 2
    assert f"Name one, such as {(tmp_path / 'a').as_posix()}." in done.err


@pytest.mark.parametrize(
    ("path", "uri"),
    [
        ("revisão 1/stages.json", "revis%C3%A3o%201/stages.json"),
        ("D:/revisão 1/stages.json", "file:///D:/revis%C3%A3o%201/stages.json"),
        ("//server/share/a#1/stages.json", "file://server/share/a%231/stages.json"),
    ],
)
def test_sarif_gives_a_file_uri_for_a_path_on_another_drive(monkeypatch, path, uri):
    monkeypatch.setattr(sarif, "PurePath", PureWindowsPath)
    assert sarif.uri_of(path) == uri


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.mark.parametrize(("is_old_console", "has_colour_codes"), [(True, False), (False, True)])
def test_an_old_console_gets_no_colour_codes(monkeypatch, is_old_console, has_colour_codes):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr("rich.console.detect_legacy_windows", lambda: is_old_console)
    with contextlib.redirect_stdout(Terminal()):
        text = console.to_text(View(), console.plain("error", "red"))
    assert ("\x1b" in text) == has_colour_codes


def test_redirected_output_has_the_full_width(monkeypatch):
    monkeypatch.setattr("rich.console.detect_legacy_windows", lambda: True)
    with contextlib.redirect_stdout(io.StringIO()):
        assert console.make_console(View()).width == 80


@pytest.mark.parametrize("arguments", [["explain"], ["--help"]])
def test_a_closed_pipe_is_not_reported(arguments):
    reading_end, writing_end = os.pipe()
    os.close(reading_end)
    done = subprocess.run([*COMMAND, *arguments], stdout=writing_end, stderr=subprocess.PIPE)
    os.close(writing_end)
    assert done.stderr == b""


@pytest.mark.parametrize(("platform", "is_closed"), [("win32", True), ("linux", False)])
def test_windows_calls_a_closed_pipe_an_invalid_argument(monkeypatch, platform, is_closed):
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", platform)
        answer = streams.is_closed_pipe(OSError(errno.EINVAL, "Invalid argument"))
    assert answer == is_closed
