"""What applies at each stage: limits, costs, models and productivity."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from msgspec.structs import replace

from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.formats import costs
from cobre_hydro_cli.case.formats.columns import EQUIVALENT, INTEGRATED, SPECIFIC
from cobre_hydro_cli.case.formats.costs import DIRECTIONAL
from cobre_hydro_cli.compare import blocks
from cobre_hydro_cli.compare.change import NEW_SETTING, Change, Pair, by_value, differs, is_same, size_of, span
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.resolve import fit_grid, limits, productivity
from cobre_hydro_cli.resolve.schedule import Choice
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.resolve.tiers import KEYS, Tier, Tiered, last_set

_TABLES = (files.BOUNDS, files.STAGE_PENALTIES, files.PRODUCTIVITY, files.MODELS)  # those that go by stage
_OLD, _NEW = pl.col("old"), pl.col("new")
_SETTINGS = ("spillage_discretization_points", "max_planes_per_hydro", "turbined_fit_max_m3s", "spillage_fit_max_m3s")


def _parts(study: Study) -> list[Tiered]:
    specific = [Tier(tier, files.PRODUCTIVITY, f"{tier}:{SPECIFIC}") for tier in ("stage", "all")]
    stated = {
        productivity.NAME: productivity.TIERS[:-1],  # what is derived is an effect
        SPECIFIC: [*specific, Tier("plant", files.HYDROS, "own_specific")],
        INTEGRATED: [Tier("table", files.PRODUCTIVITY, "integrated")],
    }
    return [study.plant_limits.by_stage, study.penalties, Tiered(study.productivity.frame, stated)]


def _resolved(part: Tiered) -> pl.DataFrame:
    origins = (
        pl.coalesce(pl.when(pl.col(t.column).is_not_null()).then(pl.lit(t.file or "")) for t in tiers).alias(
            f"{name}:file"
        )
        for name, tiers in part.tiers.items()
    )
    return part.frame.select(*KEYS, *map(part.value, part.tiers), *origins)


def values(pair: Pair, fields: list[Change]) -> list[Change]:
    """With the plants' own `fields`, less those that only moved to or from another file."""
    found: list[Change] = []
    moved: dict[tuple[int | None, str], Change] = {}
    idle: set[tuple[int | None, str]] = set()
    for before, after in zip(_parts(pair.old), _parts(pair.new), strict=True):
        old, new = pair.aligned(_resolved(before), _resolved(after))
        both = old.join(new, on=KEYS, suffix=":new")
        for plant, name in {(c.hydro_id, c.name) for c in fields if c.name in after.tiers and not c.where}:
            own = both.filter(hydro_id=plant)
            idle |= {(plant, name)} if own.height and own[name].equals(own[f"{name}:new"]) else set()
        for name in (name for name in after.tiers if not _is_alike(both, name)):
            is_changed = differs(pl.col(name), pl.col(f"{name}:new"))
            if symmetric := DIRECTIONAL.get(name):  # a cost that only follows its symmetric one
                is_changed &= pl.any_horizontal(pl.col(name + s) != pl.col(symmetric + s) for s in ("", ":new"))
            columns = {"old": name, "new": f"{name}:new", "was": f"{name}:file", "now": f"{name}:file:new"}
            rows = both.select(*KEYS, is_changed=is_changed.fill_null(True), **columns)
            if name in limits.IN_PLANT:  # those are compared block by block
                rows = rows.join(blocks.set_by_block(pair, name), on=KEYS, how="anti")
            was, now = pl.col("was"), pl.col("now")
            staged = rows.filter("is_changed", was.is_in(_TABLES) | now.is_in(_TABLES))
            source = pl.when(was.is_in(_TABLES) & ~now.is_in(_TABLES).fill_null(False)).then(was).otherwise(now)
            found += by_value(staged.with_columns(file=source), name)
            quiet = rows.filter(~differs(_OLD, _NEW).any().over("hydro_id"), was != now, was != "", now != "")
            for plant, stages, given, *origins in _moves(quiet) if not symmetric else ():
                value = given[0] if len(given) == 1 else span(given)
                moved[plant, name] = Change(
                    plant, origins[1], name, stages, value, value, moved_from=origins[0], size=-1
                )
    kept = [change for change in fields if change.where or (change.hydro_id, change.name) not in moved]
    kept = [replace(c, how="with no effect at any stage", size=-1) if (c.hydro_id, c.name) in idle else c for c in kept]
    return kept + found + list(moved.values())


