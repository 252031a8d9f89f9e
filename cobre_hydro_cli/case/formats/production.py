"""system/hydro_production_models.json."""

from typing import Annotated, Literal

from cobre_hydro_cli.case import targets
from cobre_hydro_cli.case.formats.fields import Block, Entry, File, Int, Spec
from cobre_hydro_cli.case.formats.hydros import ModelName

Source = Literal["computed", "precomputed"]


class FittingWindow(Block, frozen=True):
    """The storage range to fit over. Give each end as a volume or as a fraction, but not as both."""

    volume_min_hm3: Annotated[float | None, Spec("Start of the window [hm3].")] = None
    volume_max_hm3: Annotated[float | None, Spec("End of the window [hm3].")] = None
    volume_min_percentile: Annotated[float | None, Spec("Start, as a fraction of the storage range.")] = None
    volume_max_percentile: Annotated[float | None, Spec("End, as a fraction of the storage range.")] = None


class FphaConfig(Block, frozen=True):
    """Where the planes come from, and how to fit them."""

    source: Annotated[
        Source,
        Spec("`computed` fits the planes from the geometry. `precomputed` reads system/fpha_hyperplanes.parquet."),
    ]
    volume_discretization_points: Annotated[Int | None, Spec("Number of volumes in the grid. The default is 5.")] = None
    turbine_discretization_points: Annotated[
        Int | None, Spec("Number of turbined flows in the grid. The default is 5.")
    ] = None
    spillage_discretization_points: Annotated[
        Int | None,
        Spec("Number of spillage points. No release uses this value.", only=targets.SPILLAGE_POINTS_AND_PLANE_CAP),
    ] = None
    max_planes_per_hydro: Annotated[
        Int | None,
        Spec("Maximum number of planes. No release applies this limit.", only=targets.SPILLAGE_POINTS_AND_PLANE_CAP),
    ] = None
    fitting_window: Annotated[FittingWindow | None, Spec("Storage range of the grid.")] = None
    turbined_fit_max_m3s: Annotated[
        float | None, Spec("Highest flow of the grid [m3/s].", only=targets.FIT_FLOW_LIMITS, gt=0)
    ] = None
    spillage_fit_max_m3s: Annotated[
        float | None, Spec("Highest spillage used to fit `gamma_s` [m3/s].", only=targets.FIT_FLOW_LIMITS, gt=0)
    ] = None


class ReferenceVolume(Block, frozen=True):
    """The storage at which head is taken for the equivalent productivity. Give only one of the two keys."""

    volume_hm3: Annotated[float | None, Spec("Reference volume [hm3].", gt=0)] = None
    percentile: Annotated[float | None, Spec("Reference volume as a fraction of the storage range.", ge=0, le=1)] = None


class Period(Block, frozen=True, kw_only=True):
    """What a stage range and a season share."""

    model: Annotated[ModelName, Spec("Production model, which gives the power from the flow.")]
    productivity_mw_per_m3s: Annotated[
        float | None, Spec("Power per unit of flow [MW/(m3/s)]. Not for FPHA. Use 0 for an outage.", ge=0)
    ] = None
    fpha_config: Annotated[FphaConfig | None, Spec("Settings for FPHA.")] = None
    reference_volume: Annotated[
        ReferenceVolume | None, Spec("Reference volume. The default is 0.65 of the storage range.")
    ] = None


class StageRange(Period, frozen=True, kw_only=True):
    """The model over a range of stages, both ends included."""

    start_stage_id: Annotated[Int, Spec("First stage.")]
    end_stage_id: Annotated[Int | None, Spec("Last stage. Use null for the end of the study.")] = None


class Season(Period, frozen=True, kw_only=True):
    """The model in one season."""

    season_id: Annotated[Int, Spec("Id of a season in stages.json. Ids start at 0.")]


class ByStageRanges(Entry, frozen=True, tag_field="selection_mode", tag="stage_ranges"):
    """A plant's models, chosen by stage."""

    ignores_unknown_keys = targets.ALWAYS
    hydro_id: Annotated[Int, Spec("Id of the plant.")]
    stage_ranges: Annotated[list[StageRange], Spec("Each stage uses the first range that contains it.")]


class BySeason(Entry, frozen=True, tag_field="selection_mode", tag="seasonal"):
    """A plant's models, chosen by season."""

    ignores_unknown_keys = targets.ALWAYS
    hydro_id: Annotated[Int, Spec("Id of the plant.")]
    default_model: Annotated[ModelName, Spec("The model in seasons that are not listed.")]
    seasons: Annotated[list[Season], Spec("One entry per season at most.")]


class AngleReduction(Block, frozen=True, tag_field="method", tag="angle"):
    """Merge planes that are nearly parallel."""

    tolerance_deg: Annotated[float, Spec("Angle between normals below which planes merge [degrees].", ge=0, le=90)]


class DistanceReduction(Block, frozen=True, tag_field="method", tag="distance"):
    """Merge planes that nearly coincide."""

    tolerance_pct: Annotated[float, Spec("Relative mean squared gap below which planes merge [%].", ge=0)]
    n_samples: Annotated[Int, Spec("Points at which the gap is sampled.", ge=1)]


Selection = ByStageRanges | BySeason


class ModelsFile(File, frozen=True):
    """system/hydro_production_models.json."""

    production_models: Annotated[list[Selection], Spec("One entry per plant at most.")]
    fpha_plane_reduction: Annotated[
        AngleReduction | DistanceReduction | None,
        Spec("How similar planes are merged, for every plant with computed planes."),
    ] = None
