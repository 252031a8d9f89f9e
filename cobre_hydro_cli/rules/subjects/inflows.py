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
from cobre_hydro_cli.text import exact, listing, shorten

_STATS = files.INFLOW_STATS
_AR = files.AR_COEFFICIENTS
_ANNUAL = files.ANNUAL_COMPONENT

# Two values of `residual_std_ratio` that differ by less than this may differ by rounding alone.
_RATIO_TOLERANCE = 1e-10


@rule(
    "inflows-absent",
    graded(Severity.WARNING, targets.RELEASE, otherwise=Severity.NOTE),
    what="The case has plants, but no inflow statistics, inflow history or external inflow scenarios.",
    why="The solver runs the case with no inflow at all, and gives no warning.",
    bad="no scenarios/ folder",
    good="scenarios/inflow_seasonal_stats.parquet",
    needs=(_STATS, files.INFLOW_HISTORY, files.EXTERNAL_INFLOWS),
)
def inflows_absent(study: Study) -> Faults:
    tables = (_STATS, files.INFLOW_HISTORY, files.EXTERNAL_INFLOWS)
    if study.case.plants and all(study.case.tables[file].is_empty() for file in tables):
        remedy = (
            "Add this table, with one row per plant and stage. "
            "Its columns are hydro_id, stage_id, mean_m3s and std_m3s."
        )
        yield Fault(Place(_STATS), None, "the case has no inflow data, so no water reaches any plant", remedy)


@rule(
    "inflow-missing",
    REFUSED,
    what="The table of inflow statistics has rows, but none for a plant at a stage in which the plant is in service.",
    why=(
        "The solver refuses the case. "
        "From 0.23 a plant also needs rows for the stages in which its reservoir is filling."
    ),
    bad="a new plant with no rows in scenarios/inflow_seasonal_stats.parquet",
    good="one row per plant and stage, with a mean of 0 if the plant has no inflow of its own",
    needs=(files.HYDROS, files.STAGES, files.INFLOW_STATS),
)
def inflow_missing(study: Study) -> Faults:
    stats = study.case.tables[_STATS]
    if stats.is_empty():
        if _scales_estimate_by_stats(study.case):
            message = (
                "the table of inflow statistics has no rows, "
                f"which {study.target.solver} refuses when the case has an inflow history"
            )
            remedy = (
                "Add one row per plant and stage, "
                "or delete the file so that the solver estimates the statistics from the history."
            )
            yield Fault(Place(_STATS), None, message, remedy)
        return
    needed = study.pairs.filter(per_pair(_needs_statistics(study), pl.Boolean))
    absent = needed.join(stats, on=KEYS, how="anti", maintain_order="left")
    for row, stage_ids in by_plant(absent):
        message = f"it has no inflow statistics at {study.stages_text(stage_ids)}, which {study.target.solver} refuses"
        remedy = (
            "Add a row for each of those stages. "
            "If the rows exist under other ids, change their `hydro_id` or `stage_id`."
        )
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
        message = f"it has more than one row with the same {listing(keys)} at {study.stages_text(stage_ids)}"
        remedy = (
            "Delete the repeated row. "
            "If that row is meant for something else, change its value in one of those columns."
        )
        related = (RelatedValue(Place(file, row=row["first_row"]), "the first of the repeated rows"),)
        yield Fault(Place(file, row=row["row"]), row["hydro_id"], message, remedy, related)


@rule(
    "inflow-row-repeated",
    WARNING,
    what=(
        "The inflow statistics have two rows for the same plant and stage, "
        "or the autoregressive (AR) coefficients have two rows for the same plant, stage and lag."
    ),
    why=(
        "The solver gives no warning. "
        "It uses only one of the two means, and it treats a repeated lag as an additional lag."
    ),
    bad="(plant 11, stage 1, mean_m3s 35) and (plant 11, stage 1, mean_m3s 350)",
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
        "An autoregressive (AR) or annual term is given for a stage that has no statistics, no season or a standard "
        "deviation of 0. The rule also finds a lag below 1, an inflow model that is not stationary, and repeated rows "
        "of annual terms or external inflows."
    ),
    why="The solver refuses the case.",
    bad="lag 1 for plant 11 at stage 0, whose std_m3s is 0",
    good="std_m3s above 0 at that stage, or no AR row for that stage",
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
    message = "it has external inflows for {stages}, before the start of the study"
    remedy = "Change `stage_id` to a stage of the study, or delete the rows."
    yield from row_faults(study, file, before_study, message, remedy)


