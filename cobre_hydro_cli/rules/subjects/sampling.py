"""How config.json and the stages ask for scenarios and openings to be drawn."""

from __future__ import annotations

from collections import Counter

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.record import stage_place
from cobre_hydro_cli.case.sampling import SamplingSource, YearSpan
from cobre_hydro_cli.case.targets import Target
from cobre_hydro_cli.findings import Fault, Place, RelatedValue
from cobre_hydro_cli.resolve import replay
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.rules.rule import REFUSED, Faults, StopsFit, refused, rule

# The schemes that take inflows as they are given, rather than drawing noise.
_GIVEN_SCHEMES = ("external", "historical")


def _check_other_external_tables(source: SamplingSource, study: Study) -> Faults:
    for series, file in (("load", files.EXTERNAL_LOADS), ("ncs", files.EXTERNAL_NCS)):
        if source.schemes.get(series) == "external" and file not in study.case.present:
            message = f"the `external` scheme of `{series}` needs {file}, which the case does not have"
            remedy = f"Add {file}, or choose another `scheme`."
            yield Fault(source.place.at(series, "scheme"), None, message, remedy)


def _check_schemes(source: SamplingSource, target: Target) -> Faults:
    for series, scheme in source.schemes.items():
        if scheme == "historical" and series != "inflow":
            message = f"the `scheme` of `{series}` is `historical`, but only `inflow` can use that scheme"
            remedy = "Set `scheme` to `in_sample`, `out_of_sample` or `external`."
            yield Fault(source.place.at(series, "scheme"), None, message, remedy)

    seeded_schemes = {"out_of_sample", "external"}
    if target.has(targets.HISTORICAL_NEEDS_SEED):
        seeded_schemes.add("historical")
    needing_seed = sorted(seeded_schemes.intersection(source.schemes.values()))
    if needing_seed and not source.has_seed:
        message = f"{source.phase} uses the `{needing_seed[0]}` scheme, which needs a `seed`"
        yield Fault(source.place, None, message, 'Add a whole number to this `scenario_source`, such as "seed": 42.')


def _check_historical_years(source: SamplingSource) -> Faults:
    years = source.historical_years
    place = source.place.at("historical_years")
    if years is not None and "historical" not in source.schemes.values():
        message = f"`historical_years` is given, but {source.phase} does not use the `historical` scheme"
        remedy = 'Add "inflow": {"scheme": "historical"} to this `scenario_source`, or delete `historical_years`.'
        yield Fault(place, None, message, remedy)
    elif isinstance(years, YearSpan) and years.first > years.last:
        message = f"`historical_years` runs from {years.first} to {years.last}, which is backwards"
        yield Fault(place, None, message, "Write the earlier year in `from`, and the later year in `to`.")


def _check_openings_phase(source: SamplingSource, target: Target) -> Faults:
    if source.has_openings and source.phase != "training" and target.has(targets.OPENINGS):
        message = "`openings` is given for simulation, but only training has openings"
        remedy = "Move `openings` to `training.scenario_source`, or delete the key."
        yield Fault(source.place.at("openings"), None, message, remedy)


@rule(
    "scenario-source-invalid",
    REFUSED,
    what=(
        "A `scenario_source` in config.json is not valid. It lacks the `seed` that its scheme needs, has "
        "`historical_years` that are unused or backwards, asks for historical loads, or has `openings` where the "
        "solver cannot use them."
    ),
    why="The solver refuses the case, even if the source belongs to a simulation that is switched off.",
    bad='"scenario_source": {"inflow": {"scheme": "out_of_sample"}}',
    good='"scenario_source": {"seed": 42, "inflow": {"scheme": "out_of_sample"}}',
    stops_fit=StopsFit.NEVER,
    needs=(files.CONFIG,),
)
def scenario_source_invalid(study: Study) -> Faults:
    sampling = study.case.sampling
    for source in sampling.sources:
        yield from _check_schemes(source, study.target)
        yield from _check_historical_years(source)
        yield from _check_openings_phase(source, study.target)
        yield from _check_other_external_tables(source, study)
    if not (sampling.openings_from_file and study.target.has(targets.OPENINGS)):
        return
    place = Place(files.CONFIG, ("training", "scenario_source", "openings"))
    graph = study.case.stages_file.policy_graph
    if graph is not None and graph.nodes:
        message = f"the openings come from a file, but the `nodes` of {files.STAGES} define them too"
        remedy = f"Delete `openings` here, or delete `policy_graph.nodes` in {files.STAGES}."
        yield Fault(place, None, message, remedy)
    elif sampling.is_enumerated:
        message = "the openings come from a file, which the `enumerated` selection of training cannot use"
        yield Fault(place, None, message, "Delete `openings`, or set `training.selection.method` to `sampled`.")


def _lognormal_conflicts(study: Study) -> list[str]:
    """Return a description of each setting in use that cannot be combined with lognormal noise."""
    sampling = study.case.sampling
    conflicts = []
    for source in sampling.sources:
        is_run = source.phase == "training" or sampling.simulation_method is not None
        if is_run and source.inflow_scheme in _GIVEN_SCHEMES:
            conflicts.append(f"the `{source.inflow_scheme}` inflow scheme of {source.phase}")
    if any(stage.sampling_method == "historical_residuals" for stage in study.case.stages):
        conflicts.append("the `historical_residuals` sampling method of a stage")
    if sampling.is_enumerated or sampling.simulation_method == "enumerated":
        conflicts.append("an `enumerated` selection")
    return conflicts


