"""Faults that are found while the files are read. The reader words them; here they are graded and documented."""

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
    REFUSED,
    WARNING,
    Faults,
    Grade,
    Rule,
    StopsFit,
    found_elsewhere,
    graded,
    refused,
    rule,
)
from cobre_hydro_cli.text import listing

# Each retired file that the solver refuses, and the file that took its place.
_SUCCESSORS = {files.OLD_PARAMETERS: files.PARAMETERS, files.EXCHANGE_FACTORS: files.LINE_BOUNDS}


def _found_on_reading(
    cause: Cause,
    grade: Grade,
    *,
    stops_fit: StopsFit = StopsFit.ALWAYS,
    what: str,
    why: str,
    bad: str,
    good: str,
    fix: bool = False,
) -> Rule:
    def check(study: Study) -> Faults:
        return (fault for broken, fault in study.case.faults if broken is cause)

    return rule(cause.value, grade, what=what, why=why, bad=bad, good=good, stops_fit=stops_fit, needs=(), fixable=fix)(
        check
    )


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
    if asked := study.target.unverified:
        known = max(minor for minor in targets.VERIFIED if minor <= study.target.minor)
        relation = "newer than any release we know" if known == targets.NEWEST else "not a release that we could run"
        message = f"target {asked} is {relation}, so it is treated as 0.{known}"
        yield Fault(Place(files.HYDROS), None, message, "Run the solver's own validation as well.")


