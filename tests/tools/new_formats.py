"""Formats that Debian 12's GDAL cannot read, or that only h5py can write."""

import subprocess
import unittest

import h5py
import numpy as np
from common import DEM, InScratch
from osgeo import gdal

gdal.UseExceptions()


class NewFormats(InScratch):
    def setUp(self):
        super().setUp()
        gdal.Translate(self.folder / "dem.tif", DEM, srcWin=[0, 0, 65, 65])

    def shell(self, line):
        subprocess.run(line, shell=True, cwd=self.folder, check=True, capture_output=True)

    def indexes(self):
        self.shell("gdaltindex all.gti.gpkg dem.tif && gdal raster mosaic dem.tif all.gdalg.json")
        return ["all.gti.gpkg", "all.gdalg.json"]

    def test_an_index_is_read_with_a_warning(self):
        self.watchtower("tiles", "dem.tif", "--error=0", "-o", "right.csv")
        for index in self.indexes():
            said = self.watchtower("tiles", index, "--error=0", "-o", "read.csv", "--overwrite")
            self.assertRegex(said, f"warning: {index} is a \\w+ index.*--z-unit")
            self.assertEqual(self.rows("read.csv")[0]["height_m"], self.rows("right.csv")[0]["height_m"])

    def test_a_file_behind_an_index_is_not_replaced(self):
        before = (self.folder / "dem.tif").read_bytes()
        tower = ["--error=0", "--at=500050,4099950", "--height=5"]
        for index in self.indexes():
            said = self.watchtower("viewshed", index, *tower, "-o", "dem.tif", "--overwrite", status=2)
            self.assertIn("may be an input", said)
        self.assertEqual((self.folder / "dem.tif").read_bytes(), before)

    def test_the_table_of_an_index_is_not_replaced(self):
        self.shell("gdaltindex table.gpkg dem.tif")
        xml = "<GDALTileIndexDataset><IndexDataset>table.gpkg</IndexDataset></GDALTileIndexDataset>"
        (self.folder / "all.gti").write_text(xml)
        said = self.watchtower("tiles", "all.gti", "--error=0", "-o", "table.gpkg", "--overwrite", status=2)
        self.assertIn("may be an input", said)

    def test_s102_depths_are_turned_upright_with_their_errors(self):
        heights = gdal.Open(self.folder / "dem.tif").ReadAsArray()[::-1]
        cells = np.empty((65, 65), dtype=[("depth", "f4"), ("uncertainty", "f4")])
        cells["depth"], cells["uncertainty"] = np.where(heights == -9999, 1e6, 500 - heights), 0.25
        with h5py.File(self.folder / "sea.h5", "w") as file:
            file.attrs.update(productSpecification="INT.IHO.S-102.2.2", horizontalCRS=np.int32(32611))
            file.create_group("Group_F")
            grid = file.create_group("BathymetryCoverage/BathymetryCoverage.01")
            grid.attrs.update(gridOriginLongitude=500001.0, gridOriginLatitude=4099871.0)
            grid.attrs.update(gridSpacingLongitudinal=2.0, gridSpacingLatitudinal=2.0)
            grid.attrs.update(numPointsLongitudinal=np.int32(65), numPointsLatitudinal=np.int32(65))
            grid["Group_001/values"] = cells
        self.assertIn("--z-axis down", self.watchtower("tiles", "sea.h5", "-o", "upside.csv"))
        self.watchtower("tiles", "sea.h5", "--z-axis=down", "--scenario=guaranteed", "-o", "read.csv")
        self.watchtower("tiles", "dem.tif", "--error=0.25", "--scenario=guaranteed", "-o", "right.csv")
        (read,), (right,) = self.rows("read.csv"), self.rows("right.csv")
        self.assertEqual([read["x"], read["y"]], [right["x"], right["y"]])
        self.assertAlmostEqual(float(read["height_m"]), float(right["height_m"]), delta=0.01)

    def test_a_variable_resolution_bag_is_converted_as_its_warning_says(self):
        self.shell("gdal_translate -b 1 -b 1 -outsize 4 4 dem.tif coarse.bag")
        layout = [("index", "u4"), ("dimensions_x", "u4"), ("dimensions_y", "u4")]
        layout += [(f"{name}_{axis}", "f4") for name in ["resolution", "sw_corner"] for axis in "xy"]
        step = 130 / 4 / 5
        supergrids = [(25 * index, 5, 5, step, step, step / 2, step / 2) for index in range(16)]
        with h5py.File(self.folder / "coarse.bag", "r+") as file:
            file["BAG_root/varres_metadata"] = np.array(supergrids, dtype=layout).reshape(4, 4)
            file["BAG_root/varres_metadata"].attrs.update(
                {f"{end}_resolution_{axis}": np.float32(step) for end in ["min", "max"] for axis in "xy"}
            )
            soundings = [(-20.0 - index % 7, 0.5) for index in range(400)]
            file["BAG_root/varres_refinements"] = np.array([soundings], dtype=[("depth", "f4"), ("depth_uncrt", "f4")])
        self.assertIn("gdal_translate -oo MODE=RESAMPLED_GRID", self.watchtower("info", "coarse.bag"))
        self.shell("gdal_translate -oo MODE=RESAMPLED_GRID coarse.bag fine.tif")
        self.assertEqual(self.watchtower("tiles", "fine.tif", "-o", "fine.csv").count("warning"), 0)
        (row,) = self.rows("fine.csv")
        self.assertEqual((row["row_max"], row["col_max"]), ("19", "19"))


if __name__ == "__main__":
    unittest.main()
