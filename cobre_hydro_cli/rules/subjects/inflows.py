"""The inflow model: statistics, and autoregressive (AR) and annual terms."""

from __future__ import annotations

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.record import Case
from cobre_hydro_cli.findings import Fault, Place, RelatedValue, Severity
from cobre_hydro_cli.lazy import Array, np, pl
from cobre_hydro_cli.resolve import autoregression, inflows, stationarity
from cobre_hydro_cli.resolve.autoregression import PlantModel
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.resolve.tiers import KEYS, has_repeats, per_pair
from cobre_hydro_cli.rules.helpers import by_plant, row_faults
from cobre_hydro_cli.rules.rule import REFUSED, WARNING, Faults, StopsFit, graded, rule
from cobre_hydro_cli.text import exact, shorten

_STATS = files.INFLOW_STATS
_AR = files.AR_COEFFICIENTS
_ANNUAL = files.ANNUAL_COMPONENT

# Two values of `residual_std_ratio` that differ by less than this may differ by rounding alone.
_RATIO_TOLERANCE = 1e-10


@rule(
    "inflows-absent",
    graded(Severity.WARNING, targets.RELEASE, otherwise=Severity.NOTE),
    what="The case has plants, and no inflow statistics, history or scenarios.",
    why="The solver runs it with no inflow at all, without a word.",
    bad="no scenarios/ folder",
    good="scenarios/inflow_seasonal_stats.parquet",
    needs=(_STATS, files.INFLOW_HISTORY, files.EXTERNAL_INFLOWS),
)
def inflows_absent(study: Study) -> Faults:
    tables = (_STATS, files.INFLOW_HISTORY, files.EXTERNAL_INFLOWS)
    if study.case.plants and all(study.case.tables[file].is_empty() for file in tables):
        remedy = "Add this table, with a row per plant and stage: hydro_id, stage_id, mean_m3s, std_m3s."
        yield Fault(Place(_STATS), None, "the case has no inflow data, so no water reaches any plant", remedy)


@rule(
    "inflow-missing",
    REFUSED,
    what="The inflow statistics have rows, but none for a plant at a stage in which it is in service.",
    why="The solver refuses it. From 0.23 a plant also needs rows while it fills.",
    bad="a new plant with no rows in scenarios/inflow_seasonal_stats.parquet",
    good="one row per plant and stage, with a mean of 0 if need be",
    needs=(files.HYDROS, files.STAGES, files.INFLOW_STATS),
)
def inflow_missing(study: Study) -> Faults:
    stats = study.case.tables[_STATS]
    if stats.is_empty():
        if _scales_estimate_by_stats(study.case):
            message = f"the statistics have no rows, which {study.target.solver} refuses beside an inflow history"
            yield Fault(Place(_STATS), None, message, "Fill the table, or delete it to have them estimated.")
        return
    needed = study.pairs.filter(per_pair(_needs_statistics(study), pl.Boolean))
    absent = needed.join(stats, on=KEYS, how="anti", maintain_order="left")
    for row, stage_ids in by_plant(absent):
        message = f"it has no inflow statistics at {study.stages_text(stage_ids)}, which {study.target.solver} refuses"
        remedy = "Check the ids there, or add a row for each of those stages."
        yield Fault(Place(_STATS), row["hydro_id"], message, remedy)


def _scales_estimate_by_stats(case: Case) -> bool:
    """Whether the solver estimates the AR terms from the history, and scales them by the given statistics."""
    return _STATS in case.present and inflows.is_estimated(case)


def _needs_statistics(study: Study) -> Array:
    """Return, by plant and stage, whether the target needs a row of statistics."""
    case = study.case
    scales_estimate = _scales_estimate_by_stats(case)
    needed = study.in_service.copy()
    for index, plant in enumerate(case.plants.values()):
        if plant.filling and study.target.has(targets.INFLOWS_WHILE_FILLING):
            needed[index] |= np.array(study.stage_ids) >= plant.filling.start_stage_id
        # Estimated AR terms are scaled by the statistics, even those of a plant that is never in service.
        is_never_needed = not needed[index].any()
        if scales_estimate and is_never_needed and plant.id not in case.tables[_STATS]["hydro_id"]:
            needed[index] = plant.id in case.tables[files.INFLOW_HISTORY]["hydro_id"]
    return needed


def _repeated_rows(study: Study, file: str, keys: tuple[str, ...]) -> Faults:
    table = study.case.tables[file]
    if not has_repeats(table, keys):
        return
    table = table.with_columns(first_row=pl.col("row").first().over(keys))
    for row, stage_ids in by_plant(table.filter(pl.col("row") != pl.col("first_row"))):
        message = f"its row is repeated at {study.stages_text(stage_ids)}"
        remedy = "Keep one, or correct the ids of the other."
        related = (RelatedValue(Place(file, row=row["first_row"]), "the first"),)
        yield Fault(Place(file, row=row["row"]), row["hydro_id"], message, remedy, related)


