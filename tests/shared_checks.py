"""Read a case and run the rules on it once, however many commands a test gives it to.

That work takes most of a command's time on a small case. All the rest still runs for each command: its options, the
merging and ignoring of findings, and its output.
"""

from cobre_hydro_cli import checking
from cobre_hydro_cli.case.load import load
from cobre_hydro_cli.parsers.source import Folder
from cobre_hydro_cli.rules import run
from cobre_hydro_cli.rules.run import run_rules
from tests.support import snapshot


def inputs_of(source):
    """Return a key that changes with any input file of the case, on disk or in memory."""
    if isinstance(source, Folder):
        contents = snapshot(source.root)
    else:
        contents = source.files
    inputs = frozenset((file, data) for file, data in contents.items() if not file.startswith("output/"))
    return type(source), source.root, inputs


class SharedChecks:
    def __init__(self):
        self.cases = {}  # By inputs and target.
        self.results = {}  # By the identity of the case, which its study keeps alive.

    def install(self, monkeypatch):
        monkeypatch.setattr(checking, "load", self.load)
        monkeypatch.setattr(run, "run_rules", self.run_rules)

    def load(self, source, target=None):
        inputs = inputs_of(source)
        key = (inputs, target)
        if key not in self.cases:
            case = load(source, target)
            # To name the target that would be detected gives the same case.
            self.cases[key] = self.cases.setdefault((inputs, case.target), case)
        return self.cases[key]

    def run_rules(self, case):
        if id(case) not in self.results:
            self.results[id(case)] = run_rules(case)
        study, violations = self.results[id(case)]
        return study, list(violations)
