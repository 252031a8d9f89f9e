"""Our verdict on a case beside the solver's."""

import re
import shutil
import traceback
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.checking import check_case
from cobre_hydro_cli.config import Settings
from cobre_hydro_cli.findings import Finding
from devtools import solvers
from tests.solver import wrong_in_silence

SOLVER_LIMIT_S = 60  # These cases take a fraction of a second, so this is a hang.
SHOWN_CHARACTERS = 400
FAILED_ESTIMATE = "closure is singular|non-stationary|not stationary"


@dataclass(frozen=True)
class Comparison:
    release: str
    findings: list[Finding]
    verdict: str  # That of `solvers.ask`.
    solver_words: str
    our_crash: str | None = None
    is_estimated: bool = False

    @property
    def errors(self) -> list[Finding]:
        return [finding for finding in self.findings if finding.severity == "error"]

    @property
    def estimate_failed(self) -> bool:
        """We do not repeat the solver's estimate of an inflow model, as docs/targets.md says."""
        return self.is_estimated and re.search(FAILED_ESTIMATE, self.solver_words) is not None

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
        if self.errors or is_infeasible or self.estimate_failed:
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
            checked = check_case(root, Settings(target=targets.parse(release)))
    except Exception:
        crash = " ".join(traceback.format_exc(limit=-2).split())
        return Comparison(release, [], answer["verdict"], solver_words, crash)
    present = checked.study.case.present
    is_estimated = files.INFLOW_HISTORY in present and files.AR_COEFFICIENTS not in present
    return Comparison(release, checked.findings, answer["verdict"], solver_words, is_estimated=is_estimated)


def _one_line(text: str) -> str:
    return " ".join(text.split())[:SHOWN_CHARACTERS]
