"""Compare the production model, and the settings of its fit, that each plant has at each stage."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

from cobre_hydro_cli.case.targets import Target
from cobre_hydro_cli.compare.change import SIZE_OF_OPTIONAL_SETTING, Change, at_stages, is_same, relative_change
from cobre_hydro_cli.compare.horizon import PERIOD_KEYS
from cobre_hydro_cli.compare.pair import PLANT_PERIOD_KEYS, Pair
from cobre_hydro_cli.resolve import fit_grid
from cobre_hydro_cli.resolve.schedule import Choice

# These keys of `fpha_config` are compared as written.
_FIT_KEYS = ("spillage_discretization_points", "max_planes_per_hydro", "turbined_fit_max_m3s", "spillage_fit_max_m3s")


def changes(pair: Pair) -> list[Change]:
    both = pair.side_by_side(pair.old.pairs, pair.new.pairs).sort(PLANT_PERIOD_KEYS)
    choice_pairs = both.group_by("hydro_id", "choice", "choice:new", maintain_order=True).agg(*PERIOD_KEYS)

    # Several stage ranges or seasons may have the same change, which is then listed once.
    old_stages: dict[Change, list[int]] = defaultdict(list)
    new_stages: dict[Change, list[int]] = defaultdict(list)
    for _, old_index, new_index, new_ids, old_ids in choice_pairs.iter_rows():
        old_choice = pair.old.schedule.choices[old_index]
        new_choice = pair.new.schedule.choices[new_index]
        for change in _setting_changes(pair, old_choice, new_choice):
            old_stages[change] += old_ids
            new_stages[change] += new_ids
    return [at_stages(change, pair.alignment, old_stages[change], new_stages[change]) for change in new_stages]


def _setting_changes(pair: Pair, old_choice: Choice, new_choice: Choice) -> Iterator[Change]:
    old_settings = _settings(old_choice, pair.old.target)
    new_settings = _settings(new_choice, pair.new.target)

    # If only one case gives a reference volume, it is compared with the default of the other case.
    if "reference_volume_hm3" in old_settings or "reference_volume_hm3" in new_settings:
        old_settings["reference_volume_hm3"] = old_choice.reference_volume_hm3
        new_settings["reference_volume_hm3"] = new_choice.reference_volume_hm3

    names = list(old_settings | new_settings)
    if old_choice.model != new_choice.model:
        # The settings of two different models cannot be compared.
        names = ["model"]

    for name in names:
        old = old_settings.get(name)
        new = new_settings.get(name)
        if is_same(old, new):
            continue
        size = relative_change(old, new)
        if old is None or new is None:
            size = SIZE_OF_OPTIONAL_SETTING
        yield Change(new_choice.plant.id, new_choice.place.file, name, None, old, new, size=size)


def _settings(choice: Choice, target: Target) -> dict[str, str | float | None]:
    settings: dict[str, str | float | None] = {"model": choice.model, "source": choice.source}
    if choice.period and choice.period.reference_volume:
        settings["reference_volume_hm3"] = choice.reference_volume_hm3
    if choice.model != "fpha":
        return settings

    window = None
    if choice.config is not None:
        window = choice.config.fitting_window
    settings["window_min_hm3"], settings["window_max_hm3"] = fit_grid.asked_window_hm3(choice.plant, window, target)
    settings["volume_points"], settings["flow_points"] = fit_grid.grid_size(choice.config)
    for key in _FIT_KEYS:
        settings[key] = getattr(choice.config, key, None)
    return settings
