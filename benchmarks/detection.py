"""How many mistakes in a sound case `validate` catches, and how well it points at them.

python -m benchmarks.detection [CASE] [--each N] [--seed N] [--only KIND] [--misses]

A mistake is caught if a new error or warning names a plant that it touched, and placed if in a file that it changed.
"""

import argparse
import random
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import polars as pl

from benchmarks.arguments import case_folder
from benchmarks.mistakes import KINDS
from cobre_hydro_cli.case import files
from cobre_hydro_cli.checking import check_case
from cobre_hydro_cli.config import Settings
from cobre_hydro_cli.findings import Finding, Severity
from cobre_hydro_cli.parsers.source import Snapshot
from devtools import cases
from devtools.synthetic import synthetic

MOST_FINDINGS_PER_MISTAKE = 2  # `--misses` also lists a mistake that gives more.
FINDINGS_LISTED_PER_MISS = 5


class Trial(NamedTuple):
    """What `validate` said of one mistake."""

    hydro_id: int
    new_findings: list[Finding]
    is_caught: bool
    is_placed: bool


class SoundCase:
    """A case in which to make mistakes, one at a time."""

    def __init__(self, content: cases.Files) -> None:
        self.content = content
        self.encoded = cases.encoded(content)
        self.usual_findings = {(finding.rule, finding.hydro_id) for finding in self._findings({})}
        self.generating_plants = {}
        for plant in content[files.HYDROS]["hydros"]:
            if plant["generation"]["max_generation_mw"] > 0:
                self.generating_plants[plant["id"]] = plant

    def trials(self, kind: str, most: int, draw: random.Random) -> Iterator[Trial]:
        """Make this kind of mistake in plants drawn at random, until it has changed `most` of them."""
        made = 0
        for hydro_id in draw.sample(sorted(self.generating_plants), len(self.generating_plants)):
            other_id = draw.choice([other for other in self.generating_plants if other != hydro_id])
            if made < most:
                changed = self._really_changed(KINDS[kind](self.content, hydro_id, other_id))
                if changed:
                    made += 1
                    yield self.trial(hydro_id, changed, self._touched_plants(kind, hydro_id, other_id))
            if made == most:
                return

    def _really_changed(self, new_content: cases.Files) -> cases.Files:
        return {file: content for file, content in new_content.items() if not is_same(content, self.content[file])}

    def _touched_plants(self, kind: str, hydro_id: int, other_id: int) -> set[int | None]:
        if "link" in kind or "swap" in kind:
            return {hydro_id, other_id, self.generating_plants[hydro_id].get("downstream_id")}
        return {hydro_id}

    def trial(self, hydro_id: int, changed: cases.Files, touched: set[int | None]) -> Trial:
        found = self._findings(changed)
        new = [finding for finding in found if (finding.rule, finding.hydro_id) not in self.usual_findings]
        on_touched_plants = [finding for finding in new if finding.hydro_id in touched]
        is_placed = any(finding.file in changed for finding in on_touched_plants)
        return Trial(hydro_id, new, is_caught=bool(on_touched_plants), is_placed=is_placed)

    def _findings(self, changed: cases.Files) -> list[Finding]:
        """Return the errors and warnings of the case with these files replaced."""
        snapshot = Snapshot(Path.cwd(), self.encoded | cases.encoded(changed))
        found = check_case(snapshot, Settings()).findings
        return [finding for finding in found if finding.severity != Severity.NOTE]


def read_or_invent(root: Path | None) -> cases.Files:
    if root is None:
        return synthetic(48, 24, history_years=30)
    return cases.read(root)


def is_same(content: Any, original: Any) -> bool:
    if isinstance(content, pl.DataFrame):
        return content.equals(original)
    return content == original


def print_if_missed(kind: str, trial: Trial) -> None:
    if not trial.is_placed or len(trial.new_findings) > MOST_FINDINGS_PER_MISTAKE:
        listed = trial.new_findings[:FINDINGS_LISTED_PER_MISS]
        print(f"  {kind}, plant {trial.hydro_id}:", [(finding.rule, finding.hydro_id) for finding in listed])


def print_heading(label: str) -> None:
    print(f"| {label} | Made | Caught | Placed | Findings |")
    print("|---|--:|--:|--:|--:|")


def print_row(label: str, trials: list[Trial]) -> None:
    caught = [trial for trial in trials if trial.is_caught]
    placed = [trial for trial in trials if trial.is_placed]
    findings = sum(len(trial.new_findings) for trial in caught)
    print(f"| {label} | {len(trials)} | {len(caught)} | {len(placed)} | {findings} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", type=case_folder, nargs="?")
    parser.add_argument("--each", type=int, default=10)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--only", default="")
    parser.add_argument("--misses", action="store_true")
    options = parser.parse_args()

    case = SoundCase(read_or_invent(options.case))
    draw = random.Random(options.seed)

    print_heading("Mistake")
    all_trials = []
    for kind in KINDS:
        if options.only not in kind:
            continue
        trials = list(case.trials(kind, options.each, draw))
        if options.misses:
            for trial in trials:
                print_if_missed(kind, trial)
        print_row(kind, trials)
        all_trials += trials
    print_row("All", all_trials)


if __name__ == "__main__":
    main()
