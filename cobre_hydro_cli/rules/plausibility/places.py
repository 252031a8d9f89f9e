"""Where in the case each of a plant's figures is written, and what a message calls it."""

from __future__ import annotations

from typing import NamedTuple

from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.formats.columns import COEFFICIENTS, EQUIVALENT, SPECIFIC
from cobre_hydro_cli.case.record import plant_place
from cobre_hydro_cli.findings import Place, RelatedValue
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.rules import fields
from cobre_hydro_cli.rules.plausibility.analysis.figure import FigureName
from cobre_hydro_cli.text import about


class Wording(NamedTuple):
    name: str
    unit: str  # It follows a number, so it starts with a space.
    when: str = ""  # For a level, which the case gives as a curve. It follows the name, so it starts with a space.


WORDING = {
    FigureName.TURBINE_CAPACITY: Wording("turbine capacity", " m3/s"),
    FigureName.CAPACITY: Wording("installed capacity", " MW"),
    FigureName.PRODUCTIVITY: Wording("productivity", " MW per m3/s"),
    FigureName.SPECIFIC_PRODUCTIVITY: Wording("specific productivity", " MW per m3/s per m"),
    FigureName.EFFICIENCY: Wording("efficiency", ""),
    FigureName.FOREBAY: Wording("forebay level", " m", " at the reference volume"),
    FigureName.BLOCK_TAILRACE: Wording("tailrace level", " m", " at full flow"),
    FigureName.BOTH_TAILRACES: Wording("tailrace level in both files", " m", " at full flow"),
    FigureName.CURVES_TAILRACE: Wording("level of the tailrace curves", " m", " at full flow"),
    FigureName.LOSS: Wording("hydraulic loss", " m"),
}
_KEYS_IN_HYDROS = {
    FigureName.TURBINE_CAPACITY: ("generation", "max_turbined_m3s"),
    FigureName.CAPACITY: ("generation", "max_generation_mw"),
    FigureName.SPECIFIC_PRODUCTIVITY: (SPECIFIC,),
    FigureName.EFFICIENCY: ("efficiency", "value"),
    FigureName.BLOCK_TAILRACE: ("tailrace",),
    FigureName.BOTH_TAILRACES: ("tailrace",),
    FigureName.LOSS: ("hydraulic_losses", "value_m"),
}

# The keys and columns from which each figure comes.
FIELDS = {
    FigureName.TURBINE_CAPACITY: ("max_turbined_m3s",),
    FigureName.CAPACITY: ("max_generation_mw",),
    FigureName.PRODUCTIVITY: fields.PRODUCTIVITIES,
    FigureName.SPECIFIC_PRODUCTIVITY: (SPECIFIC,),
    FigureName.EFFICIENCY: ("efficiency",),
    FigureName.FOREBAY: ("height_m",),
    FigureName.BLOCK_TAILRACE: ("tailrace",),
    FigureName.BOTH_TAILRACES: ("tailrace", *fields.TAILRACE_CURVES),
    FigureName.CURVES_TAILRACE: fields.TAILRACE_CURVES,
    FigureName.LOSS: ("hydraulic_losses",),
}


def first_row(study: Study, file: str, hydro_id: int, *conditions: pl.Expr) -> Place | None:
    """Return the place of the plant's first row that meets the conditions, or None if there is no such row."""
    rows = study.case.tables[file].filter(*conditions, hydro_id=hydro_id)
    if rows.is_empty():
        return None
    return Place(file, row=rows["row"][0])


def rows_of(study: Study, file: str, hydro_id: int) -> Place:
    """Return the place of the plant's first row, or that of the whole file if the plant has no rows."""
    return first_row(study, file, hydro_id) or Place(file)


def of_figure(study: Study, hydro_id: int, figure: FigureName) -> Place:
    if figure is FigureName.FOREBAY:
        return rows_of(study, files.GEOMETRY, hydro_id)
    if figure is FigureName.CURVES_TAILRACE:
        return rows_of(study, files.CURVES, hydro_id)
    if figure is FigureName.PRODUCTIVITY:
        return _of_productivity(study, hydro_id)
    if figure is FigureName.SPECIFIC_PRODUCTIVITY:
        in_table = first_row(study, files.PRODUCTIVITY, hydro_id, pl.col(SPECIFIC) > 0)
        if in_table is not None:
            return in_table
    return plant_place(study.case.plants[hydro_id], *_KEYS_IN_HYDROS[figure])