file_missing = _found_on_reading(
    Cause.FILE_MISSING,
    ERROR,
    what="A file that every case needs is absent: plants, buses, stages, penalties or initial conditions.",
    why="The solver cannot load the case.",
    bad="a case with no penalties.json",
    good="penalties.json beside stages.json",
)
file_misnamed = _found_on_reading(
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
file_misplaced = _found_on_reading(
    Cause.FILE_MISPLACED,
    WARNING,
    what="As `file-misnamed`, for one of the solver's other inputs; or a file is named almost like an absent input.",
    why="The solver does not look at it.",
    bad="system/thermal_bounds.parquet",
    good="constraints/thermal_bounds.parquet",
)
table_unchecked = _found_on_reading(
    Cause.TABLE_UNCHECKED,
    NOTE,
    what="External inflows, noise openings or a non-hydro input exceed the size limits, and were not checked.",
    why="These tables can rightly be that large, and reading them could exhaust memory.",
    bad="40 million external inflows",
    good="the same, with `validate --solver`",
)
file_unreadable = _found_on_reading(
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
    for file, behaviour in targets.READ_BY.items():
        if file in study.case.present and file not in _SUCCESSORS and not study.target.has(behaviour):
            message = f"this file {targets.whereabouts(behaviour, study.target)}; {study.target.solver} ignores it"
            remedy = f"Move it to {files.OLD_PARAMETERS}" if file == files.PARAMETERS else "Remove it"
            yield Fault(Place(file), None, message, f"{remedy}, or choose another --target.")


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
        if file in study.case.present and not study.target.has(read_by):
            message = (
                f"{successor} replaces this file from 0.{read_by.last + 1}, and {study.target.solver} refuses it here"
            )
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
    if lacking := [file for file in files.ALSO_REQUIRED if file not in study.case.present and study.case.intact(file)]:
        forms = "; ".join(f"{file}: {examples.file(file, study.target)}" for file in lacking)
        yield Fault(Place(lacking[0]), None, f"the case lacks {listing(lacking)}", f"To run it, add {forms}")


page_stricter = found_elsewhere(
    "page-stricter",
    graded(Severity.NOTE, targets.REFERENCE_ONLY),
    what="The target was detected as `reference`, and the case's errors are all gone under release 0.9.",
    why="A case in the oldest shape is held to the reference page, which forbids some things that the solver runs.",
    bad="a 0.9 case with no target",
    good='--target 0.9, or target = "0.9" in cobre-hydro.toml',
)
limit_exceeded = _found_on_reading(
    Cause.LIMIT_EXCEEDED,
    ERROR,
    what=(
        f"The input is past a limit: {limits.JSON_BYTES >> 20} MiB, {limits.JSON_DEPTH} levels, "
        f"{limits.JSON_VALUES:,} values, {limits.LIST_NUMBERS:,} numbers in a list or "
        f"{limits.BROKEN_ENTRIES} broken entries in a JSON file; {limits.TABLE_BYTES >> 20} MiB, "
        f"{limits.TABLE_ROWS:,} rows, {limits.TABLE_CELLS:,} cells or {limits.TABLE_FOOTER_BYTES >> 20} MiB of "
        f"metadata in a table; {limits.PLANT_STAGES:,} (plant, stage) pairs."
    ),
    why="Real cases are far smaller, so this is most likely the wrong file, and reading it could exhaust memory.",
    bad="a geometry table of 50 million rows",
    good="up to a few hundred rows per plant",
)
text_encoding = _found_on_reading(
    Cause.TEXT_ENCODING,
    REFUSED,
    stops_fit=StopsFit.NEVER,
    what="A JSON file has a byte-order mark, or is in UTF-16, UTF-32 or Windows-1252.",
    why='The solver reads plain UTF-8 only, and may report anything else as "file not found".',
    bad='saved as "ANSI" or "UTF-8 with BOM"',
    good='saved as "UTF-8"',
    fix=True,
)
json_syntax = _found_on_reading(
    Cause.JSON_SYNTAX,
    ERROR,
    what="The text is not JSON: a comment, trailing comma, decimal comma, NaN or merge conflict, for instance.",
    why="The solver refuses it, and what was meant would be a guess.",
    bad='{"value": 0,93}',
    good='{"value": 0.93}',
)
json_duplicate_key = _found_on_reading(
    Cause.JSON_DUPLICATE_KEY,
    ERROR,
    what="An object has the same key twice.",
    why="The solver refuses it, and either value might be the intended one.",
    bad='{"value": 0.93, "value": 0.91}',
    good='{"value": 0.91}',
)
decimal_comma = _found_on_reading(
    Cause.DECIMAL_COMMA,
    WARNING,
    what="A list of numbers is valid JSON, but its spacing suggests decimal commas.",
    why="Each such comma splits one number into two, which changes a polynomial without any error.",
    bad='"coefficients": [310,5, 0,25]',
    good='"coefficients": [310.5, 0.25]',
)
key_unknown = _found_on_reading(
    Cause.KEY_UNKNOWN,
    ERROR,
    what="An object has a key that the format lacks, usually a misspelt one.",
    why="The solver refuses it, or runs without the value that was meant.",
    bad='"max_storage": 900.0',
    good='"max_storage_hm3": 900.0',
)
key_ignored = _found_on_reading(
    Cause.KEY_IGNORED,
    WARNING,
    what="A stray key lies in one of the few objects where the solver skips unknown keys.",
    why="It looks like a setting and does nothing.",
    bad='{"selection_mode": "stage_ranges", "default_model": "fpha", ...}',
    good='{"selection_mode": "stage_ranges", ...}',
)
key_other_release = _found_on_reading(
    Cause.KEY_OTHER_RELEASE,
    ERROR,
    what="A key belongs to an earlier or later release than the target.",
    why="The target refuses it. Many such findings mean that the target is not the one the case was written for.",
    bad='"bus_id": 1  (on a plant, for 0.18)',
    good='"unit_groups": [{"bus_id": 1, ...}]',
)
key_missing = _found_on_reading(
    Cause.KEY_MISSING,
    ERROR,
    what="An object lacks a key that the target requires.",
    why="The solver refuses it. For `reference`, the page also requires `downstream_id` and whole penalty blocks.",
    bad='"reservoir": {"max_storage_hm3": 900.0}',
    good='"reservoir": {"min_storage_hm3": 100.0, "max_storage_hm3": 900.0}',
)
value_type = _found_on_reading(
    Cause.VALUE_TYPE,
    ERROR,
    what="A value is of the wrong JSON type, such as a quoted number or an id with a decimal point.",
    why="The solver converts nothing, except an integer where any number is wanted.",
    bad='"id": 10.0',
    good='"id": 10',
)
value_unknown = _found_on_reading(
    Cause.VALUE_UNKNOWN,
    ERROR,
    what="A name is not one of those allowed, such as a `model`, `source` or `type`.",
    why="The solver refuses some. Others it reads in silence as constant productivity or as precomputed planes.",
    bad='"model": "FPHA"',
    good='"model": "fpha"',
)
value_out_of_range = _found_on_reading(
    Cause.VALUE_OUT_OF_RANGE,
    ERROR,
    what="A number, in JSON or in a table, is outside its field's range, or a list has the wrong length.",
    why="The solver refuses it, or the study turns infeasible.",
    bad='"reference_volume": {"percentile": 65}',
    good='"reference_volume": {"percentile": 0.65}',
)
parquet_codec = _found_on_reading(
    Cause.PARQUET_CODEC,
    REFUSED,
    stops_fit=StopsFit.NEVER,
    what="A table is compressed with a codec that the target cannot read.",
    why="Before 0.23 the solver reads only zstd or no compression, and pandas and R default to Snappy.",
    bad="df.to_parquet(path)",
    good='df.to_parquet(path, compression="zstd")',
    fix=True,
)
pandas_index = _found_on_reading(
    Cause.PANDAS_INDEX,
    refused(targets.REFUSES_UNKNOWN_COLUMNS, otherwise=Severity.NOTE),
    stops_fit=StopsFit.NEVER,
    what="pandas stored its row index as a column.",
    why="From 0.23 the solver refuses any column that it does not know.",
    bad="df.to_parquet(path)",
    good="df.to_parquet(path, index=False)",
    fix=True,
)
column_name_padded = _found_on_reading(
    Cause.COLUMN_NAME_PADDED,
    REFUSED,
    stops_fit=StopsFit.NEVER,
    what="A column's name has a byte-order mark or white space around it, as the header of a CSV file often has.",
    why="The solver does not find the column. It refuses the table, or runs without those values.",
    bad='"\\ufeffhydro_id"',
    good='"hydro_id"',
    fix=True,
)
column_type = _found_on_reading(
    Cause.COLUMN_TYPE,
    REFUSED,
    stops_fit=StopsFit.NEVER,
    what="A column holds the right values in another type than int32 for ids, float64 for values or date32 for days.",
    why="The solver converts nothing, not even a pandas category of int32, and most tools default to int64.",
    bad="hydro_id: int64",
    good="hydro_id: int32",
    fix=True,
)
column_unusable = _found_on_reading(
    Cause.COLUMN_UNUSABLE,
    ERROR,
    what="A column holds text, or numbers that its proper type cannot hold.",
    why="Converting it would mean guessing or changing a value.",
    bad='height_m: "380,5"',
    good="height_m: 380.5",
)
column_missing = _found_on_reading(
    Cause.COLUMN_MISSING,
    ERROR,
    what="A table lacks a column that needs a value in every row.",
    why="The solver refuses the table.",
    bad="hydro_id, volume_hm3, height_m",
    good="hydro_id, volume_hm3, height_m, area_km2",
)
column_omitted = _found_on_reading(
    Cause.COLUMN_OMITTED,
    REFUSED,
    stops_fit=StopsFit.NEVER,
    what="A table lacks a column that may be all nulls but must be there.",
    why="The solver refuses the table.",
    bad="a productivity table without reference_outflow_m3s",
    good="the same, with a float64 column of nulls",
    fix=True,
)
column_misspelt = _found_on_reading(
    Cause.COLUMN_MISSPELT,
    ERROR,
    what="An unknown column is named almost like one that is absent.",
    why="Before 0.23 the solver ignores it, so a misspelt override does nothing.",
    bad="spilage_cost",
    good="spillage_cost",
)
column_other_release = _found_on_reading(
    Cause.COLUMN_OTHER_RELEASE,
    refused(targets.REFUSES_UNKNOWN_COLUMNS, otherwise=Severity.WARNING),
    stops_fit=StopsFit.UNLESS_IGNORED,
    what="A column belongs to an earlier or later release than the target.",
    why="It is ignored before 0.23, and refused from then.",
    bad="min_spillage_m3s in the stage bounds, for 0.12",
    good="the same, for 0.14 or later",
)
column_unknown = _found_on_reading(
    Cause.COLUMN_UNKNOWN,
    refused(targets.REFUSES_UNKNOWN_COLUMNS, otherwise=Severity.WARNING),
    stops_fit=StopsFit.NEVER,
    what="A table has a column of your own. `--fix` never drops one; `resolve` leaves it out where it is refused.",
    why="It is ignored before 0.23, and refused from then.",
    bad="hydro_id, volume_hm3, height_m, area_km2, comment",
    good="hydro_id, volume_hm3, height_m, area_km2",
)
cell_null = _found_on_reading(
    Cause.CELL_NULL,
    ERROR,
    what="A cell is null in a column that needs a value.",
    why="The solver does not notice, and reads an arbitrary number, often 0.",
    bad="height_m: null",
    good="height_m: 380.0",
)
cell_not_finite = _found_on_reading(
    Cause.CELL_NOT_FINITE,
    ERROR,
    what="A cell is NaN or infinite.",
    why="The solver refuses it, crashes, or drops the constraint. NaN does not mean that there is no value; null does.",
    bad="kappa: NaN",
    good="kappa: null",
)
