"""Decide which release a case comes from.

Releases have the same shape if their input files look alike. Detection can only tell shapes apart, and it gives
the newest release of the shape that it finds.
"""

from __future__ import annotations

from pathlib import Path

from msgspec.structs import replace

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.load import load
from cobre_hydro_cli.case.reading.detect import oldest_of_shape
from cobre_hydro_cli.case.targets import Target
from cobre_hydro_cli.checking import Checked, check_case
from cobre_hydro_cli.config import Settings
from cobre_hydro_cli.errors import CommandError
from cobre_hydro_cli.findings import Finding, Severity
from cobre_hydro_cli.migrate.notes import Remarks, assumed
from cobre_hydro_cli.rules.registry import RULES


def check_source(root: Path, overrides: Settings, to: Target) -> Checked:
    """Return the case, checked against the release that it comes from."""
    checked = check_case(root, overrides)
    source = checked.study.target
    if checked.settings.target is None:
        if oldest_of_shape(source) > to.minor:
            raise _backward_error(f"{source.solver}, judging by its files", to)
        return _likeliest_release(checked, overrides, to)

    if source.minor > to.minor:
        raise _backward_error(source.solver, to)
    # After a migration in place, the given target may still be the old release, which cannot read the new files.
    detected = load(root).target
    has_later_shape = oldest_of_shape(source) < oldest_of_shape(detected) <= to.minor
    disagree_on_openings = detected.has(targets.OPENINGS) != source.has(targets.OPENINGS)
    if has_later_shape and (checked.blocking or disagree_on_openings):
        return _newest_release_without_errors(root, overrides, detected, to) or checked
    return checked


def check_by_content(root: Path, detected: Target, to: Target) -> Checked:
    """Return the case, checked against a release of the detected shape, whatever target is configured."""
    return _likeliest_release(_check_as_detected(root, Settings(), detected), Settings(), to)


def assumptions(source: Target, to: Target, given: Target | None) -> Remarks:
    """Yield what was assumed in detecting the release `source`. `given` is the target that the user gave, if any."""
    oldest = f"0.{oldest_of_shape(source)}"
    choice = f"the case is read as {source.solver} reads it"
    could_be_older = oldest_of_shape(source) < source.minor < to.minor
    if given is not None:
        reason = f"its files have the format that was introduced in {oldest}"
        if could_be_older:
            reason += f". To choose the release, give a --target from {oldest} to {source.name}"
        yield assumed(files.HYDROS, f"the given target, {given.name}, was not used, and {choice}", reason)
    elif could_be_older:
        reason = (
            f"its files fit every release from {oldest} to {source.name}. "
            f"If the case is older than {source.name}, give its release with --target"
        )
        yield assumed(files.HYDROS, choice, reason)


def unfixable_errors(checked: Checked) -> list[Finding]:
    """Return the errors that `validate --fix` cannot fix."""
    errors = [finding for finding in checked.findings if finding.severity == Severity.ERROR]
    return [error for error in errors if not RULES[error.rule].fixable]


def _backward_error(source: str, to: Target) -> CommandError:
    return CommandError(
        f"the case is for {source}, which is later than {to.name}. "
        "`migrate` only goes forward. If the case is really older, give its release with --target."
    )


def _likeliest_release(checked: Checked, overrides: Settings, to: Target) -> Checked:
    """Return the case checked against another release of its shape, if one suits it better than the detected one."""
    detected = checked.study.target
    root = checked.study.case.root
    if detected.is_reference:
        return _oldest_release_if_it_loads(root, overrides) or checked
    if detected.minor > to.minor or checked.blocking:
        return _newest_release_without_errors(root, overrides, detected, to) or checked
    return checked


def _newest_release_without_errors(root: Path, overrides: Settings, detected: Target, to: Target) -> Checked | None:
    """Try the releases of the detected shape that are not after `to`, from the newest to the oldest."""
    newest_minor = min(detected.minor, to.minor)
    for minor in reversed(targets.VERIFIED):
        if oldest_of_shape(detected) <= minor <= newest_minor:
            checked = _check_as_detected(root, overrides, Target(minor))
            if not checked.blocking:
                return checked
    return None


def _oldest_release_if_it_loads(root: Path, overrides: Settings) -> Checked | None:
    """Return the case checked against release 0.9, or None if that release would not load it.

    The reference and release 0.9 have the same shape. A case that 0.9 loads is assumed to be written for 0.9.
    """
    checked = _check_as_detected(root, overrides, Target(targets.OLDEST))
    if files.CONFIG not in checked.study.case.present:
        return None
    # The release does load a case with an FPHA plant out of service, and only crashes on it later.
    if any(error.rule != "fpha-out-of-service" for error in unfixable_errors(checked)):
        return None
    return checked


def _check_as_detected(root: Path, overrides: Settings, target: Target) -> Checked:
    """Return the case checked against `target`, but with no target in its settings, as if it were detected."""
    checked = check_case(root, replace(overrides, target=target))
    return replace(checked, settings=replace(checked.settings, target=None))
