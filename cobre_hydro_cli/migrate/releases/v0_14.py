"""Release 0.14: scenario selection, two-sided generic constraints, and several new names."""

from __future__ import annotations

from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.calendar import hours_of
from cobre_hydro_cli.findings import Place
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.migrate.behaviour import BehaviourChange, Decision
from cobre_hydro_cli.migrate.draft import Draft
from cobre_hydro_cli.migrate.json_edits import JsonObject, drop_from_each, replace_key, without_key
from cobre_hydro_cli.migrate.notes import Remarks, UnusableError, assumed, changed, left_to_user
from cobre_hydro_cli.migrate.steps import case_features, rows, seasons
from cobre_hydro_cli.text import count, listing

_SCENARIO_COUNT_KEYS = {"training": "forward_passes", "simulation": "num_scenarios"}
_NEW_SCHEDULER_NAMES = {"trial_point": "by_scenario", "opening_block": "by_node"}
_NEW_COLUMN_NAMES = {
    files.EXTERNAL_NCS: {"value": "availability_factor"},
    files.SOURCE_PENALTIES: {"source_id": "ncs_id"},
    files.PUMPING_BOUNDS: {"station_id": "pumping_station_id"},
}
_SENSES = ("<=", ">=", "==")
# For each new column, the senses of the constraints whose old `bound` goes into it.
_SENSES_OF_BOUND = {"bound_lower": (">=", "=="), "bound_upper": ("<=", "==")}

_NEARLY_A_MONTH_SHARE = 0.1  # A stage of 730 hours differs from any month by less than this share.
_SMALL_FLOW_SHARE = 0.1  # A flow below this share of the turbine capacity has little effect on the cost.


def scenario_selection(draft: Draft) -> Remarks:
    for phase, key in _SCENARIO_COUNT_KEYS.items():
        settings = draft.json(files.CONFIG, phase)
        if key in settings:
            replace_key(settings, key, {"selection": {"method": "sampled", key: settings[key]}})
            yield changed(files.CONFIG, f"moved `{phase}.{key}` into `{phase}.selection`")


def scheduler_names(draft: Draft) -> Remarks:
    scheduler = draft.json(files.CONFIG, "training", "parallelism", "backward_scheduler")
    old_name = scheduler.get("method")
    if old_name in _NEW_SCHEDULER_NAMES:
        new_name = _NEW_SCHEDULER_NAMES[old_name]
        scheduler["method"] = new_name
        yield changed(files.CONFIG, f"renamed the backward scheduler `{old_name}` to `{new_name}`")


def stopping_rules(draft: Draft) -> Remarks:
    training = draft.json(files.CONFIG, "training")
    old_mode = training.get("stopping_mode")
    if old_mode is not None and old_mode not in ("any", "all"):
        # The old release read "all" in any letter case, and took every other text as "any".
        mode = "any"
        if old_mode.lower() == "all":
            mode = "all"
        training["stopping_mode"] = mode
        yield changed(files.CONFIG, f"wrote `stopping_mode` as `{mode}`, which is how the old release read it")

    rules = training.get("stopping_rules") or []
    kept_rules = [rule for rule in rules if rule["type"] != "simulation"]
    if len(kept_rules) < len(rules):
        training["stopping_rules"] = kept_rules
        yield assumed(files.CONFIG, "the `simulation` stopping rule is removed", "no release ever implemented it")


def openings(draft: Draft) -> Remarks:
    renamed = [stage for stage in draft.entries(files.STAGES, "stages") if "num_scenarios" in stage]
    for stage in renamed:
        replace_key(stage, "num_scenarios", {"num_openings": stage["num_scenarios"]})
    if renamed:
        yield changed(files.STAGES, f"renamed `num_scenarios` to `num_openings` at {count(len(renamed), 'stage')}")

    for place, stage in draft.entries_with_places(files.STAGES, "stages"):
        if stage.get("num_openings") is None:
            message = "the solver needs the number of openings of every stage. Add `num_openings` to this stage."
            yield left_to_user(place, message, '"num_openings": 10')
            return  # The message covers the other stages too.


def openings_from_file(draft: Draft) -> Remarks:
    training = draft.json(files.CONFIG, "training")
    if training and draft.has(files.OPENINGS):
        scenario_source = training.get("scenario_source") or {}
        training["scenario_source"] = scenario_source | {"openings": {"source": "file"}}
        message = (
            f"told the solver to read the openings from {files.OPENINGS}. "
            "The old release always read that file if it existed"
        )
        yield changed(files.CONFIG, message)


