"""The plugin, installed from its zip in a profile of its own: through qgis_process, and inside QGIS."""

import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import unittest
import zipfile
from pathlib import Path
from unittest import mock

import numpy
import qgis.utils
from common import BINARY, DEM, PICTURES, REPOSITORY, InScratch, packaged
from osgeo import gdal
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsFeatureRequest,
    QgsField,
    QgsGeometry,
    QgsLayerTreeModel,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingFeedback,
    QgsProject,
    QgsRasterLayer,
    QgsRasterRange,
    QgsRenderContext,
    QgsSettings,
    QgsVectorLayer,
    QgsVectorLayerJoinInfo,
)
from qgis.gui import QgsLayerTreeView, QgsMapCanvas
from qgis.PyQt.QtCore import QEventLoop, Qt, QTimer, QVariant

SAMPLES = REPOSITORY / "sample_rasters"
PARCEL = "POLYGON((500300 4099700,500320 4099700,500320 4099720,500300 4099700))"
# Of the QGIS that this Python belongs to. Debian 12's wrapper passes an option that the program refuses.
PROGRAMS = Path(sys.executable).parent
QGIS_PROCESS = shutil.which("qgis_process.bin", path=PROGRAMS) or PROGRAMS / "qgis_process"
HOME = tempfile.TemporaryDirectory()
PLUGINS = Path(HOME.name, ".local/share/QGIS/QGIS3/profiles/default/python/plugins")
os.environ.update(HOME=HOME.name, XDG_RUNTIME_DIR=HOME.name, PATH=f"{BINARY.parent}:{PROGRAMS}:{os.defpath}")
for variable in ["XDG_DATA_HOME", "XDG_CONFIG_HOME"]:
    os.environ.pop(variable, None)
application = QgsApplication([], True)


def setUpModule():
    global PLUGIN, processing
    unittest.addModuleCleanup(HOME.cleanup)
    with zipfile.ZipFile(packaged("watchtower-qgis-{version}.zip")) as archive:
        archive.extractall(PLUGINS)
    subprocess.run([QGIS_PROCESS, "plugins", "enable", "watchtower"], capture_output=True, check=True)
    application.initQgis()
    sys.path += [f"{application.pkgDataPath()}/python/plugins", str(PLUGINS)]
    import processing
    import watchtower

    PLUGIN = watchtower.classFactory(None)
    PLUGIN.initGui()


