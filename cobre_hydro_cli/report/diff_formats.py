"""The output of `diff` in each value of its `--format`."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from cobre_hydro_cli.compare.cases import Difference
from cobre_hydro_cli.compare.horizon import Alignment, Matching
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
        "horizon": _horizon_entry(difference.alignment),
        "unusual_in_added_periods": difference.unusual_in_added_periods,
        "energy_totals": difference.energy_totals,
        "incomplete": difference.incomplete,
    }


def _horizon_entry(alignment: Alignment) -> dict[str, Any] | None:
    if not alignment.has_stages:
        return None
    if alignment.matching is Matching.DATES and not alignment.stages_differ:
        return None
    return {
        "matched_by": alignment.matching,
        "old": alignment.old.horizon,
        "new": alignment.new.horizon,
        "periods": alignment.periods,
        "old_only": alignment.old_only,
        "new_only": alignment.new_only,
    }


def _path_or_none(root: Path | None) -> str | None:
    if root is None:
        return None
    return shown_path(root)
