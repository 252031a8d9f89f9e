"""The one place that runs git."""

import os
from pathlib import Path

from cobre_hydro_cli.git.work_tree import restorable

__all__ = ["output", "paths", "restorable"]


def output(*arguments: str, folder: Path | None = None, stdin: bytes = b"") -> bytes | None:
    """Return what git prints, or None if git is absent or fails, as it does outside a repository."""
    import subprocess  # Imported late, so that a `validate` that the cache answers starts faster.

    try:
        process = subprocess.run(["git", *arguments], cwd=folder, input=stdin, capture_output=True, check=True)
    except (OSError, subprocess.CalledProcessError):
        return None
    return process.stdout


def paths(*arguments: str, stdin: bytes = b"") -> list[Path]:
    """Return the paths that a git command prints. It must be given `-z`, which ends each with a zero byte."""
    printed = output(*arguments, stdin=stdin) or b""
    return [Path(os.fsdecode(name)) for name in printed.split(b"\0") if name]