def _is_alike(both: pl.DataFrame, name: str) -> bool:
    return all(both[column].equals(both[f"{column}:new"]) for column in (name, f"{name}:file"))


def _moves(rows: pl.DataFrame) -> Iterator[tuple[int, list[int], list[float], str, str]]:
    grouped = rows.sort(KEYS).group_by("hydro_id", maintain_order=True)
    return grouped.agg("stage_id", _NEW.unique(), pl.col("was", "now").first()).iter_rows()


def _model(study: Study, choice: Choice) -> dict[str, str | float | None]:
    found: dict[str, str | float | None] = {"model": choice.model, "source": choice.source}
    if choice.period and choice.period.reference_volume:
        found["reference_volume_hm3"] = choice.reference_volume_hm3
    if choice.model == "fpha":
        window = fit_grid.asked_window_hm3(choice.plant, getattr(choice.config, "fitting_window", None), study.target)
        found |= zip(("window_min_hm3", "window_max_hm3"), window, strict=True)
        found |= zip(("volume_points", "flow_points"), fit_grid.grid_size(choice.config), strict=True)
        found |= {key: getattr(choice.config, key, None) for key in _SETTINGS}
    return found


def models(pair: Pair) -> Iterator[Change]:
    old, new = pair.aligned(pair.old.pairs, pair.new.pairs)
    both = old.join(new, on=KEYS, suffix=":new").sort(KEYS)
    shared = both.group_by("hydro_id", "choice", "choice:new", maintain_order=True).agg("stage_id")
    found: dict[Change, list[int]] = {}
    for plant, before, after, stages in shared.iter_rows():
        choices = pair.old.schedule.choices[before], pair.new.schedule.choices[after]
        was, now = _model(pair.old, choices[0]), _model(pair.new, choices[1])
        if "reference_volume_hm3" in was | now:  # against the default, if only one gives it
            was["reference_volume_hm3"], now["reference_volume_hm3"] = (c.reference_volume_hm3 for c in choices)
        for name in was | now if was["model"] == now["model"] else ["model"]:
            if not is_same(was.get(name), now.get(name)):
                sides = was.get(name), now.get(name)
                change = Change(
                    plant,
                    choices[1].place.file,
                    name,
                    None,
                    *sides,
                    size=NEW_SETTING if None in sides else size_of(*sides),
                )
                found.setdefault(change, []).extend(stages)
    return (replace(change, stages=sorted(stages)) for change, stages in found.items())


def _rows(pair: Pair, file: str, names: Sequence[str]) -> Iterator[Change]:
    old, new = pair.aligned(*(last_set(study.case.tables[file], KEYS, names) for study in (pair.old, pair.new)))
    both = old.join(new, on=KEYS, how="full", coalesce=True, nulls_equal=True, suffix=":new")
    for name in names if both.height else ():
        yield from by_value(both.select(*KEYS, old=name, new=f"{name}:new").filter(differs(_OLD, _NEW)), name, file)


def as_written(pair: Pair) -> Iterator[Change]:
    """What is not resolved by stage: one unused column or, if a side has no stages that can be read, every table."""
    yield from _rows(pair, files.PRODUCTIVITY, ["reference_outflow_m3s"])
    if not pair.has_stages:
        yield from _rows(pair, files.PRODUCTIVITY, [EQUIVALENT, SPECIFIC, INTEGRATED])
        yield from _rows(pair, files.BOUNDS, list(limits.IN_PLANT))
        yield from _rows(pair, files.STAGE_PENALTIES, costs.NAMES)
