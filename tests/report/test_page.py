import json
import os
import re
import shutil
import subprocess
from urllib.parse import unquote

import pytest

from devtools import cases
from devtools.synthetic import synthetic
from tests.builders.edits import plant
from tests.builders.runs import invent_run
from tests.rules.breaks.common import SCORABLE
from tests.support import build, run

NAME = '</script><img src=x onerror="document.title=1"> $rows'

# Clicks through the page as a user would, and leaves what it saw in the DOM.
DRIVER = """<script>
const names = () => [...document.querySelectorAll("tbody th")].map((cell) => cell.textContent);
const seen = { first: names(), drawn: [] };
const [byName, , byId] = document.querySelectorAll("thead button");
byId.click(); seen.idsDown = [...document.querySelectorAll("tbody tr")].map((row) => +row.cells[2].textContent);
byName.click(); seen.sorted = names();
for (const row of document.querySelectorAll("tbody tr")) {
  row.querySelector("button").click();
  const count = (selector) => document.querySelectorAll(selector).length;
  const broken = /NaN|Infinity/.test(document.getElementById("plant").innerHTML);
  const counts = ["#curves .exact", "#map rect title", "#spill .exact"].map(count);
  (seen.dots ??= []).push(count("#map circle title"));
  seen.drawn.push([document.querySelector("h2").textContent, ...counts, broken]);
}
const box = document.getElementById("map").getBoundingClientRect();
seen.mapInView = box.top > 0 && box.bottom <= innerHeight && box.right <= innerWidth;
seen.found = ["DÓGW", "14", "no such", ""].map((text) => {
  const input = document.querySelector("input");
  input.value = text;
  input.dispatchEvent(new Event("input"));
  const shown = [...document.querySelectorAll("tbody tr")].filter((row) => row.offsetHeight);
  return [shown.length, document.querySelector("h2").textContent];
});
Object.assign(seen, { title: document.title, images: document.images.length });
seen.requests = performance.getEntriesByType("resource").length;
document.body.textContent = "SEEN" + encodeURIComponent(JSON.stringify(seen)) + "SEEN";
</script>"""


def page(root, *options):
    assert run("fit-fpha", root, "--report", root / "fit.html", *options).code == 0
    return (root / "fit.html").read_text("utf-8")


def drive(folder, html):
    browser = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    assert browser, "These tests need Chromium on PATH."
    (folder / "driven.html").write_text(html.replace("</body>", DRIVER + "</body>"), "utf-8")
    quiet = [
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
        "--window-size=800,800",
    ]
    as_root = ["--no-sandbox"] if os.geteuid() == 0 else []
    command = [browser, "--headless", *quiet, *as_root, f"--user-data-dir={folder / 'profile'}", "--dump-dom"]
    dom = subprocess.run(
        [*command, (folder / "driven.html").as_uri()], capture_output=True, text=True, timeout=120, check=True
    ).stdout
    return json.loads(unquote(re.search("SEEN(%7B.*)SEEN", dom)[1]))


def test_the_page_stands_alone_and_scores_stored_planes(tmp_path):
    html = page(build(tmp_path, SCORABLE + plant("2/name", NAME)))
    assert not re.search(r"https?:|<img|<link(?![^>]*data:)", html)
    (flagged,) = re.findall('<tr [^>]*class="off">.*', html)
    assert ("Elm Falls" in flagged, "precomputed" in flagged, flagged.count("<mark>")) == (True, True, 1)
    assert "where Mean % (on the grid) is above 5%" in html


def test_with_a_run_its_error_ranks_and_marks_the_rows(tmp_path):
    case = build(tmp_path / "case")
    html = page(case, "--operation", invent_run(case, tmp_path / "run", {12: 0.5, 13: -9.0}))
    rows = re.findall("<tr data-plant.*", html)
    assert [("Dogwood Run" in row, "<mark>" in row) for row in rows] == [(True, True), (False, False)]
    assert "where Gap % (the error in the run) is above 5%" in html


@pytest.mark.browser
def test_sorting_drawing_and_escaping(tmp_path):
    seen = drive(tmp_path, page(build(tmp_path / "valley", SCORABLE + plant("2/name", NAME))))
    assert seen["first"] == ["Elm Falls", NAME, "Dogwood Run"]
    assert (seen["idsDown"], seen["sorted"]) == ([14, 13, 12], [NAME, "Dogwood Run", "Elm Falls"])
    assert seen["drawn"] == [
        [f"{NAME} (id 12)", 3, 11 * 21, 2, False],
        ["Dogwood Run (id 13)", 1, 21, 2, False],
        ["Elm Falls (id 14)", 3, 11 * 21, 2, False],
    ]
    assert (seen["title"], seen["images"], seen["requests"]) == ("FPHA fit of valley", 0, 0)
    assert seen["found"][:2] == [[1, "Dogwood Run (id 13)"], [1, "Elm Falls (id 14)"]]
    assert [shown for shown, _ in seen["found"][2:]] == [0, 3]


@pytest.mark.browser
def test_a_runs_points_are_drawn(tmp_path):
    case = build(tmp_path / "case")
    seen = drive(tmp_path, page(case, "--operation", invent_run(case, tmp_path / "run", scenarios=3)))
    assert (seen["dots"], any(broken for *_, broken in seen["drawn"])) == ([3 * 8, 3 * 8], False)


@pytest.mark.browser
def test_every_plant_of_a_large_case_draws(tmp_path):
    html = page(cases.save(synthetic(155, 2, history_years=0), tmp_path / "large"), "--method", "compact")
    seen = drive(tmp_path, html)
    drawn = seen["drawn"]
    assert seen["mapInView"]
    assert (len(drawn), any(broken for *_, broken in drawn), len(html) < 1e6) == (155, False, True)
