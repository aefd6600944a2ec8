"""The GeoPackage, the GeoJSON and the rasters in headless QGIS. It leaves its renderings in target/pictures."""

import unittest

from common import DEM, PICTURES, SURVEY, InScratch
from qgis.core import (
    QgsApplication,
    QgsCoordinateTransform,
    QgsHillshadeRenderer,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QSize
from qgis.PyQt.QtGui import QColor

application = QgsApplication([], False)
application.initQgis()


class Layers(InScratch):
    def setUp(self):
        super().setUp()
        self.dem = QgsRasterLayer(str(DEM))
        self.dem.setRenderer(QgsHillshadeRenderer(self.dem.dataProvider(), 1, 315, 45))

    def layer(self, source):
        layer = QgsVectorLayer(f"{self.folder}/{source}", source, "ogr")
        self.assertTrue(layer.isValid() and layer.featureCount() > 0, source)
        return layer

    def render(self, layers, name):
        """Returns the labels that were placed, and the picture's colours."""
        settings = QgsMapSettings()
        settings.setLayers([*layers, self.dem])
        settings.setDestinationCrs(self.dem.crs())
        settings.setExtent(self.dem.extent().buffered(30))
        settings.setOutputSize(QSize(1150, 1000))
        job = QgsMapRendererSequentialJob(settings)
        job.start()
        job.waitForFinished()
        image = job.renderedImage()
        self.assertTrue(image.save(str(PICTURES / name)))
        labels = [label.labelText for label in job.takeLabelingResults().labelsWithinRect(settings.extent())]
        return labels, {image.pixel(x, y) for x in range(0, 1150, 2) for y in range(0, 1000, 2)}

    def test_towers_sit_on_the_dem_in_every_file(self):
        self.watchtower("tiles", *SURVEY, "-o", "t.gpkg", "-o", "t.geojson")
        self.watchtower("tiles", *SURVEY, "-o", "mercator.gpkg", "--crs", "EPSG:3857")
        sources = {"t.gpkg|layername=towers": 32611, "mercator.gpkg|layername=towers": 3857, "t.geojson": 4326}
        for source, code in sources.items():
            layer = self.layer(source)
            self.assertEqual((layer.crs().authid(), layer.featureCount()), (f"EPSG:{code}", 42))
            onto_dem = QgsCoordinateTransform(layer.crs(), self.dem.crs(), QgsProject.instance())
            for tower in layer.getFeatures():
                point = onto_dem.transform(tower.geometry().asPoint())
                self.assertLess(point.distance(tower["x"], tower["y"]), 0.001)
                self.assertEqual(self.dem.dataProvider().sample(point, 1), (tower["ground_m"], True))
        self.render([self.layer("t.geojson")], "qgis-geojson.png")

    def test_tiles_open_coloured_by_height_and_labelled(self):
        self.watchtower("tiles", *SURVEY, "-o", "t.gpkg")
        towers, blockers, tiles = [self.layer(f"t.gpkg|layername={name}") for name in ["towers", "blockers", "tiles"]]
        self.assertEqual([layer.renderer().type() for layer in [towers, tiles]], ["graduatedSymbol"] * 2)
        for tower, tile in zip(towers.getFeatures(), tiles.getFeatures(), strict=True):
            self.assertTrue(tile.geometry().intersects(tower.geometry()))
            self.assertIsNotNone(towers.renderer().rangeForValue(tower["height_m"]))
        labels, colours = self.render([towers, blockers, tiles], "qgis-tiles.png")
        self.assertGreater(len(labels), 30)
        self.assertRegex(labels[0], r"^[\d.]+ / [\d.]+ / [\d.]+ m$")
        classes = towers.renderer().ranges()
        self.assertEqual(len({each.symbol().color().rgba() for each in classes} & colours), 6)

    def test_transects_open_styled(self):
        self.watchtower("transects", *SURVEY, "--along", "rows", "--every", "24", "-o", "t.gpkg")
        layers = [self.layer(f"t.gpkg|layername={name}") for name in ["towers", "transects"]]
        self.assertEqual(layers[1].renderer().type(), "graduatedSymbol")
        self.assertGreater(len(self.render(layers, "qgis-transects.png")[0]), 10)

    def test_a_cover_opens_with_its_towers_ranked_and_its_unseen_ground(self):
        (self.folder / "old.csv").write_text("x,y,height_m\n500300,4099700,20\n")
        question = ["--max-height", "6", "--coverage", "90", "--existing", "old.csv", "--effort", "0.1"]
        self.watchtower("cover", *SURVEY, *question, "-o", "c.gpkg", "-o", "c.tif")
        towers, unseen = [self.layer(f"c.gpkg|layername={name}") for name in ["towers", "unseen"]]
        self.assertEqual([each.label() for each in towers.renderer().categories()], ["new", "existing"])
        self.assertTrue(all(patch.geometry().isGeosValid() for patch in unseen.getFeatures()))
        labels, colours = self.render([towers, unseen], "qgis-cover.png")
        self.assertEqual(sorted(map(int, labels)), list(range(1, towers.featureCount() + 1)))
        symbols = [each.symbol().color().rgba() for each in towers.renderer().categories()]
        self.assertEqual(len(colours.intersection(symbols)), 2)
        reds = [colour for colour in map(QColor, colours) if colour.hue() < 10 and colour.saturation() > 80]
        self.assertGreater(len(reds), 50)
        classes = QgsRasterLayer(f"{self.folder}/c.tif")
        self.assertEqual((classes.renderer().type(), classes.extent()), ("paletted", self.dem.extent()))
        self.render([towers, classes], "qgis-cover-classes.png")

    def test_a_viewshed_opens_with_its_colours_and_class_names(self):
        self.watchtower("tiles", *SURVEY, "--tile-size", "200", "-o", "t.gpkg")
        towers = ["--from", "t.gpkg", "--height", "12", "--target-height", "0.2"]
        for mode, kind, labels in [
            ("class", "paletted", ["hidden or out of range", "surely seen (guaranteed)"]),
            ("count", "singlebandpseudocolor", ["seen by no tower", "6 to 20 towers"]),
            ("height", "singlebandpseudocolor", ["the ground is seen", "over 30 m"]),
        ]:
            self.watchtower("viewshed", *SURVEY, *towers, "--mode", mode, "-o", f"{mode}.tif")
            layer = QgsRasterLayer(f"{self.folder}/{mode}.tif")
            self.assertEqual((layer.crs(), layer.extent()), (self.dem.crs(), self.dem.extent()))
            self.assertEqual(layer.renderer().type(), kind)
            legend = layer.legendSymbologyItems()
            self.assertEqual([legend[0][0], legend[-1][0]], labels)
            self.render([layer], f"qgis-viewshed-{mode}.png")
            layer.renderer().setOpacity(1)
            colours = self.render([layer], "qgis-opaque.png")[1]
            self.assertGreaterEqual(len({colour.rgba() for _, colour in legend} & colours), 4)


if __name__ == "__main__":
    unittest.main()
