"""Release 0.15: deliveries after the study are declared only in post_study_stages.json.

In 0.14 a thermal plant needed both a delivery window and a bound to deliver at such a stage. Now the bound is enough.
"""

from __future__ import annotations

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.calendar import parse_date
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.migrate.behaviour import BehaviourChange, Decision
from cobre_hydro_cli.migrate.draft import Draft
from cobre_hydro_cli.migrate.json_edits import JsonObject, drop_keys
from cobre_hydro_cli.migrate.notes import Remarks, changed
from cobre_hydro_cli.migrate.steps import case_features
from cobre_hydro_cli.text import count

_DELIVERIES = "future_anticipated_deliveries"
_SAME_STATISTICS_SHARE = 0.01  # Statistics that differ by less than this share of the mean give about the same cost.


def inferred_lag_depth(draft: Draft) -> Remarks:
    # Only release 0.14.0 had this key.
    if drop_keys(draft.json(files.CONFIG), "state_space"):
        message = "removed `state_space`, because the number of inflow lags now comes from the boundary policy"
        yield changed(files.CONFIG, message)


def a_bound_for_every_delivery(draft: Draft) -> Remarks:
    """Add a bound of 0 MW at each stage after the study where an anticipated thermal plant has none."""
    bounds = draft.entries(files.POST_STUDY, "thermal_bounds")
    # Detection may take a case of 0.14 for a later one. Delivery windows, or no bounds at all, show that it is of 0.14.
    has_old_form = _DELIVERIES in draft.json(files.INITIAL) or not bounds
    if draft.source.has(targets.DELIVERIES_NEED_BOUNDS) and not has_old_form:
        return

    bounded = {(bound["thermal_id"], bound["post_study_stage_index"]) for bound in bounds}
    added = []
    for thermal in case_features.anticipated_thermals(draft):
        for index, stage in enumerate(draft.entries(files.POST_STUDY, "stages")):
            # A delivery that was decided before the study needs no bound.
            if (thermal["id"], index) not in bounded and not _is_committed(draft, thermal["id"], stage):
                added.append(_zero_bound(thermal["id"], index))
    if added:
        draft.json(files.POST_STUDY)["thermal_bounds"] = bounds + added
        message = f"wrote out 0 MW in {count(len(added), 'place')} where no delivery was declared"
        yield changed(files.POST_STUDY, message)


def _is_committed(draft: Draft, thermal_id: int, stage: JsonObject) -> bool:
    """Return whether a commitment made before the study covers the start of the stage."""
    for window in draft.entries(files.INITIAL, "past_anticipated_commitments"):
        if window["thermal_id"] == thermal_id and _starts_between(stage, window["start_date"], window["end_date"]):
            return True
    return False


def _zero_bound(thermal_id: int, stage_index: int) -> JsonObject:
    return {
        "thermal_id": thermal_id,
        "post_study_stage_index": stage_index,
        "cost_per_mwh": 0.0,
        "min_mw": 0.0,
        "max_mw": 0.0,
    }


def deliveries_as_bounds(draft: Draft) -> Remarks:
    """Narrow each bound to its delivery window, or to 0 MW if it has none."""
    initial = draft.json(files.INITIAL)
    if _DELIVERIES not in initial:
        return
    for bound in draft.entries(files.POST_STUDY, "thermal_bounds"):
        window = _delivery_window_of(draft, bound)
        if window is None:
            bound["min_mw"] = 0.0
            bound["max_mw"] = 0.0
        else:
            bound["min_mw"] = max(bound["min_mw"], window["min_mw"])
            bound["max_mw"] = min(bound["max_mw"], window["max_mw"])
    del initial[_DELIVERIES]
    yield changed(files.INITIAL, f"moved `{_DELIVERIES}` into the `thermal_bounds` of {files.POST_STUDY}")


def _delivery_window_of(draft: Draft, bound: JsonObject) -> JsonObject | None:
    """Return the first delivery window of the bound's plant that holds the start of the bound's stage."""
    stages = draft.entries(files.POST_STUDY, "stages")
    index = bound["post_study_stage_index"]
    if not 0 <= index < len(stages):
        return None
    for window in draft.entries(files.INITIAL, _DELIVERIES):
        is_same_plant = window["thermal_id"] == bound["thermal_id"]
        if is_same_plant and _starts_between(stages[index], window["delivery_start"], window["delivery_end"]):
            return window
    return None


def _starts_between(stage: JsonObject, start_date: str, end_date: str) -> bool:
    stage_start = parse_date(stage["start_date"])
    start = parse_date(start_date)
    end = parse_date(end_date)
    if stage_start is None or start is None or end is None:
        return False
    return start <= stage_start < end


STEPS = [inferred_lag_depth, a_bound_for_every_delivery, deliveries_as_bounds]


def _may_deliver_after_the_study(draft: Draft) -> bool:
    return any(bound["max_mw"] for bound in draft.entries(files.POST_STUDY, "thermal_bounds"))


def _uses_external_scenarios(draft: Draft) -> bool:
    return case_features.uses_scheme(draft, "external")


def _trains_on_other_statistics(draft: Draft) -> bool:
    """Return whether training draws openings from seasonal statistics that differ from the external scenarios."""
    if draft.json(files.STAGES, "policy_graph").get("nodes"):
        return False  # The nodes name their scenarios, so nothing is drawn.
    schemes = case_features.sampling_schemes(draft, "training")
    for quantity, scheme in zip(case_features.RANDOM_QUANTITIES, schemes, strict=True):
        if scheme == "external" and _statistics_differ(draft, quantity):
            return True
    return False


def _statistics_differ(draft: Draft, quantity: case_features.RandomQuantity) -> bool:
    scenarios = draft.table(quantity.external_file)
    statistics = draft.table(quantity.statistics_file)
    keys = [quantity.id_column, "stage_id"]
    has_scenarios = {*keys, quantity.value_column} <= set(scenarios.columns)
    has_statistics = {*keys, quantity.mean_column, quantity.deviation_column} <= set(statistics.columns)
    if not has_scenarios or not has_statistics:
        return False

    value = pl.col(quantity.value_column)
    samples = scenarios.group_by(keys).agg(sample_mean=value.mean(), sample_deviation=value.std(ddof=0))
    mean_gap = (pl.col("sample_mean") - pl.col(quantity.mean_column)).abs()
    deviation_gap = (pl.col("sample_deviation") - pl.col(quantity.deviation_column)).abs()
    allowed_gap = _SAME_STATISTICS_SHARE * pl.col("sample_mean").abs()
    return not samples.join(statistics, on=keys).filter(mean_gap + deviation_gap > allowed_gap).is_empty()


CHANGES = [
    BehaviourChange(
        files.POST_STUDY,
        _may_deliver_after_the_study,
        "a row of `thermal_bounds` is now enough for the study to decide that delivery",
    ),
    BehaviourChange(
        files.CONFIG,
        _uses_external_scenarios,
        "external scenarios are standardized by their own statistics, and no longer by the seasonal statistics",
        Decision(only_if=_trains_on_other_statistics),
    ),
]