@rule(
    "inflow-row-repeated",
    WARNING,
    what="The inflow statistics have two rows for a plant and stage, or the AR coefficients two for a lag.",
    why="The solver does not notice. It uses one of the means, and takes a repeated lag for a further one.",
    bad="(11, stage 1, mean 35) and (11, stage 1, mean 350)",
    good="one of those rows",
    needs=(),
)
def inflow_row_repeated(study: Study) -> Faults:
    yield from _repeated_rows(study, _STATS, KEYS)
    yield from _repeated_rows(study, _AR, (*KEYS, "lag"))


@rule(
    "inflow-model-invalid",
    REFUSED,
    what=(
        "AR or annual terms are for a stage with no statistics, deviation or season; a lag is below 1; the terms are "
        "not stationary; or annual or external rows are repeated."
    ),
    why="The solver refuses them.",
    bad="lag 1 for plant 11 at stage 0, whose std_m3s is 0",
    good="std_m3s above 0 there, or no AR row",
    stops_fit=StopsFit.NEVER,
    needs=(_STATS, _AR, _ANNUAL),
    unless=("plant-unknown", "inflow-missing"),
)
def inflow_model_invalid(study: Study) -> Faults:
    case = study.case
    yield from _repeated_rows(study, _ANNUAL, KEYS)
    yield from _check_external_rows(study)
    if case.tables[_AR].is_empty() and case.tables[_ANNUAL].is_empty():
        return

    faults = [*_check_ar_rows(study), *_check_annual_rows(study)]
    for file in (_AR, _ANNUAL):
        faults += _check_stages_of_terms(study, file)
    yield from faults

    if study.target.has(targets.CHECKS_STATIONARITY) and case.intact(files.STAGES):
        reported_ids = {fault.hydro_id for fault in faults}
        for fault in _check_stationarity(study):
            if fault.hydro_id not in reported_ids:
                yield fault


def _check_external_rows(study: Study) -> Faults:
    file = files.EXTERNAL_INFLOWS
    yield from _repeated_rows(study, file, (*KEYS, "scenario_id"))
    before_study = study.case.tables[file].filter(pl.col("stage_id") < 0)
    message = "it has rows for {stages}, before the study"
    yield from row_faults(study, file, before_study, message, "Correct `stage_id`, or delete the rows.")


def _check_ar_rows(study: Study) -> Faults:
    terms = study.case.tables[_AR]
    yield from row_faults(study, _AR, terms.filter(pl.col("lag") < 1), "`lag` is {lag}", "Count lags from 1.")

    # If a row of statistics is repeated, the solver joins the coefficients to the first one.
    first_stats = study.case.tables[_STATS].filter(pl.struct(KEYS).is_first_distinct())
    flat = terms.join(first_stats.filter(std_m3s=0), on=KEYS, how="semi").sort("row")
    message = "it has AR coefficients at {stages}, where its `std_m3s` is 0"
    yield from row_faults(study, _AR, flat, message, "Give its deviation, or delete the coefficients.")

    if not study.target.has(targets.RESIDUAL_RATIO):
        return
    ratio = pl.col("residual_std_ratio")
    is_share = ratio.is_between(0, 1, closed="right")
    message = "`residual_std_ratio` is {residual_std_ratio} at {stages}"
    remedy = "It is a share of the deviation: above 0, and at most 1."
    yield from row_faults(study, _AR, terms.filter(~is_share), message, remedy)

    shares = terms.filter(is_share).with_columns(first_ratio=ratio.first().over(KEYS))
    differing = shares.filter((ratio - pl.col("first_ratio")).abs() > _RATIO_TOLERANCE)
    message = "`residual_std_ratio` is {first_ratio} for one lag and {residual_std_ratio} for another at {stages}"
    yield from row_faults(study, _AR, differing, message, "Give all the lags of a stage the same ratio.")


def _check_annual_rows(study: Study) -> Faults:
    annual = study.case.tables[_ANNUAL]
    flat = annual.filter(annual_std_m3s=0)
    yield from row_faults(study, _ANNUAL, flat, "`annual_std_m3s` is 0 at {stages}", "Give it, or delete the rows.")
    is_monthly = study.seasons.calendar.cycle_type not in ("weekly", "custom")
    if annual.height and not is_monthly and study.target.has(targets.ANNUAL_TERM_IS_MONTHLY):
        message = "an annual component needs monthly seasons"
        yield Fault(Place(_ANNUAL), None, message, f"Remove the file, or check `cycle_type` in {files.STAGES}.")


