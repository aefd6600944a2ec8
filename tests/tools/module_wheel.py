"""The wheel, as a stranger gets it: in a fresh environment, far from the checkout."""

import os
import subprocess
import sys
import unittest
import zipfile

from common import REPOSITORY, InScratch, packaged

TRIAL = """
import importlib.metadata, numpy, watchtower_gis as wg
z = numpy.tile([0, 0, 3, 0, 0, 0], (2, 1))
print(wg.viewshed(z, (0, 0), height=5, error=0, cell_size=1, curvature=0)[0].tolist())
print(wg.cover(z, error=0, cell_size=1, max_height=1, coverage=100).result["towers"])
print(sorted({own.name for own in importlib.metadata.distributions()} - {"pip", "setuptools"}))
print([name for name in ["libgdal", "libproj"] if name in open("/proc/self/maps").read()])
"""


class Installed(InScratch):
    def output(self, *command):
        run = subprocess.run(command, cwd=self.folder, capture_output=True, text=True, check=False)
        self.assertEqual(run.returncode, 0, run.stdout + run.stderr)
        return run.stdout

    def assert_it_works_from(self, source):
        self.output(sys.executable, "-m", "venv", "fresh")
        self.output("fresh/bin/pip", "install", "--quiet", source)
        printed = self.output("fresh/bin/python", "-I", "-c", TRIAL).splitlines()
        self.assertEqual(printed, ["[3, 3, 3, 0, 0, 3]", "1", "['numpy', 'watchtower-gis']", "[]"])


class Wheel(Installed):
    def setUp(self):
        super().setUp()
        self.wheel = packaged("watchtower_gis-{version}-cp311-abi3-manylinux_*.whl")

    def test_it_needs_only_numpy(self):
        self.assert_it_works_from(self.wheel)

    def test_it_keeps_to_its_platform_tag_and_to_the_stable_abi(self):
        verdict = " ".join(self.output(sys.executable, "-m", "auditwheel", "show", self.wheel).split())
        self.assertIn(f'is consistent with the following platform tag: "{self.wheel.stem.split("-")[-1]}"', verdict)
        self.output(sys.executable, "-m", "abi3audit", "--strict", self.wheel)

    def test_it_holds_its_stubs_and_the_licence_texts_of_what_it_is_made_of(self):
        with zipfile.ZipFile(self.wheel) as wheel:
            self.assertLessEqual({"watchtower_gis/py.typed", "watchtower_gis/__init__.pyi"}, set(wheel.namelist()))
            licences = wheel.read("watchtower_gis/LICENCES.txt").decode()
        self.assertRegex(licences, r"(?s)highs-sys v\S+: HiGHS/LICENSE.*pyo3 v\S+: LICENSE")
        self.assertNotIn("gdal", licences)


class FromGit(Installed):
    """It builds the last commit from nothing, so `make test-installs` runs it, and CI does not."""

    def test_pip_builds_it(self):
        os.environ.pop("CARGO_TARGET_DIR", None)
        self.assert_it_works_from(f"git+{REPOSITORY.as_uri()}")


if __name__ == "__main__":
    unittest.main(defaultTest="Wheel")
