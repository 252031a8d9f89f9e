"""Comparing with a git revision: `diff --since`, and `show --table` inside `git diff`."""

import hashlib
import json
import shlex
import shutil

from cobre_hydro_cli.case import files
from tests.builders.edits import cell, change
from tests.support import COMMAND, build, commit, git, run, snapshot

LOWER_STORAGE_LIMIT = cell(files.BOUNDS, 0, max_storage_hm3=825.0)


def cases_since_head(*paths):
    done = run("diff", "--since", "HEAD", *paths, "--format", "json")
    assert done.code == 0, done.err
    return json.loads(done.out)["cases"]


def test_since_finds_every_case_and_leaves_tree_and_index_alone(tmp_path):
    for name in ("kept", "edited", "deleted"):
        build(tmp_path / name)
    # Git stores a link as a path, so the old table has to be found by following it.
    linked_table = tmp_path / "edited" / files.BOUNDS
    linked_table.rename(tmp_path / "limits.parquet")
    linked_table.symlink_to("../../limits.parquet")
    commit()

    build(tmp_path / "edited", LOWER_STORAGE_LIMIT)
    build(tmp_path / "added")
    shutil.rmtree(tmp_path / "deleted")
    files_before = snapshot(tmp_path)

    assert [(case["old"], case["new"], len(case["changes"])) for case in cases_since_head()] == [
        (None, "added", 5),
        ("deleted", None, 5),
        ("edited", "edited", 1),
        ("kept", "kept", 0),
    ]
    assert [case["old"] for case in cases_since_head("deleted")] == ["deleted"]
    assert run("diff", "--since", "HEAD").out.splitlines()[-1] == "4 cases, 3 changed."
    assert snapshot(tmp_path) == files_before


def test_an_unknown_revision_is_named(tmp_path):
    build(tmp_path)
    commit()
    assert "git knows no revision `mian`" in run("diff", "--since", "mian").err


def test_a_table_in_git_lfs_is_read_from_the_local_store_or_asked_for(tmp_path):
    table = build(tmp_path) / files.BOUNDS
    data = table.read_bytes()
    sha256 = hashlib.sha256(data).hexdigest()
    table.write_text(f"version https://git-lfs.github.com/spec/v1\noid sha256:{sha256}\nsize 1\n")
    commit()
    build(tmp_path, LOWER_STORAGE_LIMIT)
    assert "git lfs fetch" in run("diff", "--since", "HEAD").err

    store = tmp_path / ".git/lfs/objects" / sha256[:2] / sha256[2:4]
    store.mkdir(parents=True)
    (store / sha256).write_bytes(data)
    assert len(cases_since_head()[0]["changes"]) == 1


def test_show_serves_git_as_a_textconv(tmp_path):
    build(tmp_path)
    (tmp_path / ".gitattributes").write_text("*.parquet diff=parquet\n")
    commit()
    git("config", "diff.parquet.textconv", shlex.join([*COMMAND, "show", "--table"]))

    reversed_rows = change(files.BOUNDS, lambda table: table.reverse())
    build(tmp_path, cell(files.BOUNDS, 0, max_storage_hm3=0.1 + 0.2) + reversed_rows)
    changed_lines = [line for line in git("diff").splitlines() if line.startswith(("+hydro_id", "-hydro_id"))]
    assert changed_lines == [
        "-hydro_id=10 stage_id=1 max_storage_hm3=850.0",
        "+hydro_id=10 stage_id=1 max_storage_hm3=0.30000000000000004",
    ]

    (tmp_path / files.BOUNDS).write_text("hydro_id,stage_id\n")
    assert "+# the file is not Parquet but CSV text" in git("diff")
