"""Tell a finding that was fixed from one that only applied at stages that the new case does not have."""

from __future__ import annotations

import re

from cobre_hydro_cli.case import files
from cobre_hydro_cli.compare.change import Change
from cobre_hydro_cli.compare.pair import Pair
from cobre_hydro_cli.findings import Finding

# Messages name their stages as `text.stages` writes them, such as "stage 2" or "stages 0-3, 7".
_STAGE_CITATION = re.compile(r"\b[Ss]tages? (\d+(?:-\d+)?(?:, \d+(?:-\d+)?)*)")


def has_expired(finding: Finding, pair: Pair, changes: list[Change]) -> bool:
    """Return whether a finding that only the old case has went away with the dropped stages, and not by an edit."""
    stage_ids = _cited_stages(finding, pair.alignment.old.stage_ids) | _stages_of_row(finding, pair)
    if not stage_ids or not stage_ids.issubset(pair.alignment.old_only):
        return False
    # A finding may name only the first of its stages, so an edit at the shared stages may still have fixed it.
    return not any(_may_fix(change, finding, pair) for change in changes)


def _cited_stages(finding: Finding, stage_ids: list[int]) -> set[int]:
    cited: set[int] = set()
    for citation in _STAGE_CITATION.findall(finding.message):
        for run in citation.split(", "):
            ends = [int(end) for end in run.split("-")]
            cited.update(stage_id for stage_id in stage_ids if ends[0] <= stage_id <= ends[-1])
    return cited


def _stages_of_row(finding: Finding, pair: Pair) -> set[int]:
    table = pair.old.case.tables.get(finding.file)
    if table is None or finding.row is None or "stage_id" not in table:
        return set()
    return set(table.filter(row=finding.row)["stage_id"])


def _may_fix(change: Change, finding: Finding, pair: Pair) -> bool:
    if finding.hydro_id is not None and change.hydro_id != pair.new_ids.get(finding.hydro_id):
        return False
    if change.name == "id":
        return False
    is_edit_of_its_plant = finding.hydro_id is not None and change.file == files.HYDROS
    return is_edit_of_its_plant or f"`{change.name}`" in finding.message
