"""The Python module gives what the command line gives."""

import json
import subprocess
import unittest
import warnings

import geopandas
import numpy as np
import pandas
import rasterio
import rioxarray
import watchtower_gis as wg
from common import DEM, REPOSITORY, InScratch
from pyproj import CRS

SAMPLES = REPOSITORY / "sample_rasters"
HILLS, STD = SAMPLES / "jacksboro_dem.tif", SAMPLES / "synthetic_std.tif"
TOWERS = [(200, 220), (90, 300)]


def flags(**options):
    repeated = {key: value if isinstance(value, list) else [value] for key, value in options.items()}
    return [f"--{key.strip('_').replace('_', '-')}={value}" for key, values in repeated.items() for value in values]


def read(path, **how):
    with rioxarray.open_rasterio(path, **how) as raster:
        return raster.load()


class AsTheProgram(InScratch):
    def setUp(self):
        super().setUp()
        self.warned = self.enterContext(warnings.catch_warnings(record=True))
        warnings.simplefilter("always", wg.SurveyWarning)

    def gdal(self, *words):
        subprocess.run(words, cwd=self.folder, check=True, capture_output=True)
        return self.folder / words[-1]

    def swept(self, dem, towers=TOWERS, **options):
        with rasterio.open(dem) as source:
            at = ["{},{}".format(*source.xy(*cell)) for cell in towers]
        self.watchtower("viewshed", dem, *flags(at=at, **options), "--overwrite", "-o", "seen.tif")
        return read(self.folder / "seen.tif").squeeze("band", drop=True)

    def assert_same_raster(self, own, theirs):
        self.assertEqual((own.dtype, CRS(own.rio.crs).to_2d()), (theirs.dtype, CRS(theirs.rio.crs)))
        np.testing.assert_array_equal(own.rio.nodata, theirs.rio.nodata)
        np.testing.assert_allclose(own.rio.transform(), theirs.rio.transform(), rtol=1e-12)
        np.testing.assert_allclose(own.values, theirs.values, rtol=1e-6, atol=1e-6)
        self.assertGreater(len(np.unique(own.values[own.values < 255])), 1)

    def assert_same_layers(self, report, path):
        listed = set(geopandas.list_layers(self.folder / path).name) - {"layer_styles", "unseen"}
        self.assertEqual(set(report.layers), listed)
        for name in listed:
            own, theirs = report.to_geodataframe(name), geopandas.read_file(self.folder / path, layer=name)
            self.assertEqual((list(own.columns), len(own)), (list(theirs.columns), len(theirs)))
            self.assertTrue(len(own) > 0 and own.crs.equals(theirs.crs, ignore_axis_order=True))
            self.assertTrue(
                (own.geom_equals_exact(theirs.geometry, 1e-7) | own.isna().geometry & theirs.isna().geometry).all()
            )
            for column in own.columns.drop(["survey", "geometry"]):
                if report.layers[name][column].dtype == object:
                    self.assertEqual(list(own[column].fillna("")), list(theirs[column].fillna("")), column)
                else:
                    np.testing.assert_allclose(own[column], theirs[column].astype(float), 1e-9, 1e-6, err_msg=column)


