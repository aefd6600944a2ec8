"""The Python module takes what NumPy can hold, refuses the rest by name, and shares the interpreter."""

import inspect
import json
import multiprocessing
import os
import re
import signal
import subprocess
import sys
import threading
import unittest
import warnings

import numpy as np
import watchtower_gis as wg
import xarray
from common import REPOSITORY, InScratch

Z = np.random.default_rng(1).integers(0, 9, (30, 40))
USUAL = {"error": 0.25, "cell_size": 4}
ONE_TOWER = {"at": [(3, 4)], "height": 15, **USUAL}
# It would take hours.
ENDLESS = {"max_height": 3, "effort": 1000, "range": 100, **USUAL}


def seen_from_a_corner(z):
    return wg.viewshed(z, **ONE_TOWER)


class Quiet(InScratch):
    def setUp(self):
        super().setUp()
        self.enterContext(warnings.catch_warnings(action="ignore", category=wg.SurveyWarning))


class Arrays(Quiet):
    def test_any_dtype_order_or_stride_gives_the_same_and_is_left_alone(self):
        expected = seen_from_a_corner(Z.astype(float))
        typed = [Z.astype(dtype) for dtype in ["i1", "u2", ">i4", "u8", "f2", ">f4", ">f8", np.longdouble, object]]
        unaligned = np.frombuffer(b"0" + Z.astype(float).tobytes(), offset=1).reshape(Z.shape)
        laid_out = [np.asfortranarray(Z * 1.0), Z[::-1].copy()[::-1], np.repeat(Z * 1.0, 2, 1)[:, ::2], unaligned]
        for z in [*typed, *laid_out, Z.tolist(), Z[None], np.ma.array(Z), xarray.DataArray(Z)]:
            np.testing.assert_array_equal(seen_from_a_corner(z), expected)
            np.testing.assert_array_equal(np.squeeze(z), Z)
        self.assertEqual(set(np.unique(expected)), {0, 1, 2, 3})
        self.assertTrue(expected.flags.writeable)

    def test_nan_infinity_a_mask_and_nodata_are_one_void(self):
        is_void = np.zeros(Z.shape, bool)
        is_void[10:14, 10:20] = True
        expected = seen_from_a_corner(np.where(is_void, np.nan, Z))
        np.testing.assert_array_equal(expected == 255, is_void)
        others = [
            seen_from_a_corner(np.ma.array(Z.astype("u1"), mask=is_void)).filled(),
            seen_from_a_corner(np.where(is_void, np.inf, Z)),
            wg.viewshed(np.where(is_void, -9999, Z), nodata=-9999, **ONE_TOWER),
            wg.viewshed(Z, **{**ONE_TOWER, "error": np.ma.array(np.full(Z.shape, 0.25), mask=is_void)}),
        ]
        for other in others:
            np.testing.assert_array_equal(other, expected)

    def test_sites_are_a_mask_or_cells_and_numbers_may_be_numpys(self):
        allowed = np.zeros(Z.shape, bool)
        allowed[[5, 20], [6, 30]] = True
        for sites in [allowed, [(5, 6), (20, 30)], np.argwhere(allowed), {"row": [5, 20], "col": [6, 30]}]:
            plan = wg.cover(Z, sites=sites, towers=np.int64(2), max_height=np.float32(9), redundancy=1.0, **USUAL)
            self.assertEqual(sorted(zip(plan.towers["row"], plan.towers["col"], strict=True)), [(5, 6), (20, 30)])

    def test_many_towers_are_counted_in_a_wider_type(self):
        count = wg.viewshed(np.zeros((20, 20)), np.argwhere(np.ones((20, 20))), height=5, mode="count", **USUAL)
        self.assertEqual((count.dtype, set(count.flat)), (np.uint16, {400}))


