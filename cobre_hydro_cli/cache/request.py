"""What a `validate` command asks for."""

from pathlib import Path
from typing import NamedTuple

from cobre_hydro_cli.case import discover
from cobre_hydro_cli.changed_cases import changed_cases


class ValidateRequest(NamedTuple):
    """The options as they were typed. Parsing them would load every rule, which is too slow for a cache hit."""

    paths: list[str]
    changed: bool
    tracked: bool
    output_format: str
    target: str | None
    strict: bool | None
    select: list[str] | None
    ignore: list[str] | None
    solver: bool | None

    def find_cases(self) -> list[Path]:
        """Return the cases to check. Every run calls this, also one that the cache answers."""
        roots = self._roots()
        for root in roots:
            discover.refuse_mixed_case(root)
        return roots

    def _roots(self) -> list[Path]:
        paths = [Path(path) for path in self.paths]
        if self.changed:
            return discover.not_ignored(changed_cases(paths), Path())
        if not self.tracked:
            return discover.find_cases(paths or [Path()])
        roots = []
        for path in paths or [Path()]:
            roots += discover.not_ignored(discover.find_cases([path], or_none=True), path)
        return discover.distinct(roots)