class Viewsheds(AsTheProgram):
    def test_each_mode_with_a_raster_of_errors(self):
        for mode in ["class", "count", "height", "probability"]:
            options = {"height": 12, "target_height": 1, "error_scale": 1.96, "mode": mode}
            options |= {"correlation": "20:0.3,200:0.6", "samples": 10} if mode == "probability" else {}
            own = wg.viewshed(read(DEM), TOWERS, error=read(STD), **options)
            self.assert_same_raster(own, self.swept(DEM, error=STD, **options))
            self.assertTrue(own.x.equals(read(DEM).x.drop_vars("band", errors="ignore")))

    def test_a_plain_array_with_a_cell_size_or_a_transform(self):
        theirs = self.swept(DEM, height=12, error=0.2).values
        with rasterio.open(DEM) as source:
            z, placed = source.read(1, masked=True), {"transform": source.transform, "src_crs": source.crs}
        for frame in [{"cell_size": 2}, {"cell_size": (2, 2)}, placed]:
            own = wg.viewshed(z, at=TOWERS, height=12, error=0.2, **frame)
            np.testing.assert_array_equal(own.data, theirs)
            np.testing.assert_array_equal(own.mask, theirs == 255)
        self.assertEqual([str(warning.message) for warning in self.warned if "cell_size" in str(warning.message)], [])

    def test_degrees_feet_and_projections_that_are_not_true_to_scale(self):
        for number, crs in enumerate(["EPSG:4326", "EPSG:3857", "EPSG:3413", "EPSG:2274", "EPSG:2274+6360"]):
            warp = ["gdalwarp", "-t_srs", crs, "-novshiftgrid", "-ot", "Float32", "-dstnodata", "-9999"]
            dem = self.gdal(*warp, HILLS, f"{number}.tif")
            with rasterio.open(dem, "r+") as file:
                file.units = ["unknown"]
            options = {"height": 30, "error": 2, "mode": "height", "azimuth": 70, "fov": 200}
            with self.subTest(crs):
                self.assert_same_raster(wg.viewshed(read(dem), TOWERS, **options), self.swept(dem, **options))

    def test_a_data_array_in_any_order_or_slice_keeps_its_coordinates(self):
        z, options = read(DEM, masked=True).squeeze(), {"height": 12, "error": 0.2}
        upright = wg.viewshed(z, (200, 220), **options)
        for turned, at in [(z[::-1], (184, 220)), (z.T, (220, 200)), (z[::-1, ::-1].T, (228, 184))]:
            own = wg.viewshed(turned, at, **options)
            self.assertEqual(own.dims, turned.dims)
            self.assertTrue(own.transpose("y", "x").reindex_like(upright).equals(upright))
        sliced = z[10::2, 20::2]
        sliced.rio.write_transform(sliced.rio.transform(recalc=True)).rio.to_raster(self.folder / "sliced.tif")
        own = wg.viewshed(sliced, (95, 100), **options)
        np.testing.assert_array_equal(own, self.swept(self.folder / "sliced.tif", [(95, 100)], **options))

    def test_a_rotated_raster(self):
        with rasterio.open(DEM) as source:
            turned = {**source.profile, "transform": source.transform * rasterio.Affine.rotation(20)}
            with rasterio.open(self.folder / "turned.tif", "w", **turned) as copy:
                copy.write(source.read())
        for options in [{}, {"resolution": 4}]:
            options |= {"height": 12, "error": 0.2, "azimuth": 10, "fov": 120}
            own = wg.viewshed(read(self.folder / "turned.tif"), TOWERS, **options)
            self.assert_same_raster(own, self.swept(self.folder / "turned.tif", **options))

    def test_a_box_and_coarser_cells_give_a_grid_of_their_own(self):
        options = {"height": 12, "error": 0.2, "resolution": 6}
        own = wg.viewshed(read(DEM), TOWERS, bbox=(500100, 4099400, 500800, 4099900), **options)
        self.assert_same_raster(own, self.swept(DEM, bbox="500100,4099400,500800,4099900", **options))

    def test_beyond_the_range_nothing_is_seen(self):
        z = read(HILLS)
        for mode, beyond in [("count", 0), ("height", np.nan)]:
            options = {"height": 30, "error": 2, "range": 3000, "mode": mode}
            own, theirs = wg.viewshed(z, TOWERS, **options), self.swept(HILLS, **options)
            np.testing.assert_array_equal(
                own, theirs.reindex_like(own, method="nearest", tolerance=1e-6, fill_value=beyond)
            )

    def test_the_bands_of_a_gridded_cloud_and_of_a_calibrated_survey(self):
        self.watchtower(
            "grid", SAMPLES / "synthetic_cloud.las", "--error", "0.05", "--with-obstacles", "-o", "grid.tif"
        )
        self.watchtower("calibrate", SAMPLES / "jacksboro_old.tif", "--reference", HILLS, "-o", "known.tif")
        for name, options in [("grid.tif", {}), ("known.tif", {"mode": "probability", "samples": 10})]:
            own = wg.viewshed(read(self.folder / name), (20, 30), height=25, **options)
            self.assert_same_raster(own, self.swept(self.folder / name, [(20, 30)], height=25, **options))

    def test_stored_values_are_scaled_and_in_their_unit(self):
        packed = ["-ot", "Int16", "-scale", "0", "2000", "0", "20000", "-a_scale", "0.1", "-a_offset", "3"]
        dem = self.gdal("gdal_translate", *packed, HILLS, "packed.tif")
        with rasterio.open(dem, "r+") as file:
            file.units = ["ft"]
        options = {"height": 10, "error": 1, "mode": "height"}
        self.assert_same_raster(wg.viewshed(read(dem), TOWERS, **options), self.swept(dem, **options))

    def test_obstacles_from_a_raster_on_another_grid_and_from_shapes(self):
        scaled = ["-srcwin", "230", "150", "40", "90", "-scale", "0", "9000", "6", "9", "-tr", "1", "1"]
        trees, barn = self.gdal("gdal_translate", *scaled, DEM, "trees.tif"), self.folder / "barn.gpkg"
        shapes = geopandas.GeoSeries.from_xy([500400], [4099620], crs=32611).buffer(15)
        geopandas.GeoDataFrame({"Height (ft)": [40]}, geometry=shapes.to_crs(4326)).to_file(barn)
        options = {"height": 12, "error": 0.2, "obstacle_error": 1, "target_on": "top"}
        own = wg.viewshed(read(DEM), TOWERS, obstacles=[read(trees), geopandas.read_file(barn)], **options)
        self.assert_same_raster(own, self.swept(DEM, obstacles=[trees, barn], **options))
        self.assertFalse(own.equals(wg.viewshed(read(DEM), TOWERS, **options)))