def _check_ar_rows(study: Study) -> Faults:
    terms = study.case.tables[_AR]
    message = "`lag` is {lag}, but must be at least 1"
    remedy = "Change `lag` so that the lags count from 1. Lag 1 is the previous stage."
    yield from row_faults(study, _AR, terms.filter(pl.col("lag") < 1), message, remedy)

    # If a row of statistics is repeated, the solver joins the coefficients to the first one.
    first_stats = study.case.tables[_STATS].filter(pl.struct(KEYS).is_first_distinct())
    flat = terms.join(first_stats.filter(std_m3s=0), on=KEYS, how="semi").sort("row")
    message = "it has AR coefficients at {stages}, where its `std_m3s` is 0"
    remedy = f"Set `std_m3s` above 0 in {_STATS}, or delete the AR coefficients of those stages."
    yield from row_faults(study, _AR, flat, message, remedy)

    if not study.target.has(targets.RESIDUAL_RATIO):
        return
    ratio = pl.col("residual_std_ratio")
    is_share = ratio.is_between(0, 1, closed="right")
    message = "`residual_std_ratio` is {residual_std_ratio} at {stages}, but must be above 0 and at most 1"
    remedy = "Set `residual_std_ratio` to the ratio of the residual's standard deviation to `std_m3s`."
    yield from row_faults(study, _AR, terms.filter(~is_share), message, remedy)

    shares = terms.filter(is_share).with_columns(first_ratio=ratio.first().over(KEYS))
    differing = shares.filter((ratio - pl.col("first_ratio")).abs() > _RATIO_TOLERANCE)
    message = "`residual_std_ratio` is {first_ratio} for one lag and {residual_std_ratio} for another at {stages}"
    remedy = "Give all the lags of a stage the same `residual_std_ratio`."
    yield from row_faults(study, _AR, differing, message, remedy)


def _check_annual_rows(study: Study) -> Faults:
    annual = study.case.tables[_ANNUAL]
    flat = annual.filter(annual_std_m3s=0)
    message = "`annual_std_m3s` is 0 at {stages}, but must be above 0"
    remedy = "Set `annual_std_m3s` to the standard deviation of the annual mean inflow, or delete the rows."
    yield from row_faults(study, _ANNUAL, flat, message, remedy)
    is_monthly = study.seasons.calendar.cycle_type not in ("weekly", "custom")
    if annual.height and not is_monthly and study.target.has(targets.ANNUAL_TERM_IS_MONTHLY):
        message = (
            f"an annual component needs monthly seasons, but `cycle_type` is `{study.seasons.calendar.cycle_type}`"
        )
        remedy = (
            f"Delete this file. If the seasons are months, set `cycle_type` to `monthly` in {files.STAGES} instead."
        )
        yield Fault(Place(_ANNUAL), None, message, remedy)


def _check_stages_of_terms(study: Study, file: str) -> Faults:
    """Yield the faults of AR or annual terms whose stage has no statistics, does not exist, or has no season."""
    case = study.case
    terms = case.tables[file]
    stats = case.tables[_STATS]
    if stats.height:
        orphans = terms.join(stats, on=KEYS, how="anti").sort("row")
        message = f"it has rows at {{stages}}, for which it has no statistics in {_STATS}"
        remedy = "Add the missing statistics, or change `hydro_id` or `stage_id` in these rows."
        yield from row_faults(study, file, orphans, message, remedy)
        terms = terms.join(stats, on=KEYS, how="semi").sort("row")
    if not case.intact(files.STAGES):
        return
    has_season = pl.col("stage_id").is_in(list(study.seasons.by_stage))
    terms_without_season = terms.filter(_needs_season(study, file), ~has_season)
    stage_exists = pl.col("stage_id").is_in([stage.id for stage in study.seasons.stages])
    message = f"it has rows for {{stages}}, which {files.STAGES} does not have"
    remedy = (
        "Change `stage_id` to a stage that exists, or delete the rows. "
        "A stage before the study must be listed in `pre_study_stages`."
    )
    yield from row_faults(study, file, terms_without_season.filter(~stage_exists), message, remedy)
    seasonless_ids = set(terms_without_season.filter(stage_exists)["stage_id"])
    if seasonless_ids:
        first = next(stage for stage in study.seasons.stages if stage.id in seasonless_ids)
        message = (
            f"there is no season at {study.stages_text(sorted(seasonless_ids))}, but the rows of {file} need a season"
        )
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
        remedy = (
            "Look for a wrong `annual_coefficient` or `annual_std_m3s`, starting at that stage. "
            "`annual_coefficient` must be a standardized coefficient."
        )
        return Fault(Place(_ANNUAL, row=largest.annual_row), model.hydro_id, message, remedy)
    largest = max(model.terms, key=lambda terms: sum(abs(value) for value in terms.coefficients))
    values = shorten(", ".join(exact(value) for value in largest.coefficients))
    message = f"its AR model is not stationary, and its largest coefficients are at stage {largest.stage_id}: {values}"
    remedy = (
        "Look for a wrong `coefficient`, starting at that stage. The coefficients must be standardized. "
        "With a single lag, the coefficient is a correlation, between -1 and 1."
    )
    return Fault(Place(_AR, row=largest.ar_row), model.hydro_id, message, remedy)
