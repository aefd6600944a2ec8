"""Prints the licence texts of the crates that the program holds, and of the libraries bundled in them.

Any arguments choose Cargo's features.
"""

import json
import re
import subprocess
import sys
from collections import defaultdict
from pathlib import Path

LICENCE_FILE = re.compile(r"(licen[cs]e|copying|copyright|notice|unlicense)([-_.].*)?", re.IGNORECASE)
SOURCE_SUFFIXES = {".rs", ".c", ".h", ".cpp", ".py", ".toml", ".cmake"}


def cargo(*args: str) -> str:
    return subprocess.run(
        ["cargo", *args, *sys.argv[1:], "--locked"], check=True, stdout=subprocess.PIPE, text=True
    ).stdout


def licence_files(crate: Path) -> list[Path]:
    named = (file for file in crate.rglob("*") if LICENCE_FILE.fullmatch(file.name))
    return sorted(file for file in named if file.is_file() and file.suffix not in SOURCE_SUFFIXES)


def main() -> None:
    tree = cargo("tree", "--edges", "normal,no-proc-macro", "--prefix", "none", "--format", "{p}")
    linked = {" ".join(line.split()[:2]) for line in tree.splitlines()[1:]}
    holders: dict[str, list[str]] = defaultdict(list)
    print("The program also holds these crates. The texts of their licences follow, each once.")
    print("Where a crate comes with no text, that of the same licence below applies, with its own authors.\n")
    for package in json.loads(cargo("metadata", "--format-version", "1", "--filter-platform", "host-tuple"))[
        "packages"
    ]:
        name, crate = f"{package['name']} v{package['version']}", Path(package["manifest_path"]).parent
        if name in linked:
            files = licence_files(crate)
            authors = ", ".join(package["authors"]) or package["repository"]
            print(f"{name}: {package['license']}" + ("" if files else f"; by {authors}"))
            for file in files:
                text = file.read_text(encoding="utf-8", errors="replace").strip()
                holders[text].append(f"{name}: {file.relative_to(crate)}")
    for text, sources in holders.items():
        print("", "=" * 79, *sources, "=" * 79, "", text, sep="\n")


if __name__ == "__main__":
    main()
