"""Each command's parameters. `make test-qgis` holds them to the program's own flags and defaults."""

from __future__ import annotations

from dataclasses import dataclass

from .flags import (
    Choice,
    Count,
    Crs,
    Extent,
    Flag,
    Folder,
    Globe,
    Number,
    Page,
    Picture,
    Place,
    Report,
    Switch,
    Table,
    Words,
)
from .inputs import Cloud, Delivery, Input, Mask, Raster, SecondSurvey, Several, Shapes, Survey


@dataclass(frozen=True)
class Command:
    name: str
    title: str
    help: str
    survey: Input
    flags: tuple[Flag, ...]
    # Of its GeoPackage, from the bottom of the map up.
    layers: tuple[str, ...] = ()

    def layers_written(self, arguments: list[str]) -> tuple[str, ...]:
        """In a network, targets take the place of the unseen ground, and links come with --connect."""
        given = {word.partition("=")[0] for word in arguments}
        absent = {"unseen" if "--targets" in given else "targets"}
        if self.name == "cover" and "--connect" not in given:
            absent.add("links")
        return tuple(name for name in self.layers if name not in absent)


def scenario(label: str, default: str) -> Choice:
    return Choice("SCENARIO", label, default, among=("optimistic", "nominal", "guaranteed"))


DEM = Survey("DEM", "Survey: an elevation model or a point cloud")
FOLDER = Delivery("FOLDER", "Or a folder of its files")
ERRORS = (
    Number("ERROR", "Error of every cell, in metres"),
    Raster("ERROR_RASTER", "Or a raster of errors", flag="error"),
    Number("ERROR_SCALE", "Error scale (1.96 makes 95% intervals of an RMSE)", 1),
)
SRC_CRS = Crs("SRC_CRS", "CRS of the survey, if its file is wrong", is_advanced=True)
UNITS = ("m", "cm", "ft", "us-ft", "mm")
FOR_ALL = (
    Choice("Z_UNIT", "Height unit, if the file is wrong", is_advanced=True, among=UNITS),
    SRC_CRS,
    Flag("CLASSES", "Classes of a cloud that are ground (2,9 if empty)", is_advanced=True),
    Number("MAX_GAP", "Void beyond this many metres from a cloud's ground points", is_advanced=True),
    Number("MAX_CELLS", "Refuse more cells than", is_advanced=True),
    Count("THREADS", "Threads", is_advanced=True),
    Switch("OVERWRITE", "Replace outputs that exist", True, is_advanced=True),
)
CURVATURE = Number("CURVATURE", "Coefficient of the Earth's curve (0 is flat)", 0.85714, is_advanced=True)
FOR_A_DEM = (
    Extent("BBOX", "Read only this extent", is_advanced=True),
    Number("RESOLUTION", "Coarsen, or grid a cloud, to cells of about, in metres", is_advanced=True),
    Count("BAND", "Band of the heights", is_advanced=True),
    Count("ERROR_BAND", "Band of the errors", is_advanced=True),
    Number("NODATA", "Value that marks a void", is_advanced=True),
    Choice("Z_AXIS", "Which way the values grow", is_advanced=True, among=("up", "down")),
    *FOR_ALL,
)
OUTPUT_CRS = Crs("CRS", "CRS of the output", is_advanced=True)
MAPS = (Page("PAGE", "Map page"), Globe("KMZ", "Map for Google Earth"))
REPORTS = (OUTPUT_CRS, Report("OUTPUT", "Towers", is_required=True), *MAPS)
RADIO = (
    Number("FREQUENCY", "Frequency whose Fresnel zone must be clear, in GHz"),
    Number("CLEARANCE", "Share of that zone's radius (0.6 if empty)", is_advanced=True),
)
MINIMISED = scenario("Height to minimise", "optimistic")
BASE = Choice("BASE", "Where a tower may stand", "vertex", among=("vertex", "anywhere"))
SITES = Mask("SITES", "Land to build on")
SIGHT = (Number("TARGET_HEIGHT", "Height of what must be seen, in metres", 0), Number("RANGE", "Range, in metres"))
OBSTACLES = (
    Several("OBSTACLES", "Trees and buildings: heights above the ground, footprints, or a point cloud"),
    Several("SURFACE", "Or a surface model (DSM)"),
    Choice("MAST_ON", "Where masts stand (on the ground if empty)", among=("ground", "top")),
    Choice("TARGET_ON", "Where targets stand (on the ground if empty)", among=("ground", "top")),
    Number("OBSTACLE_ERROR", "Error of the obstacles' heights, in metres", is_advanced=True),
    Number("MIN_OBSTACLE", "Lower obstacles count as none, in metres (0.5 if empty)", is_advanced=True),
    Number("OBSTACLE_HEIGHT", "Height of shapes that have none, in metres", is_advanced=True),
    Choice("OBSTACLE_UNIT", "Unit of the obstacles' heights", is_advanced=True, among=UNITS),
    Switch("BARE_EARTH", "Leave out the survey's own obstacles", False, is_advanced=True),
)
SAMPLING = (
    Flag("CORRELATION", "Correlation of the errors as range:share, such as 90:0.3,800:0.6 (if not calibrated)"),
    Count("SAMPLES", "Terrains to count a probability on (200 if empty)", is_advanced=True, least=0),
    Count("SEED", "Seed of those terrains", is_advanced=True, least=0),
)
OF_HEIGHTS = (
    "Each tower gets three heights: optimistic (on the kindest terrain within the errors), nominal (on the DEM as "
    "given) and guaranteed (on every terrain). Do not build to an optimistic height. They are for bare earth: this "
    "takes no trees or buildings."
)