def _check_stages_of_terms(study: Study, file: str) -> Faults:
    """Yield the faults of AR or annual terms whose stage has no statistics, does not exist, or has no season."""
    case = study.case
    terms = case.tables[file]
    stats = case.tables[_STATS]
    if stats.height:
        orphans = terms.join(stats, on=KEYS, how="anti").sort("row")
        message = f"it has rows at {{stages}}, where {_STATS} has none for it"
        yield from row_faults(study, file, orphans, message, "Correct the ids, or add the statistics.")
        terms = terms.join(stats, on=KEYS, how="semi").sort("row")
    if not case.intact(files.STAGES):
        return
    has_season = pl.col("stage_id").is_in(list(study.seasons.by_stage))
    terms_without_season = terms.filter(_needs_season(study, file), ~has_season)
    stage_exists = pl.col("stage_id").is_in([stage.id for stage in study.seasons.stages])
    message = f"it has rows for {{stages}}, which {files.STAGES} does not have"
    remedy = "Correct `stage_id`, or delete the rows. A stage before the study must be in `pre_study_stages`."
    yield from row_faults(study, file, terms_without_season.filter(~stage_exists), message, remedy)
    seasonless_ids = set(terms_without_season.filter(stage_exists)["stage_id"])
    if seasonless_ids:
        first = next(stage for stage in study.seasons.stages if stage.id in seasonless_ids)
        message = f"there is no season at {study.stages_text(sorted(seasonless_ids))}, and the terms in {file} need one"
        remedy = "Give each of those stages a `season_id`, and define the seasons in `season_definitions`."
        yield Fault(first.place.at("season_id"), None, message, remedy)


def _needs_season(study: Study, file: str) -> pl.Expr:
    """Return a filter for the rows of this table of terms whose season the target looks up."""
    case = study.case
    has_stats = case.tables[_STATS].height > 0
    checks_stationarity = study.target.has(targets.CHECKS_STATIONARITY)
    estimates_stats = inflows.is_estimated(case) and not has_stats
    if file == _AR and (checks_stationarity or estimates_stats):
        return pl.lit(True)
    if not has_stats:  # The solver drops terms that it cannot join to statistics.
        return pl.lit(False)
    if checks_stationarity:
        return pl.lit(True)
    return pl.col("stage_id").is_in(study.stage_ids)


def _check_stationarity(study: Study) -> Faults:
    """Yield a fault for each plant whose inflow model fails one of the solver's two tests of stationarity.

    The first test is made when the AR terms are loaded, and the second when all terms are joined to the statistics.
    """
    case = study.case
    unstable: dict[int, PlantModel] = {}
    for model in autoregression.models(case, study.seasons, stages_of=_AR):
        if _is_small_enough_to_test(model) and not stationarity.is_stationary(model.all_coefficients()):
            unstable[model.hydro_id] = model
    # Without an annual term, a model that passes the first test also passes the second.
    if case.tables[_ANNUAL].height:
        for model in autoregression.models(case, study.seasons, stages_of=_STATS):
            if _is_small_enough_to_test(model) and not stationarity.leaves_room_for_noise(model.all_coefficients()):
                unstable.setdefault(model.hydro_id, model)
    for model in unstable.values():
        yield _unstable_model_fault(model)


def _is_small_enough_to_test(model: PlantModel) -> bool:
    unknown_count = model.seasons * max(model.order, stationarity.ANNUAL_LAGS)
    return unknown_count <= stationarity.MOST_UNKNOWNS


def _unstable_model_fault(model: PlantModel) -> Fault:
    """Return a fault at the stage with the largest terms. All seasons act together, so no single one is the cause."""
    if model.has_annual_term and stationarity.is_stationary(model.ar_coefficients()):
        largest = max(model.terms, key=lambda terms: abs(terms.annual_weight))
        message = (
            f"its annual terms make its inflow model non-stationary, and the largest is at stage {largest.stage_id}"
        )
        remedy = "Check `annual_coefficient`, which is standardized, and `annual_std_m3s`."
        return Fault(Place(_ANNUAL, row=largest.annual_row), model.hydro_id, message, remedy)
    largest = max(model.terms, key=lambda terms: sum(abs(value) for value in terms.coefficients))
    values = shorten(", ".join(exact(value) for value in largest.coefficients))
    message = f"its AR model is not stationary, and its largest coefficients are at stage {largest.stage_id}: {values}"
    remedy = "Check `coefficient`. Coefficients are standardized, so a single lag is a correlation, between -1 and 1."
    return Fault(Place(_AR, row=largest.ar_row), model.hydro_id, message, remedy)
