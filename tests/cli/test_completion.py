import pytest

from cobre_hydro_cli.case import targets
from tests.support import run


@pytest.mark.parametrize(
    ("line", "offered"),
    [
        ("explain cascade-", ["cascade-cycle"]),
        ("validate --ignore no-net-head,tables-", ["no-net-head,tables-swapped"]),
        ("migrate x --to 0.2", [f"0.{minor}" for minor in targets.VERIFIED if minor >= 20]),
        ("migrate x --to re", []),
        ("validate --target re", ["reference"]),
    ],
)
def test_shell_completion(monkeypatch, line, offered):
    monkeypatch.setenv("_COBRE_HYDRO_COMPLETE", "complete_bash")
    monkeypatch.setenv("COMP_WORDS", f"cobre-hydro {line}")
    monkeypatch.setenv("COMP_CWORD", str(len(line.split())))
    assert run().out.split() == offered
