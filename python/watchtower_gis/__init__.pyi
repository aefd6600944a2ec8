# `make tables` writes this file from the tables of options.

from collections.abc import Mapping, Sequence
from typing import Any, Literal, Protocol, TypeAlias, TypeVar, overload

from numpy.typing import ArrayLike, NDArray

from ._profile import profile
from ._report import Report
from ._tasks import SurveyWarning

__all__ = ["Report", "SurveyWarning", "__version__", "cover", "links", "profile", "shortest_tower", "viewshed"]
__version__: str

class _Labelled(Protocol):
    @property
    def coords(self) -> Any: ...
    def isel(self, *args: Any, **kwargs: Any) -> Any: ...

class _Shape(Protocol):
    @property
    def __geo_interface__(self) -> Any: ...

_DataArray = TypeVar("_DataArray", bound=_Labelled)
_Layer: TypeAlias = ArrayLike | Mapping[str, Any] | Report | _Shape | Sequence[_Shape]

@overload
def viewshed(
    z: _DataArray,
    at: _Layer | None = None,
    *,
    from_: _Layer | None = None,
    height: float | None = None,
    target_height: float = 0.0,
    range: float | None = None,
    azimuth: float | None = None,
    fov: float | None = None,
    mode: Literal["class", "count", "height", "probability"] = "class",
    scenario: Literal["optimistic", "nominal", "guaranteed"] = "nominal",
    curvature: float = 0.85714,
    obstacles: _Layer | Sequence[_Layer] | None = None,
    surface: _Layer | Sequence[_Layer] | None = None,
    obstacle_error: float | None = None,
    min_obstacle: float | None = None,
    obstacle_unit: Literal["m", "cm", "ft", "us-ft", "mm"] | None = None,
    obstacle_height: float | None = None,
    mast_on: Literal["ground", "top"] | None = None,
    target_on: Literal["ground", "top"] | None = None,
    bare_earth: bool | None = None,
    correlation: str | ArrayLike | Mapping[float, float] | None = None,
    samples: int | None = None,
    seed: int | None = None,
    error: _Layer | None = None,
    error_band: int | None = None,
    error_scale: float = 1.0,
    z_unit: Literal["m", "cm", "ft", "us-ft", "mm"] | None = None,
    nodata: float | None = None,
    src_crs: Any | None = None,
    bbox: ArrayLike | None = None,
    resolution: float | None = None,
    max_cells: int = 4000000000,
    band: int | None = None,
    z_axis: Literal["up", "down"] | None = None,
    cell_size: ArrayLike | None = None,
    transform: Any | None = None,
    threads: int | None = None,
) -> _DataArray:
    """What some towers see, as a raster in the form of z.

    By default a cell is 0 if it is hidden, 1 if it is seen on some terrain within the errors, 2 if on z itself, and 3 if
    on every terrain. A void has the largest value of the type, such as 255, or NaN.

    The keywords are the command line's. For a raster give an array, and for any other file a table.

    at: Towers as (row, col), or a table of them
    from_: Towers from a vector file, a table or a report
    height: Every tower's height [default: the field height_m]
    target_height: How far above the ground a tower has to see
    range: The farthest that a tower sees, along the ground [default: no limit]
    azimuth: Which way a tower with no azimuth_deg looks, from true north
    fov: The field of view of a tower with no fov_deg [default: all round]
    mode: What a cell holds: how surely it is seen, by how many towers, from what target height, or how
        probably
    scenario: The terrain for the modes count and height
    curvature: The coefficient of the Earth's curve, as in gdal_viewshed; 0 for a flat earth
    obstacles: Trees and buildings: a raster of heights above the ground, shapes with a field height_m,
        or a point cloud, which may be the survey; repeat for several
    surface: The same, as elevations
    obstacle_error: The error of their heights, before error_scale [default: 0]
    min_obstacle: Lower ones count as none [default: 0.5]
    obstacle_unit: The unit of their heights [default: from the file, or the DEM's]
    obstacle_height: The height of shapes that have none
    mast_on: Whether a mast stands on the ground or on a roof [default: ground]
    target_on: The same for what must be seen: top is smoke over a canopy [default: ground]
    bare_earth: Leave out the survey's own obstacles, with no warning
    correlation: How the errors move together, in metres; σ is error before error_scale [default: as
        `calibrate` recorded]
    samples: How many terrains a probability is counted on; 0 for none [default: 200]
    seed: Another number draws other terrains [default: 0]
    error: A raster or several, in the DEM's height unit, or a number of metres, which a cloud adds to
        its σ [default: the DEM's uncertainty band]
    error_band: The band that holds the error [default: 1]
    error_scale: Each interval is z ± FACTOR × error; 1.96 turns a standard deviation into 95%
    z_unit: The DEM's height unit [default: from the file]
    nodata: The stored value that marks a void in the DEM [default: from the file]
    src_crs: The CRS of that transform, or one that overrides a DataArray's
    bbox: Read only X_MIN,Y_MIN,X_MAX,Y_MAX, in the DEM's CRS
    resolution: Join whole cells into coarse ones of about this size, or grid a cloud at it
    max_cells: Refuse a larger area
    band: The band that holds the heights [default: 1]
    z_axis: `down` takes the values as depths, and turns them upright
    cell_size: Of a plain array, in metres: one number, or (width, height)
    transform: In its place, an Affine as rasterio gives
    threads: Threads to solve on; it never changes a result [default: all cores]
    """

