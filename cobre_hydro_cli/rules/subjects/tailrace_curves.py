"""Rules on the table of tailrace curves.

A plant has a family of curves for each level of the reservoir downstream. A family is a chain of segments, and each
segment gives the tailrace level as a polynomial over a range of outflows.
"""

from __future__ import annotations

from collections import defaultdict

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.formats.columns import COEFFICIENTS
from cobre_hydro_cli.case.targets import Target
from cobre_hydro_cli.findings import Fault, Place
from cobre_hydro_cli.lazy import Array, np, pl
from cobre_hydro_cli.resolve import levels
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.rules.helpers import by_plant, row_faults
from cobre_hydro_cli.rules.rule import ERROR, WARNING, Faults, StopsFit, rule
from cobre_hydro_cli.rules.subjects.tailrace_mistakes import reversed_curves
from cobre_hydro_cli.text import exact

_LEVEL = "downstream_reference_level_m"
_FAMILY_KEYS = ("hydro_id", "family_id")

# How far apart the solver lets two segments be where they meet.
_ALLOWED_GAP_M3S = 1e-6
_ALLOWED_JUMP_M = 1e-3
_ALLOWED_JUMP_SHARE = 1e-4  # A share of the tailrace level. From 0.14 the larger of the two allowances applies.


@rule(
    "curve-segment-inverted",
    ERROR,
    what="A segment of a tailrace curve has an `outflow_max_m3s` below its `outflow_min_m3s`.",
    why="The solver refuses the case.",
    bad="outflow_min_m3s 400, outflow_max_m3s 200",
    good="outflow_min_m3s 400, outflow_max_m3s 2000",
    stops_fit=StopsFit.ALWAYS,
    needs=(),
)
def curve_segment_inverted(study: Study) -> Faults:
    inverted = study.case.tables[files.CURVES].filter(pl.col("outflow_max_m3s") < pl.col("outflow_min_m3s"))
    for row in inverted.iter_rows(named=True):
        message = (
            f"a tailrace segment has `outflow_max_m3s` {exact(row['outflow_max_m3s'])}, "
            f"which is below its `outflow_min_m3s` of {exact(row['outflow_min_m3s'])}"
        )
        remedy = "Write the lower outflow in `outflow_min_m3s`, and the higher outflow in `outflow_max_m3s`."
        yield Fault(Place(files.CURVES, row=row["row"]), row["hydro_id"], message, remedy)


@rule(
    "curve-broken",
    ERROR,
    what="Consecutive segments of a tailrace family do not meet, in outflow or in level.",
    why=(
        "The solver refuses the case if it computes the FPHA planes of any plant. It allows a gap of 1e-6 m3/s in "
        "outflow and a jump of 1 mm in level. From 0.14 it allows a jump of 0.01% of the level, if that is more."
    ),
    bad="segments 0 to 400 and 450 to 2000 m3/s",
    good="segments 0 to 400 and 400 to 2000 m3/s",
    stops_fit=StopsFit.ALWAYS,
    needs=(files.CURVES,),
    unless=("curve-segment-inverted",),
)
def curve_broken(study: Study) -> Faults:
    faults_by_plant = defaultdict(list)
    for fault in _broken_joints(study):
        faults_by_plant[fault.hydro_id].append(fault)
    for hydro_id, faults in faults_by_plant.items():
        # Reversed coefficients break every joint, so they are reported in place of the joints.
        reversal = next(reversed_curves(study, hydro_id), None)
        if reversal is None:
            yield from faults
        else:
            yield reversal


def _broken_joints(study: Study) -> Faults:
    if not study.schedule.computed_plants:
        return
    # The solver leaves segments that share an id in the order of the file.
    table = study.case.tables[files.CURVES].sort(*_FAMILY_KEYS, "segment_id", "row")
    hydro_ids = table["hydro_id"].to_numpy()
    family_ids = table["family_id"].to_numpy()
    coefficients = table.select(COEFFICIENTS).to_numpy()

    # Each of these arrays has an element for each joint, which is where a row ends and the next row starts.
    ends_m3s = table["outflow_max_m3s"].to_numpy()[:-1]
    next_starts_m3s = table["outflow_min_m3s"].to_numpy()[1:]
    levels_m = _polynomial_values(coefficients[:-1], ends_m3s)
    next_levels_m = _polynomial_values(coefficients[1:], ends_m3s)
    is_same_family = (hydro_ids[1:] == hydro_ids[:-1]) & (family_ids[1:] == family_ids[:-1])
    has_gap = abs(next_starts_m3s - ends_m3s) > _ALLOWED_GAP_M3S
    has_jump = abs(levels_m - next_levels_m) > _allowed_jumps_m(levels_m, next_levels_m, study.target)

    for joint in np.flatnonzero(is_same_family & (has_gap | has_jump)).tolist():
        end_text = exact(ends_m3s[joint])
        if has_gap[joint]:
            cause = f"one segment ends at {end_text} m3/s and the next starts at {exact(next_starts_m3s[joint])} m3/s"
            remedy = (
                "Set `outflow_min_m3s` of each segment to the `outflow_max_m3s` of the segment before it, "
                "in order of `segment_id`."
            )
        else:
            cause = (
                f"the level jumps from {levels_m[joint]:.4f} to {next_levels_m[joint]:.4f} m "
                f"where two segments meet at {end_text} m3/s"
            )
            remedy = (
                "Change the coefficients so that both segments give the same level at that outflow. "
                "The solver takes the segments in order of `segment_id`."
            )
        place = Place(files.CURVES, row=table["row"][joint + 1])
        message = f"in tailrace family {family_ids[joint]}, {cause}"
        yield Fault(place, int(hydro_ids[joint]), message, remedy)


