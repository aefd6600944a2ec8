"""Parameters from the program's own tables of options, which `make tables` copies to options.json."""

from __future__ import annotations

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .flags import Choice, Count, Flag, Number, Switch, Words
from .inputs import Mask, Several

TABLES = {
    command: {option["key"].upper(): option for option in table}
    for command, table in json.loads(Path(__file__).with_name("options.json").read_text(encoding="utf-8")).items()
}


@dataclass(frozen=True)
class Option(Flag):
    """A label for one of a command's options. Its kind, its default and its choices are the table's."""

    # Of a count.
    least: int = 1

    def resolved(self, option: dict[str, Any]) -> Flag:
        form, default = option["form"], option["default"]
        if isinstance(default, float) and default.is_integer():
            default = int(default)
        if form == "choice":
            return Choice(self.name, self.label, default, self.is_advanced, among=tuple(option["choices"]))
        if form == "count":
            return Count(self.name, self.label, default, self.is_advanced, least=self.least)
        if form == "switch":
            return Switch(self.name, self.label, False, self.is_advanced)
        single, repeated = {"number": (Number, Words), "input": (Mask, Several)}.get(form, (Flag, Words))
        return (repeated if option["is_repeated"] else single)(self.name, self.label, default, self.is_advanced)


def parameters(command: str, listed: tuple[Flag, ...]) -> tuple[Flag, ...]:
    """Those that are listed, and then any other option of the command, with its help for a label."""
    table, known = TABLES[command], {"DEM", *(flag.name for flag in listed)}
    others = [Option(name, own["help"], is_advanced=True, least=0) for name, own in table.items() if name not in known]
    return tuple(flag.resolved(table[flag.name]) if isinstance(flag, Option) else flag for flag in (*listed, *others))
