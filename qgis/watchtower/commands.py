"""Each command's dialog: the order and the labels of its options, and the widgets of those that name data."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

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
)
from .inputs import Cloud, Delivery, Input, Mask, Raster, SecondSurvey, Several, Shapes, Survey
from .options import TABLES, Option, parameters


@dataclass(frozen=True)
class Command:
    name: str
    title: str
    help: str
    survey: Input
    listed: tuple[Flag, ...]
    # Of its GeoPackage, from the bottom of the map up.
    layers: tuple[str, ...] = ()

    @cached_property
    def flags(self) -> tuple[Flag, ...]:
        return parameters(self.name, self.listed)

    def layers_written(self, arguments: list[str]) -> tuple[str, ...]:
        """In a network, targets take the place of the unseen ground, and links come with --connect."""
        given = {word.partition("=")[0] for word in arguments}
        absent = {"unseen" if "--targets" in given else "targets"}
        if self.name == "cover" and "--connect" not in given:
            absent.add("links")
        return tuple(name for name in self.layers if name not in absent)


DEM = Survey("DEM", "Survey: an elevation model or a point cloud")
FOLDER = Delivery("FOLDER", "Or a folder of its files")
ERRORS = (
    Number("ERROR", "Error of every cell, in metres"),
    Raster("ERROR_RASTER", "Or a raster of errors", flag="error"),
    Option("ERROR_SCALE", "Error scale (1.96 makes 95% intervals of an RMSE)"),
)
SRC_CRS = Crs("SRC_CRS", "CRS of the survey, if its file is wrong", is_advanced=True)
UNITS = tuple(TABLES["calibrate"]["Z_UNIT"]["choices"])
FOR_ALL = (
    Option("Z_UNIT", "Height unit, if the file is wrong", is_advanced=True),
    SRC_CRS,
    Option("CLASSES", "Classes of a cloud that are ground (2,9 if empty)", is_advanced=True),
    Option("MAX_GAP", "Void beyond this many metres from a cloud's ground points", is_advanced=True),
    # QGIS's whole numbers are too small for it.
    Number("MAX_CELLS", "Refuse more cells than", is_advanced=True),
    Count("THREADS", "Threads", is_advanced=True),
    Switch("OVERWRITE", "Replace outputs that exist", True, is_advanced=True),
)
CURVATURE = Option("CURVATURE", "Coefficient of the Earth's curve (0 is flat)", is_advanced=True)
FOR_A_DEM = (
    Extent("BBOX", "Read only this extent", is_advanced=True),
    Option("RESOLUTION", "Coarsen, or grid a cloud, to cells of about, in metres", is_advanced=True),
    Option("BAND", "Band of the heights", is_advanced=True),
    Option("ERROR_BAND", "Band of the errors", is_advanced=True),
    Option("NODATA", "Value that marks a void", is_advanced=True),
    Option("Z_AXIS", "Which way the values grow", is_advanced=True),
    *FOR_ALL,
)
OUTPUT_CRS = Crs("CRS", "CRS of the output", is_advanced=True)
MAPS = (Page("PAGE", "Map page"), Globe("KMZ", "Map for Google Earth"))
REPORTS = (OUTPUT_CRS, Report("OUTPUT", "Towers", is_required=True), *MAPS)
RADIO = (
    Option("FREQUENCY", "Frequency whose Fresnel zone must be clear, in GHz"),
    Option("CLEARANCE", "Share of that zone's radius (0.6 if empty)", is_advanced=True),
)
MINIMISED = Option("SCENARIO", "Height to minimise")
BASE = Option("BASE", "Where a tower may stand")
SITES = Mask("SITES", "Land to build on")
SIGHT = (Option("TARGET_HEIGHT", "Height of what must be seen, in metres"), Option("RANGE", "Range, in metres"))
OBSTACLES = (
    Several("OBSTACLES", "Trees and buildings: heights above the ground, footprints, or a point cloud"),
    Several("SURFACE", "Or a surface model (DSM)"),
    Option("MAST_ON", "Where masts stand (on the ground if empty)"),
    Option("TARGET_ON", "Where targets stand (on the ground if empty)"),
    Option("OBSTACLE_ERROR", "Error of the obstacles' heights, in metres", is_advanced=True),
    Option("MIN_OBSTACLE", "Lower obstacles count as none, in metres (0.5 if empty)", is_advanced=True),
    Option("OBSTACLE_HEIGHT", "Height of shapes that have none, in metres", is_advanced=True),
    Option("OBSTACLE_UNIT", "Unit of the obstacles' heights", is_advanced=True),
    Option("BARE_EARTH", "Leave out the survey's own obstacles", is_advanced=True),
)
SAMPLING = (
    Option("CORRELATION", "Correlation of the errors as range:share, such as 90:0.3,800:0.6 (if not calibrated)"),
    Option("SAMPLES", "Terrains to count a probability on (200 if empty)", is_advanced=True, least=0),
    Option("SEED", "Seed of those terrains", is_advanced=True, least=0),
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
            Option("MAX_HEIGHT", "Height of the new towers, in metres"),
            Option("MAST", "Or masts as height:cost, such as 12:4000 30:15000"),
            Option("COVERAGE", "Percentage to see (95 if no number of towers or budget is given)"),
            Option("TOWERS", "Number of new towers", least=0),
            Option("BUDGET", "Or a budget"),
            Option("SCENARIO", "Scenario to reach that in"),
            *SIGHT,
            SITES,
            Mask("AREA", "Ground that must be seen"),
            Mask("WEIGHTS", "What each cell is worth: a raster, or polygons with a field weight"),
            Shapes("TARGETS", "Or points to see, with any of the fields name, weight and height_m"),
            Shapes("EXISTING", "Towers that stand already, with a field height_m"),
            Shapes("NEAR", "Roads that towers must be near"),
            Option("WITHIN", "How near, in metres"),
            Option("CONNECT", "Link every new tower by hops of at most, in metres"),
            *RADIO,
            *OBSTACLES,
            *SAMPLING,
            Option("CONFIDENCE", "Percentage of sampled terrains on which to reach the share"),
            Mask("EXCLUDE", "Land not to build on", is_advanced=True),
            Option("MAX_SLOPE", "Steepest ground to build on, in degrees", is_advanced=True),
            Mask("SITE_COST", "What each cell adds to a mast's cost", is_advanced=True),
            Option("SPACING", "Least distance between towers, in metres", is_advanced=True),
            Option("MIN_ANGLE", "Least angle at which two towers' bearings cross, in degrees", is_advanced=True),
            Option("REDUNDANCY", "Towers that must see each cell", is_advanced=True),
            Option("EFFORT", "Effort", is_advanced=True),
            Option("REGION_SIZE", "Side of the regions of a large survey, in cells", is_advanced=True),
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
            Option("HEIGHT", "Height of every tower, in metres (or else the field height_m)"),
            Shapes("TO", "Points to link them to (each other if empty)"),
            Option("TARGET_HEIGHT", "Height of those points that have no height_m, in metres"),
            Option("RANGE", "Longest link, in metres"),
            *RADIO,
            Option("SCENARIO", "Scenario of the tightest point and the rises"),
            *OBSTACLES,
            *SAMPLING,
            Option("CURVATURE", "Coefficient of the Earth's curve (0.75 with a frequency if empty)", is_advanced=True),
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
            Option("HEIGHT", "Height of every tower, in metres (or else the field height_m)"),
            *SIGHT,
            Option("AZIMUTH", "Which way they look, in degrees from true north (or the field azimuth_deg)"),
            Option("FOV", "Their field of view, in degrees (or the field fov_deg)"),
            Option("MODE", "What a cell holds"),
            *SAMPLING,
            Option("SCENARIO", "Scenario, for a count or a height"),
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
            Option("TILE_SIZE", "Tile size, in steps from cell to cell"),
            MINIMISED,
            Option("MAX_HEIGHT", "Split tiles until no tower is over, in metres"),
            SITES,
            BASE,
            Option("MIN_TILE_SIZE", "Never split below, in steps", is_advanced=True),
            Option("EPSILON", "Metres above the optimum allowed", is_advanced=True),
            Option("METHOD", "Method", is_advanced=True),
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
            Option("STEP", "Most metres between samples of a line", is_advanced=True),
            Option("ALONG", "Or the raster's own"),
            Option("EVERY", "Take one of those in every"),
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
            Option("RESOLUTION", "Cell size, in metres"),
            Number("ERROR", "The survey's own vertical RMSE, in metres"),
            Option("WITH_OBSTACLES", "Add the heights of trees and buildings as band 3"),
            Option("BBOX", "Grid only X_MIN,Y_MIN,X_MAX,Y_MAX, in the cloud's CRS", is_advanced=True),
            *FOR_ALL,
            Picture("OUTPUT", "Heights and errors", is_required=True),
        ),
    ),
)
