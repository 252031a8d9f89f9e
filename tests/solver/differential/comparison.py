"""Our verdict on a case beside the solver's."""

import shutil
import traceback
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from cobre_hydro_cli.case import targets
from cobre_hydro_cli.config import Settings
from cobre_hydro_cli.findings import Finding
from cobre_hydro_cli.pipeline.check import check_case
from devtools import solvers
from tests.solver import wrong_in_silence

SOLVER_LIMIT_S = 60  # These cases take a fraction of a second, so this is a hang.
SHOWN_CHARACTERS = 400


@dataclass(frozen=True)
class Comparison:
    release: str
    findings: list[Finding]
    verdict: str  # That of `solvers.ask`.
    solver_words: str
    our_crash: str | None = None

    @property
    def errors(self) -> list[Finding]:
        return [finding for finding in self.findings if finding.severity == "error"]

    @property
    def disagreement(self) -> str | None:
        if self.our_crash:
            return "WE CRASH"
        if self.verdict == "ran":
            if all(wrong_in_silence.covers(error) for error in self.errors):
                return None
            return "FALSE ERROR"
        # Only solving shows some infeasibility, so we may say so and need not.
        is_infeasible = self.verdict == "failed" and "infeasible" in self.solver_words.lower()
        if self.errors or is_infeasible:
            return None
        return "MISSED"

    def __str__(self) -> str:
        ours = [f"{found.severity} {found.rule}: {found.message}" for found in self.errors or self.findings]
        our_words = self.our_crash or _one_line("; ".join(ours)) or "nothing"
        return f"OURS: {our_words} | SOLVER {self.verdict}: {_one_line(self.solver_words)}"


def compare(root: Path, release: str) -> Comparison:
    answer = solvers.ask(release, root, root / "output", seconds=SOLVER_LIMIT_S)
    shutil.rmtree(root / "output", ignore_errors=True)
    solver_words = answer.get("why", "").replace(f"{root}/", "")
    try:
        # The command hides NumPy's warnings about absurd input too.
        with np.errstate(all="ignore"):
            findings = check_case(root, Settings(target=targets.parse(release))).findings
    except Exception:
        crash = " ".join(traceback.format_exc(limit=-2).split())
        return Comparison(release, [], answer["verdict"], solver_words, crash)
    return Comparison(release, findings, answer["verdict"], solver_words)


def _one_line(text: str) -> str:
    return " ".join(text.split())[:SHOWN_CHARACTERS]
