"""Tell the user where the replaced files of a case are, and how to restore them."""

from __future__ import annotations

from cobre_hydro_cli.case.backup import Backup
from cobre_hydro_cli.report.formats import View
from cobre_hydro_cli.text import count, printable, shown_path


def undo_instructions(backup: Backup | None, view: View) -> str:
    """Return a paragraph to print after a report, or "" if nothing was changed.

    Its lines are not wrapped, so that the paths and the command can be copied.
    """
    if backup is None:
        return ""
    case = view.path(backup.root)
    lines = [""]
    if backup.folder is not None:
        lines.append(f"A copy of {count(len(backup.copied), 'old file')} is in {view.path(backup.folder)}")
    lines.append("To undo the change:")
    if backup.folder is not None:
        lines.append("- Copy the contents of that folder into the case, and replace the files that are there.")
    if backup.in_git:
        # This form of the command works in bash, PowerShell and cmd alike.
        paths = " ".join(_quoted(file) for file in backup.in_git)
        lines.append(f"- Run: git -C {_quoted(case)} restore --source {backup.commit} -- {paths}")
    if backup.created:
        lines.append(f"- Delete from the case: {', '.join(backup.created)}")
    return "".join(printable(line) + "\n" for line in lines)


def backup_as_json(backup: Backup | None) -> dict[str, object] | None:
    if backup is None:
        return None
    folder = None
    if backup.folder is not None:
        folder = shown_path(backup.folder)
    return {"folder": folder, **backup.contents()}


def _quoted(path: str) -> str:
    is_plain = all(character.isalnum() or character in "/._-" for character in path)
    if is_plain:
        return path
    return f'"{path}"'
