"""Add a hint to each finding of `validate` that `migrate` would fix. A trial migration in memory shows which."""

from __future__ import annotations

from msgspec.structs import replace

from cobre_hydro_cli.case.load import load
from cobre_hydro_cli.case.reading import detect
from cobre_hydro_cli.checking import Checked
from cobre_hydro_cli.findings import Finding, Severity
from cobre_hydro_cli.migrate import origin, run

# The reference allows these and no release does. The steps in releases/reference.py and steps/preserve_values.py
# rewrite each of them, so they need no trial.
_RULES_FIXED_FROM_REFERENCE = (
    "window-in-percent",
    "penalty-directional-on-plant",
    "productivity-underivable",
    "model-entry-missing",
)


def with_hints(checked: Checked) -> Checked:
    target = checked.study.target
    if target.is_reference:
        fixed = {finding for finding in checked.findings if finding.rule in _RULES_FIXED_FROM_REFERENCE}
        release = "RELEASE"
    else:
        fixed = _errors_fixed_by_migration(checked)
        release = target.name

    findings = []
    for finding in checked.findings:
        if finding in fixed:
            finding = replace(finding, help=f"{finding.help} `cobre-hydro migrate --to {release}` mends this.")
        findings.append(finding)
    return replace(checked, findings=findings)


def _errors_fixed_by_migration(checked: Checked) -> set[Finding]:
    """Return the errors that are gone once the case is migrated to the target that it was checked against."""
    case = checked.study.case
    errors = origin.unfixable_errors(checked)
    if not errors or checked.settings.target is None or case.target.unverified:
        return set()
    detected = load(case.source).target
    if detect.oldest_of_shape(detected) >= detect.oldest_of_shape(case.target):
        return set()  # The case has the target's shape already, so its age is unlikely to be the cause.

    source = origin.check_by_content(case.root, detected, case.target)
    result = run.migrate(source, case.target).result
    remaining = source.findings  # If faults in the source stop the migration, those faults remain.
    if result is not None:
        remaining = result.findings
    remaining_errors = {(finding.rule, finding.hydro_id) for finding in remaining if finding.severity == Severity.ERROR}
    return {error for error in errors if (error.rule, error.hydro_id) not in remaining_errors}
