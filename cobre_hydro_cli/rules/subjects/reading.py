"""Files that are absent, misplaced, unreadable or meant for another release.

Most of these faults are found and worded while the files are read. The rules here grade and document them, as do
those in json_content.py and table_content.py.
"""

from __future__ import annotations

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.formats import examples
from cobre_hydro_cli.findings import Fault, Place, Severity
from cobre_hydro_cli.parsers import limits
from cobre_hydro_cli.parsers.faults import Cause
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.rules.rule import (
    ERROR,
    NOTE,
    WARNING,
    Faults,
    Grade,
    Rule,
    StopsFit,
    found_elsewhere,
    graded,
    rule,
)
from cobre_hydro_cli.text import listing

# Each old file that later releases refuse, and the file that took its place.
_SUCCESSORS = {files.OLD_PARAMETERS: files.PARAMETERS, files.EXCHANGE_FACTORS: files.LINE_BOUNDS}
_MIB = 1024 * 1024  # The bytes in a mebibyte.


def found_on_reading(
    cause: Cause,
    grade: Grade,
    *,
    what: str,
    why: str,
    bad: str,
    good: str,
    stops_fit: StopsFit = StopsFit.ALWAYS,
    fixable: bool = False,
) -> Rule:
    """Return the rule that reports the reader's faults of this cause. The rule's id is the value of `cause`."""

    @rule(cause.value, grade, what=what, why=why, bad=bad, good=good, needs=(), stops_fit=stops_fit, fixable=fixable)
    def reported_by_reader(study: Study) -> Faults:
        for fault_cause, fault in study.case.faults:
            if fault_cause is cause:
                yield fault

    return reported_by_reader


@rule(
    "target-unverified",
    NOTE,
    what="The target is a release that these rules were not compared with.",
    why="It is checked as the nearest earlier release that was, so anything new in it is unknown.",
    bad="--target 0.25",
    good="--target 0.23",
    needs=(),
)
def target_unverified(study: Study) -> Faults:
    requested = study.target.unverified
    if not requested:
        return
    nearest_minor = max(minor for minor in targets.VERIFIED if minor <= study.target.minor)
    reason = "not a release that we could run"
    if nearest_minor == targets.NEWEST:
        reason = "newer than any release we know"
    message = f"target {requested} is {reason}, so it is treated as 0.{nearest_minor}"
    yield Fault(Place(files.HYDROS), None, message, "Run the solver's own validation as well.")


file_missing = found_on_reading(
    Cause.FILE_MISSING,
    ERROR,
    what="A file that every case needs is absent: plants, buses, stages, penalties or initial conditions.",
    why="The solver cannot load the case.",
    bad="a case with no penalties.json",
    good="penalties.json beside stages.json",
)
file_misnamed = found_on_reading(
    Cause.FILE_MISNAMED,
    ERROR,
    what=(
        "A hydro input is absent, but its name is there in another folder or letter case, with a codec in it, "
        "as a folder of parts, or as a CSV or spreadsheet."
    ),
    why="The solver does not look at it. If the input is optional, the study runs without that data.",
    bad="constraints/hydro_bounds.csv",
    good="constraints/hydro_bounds.parquet",
)
file_misplaced = found_on_reading(
    Cause.FILE_MISPLACED,
    WARNING,
    what="As `file-misnamed`, for one of the solver's other inputs; or a file is named almost like an absent input.",
    why="The solver does not look at it.",
    bad="system/thermal_bounds.parquet",
    good="constraints/thermal_bounds.parquet",
)
table_unchecked = found_on_reading(
    Cause.TABLE_UNCHECKED,
    NOTE,
    what="External inflows, noise openings or a non-hydro input exceed the size limits, and were not checked.",
    why="These tables can rightly be that large, and reading them could exhaust memory.",
    bad="40 million external inflows",
    good="the same, with `validate --solver`",
)
file_unreadable = found_on_reading(
    Cause.FILE_UNREADABLE,
    ERROR,
    what="An input is empty, corrupt, a Git LFS pointer, not what its name says, or it or its folder cannot be opened.",
    why="Nothing in it can be checked or used.",
    bad='df.to_csv("hydro_geometry.parquet")',
    good='df.to_parquet("hydro_geometry.parquet", compression="zstd")',
)