class Reports(AsTheProgram):
    def recorded(self, path):
        return json.loads(read(self.folder / path).attrs["watchtower"])["result"]

    def test_a_priced_and_connected_network_of_homes(self):
        files = {"targets": SAMPLES / "homes.csv", "sites": SAMPLES / "sites.csv"}
        options = {"error": 5, "target_height": 6, "coverage": 60, "connect": 12000, "frequency": 0.9}
        options |= {"correlation": "300:0.9", "samples": 10}
        tables = {key: pandas.read_csv(path) for key, path in files.items()}
        plan = wg.cover(read(HILLS), mast={12: 4000, 30: 5000}, **tables, **options)
        masts = flags(mast=["12:4000", "30:5000"], **files, **options)
        printed = self.watchtower("cover", HILLS, *masts, "-o", "plan.gpkg", "-o", "plan.tif")
        self.assert_same_layers(plan, "plan.gpkg")
        self.assertEqual(set(plan.layers), {"towers", "links", "targets"})
        self.assertEqual(plan.result, self.recorded("plan.tif"))
        self.assertIn(str(plan).splitlines()[1], printed)

    def test_a_network_in_regions_with_weights_and_roads(self):
        options = {"error": 5, "max_height": 30, "coverage": 20, "range": 2000, "within": 900, "region_size": 256}
        roads = SAMPLES / "roads.geojson"
        plan = wg.cover(read(HILLS), near=geopandas.read_file(roads), weights=read(HILLS).values, effort=0.1, **options)
        own = flags(near=roads, weights=HILLS, effort=0.1, **options)
        self.watchtower("cover", HILLS, *own, "-o", "plan.gpkg", "-o", "plan.tif")
        self.assert_same_layers(plan, "plan.gpkg")
        self.assertEqual(plan.result, self.recorded("plan.tif"))
        self.assert_same_raster(plan.seen, read(self.folder / "plan.tif").squeeze("band", drop=True))

    def test_a_plans_towers_index_the_array_and_can_be_swept_again(self):
        z = read(DEM, masked=True).squeeze()[::-1]
        plan = wg.cover(z, error=0.2, max_height=15, towers=3, effort=0)
        np.testing.assert_array_equal(z.values[plan.towers["row"], plan.towers["col"]], plan.towers["ground_m"])
        by_cells = {key: plan.towers[key] for key in ["row", "col", "height_m"]}
        for towers in [plan, plan.towers, by_cells, pandas.DataFrame(plan.towers), plan.to_geodataframe().to_crs(3857)]:
            self.assertTrue(wg.viewshed(z, towers, error=0.2).equals(plan.seen))

    def test_a_plan_is_carried_into_another_surveys_crs(self):
        plan, z = wg.cover(read(DEM), error=0.2, max_height=15, towers=2, effort=0), read(DEM).rio.reproject(3857)
        by_report, by_shapes = (wg.viewshed(z, towers, error=0.2) for towers in [plan, plan.to_geodataframe()])
        self.assertTrue(by_report.equals(by_shapes) and (by_report == 2).any())

    def test_links(self):
        options = {"error": 5, "height": 20, "range": 9000, "frequency": 5.8, "correlation": "300:0.9", "samples": 10}
        report = wg.links(read(HILLS), **{"from": pandas.read_csv(SAMPLES / "sites.csv")}, **options)
        printed = self.watchtower("links", HILLS, *flags(from_=SAMPLES / "sites.csv", **options), "-o", "links.gpkg")
        self.assert_same_layers(report, "links.gpkg")
        self.assertIn(f"Blocked    {report.result['blocked']} on every terrain", printed)

    def test_shortest_towers_with_tiles_that_have_no_site(self):
        options = {"error": 0.1, "tile_size": 64, "scenario": "guaranteed", "base": "anywhere"}
        report = wg.shortest_tower(read(DEM), sites=geopandas.read_file(SAMPLES / "land.geojson"), **options)
        self.watchtower("tiles", DEM, *flags(sites=SAMPLES / "land.geojson", **options), "-o", "tiles.gpkg")
        self.assert_same_layers(report, "tiles.gpkg")
        self.assertGreater(report.result["no_site"], 0)

    def test_one_shortest_tower_for_the_whole_array(self):
        result = wg.shortest_tower(read(DEM), error=0.1).result
        self.watchtower("tiles", DEM, "--error=0.1", "--tile-size=448", "-o", "whole.csv")
        (row,) = self.rows("whole.csv")
        self.assertEqual([result[key] for key in ["height_m", "row"]], [float(row["height_m"]), int(row["row"])])
        wg.shortest_tower(np.zeros((3, 1500)), error=0, cell_size=1)
        self.assertIn("each tile has a tower", str(self.warned[-1].message))

    def test_profiles(self):
        ridge = pandas.read_csv(SAMPLES / "ridge.csv")
        for options in [{}, {"base": "anywhere"}, {"scenario": "guaranteed"}]:
            theirs = json.loads(self.watchtower("profile", SAMPLES / "ridge.csv", *flags(**options)))
            del theirs["format_version"]
            middles = {"z": (ridge.low + ridge.high) / 2, "error": ridge.high - ridge.low, "error_scale": 0.5}
            for own in [wg.profile(**ridge, **options).result, wg.profile(x=ridge.x, **middles, **options).result]:
                self.assertEqual({**own, "terrain": own["terrain"].tolist()}, theirs)
        bridged = wg.profile([0, 1, np.nan, 1, 0], cell_size=1, error=0, base="anywhere").result
        np.testing.assert_array_equal(bridged["terrain"], [0, 1, np.nan, 1, 0])
        self.assertEqual(bridged["height"], 2)


if __name__ == "__main__":
    unittest.main()
