"""The record of how to undo a change to the files of a case."""

from pathlib import Path

from msgspec import Struct


class Backup(Struct, frozen=True, kw_only=True):
    """Each file that a command changed is in one of `copied`, `in_git` and `created`, by its path inside the case."""

    root: Path  # The folder of the case.
    folder: Path | None  # The folder that holds the `copied` files. It is None if no file needed a copy.
    copied: tuple[str, ...]
    in_git: tuple[str, ...]
    commit: str | None  # The commit that holds the files `in_git`. It is None outside git.
    created: tuple[str, ...]

    def contents(self) -> dict[str, object]:
        """Return, for JSON, what happened to each file."""
        return {"copied": self.copied, "in_git": self.in_git, "commit": self.commit, "created": self.created}