@overload
def viewshed(
    z: ArrayLike,
    at: _Layer | None = None,
    *,
    from_: _Layer | None = None,
    height: float | None = None,
    target_height: float = 0.0,
    range: float | None = None,
    azimuth: float | None = None,
    fov: float | None = None,
    mode: Literal["class", "count", "height", "probability"] = "class",
    scenario: Literal["optimistic", "nominal", "guaranteed"] = "nominal",
    curvature: float = 0.85714,
    obstacles: _Layer | Sequence[_Layer] | None = None,
    surface: _Layer | Sequence[_Layer] | None = None,
    obstacle_error: float | None = None,
    min_obstacle: float | None = None,
    obstacle_unit: Literal["m", "cm", "ft", "us-ft", "mm"] | None = None,
    obstacle_height: float | None = None,
    mast_on: Literal["ground", "top"] | None = None,
    target_on: Literal["ground", "top"] | None = None,
    bare_earth: bool | None = None,
    correlation: str | ArrayLike | Mapping[float, float] | None = None,
    samples: int | None = None,
    seed: int | None = None,
    error: _Layer | None = None,
    error_band: int | None = None,
    error_scale: float = 1.0,
    z_unit: Literal["m", "cm", "ft", "us-ft", "mm"] | None = None,
    nodata: float | None = None,
    src_crs: Any | None = None,
    bbox: ArrayLike | None = None,
    resolution: float | None = None,
    max_cells: int = 4000000000,
    band: int | None = None,
    z_axis: Literal["up", "down"] | None = None,
    cell_size: ArrayLike | None = None,
    transform: Any | None = None,
    threads: int | None = None,
) -> NDArray[Any]: ...
def cover(
    z: ArrayLike,
    *,
    max_height: float | None = None,
    coverage: float | None = None,
    towers: int | None = None,
    scenario: Literal["optimistic", "nominal", "guaranteed"] = "nominal",
    target_height: float = 0.0,
    range: float | None = None,
    curvature: float = 0.85714,
    sites: _Layer | None = None,
    area: _Layer | None = None,
    existing: _Layer | None = None,
    redundancy: int = 1,
    effort: float = 1.0,
    region_size: int | None = None,
    mast: str | ArrayLike | Mapping[float, float] | None = None,
    budget: float | None = None,
    site_cost: _Layer | None = None,
    weights: _Layer | None = None,
    targets: _Layer | None = None,
    spacing: float | None = None,
    min_angle: float | None = None,
    exclude: _Layer | None = None,
    near: _Layer | None = None,
    within: float | None = None,
    max_slope: float | None = None,
    connect: float | None = None,
    frequency: float | None = None,
    clearance: float | None = None,
    obstacles: _Layer | Sequence[_Layer] | None = None,
    surface: _Layer | Sequence[_Layer] | None = None,
    obstacle_error: float | None = None,
    min_obstacle: float | None = None,
    obstacle_unit: Literal["m", "cm", "ft", "us-ft", "mm"] | None = None,
    obstacle_height: float | None = None,
    mast_on: Literal["ground", "top"] | None = None,
    target_on: Literal["ground", "top"] | None = None,
    bare_earth: bool | None = None,
    correlation: str | ArrayLike | Mapping[float, float] | None = None,
    samples: int | None = None,
    seed: int | None = None,
    confidence: float | None = None,
    error: _Layer | None = None,
    error_band: int | None = None,
    error_scale: float = 1.0,
    z_unit: Literal["m", "cm", "ft", "us-ft", "mm"] | None = None,
    nodata: float | None = None,
    src_crs: Any | None = None,
    bbox: ArrayLike | None = None,
    resolution: float | None = None,
    max_cells: int = 4000000000,
    band: int | None = None,
    z_axis: Literal["up", "down"] | None = None,
    cell_size: ArrayLike | None = None,
    transform: Any | None = None,
    threads: int | None = None,
) -> Report:
    """The few towers, or the cheapest masts, that watch z together, with a proof of how few.

    The report has .towers, .result and .seen; and .targets and .links if those are asked for.

    The keywords are the command line's. For a raster give an array, and for any other file a table.

    max_height: The height of the new towers
    coverage: The share of the ground to see [default: 95, without towers]
    towers: See the most with this many new towers; with coverage, make them the shortest; 0 judges
        existing
    scenario: Where ground must be seen: on some terrain, on the midpoints, or on every terrain
    target_height: How far above the ground a tower has to see
    range: The farthest that a tower sees, along the ground [default: no limit]
    curvature: The coefficient of the Earth's curve, as in gdal_viewshed; 0 for a flat earth
    sites: Where new towers may stand: polygons, points, or a raster that is non-zero there
    area: The ground that must be seen, in the same forms [default: all of it]
    existing: Towers that stand already, each with a field height_m
    redundancy: A cell counts when this many towers see it
    effort: Work this many times as long for a better network; 0 takes the first that is found
    region_size: Plan in regions of this side, to save memory [default: ten ranges, above 25 million
        cells]
    mast: A mast that can be bought, in place of max_height; repeat for a choice
    budget: See the most for this cost
    site_cost: What each cell adds to a mast's cost
    weights: What each cell is worth: a raster, or polygons with a field weight
    targets: See these in place of the ground; each may have name, weight and height_m
    spacing: No new tower is nearer than this to any other tower
    min_angle: A cell counts when two towers' bearings cross there at this angle or more
    exclude: Where no new tower may stand, in the forms of sites
    near: Roads or other shapes that a new tower must be near
    within: How near to them
    max_slope: The steepest ground that a new tower may stand on
    connect: Join every new tower to an existing one, or else to the others, by clear links of up to
        this length
    frequency: Keep the Fresnel zone of this frequency clear [default: only the line of sight]
    clearance: How much of the first Fresnel zone's radius must be clear [default: 0.6]
    obstacles: Trees and buildings: a raster of heights above the ground, shapes with a field height_m,
        or a point cloud, which may be the survey; repeat for several
    surface: The same, as elevations
    obstacle_error: The error of their heights, before error_scale [default: 0]
    min_obstacle: Lower ones count as none [default: 0.5]
    obstacle_unit: The unit of their heights [default: from the file, or the DEM's]
    obstacle_height: The height of shapes that have none
    mast_on: Whether a mast stands on the ground or on a roof [default: ground]
    target_on: The same for what must be seen: top is smoke over a canopy [default: ground]
    bare_earth: Leave out the survey's own obstacles, with no warning
    correlation: How the errors move together, in metres; σ is error before error_scale [default: as
        `calibrate` recorded]
    samples: How many terrains a probability is counted on; 0 for none [default: 200]
    seed: Another number draws other terrains [default: 0]
    confidence: Reach coverage on this percentage of the terrains
    error: A raster or several, in the DEM's height unit, or a number of metres, which a cloud adds to
        its σ [default: the DEM's uncertainty band]
    error_band: The band that holds the error [default: 1]
    error_scale: Each interval is z ± FACTOR × error; 1.96 turns a standard deviation into 95%
    z_unit: The DEM's height unit [default: from the file]
    nodata: The stored value that marks a void in the DEM [default: from the file]
    src_crs: The CRS of that transform, or one that overrides a DataArray's
    bbox: Read only X_MIN,Y_MIN,X_MAX,Y_MAX, in the DEM's CRS
    resolution: Join whole cells into coarse ones of about this size, or grid a cloud at it
    max_cells: Refuse a larger area
    band: The band that holds the heights [default: 1]
    z_axis: `down` takes the values as depths, and turns them upright
    cell_size: Of a plain array, in metres: one number, or (width, height)
    transform: In its place, an Affine as rasterio gives
    threads: Threads to solve on; it never changes a result [default: all cores]
    """

