"""Which release a case comes from. Several share each shape, and detection alone gives the newest of them."""

from __future__ import annotations

from pathlib import Path

from msgspec.structs import replace

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.load import load
from cobre_hydro_cli.case.targets import Target
from cobre_hydro_cli.checking import Checked, check_case
from cobre_hydro_cli.config import Settings
from cobre_hydro_cli.errors import CommandError
from cobre_hydro_cli.findings import Severity
from cobre_hydro_cli.migrate.notes import Remarks, assumed
from cobre_hydro_cli.rules.registry import RULES

_SHAPES = (targets.START_DATES, targets.UNIT_GROUPS, targets.OPENINGS, targets.FIT_FLOW_LIMITS, targets.BOUNDARY_FILE)


def oldest_alike(target: Target) -> int:
    """The first release whose cases look like those of `target`."""
    return max((shape.first for shape in _SHAPES if target.has(shape)), default=targets.OLDEST)


def check_source(root: Path, overrides: Settings, to: Target) -> Checked:
    """The case, checked as of the release that it comes from."""
    checked = check_case(root, overrides)
    source, is_given = checked.study.target, checked.settings.target is not None
    if (source.minor if is_given else oldest_alike(source)) > to.minor:
        raise CommandError(
            f"the case is for {source.solver}{'' if is_given else ' by its content'}, which is later than {to.name}. "
            "`migrate` only goes forward; if the case is older than that, give its release with --target."
        )
    if is_given:
        # A case that was migrated in place may still be said to be for its old release.
        found = load(root).target
        is_refused = checked.blocking or found.has(targets.OPENINGS) != source.has(targets.OPENINGS)
        is_later = is_refused and oldest_alike(source) < oldest_alike(found) <= to.minor
        return (_newest_sound(root, overrides, found, to) if is_later else None) or checked
    return _likeliest(checked, overrides, to)


def assumptions(source: Target, to: Target, given: Target | None) -> Remarks:
    """What is to be said of a source whose release was detected."""
    first, meaning = oldest_alike(source), f"the case means what it does in {source.name}"
    is_open = first < source.minor < to.minor
    if given:
        reason = f"its files are in a later form, which begins with 0.{first}"
        advice = f"; a target from 0.{first} to {source.name} would be followed" if is_open else ""
        yield assumed(files.HYDROS, f"the given target, {given.name}, was set aside: {meaning}", reason + advice)
    elif is_open:
        reason = f"its files could be of any release from 0.{first}; if it is older, say so with --target"
        yield assumed(files.HYDROS, meaning, reason)


def by_content(root: Path, found: Target, to: Target) -> Checked:
    """As of the shape that was `found`, whatever target is configured."""
    checked = check_case(root, Settings(found))
    return _likeliest(replace(checked, settings=replace(checked.settings, target=None)), Settings(), to)


def _likeliest(checked: Checked, overrides: Settings, to: Target) -> Checked:
    source, root = checked.study.target, checked.study.case.root
    if source.is_reference:
        return _as_oldest_release(root, overrides) or checked
    if source.minor > to.minor or checked.blocking:
        return _newest_sound(root, overrides, source, to) or checked
    return checked


def _detected_as(root: Path, overrides: Settings, minor: int) -> Checked:
    checked = check_case(root, replace(overrides, target=Target(minor)))
    return replace(checked, settings=replace(checked.settings, target=None))


def _newest_sound(root: Path, overrides: Settings, found: Target, to: Target) -> Checked | None:
    minors = range(min(found.minor, to.minor), oldest_alike(found) - 1, -1)
    tried = (_detected_as(root, overrides, minor) for minor in minors if minor in targets.VERIFIED)
    return next((checked for checked in tried if not checked.blocking), None)


def _as_oldest_release(root: Path, overrides: Settings) -> Checked | None:
    """The page and release 0.9 share a shape. A case that 0.9 loads means what it meant there."""
    checked = _detected_as(root, overrides, targets.OLDEST)
    errors = {f.rule for f in checked.findings if f.severity == Severity.ERROR and not RULES[f.rule].fixable}
    return checked if files.CONFIG in checked.study.case.present and errors <= {"fpha-out-of-service"} else None