@rule(
    "file-other-release",
    WARNING,
    what="The case has a file that the target does not read.",
    why="Its data has no effect.",
    bad="constraints/hydro_unit_group_bounds.parquet with --target 0.12",
    good="the same limits in constraints/hydro_bounds.parquet",
    needs=(),
)
def file_other_release(study: Study) -> Faults:
    for file, read_by in targets.READ_BY.items():
        if file in _SUCCESSORS:  # The rule `file-moved` reports these.
            continue
        if file not in study.case.present or study.target.has(read_by):
            continue
        message = f"this file {targets.whereabouts(read_by, study.target)}; {study.target.solver} ignores it"
        if file == files.PARAMETERS:
            remedy = f"Move it to {files.OLD_PARAMETERS}, or choose another --target."
        else:
            remedy = "Remove it, or choose another --target."
        yield Fault(Place(file), None, message, remedy)


@rule(
    "file-moved",
    graded(Severity.ERROR, targets.REFUSES_RETIRED_FILES),
    what="The case still has a file whose content belongs in another file in this release.",
    why="The solver refuses constraints/exchange_factors.json from 0.13, and system/scalar_parameters.json from 0.14.",
    bad="system/scalar_parameters.json",
    good="constraints/generic_parameters.json",
    stops_fit=StopsFit.NEVER,
    needs=(),
)
def file_moved(study: Study) -> Faults:
    for file, successor in _SUCCESSORS.items():
        read_by = targets.READ_BY[file]
        if file not in study.case.present or study.target.has(read_by):
            continue
        message = f"{successor} replaces this file from 0.{read_by.last + 1}, and {study.target.solver} refuses it here"
        remedy = f"Move its content to {successor}, as `cobre-hydro migrate` does, and delete this file."
        yield Fault(Place(file), None, message, remedy)


@rule(
    "case-incomplete",
    graded(Severity.WARNING, targets.RELEASE, otherwise=Severity.NOTE),
    what="The case lacks config.json, system/lines.json or system/thermals.json.",
    why="Its hydro data can be checked and fitted without them, but every release needs the first, and most all three.",
    bad="a case with no system/lines.json",
    good='{"lines": []} in it',
    needs=(),
)
def case_incomplete(study: Study) -> Faults:
    case = study.case
    absent = [file for file in files.ALSO_REQUIRED if file not in case.present and case.intact(file)]
    if not absent:
        return
    contents = "; ".join(f"{file}: {examples.file(file, study.target)}" for file in absent)
    yield Fault(Place(absent[0]), None, f"the case lacks {listing(absent)}", f"To run it, add {contents}")


page_stricter = found_elsewhere(
    "page-stricter",
    graded(Severity.NOTE, targets.REFERENCE_ONLY),
    what="The target was detected as `reference`, and the case's errors are all gone under release 0.9.",
    why="A case in the oldest shape is held to the reference page, which forbids some things that the solver runs.",
    bad="a 0.9 case with no target",
    good='--target 0.9, or target = "0.9" in cobre-hydro.toml',
)
limit_exceeded = found_on_reading(
    Cause.LIMIT_EXCEEDED,
    ERROR,
    what=(
        f"The input is past a limit: {limits.JSON_BYTES // _MIB} MiB, {limits.JSON_DEPTH} levels, "
        f"{limits.JSON_VALUES:,} values, {limits.LIST_NUMBERS:,} numbers in a list or "
        f"{limits.BROKEN_ENTRIES} broken entries in a JSON file; {limits.TABLE_BYTES // _MIB} MiB, "
        f"{limits.TABLE_ROWS:,} rows, {limits.TABLE_CELLS:,} cells or {limits.TABLE_FOOTER_BYTES // _MIB} MiB of "
        f"metadata in a table; {limits.PLANT_STAGES:,} (plant, stage) pairs."
    ),
    why="Real cases are far smaller, so this is most likely the wrong file, and reading it could exhaust memory.",
    bad="a geometry table of 50 million rows",
    good="up to a few hundred rows per plant",
)
