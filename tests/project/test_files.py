import json
import re
import shlex

import pytest
from jsonschema import Draft202012Validator

from cobre_hydro_cli.case import targets
from cobre_hydro_cli.rules.registry import RULES
from devtools.generated import generated
from tests.support import ROOT, copy_folder, run

PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").glob("*.md"))]


def test_generated_files_are_current():
    wanted = generated()
    assert [path.name for path, text in wanted.items() if path.read_text("utf-8") != text] == [], "run `make generate`"
    assert set((ROOT / "schemas").rglob("*.json")) <= wanted.keys()


def test_schemas_are_valid_and_describe_every_key():
    for path in (ROOT / "schemas").rglob("*.json"):
        schema = json.loads(path.read_text())
        Draft202012Validator.check_schema(schema)
        for block in (schema, *schema["$defs"].values()):
            assert all("description" in key or len(key["enum"]) == 1 for key in block["properties"].values())


def console_examples(page):
    """Yield each command in the page's `console` blocks, with the output that is shown under it."""
    for block in re.findall(r"```console\n(.*?)```", page.read_text("utf-8"), re.DOTALL):
        _, *examples = re.split(r"^\$ ", block, flags=re.MULTILINE)
        for example in examples:
            command, _, output = example.partition("\n")
            yield command, output


PAGES_WITH_EXAMPLES = [page for page in PAGES if any(console_examples(page))]


def test_the_readme_and_the_guide_have_examples():
    assert {"README.md", "guide.md"} <= {page.name for page in PAGES_WITH_EXAMPLES}


@pytest.mark.parametrize("page", PAGES_WITH_EXAMPLES, ids=lambda page: page.name)
def test_the_manuals_commands_print_what_it_shows(page, tmp_path):
    """A reader follows one page from top to bottom, so each page starts with fresh fixtures."""
    copy_folder(ROOT / "fixtures", tmp_path / "fixtures")
    for command, shown in console_examples(page):
        program, *arguments = shlex.split(command)
        if program == "cat":
            # The page shows a file that the reader is asked to write.
            (tmp_path / arguments[0]).write_text(shown, "utf-8")
            continue
        assert program == "cobre-hydro"
        done = run(*arguments)
        assert done.code in (0, 1), done.err
        assert done.out == shown


def anchors_of(page):
    """Return the anchor that GitHub gives to each heading of the page."""
    headings = re.findall(r"^#+ (.+)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_links_in_the_manual_lead_somewhere():
    anchors = {page: anchors_of(page) for page in PAGES}
    for page in PAGES:
        for link in re.findall(r"\]\((?!https?:)([^)]+)\)", page.read_text("utf-8")):
            path, _, anchor = link.partition("#")
            linked = (page.parent / (path or page.name)).resolve()
            assert linked.exists(), (page.name, link)
            if anchor:
                assert anchor in anchors[linked], (page.name, link)


def test_explain_knows_every_rule():
    listed = run("explain").out
    assert all(f"  {rule_id} " in listed for rule_id in RULES)
    text = " ".join(run("explain", "initial-storage-outside").out.split())
    assert f"error for 0.19 to 0.{targets.NEWEST}; warning for the `reference` target and 0.9 to 0.18" in text
    assert run("explain", "cascade-cicle").code == 2
