"""The GeoParquet report, as geopandas, Arrow and DuckDB read it; and the lists of towers that they write."""

import json
import unittest

import duckdb
import geopandas
import numpy as np
import pyarrow.parquet
from common import DEM, SURVEY, InScratch


class Readers(InScratch):
    def test_geopandas_finds_the_sites_and_the_crs(self):
        self.watchtower("tiles", *SURVEY, "-o", "t.parquet", "-o", "t.geojson", "-o", "t.csv")
        self.watchtower("tiles", *SURVEY, "-o", "degrees.parquet", "--crs", "EPSG:4326")
        towers = geopandas.read_parquet(self.folder / "t.parquet")
        self.assertEqual(towers.crs.to_epsg(), 32611)
        self.assertEqual(list(towers.height_m), [float(row["height_m"]) for row in self.rows("t.csv")])
        np.testing.assert_array_equal(towers.get_coordinates(), towers[["x", "y"]])
        degrees = geopandas.read_parquet(self.folder / "degrees.parquet")
        for other in [degrees, geopandas.read_file(self.folder / "t.geojson")]:
            self.assertEqual(other.crs.to_epsg(), 4326)
            np.testing.assert_allclose(
                other.get_coordinates(), towers.to_crs(4326).get_coordinates(), rtol=0, atol=1e-9
            )

    def test_geopandas_finds_the_same_links_in_each_format(self):
        self.watchtower("tiles", *SURVEY, "-o", "t.csv")
        self.watchtower("links", *SURVEY, "--from", "t.csv", "-o", "l.parquet", "-o", "l.gpkg", "-o", "l.geojson")
        links = geopandas.read_parquet(self.folder / "l.parquet")
        self.assertEqual((len(links), set(links.geom_type)), (42 * 41 // 2, {"LineString"}))
        np.testing.assert_allclose(links.length, links.length_m)
        for name in ["l.gpkg", "l.geojson"]:
            other = geopandas.read_file(self.folder / name, layer=0).to_crs(links.crs)
            np.testing.assert_allclose(other.get_coordinates(), links.get_coordinates(), rtol=0, atol=1e-6)
            np.testing.assert_array_equal(other.guaranteed_m, links.guaranteed_m)

    def test_the_schema_is_plain_and_the_metadata_whole(self):
        self.watchtower("transects", *SURVEY, "--along", "rows", "--every", "40", "-o", "t.parquet")
        file = pyarrow.parquet.ParquetFile(self.folder / "t.parquet")
        kinds = {str(field.type) for field in file.schema_arrow}
        self.assertEqual(kinds, {"string", "binary", "bool", "int64", "double"})
        geo = json.loads(file.metadata.metadata[b"geo"])
        self.assertEqual((geo["version"], geo["primary_column"]), ("1.1.0", "geometry"))
        self.assertEqual(geo["columns"]["geometry"]["crs"]["type"], "ProjectedCRS")
        self.assertEqual(json.loads(file.metadata.metadata[b"watchtower"])["parameters"]["every"], 40)

    def test_duckdb_reads_several_row_groups_with_geometry(self):
        self.watchtower("tiles", *SURVEY, "--tile-size", "2", "-o", "t.parquet", "-o", "t.csv")
        self.assertGreater(pyarrow.parquet.ParquetFile(self.folder / "t.parquet").num_row_groups, 1)
        database = duckdb.connect(config={"autoinstall_known_extensions": False})
        query = "select x, y, ST_AsText(geometry) from read_parquet(?)"
        found = database.execute(query, [str(self.folder / "t.parquet")]).fetchall()
        sites = [(float(row["x"]), float(row["y"])) for row in self.rows("t.csv")]
        self.assertEqual(found, [(x, y, f"POINT ({x:.0f} {y:.0f})") for x, y in sites])

    def test_no_crs_is_unknown_and_not_wgs_84(self):
        grid = "ncols 2\nnrows 2\nxllcorner 1000\nyllcorner 1000\ncellsize 5\n1 2\n3 4\n"
        (self.folder / "grid.asc").write_text(grid)
        self.watchtower("tiles", "grid.asc", "--error", "1", "-o", "t.parquet")
        self.assertIsNone(geopandas.read_parquet(self.folder / "t.parquet").crs)


class Writers(InScratch):
    def setUp(self):
        super().setUp()
        self.watchtower("tiles", *SURVEY, "-o", "t.parquet")
        self.towers = geopandas.read_parquet(self.folder / "t.parquet")[["geometry"]][:3].assign(height_m=[10, 25, 15])

    def look(self, status=0):
        flags = ["--error", "0", "--mode", "height", "--overwrite", "-o", "v.tif"]
        complaints = self.watchtower("viewshed", DEM, "--from", "list.parquet", *flags, status=status)
        return complaints if status else (self.folder / "v.tif").read_bytes()

    def test_each_writer_gives_the_same_towers(self):
        path, towers = self.folder / "list.parquet", self.towers
        towers.to_parquet(path)
        right = self.look()
        self.assertIsInstance(right, bytes)
        degrees = towers.to_crs(4326).get_coordinates().set_axis(["Longitude", "Latitude"], axis=1)
        others = towers.assign(built=np.datetime64("2020-05-01"), survey=[[1], [], [2]])
        for table in [
            others.to_crs(4326),
            towers.astype({"height_m": "uint8"}),
            towers.astype({"height_m": "str"}).astype({"height_m": "category"}),
            towers.rename(columns={"height_m": "Height"}).rename_geometry("site"),
            degrees.assign(height=towers.height_m),
        ]:
            for compression in ["snappy", "zstd", "gzip"]:
                table.to_parquet(path, compression=compression, row_group_size=2)
                self.assertEqual(self.look(), right)
        towers.get_coordinates().assign(height=towers.height_m).to_parquet(self.folder / "plain.parquet")
        plain = duckdb.connect().read_parquet(str(self.folder / "plain.parquet"))
        plain.project("x, y, height::decimal(5, 1) as height").write_parquet(str(path))
        self.assertEqual(self.look(), right)

    def test_another_encoding_is_refused_in_brief(self):
        self.towers.to_parquet(self.folder / "list.parquet", geometry_encoding="geoarrow")
        message = self.look(status=2)
        self.assertIn("not as WKB", message)
        self.assertLess(len(message), 300)

    def test_polygons_are_sites(self):
        self.towers[:1].assign(geometry=self.towers[:1].buffer(1)).to_parquet(self.folder / "land.parquet")
        self.watchtower(
            "cover", *SURVEY, "--max-height", "5", "--towers", "1", "--sites", "land.parquet", "-o", "c.csv"
        )
        (row,) = self.rows("c.csv")
        self.assertEqual([float(row["x"]), float(row["y"])], list(self.towers.get_coordinates().iloc[0]))


if __name__ == "__main__":
    unittest.main()
