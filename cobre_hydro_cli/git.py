"""The one place that runs git."""

import os
from pathlib import Path


def output(*arguments: str, folder: Path | None = None, stdin: bytes = b"") -> bytes | None:
    """None if git is absent or fails, as it does outside a repository."""
    import subprocess  # a cached `validate` has no other use for it

    try:
        return subprocess.run(["git", *arguments], cwd=folder, input=stdin, capture_output=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        return None


def paths(*arguments: str, stdin: bytes = b"") -> list[Path]:
    """From a command that was given `-z`."""
    return [Path(os.fsdecode(name)) for name in (output(*arguments, stdin=stdin) or b"").split(b"\0") if name]
