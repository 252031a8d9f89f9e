"""The run of `validate`: each case from the cache or afresh, then the report, which is kept as well."""

from __future__ import annotations

import json
from contextlib import suppress
from pathlib import Path

import msgspec

from cobre_hydro_cli.cache import store
from cobre_hydro_cli.checking import Checked, Outcome, validate_case
from cobre_hydro_cli.cli import options
from cobre_hydro_cli.cli.progress import progress_bar
from cobre_hydro_cli.cli.replay import Asked, record
from cobre_hydro_cli.cli.streams import emit, tell
from cobre_hydro_cli.config import Settings
from cobre_hydro_cli.findings import Severity
from cobre_hydro_cli.report import formats
from cobre_hydro_cli.text import printable


def run(asked: Asked, view: formats.View, mending: str, report_key: str | None) -> int:
    """`mending` is "fix", "diff" or empty. With no `report_key` the cache is left alone."""
    overrides = options.settings(asked.target, asked.strict, asked.select, asked.ignore, asked.solver)
    roots, outcomes, said, fresh = asked.roots(), [], list[str](), dict[str, bytes]()
    keys = [asked.key(root) if report_key else None for root in roots]
    try:
        with progress_bar(view, wanted=len(roots) > 3) as progress:
            for index, (root, key) in enumerate(zip(roots, keys, strict=True)):
                progress("Checking", index, len(roots))
                if not (key and (outcome := _recalled(root, fresh.get(key) or store.get(key)))):
                    outcome = _checked(root, overrides, mending, said, view).outcome()
                    # A file may have changed meanwhile, and a solver that ran out of time may not again.
                    if key and key == asked.key(root) and all(f.rule != "solver-failed" for f in outcome.findings):
                        fresh[key] = _remembered(outcome)
                    else:
                        report_key = None
                outcomes.append(outcome)
    finally:  # a later case that fails must not hide that files were changed
        for line in said:
            emit(printable(line) + "\n") if asked.output_format == "rich" else tell(line)
    text, code = formats.render(asked.output_format, outcomes, view), int(any(one.failed for one in outcomes))
    emit(text)
    if report_key:
        fresh[report_key] = record(asked, roots, keys, text, code)
    if fresh:
        store.put(fresh)
    return code


def _remembered(outcome: Outcome) -> bytes:
    return json.dumps(msgspec.to_builtins(outcome, enc_hook=str)).encode()  # a file's name need not be UTF-8


def _recalled(root: Path, data: bytes | None) -> Outcome | None:
    with suppress(ValueError, msgspec.ValidationError):
        return msgspec.convert(json.loads(data or b""), Outcome, dec_hook=lambda *_: root)
    return None


def _checked(root: Path, overrides: Settings, mending: str, said: list[str], view: formats.View) -> Checked:
    """What mending did, or would do, is added to `said`."""
    checked = validate_case(root, overrides)
    if mending:
        from cobre_hydro_cli.write import fixes

        found = fixes.fixes_for(checked.study.case, checked.outcome().findings)
        if mending == "diff":
            said += [line for fix in found for line in (*fix.diff(view.path(root / fix.file)), "")]
        elif found:
            fixes.apply(checked.study.case, found)
            said += [f"Fixed {view.path(root / fix.file)}" for fix in found]
            checked = validate_case(root, overrides)
    if checked.study.target.is_reference or any(finding.severity == Severity.ERROR for finding in checked.findings):
        from cobre_hydro_cli.migrate.hints import with_hints

        return with_hints(checked)
    return checked
