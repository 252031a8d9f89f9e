"""Which findings a migration would cure. It is tried in memory, to see what is left."""

from __future__ import annotations

from msgspec.structs import replace

from cobre_hydro_cli.case.load import load
from cobre_hydro_cli.checking import Checked
from cobre_hydro_cli.findings import Finding, Severity
from cobre_hydro_cli.migrate import origin, run
from cobre_hydro_cli.rules.registry import RULES

# What the page allows and no release does. `releases/page.py` and `keep.py` rewrite each.
_CURED_FOR_PAGE = (
    "window-in-percent",
    "penalty-directional-on-plant",
    "productivity-underivable",
    "model-entry-missing",
)


def with_hints(checked: Checked) -> Checked:
    target = checked.study.target
    if target.is_reference:
        cured, how = [f for f in checked.findings if f.rule in _CURED_FOR_PAGE], "--to RELEASE"
    else:
        cured, how = _cured(checked), f"--to {target.name}"
    hint, keys = f"`cobre-hydro migrate {how}` mends this.", set(cured)
    return replace(
        checked, findings=[replace(f, help=f"{f.help} {hint}") if f in keys else f for f in checked.findings]
    )


def _cured(checked: Checked) -> list[Finding]:
    case = checked.study.case
    errors = [f for f in checked.findings if f.severity == Severity.ERROR and not RULES[f.rule].fixable]
    if not errors or checked.settings.target is None or case.target.unverified:
        return []
    found = load(case.source).target
    if origin.oldest_alike(found) >= origin.oldest_alike(case.target):
        return []  # it has the target's shape already, so its errors are more likely its own
    source = origin.by_content(case.root, found, case.target)
    result = run.migrate(source, case.target).result or source  # stopped by faults of its own, which stay
    left = {(finding.rule, finding.hydro_id) for finding in result.findings if finding.severity == Severity.ERROR}
    return [finding for finding in errors if (finding.rule, finding.hydro_id) not in left]
