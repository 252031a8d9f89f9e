"""The whole output of an earlier `validate` with the same command line.

It is looked up before Typer is imported, because that import alone takes longer than printing a cached report.
"""

import json
from typing import NamedTuple

from cobre_hydro_cli.cache import keys, store
from cobre_hydro_cli.cache.request import ValidateRequest


class Report(NamedTuple):
    request: ValidateRequest
    case_keys: dict[str, str | None]  # By the path of each case, in the order in which they were checked.
    text: str
    exit_code: int

    def to_bytes(self) -> bytes:
        return json.dumps(self).encode()


def recall(report_key: str) -> Report | None:
    """Return the cached report, unless a case has since been added, removed or changed."""
    data = store.get(report_key)
    if data is None:
        return None
    options, case_keys, text, exit_code = json.loads(data)
    request = ValidateRequest(*options)

    roots = request.find_cases()
    if [str(root) for root in roots] != list(case_keys):
        return None
    for root in roots:
        if keys.case_key(root, request) != case_keys[str(root)]:
            return None
    return Report(request, case_keys, text, exit_code)