COMMANDS = (
    Command(
        "cover",
        "Plan a network of towers",
        "Finds the few towers that watch a survey together. Give a height and a share to get the fewest towers; a "
        "height and a number to see the most; or a number and a share to get the shortest height. With masts and "
        "their prices in place of a height, it finds the cheapest plan, or the most for a budget.",
        DEM,
        (
            *ERRORS,
            Number("MAX_HEIGHT", "Height of the new towers, in metres"),
            Words("MAST", "Or masts as height:cost, such as 12:4000 30:15000"),
            Number("COVERAGE", "Percentage to see (95 if no number of towers or budget is given)"),
            Count("TOWERS", "Number of new towers", least=0),
            Number("BUDGET", "Or a budget"),
            scenario("Scenario to reach that in", "nominal"),
            *SIGHT,
            SITES,
            Mask("AREA", "Ground that must be seen"),
            Mask("WEIGHTS", "What each cell is worth: a raster, or polygons with a field weight"),
            Shapes("TARGETS", "Or points to see, with any of the fields name, weight and height_m"),
            Shapes("EXISTING", "Towers that stand already, with a field height_m"),
            Shapes("NEAR", "Roads that towers must be near"),
            Number("WITHIN", "How near, in metres"),
            Number("CONNECT", "Link every new tower by hops of at most, in metres"),
            *RADIO,
            *OBSTACLES,
            *SAMPLING,
            Number("CONFIDENCE", "Percentage of sampled terrains on which to reach the share"),
            Mask("EXCLUDE", "Land not to build on", is_advanced=True),
            Number("MAX_SLOPE", "Steepest ground to build on, in degrees", is_advanced=True),
            Mask("SITE_COST", "What each cell adds to a mast's cost", is_advanced=True),
            Number("SPACING", "Least distance between towers, in metres", is_advanced=True),
            Number("MIN_ANGLE", "Least angle at which two towers' bearings cross, in degrees", is_advanced=True),
            Count("REDUNDANCY", "Towers that must see each cell", 1, is_advanced=True),
            Number("EFFORT", "Effort", 1, is_advanced=True),
            Count("REGION_SIZE", "Side of the regions of a large survey, in cells", is_advanced=True),
            CURVATURE,
            *FOR_A_DEM,
            *REPORTS,
            Picture("RASTER", "What the network sees"),
            Table("CERTIFICATE", "Proof of the bound", flag="certificate"),
        ),
        ("unseen", "targets", "links", "towers"),
    ),
    Command(
        "links",
        "Clearance of radio links",
        "Judges the link between each two towers, or from each tower to each of some points: whether the line and "
        "its Fresnel zone clear the ground, by how much, and how far a mast must rise if not.",
        DEM,
        (
            *ERRORS,
            Shapes("FROM", "Towers", is_required=True),
            Number("HEIGHT", "Height of every tower, in metres (or else the field height_m)"),
            Shapes("TO", "Points to link them to (each other if empty)"),
            Number("TARGET_HEIGHT", "Height of those points that have no height_m, in metres"),
            Number("RANGE", "Longest link, in metres"),
            *RADIO,
            scenario("Scenario of the tightest point and the rises", "nominal"),
            *OBSTACLES,
            *SAMPLING,
            Number("CURVATURE", "Coefficient of the Earth's curve (0.75 with a frequency if empty)", is_advanced=True),
            *FOR_A_DEM,
            OUTPUT_CRS,
            Report("OUTPUT", "Links", is_required=True),
            *MAPS,
        ),
        ("links",),
    ),
    Command(
        "viewshed",
        "What given towers see",
        "Shows which cells are seen on every terrain within the errors, on the DEM as given, and on at least one. "
        "Bare ground is seldom seen for sure, so give the height of what must be seen.",
        DEM,
        (
            *ERRORS,
            Place("AT", "One tower"),
            Shapes("FROM", "Or a layer of towers"),
            Number("HEIGHT", "Height of every tower, in metres (or else the field height_m)"),
            *SIGHT,
            Number("AZIMUTH", "Which way they look, in degrees from true north (or the field azimuth_deg)"),
            Number("FOV", "Their field of view, in degrees (or the field fov_deg)"),
            Choice("MODE", "What a cell holds", "class", among=("class", "count", "height", "probability")),
            *SAMPLING,
            scenario("Scenario, for a count or a height", "nominal"),
            *OBSTACLES,
            CURVATURE,
            *FOR_A_DEM,
            Picture("OUTPUT", "Viewshed", is_required=True),
            *MAPS,
        ),
    ),
    Command(
        "tiles",
        "Shortest tower of each tile",
        f"Finds the shortest tower that sees all the ground of each tile. {OF_HEIGHTS}",
        DEM,
        (
            *ERRORS,
            Count("TILE_SIZE", "Tile size, in steps from cell to cell", 64),
            MINIMISED,
            Number("MAX_HEIGHT", "Split tiles until no tower is over, in metres"),
            SITES,
            BASE,
            Count("MIN_TILE_SIZE", "Never split below, in steps", 4, is_advanced=True),
            Number("EPSILON", "Metres above the optimum allowed", 0.01, is_advanced=True),
            Choice("METHOD", "Method", "exact", is_advanced=True, among=("exact", "scheme")),
            CURVATURE,
            *FOR_A_DEM,
            *REPORTS,
            Folder("WITNESS", "Each tower's terrain", flag="witness"),
        ),
        ("tiles", "blockers", "towers"),
    ),
    Command(
        "transects",
        "Shortest tower of each line",
        f"Finds the shortest tower that sees each straight segment from end to end. {OF_HEIGHTS}",
        DEM,
        (
            *ERRORS,
            Shapes("LINES", "Lines"),
            Number("STEP", "Most metres between samples of a line", is_advanced=True),
            Choice("ALONG", "Or the raster's own", among=("rows", "cols")),
            Count("EVERY", "Take one of those in every"),
            MINIMISED,
            BASE,
            CURVATURE,
            *FOR_A_DEM,
            *REPORTS,
        ),
        ("transects", "towers"),
    ),
    Command(
        "calibrate",
        "Learn a DEM's errors",
        "Compares a DEM with a better survey of some of its ground, and writes it again with its errors and their "
        "correlation. Given that file and no error, the other algorithms report probabilities.",
        DEM,
        (
            SecondSurvey("REFERENCE", "A better survey: an elevation model or a point cloud", is_required=True),
            Choice("REFERENCE_UNIT", "Its height unit, if its file is wrong", is_advanced=True, among=UNITS),
            *(flag for flag in FOR_A_DEM if flag.name != "ERROR_BAND"),
            Picture("OUTPUT", "Heights and errors", is_required=True),
            Page("PAGE", "Page of the fit"),
        ),
    ),
    Command(
        "grid",
        "Point cloud to heights and errors",
        "Grids the ground points of LAS, LAZ or COPC files. Band 1 is the elevation, and band 2 one standard "
        "deviation, which the other algorithms use when they are given no error.",
        Cloud("DEM", "Point cloud: a file, a zip or a pattern"),
        (
            Number("RESOLUTION", "Cell size, in metres"),
            Number("ERROR", "The survey's own vertical RMSE, in metres"),
            Switch("WITH_OBSTACLES", "Add the heights of trees and buildings as band 3", False),
            Flag("BBOX", "Grid only X_MIN,Y_MIN,X_MAX,Y_MAX, in the cloud's CRS", is_advanced=True),
            *FOR_ALL,
            Picture("OUTPUT", "Heights and errors", is_required=True),
        ),
    ),
)
