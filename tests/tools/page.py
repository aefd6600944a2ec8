"""The map page in headless Chromium. It leaves its screenshots in target/pictures."""

import json
import os
import re
import shutil
import subprocess
import unittest

from common import DEM, PICTURES, REPOSITORY, SURVEY, InScratch
from selenium import webdriver
from selenium.common.exceptions import StaleElementReferenceException
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.by import By
from selenium.webdriver.common.keys import Keys
from selenium.webdriver.support.wait import WebDriverWait

HOSTILE = "<img src=x onerror=document.title='ran'><!--<script>&amp;"


class Page(InScratch):
    def setUp(self):
        super().setUp()
        options = webdriver.ChromeOptions()
        options.binary_location = shutil.which("chromium")
        offline = ["--disable-quic", "--disable-background-networking", "--disable-component-update", "--disable-sync"]
        as_root = ["--no-sandbox"] if os.geteuid() == 0 else []
        for flag in ["--headless", "--disable-gpu", "--no-first-run", "--window-size=1400,900", *offline, *as_root]:
            options.add_argument(flag)
        options.add_argument("--host-resolver-rules=MAP * ~NOTFOUND")
        options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
        self.browser = webdriver.Chrome(service=Service(shutil.which("chromedriver")), options=options)
        self.addCleanup(self.browser.quit)

    def tearDown(self):
        self.assertEqual(self.browser.get_log("browser"), [])
        fetched = self.script("return performance.getEntriesByType('resource').map((entry) => entry.name)")
        self.assertEqual(fetched, [])

    def open(self, name):
        self.browser.get((self.folder / name).as_uri())
        self.settle()

    def script(self, text):
        return self.browser.execute_script(text)

    def settle(self):
        self.browser.execute_async_script("map.image.decode().then(() => setTimeout(arguments[0], 150))")

    def find(self, selector):
        return self.browser.find_element(By.CSS_SELECTOR, selector)

    def click_line(self, selector):
        """A table builds its lines afresh in the frame after a scroll or a resize, so one that was just found may be gone."""
        self.settle()
        patient = WebDriverWait(self.browser, 10, ignored_exceptions=[StaleElementReferenceException])
        patient.until(lambda _: self.find(selector).click() or True)

    def press(self, label):
        self.browser.find_element(By.XPATH, f"//button[contains(., '{label}')]").click()

    def lines(self):
        return self.script("return [...byId('table-body').children].map((l) => [...l.children].map((c) => c.title))")

    def picture(self, name):
        self.settle()
        self.browser.save_screenshot(str(PICTURES / name))
        return self.script("return map.canvas.toDataURL()")

    def test_the_map_and_the_table_are_linked(self):
        self.watchtower("tiles", *SURVEY, "-o", "t.html", "-o", "t.csv")
        rows = sorted(self.rows("t.csv"), key=lambda row: -float(row["optimistic_m"]))
        self.open("t.html")
        self.assertRegex(self.find("#legend").text, "(?s)Height, guaranteed.*blockers")

        def shows(row):
            for place, column in enumerate(["guaranteed_m", "nominal_m", "optimistic_m"], 1):
                shown = self.find(f".heights > :nth-child({place}) b").text.removesuffix(" m")
                self.assertAlmostEqual(float(shown), float(row[column]), delta=0.006)
            self.assertIn(f"tile {row['tile_row']}, {row['tile_col']}", self.find("#detail").text)
            self.assertRegex(self.find("#detail").text, r"(?s)Never build to an optimistic.*blocker.*lies \d+ m to the")
            self.assertTrue(self.find(".line.selected").text.startswith(f"{row['tile_row']}, {row['tile_col']}"))

        self.press("Optimistic")
        self.press("Optimistic")
        self.assertEqual(
            [line[0] for line in self.lines()[:5]], [f"{r['tile_row']}, {r['tile_col']}" for r in rows[:5]]
        )
        x, y = self.script(f"return map.pixel({rows[3]['col']}, {rows[3]['row']}).map((v, i) => v - map.size[i] / 2)")
        webdriver.ActionChains(self.browser).move_to_element_with_offset(
            self.find("#map"), int(x), int(y)
        ).click().perform()
        shows(rows[3])
        whole = self.picture("page.png")

        self.click_line("#table-body .line")
        shows(rows[0])
        self.assertNotEqual(self.picture("page-tile.png"), whole)
        scale, centre = self.script("return [map.scale, map.centre[0]]")
        webdriver.ActionChains(self.browser).drag_and_drop_by_offset(self.find("#map"), 80, 0).perform()
        self.assertAlmostEqual(self.script("return map.centre[0]"), centre - 80 / scale)
        self.find("#zoom-in").click()
        self.assertAlmostEqual(self.script("return map.scale"), 1.6 * scale)
        self.press("Parameters")
        self.assertIn("error_scale 1.96", self.find("#run").text)

    def test_the_page_opens_with_its_question_and_gives_places_latitude_first(self):
        question = ["--max-height=9", "--towers=3", "--redundancy=2", "--target-height=1.5", "--range=400"]
        self.watchtower("cover", *SURVEY, *question, "--effort=0", "-o", "c.html", "-o", "c.geojson")
        report = json.loads((self.folder / "c.geojson").read_text())
        area = report["watchtower"]["result"]["ground_m2"] / 1e6
        self.open("c.html")
        self.assertEqual(
            self.find("#detail > :first-child").text,
            f"What is the most that 3 towers can see of {area:.4g} km², at 1.5 m above the ground, within 400 m of a "
            "tower, with 2 towers on each place, with no trees or buildings, on the DEM as given?",
        )
        places = [[f"{v:.6f}" for v in reversed(tower["geometry"]["coordinates"])] for tower in report["features"]]
        self.press("Places")
        self.picture("page-places.png")
        lines = self.browser.find_elements(By.CSS_SELECTOR, "#places-table-body .line")
        self.assertEqual([line.text.split()[1:3] for line in lines], places)
        lines[1].click()
        self.find(".place").click()
        self.assertEqual(self.script("return getSelection().toString()"), ", ".join(places[1]))
        self.assertTrue(self.find("#places").is_displayed())

    def test_paper_has_a_true_map_its_key_and_every_row(self):
        self.watchtower("tiles", *SURVEY, "--tile-size=40", "-o", "t.html", "-o", "t.geojson")
        towers = json.loads((self.folder / "t.geojson").read_text())["features"]
        self.open("t.html")
        self.find("#zoom-in").click()
        before = self.picture("page-zoomed.png")
        self.browser.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": "print"})
        self.script("onbeforeprint()")
        lines = self.script(
            "return [...byId('sheet').querySelectorAll('tbody tr')].map((line) => line.cells[5].textContent)"
        )
        self.assertEqual(lines, [f"{tower['geometry']['coordinates'][1]:.6f}" for tower in towers])
        shown, drawn = self.script("""const map = byId("sheet").querySelector("canvas");
            return [map.clientWidth / map.clientHeight, map.width / map.height]""")
        self.assertAlmostEqual(shown, drawn, delta=0.01)
        self.assertEqual(self.find("#sheet .swatch").value_of_css_property("print-color-adjust"), "exact")
        self.assertRegex(self.find("#sheet").text, "(?s)How tall.*Never build.*void.*Latitude.*error_scale 1.96")
        self.assertFalse(self.find("main").is_displayed())
        self.browser.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": ""})
        self.script("onafterprint()")
        self.assertEqual(self.picture("page-zoomed.png"), before)

    def test_a_phone_can_pinch_and_a_keyboard_reaches_every_tower(self):
        self.watchtower("cover", *SURVEY, "--max-height=9", "--towers=6", "--effort=0", "-o", "c.html")
        for width, height in [(844, 390), (390, 844)]:
            phone = {"width": width, "height": height, "deviceScaleFactor": 2, "mobile": True}
            self.browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", phone)
            self.open("c.html")
            self.picture(f"page-phone-{width}.png")
            canvas, key = self.find("#map").rect, self.find("#legend").rect
            self.assertGreaterEqual(key["y"] + 1, canvas["y"] + canvas["height"])
            self.assertGreater(min(canvas["height"], self.find("#scroller").rect["height"]), 200)
            self.assertEqual(self.script("return document.documentElement.scrollWidth"), width)

        scale, centre = self.script("return [map.scale, map.centre]")
        x, y = canvas["width"] / 2, canvas["y"] + canvas["height"] / 2
        for kind, apart in [("touchStart", 40), ("touchMove", 60), ("touchMove", 80), ("touchEnd", None)]:
            fingers = [{"x": x + side * apart, "y": y, "id": side + 1} for side in [-1, 1] if apart]
            self.browser.execute_cdp_cmd("Input.dispatchTouchEvent", {"type": kind, "touchPoints": fingers})
        self.settle()
        self.assertAlmostEqual(self.script("return map.scale"), 2 * scale, delta=0.02 * scale)
        self.assertAlmostEqual(self.script("return map.centre[0]"), centre[0], delta=2 / scale)

        self.script("byId('scroller').focus()")
        for rank in range(1, 7):
            webdriver.ActionChains(self.browser).send_keys(Keys.ARROW_DOWN).perform()
            self.assertIn(f"tower {rank},", self.find("#detail h2").text)
            is_in_view = (
                "return map.pixel(map.selected.col, map.selected.row).every((v, i) => 0 < v && v < map.size[i])"
            )
            self.assertTrue(self.script(is_in_view))
        self.assertAlmostEqual(self.script("return map.scale"), 2 * scale, delta=0.02 * scale)

    def test_a_pipeline_shows_its_surveys_failures_and_warnings_as_text(self):
        (self.folder / "archive").mkdir()
        shutil.copy(DEM, self.folder / f"archive/{HOSTILE}.tif")
        shutil.copy(REPOSITORY / "sample_rasters/jacksboro_dem.tif", self.folder / "archive/jacksboro.tif")
        (self.folder / "archive/broken.tif").write_text("junk")
        (self.folder / "p.toml").write_text(
            '[input]\ndem = "archive/*.tif"\nerror = 0.2\nresolution = 5\n[tiles]\n'
            '[transects]\nalong = "cols"\nevery = 20\n[output]\nformats = ["html"]\n'
        )
        self.watchtower("run", "p.toml", status=1)
        for name in ["towers", "transects"]:
            self.open(f"out/{name}.html")
            self.assertRegex(self.find("#surveys").text, "^broken failed: .*cannot open")
            self.assertIn(HOSTILE, self.find("#surveys").text)
            first = self.script("return map.canvas.toDataURL()")
            self.press("jacksboro")
            self.assertNotEqual(self.picture(f"page-pipeline-{name}.png"), first)
            self.press("Parameters")
            self.assertIn("no whole number of cells", self.find("#run").text)
            self.press("Towers")
            self.settle()
            self.click_line("#table-body .line")
            self.assertIn(HOSTILE, self.find("#detail").text)
            self.assertEqual(
                (self.browser.title, self.script("return document.images.length")), ("Watchtower report", 0)
            )

    def test_a_network_shows_what_is_seen_each_tower_s_view_and_the_curve(self):
        (self.folder / "old.csv").write_text("x,y,height_m\n500300,4099700,20\n")
        question = ["--max-height", "6", "--coverage", "97", "--target-height", "0.3", "--existing", "old.csv"]
        self.watchtower("cover", *SURVEY, *question, "--effort", "0.1", "-o", "c.html", "-o", "c.csv")
        rows = self.rows("c.csv")
        self.open("c.html")
        self.assertRegex(self.find("#detail h2").text, rf"^{len(rows) - 1} new towers of 6 m.* no fewer than \d+")
        self.assertEqual(self.find(".minimised b").text, f"{float(rows[-1]['cumulative_pct']):.2f}%")
        self.assertRegex(self.find("#legend").text, "(?s)surely.*as given.*possibly.*hidden.*existing")
        whole = self.picture("page-cover.png")
        heights = self.script("return [...byId('curve').querySelectorAll('circle')].map((dot) => dot.cy.baseVal.value)")
        self.assertEqual((len(heights), sorted(heights, reverse=True)), (len(rows), heights))

        def seen_pixels(picture):
            return self.script(f"""
                const image = {picture}.image, pen = new OffscreenCanvas(image.width, image.height).getContext("2d");
                pen.drawImage(image, 0, 0);
                return pen.getImageData(0, 0, image.width, image.height).data
                    .filter((blue, index) => index % 4 === 2 && (blue === 170 || blue === 190)).length""")

        ground = seen_pixels("map.survey.network.whole") / float(rows[-1]["cumulative_pct"])
        x, y = self.script(f"return map.pixel({rows[2]['col']}, {rows[2]['row']}).map((v, i) => v - map.size[i] / 2)")
        webdriver.ActionChains(self.browser).move_to_element_with_offset(
            self.find("#map"), int(x), int(y)
        ).click().perform()
        self.assertNotEqual(self.picture("page-cover-tower.png"), whole)
        self.assertIn("Seen from tower 3", self.find("#legend").text)
        self.assertAlmostEqual(seen_pixels("viewOf(map.selected)") / ground, float(rows[2]["seen_pct"]))

    def served(self):
        """The percentages of the map's ground that it shows as seen, and as lost."""
        self.settle()
        return self.script("""const { image } = map.survey.part;
            const { data } = image.getContext("2d").getImageData(0, 0, image.width, image.height);
            const count = (channel, ...values) => data.filter((own, index) => index % 4 === channel && values.includes(own)).length;
            return [count(2, 170, 190), count(2, LOST[2])].map((pixels) => (100 * pixels) / count(3, 255))""")

    def test_the_first_towers_show_together_and_any_can_be_switched_off(self):
        for rule in ["--redundancy=1", "--redundancy=2", "--min-angle=30"]:
            question = [*SURVEY, "--max-height=9", "--range=300", "--effort=0", "--overwrite", rule]
            self.watchtower("cover", *question, "--towers=7", "-o", "c.html", "-o", "c.csv")
            rows = self.rows("c.csv")
            so_far = [float(row["cumulative_pct"]) for row in rows]
            self.open("c.html")
            webdriver.ActionChains(self.browser).click(self.find("#curve circle:nth-of-type(4)")).perform()
            seen, lost = self.served()
            self.assertAlmostEqual(seen, so_far[3], delta=0.02)
            self.assertAlmostEqual(lost, so_far[-1] - so_far[3], delta=0.02)
            self.assertRegex(self.find("#detail h2").text, f"first 4 towers of 7, {so_far[3]:.2f}% is seen")
            self.picture(f"page-first{rule}.png")
            self.find("#curve").send_keys(Keys.ARROW_RIGHT)
            self.assertAlmostEqual(self.served()[0], so_far[4], delta=0.02)

            self.press("Switch all on")
            self.click_line("#table-body .line:nth-child(2) input")
            self.assertAlmostEqual(self.served()[1], float(rows[1]["sole_pct"]), delta=0.02)
            self.assertRegex(
                self.find("#detail h2").text, f"Without tower 2, .* {float(rows[1]['sole_pct']):.2f}% is lost"
            )
            self.assertIn("lost with the towers that are off", self.find("#legend").text)

            # Of two, the report has no figure. The towers that are left are measured afresh.
            self.find("#scroller").send_keys(Keys.HOME, Keys.SPACE)
            rest = "".join(f"{row['x']},{row['y']},9\n" for row in rows[2:])
            (self.folder / "rest.csv").write_text(f"x,y,height_m\n{rest}")
            self.watchtower("cover", *question, "--towers=0", "--existing=rest.csv", "-o", "rest.geojson")
            left = json.loads((self.folder / "rest.geojson").read_text())["watchtower"]["result"]["nominal_pct"]
            self.assertAlmostEqual(self.served()[0], left, delta=0.02)
            self.assertIn(f"Without towers 1, 2, about {left:.1f}% is seen", self.find("#detail h2").text)

    def test_a_viewshed_has_a_page_in_every_mode(self):
        (self.folder / "old.csv").write_text(f"name,x,y\n{HOSTILE},500300,4099700\nMill,500700,4099500\n")
        question = ["--from=old.csv", "--height=12", "--target-height=2", "--range=250", "--overwrite"]
        for mode, label in [
            (["--mode=count"], "2 towers"),
            (["--mode=height"], "2 to 10 m"),
            (["--mode=probability", "--correlation=50", "--samples=20"], "70 to 95%"),
            (["--mode=class"], "surely seen"),
        ]:
            said = self.watchtower("viewshed", *SURVEY, *question, *mode, "-o", "v.html")
            self.open("v.html")
            self.picture(f"page-viewshed{mode[0]}.png")
            self.assertIn(label, self.find("#legend").text)
            self.assertIn(f" {self.find('.minimised b').text} (", said)
        self.assertRegex(
            self.find(".question").text,
            r"^What do 2 towers of 12 m see of 0\.\d+ km², at 2 m above the ground, within 250 m, with no trees",
        )
        drawn = self.script("""const { image } = picture, pen = new OffscreenCanvas(image.width, image.height).getContext("2d");
            pen.drawImage(image, 0, 0);
            const { data } = pen.getImageData(0, 0, image.width, image.height);
            const count = (channel, value) => data.filter((own, index) => index % 4 === channel && own === value).length;
            return percent((100 * count(2, 170)) / count(3, 255))""")
        self.assertEqual(drawn, self.find(".heights > :last-child b").text)
        self.click_line("#table-body .line")
        self.assertRegex(self.find("#detail").text, f"(?s){re.escape(HOSTILE)}.*Latitude, longitude: 37")
        self.assertEqual(self.browser.title, "Watchtower report")

    def test_covered_ground_is_a_class_and_a_figure_of_its_own(self):
        cloud = REPOSITORY / "sample_rasters/synthetic_cloud.las"
        plan = ["cover", cloud, "--error=0.05", "--max-height=25", "--towers=2", "--effort=0"]
        self.watchtower(*plan, "--obstacles", cloud, "-o", "trees.html")
        self.open("trees.html")
        self.picture("page-cover-trees.png")
        covered = self.script("return total.covered_pct")
        self.assertIn(f"{covered:.2f}% of all ground is covered", self.find("#headline").text)
        self.assertIn("the cloud's own returns", self.find("#detail").text)
        self.assertIn("under trees or buildings", self.find("#legend").text)
        drawn = self.script("""
            const image = map.survey.network.whole.image, pen = new OffscreenCanvas(image.width, image.height).getContext("2d");
            pen.drawImage(image, 0, 0);
            const { data } = pen.getImageData(0, 0, image.width, image.height);
            const count = (channel, value) => data.filter((own, index) => index % 4 === channel && own === value).length;
            return 100 * count(2, report.coveredClass.colour[2]) / count(3, 255)""")
        self.assertGreater(covered, 5)
        self.assertAlmostEqual(drawn, covered)
        self.watchtower(*plan, "-o", "bare.html")
        self.open("bare.html")
        self.assertIn("bare earth", self.find("#headline").text)
        self.assertNotIn("under trees", self.find("#legend").text)

    def test_a_costed_plan_shows_its_names_and_its_targets(self):
        samples = REPOSITORY / "sample_rasters"
        for name, first in [("homes.csv", "Home 1,"), ("sites.csv", "Site ")]:
            (self.folder / name).write_text((samples / name).read_text().replace(first, HOSTILE + first))
        question = ["--error=5", "--mast=12:4000", "--mast=30:9000", "--budget=40000", "--target-height=6"]
        lists = ["--targets=homes.csv", "--sites=sites.csv"]
        self.watchtower("cover", samples / "jacksboro_dem.tif", *question, *lists, "-o", "p.html", "-o", "p.csv")
        self.open("p.html")
        rows, plain = self.rows("p.csv"), self.picture("page-plan.png")
        self.assertIn(f"cost {sum(float(row['cost']) for row in rows):,.0f}", self.find("#headline").text)
        self.assertRegex(self.find("#detail").text, r"(?s)no plan .* sees over .*\d+ of 300 are served")
        self.assertEqual([line[1] for line in self.lines()], [row["name"] for row in rows])
        self.press("Targets")
        self.settle()
        self.click_line("#targets-table-body .line")
        self.assertEqual(self.find("#detail h2").text, f"{HOSTILE}Home 1")
        self.assertNotEqual(self.picture("page-plan-target.png"), plain)
        self.press("Towers")
        hidden = self.script("""
            const apart = (one, other) => Math.hypot(one.col - other.col, one.row - other.row) > 8;
            const target = targets.find((own) => own.kind === 0 && own.needs && [...targets, ...report.rows].every((other) => other === own || apart(own, other)));
            map.pick(map.pixel(target.col, target.row));
            return [target.name, target.needs]""")
        self.assertRegex(self.find("#detail").text, f"(?s){hidden[0]}.*hidden.*from {hidden[1]:.2f}")
        self.assertTrue(self.find("#targets").is_displayed() and self.browser.title == "Watchtower report")
        printed = "onbeforeprint(); return [...byId('sheet').querySelectorAll('tbody')].map((body) => body.rows.length)"
        self.assertEqual(self.script(printed), [len(rows), 300])

    def test_a_click_on_a_link_shows_its_profile(self):
        cloud = REPOSITORY / "sample_rasters/synthetic_cloud.las"
        question = ["--obstacles", cloud, "--error=0.05", "--resolution=2"]
        self.watchtower("tiles", cloud, *question[2:], "--tile-size=20", "-o", "t.csv")
        towers = "".join(f"{HOSTILE}{number},{row['x']},{row['y']}\n" for number, row in enumerate(self.rows("t.csv")))
        (self.folder / "towers.csv").write_text(f"name,x,y\n{towers}")
        radio = ["--from=towers.csv", "--height=6", "--mast-on=top", "--frequency=0.9"]
        self.watchtower("links", cloud, *question, *radio, "-o", "l.html", "-o", "l.csv")
        self.open("l.html")
        rows, plain = self.rows("l.csv"), self.picture("page-links.png")
        self.assertIn(
            f"{len(rows)} links · {sum(int(row['class']) >= 2 for row in rows)} clear", self.find("header").text
        )
        self.assertIn("60% of the first Fresnel zone at 0.9 GHz", self.find("#detail").text)
        index, row = min(enumerate(rows), key=lambda pair: float(pair[1]["nominal_m"]))
        self.script(f"""
            const [a, b, c, d] = report.rows[{index}].corners;
            map.pick(map.pixel(0.63 * a + 0.37 * c, 0.63 * b + 0.37 * d))""")
        self.assertNotEqual(self.picture("page-link.png"), plain)
        said = self.find("#detail").text
        self.assertIn(f"From {row['from_name']} to {row['to_name']}", said)
        rises = [float(figure) for figure in re.findall(r" by ([\d.]+) m", said)]
        for shown, column in zip(rises, ["nominal_m", "from_rise_m", "to_rise_m"], strict=True):
            self.assertAlmostEqual(shown, abs(float(row[column])), delta=0.006)
        # The marker lies where the tightest point is, on the top of what is drawn as blocking it.
        share, is_under, is_over = self.script("""
            const part = (kind) => [...document.querySelectorAll(`#profile :not(rect).${kind}`)];
            const [{ x1, x2 }] = part("sight"), { cx, cy } = part("tightest").at(-1);
            const isFilled = (by) => [...part("obstacles"), ...part("ground")].some((own) => own.isPointInFill(new DOMPoint(cx.baseVal.value, cy.baseVal.value + by)));
            return [(cx.baseVal.value - x1.baseVal.value) / (x2.baseVal.value - x1.baseVal.value), isFilled(1), isFilled(-1)]""")
        self.assertAlmostEqual(share, float(row["tightest_m"]) / float(row["length_m"]), places=3)
        self.assertEqual([is_under, is_over], [True, False])
        for kind in ["ground", "interval", "obstacles", "zone"]:
            self.assertTrue(self.find(f"#profile polygon.{kind}").is_displayed())
        self.assertEqual(self.browser.title, "Watchtower report")

    def test_a_connected_network_shows_each_tower_s_link(self):
        question = ["--error=5", "--max-height=30", "--towers=9", "--range=4000", "--connect=7000", "--frequency=0.9"]
        dem = REPOSITORY / "sample_rasters/jacksboro_dem.tif"
        self.watchtower("cover", dem, *question, "--effort=0", "-o", "c.html", "-o", "c.csv")
        self.open("c.html")
        rows = self.rows("c.csv")
        self.assertEqual([line[2] for line in self.lines()], [row["parent"] for row in rows[: len(self.lines())]])
        self.assertRegex(self.find("#detail").text, "within 7.00 km.*0.9 GHz.*sight alone")
        self.picture("page-connected.png")
        self.script("select(report.rows[4], true)")
        self.picture("page-connected-tower.png")
        self.assertIn(f"Its link from tower {rows[4]['parent']}", self.find("#detail").text)
        self.assertTrue(self.find("#profile").is_displayed())

    def test_a_calibration_draws_its_fit_and_a_plan_its_probabilities(self):
        samples = REPOSITORY / "sample_rasters"
        shutil.copy(samples / "jacksboro_old.tif", self.folder / f"{HOSTILE}.tif")
        outputs = ["-o", "survey.tif", "-o", "fit.html"]
        self.watchtower("calibrate", f"{HOSTILE}.tif", "--reference", samples / "jacksboro_dem.tif", *outputs)
        self.browser.get((self.folder / "fit.html").as_uri())
        self.browser.save_screenshot(str(PICTURES / "page-fit.png"))
        self.assertEqual(self.find("h1").text, f"The errors of {HOSTILE}, learnt from jacksboro_dem")
        self.assertRegex(self.find("#facts").text, r"Bias the DEM is 2\.\d\d m higher")
        inside = self.script("""return ["sigma", "variogram"].map((id) => [...byId(id).querySelectorAll("circle")]
            .filter(({ cx, cy }) => 50 <= cx.baseVal.value && cx.baseVal.value <= 494 && 24 <= cy.baseVal.value && cy.baseVal.value <= 280).length)""")
        self.assertEqual(inside, [8, 28])

        question = ["--max-height=30", "--target-height=6", "--range=8000", "--coverage=70", "--confidence=90"]
        homes = ["--targets", samples / "homes.csv", "--samples=40", "--effort=0.1"]
        self.watchtower("cover", "survey.tif", *question, *homes, "-o", "c.html")
        self.open("c.html")
        self.assertRegex(self.find("#detail").text, r"Of 40 sampled terrains.* reach 70%.* correlated as \d+:0\.\d")
        self.press("Targets")
        self.picture("page-probabilities.png")
        self.assertIn("Chance", self.find("#targets-table-head").text)
        self.click_line("#targets-table-body .line")
        self.assertRegex(self.find("#detail").text, r"served on [\d.]+% of the sampled terrains")

    def test_a_pipeline_s_networks_and_one_with_no_tower(self):
        (self.folder / "archive").mkdir()
        shutil.copy(DEM, self.folder / f"archive/{HOSTILE}.tif")
        shutil.copy(REPOSITORY / "sample_rasters/jacksboro_dem.tif", self.folder / "archive/jacksboro.tif")
        shutil.copy(REPOSITORY / "sample_rasters/land.geojson", self.folder)
        for mask, other in [("sites", "0 towers"), ("area", "No network")]:
            (self.folder / "p.toml").write_text(
                '[input]\ndem = "archive/*.tif"\nerror = 0.2\n[output]\nformats = ["html"]\n'
                f'[cover]\nmax_height = 3\ntowers = 3\neffort = 0\n{mask} = "land.geojson"\n'
            )
            self.watchtower("run", "p.toml")
            self.open("out/cover.html")
            self.picture(f"page-cover-{mask}.png")
            self.click_line("#table-body .line")
            self.assertIn(HOSTILE, self.find("#detail").text)
            self.press("Surveys")
            self.press("jacksboro")
            self.assertEqual(self.find("#detail h2").text, other)

    def test_ten_thousand_towers_that_were_planned_in_regions(self):
        enlarge = ["gdal_translate", "-q", "-outsize", "200%", "200%", DEM, self.folder / "large.tif"]
        subprocess.run(enlarge, check=True)
        question = ["--error", "1", "--max-height", "30", "--range", "4", "--effort", "0", "--region-size", "200"]
        self.watchtower("cover", "large.tif", *question, "-o", "c.html", "-o", "c.csv")
        rows = self.rows("c.csv")
        self.assertGreater(len(rows), 10_000)
        self.open("c.html")
        self.picture("page-regions.png")
        self.assertIn(f"{len(rows):,} new towers", self.find("#headline").text)
        self.assertLess(self.script("return document.querySelectorAll('main *').length"), 1000)
        self.browser.execute_async_script("buildUpTo(report.rows[4999]).then(arguments[0])")
        self.assertIn(f"{float(rows[4999]['cumulative_pct']):.2f}% is seen", self.find("#detail h2").text)

    def test_fifty_thousand_towers(self):
        enlarge = ["gdal_translate", "-q", "-outsize", "250%", "250%", DEM, self.folder / "large.tif"]
        subprocess.run(enlarge, check=True)
        self.watchtower("tiles", "large.tif", "--error", "0.01", "--tile-size", "4", "-o", "t.html", "-o", "t.csv")
        rows = self.rows("t.csv")
        self.assertGreater(len(rows), 50_000)
        self.open("t.html")
        self.press("Guaranteed")
        self.script("byId('scroller').scrollTop = 1e9")
        self.picture("page-crowded.png")
        self.assertLess(self.script("return document.querySelectorAll('main *').length"), 1000)
        tallest = max(float(row["guaranteed_m"]) for row in rows)
        self.assertAlmostEqual(float(self.lines()[-1][2].removesuffix(" m")), tallest, delta=0.006)


if __name__ == "__main__":
    unittest.main()