def links(
    z: ArrayLike,
    at: _Layer | None = None,
    *,
    from_: _Layer | None = None,
    to: _Layer | None = None,
    height: float | None = None,
    target_height: float | None = None,
    range: float | None = None,
    frequency: float | None = None,
    clearance: float | None = None,
    curvature: float | None = None,
    scenario: Literal["optimistic", "nominal", "guaranteed"] = "nominal",
    obstacles: _Layer | Sequence[_Layer] | None = None,
    surface: _Layer | Sequence[_Layer] | None = None,
    obstacle_error: float | None = None,
    min_obstacle: float | None = None,
    obstacle_unit: Literal["m", "cm", "ft", "us-ft", "mm"] | None = None,
    obstacle_height: float | None = None,
    mast_on: Literal["ground", "top"] | None = None,
    target_on: Literal["ground", "top"] | None = None,
    bare_earth: bool | None = None,
    correlation: str | ArrayLike | Mapping[float, float] | None = None,
    samples: int | None = None,
    seed: int | None = None,
    error: _Layer | None = None,
    error_band: int | None = None,
    error_scale: float = 1.0,
    z_unit: Literal["m", "cm", "ft", "us-ft", "mm"] | None = None,
    nodata: float | None = None,
    src_crs: Any | None = None,
    bbox: ArrayLike | None = None,
    resolution: float | None = None,
    max_cells: int = 4000000000,
    band: int | None = None,
    z_axis: Literal["up", "down"] | None = None,
    cell_size: ArrayLike | None = None,
    transform: Any | None = None,
    threads: int | None = None,
) -> Report:
    """Whether the radio link between each two towers clears the ground. The report has .links, and counts in .result.

    The keywords are the command line's. For a raster give an array, and for any other file a table.

    from_: Towers from a vector file, a table or a report
    to: Link each tower to each of these [default: to each other]
    height: Every tower's height [default: the field height_m]
    target_height: The height of a point of to that has no height_m [default: 0]
    range: The longest link to judge [default: no limit]
    frequency: Keep the Fresnel zone of this frequency clear [default: only the line of sight]
    clearance: How much of the first Fresnel zone's radius must be clear [default: 0.6]
    curvature: The coefficient of the Earth's curve; 0 for a flat earth [default: 0.75 with frequency,
        else 0.85714]
    scenario: The terrain of the tightest point, the rises and the profile
    obstacles: Trees and buildings: a raster of heights above the ground, shapes with a field height_m,
        or a point cloud, which may be the survey; repeat for several
    surface: The same, as elevations
    obstacle_error: The error of their heights, before error_scale [default: 0]
    min_obstacle: Lower ones count as none [default: 0.5]
    obstacle_unit: The unit of their heights [default: from the file, or the DEM's]
    obstacle_height: The height of shapes that have none
    mast_on: Whether a mast stands on the ground or on a roof [default: ground]
    target_on: The same for what must be seen: top is smoke over a canopy [default: ground]
    bare_earth: Leave out the survey's own obstacles, with no warning
    correlation: How the errors move together, in metres; σ is error before error_scale [default: as
        `calibrate` recorded]
    samples: How many terrains a probability is counted on; 0 for none [default: 200]
    seed: Another number draws other terrains [default: 0]
    error: A raster or several, in the DEM's height unit, or a number of metres, which a cloud adds to
        its σ [default: the DEM's uncertainty band]
    error_band: The band that holds the error [default: 1]
    error_scale: Each interval is z ± FACTOR × error; 1.96 turns a standard deviation into 95%
    z_unit: The DEM's height unit [default: from the file]
    nodata: The stored value that marks a void in the DEM [default: from the file]
    src_crs: The CRS of that transform, or one that overrides a DataArray's
    bbox: Read only X_MIN,Y_MIN,X_MAX,Y_MAX, in the DEM's CRS
    resolution: Join whole cells into coarse ones of about this size, or grid a cloud at it
    max_cells: Refuse a larger area
    band: The band that holds the heights [default: 1]
    z_axis: `down` takes the values as depths, and turns them upright
    cell_size: Of a plain array, in metres: one number, or (width, height)
    transform: In its place, an Affine as rasterio gives
    threads: Threads to solve on; it never changes a result [default: all cores]
    at: Towers as (row, col), or a table of them
    """

