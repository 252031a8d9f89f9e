"""The cases that a hook should check."""

import os
from pathlib import Path

from cobre_hydro_cli import git
from cobre_hydro_cli.case import discover, files


def changed_cases(paths: list[Path]) -> list[Path]:
    """Files in no case are skipped, and a changed configuration stands for every case under it."""
    cases, changed = [], [*paths, *_unnamed_changes()]
    for path in changed:
        if case := discover.enclosing(path):
            cases.append(case)
        elif path.name in files.SETTINGS:
            cases += discover.below(path.parent)
        elif path.is_dir():
            cases += discover.below(path)
    if targets := {Path(os.path.realpath(path)) for path in changed}:
        cases += [case for case in discover.below(Path()) if _links_to(case, targets)]
    return discover.distinct(cases)


def _unnamed_changes() -> list[Path]:
    """pre-commit passes no deleted names and no links, so git is asked. A rename deletes its old name."""
    old, new = (os.environ.get(f"PRE_COMMIT_{end}_REF") for end in ("FROM", "TO"))
    spans = [[f"{old}...{new}"], [f"{old}..{new}"]] if old and new else [["--cached"]]  # a shallow clone has no base
    for span in spans:
        if (raw := git.output("diff", "--raw", "--no-renames", "--relative", "-z", *span, "--")) is not None:
            parts = raw.split(b"\0")
            changes = zip(parts[::2], parts[1::2], strict=False)
            return [Path(os.fsdecode(name)) for how, name in changes if how.split()[1] in (b"000000", b"120000")]
    return []


def _links_to(case: Path, targets: set[Path]) -> bool:
    return any(Path(os.path.realpath(case / file)) in targets for file in files.INPUTS)
