"""Turn the single date of each record in the inflow history into the window that releases read from 0.13."""

from __future__ import annotations

from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.formats.stages import SeasonDefinitions
from cobre_hydro_cli.findings import Place
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.migrate.draft import Draft
from cobre_hydro_cli.migrate.notes import Remarks, changed, left_to_user
from cobre_hydro_cli.migrate.steps import seasons


def history_as_windows(draft: Draft) -> Remarks:
    file = files.INFLOW_HISTORY
    history = draft.table(file)
    if "date" not in history.columns:
        return

    is_repeated = history.select("hydro_id", "date").is_duplicated()
    if is_repeated.any():
        place = Place(file, row=is_repeated.arg_max())
        message = (
            "a plant has two records for this date, and the periods of its records may not overlap. "
            "Delete one of the two rows."
        )
        yield left_to_user(place, message, 'table.unique(["hydro_id", "start_date"])')

    windows = _windows(history, draft.case.stages_file.season_definitions)
    # The two new columns take the place of `date`.
    column_order = []
    for name in history.columns:
        if name == "date":
            column_order += windows.columns
        elif name not in windows.columns:
            column_order.append(name)
    draft.put_table(file, history.with_columns(windows).select(column_order))
    yield changed(file, "replaced `date` with the `start_date` and `end_date` of the season that contains the date")


def _windows(history: pl.DataFrame, definitions: SeasonDefinitions | None) -> pl.DataFrame:
    """Return the `start_date` and `end_date` of each record.

    A record covers the season of its date. If a plant has several in one season, each runs until the date of the next.
    """
    days = history["date"].unique().to_list()
    spans = seasons.seasons_of(days, definitions)
    season_of_day = pl.DataFrame(
        {"date": days, "season_start": [span.start for span in spans], "season_end": [span.end for span in spans]},
        schema={"date": pl.Date, "season_start": pl.Date, "season_end": pl.Date},
    )
    records = history.select("hydro_id", "date").join(season_of_day, on="date", how="left", maintain_order="left")

    day = pl.col("date")
    plant_and_season = ("hydro_id", "season_start")
    is_first_in_season = day == day.min().over(plant_and_season)
    next_day_in_season = day.shift(-1).over(plant_and_season, order_by="date")
    return records.select(
        start_date=pl.when(is_first_in_season).then("season_start").otherwise(day),
        end_date=pl.coalesce(next_day_in_season, "season_end"),
    )
