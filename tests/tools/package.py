"""The .deb, unpacked away from the checkout. Nothing is installed on the system."""

import os
import shutil
import subprocess
import unittest

from common import InScratch, packaged

COMMANDS = [
    "tiles",
    "transects",
    "viewshed",
    "cover",
    "links",
    "calibrate",
    "grid",
    "profile",
    "points",
    "info",
    "run",
    "merge",
]


class Deb(InScratch):
    def setUp(self):
        super().setUp()
        self.deb = packaged("watchtower_{version}_*.deb")
        self.output("dpkg-deb", "--extract", self.deb, ".")
        self.usr = self.folder / "usr"

    def output(self, *command):
        environment = {"PATH": f"{self.folder}/usr/bin:{os.defpath}", "MANWIDTH": "200"}
        run = subprocess.run(command, cwd=self.folder, env=environment, capture_output=True, text=True, check=False)
        self.assertEqual(run.returncode, 0, run.stderr)
        return run.stdout

    def test_it_runs_on_the_samples_that_it_holds(self):
        shutil.copytree(self.usr / "share/doc/watchtower/sample_rasters", self.folder / "samples")
        survey = ["samples/synthetic_dem.tif", "--error", "0.1"]
        self.output("watchtower", "tiles", *survey, "-o", "t.csv", "-o", "t.html")
        self.output(
            "watchtower", "cover", *survey, "--max-height", "9", "--towers", "2", "--effort", "0", "-o", "c.csv"
        )
        self.assertEqual([len(self.rows(name)) for name in ["t.csv", "c.csv"]], [42, 2])

    def test_it_is_stripped_and_apt_can_meet_its_dependencies(self):
        self.assertNotIn(".symtab", self.output("readelf", "--sections", self.usr / "bin/watchtower"))
        self.assertRegex(self.output("dpkg-deb", "--field", self.deb, "Depends"), r"libgdal\d+.*libproj\d+")
        self.output("apt-get", "install", "--simulate", self.deb)

    def test_it_holds_the_licence_texts_of_what_it_is_made_of(self):
        copyright = (self.usr / "share/doc/watchtower/copyright").read_text(encoding="utf-8")
        for source in [r"highs-sys v\S+: HiGHS/LICENSE", r"parquet v\S+: LICENSE", r"laz v\S+: LICENSE"]:
            self.assertRegex(copyright, source)
        for words in ["TERMS AND CONDITIONS FOR USE", "Redistribution and use in source", "Andrew Gallant"]:
            self.assertIn(words, copyright)

    def test_each_command_has_a_man_page_and_completes(self):
        for command in COMMANDS:
            page = self.output("man", "--manpath", self.usr / "share/man", f"watchtower-{command}")
            self.assertIn(f"watchtower {command} ", page)
        script = self.usr / "share/bash-completion/completions/watchtower"
        complete = "COMP_WORDS=(watchtower cover --max-h); COMP_CWORD=2; _watchtower watchtower --max-h cover"
        self.assertEqual(
            self.output("bash", "-c", f'. "{script}"; {complete}; echo "${{COMPREPLY[@]}}"'), "--max-height\n"
        )
        for other in ["zsh/vendor-completions/_watchtower", "fish/vendor_completions.d/watchtower.fish"]:
            self.assertIn("max-height", (self.usr / "share" / other).read_text())


if __name__ == "__main__":
    unittest.main()
