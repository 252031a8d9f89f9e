"""The output of `diff` in each value of its `--format`."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from cobre_hydro_cli.compare.cases import Difference
from cobre_hydro_cli.report import diff_markdown, json_report
from cobre_hydro_cli.report.formats import View
from cobre_hydro_cli.text import shown_path


def as_text(differences: list[Difference], since: str | None, view: View) -> str:
    # Rich is slow to import, and the other formats do not need it.
    from cobre_hydro_cli.report import diff_terminal

    return diff_terminal.render(differences, since, view)


def as_markdown(differences: list[Difference], since: str | None, view: View) -> str:
    return diff_markdown.render(differences, since, view)


def as_json(differences: list[Difference]) -> str:
    return json_report.document([_case_entry(difference) for difference in differences])


def _case_entry(difference: Difference) -> dict[str, Any]:
    return {
        "old": _path_or_none(difference.old),
        "new": _path_or_none(difference.new),
        "changes": difference.changes,
        "effects": difference.effects,
        "findings_added": difference.findings_added,
        "findings_removed": difference.findings_removed,
        "other_files": difference.other_files,
    }


def _path_or_none(root: Path | None) -> str | None:
    if root is None:
        return None
    return shown_path(root)
