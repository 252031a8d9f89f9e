"""Committed files that come from the code. `make generate` writes them, and a test keeps them current."""

import json
from pathlib import Path

from cobre_hydro_cli.case import targets
from cobre_hydro_cli.case.formats import schema
from cobre_hydro_cli.report import explain

ROOT = Path(__file__).resolve().parent.parent


def generated() -> dict[Path, str]:
    """Return the text that each generated file should have."""
    texts = {ROOT / "docs/rules.md": explain.as_page()}
    releases = [targets.Target(release.minor) for release in targets.RELEASES if release.compared_in_ci]
    for target in (targets.REFERENCE, *releases):
        for name, content in schema.schemas_for(target).items():
            texts[ROOT / "schemas" / target.name / name] = json.dumps(content, indent=2) + "\n"
    return texts


if __name__ == "__main__":
    for path, text in generated().items():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, "utf-8")
