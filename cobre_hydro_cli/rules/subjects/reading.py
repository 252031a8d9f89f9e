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
    what="The target is a solver release that cobre-hydro has not been tested against.",
    why=(
        "The case is checked with the rules of the nearest earlier release that was tested. "
        "Anything that changed after that release is not checked."
    ),
    bad="--target 0.25",
    good="--target 0.23",
    needs=(),
)
def target_unverified(study: Study) -> Faults:
    requested = study.target.unverified
    if not requested:
        return
    nearest_minor = max(minor for minor in targets.VERIFIED if minor <= study.target.minor)
    reason = "a release that cobre-hydro has not been tested against"
    if nearest_minor == targets.NEWEST:
        reason = "newer than any release that cobre-hydro knows"
    message = f"target {requested} is {reason}, so the case is checked as for 0.{nearest_minor}"
    yield Fault(Place(files.HYDROS), None, message, "Run the solver's own validation on the case as well.")


file_missing = found_on_reading(
    Cause.FILE_MISSING,
    ERROR,
    what=(
        "A required file is missing. "
        "Every case needs files for plants, buses, stages, penalties and initial conditions."
    ),
    why="The solver cannot load the case.",
    bad="a case with no penalties.json",
    good="penalties.json beside stages.json",
)
file_misnamed = found_on_reading(
    Cause.FILE_MISNAMED,
    ERROR,
    what=(
        "A hydro input file has the wrong name or place. It is in another folder, differs in upper and lower case, "
        "has a compression name in its name, is a folder of parts, or is a CSV file or spreadsheet."
    ),
    why=(
        "The solver reads each input only under its exact name. "
        "If the input is optional, the study runs without that data."
    ),
    bad="constraints/hydro_bounds.csv",
    good="constraints/hydro_bounds.parquet",
)
file_misplaced = found_on_reading(
    Cause.FILE_MISPLACED,
    WARNING,
    what=(
        "An input file that is not about hydro plants has the wrong name or place, as in `file-misnamed`. "
        "Or the name of a file is almost that of an input which the case does not have."
    ),
    why="The solver reads each input only under its exact name, so the data in this file is not used.",
    bad="system/thermal_bounds.parquet",
    good="constraints/thermal_bounds.parquet",
)
table_unchecked = found_on_reading(
    Cause.TABLE_UNCHECKED,
    NOTE,
    what="A file of external inflows, noise openings or non-hydro data is above the size limits, and was not checked.",
    why="A valid case can have such a large file, but reading the file could use up all the memory.",
    bad="40 million external inflows",
    good="the same table, checked with `validate --solver`",
)
file_unreadable = found_on_reading(
    Cause.FILE_UNREADABLE,
    ERROR,
    what=(
        "An input file is empty, is corrupt, is a Git LFS pointer, or is not in the format that its name says. "
        "Or the file or its folder cannot be opened."
    ),
    why="Neither cobre-hydro nor the solver can use any of the data in the file.",
    bad='df.to_csv("hydro_geometry.parquet")',
    good='df.to_parquet("hydro_geometry.parquet", compression="zstd")',
)


@rule(
    "file-other-release",
    WARNING,
    what="The case has a file that the target does not read.",
    why="The solver ignores the file, so its data has no effect on the study.",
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
        message = f"this file {targets.whereabouts(read_by, study.target)}, so {study.target.solver} ignores the file"
        if file == files.PARAMETERS:
            remedy = f"Move the file to {files.OLD_PARAMETERS}, or choose another --target."
        else:
            remedy = "Remove the file from the case, or choose a --target that reads it."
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
        message = (
            f"{successor} replaced this file in release 0.{read_by.last + 1}, "
            f"and {study.target.solver} refuses a case that still has the old file"
        )
        remedy = f"Move the content of this file to {successor}, and delete this file. `cobre-hydro migrate` does both."
        yield Fault(Place(file), None, message, remedy)


@rule(
    "case-incomplete",
    graded(Severity.WARNING, targets.RELEASE, otherwise=Severity.NOTE),
    what="The case lacks config.json, system/lines.json or system/thermals.json.",
    why=(
        "The hydro data can be checked and fitted without these files. "
        "But every release of the solver needs config.json, and most releases need all three files."
    ),
    bad="a case with no system/lines.json",
    good='system/lines.json with the content {"lines": []}',
    needs=(),
)
def case_incomplete(study: Study) -> Faults:
    case = study.case
    absent = [file for file in files.ALSO_REQUIRED if file not in case.present and case.intact(file)]
    if not absent:
        return
    contents = ", and ".join(f"{file} with {examples.file(file, study.target)}" for file in absent)
    remedy = f"Before you run the solver, add {contents}"
    yield Fault(Place(absent[0]), None, f"the case lacks {listing(absent)}", remedy)


page_stricter = found_elsewhere(
    "page-stricter",
    graded(Severity.NOTE, targets.REFERENCE_ONLY),
    what="The target was detected as `reference`, and the case has errors that it would not have with target 0.9.",
    why=(
        "A case in the oldest file format is checked against Cobre's Hydro Plants reference, "
        "which forbids some things that the solver accepts."
    ),
    bad="a 0.9 case with no target",
    good='--target 0.9, or target = "0.9" in cobre-hydro.toml',
)
limit_exceeded = found_on_reading(
    Cause.LIMIT_EXCEEDED,
    ERROR,
    what="An input file, or the study as a whole, is larger than cobre-hydro can read.",
    why=(
        "Real cases are far smaller, so this is most likely the wrong file, "
        "and reading it could use up all the memory. "
        f"A JSON file may have {limits.JSON_BYTES // _MIB} MiB, {limits.JSON_DEPTH} levels of nesting, "
        f"{limits.JSON_VALUES:,} values, {limits.LIST_NUMBERS:,} numbers in one list and "
        f"{limits.BROKEN_ENTRIES} invalid entries. A table may have {limits.TABLE_BYTES // _MIB} MiB, "
        f"{limits.TABLE_ROWS:,} rows, {limits.TABLE_CELLS:,} cells and {limits.TABLE_FOOTER_BYTES // _MIB} MiB of "
        f"metadata. The number of plants times the number of stages may be {limits.PLANT_STAGES:,}."
    ),
    bad="a geometry table of 50 million rows",
    good="up to a few hundred rows per plant",
)
