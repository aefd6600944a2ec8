"""The GeoParquet report, as geopandas, Arrow and DuckDB read it."""

import json
import unittest

import duckdb
import geopandas
import numpy as np
import pyarrow.parquet
from common import SURVEY, InScratch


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

    def test_the_schema_is_plain_and_the_metadata_whole(self):
        self.watchtower("transects", *SURVEY, "--along", "rows", "--every", "40", "-o", "t.parquet")
        file = pyarrow.parquet.ParquetFile(self.folder / "t.parquet")
        kinds = {str(field.type) for field in file.schema_arrow}
        self.assertEqual(kinds, {"string", "binary", "int64", "double"})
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


if __name__ == "__main__":
    unittest.main()
