"""The Windows build under Wine gives the answers of this system's, from Windows' own kinds of path."""

import json
import os
import shutil
import signal
import subprocess
import unittest
import zipfile
from pathlib import Path

from common import DEM, REPOSITORY, InScratch

SAMPLES = REPOSITORY / "sample_rasters"
HILLS = SAMPLES / "jacksboro_dem.tif"


def on_drive(path, drive="Z:"):
    """Wine shows the whole file system as Z:."""
    return drive + str(path).replace("/", "\\")


EXE, DATA = on_drive(os.environ["WATCHTOWER_EXE"]), Path(os.environ["WINDOWS_DATA"])
ENVIRONMENT = {
    **os.environ,
    "PROJ_DATA": on_drive(DATA / "proj_data"),
    "GDAL_DATA": on_drive(DATA / "gdal_data"),
    "LC_ALL": "C.UTF-8",
}


class UnderWine(InScratch):
    def wine(self, *words, status=0):
        words = [on_drive(word) if isinstance(word, Path) else word for word in words]
        run = subprocess.run(
            ["wine", *words], cwd=self.folder, env=ENVIRONMENT, capture_output=True, text=True, check=False
        )
        self.assertEqual(run.returncode, status, run.stdout + run.stderr)
        return run.stdout + run.stderr

    def assert_same_rows(self, one, other, but=()):
        one, other = self.rows(one), self.rows(other)
        self.assertTrue(len(one) == len(other) > 0)
        for own, theirs in zip(one, other, strict=True):
            for key in (key for key in own if key not in but and own[key] != theirs[key]):
                self.assertAlmostEqual(float(own[key]), float(theirs[key]), 5, key)

    def test_each_task_gives_the_same_rows_and_writes_every_format(self):
        homes = ["--targets", SAMPLES / "homes.csv", "--target-height", "6", "--range", "8000", "--coverage", "90"]
        cloud = SAMPLES / "synthetic_cloud.las"
        for task in [
            ["cover", HILLS, "--error", "5", *homes, "--mast", "12:6000", "--mast", "30:7000"],
            ["cover", cloud, "--obstacles", cloud, "--error", "0.05", "--max-height", "9", "--target-height", "2"],
            ["links", HILLS, "--error", "5", "--from", SAMPLES / "sites.csv", "--height", "20", "--range", "9000"],
            ["tiles", DEM, "--error", SAMPLES / "synthetic_std.tif", "--sites", SAMPLES / "land.geojson"],
        ]:
            outputs = [f"--output=žluť.{kind}" for kind in ["csv", "gpkg", "parquet", "geojson", "html", "kmz"]]
            self.wine(EXE, *task, *outputs, "--overwrite")
            self.watchtower(*task, "-o", "here.csv", "--overwrite")
            self.assert_same_rows("žluť.csv", "here.csv")
        self.assertEqual(len(list(self.folder.iterdir())), 7)
        self.wine(EXE, "viewshed", DEM, "--error", "0.1", "--from", "žluť.gpkg", "-o", "seen.tif")
        self.assertIn("449 columns x 385 rows", self.watchtower("info", "seen.tif"))

    def test_every_kind_of_name_leads_to_the_survey(self):
        (self.folder / "in/é").mkdir(parents=True)
        shutil.copy(DEM, self.folder / "in/é/dem.tif")
        subprocess.run(["gdal_translate", "-q", DEM, "two.gpkg"], cwd=self.folder, check=True)
        with zipfile.ZipFile(self.folder / "all.zip", "w") as archive:
            archive.write(DEM, "a/b/dem.tif")
        whole, verbatim = on_drive(self.folder), on_drive(self.folder, "\\\\?\\Z:")
        names = [r"in\é\dem.tif", "in", r"in\*\*.tif", "all.zip", r"all.zip\a\b\dem.tif", f"GPKG:{whole}\\two.gpkg:two"]
        for name in [*names, *(f"{root}\\{name}" for root in [whole, verbatim] for name in names[:5])]:
            self.assertIn("449 columns x 385 rows", self.wine(EXE, "info", name), name)
        self.assertIn("cannot be read", self.wine(EXE, "info", f"{whole}\\absent.tif", status=2))
        self.wine(EXE, "viewshed", DEM, "--error=0", "--at=500400,4099600", "--height=9", "-o", f"{verbatim}\\seen.tif")
        self.assertIn(
            "input",
            self.wine(
                EXE,
                "viewshed",
                "seen.tif",
                "--error=0",
                "--at=500400,4099600",
                "--height=9",
                "-o",
                "SEEN.TIF",
                "--overwrite",
                status=2,
            ),
        )

    def test_a_pipeline_names_surveys_alike_and_solves_only_what_changed(self):
        for name in ["a/one", "a/b/two"]:
            (self.folder / "archive" / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(DEM, self.folder / f"archive/{name}_dem.tif")
        for name, pattern in {"there": r"archive\**\*_dem.tif", "here": "archive/**/*_dem.tif"}.items():
            keys = f"[input]\ndem = '{pattern}'\nerror = 0.1\n[tiles]\n[output]\ndir = '{name}'\nformats = ['csv', 'gpkg']\n"
            (self.folder / f"{name}.toml").write_text(keys)
        self.watchtower("run", "here.toml")
        for shard in ["0/2", "1/2"]:
            self.wine(EXE, "run", "there.toml", "--shard", shard)
        self.wine(EXE, "merge", on_drive(self.folder / "there.toml", "\\\\?\\Z:"))
        self.assert_same_rows("there/towers.csv", "here/towers.csv")
        self.assertEqual({row["survey"] for row in self.rows("there/towers.csv")}, {"a/one", "a/b/two"})

        # One cell's last bit, with the size and the date put back.
        changed = self.folder / "archive/a/one_dem.tif"
        before, content = changed.stat(), bytearray(changed.read_bytes())
        content[-1] ^= 1
        changed.write_bytes(content)
        os.utime(changed, ns=(before.st_atime_ns, before.st_mtime_ns))
        self.assertEqual(
            self.wine(EXE, "run", "there.toml", "--dry-run").split(),
            self.watchtower("run", "here.toml", "--dry-run").split(),
        )
        self.assertEqual(len(json.loads((self.folder / "there/manifest.json").read_text())["surveys"]), 2)

    def test_a_report_that_another_program_holds_is_refused_and_kept(self):
        (self.folder / "held.csv").write_text("mine")
        said = self.wine(
            "cmd", "/c", f"{EXE} tiles {on_drive(DEM)} --error 0 -o held.csv --overwrite < held.csv", status=2
        )
        self.assertIn("open in another program", said)
        self.assertEqual((self.folder / "held.csv").read_text(), "mine")

    def test_ctrl_c_leaves_nothing_and_the_next_run_clears_what_a_kill_left(self):
        endless = ["cover", on_drive(HILLS), "--error=5", "--max-height=9", "--effort=100", "--progress", "-o", "a.tif"]
        for stop, left in [(signal.SIGINT, 0), (signal.SIGKILL, 1)]:
            with subprocess.Popen(
                ["wine", EXE, *endless], cwd=self.folder, env=ENVIRONMENT, stderr=subprocess.PIPE, text=True
            ) as run:
                next(line for line in run.stderr if line.startswith("progress") and "0%" not in line)
                run.send_signal(stop)
                run.stderr.read()
            self.assertEqual(len(list(self.folder.iterdir())), left)
        self.wine(EXE, "tiles", DEM, "--error=0", "-o", "b.csv")
        self.assertEqual([file.name for file in self.folder.iterdir()], ["b.csv"])


if __name__ == "__main__":
    unittest.main()
