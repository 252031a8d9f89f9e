"""Committed files that come from the code. `make generate` writes them, and a test keeps them current."""

import json
from pathlib import Path

from cobre_hydro_cli.case import targets
from cobre_hydro_cli.case.formats import schema
from cobre_hydro_cli.report import explain
from devtools.solvers import RELEASES

ROOT = Path(__file__).resolve().parent.parent


def generated() -> dict[Path, str]:
    found = {ROOT / "docs/rules.md": explain.as_page()}
    for target in ("reference", *RELEASES):
        for name, content in schema.schemas_for(targets.parse(target)).items():
            found[ROOT / "schemas" / target / name] = json.dumps(content, indent=2) + "\n"
    return found


if __name__ == "__main__":
    for path, text in generated().items():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, "utf-8")