def finite_horizon(draft: Draft) -> Remarks:
    if draft.json(files.STAGES, "policy_graph").get("type") == "cyclic":
        message = (
            f"{draft.to.solver} refuses a cyclic graph. Set `policy_graph.type` to `finite_horizon`, and repeat the "
            "stages for as many cycles as the study needs."
        )
        yield left_to_user(Place(files.STAGES, ("policy_graph", "type")), message, '"type": "finite_horizon"')


def spectral_correlation(draft: Draft) -> Remarks:
    correlation = draft.json(files.CORRELATION)
    if correlation and correlation["method"] != "spectral":
        correlation["method"] = "spectral"
        message = "wrote `method` as `spectral`, because the old release always used that method"
        yield changed(files.CORRELATION, message)


def parameters_beside_constraints(draft: Draft) -> Remarks:
    if not draft.has(files.OLD_PARAMETERS) or draft.has(files.PARAMETERS):
        return
    content = draft.json(files.OLD_PARAMETERS)
    if isinstance(content.get("$schema"), str):
        content["$schema"] = content["$schema"].replace("scalar_parameters", "generic_parameters")
    draft.create_json(files.PARAMETERS, content, like=files.OLD_PARAMETERS)
    draft.remove(files.OLD_PARAMETERS)
    yield changed(files.OLD_PARAMETERS, f"moved the file to {files.PARAMETERS}")


def sense_as_bounds(draft: Draft) -> Remarks:
    """A constraint had a `sense` and one `bound`. It now has a lower bound, an upper bound, or both."""
    for place, constraint in draft.entries_with_places(files.CONSTRAINTS, "constraints"):
        if constraint["sense"] not in _SENSES:
            message = f"`sense` is not {listing(_SENSES, 'or')}. Set `sense` to one of these."
            raise UnusableError(place.at("sense"), message, '"sense": "<="')

    constraints = draft.entries(files.CONSTRAINTS, "constraints")
    bounds = draft.table(files.CONSTRAINT_BOUNDS)
    if "bound" in bounds.columns:
        draft.put_table(files.CONSTRAINT_BOUNDS, _with_lower_and_upper(bounds, constraints))
        message = f"split `bound` into {listing(_SENSES_OF_BOUND)} by each constraint's sense"
        yield changed(files.CONSTRAINT_BOUNDS, message)
    if drop_from_each(constraints, "sense"):
        yield changed(files.CONSTRAINTS, f"removed `sense` from {count(len(constraints), 'constraint')}")


def _with_lower_and_upper(bounds: pl.DataFrame, constraints: list[JsonObject]) -> pl.DataFrame:
    is_unknown = ~bounds["constraint_id"].is_in([constraint["id"] for constraint in constraints])
    if is_unknown.any():
        place = Place(files.CONSTRAINT_BOUNDS, row=is_unknown.arg_max())
        message = (
            "this row is for a constraint that does not exist. "
            "Set `constraint_id` to the id of a constraint, or delete the row."
        )
        raise UnusableError(place, message, "constraint_id = 0")

    new_columns = []
    for name, senses in _SENSES_OF_BOUND.items():
        bounded_ids = [constraint["id"] for constraint in constraints if constraint["sense"] in senses]
        new_columns.append(pl.when(pl.col("constraint_id").is_in(bounded_ids)).then("bound").alias(name))
    return bounds.with_columns(new_columns).drop("bound")


def column_names(draft: Draft) -> Remarks:
    for file, new_names in _NEW_COLUMN_NAMES.items():
        for old_name, new_name in new_names.items():
            table = draft.table(file)
            if old_name in table.columns and new_name not in table.columns:
                draft.put_table(file, table.rename({old_name: new_name}))
                yield changed(file, f"renamed the column `{old_name}` to `{new_name}`")


def commitments_as_windows(draft: Draft) -> Remarks:
    """A thermal plant had a list of commitments, one for each stage from the first. Each now has its own dates."""
    key = "past_anticipated_commitments"
    commitments = draft.entries_with_places(files.INITIAL, key)
    if not commitments:
        return
    stage_spans = [seasons.span_of_stage(stage) for stage in draft.case.stages]
    dated_spans = [span for span in stage_spans if span is not None]

    windows = []
    for place, commitment in commitments:
        values_mw = commitment["values_mw"]
        if len(values_mw) > len(dated_spans):
            message = (
                "`values_mw` has more values than there are stages with dates. "
                "Give one value for each stage within the plant's lead time."
            )
            raise UnusableError(place, message, '"values_mw": [0.0, 0.0]')
        # There may be fewer values than stages.
        for span, value_mw in zip(dated_spans, values_mw, strict=False):
            windows.append({**without_key(commitment, "values_mw"), **seasons.as_json(span), "value_mw": value_mw})
    draft.json(files.INITIAL)[key] = windows
    yield changed(files.INITIAL, f"gave each of the `{key}` the dates of the stage in which it is delivered")