def shortest_tower(
    z: ArrayLike,
    *,
    tile_size: int = 1024,
    scenario: Literal["optimistic", "nominal", "guaranteed"] = "optimistic",
    epsilon: float = 0.01,
    method: Literal["exact", "scheme"] = "exact",
    curvature: float = 0.85714,
    max_height: float | None = None,
    min_tile_size: int = 4,
    sites: _Layer | None = None,
    base: Literal["vertex", "anywhere"] = "vertex",
    error: _Layer | None = None,
    error_band: int | None = None,
    error_scale: float = 1.0,
    z_unit: Literal["m", "cm", "ft", "us-ft", "mm"] | None = None,
    nodata: float | None = None,
    src_crs: Any | None = None,
    bbox: ArrayLike | None = None,
    resolution: float | None = None,
    max_cells: int = 4000000000,
    band: int | None = None,
    z_axis: Literal["up", "down"] | None = None,
    cell_size: ArrayLike | None = None,
    transform: Any | None = None,
    threads: int | None = None,
) -> Report:
    """The shortest tower that sees all of z, or with tile_size one for each tile.

    The report has .towers. Its .result counts them by status, and if there is just one, has its columns too.

    The keywords are the command line's. For a raster give an array, and for any other file a table.

    tile_size: Cell steps per side, at most 1024
    scenario: The height to minimise: on the kindest terrain, on the midpoints, or on every terrain
    epsilon: How far above the optimum a height may be; 0 means within 1e-6
    method: `scheme` runs the paper's slower search over heights
    curvature: The coefficient of the Earth's curve, as in gdal_viewshed; 0 for a flat earth
    max_height: Split each tile until no part needs a taller tower
    min_tile_size: Never split below this many cell steps a side
    sites: Where towers may stand: polygons, points, or a raster that is non-zero there
    base: `anywhere` lets a tower stand between cell centres too
    error: A raster or several, in the DEM's height unit, or a number of metres, which a cloud adds to
        its σ [default: the DEM's uncertainty band]
    error_band: The band that holds the error [default: 1]
    error_scale: Each interval is z ± FACTOR × error; 1.96 turns a standard deviation into 95%
    z_unit: The DEM's height unit [default: from the file]
    nodata: The stored value that marks a void in the DEM [default: from the file]
    src_crs: The CRS of that transform, or one that overrides a DataArray's
    bbox: Read only X_MIN,Y_MIN,X_MAX,Y_MAX, in the DEM's CRS
    resolution: Join whole cells into coarse ones of about this size, or grid a cloud at it
    max_cells: Refuse a larger area
    band: The band that holds the heights [default: 1]
    z_axis: `down` takes the values as depths, and turns them upright
    cell_size: Of a plain array, in metres: one number, or (width, height)
    transform: In its place, an Affine as rasterio gives
    threads: Threads to solve on; it never changes a result [default: all cores]
    """
