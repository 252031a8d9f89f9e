"""Rules on the table of precomputed planes."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.formats import examples
from cobre_hydro_cli.case.formats.hydros import Plant
from cobre_hydro_cli.case.record import plant_place
from cobre_hydro_cli.case.targets import Target
from cobre_hydro_cli.findings import Fault, Place
from cobre_hydro_cli.fpha.problem import TINY
from cobre_hydro_cli.lazy import Array, np, pl
from cobre_hydro_cli.resolve.schedule import periods
from cobre_hydro_cli.resolve.stored import StoredPlanes
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.resolve.tiers import KEYS
from cobre_hydro_cli.rules.helpers import by_plant, row_faults
from cobre_hydro_cli.rules.rule import ERROR, REFUSED, WARNING, Faults, StopsFit, refused, rule
from cobre_hydro_cli.rules.subjects.models import BROKEN_SCHEDULE, SCHEDULE
from cobre_hydro_cli.text import exact

NEEDS = (*SCHEDULE, files.PLANES)


def row_place(stored: StoredPlanes, index: int = 0) -> Place:
    """Return the place in the table of the plane with this index in the set."""
    return Place(files.PLANES, row=int(stored.rows[index]))


def _plants_with_rows(study: Study) -> set[int]:
    return set(study.case.tables[files.PLANES]["hydro_id"].unique())


def _needs_planes(plant: Plant, target: Target) -> bool:
    """Return whether the target asks for planes. Later releases need none for a plant that cannot generate."""
    if target.has(targets.NO_PLANES_WITHOUT_TURBINES) and plant.generation.max_turbined_m3s <= TINY:
        return False
    is_exempt = target.has(targets.NO_PLANES_WITHOUT_POWER) and plant.generation.max_generation_mw <= TINY
    return not is_exempt


def _first_faulty_planes(
    study: Study, find_faulty: Callable[[StoredPlanes], Array]
) -> Iterator[tuple[StoredPlanes, int]]:
    """Yield each plant's first faulty plane in use, as its set and its index there.

    `find_faulty` returns a boolean for each plane of a set.
    """
    reported_plants = set()
    for stored in study.stored_planes:
        if stored.hydro_id in reported_plants:
            continue
        faulty_indexes = np.flatnonzero(find_faulty(stored))
        if faulty_indexes.size:
            reported_plants.add(stored.hydro_id)
            yield stored, int(faulty_indexes[0])


@rule(
    "planes-missing",
    ERROR,
    what=(
        "A plant uses precomputed planes at a stage, "
        "but the table of planes has no rows for that stage and no rows with a null `stage_id`."
    ),
    why="The solver refuses the case.",
    bad='"source": "precomputed", with rows for stage 0 alone',
    good="rows with a null stage_id, or rows for every stage",
    stops_fit=StopsFit.ALWAYS,
    needs=NEEDS,
    unless=BROKEN_SCHEDULE,
)
def planes_missing(study: Study) -> Faults:
    stages_without_planes = {stored.hydro_id: stored.stages for stored in study.stored_planes if not stored.rows.size}
    plants_with_rows = _plants_with_rows(study)
    for choice in study.schedule.choices:
        plant = choice.plant
        stage_ids = stages_without_planes.get(plant.id)
        # A plant gets one fault, on the choice that holds the first such stage.
        if not stage_ids or stage_ids[0] not in choice.stages:
            continue
        # Once a plant with no capacity has a row, the solver wants planes at all of its stages.
        if _needs_planes(plant, study.target) or plant.id in plants_with_rows:
            stages_text = study.stages_text(stage_ids)
            message = (
                f"it uses precomputed planes at {stages_text}, but {files.PLANES} has no planes for the plant there"
            )
            example = examples.table(files.PLANES, study.target)
            remedy = (
                f"Add rows to that table, with the columns {example}. If the rows exist under other ids, change their "
                "`hydro_id` or `stage_id`. To have the planes fitted instead, set `source` to `computed`."
            )
            yield Fault(choice.place.at("fpha_config", "source"), plant.id, message, remedy)


@rule(
    "planes-placeholder-missing",
    REFUSED,
    what="The table of planes has rows, but none for an FPHA plant that does not use precomputed planes.",
    why=(
        "If the table has any rows, the solver refuses the case unless every FPHA plant has a row. "
        "This includes plants with computed planes, although the solver never uses their rows."
    ),
    bad="rows for the precomputed plant alone",
    good="one more row for each computed plant, or the case that `cobre-hydro resolve` writes",
    stops_fit=StopsFit.NEVER,
    needs=NEEDS,
    unless=("planes-missing", *BROKEN_SCHEDULE),
)
def planes_placeholder_missing(study: Study) -> Faults:
    plants_with_rows = _plants_with_rows(study)
    if not plants_with_rows:
        return
    for hydro_id in sorted(study.schedule.fpha_plants - plants_with_rows):
        plant = study.case.plants[hydro_id]
        if _needs_planes(plant, study.target):
            message = (
                f"it has no row in {files.PLANES}, "
                f"but {study.target.solver} needs a row for every FPHA plant when that table is not empty"
            )
            remedy = (
                "Add one row for the plant to that table. The solver will not use the row. Alternatively, "
                "run the solver on the case that `cobre-hydro resolve` writes."
            )
            yield Fault(plant_place(plant, "generation", "model"), hydro_id, message, remedy)


@rule(
    "planes-not-loaded",
    refused(targets.PLANES_NEED_SOURCE),
    what="Some FPHA stages need the table of planes, but no `fpha_config` has `source` set to `precomputed`.",
    why="Release 0.9 then does not read the table, and refuses the case.",
    bad='{"model": "fpha"}',
    good='{"model": "fpha", "fpha_config": {"source": "precomputed"}}',
    stops_fit=StopsFit.NEVER,
    needs=NEEDS,
    unless=("planes-missing", *BROKEN_SCHEDULE),
)
def planes_not_loaded(study: Study) -> Faults:
    if _any_period_says_precomputed(study):
        return
    for choice in study.schedule.choices:
        if choice.source == "precomputed":
            message = (
                "no `fpha_config` has `source` set to `precomputed`, "
                f"so {study.target.solver} does not load the plant's planes"
            )
            remedy = 'Add "fpha_config": {"source": "precomputed"} to the FPHA range or season of the plant.'
            yield Fault(choice.place, choice.plant.id, message, remedy)


def _any_period_says_precomputed(study: Study) -> bool:
    for entry in study.case.selections.values():
        for period, _ in periods(entry):
            if period.fpha_config is not None and period.fpha_config.source == "precomputed":
                return True
    return False


@rule(
    "plane-sign",
    ERROR,
    what=(
        "A plane has `gamma_v` below 0 or `gamma_s` above 0. "
        "Or, among the planes that a stage uses, one has `gamma_q` below 0 or all have `gamma_q` equal to 0."
    ),
    why=(
        "Power must increase with turbined flow and storage, and must not increase with spillage. "
        "The solver refuses the case, however small the wrong value is."
    ),
    bad="gamma_s 0.002",
    good="gamma_s -0.002",
    stops_fit=StopsFit.ALWAYS,
    needs=(),
)
def plane_sign(study: Study) -> Faults:
    table = study.case.tables[files.PLANES]
    sign_remedy = "Change the sign of this coefficient, or fit the planes again."
    for row, _ in by_plant(table.filter(table["gamma_v"] < 0)):
        message = f"`gamma_v` of plane {row['plane_id']} is {exact(row['gamma_v'])}, but must be at least 0"
        yield Fault(Place(files.PLANES, row=row["row"]), row["hydro_id"], message, sign_remedy)
    for row, _ in by_plant(table.filter(table["gamma_s"] > 0)):
        message = f"`gamma_s` of plane {row['plane_id']} is {exact(row['gamma_s'])}, but must be at most 0"
        yield Fault(Place(files.PLANES, row=row["row"]), row["hydro_id"], message, sign_remedy)

    # The solver checks `gamma_q` only on the planes that it uses.
    for stored, index in _first_faulty_planes(study, _has_wrong_gamma_q):
        gamma_q = stored.gamma_q[index]
        message = "`gamma_q` is 0 in every plane of a stage, so generation does not depend on the turbined flow"
        remedy = "Set `gamma_q` above 0 in at least one plane, or fit the planes again."
        if gamma_q < 0:
            message = f"`gamma_q` is {exact(gamma_q)}, but must be at least 0"
            remedy = sign_remedy
        yield Fault(row_place(stored, index), stored.hydro_id, message, remedy)


def _has_wrong_gamma_q(stored: StoredPlanes) -> Array:
    """Return which planes have a negative `gamma_q`. If it is 0 in all of them, all are wrong."""
    is_flat = np.asarray(stored.gamma_q == 0)
    if is_flat.all():
        return is_flat
    return stored.gamma_q < 0


@rule(
    "plane-flat",
    refused(targets.REFUSES_FLAT_PLANES),
    what="A plane that a stage uses has a `gamma_q` of exactly 0.",
    why=(
        "Releases before 0.18 refuse the case, "
        "although they themselves export a plane of this kind for a plant that reaches its maximum generation."
    ),
    bad="gamma_q 0",
    good="gamma_q 1e-12, as `fit-fpha` and `resolve` write it",
    stops_fit=StopsFit.NEVER,
    needs=NEEDS,
    unless=("plane-sign",),
)
def plane_flat(study: Study) -> Faults:
    for stored, index in _first_faulty_planes(study, lambda stored: stored.gamma_q == 0):
        message = f"a plane has `gamma_q` 0, which {study.target.solver} refuses"
        remedy = "Set `gamma_q` to 1e-12, or run the solver on the case that `cobre-hydro resolve` writes."
        yield Fault(row_place(stored, index), stored.hydro_id, message, remedy)


@rule(
    "plane-kappa",
    REFUSED,
    what="A plane that a stage uses has a `kappa` that is 0, negative or above 1.",
    why=(
        "The solver multiplies the plane's intercept by `kappa`. "
        "It refuses the case unless `kappa` is above 0 and at most 1."
    ),
    bad="kappa 97",
    good="kappa 0.97, or null",
    needs=NEEDS,
)
def plane_kappa(study: Study) -> Faults:
    for stored, index in _first_faulty_planes(study, lambda stored: (stored.kappas <= 0) | (stored.kappas > 1)):
        message = f"`kappa` is {exact(stored.kappas[index])}, which {study.target.solver} refuses"
        remedy = "Set `kappa` to a value above 0 and at most 1, or to null, which means 1."
        yield Fault(row_place(stored, index), stored.hydro_id, message, remedy)


@rule(
    "plane-id-duplicate",
    WARNING,
    what="Two planes of a plant and stage have the same `plane_id`.",
    why=(
        "Most likely the rows of two fits were joined in one table. "
        "The solver then limits the plant's generation by the planes of both fits."
    ),
    bad="plane_id 0, 1, 1",
    good="plane_id 0, 1, 2",
    needs=(),
)
def plane_id_duplicate(study: Study) -> Faults:
    repeated = study.case.tables[files.PLANES].filter(~pl.struct(*KEYS, "plane_id").is_first_distinct())
    for row, _ in by_plant(repeated):
        plane_set = "its planes with a null `stage_id`"
        if row["stage_id"] is not None:
            plane_set = f"its planes for stage {row['stage_id']}"
        message = f"`plane_id` {row['plane_id']} is used twice in {plane_set}"
        remedy = "Delete the rows of the outdated fit, or give each plane its own `plane_id`."
        yield Fault(Place(files.PLANES, row=row["row"]), row["hydro_id"], message, remedy)


@rule(
    "plane-validity-inverted",
    WARNING,
    what="A plane's `valid_v_min_hm3` is above its `valid_v_max_hm3`, or its `valid_q_max_m3s` is negative.",
    why="The solver does not use these columns. But the program that wrote the table may have mixed up its columns.",
    bad="valid_v_min_hm3 650, valid_v_max_hm3 150",
    good="valid_v_min_hm3 150, valid_v_max_hm3 650",
    needs=(),
)
def plane_validity_inverted(study: Study) -> Faults:
    table = study.case.tables[files.PLANES]

    # Polars takes NaN as greater than any number, so a plain comparison of the two ends would report it.
    excess_hm3 = (pl.col("valid_v_min_hm3") - pl.col("valid_v_max_hm3")).fill_nan(0)
    message = (
        "plane {plane_id} has `valid_v_min_hm3` {valid_v_min_hm3}, "
        "which is above its `valid_v_max_hm3` {valid_v_max_hm3}"
    )
    remedy = "Put the lower volume in `valid_v_min_hm3` and the higher in `valid_v_max_hm3`, or set both to null."
    yield from row_faults(study, files.PLANES, table.filter(excess_hm3 > 0), message, remedy)

    message = "`valid_q_max_m3s` of plane {plane_id} is {valid_q_max_m3s}, but a turbined flow cannot be negative"
    remedy = "Set `valid_q_max_m3s` to the highest turbined flow at which the plane is valid, or to null."
    yield from row_faults(study, files.PLANES, table.filter(pl.col("valid_q_max_m3s") < 0), message, remedy)