def _of_productivity(study: Study, hydro_id: int) -> Place:
    in_table = first_row(study, files.PRODUCTIVITY, hydro_id, pl.col(EQUIVALENT) > 0)
    if in_table is not None:
        return in_table
    choice = next(choice for choice in study.schedule.choices if choice.plant.id == hydro_id and choice.productivity)
    return choice.place.at("productivity_mw_per_m3s")


def field_and_file(study: Study, hydro_id: int, figure: FigureName) -> str:
    """Return where the user can change the figure, as in "`height_m` in system/hydro_geometry.parquet"."""
    curves = f"`{COEFFICIENTS[0]}` to `{COEFFICIENTS[-1]}` in {files.CURVES}"
    if figure is FigureName.CURVES_TAILRACE:
        return curves
    if figure is FigureName.BOTH_TAILRACES:
        return f"`tailrace` in {files.HYDROS} and {curves}"
    file = of_figure(study, hydro_id, figure).file
    if figure is FigureName.FOREBAY:
        return f"`height_m` in all of the plant's rows of {file}"
    if figure is FigureName.PRODUCTIVITY and file == files.PRODUCTIVITY:
        return f"`{EQUIVALENT}` in {file}"
    return f"`{FIELDS[figure][0]}` in {file}"


def related_figures(
    study: Study, hydro_id: int, *figures: FigureName, names_plant: bool = False
) -> tuple[RelatedValue, ...]:
    """Return a related value for each of these figures that the case gives for the plant."""
    if hydro_id not in study.figures:
        return ()
    owner = ""
    if names_plant:
        owner = f" of {study.case.label(hydro_id)}"
    related = []
    for figure in figures:
        value = figure.value_in(study.figures[hydro_id])
        if value is not None:
            wording = WORDING[figure]
            message = f"the {wording.name}{owner} is {about(value)}{wording.unit}"
            related.append(RelatedValue(of_figure(study, hydro_id, figure), message))
    return tuple(related)


def related_natural_inflow(study: Study, hydro_id: int) -> tuple[RelatedValue, ...]:
    """Return the plant's natural inflow as a related value, if it is known and positive."""
    natural_m3s = study.rivers.natural_m3s.get(hydro_id)
    if natural_m3s is None or natural_m3s <= 0:
        return ()
    message = f"the mean natural inflow is {about(natural_m3s)} m3/s"
    return (RelatedValue(rows_of(study, study.rivers.file, hydro_id), message),)


def inflows_as_other_cause(study: Study, hydro_id: int) -> str:
    """Return a sentence to end the remedy for a value that was compared with the natural inflow, or ""."""
    if hydro_id not in study.rivers.natural_m3s:
        return ""
    return f" If the value is right, check the inflows of this plant and of the plants upstream in {study.rivers.file}."


class PlantSize(NamedTuple):
    phrase: str  # It ends a message, as in "its turbine capacity is 300 m3/s".
    related: tuple[RelatedValue, ...]


def plant_size(study: Study, hydro_id: int) -> PlantSize:
    """Return the plant's turbine capacity and, if it is known, its natural inflow, to compare with a wrong flow."""
    plant = study.case.plants[hydro_id]
    turbines = f"turbine capacity is {about(plant.generation.max_turbined_m3s)} m3/s"
    related_turbines = RelatedValue(plant_place(plant, "generation", "max_turbined_m3s"), f"the {turbines}")
    related_inflow = related_natural_inflow(study, hydro_id)
    phrase = f"its {turbines}"
    if related_inflow:
        phrase = f"its mean natural inflow is {about(study.rivers.natural_m3s[hydro_id])} m3/s and its {turbines}"
    return PlantSize(phrase, (*related_inflow, related_turbines))
