"""The package as users get it: from a wheel, an sdist, a git URL or pre-commit, and run outside the checkout."""

import os
import re
import shutil
import subprocess
import sys
import tomllib

import pytest

from cobre_hydro_cli.case import files
from tests.builders.edits import plant
from tests.support import ROOT, build

pytestmark = pytest.mark.install


COMMANDS = (
    "--version",
    "explain",
    "schema",
    "validate case",
    "show case",
    "resolve case",
    "fit-fpha case --method compact --report r.html",
)
GIT_IDENTITY = {
    "GIT_AUTHOR_NAME": "test",
    "GIT_AUTHOR_EMAIL": "test",
    "GIT_COMMITTER_NAME": "test",
    "GIT_COMMITTER_EMAIL": "test",
}


def call(*command, cwd=None, check=True):
    words = [str(word) for word in command]
    done = subprocess.run(words, cwd=cwd, env=os.environ | GIT_IDENTITY, capture_output=True, text=True)
    if check:
        assert done.returncode == 0, done.stdout + done.stderr
    return done


def lowest_dependencies():
    """Return each dependency, pinned to the lowest version that we claim to work with."""
    requirements = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    return [re.sub(r">=([^,]+).*", r"==\1", requirement) for requirement in requirements]


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """The working tree as a git repository of its own, so that uncommitted work is what gets tested."""
    folder = tmp_path_factory.mktemp("source")
    listing = call("git", "ls-files", "-z", "--cached", "--others", "--exclude-standard", cwd=ROOT).stdout
    for name in listing.split("\0"):
        if (ROOT / name).is_file():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, folder / name)
    call("git", "init", "-q", cwd=folder)
    call("git", "add", ".", cwd=folder)
    call("git", "commit", "-qm", "Source", cwd=folder)
    return folder


def test_every_command_works_however_it_is_installed(repository, tmp_path):
    call(sys.executable, "-m", "build", "--outdir", tmp_path / "dist", repository)
    call(sys.executable, "-m", "venv", tmp_path / "env")
    pip = tmp_path / "env/bin/pip"
    tool = tmp_path / "env/bin/cobre-hydro"
    # The other tests run at the newest versions. The lowest ones have no wheels for Python 3.13.
    if sys.version_info < (3, 13):
        call(pip, "install", "-q", *lowest_dependencies())
    build(tmp_path / "case")
    build(tmp_path / "broken", plant("0/id", "10"))
    sources = [*sorted((tmp_path / "dist").iterdir()), f"git+{repository.as_uri()}"]
    assert len(sources) == 3
    for source in sources:
        call(pip, "install", "-q", source)
        for command in COMMANDS:
            assert call(tool, *command.split()).stdout
        assert "value-type" in call(tool, "validate", "broken", check=False).stdout
        call(pip, "uninstall", "-qy", "cobre-hydro")


def test_the_hooks_in_the_real_pre_commit(repository, tmp_path, monkeypatch):
    monkeypatch.setenv("PRE_COMMIT_HOME", str(tmp_path / "cache"))
    work = tmp_path / "work"
    revision = call("git", "rev-parse", "HEAD", cwd=repository).stdout.strip()
    for name in "ab":
        build(work / name)
    hooks = "[{id: cobre-hydro-validate}, {id: cobre-hydro-validate-changed}]"
    config = work / ".pre-commit-config.yaml"
    config.write_text(f"repos: [{{repo: '{repository}', rev: {revision}, hooks: {hooks}}}]")
    call("git", "init", "-q", cwd=work)
    call(sys.executable, "-m", "pre_commit", "install", cwd=work)

    def commit():
        """Return whether the commit went through, and for each hook whether it passed and what it reported."""
        call("git", "add", "-A", cwd=work)
        done = call("git", "commit", "-qm", "Change", cwd=work, check=False)
        _, *outputs = re.split(r"^cobre-hydro validate.*\.\.\.", done.stdout + done.stderr, flags=re.MULTILINE)
        return done.returncode == 0, [(output.startswith("Passed"), reported(output)) for output in outputs]

    def reported(output):
        """Return the hook's only line or, if it has findings, the rule and case of the first."""
        _, _, text = output.partition("\n\n")
        return re.findall(r"(?:error|warning) +([\w-]+) +(\w)/", text)[:1] or text.strip()

    both_clear = (True, "2 cases: no errors or warnings.")
    assert commit() == (True, [both_clear, both_clear])
    (work / "package.json").write_text("{}")
    assert commit() == (True, [both_clear, (True, "No case to check.")])
    build(work / "a", plant("1/downstream_id", 99))
    assert commit() == (False, [(False, [("downstream-unknown", "a")])] * 2)
    build(work / "a")
    (work / "b" / files.GEOMETRY).unlink()
    assert commit() == (False, [(False, [("geometry-missing", "b")])] * 2)
    call("git", "commit", "-qm", "Forced", "--no-verify", cwd=work)
    hook = "run", "cobre-hydro-validate-changed", "--from-ref", "HEAD~", "--to-ref", "HEAD"
    assert "geometry-missing" in call(sys.executable, "-m", "pre_commit", *hook, cwd=work, check=False).stdout
    build(work / "b")
    build(work / "s", plant("1/downstream_id", 99))
    (work / ".gitignore").write_text("/s")
    (work / "-notes.txt").write_text("mine")
    assert commit() == (True, [both_clear, (True, "1 case: no errors or warnings.")])

    build(work / "a", plant("2/efficiency/value", 0.5))
    warning = [("power-disagrees", "a")]
    assert commit() == (True, [(True, warning), (True, warning)])
    config.write_text(config.read_text().replace("validate}", "validate, args: [--strict]}"))
    assert commit() == (False, [(False, warning), (True, "No case to check.")])
