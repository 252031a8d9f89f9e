"""Where in the case each of a plant's figures is written, and what to call it."""

from __future__ import annotations

from cobre_hydro_cli.case import files
from cobre_hydro_cli.case.formats.columns import EQUIVALENT, SPECIFIC
from cobre_hydro_cli.case.record import plant_place
from cobre_hydro_cli.findings import Place, RelatedValue
from cobre_hydro_cli.lazy import pl
from cobre_hydro_cli.resolve.study import Study
from cobre_hydro_cli.text import about

# Each figure's name and unit in words, and its keys in hydros.json.
FIGURES: dict[str, tuple[str, str, tuple[str, ...]]] = {
    "flow_m3s": ("turbine capacity", " m3/s", ("generation", "max_turbined_m3s")),
    "capacity_mw": ("installed capacity", " MW", ("generation", "max_generation_mw")),
    "stated_mw_per_m3s": ("productivity", " MW per m3/s", ()),
    "specific_per_m": ("specific productivity", "", (SPECIFIC,)),
    "efficiency": ("efficiency", "", ("efficiency", "value")),
    "forebay_m": ("lake level", " m", ()),
    "tailrace_m": ("tailrace", " m", ("tailrace",)),
    "tailraces_m": ("tailrace, in block and curves alike,", " m", ("tailrace",)),
    "curves_m": ("tailrace by the curves", " m", ()),
    "loss_m": ("hydraulic loss", " m", ("hydraulic_losses", "value_m")),
}


def first_row(study: Study, file: str, hydro_id: int, among: pl.Expr | bool = True) -> Place | None:
    rows = study.case.tables[file].filter(among, hydro_id=hydro_id)["row"]
    return Place(file, row=rows[0]) if len(rows) else None


def rows_of(study: Study, file: str, hydro_id: int) -> Place:
    return first_row(study, file, hydro_id) or Place(file)


def of_figure(study: Study, hydro_id: int, name: str) -> Place:
    plant = study.case.plants[hydro_id]
    if name in ("forebay_m", "curves_m"):
        return rows_of(study, files.GEOMETRY if name == "forebay_m" else files.CURVES, hydro_id)
    if name == "stated_mw_per_m3s":
        inline = (
            c.place.at("productivity_mw_per_m3s") for c in study.schedule.choices if c.plant is plant and c.productivity
        )
        return first_row(study, files.PRODUCTIVITY, hydro_id, pl.col(EQUIVALENT) > 0) or next(inline)
    tabled = name == "specific_per_m" and first_row(study, files.PRODUCTIVITY, hydro_id, pl.col(SPECIFIC) > 0)
    return tabled or plant_place(plant, *FIGURES[name][2])


def witness(study: Study, hydro_id: int, name: str, whose: str = "") -> RelatedValue:
    words, unit, _ = FIGURES[name]
    value = getattr(study.figures[hydro_id], name)
    return RelatedValue(of_figure(study, hydro_id, name), f"{whose}{words} {about(value)}{unit}")


def river_witness(study: Study, hydro_id: int) -> RelatedValue:
    flow = about(study.rivers.river_m3s[hydro_id])
    return RelatedValue(
        rows_of(study, study.rivers.file, hydro_id), f"mean river flow {flow} m3/s, with the plants upstream"
    )