class Refusals(Quiet):
    def test_each_names_its_cause_by_keyword(self):
        holed = np.where(np.arange(40) == 4, np.nan, Z)
        uneven = xarray.DataArray(Z, {"y": np.arange(30) ** 2, "x": np.arange(40)})
        placed = xarray.DataArray(Z, {"y": np.arange(30), "x": np.arange(40)})
        for change, cause in [
            ({"z": Z[0]}, r"z: its shape is \(40,\).*profile"),
            ({"z": Z[:1]}, "2 rows and 2 columns"),
            ({"z": np.zeros((0, 5))}, "z: its shape"),
            ({"z": np.zeros((3, 4, 5))}, "z: its shape"),
            ({"z": Z * 1j}, "z: it holds complex"),
            ({"z": "dem.tif"}, "read the file first"),
            ({"z": [[1, 2], [3]]}, "z: it is no array"),
            ({"z": holed}, r"the tower at \(3, 4\) is on a void; give a point on the ground$"),
            ({"z": uneven, "cell_size": None}, "its y does not run in even steps"),
            ({"z": placed}, "just one of cell_size"),
            ({"z": placed, "cell_size": None, "src_crs": "nowhere"}, "src_crs: .*EPSG"),
            ({"at": [(30, 0)]}, r"at: \(30, 0\) is outside z"),
            ({"at": [(-1, 0)]}, "outside z"),
            ({"at": [(np.nan, 0)]}, "whole numbers"),
            ({"at": [(7.5, 16.2)]}, "whole numbers; for coordinates, give columns x, y"),
            ({"at": []}, "at: give points"),
            ({"at": None}, "either at or from_"),
            ({"at": {"lon": [1], "lat": [2]}}, "z has no CRS"),
            ({"at": {"row": [1, 2], "col": [1]}}, "all of one length"),
            ({"at": {"row": [1], "col": [1], "height_m": ["3 rods"]}, "height": None}, "at: item 0.*rods"),
            ({"at": {"a": [1]}}, "no columns row, col"),
            ({"height": None}, "at needs height"),
            ({"height": -1}, "^height must be zero or more"),
            ({"height": "tall"}, "^height cannot be tall"),
            ({"height": [1, 2]}, "^height cannot be"),
            ({"error": None}, "pass error with"),
            ({"error": np.nan}, "^error must be"),
            ({"error": -np.ones(Z.shape)}, "^error: the error is negative"),
            ({"error": np.ones((4, 5))}, r"error: its shape is \(4, 5\), but that of z is \(30, 40\)"),
            ({"error": [(1, 2)]}, "error: it holds points"),
            ({"cell_size": 0}, "cell_size must be"),
            ({"cell_size": (1, 2, 3)}, "cell_size must be"),
            ({"cell_size": None, "transform": (0, 1, 0, 0, 0, -1)}, "must be a finite Affine"),
            ({"src_crs": 32611}, "give transform"),
            ({"mode": "all"}, "mode cannot be all.*probability"),
            ({"samples": 5}, 'are for mode="probability"'),
            ({"samples": 2.5}, "samples cannot be 2.5"),
            ({"bare_earth": "no"}, "True or False"),
            ({"threads": 0}, "threads must be"),
            ({"band": 2}, "no band 2"),
            ({"hieght": 3}, "did you mean height"),
            ({"max_height": 3}, "one of cover's"),
        ]:
            with self.subTest(cause), self.assertRaisesRegex(ValueError, cause):
                wg.viewshed(**{"z": Z, **ONE_TOWER, **change})

    def test_those_of_the_other_functions(self):
        for call, cause in [
            (lambda: wg.cover(Z, **USUAL), "max_height"),
            (lambda: wg.cover(Z, mast=[(1, 2, 3)], **USUAL), "HEIGHT:COST"),
            (lambda: wg.cover(Z * np.nan, max_height=3, **USUAL), "^z: .*ground"),
            (lambda: wg.cover(Z, max_height=3, certificate="proof.csv", **USUAL), "no keyword certificate"),
            (lambda: wg.links(Z, [(1, 1)], height=3, **USUAL), "^at: no two of its towers"),
            (lambda: wg.shortest_tower(Z, obstacles=Z, **USUAL), "no keyword obstacles"),
            (lambda: wg.profile([1, 2], error=0), "either x"),
            (lambda: wg.profile([1, 2], cell_size=1), "either z and error"),
            (lambda: wg.profile([1, 2], cell_size=1, error=-1), "error must be zero or more"),
            (lambda: wg.profile([1, 2], cell_size=0, error=0), "repeats"),
            (lambda: wg.profile([], cell_size=1, error=0), "at least 2"),
            (lambda: wg.profile(low=[1, 3], high=[2, 2], x=[0, 1]), "vertex 1 has low above high"),
            (lambda: wg.profile([1, 2], x=[0, 1, 2], error=0), "differ in number"),
            (lambda: wg.profile([1, 2], x=[0, 1], error=0, base="roof"), "base: .*anywhere"),
        ]:
            with self.subTest(cause), self.assertRaisesRegex(ValueError, cause):
                call()

    def test_no_value_of_any_keyword_raises_anything_else(self):
        odd = [-1, 0, 1e300, -np.inf, np.nan, 10**30, True, "", "x\0", b"x", [], {}, [[]], [None], object(), 1j, Z, -Z]
        odd += [np.zeros(()), [(1e300, np.inf)], {"x": [1e300], "y": [None]}, {"x": 1}, [Z, 3], xarray.DataArray([1])]
        usual = {
            wg.viewshed: ONE_TOWER,
            wg.cover: {"max_height": 9, "towers": 1, "effort": 0, **USUAL},
            wg.links: {**ONE_TOWER, "at": [(1, 1), (9, 9)]},
            wg.shortest_tower: USUAL,
            wg.profile: {"z": Z[0], **USUAL},
        }
        outcomes = set()
        for function, options in usual.items():
            for name in inspect.signature(function).parameters:
                for value in odd:
                    with self.subTest(function=function.__name__, name=name, value=repr(value)[:30]):
                        try:
                            outcomes.add(type(function(**{"z": Z, **options, name: value})))
                        except ValueError:
                            outcomes.add(ValueError)
        self.assertLessEqual({ValueError, wg.Report, np.ndarray}, outcomes)

    def test_a_warning_points_to_the_caller(self):
        with warnings.catch_warnings(record=True, action="always") as warned:
            wg.viewshed(Z, (3, 4), height=15, error=1)
        said = " ".join(str(warning.message) for warning in warned)
        self.assertRegex(said, "taken as 1 m; pass cell_size.*target_height")
        self.assertEqual({(own.category, own.filename) for own in warned}, {(wg.SurveyWarning, __file__)})


