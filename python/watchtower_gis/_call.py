"""One task: its keywords to the native half, and its reply to a report."""

import json
import numbers
import re
from typing import Any

import numpy as np

from . import _core, _crs, _labelled, _tables
from ._arrays import Array, decoded
from ._frame import Frame
from ._keywords import TASKS, Option, checked, reworded, text
from ._report import Columns, Geometry, Report
from ._survey import Survey


def is_several(value: Any) -> bool:
    """A list of lists is one raster, or one list of points."""

    def is_whole(item: Any) -> bool:
        return _tables.is_table(item) and not _tables.is_shape(item) or getattr(item, "ndim", 0) > 1

    return isinstance(value, list | tuple) and all(map(is_whole, value))


class Call:
    def __init__(self, task: str, z: object, given: dict[str, Any]) -> None:
        options = checked(task, given)
        self.task, self.threads = task, options.pop("threads", None)
        if self.threads is not None and not (
            isinstance(self.threads, numbers.Integral) and 1 <= int(self.threads) <= 4096
        ):
            raise ValueError(f"threads must be a whole number between 1 and 4096, not {self.threads!r}")
        self.survey = Survey(z, *(options.pop(name, None) for name in ("cell_size", "transform", "src_crs")))
        self.settings = [("dem", "z")]
        at = options.pop("at", None)
        if "at" in TASKS[task] and (at is None) == ("from_" not in options):
            raise ValueError("give the towers as either at or from_: [(row, col), ...] or a table")
        if at is not None and task == "viewshed" and not _tables.is_table(at):
            self.add_towers(_tables.pairs("at", at))
        elif at is not None:
            self.settings.append(("from", self.add_input("at", TASKS[task]["from_"], at)))
        for name, value in options.items():
            self.add(TASKS[task][name], value)

    def add_towers(self, cells: Array) -> None:
        frame = self.survey.frame
        outside = cells[((cells < 0) | (cells >= frame.shape)).any(axis=1)]
        if len(outside):
            row, col = outside[0]
            raise ValueError(f"at: ({text(row)}, {text(col)}) is outside z, whose shape is {frame.shape}")
        self.settings += [("at", f"{x!r},{y!r}") for x, y in frame.positions(*cells.T).tolist()]

    def add(self, option: Option, value: Any) -> None:
        is_number = isinstance(value, numbers.Real) or getattr(value, "ndim", None) == 0
        if option.form != "input" or is_number and "METRES" in option.value_name:
            texts = option.texts(value)
        elif option.is_repeated and is_several(value):
            texts = [self.add_input(f"{option.name}[{number}]", option, own) for number, own in enumerate(value)]
        else:
            texts = [self.add_input(option.name, option, value)]
        self.settings += [(option.key, own) for own in texts]

    def add_input(self, name: str, option: Option, value: Any) -> str:
        self.survey.add(name, value, is_list=option.value_name in ("POINTS", "TOWERS"))
        return name

    def worded(self, message: str) -> str:
        def as_cell(match: re.Match[str]) -> str:
            row, col = self.survey.frame.cells(float(match[1]), float(match[2]))
            return f"the tower at ({text(row)}, {text(col)})"

        message = message.partition(", in the DEM's CRS: the survey spans")[0]
        return reworded(re.sub(r"--at (-?[\d.]+),(-?[\d.]+)", as_cell, message))

    def run(self) -> tuple[Report, list[str]]:
        """With the warnings."""
        survey, threads = self.survey, self.threads and int(self.threads)
        request = {"task": self.task, "settings": self.settings, "threads": threads, "memory": survey.memory()}
        try:
            reply = decoded(*_core.solve(json.dumps(request, allow_nan=False), survey.bands))
        except ValueError as refusal:
            raise ValueError(self.worded(str(refusal))) from None
        seen, layers = reply["raster"], reply["layers"]
        if seen is not None:
            frame = Frame(tuple(reply["shape"]), np.reshape(reply["transform"], (2, 3)))
            seen = survey.like_z(seen["values"].reshape(frame.shape), frame, seen["name"])
        if _labelled.is_labelled(seen) and self.task == "viewshed":
            seen.attrs.update({key: area for key, area in reply["result"].items() if area is not None})
        report = Report(
            reply["result"],
            {name: self.columns(layer["columns"]) for name, layer in layers.items()},
            seen,
            None if survey.frame.crs is None else _crs.horizontal(survey.frame.crs),
            {name: Geometry(layer["kind"], layer["counts"], layer["points"]) for name, layer in layers.items()},
            "\n".join(f"{label:<10} {self.worded(line)}" for label, line in reply["summary"]),
        )
        return report, survey.warnings + [self.worded(warning) for warning in reply["warnings"]]

    def columns(self, given: dict[str, Any]) -> Columns:
        """A tower's row and col index z as it was given, where the solvers' count from the north-west of what they read."""
        columns = {name: np.array(own, object) if isinstance(own, list) else own for name, own in given.items()}
        if "row" in columns:
            cells = self.survey.frame.cells(columns["x"], columns["y"])
            for name, indices, count in zip(("row", "col"), cells, self.survey.frame.shape, strict=True):
                # A coarse cell at the edge may have its centre outside.
                columns[name] = np.clip(indices, 0, count - 1).astype(columns[name].dtype)
        return columns
