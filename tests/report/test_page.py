"""The HTML report of `fit-fpha --report`."""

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
from tests.rules.breaks.common import WITH_EXACT_SURFACE
from tests.support import build, run

# This plant name would break the report if it were not escaped for HTML, for the script and for the template.
AWKWARD_NAME = '</script><img src=x onerror="document.title=1"> $rows'

# This script clicks through the report as a user would, and then replaces the body by what it saw.
DRIVER = """<script>
const all = (selector) => [...document.querySelectorAll(selector)];
const plantNames = () => all("tbody th").map((cell) => cell.textContent);
const plotTitle = () => document.querySelector("h2").textContent;
const seen = { namesAtFirst: plantNames(), plots: [], searches: [] };

const [nameHeading, , idHeading] = all("thead button");
idHeading.click();
seen.idsAfterSortingById = all("tbody tr").map((row) => Number(row.cells[2].textContent));
nameHeading.click();
seen.namesAfterSortingByName = plantNames();

for (const row of all("tbody tr")) {
  row.querySelector("button").click();
  seen.plots.push({
    title: plotTitle(),
    flowCurves: all("#curves .exact").length,
    mapCells: all("#map rect title").length,
    spillageCurves: all("#spill .exact").length,
    dots: all("#map circle title").length,
    isBroken: /NaN|Infinity/.test(document.getElementById("plant").innerHTML),
  });
}
const map = document.getElementById("map").getBoundingClientRect();
seen.mapIsInView = map.top > 0 && map.bottom <= innerHeight && map.right <= innerWidth;

for (const text of ["DÓGW", "14", "no such", ""]) {
  const searchBox = document.querySelector("input");
  searchBox.value = text;
  searchBox.dispatchEvent(new Event("input"));
  const visibleRows = all("tbody tr").filter((row) => row.offsetHeight);
  seen.searches.push({ rows: visibleRows.length, title: plotTitle() });
}

seen.title = document.title;
seen.images = document.images.length;
seen.requests = performance.getEntriesByType("resource").length;
document.body.textContent = "SEEN" + encodeURIComponent(JSON.stringify(seen)) + "SEEN";
</script>"""

BROWSER_OPTIONS = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--window-size=800,800",
]


def report_html(case, *options):
    assert run("fit-fpha", case, "--report", case / "fit.html", *options).code == 0
    return (case / "fit.html").read_text("utf-8")


def find_browser():
    for name in ("chromium", "chromium-browser", "google-chrome"):
        path = shutil.which(name)
        if path is not None:
            return path
    pytest.fail("These tests need Chromium on PATH.")


def seen_in_browser(folder, html):
    """Open the report with `DRIVER` added to it, and return what that script saw."""
    file = folder / "driven.html"
    file.write_text(html.replace("</body>", DRIVER + "</body>"), "utf-8")
    command = [find_browser(), *BROWSER_OPTIONS, f"--user-data-dir={folder / 'profile'}"]
    if os.geteuid() == 0:
        command.append("--no-sandbox")  # Chromium does not start as root otherwise.
    command += ["--dump-dom", file.as_uri()]
    dom = subprocess.run(command, capture_output=True, text=True, timeout=120, check=True).stdout
    return json.loads(unquote(re.search("SEEN(%7B.*)SEEN", dom)[1]))


def of_each_plot(seen, key):
    return [plot[key] for plot in seen["plots"]]


def test_the_report_needs_no_network_and_marks_poor_precomputed_planes(tmp_path):
    html = report_html(build(tmp_path, WITH_EXACT_SURFACE + plant("2/name", AWKWARD_NAME)))
    assert not re.search(r"https?:|<img|<link(?![^>]*data:)", html)

    (marked_row,) = re.findall('<tr [^>]*class="off">.*', html)
    assert "Elm Falls" in marked_row
    assert "precomputed" in marked_row
    assert marked_row.count("<mark>") == 1
    assert "where Mean % (on the grid) is above 5%" in html


def test_the_error_in_a_run_ranks_and_marks_the_rows(tmp_path):
    case = build(tmp_path / "case")
    html = report_html(case, "--operation", invent_run(case, tmp_path / "run", off_mw={12: 0.5, 13: -9.0}))

    first_row, second_row = re.findall("<tr data-plant.*", html)
    assert "Dogwood Run" in first_row
    assert "<mark>" in first_row
    assert "Cedar Gorge" in second_row
    assert "<mark>" not in second_row
    assert "where Gap % (the error in the run) is above 5%" in html


@pytest.mark.browser
def test_sorting_drawing_searching_and_escaping(tmp_path):
    case = build(tmp_path / "valley", WITH_EXACT_SURFACE + plant("2/name", AWKWARD_NAME))
    seen = seen_in_browser(tmp_path, report_html(case))

    assert seen["namesAtFirst"] == ["Elm Falls", AWKWARD_NAME, "Dogwood Run"]
    assert seen["idsAfterSortingById"] == [14, 13, 12]
    assert seen["namesAfterSortingByName"] == [AWKWARD_NAME, "Dogwood Run", "Elm Falls"]

    # Dogwood Run has a single volume, and so one curve and one row of the map.
    assert of_each_plot(seen, "title") == [f"{AWKWARD_NAME} (id 12)", "Dogwood Run (id 13)", "Elm Falls (id 14)"]
    assert of_each_plot(seen, "flowCurves") == [3, 1, 3]
    assert of_each_plot(seen, "mapCells") == [11 * 21, 21, 11 * 21]
    assert of_each_plot(seen, "spillageCurves") == [2, 2, 2]
    assert not any(of_each_plot(seen, "isBroken"))

    by_name, by_id, no_match, cleared = seen["searches"]
    assert by_name == {"rows": 1, "title": "Dogwood Run (id 13)"}
    assert by_id == {"rows": 1, "title": "Elm Falls (id 14)"}
    assert no_match["rows"] == 0
    assert cleared["rows"] == 3

    assert seen["title"] == "FPHA fit of valley"
    assert seen["images"] == 0
    assert seen["requests"] == 0


@pytest.mark.browser
def test_the_points_of_a_run_are_drawn(tmp_path):
    case = build(tmp_path / "case")
    html = report_html(case, "--operation", invent_run(case, tmp_path / "run", scenarios=3))
    seen = seen_in_browser(tmp_path, html)

    block_count = 8
    assert of_each_plot(seen, "dots") == [3 * block_count, 3 * block_count]
    assert not any(of_each_plot(seen, "isBroken"))


@pytest.mark.browser
def test_every_plant_of_a_large_case_is_drawn(tmp_path):
    case = cases.save(synthetic(155, 2, history_years=0), tmp_path / "large")
    html = report_html(case, "--method", "compact")
    seen = seen_in_browser(tmp_path, html)

    assert len(html) < 1e6
    assert len(seen["plots"]) == 155
    assert not any(of_each_plot(seen, "isBroken"))
    assert seen["mapIsInView"]