def external_scenarios_in_step(draft: Draft) -> Remarks:
    """The external scenarios of inflow, load and sources must now cover the same stages, in equal numbers."""
    schemes = case_features.sampling_schemes(draft, "training")
    files_in_use = []
    for quantity, scheme in zip(case_features.RANDOM_QUANTITIES, schemes, strict=True):
        file = quantity.external_file
        yield from rows.drop_stages_outside_study(draft, file)
        if scheme == "external" and case_features.has_rows(draft, file):
            files_in_use.append(file)
    if not files_in_use:
        return

    first_file, *other_files = files_in_use
    for file in other_files:
        if _scenario_counts_by_stage(draft, file) != _scenario_counts_by_stage(draft, first_file):
            message = (
                f"this file must have as many scenarios at each stage as {first_file}. "
                "Add or remove scenarios in one of the two files."
            )
            yield left_to_user(Place(file), message, "scenario_id = 0, 1, 2 in both files")


def _scenario_counts_by_stage(draft: Draft, file: str) -> dict[int, int]:
    return dict(draft.table(file).group_by("stage_id").agg(pl.n_unique("scenario_id")).rows())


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


def _month_shares(draft: Draft) -> list[float]:
    """Return the hours of each stage as a share of the hours of the month in which it starts."""
    shares = []
    for stage in draft.case.stages:
        span = seasons.span_of_stage(stage)
        stage_hours = hours_of(stage)
        if span is not None and stage_hours is not None:
            month_hours = seasons.HOURS_PER_DAY * seasons.month_of(span.start).days
            shares.append(stage_hours / month_hours)
    return shares


def _evaporates_in_part_months(draft: Draft) -> bool:
    return case_features.evaporates(draft) and any(share != 1 for share in _month_shares(draft))


def _has_stages_far_from_a_month(draft: Draft) -> bool:
    return any(abs(share - 1) > _NEARLY_A_MONTH_SHARE for share in _month_shares(draft))


def _diversion_meets_outflow_limits(draft: Draft) -> bool:
    """Return whether a plant that diverts has a limit on outflow that restricts its ordinary operation."""
    limits = draft.old.plant_limits.in_force
    diversion_m3s = limits.value("max_diversion_m3s")
    turbines_m3s = limits.value("max_turbined_m3s").max().over("hydro_id")
    # The diversion could make up this much of the minimum outflow.
    covered_m3s = pl.min_horizontal(limits.value("min_outflow_m3s"), diversion_m3s)
    meets_minimum = covered_m3s > _SMALL_FLOW_SHARE * turbines_m3s
    meets_maximum = limits.value("max_outflow_m3s") < turbines_m3s + diversion_m3s
    restricted = limits.frame.filter(diversion_m3s > 0, meets_minimum | meets_maximum)
    if draft.source.is_reference:
        # In the reference, only a plant with a channel can divert.
        return any(draft.case.plants[hydro_id].diversion for hydro_id in restricted["hydro_id"])
    return not restricted.is_empty()


def _has_lags_in_cuts_without_storage(draft: Draft) -> bool:
    states = [stage.get("state_variables") or {} for stage in draft.entries(files.STAGES, "stages")]
    has_only_lags = any(state.get("storage") is False and state.get("inflow_lags") for state in states)
    return has_only_lags and case_features.has_lags(draft)


CHANGES = [
    BehaviourChange(
        files.HYDROS,
        case_features.diverts,
        "diverted water no longer counts toward the limits on outflow",
        Decision(
            "To count it as before, replace the plant's limits on outflow with a generic constraint on the sum.",
            '"expression": "hydro_outflow(10) + hydro_diversion(10)"',
            only_if=_diversion_meets_outflow_limits,
        ),
    ),
    BehaviourChange(
        files.HYDROS,
        _evaporates_in_part_months,
        "a stage gets only its share of the month's evaporation. "
        "Earlier releases gave each stage the evaporation of a whole month",
        Decision(
            "To keep the old evaporation, multiply `coefficients_mm` by the ratio of the month's hours to the "
            "stage's hours.",
            "multiply by 744 / 168 for a week in March",
            only_if=_has_stages_far_from_a_month,
        ),
    ),
    BehaviourChange(
        files.STAGES,
        _has_lags_in_cuts_without_storage,
        "cuts that have inflow lags and no storage are computed correctly. Releases 0.10 to 0.13 gave wrong bounds",
        Decision(
            "No setting keeps the old result. With storage in the cuts, the old and the new release agree.",
            '"state_variables": {"storage": true, "inflow_lags": true}',
        ),
    ),
]
