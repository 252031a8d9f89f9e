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
    what="A precomputed stage has no planes: no rows for it, and none with a null stage.",
    why="The solver refuses it.",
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
            message = f"it is precomputed at {stages_text}, but {files.PLANES} has no planes for it there"
            example = examples.table(files.PLANES, study.target)
            remedy = f'Check its ids, add rows ({example}), or set "source": "computed".'
            yield Fault(choice.place.at("fpha_config", "source"), plant.id, message, remedy)


@rule(
    "planes-placeholder-missing",
    REFUSED,
    what="The plane table has rows, but none for an FPHA plant that does not use it.",
    why="The solver then wants a row for every FPHA plant, computed ones too, though it never reads them.",
    bad="rows for the precomputed plant alone",
    good="one more row for each computed plant, or the resolved case",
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
            message = f"{files.PLANES} has rows but none for it, which {study.target.solver} refuses of any FPHA plant"
            remedy = "Add one row for it, which goes unused, or run the case that `cobre-hydro resolve` writes."
            yield Fault(plant_place(plant, "generation", "model"), hydro_id, message, remedy)


@rule(
    "planes-not-loaded",
    refused(targets.PLANES_NEED_SOURCE),
    what="FPHA stages rely on the plane table, but no entry says `precomputed`.",
    why="Release 0.9 then does not open the table, and refuses the case.",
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
            message = f"no entry says `precomputed`, so {study.target.solver} does not load its planes"
            yield Fault(choice.place, choice.plant.id, message, 'Add "fpha_config": {"source": "precomputed"}.')


def _any_period_says_precomputed(study: Study) -> bool:
    for entry in study.case.selections.values():
        for period, _ in periods(entry):
            if period.fpha_config is not None and period.fpha_config.source == "precomputed":
                return True
    return False


@rule(
    "plane-sign",
    ERROR,
    what="A plane has `gamma_v` below 0 or `gamma_s` above 0, or planes in use have `gamma_q` below 0 or all at 0.",
    why="Power must grow with flow and storage, and not with spillage. The solver refuses it, with no tolerance.",
    bad="gamma_s 0.002",
    good="gamma_s -0.002",
    stops_fit=StopsFit.ALWAYS,
    needs=(),
)
def plane_sign(study: Study) -> Faults:
    table = study.case.tables[files.PLANES]
    remedy = "Correct the sign, or fit the planes again."
    for row, _ in by_plant(table.filter(table["gamma_v"] < 0)):
        message = f"`gamma_v` of plane {row['plane_id']} is {exact(row['gamma_v'])}, but must be at least 0"
        yield Fault(Place(files.PLANES, row=row["row"]), row["hydro_id"], message, remedy)
    for row, _ in by_plant(table.filter(table["gamma_s"] > 0)):
        message = f"`gamma_s` of plane {row['plane_id']} is {exact(row['gamma_s'])}, but must be at most 0"
        yield Fault(Place(files.PLANES, row=row["row"]), row["hydro_id"], message, remedy)

    # The solver checks `gamma_q` only on the planes that it uses.
    for stored, index in _first_faulty_planes(study, _has_wrong_gamma_q):
        gamma_q = stored.gamma_q[index]
        message = "no plane has `gamma_q` above 0"
        if gamma_q < 0:
            message = f"`gamma_q` is {exact(gamma_q)}, but must be at least 0"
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
    what="A plane in use has `gamma_q` of exactly 0.",
    why="Releases before 0.18 refuse it, although they export such a plane for a plant that reaches its power limit.",
    bad="gamma_q 0",
    good="gamma_q 1e-12, as `fit-fpha` and `resolve` write it",
    stops_fit=StopsFit.NEVER,
    needs=NEEDS,
    unless=("plane-sign",),
)
def plane_flat(study: Study) -> Faults:
    for stored, index in _first_faulty_planes(study, lambda stored: stored.gamma_q == 0):
        message = f"a plane has `gamma_q` 0, which {study.target.solver} refuses"
        yield Fault(row_place(stored, index), stored.hydro_id, message, "Write 1e-12, or run the resolved case.")


@rule(
    "plane-kappa",
    REFUSED,
    what="A plane in use has `kappa` outside (0, 1].",
    why="It scales the intercept down, and the solver refuses any other value.",
    bad="kappa 97",
    good="kappa 0.97, or null",
    needs=NEEDS,
)
def plane_kappa(study: Study) -> Faults:
    for stored, index in _first_faulty_planes(study, lambda stored: (stored.kappas <= 0) | (stored.kappas > 1)):
        message = f"`kappa` is {exact(stored.kappas[index])}, which {study.target.solver} refuses"
        yield Fault(row_place(stored, index), stored.hydro_id, message, "Use a value in (0, 1], or null for 1.")


@rule(
    "plane-id-duplicate",
    WARNING,
    what="Two planes of a plant and stage have the same `plane_id`.",
    why="Most likely two fits were joined, and the plant is held under both.",
    bad="plane_id 0, 1, 1",
    good="plane_id 0, 1, 2",
    needs=(),
)
def plane_id_duplicate(study: Study) -> Faults:
    repeated = study.case.tables[files.PLANES].filter(~pl.struct(*KEYS, "plane_id").is_first_distinct())
    for row, _ in by_plant(repeated):
        plane_set = "its all-stage planes"
        if row["stage_id"] is not None:
            plane_set = f"stage {row['stage_id']}"
        message = f"`plane_id` {row['plane_id']} is used twice in {plane_set}"
        yield Fault(Place(files.PLANES, row=row["row"]), row["hydro_id"], message, "Drop the stale rows, or renumber.")


@rule(
    "plane-validity-inverted",
    WARNING,
    what="A plane's range of validity ends below its start, or at a negative flow.",
    why="The solver does not use the range, but whatever wrote it has mixed up its columns.",
    bad="valid_v_min_hm3 650, valid_v_max_hm3 150",
    good="valid_v_min_hm3 150, valid_v_max_hm3 650",
    needs=(),
)
def plane_validity_inverted(study: Study) -> Faults:
    table = study.case.tables[files.PLANES]
    remedy = "Correct the range, or leave it null."

    # Polars takes NaN as greater than any number, so a plain comparison of the two ends would report it.
    excess_hm3 = (pl.col("valid_v_min_hm3") - pl.col("valid_v_max_hm3")).fill_nan(0)
    message = "plane {plane_id} is valid from {valid_v_min_hm3} down to {valid_v_max_hm3} hm3"
    yield from row_faults(study, files.PLANES, table.filter(excess_hm3 > 0), message, remedy)

    message = "plane {plane_id} is valid up to {valid_q_max_m3s} m3/s"
    yield from row_faults(study, files.PLANES, table.filter(pl.col("valid_q_max_m3s") < 0), message, remedy)