class ThroughQgisProcess(InScratch):
    def qgis(self, algorithm, succeeds=True, **parameters):
        values = [f"{name}={value}" for name, value in parameters.items()]
        command = [QGIS_PROCESS, "run", f"watchtower:{algorithm}", "--", *values]
        run = subprocess.run(command, cwd=self.folder, capture_output=True, text=True, check=False)
        self.assertEqual(run.returncode == 0, succeeds, run.stdout + run.stderr)
        return run.stdout + run.stderr

    def assert_same_cells(self, *names):
        checksums = [subprocess.check_output(["gdalinfo", "-json", "-checksum", self.folder / name]) for name in names]
        ours, theirs = [[band["checksum"] for band in json.loads(info)["bands"]] for info in checksums]
        self.assertEqual(ours, theirs)

    def test_tiles(self):
        dem = shutil.copy(DEM, self.folder / "-hills; $(touch owned) é.tif")
        std, land = SAMPLES / "synthetic_std.tif", SAMPLES / "land.geojson"
        options = {"ERROR_RASTER": std, "ERROR_SCALE": 1.96, "SCENARIO": "guaranteed", "SITES": land, "TILE_SIZE": 100}
        log = self.qgis("tiles", DEM=dem, OUTPUT="q.csv", PAGE="q.html", WITNESS="w", BASE="anywhere", **options)
        flags = ["--error", std, "--error-scale=1.96", "--scenario=guaranteed", "--sites", land, "--tile-size=100"]
        self.watchtower("tiles", dem, *flags, "--base=anywhere", "-o", "w.csv")
        self.assertEqual(self.rows("q.csv"), self.rows("w.csv"))
        self.assertRegex(log, r"(?s)\.\.\.100 - done.*Solved +\d+ tiles of 100")
        self.assertTrue((self.folder / "q.html").exists() and any((self.folder / "w").iterdir()))
        self.assertFalse((self.folder / "owned").exists())

    def test_transects(self):
        track = SAMPLES / "track.geojson"
        self.qgis("transects", DEM=DEM, ERROR=0.1, LINES=track, OUTPUT="q.csv")
        self.qgis("transects", DEM=DEM, ERROR=0, ALONG="cols", EVERY=90, OUTPUT="along.csv")
        self.watchtower("transects", DEM, "--error=0.1", "--lines", track, "-o", "w.csv")
        self.assertEqual(self.rows("q.csv"), self.rows("w.csv"))
        self.assertEqual([row["col"] for row in self.rows("along.csv")], ["0", "90", "180", "270", "360"])

    def test_viewshed_converts_its_place_and_shows_warnings(self):
        log = self.qgis("viewshed", DEM=DEM, ERROR=0.1, AT="-116.9955,37.043 [EPSG:4326]", HEIGHT=12, OUTPUT="q.tif")
        (self.folder / "at.csv").write_text("lon,lat\n-116.9955,37.043\n")
        self.watchtower("viewshed", DEM, "--error=0.1", "--from=at.csv", "--height=12", "-o", "w.tif")
        self.assert_same_cells("q.tif", "w.tif")
        self.assertRegex(log, "WARNING:.*--target-height")

    def test_cover(self):
        question = {"ERROR": 0.1, "MAX_HEIGHT": 9, "TOWERS": 3, "EFFORT": 0, "BBOX": "500100,500500,4099400,4099900"}
        self.qgis("cover", DEM=DEM, OUTPUT="q.csv", RASTER="q.tif", **question)
        flags = ["--error=0.1", "--max-height=9", "--towers=3", "--effort=0", "--bbox=500100,4099400,500500,4099900"]
        self.watchtower("cover", DEM, *flags, "-o", "w.csv", "-o", "w.tif")
        self.assertEqual(self.rows("q.csv"), self.rows("w.csv"))
        self.assert_same_cells("q.tif", "w.tif")

    def test_grid(self):
        cloud = SAMPLES / "synthetic_cloud.las"
        self.qgis("grid", DEM=cloud, ERROR=0.05, RESOLUTION=4, CLASSES=2, OUTPUT="q.tif")
        self.watchtower("grid", cloud, "--error=0.05", "--resolution=4", "--classes=2", "-o", "w.tif")
        self.assert_same_cells("q.tif", "w.tif")

    def test_a_cloud_and_its_grid_count_their_trees(self):
        cloud, question = SAMPLES / "synthetic_cloud.las", {"MAX_HEIGHT": 25, "TOWERS": 2, "EFFORT": 0}
        log = self.qgis("cover", DEM=cloud, OBSTACLES=cloud, ERROR=0.05, OUTPUT="q.csv", **question)
        self.assertRegex(log, r"Covered +\d")
        self.qgis("grid", DEM=cloud, ERROR=0.05, WITH_OBSTACLES="true", OUTPUT="g.tif")
        self.qgis("cover", DEM="g.tif", OUTPUT="g.csv", **question)
        self.assertEqual(*[[{**row, "survey": ""} for row in self.rows(name)] for name in ["q.csv", "g.csv"]])
        self.assertIn("bare earth", self.qgis("cover", DEM="g.tif", BARE_EARTH="true", OUTPUT="b.csv", **question))

    def test_clouds_folders_and_patterns_are_surveys(self):
        cloud, at = SAMPLES / "synthetic_cloud.las", "-116.988,37.0466 [EPSG:4326]"
        self.qgis("viewshed", DEM=cloud, ERROR=0.05, MAX_GAP=5, AT=at, HEIGHT=3, OUTPUT="q.tif")
        (self.folder / "at.csv").write_text("lon,lat\n-116.988,37.0466\n")
        self.watchtower("viewshed", cloud, "--error=0.05", "--max-gap=5", "--from=at.csv", "--height=3", "-o", "w.tif")
        self.assert_same_cells("q.tif", "w.tif")
        tiles = self.folder / "synthetic_dem"
        tiles.mkdir()
        for left in [0, 225]:
            gdal.Translate(f"{tiles}/{left}.tif", str(DEM), srcWin=[left, 0, 225 - left // 225, 385])
        self.watchtower("tiles", DEM, "--error=0", "-o", "w.csv")
        for survey in [{"FOLDER": tiles}, {"DEM": tiles}, {"DEM": f"{tiles}/*.tif"}]:
            self.qgis("tiles", ERROR=0, OUTPUT="q.csv", **survey)
            self.assertEqual(self.rows("q.csv"), self.rows("w.csv"))
        self.assertIn("either", self.qgis("tiles", False, DEM=DEM, FOLDER=tiles, ERROR=0, OUTPUT="q.csv"))

    def test_a_refusal_gives_its_cause(self):
        self.assertIn("--tile-size 5000", self.qgis("tiles", False, DEM=DEM, ERROR=1, TILE_SIZE=5000, OUTPUT="q.csv"))
        self.assertIn("15cm", self.qgis("tiles", False, DEM=DEM, ERROR="15cm", OUTPUT="q.csv").split("ERROR:")[-1])
        self.assertIn("not both", self.qgis("tiles", False, DEM=DEM, ERROR=1, ERROR_RASTER=DEM, OUTPUT="q.csv"))
        self.assertEqual(list(self.folder.iterdir()), [])


def colours_of(layer):
    """Of each feature, as its style draws it."""
    renderer, context, colours = layer.renderer(), QgsRenderContext(), []
    renderer.startRender(context, layer.fields())
    for feature in layer.getFeatures():
        context.expressionContext().setFeature(feature)
        colours.append(renderer.symbolForFeature(feature, context).color().name())
    renderer.stopRender(context)
    return colours


class InsideQgis(InScratch):
    def setUp(self):
        super().setUp()
        self.addCleanup(QgsProject.instance().clear)

    def solve(self, algorithm, feedback=None, **parameters):
        parameters = {"DEM": str(DEM), "ERROR": 0.1, "OUTPUT": f"{self.folder}/q.csv", **parameters}
        return processing.run(f"watchtower:{algorithm}", parameters, feedback=feedback)

    def refusal(self, algorithm, feedback=None, **parameters):
        feedback = feedback or QgsProcessingFeedback()
        with self.assertRaises(QgsProcessingException) as raised:
            self.solve(algorithm, feedback, **parameters)
        self.assertNotIn("Traceback", feedback.textLog())
        return f"{feedback.textLog()}{raised.exception}"

    def test_an_option_that_the_dialog_does_not_list_comes_from_the_table(self):
        from watchtower import options

        copied = (PLUGINS / "watchtower/options.json").read_text()
        self.assertEqual(copied, subprocess.check_output([BINARY, "options"], text=True), "run `make tables`")
        made = {flag.name: flag.parameter() for flag in options.parameters("cover", ())}
        kinds = [made[name].type() for name in ["EFFORT", "SCENARIO", "SITES", "OBSTACLES", "MAST", "BARE_EARTH"]]
        self.assertEqual(kinds, ["number", "enum", "layer", "multilayer", "string", "boolean"])

    def test_parameters_are_the_programs_flags_with_its_defaults_and_choices(self):
        for algorithm in PLUGIN.provider.algorithms():
            usage = " ".join(
                subprocess.check_output([BINARY, algorithm.name(), "--help"], text=True)
                .split("Example")[0]
                .split("\n\n")[2:]
            )
            entries = re.split(r"^ +(?:-\w, )?--", usage, flags=re.MULTILINE)[1:]
            flags = {entry.split()[0].upper().replace("-", "_"): " ".join(entry.split()) for entry in entries}
            parameters = {parameter.name(): parameter for parameter in algorithm.parameterDefinitions()}
            self.assertEqual(set(flags) - set(parameters), {"HELP", "QUIET", "PROGRESS"})
            self.assertLessEqual(
                set(parameters) - set(flags), {"DEM", "FOLDER", "ERROR_RASTER", "PAGE", "KMZ", "RASTER"}
            )
            for name, parameter in parameters.items():
                if parameter.defaultValue() is not None and parameter.type() != "boolean":
                    self.assertIn(f"[default: {parameter.defaultValue()}]", flags[name])
                if parameter.type() == "enum":
                    self.assertIn(f"[possible values: {', '.join(parameter.options())}]", flags[name])
        self.assertEqual(len(PLUGIN.provider.algorithms()), 7)
        version = subprocess.check_output([BINARY, "--version"], text=True).split()[1]
        self.assertIn(f"\nversion={version}\n", (PLUGINS / "watchtower/metadata.txt").read_text())

    def test_released_parameters_keep_their_defaults_and_choices(self):
        released = json.loads((REPOSITORY / "tests/releases/0.2.0/plugin.json").read_text())
        for name, parameters in released.items():
            now = {own.name(): own for own in PLUGIN.provider.algorithm(name).parameterDefinitions()}
            for key, then in parameters.items():
                self.assertEqual(now[key].defaultValue(), then["default"], key)
                self.assertLessEqual(set(then["choices"]), set(getattr(now[key], "options", list)()), key)
            needed = {
                key
                for key, own in now.items()
                if not own.flags() & own.Flag.FlagOptional and own.defaultValue() is None
            }
            self.assertLessEqual(needed, {key for key, then in parameters.items() if then["required"]})
        self.assertEqual(len(released), 5)

    def test_each_layer_of_obstacles_counts_as_it_is_seen(self):
        gdal.Translate(f"{self.folder}/trees.tif", str(DEM), srcWin=[0, 0, 90, 90], scaleParams=[[0, 9000, 6, 9]])
        barns = QgsVectorLayer("Polygon?crs=EPSG:32611&field=storeys:integer", "barns", "memory")
        barn = QgsFeature(barns.fields())
        barn.setGeometry(QgsGeometry.fromWkt(PARCEL))
        barn.setAttributes([3])
        barns.dataProvider().addFeatures([barn])
        barns.addExpressionField("storeys * 4", QgsField("height_m", QVariant.Double))
        QgsProject.instance().addMapLayer(barns)
        (self.folder / "barns.csv").write_text(f'WKT,height_m\n"{PARCEL}",12\n')
        obstacles = [barns.id(), f"{self.folder}/trees.tif"]
        self.solve("cover", OBSTACLES=obstacles, TARGET_ON="top", MAX_HEIGHT=9, TOWERS=2, EFFORT=0)
        flags = ["--error=0.1", "--target-on=top", "--max-height=9", "--towers=2", "--effort=0", "--overwrite"]
        self.watchtower("cover", DEM, *flags, "--obstacles=trees.tif", "--obstacles=barns.csv", "-o", "w.csv")
        self.watchtower("cover", DEM, *flags, "--obstacles=trees.tif", "-o", "trees.csv")
        self.assertEqual(self.rows("q.csv"), self.rows("w.csv"))
        self.assertNotEqual(self.rows("q.csv"), self.rows("trees.csv"))

    def test_layers_open_with_their_styles(self):
        survey = {"DEM": str(DEM), "ERROR": 0.1}
        processing.runAndLoadResults("watchtower:tiles", {**survey, "OUTPUT": "TEMPORARY_OUTPUT"})
        layers = {layer.name(): layer for layer in QgsProject.instance().mapLayers().values()}
        self.assertEqual(sorted(layers), ["blockers", "tiles", "towers"])
        self.assertEqual(
            (layers["towers"].renderer().type(), layers["towers"].labelsEnabled()), ("graduatedSymbol", True)
        )
        seen = {**survey, "FROM": layers["towers"], "RANGE": 50, "OUTPUT": f"{self.folder}/seen.tif"}
        processing.runAndLoadResults("watchtower:viewshed", seen)
        (raster,) = [layer for layer in QgsProject.instance().mapLayers().values() if isinstance(layer, QgsRasterLayer)]
        self.assertEqual(raster.renderer().legendSymbologyItems()[-1][0], "surely seen (guaranteed)")

    def press_run(self, algorithm, **values):
        """Through the dialog, which runs it as a task on another thread. Returns the layers that opened."""
        # The dialog asks the main window only for its map, its active layer and its tree of layers.
        tree = QgsLayerTreeView()
        tree.setModel(QgsLayerTreeModel(QgsProject.instance().layerTreeRoot(), tree))
        qgis.utils.iface = mock.Mock(**{"mapCanvas.return_value": QgsMapCanvas(), "activeLayer.return_value": None})
        qgis.utils.iface.mainWindow.return_value = None
        qgis.utils.iface.layerTreeView.return_value = tree
        from processing.gui.AlgorithmDialog import AlgorithmDialog

        before = set(QgsProject.instance().mapLayers())
        dialog = AlgorithmDialog(application.processingRegistry().createAlgorithmById(f"watchtower:{algorithm}"))
        dialog.setParameters(values)
        dialog.resize(1000, 900)
        dialog.grab().save(str(PICTURES / f"qgis-dialog-{algorithm}.png"))
        loop = QEventLoop()
        dialog.algorithmFinished.connect(loop.quit)
        QTimer.singleShot(60_000, loop.quit)
        with mock.patch("processing.gui.Postprocessing.iface", qgis.utils.iface, create=True):
            dialog.runButton().click()
            loop.exec()
        return {layer.name(): layer for key, layer in QgsProject.instance().mapLayers().items() if key not in before}

    def test_the_run_button_opens_the_layers_with_their_styles(self):
        dem = QgsProject.instance().addMapLayer(QgsRasterLayer(str(DEM), "hills"))
        opened = self.press_run("tiles", DEM=dem.id(), ERROR=0.1)
        self.assertEqual(sorted(opened), ["blockers", "tiles", "towers"])
        self.assertEqual((opened["towers"].renderer().type(), opened["towers"].featureCount()), ("graduatedSymbol", 42))
        (raster,) = self.press_run("viewshed", DEM=dem.id(), ERROR=0.1, FROM=opened["towers"].id(), RANGE=50).values()
        self.assertEqual(raster.renderer().legendSymbologyItems()[-1][0], "surely seen (guaranteed)")

    def test_a_network_in_regions_is_the_programs_own(self):
        hills = SAMPLES / "jacksboro_dem.tif"
        question = {"ERROR": 5, "MAX_HEIGHT": 30, "TARGET_HEIGHT": 30, "RANGE": 2000, "COVERAGE": 50, "EFFORT": 0}
        dem = QgsProject.instance().addMapLayer(QgsRasterLayer(str(hills), "hills"))
        opened = self.press_run("cover", DEM=dem.id(), REGION_SIZE=200, **question)
        flags = [f"--{name.lower().replace('_', '-')}={value}" for name, value in question.items()]
        self.assertIn("stage: 7 of 7", self.watchtower("cover", hills, *flags, "--region-size=200", "-o", "w.csv"))
        sites = [(tower["row"], tower["col"]) for tower in opened["towers"].getFeatures()]
        self.assertEqual(sites, [(int(row["row"]), int(row["col"])) for row in self.rows("w.csv")])
        self.assertGreater(opened["unseen"].featureCount(), 0)

    def test_homes_roads_and_a_price_list_give_a_costed_plan(self):
        dem, homes, roads = [SAMPLES / name for name in ["jacksboro_dem.tif", "homes.csv", "roads.geojson"]]
        layers = [
            QgsRasterLayer(str(dem), "hills"),
            QgsVectorLayer(f"{homes.as_uri()}?xField=lon&yField=lat&crs=EPSG:4326", "homes", "delimitedtext"),
            QgsVectorLayer(str(roads), "roads"),
        ]
        ids = dict(
            zip(["DEM", "TARGETS", "NEAR"], [layer.id() for layer in QgsProject.instance().addMapLayers(layers)])
        )
        question = {"ERROR": 5, "WITHIN": 500, "TARGET_HEIGHT": 6, "COVERAGE": 80, "RANGE": 8000, "EFFORT": 0}
        opened = self.press_run(
            "cover", MAST="12:4000, 30 : 9000", CERTIFICATE=f"{self.folder}/q.csv", **ids, **question
        )
        flags = [f"--{name.lower().replace('_', '-')}={value}" for name, value in question.items()]
        flags += ["--mast=12:4000", "--mast=30:9000", "--targets", homes, "--near", roads, "--certificate=proof.csv"]
        self.watchtower("cover", dem, *flags, "-o", "w.csv")
        self.assertEqual(sorted(opened), ["targets", "towers"])
        self.assertEqual(
            [[tower["row"], tower["col"], tower["cost"]] for tower in opened["towers"].getFeatures()],
            [[int(row["row"]), int(row["col"]), float(row["cost"])] for row in self.rows("w.csv")],
        )
        self.assertEqual(self.rows("q.csv"), self.rows("proof.csv"))
        self.assertEqual([home["name"] for home in opened["targets"].getFeatures()][-1], "Home 300")
        self.assertLessEqual({"#d04234", "#1864aa"}, set(colours_of(opened["targets"])))
        self.assertIn("plain numbers", self.refusal("cover", MAST="12:4,000"))

    def test_a_connected_network_and_then_all_its_links_open_styled(self):
        dem = QgsProject.instance().addMapLayer(QgsRasterLayer(str(SAMPLES / "jacksboro_dem.tif"), "hills")).id()
        radio = {"DEM": dem, "ERROR": 5, "FREQUENCY": 5.8}
        network = self.press_run("cover", MAX_HEIGHT=30, TOWERS=8, RANGE=4000, CONNECT=9000, EFFORT=0, **radio)
        self.assertEqual(sorted(network), ["links", "towers", "unseen"])
        parents = {tower["rank"]: tower["parent"] for tower in network["towers"].getFeatures() if tower["parent"]}
        self.assertEqual({link["to"]: link["from"] for link in network["links"].getFeatures()}, parents)
        (links,) = self.press_run("links", FROM=network["towers"].id(), **radio).values()
        self.assertEqual((len(parents), links.featureCount()), (7, 28))
        by_class = ["#d04234", "#f0be1e", "#28afa5", "#1864aa"]
        self.assertEqual(colours_of(links), [by_class[link["class"]] for link in links.getFeatures()])
        self.assertLessEqual({by_class[0], by_class[3]}, set(colours_of(links)))

    def test_a_link_over_a_lake_has_a_colour_of_its_own(self):
        self.watchtower("tiles", DEM, "--error=0", "-o", "t.gpkg")
        layers = [QgsRasterLayer(str(DEM), "hills"), QgsVectorLayer(f"{self.folder}/t.gpkg|layername=towers", "masts")]
        dem, towers = (layer.id() for layer in QgsProject.instance().addMapLayers(layers))
        (links,) = self.press_run("links", DEM=dem, ERROR=0.1, FROM=towers, HEIGHT=99).values()
        over_voids = [link["unsurveyed_m"] > 0 and link["class"] > 0 for link in links.getFeatures()]
        self.assertEqual([colour == "#aa46be" for colour in colours_of(links)], over_voids)
        self.assertEqual(set(over_voids), {False, True})

    def test_a_calibrated_layer_gives_probabilities(self):
        layers = [QgsRasterLayer(str(SAMPLES / f"jacksboro_{name}.tif"), name) for name in ["old", "dem"]]
        old, better = (layer.id() for layer in QgsProject.instance().addMapLayers(layers))
        (survey,) = self.press_run("calibrate", DEM=old, REFERENCE=better, PAGE=f"{self.folder}/fit.html").values()
        self.assertIn("semivariance", (self.folder / "fit.html").read_text())
        question = {"HEIGHT": 30, "RANGE": 3000, "MODE": "probability", "SAMPLES": 20, "SEED": 0}
        (chance,) = self.press_run("viewshed", DEM=survey.id(), AT="-84.25,36.6 [EPSG:4326]", **question).values()
        flags = [f"--{name.lower()}={value}" for name, value in question.items()]
        self.watchtower("viewshed", survey.source(), "--at=-84.25,36.6", *flags, "-o", "w.tif")
        ours, expected = (gdal.Open(str(path)).ReadAsArray() for path in [chance.source(), self.folder / "w.tif"])
        self.assertEqual((ours.tolist(), len(set(ours.flat))), (expected.tolist(), 21))
        self.assertEqual(chance.renderer().type(), "singlebandpseudocolor")

    def test_a_viewshed_writes_its_maps_and_opens_only_its_raster(self):
        dem = QgsProject.instance().addMapLayer(QgsRasterLayer(str(DEM), "hills")).id()
        maps = {"PAGE": f"{self.folder}/v.html", "KMZ": f"{self.folder}/v.kmz"}
        (seen,) = self.press_run(
            "viewshed", DEM=dem, ERROR=0.1, AT="500301,4099701 [EPSG:32611]", HEIGHT=9, **maps
        ).values()
        self.assertIn('class="viewshed"', (self.folder / "v.html").read_text())
        towers = QgsVectorLayer(f"{maps['KMZ']}|layername=towers")
        self.assertEqual(
            (seen.renderer().type(), [tower["height_m"] for tower in towers.getFeatures()]), ("paletted", ["9.0"])
        )

    def site_file(self):
        """A GeoPackage of two masts and a parcel, as layers of the project."""
        path, layers = f"{self.folder}/site.gpkg", []
        masts = "WKT,id,feet\nPOINT(500301 4099701),1,30\nPOINT(500501 4099501),2,40\n"
        for name, rows in [("masts", masts), ("parcels", f'WKT,id,height_m\n"{PARCEL}",1,9\n')]:
            (self.folder / "rows.csv").write_text(rows)
            options = ["-append", "-nln", name, "-a_srs", "EPSG:32611", "-oo", "AUTODETECT_TYPE=YES"]
            subprocess.run(["ogr2ogr", path, self.folder / "rows.csv", *options], check=True)
        for name in ["masts", "parcels"]:
            layers.append(QgsProject.instance().addMapLayer(QgsVectorLayer(f"{path}|layername={name}", name)))
        return path, *layers

    def test_no_output_replaces_a_file_behind_an_input(self):
        path, masts, parcels = self.site_file()
        masts.addExpressionField("feet * 0.3048", QgsField("height_m", QVariant.Double))
        masts.selectByIds([1])
        drawn = QgsProject.instance().addMapLayer(masts.materialize(QgsFeatureRequest()))
        join = QgsVectorLayerJoinInfo()
        join.setJoinLayer(parcels)
        join.setJoinFieldName("id")
        join.setTargetFieldName("id")
        drawn.addJoin(join)
        query = QgsVectorLayer("?query=select * from masts", "query", "virtual")
        selection = QgsProcessingFeatureSourceDefinition(masts.id(), True)
        first = QgsProcessingFeatureSourceDefinition(masts.id(), False, 1)
        question, before = {"MAX_HEIGHT": 5, "TOWERS": 1, "EFFORT": 0}, Path(path).read_bytes()
        for existing in [masts, selection, first, drawn, query]:
            self.assertIn("this run reads", self.refusal("cover", **question, EXISTING=existing, OUTPUT=path))
        self.assertEqual(Path(path).read_bytes(), before)
        self.solve("cover", **question, EXISTING=selection)
        self.assertEqual([(row["existing"], row["height_m"]) for row in self.rows("q.csv")][:-1], [("true", "9.144")])

    def test_only_the_sublayer_that_is_shown_counts(self):
        path, *_ = self.site_file()
        (self.folder / "mixed.csv").write_text(f'WKT,fid\n"{PARCEL}",1\n"{PARCEL}",1\nPOINT(500501 4099501),2\n')
        subprocess.run(["ogr2ogr", "mixed.json", "mixed.csv", "-a_srs", "EPSG:32611"], cwd=self.folder, check=True)
        for source in [f"{path}|layerid=1", f"{self.folder}/mixed.json|geometrytype=Polygon"]:
            self.solve("tiles", SITES=QgsVectorLayer(source), TILE_SIZE=200, ERROR=0)
            self.assertEqual([row["status"] for row in self.rows("q.csv")], ["ok"] + 5 * ["no_site"], source)

    def test_a_raster_counts_with_the_nodata_and_the_crs_that_the_project_gives_it(self):
        holes = gdal.Translate(f"{self.folder}/synthetic_dem.tif", str(DEM))
        for left, value in [(20, 0), (90, -99.9), (160, 700)]:
            holes.GetRasterBand(1).WriteArray(numpy.full((9, 9), value), left, 20)
        voids = gdal.Translate(f"{self.folder}/voids.tif", holes)
        cells = holes.ReadAsArray()
        voids.GetRasterBand(1).WriteArray(numpy.where(abs(cells - 330) > 100, -9999, cells))
        del holes, voids
        std = str(SAMPLES / "synthetic_std.tif")
        gdal.Translate(f"{self.folder}/std.tif", std, outputSRS="EPSG:32612")
        dem, errors = QgsRasterLayer(f"{self.folder}/synthetic_dem.tif"), QgsRasterLayer(f"{self.folder}/std.tif")
        added = [QgsRasterRange(600, 800), QgsRasterRange(0, 0), QgsRasterRange(-99.9, -99.9), QgsRasterRange(650, 660)]
        dem.dataProvider().setUserNoDataValue(1, added)
        errors.setCrs(dem.crs())
        self.solve("tiles", DEM=dem, ERROR=None, ERROR_RASTER=errors)
        self.watchtower("tiles", "voids.tif", "--error", std, "-o", "w.csv")
        self.assertEqual(self.rows("q.csv"), [{**row, "survey": "synthetic_dem"} for row in self.rows("w.csv")])

    def test_a_layer_counts_as_it_is_in_the_project(self):
        parcel = QgsFeature()
        parcel.setGeometry(QgsGeometry.fromWkt(PARCEL))
        drawn = QgsVectorLayer("Polygon?crs=EPSG:32611", "drawn", "memory")
        drawn.dataProvider().addFeature(parcel)
        self.solve("tiles", SITES=drawn, TILE_SIZE=500, ERROR=0)
        self.assertAlmostEqual(float(self.rows("q.csv")[0]["x"]), 500310, delta=10)

        dem = QgsRasterLayer(str(DEM))
        dem.setCrs(QgsCoordinateReferenceSystem("EPSG:32612"))
        self.solve("tiles", DEM=dem, ERROR=0, OUTPUT=f"{self.folder}/t.gpkg")
        towers = QgsVectorLayer(f"{self.folder}/t.gpkg|layername=towers")
        self.assertEqual(towers.crs().authid(), "EPSG:32612")

        towers.setSubsetString("tile_row = 2 AND tile_col = 3")
        question = {"DEM": dem, "EXISTING": towers, "MAX_HEIGHT": 5, "TOWERS": 1, "EFFORT": 0}
        self.solve("cover", **question)
        self.assertEqual([row["existing"] for row in self.rows("q.csv")], ["true", "false"])
        self.assertIn(
            "holds a layer that this run reads", self.refusal("cover", **question, OUTPUT=f"{self.folder}/t.gpkg")
        )

    def test_cancelling_stops_the_program_and_leaves_no_file(self):
        feedback = QgsProcessingFeedback()
        feedback.progressChanged.connect(
            lambda percent: percent > 0 and feedback.cancel(), Qt.ConnectionType.DirectConnection
        )
        self.refusal("cover", feedback, MAX_HEIGHT=2, COVERAGE=100, EFFORT=50)
        self.assertTrue(feedback.isCanceled())
        self.assertEqual(list(self.folder.iterdir()), [])

    def test_the_setting_names_the_program(self):
        key = "Processing/Configuration/WATCHTOWER_PROGRAM"
        self.addCleanup(QgsSettings().remove, key)
        self.enterContext(mock.patch.dict(os.environ, PATH=str(self.folder)))
        self.assertIn("not on the PATH", self.refusal("tiles"))
        QgsSettings().setValue(key, str(DEM))
        self.assertIn("is not a program", self.refusal("tiles"))
        QgsSettings().setValue(key, str(BINARY))
        self.solve("tiles")
        self.assertEqual(len(self.rows("q.csv")), 42)


if __name__ == "__main__":
    unittest.main()