@rule(
    "inflow-settings-conflict",
    refused(targets.INFLOW_RESIDUAL),
    what=(
        "config.json asks for lognormal inflow noise together with historical, external or enumerated inflows. "
        "Or it asks for a `replay` simulation that has no scenarios to replay."
    ),
    why="The solver refuses the case.",
    bad='"distribution": "lognormal_3p", with "inflow": {"scheme": "historical"}',
    good='"distribution": "normal"',
    stops_fit=StopsFit.NEVER,
    needs=(files.STAGES, files.CONFIG),
)
def inflow_settings_conflict(study: Study) -> Faults:
    sampling = study.case.sampling
    conflicts = _lognormal_conflicts(study)
    if sampling.has_lognormal_noise and conflicts and study.case.plants:
        place = Place(files.CONFIG, ("modeling", "inflow_residual", "distribution"))
        message = f"`lognormal_3p` noise cannot be used with {' or with '.join(conflicts)}"
        remedy = 'Set `distribution` to "normal", or change those settings so that the solver samples the inflows.'
        yield Fault(place, None, message, remedy)
    if sampling.simulation_method != "replay":
        return
    # The last source is that of simulation or, if simulation has none of its own, that of training.
    schemes = []
    if sampling.sources:
        schemes = list(sampling.sources[-1].schemes.values())
    if not any(scheme in _GIVEN_SCHEMES for scheme in schemes):
        place = Place(files.CONFIG, ("simulation", "selection", "method"))
        message = (
            "the simulation `method` is `replay`, but the simulation has no `historical` or `external` scheme to replay"
        )
        remedy = (
            "Set a `scheme` in `simulation.scenario_source` to `historical` or `external`, "
            "or set `method` to `sampled`."
        )
        yield Fault(place, None, message, remedy)


def _drawn_openings(study: Study) -> dict[int, int]:
    """Return the number of openings by stage id. It is limited by the scenarios or years that can be drawn from."""
    case = study.case
    scenario_counts: Counter[int] = Counter()
    if case.sampling.trains_with("external"):
        scenarios = case.tables[files.EXTERNAL_INFLOWS].select("stage_id", "scenario_id").unique()
        scenario_counts.update(scenarios["stage_id"])
    openings = {}
    for stage in case.stages:
        number = stage.num_openings or 1
        if stage.id in scenario_counts:
            number = min(number, scenario_counts[stage.id])
        if stage.sampling_method == "historical_residuals":
            number = min(number, len(replay.complete_years(case, study.seasons, study.history)))
        openings[stage.id] = number
    return openings


def _check_shared_openings(study: Study) -> Faults:
    """Yield a fault for the first stage that has more openings than the stage whose openings it shares.

    Consecutive stages of the same season and year share the openings of the first of them.
    """
    # External loads and non-controllable sources limit the openings too, but we do not check their tables.
    sampling = study.case.sampling
    for source in sampling.sources:
        if source.phase == "training" and source.inflow_scheme != "external" and "external" in source.schemes.values():
            return
    openings = _drawn_openings(study)
    first = None
    first_season_and_year = None
    for stage in study.seasons.study_stages:
        if stage.season_id is None or stage.span is None or stage.id not in openings:
            first = None
            continue
        season_and_year = (stage.season_id, stage.span.start.year)
        if first is None or season_and_year != first_season_and_year:
            first = stage
            first_season_and_year = season_and_year
        elif openings[stage.id] > openings[first.id] > 0:
            message = (
                f"stage {stage.id} has {openings[stage.id]} openings, but it shares the openings of the first stage "
                f"of its season, stage {first.id}, which has only {openings[first.id]}"
            )
            related = (RelatedValue(first.place.at("num_openings"), f"the openings of stage {first.id}"),)
            remedy = "Give the stages of one season the same `num_openings`."
            yield Fault(stage.place.at("num_openings"), None, message, remedy, related)
            return


@rule(
    "openings-cannot-be-drawn",
    REFUSED,
    what=(
        "The solver cannot generate the openings of a stage. The stage has the `selective` sampling method or, "
        "from 0.23, has more openings than the first stage of its season."
    ),
    why="The solver refuses the case.",
    bad='"sampling_method": "selective"',
    good='"sampling_method": "saa", or openings from scenarios/noise_openings.parquet',
    stops_fit=StopsFit.NEVER,
    needs=(files.STAGES, files.CONFIG),
)
def openings_cannot_be_drawn(study: Study) -> Faults:
    case = study.case
    if not case.plants or replay.reads_openings(case):
        return
    previous_season = None
    for stage in case.stages:
        # A stage that shares the openings of the one before it draws none.
        shares_openings = stage.season_id is not None and stage.season_id == previous_season
        previous_season = stage.season_id
        if stage.sampling_method == "selective" and not shares_openings:
            message = (
                f"stage {stage.id} has the `sampling_method` `selective`, for which the solver cannot generate openings"
            )
            remedy = f"Use another `sampling_method`, or give the openings in {files.OPENINGS}."
            yield Fault(stage_place(stage, "sampling_method"), None, message, remedy)
            break
    if study.target.has(targets.CHECKS_SHARED_OPENINGS):
        yield from _check_shared_openings(study)
