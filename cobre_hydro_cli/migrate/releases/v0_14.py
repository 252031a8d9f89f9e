"""Release 0.14: scenario selection, two-sided generic constraints, and several new names."""

from __future__ import annotations

from cobre_hydro_cli.case import files
from cobre_hydro_cli.findings import Place
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.migrate.draft import Draft, drop_keys, splice
from cobre_hydro_cli.migrate.notes import Remarks, UnusableError, assumed, did, left
from cobre_hydro_cli.migrate.steps import case_features, rows, seasons
from cobre_hydro_cli.migrate.steps.case_features import BehaviourChange
from cobre_hydro_cli.text import count, listing

_SCHEDULERS = {"trial_point": "by_scenario", "opening_block": "by_node"}
_SENSES = {"bound_lower": (">=", "=="), "bound_upper": ("<=", "==")}
_EXTERNAL = (files.EXTERNAL_INFLOWS, files.EXTERNAL_LOADS, files.EXTERNAL_NCS)
_COLUMNS = (
    (files.EXTERNAL_NCS, "value", "availability_factor"),
    (files.SOURCE_PENALTIES, "source_id", "ncs_id"),
    (files.PUMPING_BOUNDS, "station_id", "pumping_station_id"),
)


def scenario_selection(draft: Draft) -> Remarks:
    for phase, key in (("training", "forward_passes"), ("simulation", "num_scenarios")):
        if key in (section := draft.json(files.CONFIG, phase)):
            splice(section, key, {"selection": {"method": "sampled", key: section[key]}})
            yield did(files.CONFIG, f"moved `{phase}.{key}` into `{phase}.selection`")


def scheduler_names(draft: Draft) -> Remarks:
    scheduler = draft.json(files.CONFIG, "training", "parallelism", "backward_scheduler")
    if (old := scheduler.get("method")) in _SCHEDULERS:
        scheduler["method"] = _SCHEDULERS[old]
        yield did(files.CONFIG, f"renamed the backward scheduler `{old}` to `{_SCHEDULERS[old]}`")


def stopping_rules(draft: Draft) -> Remarks:
    training = draft.json(files.CONFIG, "training")
    if (mode := training.get("stopping_mode")) not in (None, "any", "all"):
        training["stopping_mode"] = "all" if mode.lower() == "all" else "any"
        yield did(files.CONFIG, f"wrote `stopping_mode` as `{training['stopping_mode']}`, which is how it was read")
    if any(rule["type"] == "simulation" for rule in training.get("stopping_rules") or ()):
        training["stopping_rules"] = [rule for rule in training["stopping_rules"] if rule["type"] != "simulation"]
        yield assumed(files.CONFIG, "the `simulation` stopping rule is removed", "no release ever implemented it")


def openings(draft: Draft) -> Remarks:
    stages = [stage for stage in draft.entries(files.STAGES, "stages") if "num_scenarios" in stage]
    for stage in stages:
        splice(stage, "num_scenarios", {"num_openings": stage["num_scenarios"]})
    if stages:
        yield did(files.STAGES, f"renamed `num_scenarios` to `num_openings` at {count(len(stages), 'stage')}")
    for index, stage in enumerate(draft.entries(files.STAGES, "stages")):
        if stage.get("num_openings") is None:
            message = "the solver needs the number of openings of every stage. Add it."
            yield left(Place(files.STAGES, ("stages", index)), message, '"num_openings": 10')
            return


def openings_from_file(draft: Draft) -> Remarks:
    if draft.has(files.OPENINGS) and (training := draft.json(files.CONFIG, "training")):
        training["scenario_source"] = (training.get("scenario_source") or {}) | {"openings": {"source": "file"}}
        yield did(files.CONFIG, f"asked for the openings in {files.OPENINGS}, which used to be read whenever present")


def finite_horizon(draft: Draft) -> Remarks:
    if draft.json(files.STAGES, "policy_graph").get("type") == "cyclic":
        message = f"{draft.to.solver} refuses a cyclic graph. List as many cycles as the study needs, and end there."
        yield left(Place(files.STAGES, ("policy_graph", "type")), message, '"type": "finite_horizon"')


def spectral_correlation(draft: Draft) -> Remarks:
    if (correlation := draft.json(files.CORRELATION)) and correlation["method"] != "spectral":
        correlation["method"] = "spectral"
        yield did(files.CORRELATION, "wrote `method` as `spectral`, which was used whatever it said")


