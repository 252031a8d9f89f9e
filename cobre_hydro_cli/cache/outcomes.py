"""The findings of single cases, kept so that an edit of one case does not make `validate` check the others again."""

import json
from collections.abc import Callable
from pathlib import Path

import msgspec

from cobre_hydro_cli.cache import keys, store
from cobre_hydro_cli.cache.reports import Report
from cobre_hydro_cli.cache.request import ValidateRequest
from cobre_hydro_cli.checking import Outcome
from cobre_hydro_cli.rules.subjects.settings import check_crashed
from cobre_hydro_cli.rules.subjects.solver import solver_failed


class OutcomeCache:
    """The cache as one run of `validate` uses it. Nothing is written until `save`."""

    def __init__(self, request: ValidateRequest, report_key: str) -> None:
        self.request = request
        self.report_key = report_key
        self.case_keys: dict[str, str | None] = {}
        self.new_entries: dict[str, bytes] = {}
        self.is_report_repeatable = True

    def outcomes_of(self, roots: list[Path], check_all: Callable[[list[Path]], list[Outcome]]) -> list[Outcome]:
        """Return the outcome of each case. Those that the cache lacks come from `check_all`, and are then cached."""
        for root in roots:
            self.case_keys[str(root)] = keys.case_key(root, self.request)

        outcomes: dict[Path, Outcome] = {}
        unchecked = roots
        # Of several cases with the same content, one is checked, and the others find its outcome in the next round.
        while unchecked:
            outcomes |= self._recall(unchecked)
            distinct_roots = self._one_for_each_key([root for root in unchecked if root not in outcomes])
            for root, outcome in zip(distinct_roots, check_all(distinct_roots), strict=True):
                self._keep(root, outcome)
                outcomes[root] = outcome
            unchecked = [root for root in unchecked if root not in outcomes]
        return [outcomes[root] for root in roots]

    def _recall(self, roots: list[Path]) -> dict[Path, Outcome]:
        outcomes = {}
        for root in roots:
            key = self.case_keys[str(root)]
            if key is not None:
                cached = _decode(self.new_entries.get(key) or store.get(key), root)
                if cached is not None:
                    outcomes[root] = cached
        return outcomes

    def _one_for_each_key(self, roots: list[Path]) -> list[Path]:
        first_by_key: dict[str | Path, Path] = {}
        for root in roots:
            key = self.case_keys[str(root)] or root  # A case that cannot be cached has no key, and is like no other.
            first_by_key.setdefault(key, root)
        return list(first_by_key.values())

    def _keep(self, root: Path, outcome: Outcome) -> None:
        key = self.case_keys[str(root)]
        if key is not None and self._is_repeatable(root, key, outcome):
            self.new_entries[key] = _encode(outcome)
        else:
            self.is_report_repeatable = False

    def save(self, report_text: str, exit_code: int) -> None:
        if self.is_report_repeatable:
            report = Report(self.request, self.case_keys, report_text, exit_code)
            self.new_entries[self.report_key] = report.to_bytes()
        if self.new_entries:
            store.put(self.new_entries)

    def _is_repeatable(self, root: Path, key: str, outcome: Outcome) -> bool:
        """Return whether checking the case again would give the same outcome.

        It may not after a crash, if the solver ran out of time, or if a file changed during the check.
        """
        if any(finding.rule in (check_crashed.id, solver_failed.id) for finding in outcome.findings):
            return False
        return keys.case_key(root, self.request) == key


def _encode(outcome: Outcome) -> bytes:
    # The `json` module can write a file name that is not valid UTF-8, and msgspec's own encoder cannot.
    return json.dumps(msgspec.to_builtins(outcome, enc_hook=str)).encode()


def _decode(data: bytes | None, root: Path) -> Outcome | None:
    if data is None:
        return None
    try:
        # The entry may come from a copy of the case in another folder, so its path is replaced with this one.
        return msgspec.convert(json.loads(data), Outcome, dec_hook=lambda kind, cached_path: root)
    except (ValueError, msgspec.ValidationError):
        return None
