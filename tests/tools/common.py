"""What the checks with outside tools share."""

import csv
import os
import subprocess
import tempfile
import unittest
from pathlib import Path

REPOSITORY = Path(__file__).resolve().parents[2]
BINARY = Path(os.environ["WATCHTOWER"])
DEM = REPOSITORY / "sample_rasters/synthetic_dem.tif"
SURVEY = [DEM, "--error", REPOSITORY / "sample_rasters/synthetic_std.tif", "--error-scale", "1.96"]
# Kept after the run, to be looked at.
PICTURES = BINARY.parents[1] / "pictures"
PICTURES.mkdir(exist_ok=True)


def packaged(pattern):
    """What `make package` wrote for this version."""
    version = subprocess.check_output([BINARY, "--version"], text=True).split()[1]
    (file,) = Path(os.environ["WATCHTOWER_PACKAGES"]).glob(pattern.format(version=version))
    return file


class InScratch(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))

    def watchtower(self, *args, status=0):
        run = subprocess.run([BINARY, *args], cwd=self.folder, capture_output=True, text=True, check=False)
        self.assertEqual(run.returncode, status, run.stderr)
        return run.stdout + run.stderr

    def rows(self, name):
        with open(self.folder / name, encoding="utf-8") as file:
            return list(csv.DictReader(file))