def parameters_beside_constraints(draft: Draft) -> Remarks:
    if draft.has(files.OLD_PARAMETERS) and not draft.has(files.PARAMETERS):
        content = draft.json(files.OLD_PARAMETERS)
        if isinstance(link := content.get("$schema"), str):
            content["$schema"] = link.replace("scalar_parameters", "generic_parameters")
        draft.create(files.PARAMETERS, content, like=files.OLD_PARAMETERS)
        draft.remove(files.OLD_PARAMETERS)
        yield did(files.OLD_PARAMETERS, f"moved the file to {files.PARAMETERS}")


def sense_as_bounds(draft: Draft) -> Remarks:
    constraints, table = draft.entries(files.CONSTRAINTS, "constraints"), draft.table(files.CONSTRAINT_BOUNDS)
    for index, entry in enumerate(constraints):
        if entry["sense"] not in ("<=", ">=", "=="):
            message = f"`sense` is not {listing(('<=', '>=', '=='), 'or')}. Correct it."
            raise UnusableError(Place(files.CONSTRAINTS, ("constraints", index, "sense")), message, '"sense": "<="')
    if "bound" in table.columns:
        if (is_stray := ~table["constraint_id"].is_in([entry["id"] for entry in constraints])).any():
            message = "this row is for a constraint that does not exist. Correct it."
            raise UnusableError(Place(files.CONSTRAINT_BOUNDS, row=is_stray.arg_max()), message, "constraint_id = 0")
        having = {name: [c["id"] for c in constraints if c["sense"] in senses] for name, senses in _SENSES.items()}
        ends = {name: pl.when(pl.col("constraint_id").is_in(ids)).then("bound") for name, ids in having.items()}
        draft.put(files.CONSTRAINT_BOUNDS, table.with_columns(**ends).drop("bound"))
        yield did(files.CONSTRAINT_BOUNDS, f"split `bound` into {listing(_SENSES)} by each constraint's sense")
    if drop_keys(constraints, "sense"):
        yield did(files.CONSTRAINTS, f"removed `sense` from {count(len(constraints), 'constraint')}")


def column_names(draft: Draft) -> Remarks:
    for file, old, new in _COLUMNS:
        if old in (table := draft.table(file)).columns and new not in table.columns:
            draft.put(file, table.rename({old: new}))
            yield did(file, f"renamed the column `{old}` to `{new}`")


def commitments_as_windows(draft: Draft) -> Remarks:
    key, windows = "past_anticipated_commitments", []
    dates = [period for stage in draft.case.stages if (period := seasons.span(stage))]
    for index, entry in enumerate(entries := draft.entries(files.INITIAL, key)):
        if len(entry["values_mw"]) > len(dates):
            message = "there are more values than dated stages. Give one for each stage that the lead covers."
            raise UnusableError(Place(files.INITIAL, (key, index)), message, '"values_mw": [0.0, 0.0]')
        own = {name: value for name, value in entry.items() if name != "values_mw"}
        windows += [
            own | p.as_json() | {"value_mw": value} for p, value in zip(dates, entry["values_mw"], strict=False)
        ]
    if entries:
        draft.json(files.INITIAL)[key] = windows
        yield did(files.INITIAL, f"dated `{key}` by the stages in which they are delivered")


def external_scenarios_in_step(draft: Draft) -> Remarks:
    counts = {}
    for file, scheme in zip(_EXTERNAL, case_features.schemes(draft), strict=True):
        yield from rows.drop_stages_outside(draft, file)
        if scheme == "external" and draft.table(file).height:
            counts[file] = dict(draft.table(file).group_by("stage_id").agg(pl.n_unique("scenario_id")).rows())
    for file in list(counts)[1:]:
        if counts[file] != counts[first := next(iter(counts))]:
            message = f"it must have as many scenarios at each stage as {first}. Repeat or drop some."
            yield left(Place(file), message, "scenario_id = 0, 1, 2 in both files")


STEPS = [
    scenario_selection,
    scheduler_names,
    stopping_rules,
    openings,
    openings_from_file,
    finite_horizon,
    spectral_correlation,
    parameters_beside_constraints,
    sense_as_bounds,
    column_names,
    commitments_as_windows,
    external_scenarios_in_step,
]


def _evaporates_in_part_months(draft: Draft) -> bool:
    timed = [(sum(block.hours for block in stage.blocks), seasons.span(stage)) for stage in draft.case.stages]
    return case_features.evaporates(draft) and any(
        p and hours != 24 * seasons.month(p.start).days for hours, p in timed
    )


CHANGES = [
    BehaviourChange(
        files.HYDROS, case_features.diverts, "diverted water no longer counts toward the limits on outflow"
    ),
    BehaviourChange(
        files.HYDROS,
        _evaporates_in_part_months,
        "a stage evaporates its share of the calendar month, where it used to evaporate the whole month's",
    ),
]
