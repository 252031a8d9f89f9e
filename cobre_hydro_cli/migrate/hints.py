"""Add a hint to each finding of `validate` that `migrate` would fix. A trial migration in memory shows which."""

from __future__ import annotations

from msgspec.structs import replace

from cobre_hydro_cli.case.load import load
from cobre_hydro_cli.case.reading import detect
from cobre_hydro_cli.checking import Checked
from cobre_hydro_cli.findings import Finding, Severity
from cobre_hydro_cli.migrate import origin, run

# These rules report what the reference allows and every release refuses. The steps in releases/reference.py and
# steps/preserve_values.py fix each of them, so they need no trial migration.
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
        release = "RELEASE"  # The hint shows this placeholder, since the user has yet to choose a release.
    else:
        fixed = _errors_fixed_by_migration(checked)
        release = target.name

    findings = []
    for finding in checked.findings:
        if finding in fixed:
            finding = replace(finding, help=f"{finding.help} `cobre-hydro migrate --to {release}` fixes this.")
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
        return set()  # The case is not in an older format than the target's, so a migration is unlikely to help.

    source = origin.check_by_content(case.root, detected, case.target)
    result = run.migrate(source, case.target).result
    remaining = source.findings  # If faults in the source stop the migration, those faults remain.
    if result is not None:
        remaining = result.findings
    remaining_errors = {(finding.rule, finding.hydro_id) for finding in remaining if finding.severity == Severity.ERROR}
    return {error for error in errors if (error.rule, error.hydro_id) not in remaining_errors}
