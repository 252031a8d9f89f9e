"""The table of precomputed planes."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from cobre_hydro_cli.case import files, targets
from cobre_hydro_cli.case.formats import examples
from cobre_hydro_cli.case.formats.hydros import Plant
from cobre_hydro_cli.case.record import plant_place
from cobre_hydro_cli.case.targets import Target
from cobre_hydro_cli.findings import Fault, Place
from cobre_hydro_cli.fpha.problem import TINY
from cobre_hydro_cli.lazy import Array, pl
from cobre_hydro_cli.resolve.schedule import periods
from cobre_hydro_cli.resolve.stored import StoredPlanes
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.resolve.tiers import KEYS
from cobre_hydro_cli.rules.helpers import by_plant, row_faults
from cobre_hydro_cli.rules.rule import ERROR, REFUSED, WARNING, Faults, StopsFit, refused, rule
from cobre_hydro_cli.rules.subjects.models import BROKEN_SCHEDULE, SCHEDULE
from cobre_hydro_cli.text import exact

NEEDS = (*SCHEDULE, files.PLANES)


def _needs_no_planes(plant: Plant, target: Target) -> bool:
    return (target.has(targets.NO_PLANES_WITHOUT_TURBINES) and plant.generation.max_turbined_m3s <= TINY) or (
        target.has(targets.NO_PLANES_WITHOUT_POWER) and plant.generation.max_generation_mw <= TINY
    )


def _first_per_plant(study: Study, is_faulty: Callable[[StoredPlanes], Array]) -> Iterator[tuple[StoredPlanes, int]]:
    """Among the planes in use, each plant's first faulty one: its set, and its index there."""
    told = set()
    for stored in study.stored_planes:
        if stored.hydro_id not in told and (faulty := is_faulty(stored)).any():
            told.add(stored.hydro_id)
            yield stored, int(faulty.argmax())


def row_place(stored: StoredPlanes, index: int = 0) -> Place:
    return Place(files.PLANES, row=int(stored.rows[index]))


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
    bare = {stored.hydro_id: stored.stages for stored in study.stored_planes if not stored.rows.size}
    listed = set(study.case.tables[files.PLANES]["hydro_id"].unique())
    for choice in study.schedule.choices:
        stages = bare.get(choice.plant.id)
        if not stages or stages[0] not in choice.stages:
            continue
        # Once a plant with no capacity has a row, the solver wants planes at all of its stages.
        if _needs_no_planes(choice.plant, study.target) and choice.plant.id not in listed:
            continue
        message = f"it is precomputed at {study.stages_text(stages)}, but {files.PLANES} has no planes for it there"
        remedy = f'Check its ids, add rows ({examples.table(files.PLANES, study.target)}), or set "source": "computed".'
        yield Fault(choice.place.at("fpha_config", "source"), choice.plant.id, message, remedy)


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
    listed = set(study.case.tables[files.PLANES]["hydro_id"].unique())
    for hydro_id in sorted(study.schedule.fpha_plants - listed) if listed else ():
        plant = study.case.plants[hydro_id]
        if not _needs_no_planes(plant, study.target):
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
    configs = (period.fpha_config for entry in study.case.selections.values() for period, _ in periods(entry))
    if not any(config and config.source == "precomputed" for config in configs):
        for choice in study.schedule.choices:
            if choice.source == "precomputed":
                message = f"no entry says `precomputed`, so {study.target.solver} does not load its planes"
                yield Fault(choice.place, choice.plant.id, message, 'Add "fpha_config": {"source": "precomputed"}.')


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
    table, remedy = study.case.tables[files.PLANES], "Correct the sign, or fit the planes again."
    for name, is_wrong, need in (("gamma_v", table["gamma_v"] < 0, "least"), ("gamma_s", table["gamma_s"] > 0, "most")):
        for row, _ in by_plant(table.filter(is_wrong)):
            message = f"`{name}` of plane {row['plane_id']} is {exact(row[name])}, but must be at {need} 0"
            yield Fault(Place(files.PLANES, row=row["row"]), row["hydro_id"], message, remedy)
    for stored, index in _first_per_plant(study, lambda s: (s.planes[:, 2] < 0) | (not s.planes[:, 2].any())):
        value = stored.planes[index, 2]
        message = f"`gamma_q` is {exact(value)}, but must be at least 0" if value else "no plane has `gamma_q` above 0"
        yield Fault(row_place(stored, index), stored.hydro_id, message, remedy)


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
    for stored, index in _first_per_plant(study, lambda stored: stored.planes[:, 2] == 0):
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
    for stored, index in _first_per_plant(study, lambda stored: (stored.kappas <= 0) | (stored.kappas > 1)):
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
    for row, _ in by_plant(study.case.tables[files.PLANES].filter(~pl.struct(*KEYS, "plane_id").is_first_distinct())):
        where = "its all-stage planes" if row["stage_id"] is None else f"stage {row['stage_id']}"
        message = f"`plane_id` {row['plane_id']} is used twice in {where}"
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
    table, remedy = study.case.tables[files.PLANES], "Correct the range, or leave it null."
    inverted = table.filter((pl.col("valid_v_min_hm3") - pl.col("valid_v_max_hm3")).fill_nan(0) > 0)
    message = "plane {plane_id} is valid from {valid_v_min_hm3} down to {valid_v_max_hm3} hm3"
    yield from row_faults(study, files.PLANES, inverted, message, remedy)
    message = "plane {plane_id} is valid up to {valid_q_max_m3s} m3/s"
    yield from row_faults(study, files.PLANES, table.filter(pl.col("valid_q_max_m3s") < 0), message, remedy)