class Interpreter(Quiet):
    def test_another_thread_runs_meanwhile_and_its_ctrl_c_stops_the_work(self):
        def threads():
            return len(os.listdir("/proc/self/task"))

        def interrupt_once_at_work(idle):
            while threads() < idle + 4:
                pass
            signal.raise_signal(signal.SIGINT)

        # A shell starts a background job with the signal ignored.
        signal.signal(signal.SIGINT, signal.default_int_handler)
        idle = threads()
        helper = threading.Thread(target=interrupt_once_at_work, args=[idle], daemon=True)
        with self.assertRaises(KeyboardInterrupt):
            helper.start()
            wg.cover(np.random.default_rng(2).normal(0, 2, (900, 900)), threads=2, **ENDLESS)
        for _ in range(600):
            if threads() <= idle or threading.Event().wait(0.1):
                break
        self.assertLessEqual(threads(), idle)

    def test_it_works_in_forked_processes(self):
        expected = seen_from_a_corner(Z)
        with multiprocessing.get_context("fork").Pool(2) as pool:
            for own in pool.map_async(seen_from_a_corner, [Z] * 4).get(timeout=120):
                np.testing.assert_array_equal(own, expected)


class Documents(InScratch):
    def python(self, *words, status=0):
        run = subprocess.run([sys.executable, *words], cwd=self.folder, capture_output=True, text=True, check=False)
        self.assertEqual(run.returncode, status, run.stdout + run.stderr)
        return run.stdout

    def test_the_keywords_are_the_programs_options(self):
        tables = json.loads(self.watchtower("options"))
        for task, function in {
            "viewshed": wg.viewshed,
            "cover": wg.cover,
            "links": wg.links,
            "tiles": wg.shortest_tower,
        }.items():
            absent = {own["key"] for own in tables[task]} - {
                name.strip("_") for name in inspect.signature(function).parameters
            }
            self.assertEqual(absent - {"certificate", "witness"}, {"dem", "classes", "max_gap"})

    def test_the_stubs_are_current_and_catch_mistakes(self):
        stubs = (REPOSITORY / "python/watchtower_gis/__init__.pyi").read_text()
        self.assertEqual(self.python(REPOSITORY / "packaging/stubs.py"), stubs, "run `make tables`")
        (self.folder / "use.py").write_text(
            "import numpy, xarray, watchtower_gis as wg\n"
            "wg.viewshed(numpy.zeros((2, 2)), [(0, 0)], height=1, mode='count').flat\n"
            "wg.viewshed(xarray.DataArray(), (0, 0), error=0.2).coords\n"
            "wg.cover([[0.0]], mast=[(12, 4000)], targets={'row': [1]}).result['towers']\n"
            "wg.cover([[0.0]], max_hieght=3)\n"
            "wg.links([[0.0]], scenario='sure')\n"
        )
        found = self.python("-m", "mypy", "--cache-dir", os.devnull, "use.py", status=1)
        self.assertEqual(re.findall(r"use.py:(\d+): error", found), ["5", "6"], found)

    def test_the_manuals_code_runs_and_prints_what_it_shows(self):
        (self.folder / "sample_rasters").symlink_to(REPOSITORY / "sample_rasters")
        pages = [REPOSITORY / "README.md", *sorted(REPOSITORY.glob("docs/**/*.md"))]
        examples = re.findall(
            r"```python\n(.*?)```\n```text\n(.*?)```", "".join(page.read_text() for page in pages), re.DOTALL
        )
        self.assertGreaterEqual(len(examples), 2)
        for code, shown in examples:
            self.assertEqual(self.python("-W", "error::UserWarning", "-c", code), shown)


if __name__ == "__main__":
    unittest.main()
