"""List the disagreements by file, one for each field and kind of edit: `python -m tests.solver.differential`."""

import argparse
import tempfile
from pathlib import Path

from devtools import solvers
from tests.solver.differential import fields, trials


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--releases", nargs="+", default=list(solvers.RELEASES))
    parser.add_argument("--seeds", nargs="+", type=int, default=[0])
    parser.add_argument("--only", default="", help="a part of the name of the files or fields to edit")
    options = parser.parse_args()

    distinct = {}
    tried = 0
    with tempfile.TemporaryDirectory() as folder:
        for release in options.releases:
            chosen = [field for field in fields.occurrences(release) if options.only in str(field)]
            for seed in options.seeds:
                for trial in trials.run(release, chosen, seed, Path(folder)):
                    tried += 1
                    if trial.comparison.disagreement:
                        distinct.setdefault((trial.edit.field, trial.edit.change.kind), trial)

    for key in sorted(distinct):
        print(distinct[key])
    print(f"{tried} edits gave {len(distinct)} distinct disagreements.")


if __name__ == "__main__":
    main()
