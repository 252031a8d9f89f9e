import json
import re
import shlex

from jsonschema import Draft202012Validator

from cobre_hydro_cli.case import targets
from cobre_hydro_cli.rules.registry import RULES
from devtools.generated import generated
from tests.support import ROOT, copy_folder, run

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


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


def console_examples():
    """Yield each command in the manual's `console` blocks, with the output that is shown under it."""
    for page in PAGES:
        for block in re.findall(r"```console\n(.*?)```", page.read_text("utf-8"), re.DOTALL):
            _, *examples = re.split(r"^\$ ", block, flags=re.MULTILINE)
            for example in examples:
                command, _, output = example.partition("\n")
                yield command, output


def test_the_manuals_commands_print_what_it_shows(tmp_path):
    copy_folder(ROOT / "fixtures", tmp_path / "fixtures")
    examples = list(console_examples())
    assert len(examples) >= 4
    for command, shown in examples:
        program, *arguments = shlex.split(command)
        assert program == "cobre-hydro"
        assert run(*arguments).out == shown


def test_links_in_the_manual_lead_somewhere():
    for page in PAGES:
        for link in re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text("utf-8")):
            assert (page.parent / link).exists(), (page.name, link)


def test_explain_knows_every_rule():
    listed = run("explain").out
    assert all(f"  {rule_id} " in listed for rule_id in RULES)
    text = " ".join(run("explain", "initial-storage-outside").out.split())
    assert f"error for 0.19 to 0.{targets.NEWEST}; warning for reference and 0.9 to 0.18" in text
    assert run("explain", "cascade-cicle").code == 2