def _polynomial_values(coefficients: Array, outflows_m3s: Array) -> Array:
    """Return the level that each row of coefficients gives at its outflow."""
    powers = outflows_m3s[:, None] ** np.arange(len(COEFFICIENTS))
    return np.asarray((coefficients * powers).sum(axis=1))


def _allowed_jumps_m(levels_m: Array, next_levels_m: Array, target: Target) -> Array:
    share = 0.0
    if target.has(targets.ROUNDING_SLACK):
        share = _ALLOWED_JUMP_SHARE
    larger_levels_m = np.maximum(abs(levels_m), abs(next_levels_m))
    return np.asarray(np.maximum(_ALLOWED_JUMP_M, share * larger_levels_m))


@rule(
    "curve-level-missing",
    ERROR,
    what="A plant has several tailrace families, and one of them has no `downstream_reference_level_m`.",
    why=(
        "The solver uses the level of the reservoir downstream to choose among the families. "
        "It refuses the case if it computes the FPHA planes of any plant."
    ),
    bad="families 1 and 2, with levels null and 274",
    good="families 1 and 2, with levels 266 and 274",
    stops_fit=StopsFit.ALWAYS,
    needs=(files.CURVES,),
)
def curve_level_missing(study: Study) -> Faults:
    if not study.schedule.computed_plants:
        return
    families = _first_of_each_family(levels.segments(study.case))
    is_one_of_several = pl.col("hydro_id").is_duplicated()
    for row, _ in by_plant(families.filter(is_one_of_several & pl.col(_LEVEL).is_null())):
        message = f"it has several tailrace families, but family {row['family_id']} has no `{_LEVEL}`"
        remedy = f"Set `{_LEVEL}` in every row of family {row['family_id']}."
        yield Fault(Place(files.CURVES, row=row["row"]), row["hydro_id"], message, remedy)


@rule(
    "curve-families-ambiguous",
    WARNING,
    what="A tailrace family has segments with different downstream levels, or two families have the same level.",
    why="The solver gives no error, and uses only one of the levels or one of the families.",
    bad="families 1 and 2, both at 266 m",
    good="families 1 and 2, at 266 and 274 m",
    needs=(files.CURVES,),
    unless=("curve-level-missing",),
)
def curve_families_ambiguous(study: Study) -> Faults:
    level = pl.col(_LEVEL)
    segments = levels.segments(study.case).with_columns(level_m=level, family_level_m=level.first().over(_FAMILY_KEYS))

    at_other_level = segments.filter(level.ne_missing(pl.col("family_level_m")))
    message = (
        "tailrace family {family_id} has two values of `downstream_reference_level_m`, {family_level_m} and {level_m}"
    )
    remedy = f"Give all the rows of a family the same `{_LEVEL}`, or change the `family_id` of this row."
    yield from row_faults(study, files.CURVES, at_other_level, message, remedy)

    families = _first_of_each_family(segments).drop_nulls(_LEVEL)
    at_repeated_level = families.filter(~pl.struct("hydro_id", _LEVEL).is_first_distinct())
    message = (
        "tailrace family {family_id} has the same `downstream_reference_level_m` as another family, {family_level_m} m"
    )
    remedy = f"Give each family its own `{_LEVEL}`, or delete the rows of one of the two families."
    yield from row_faults(study, files.CURVES, at_repeated_level, message, remedy)


def _first_of_each_family(segments: pl.DataFrame) -> pl.DataFrame:
    return segments.unique(_FAMILY_KEYS, keep="first", maintain_order=True)
