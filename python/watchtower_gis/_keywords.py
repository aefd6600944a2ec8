"""Each function's keywords, from the tables that the command line's flags come from."""

import difflib
import inspect
import json
import keyword
import numbers
import re
import textwrap
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np

from . import _core

# They are for files that a command reads.
OF_FILES = {"dem", "classes", "max_gap"}
Function = TypeVar("Function", bound=Callable[..., Any])


class KeywordError(TypeError, ValueError):
    """Python raises the first for an unknown keyword, and this module the second for any bad input."""


@dataclass(frozen=True)
class Option:
    key: str
    help: str
    form: str
    value_name: str = ""
    choices: list[str] | None = None
    default: float | str | None = None
    is_repeated: bool = False

    @property
    def name(self) -> str:
        return f"{self.key}_" if keyword.iskeyword(self.key) else self.key

    @property
    def annotation(self) -> str:
        of_forms = {"switch": "bool", "count": "int", "number": "float", "numbers": "ArrayLike", "own": self.value_name}
        of_forms |= {"text": "str | ArrayLike | Mapping[float, float]", "choice": f"Literal{self.choices}"}
        of_forms |= {"input": "Layer | Sequence[Layer]" if self.is_repeated else "Layer"}
        return of_forms[self.form] + (" | None" if self.default is None else "")

    def texts(self, value: Any) -> list[str]:
        """As the flag would be given, once for each."""
        if self.form == "switch" and not isinstance(value, bool | np.bool_):
            raise ValueError(f"{self.name} must be True or False, not {value!r}")
        if self.form == "switch":
            return [str(value).lower()]
        if self.form not in ("text", "numbers") or isinstance(value, str) or not np.iterable(value):
            return [text(value)]
        items = list(value.items() if isinstance(value, Mapping) else value)
        if self.form == "text" and all(isinstance(item, numbers.Real) for item in items):
            items = [items] if items else []
        texts = [":".join(map(text, item)) if is_pair(item) else text(item) for item in items]
        return texts if self.is_repeated else [",".join(texts)]


def is_pair(item: Any) -> bool:
    return not isinstance(item, str) and np.iterable(item)


def text(value: Any) -> str:
    if getattr(value, "ndim", None) == 0:
        value = value.item()
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


# Those that this half handles itself, with their annotations. One of a table's is replaced.
OWN = [
    Option("cell_size", "Of a plain array, in metres: one number, or (width, height)", "own", "ArrayLike"),
    Option("transform", "In its place, an Affine as rasterio gives", "own", "Any"),
    Option("src_crs", "The CRS of that transform, or one that overrides a DataArray's", "own", "Any"),
    Option("threads", "Threads to solve on; it never changes a result [default: all cores]", "own", "int"),
]
AT = Option("at", "Towers as (row, col), or a table of them", "own", "Layer")


def options_of(task: str, table: list[dict[str, Any]]) -> dict[str, Option]:
    offered = [Option(**own) for own in table if own["form"] != "output" and own["key"] not in OF_FILES]
    options = {option.name: option for option in offered + OWN}
    if task == "tiles":
        options["tile_size"] = replace(options["tile_size"], default=1024)
    return {**options, "at": AT} if "from_" in options else options


TASKS = {task: options_of(task, table) for task, table in json.loads(_core.options()).items()}
BY_FLAG = {option.key.replace("_", "-"): option for options in TASKS.values() for option in options.values()}


def reworded(message: str) -> str:
    """With keywords in the place of flags."""

    def as_keyword(match: re.Match[str]) -> str:
        option, word = BY_FLAG.get(match[1]), match[2] or ""
        if option is None:
            return match[0]
        if word.strip() in (option.choices or []):
            return f'{option.name}="{word.strip()}"'
        return option.name + ("=True" if option.form == "switch" else "") + word

    return re.sub(r"--([a-z][a-z-]*)( [a-z]+\b)?", as_keyword, message)


def checked(task: str, given: Mapping[str, Any]) -> dict[str, Any]:
    """Those that are set, by name. A pipeline's `from` is taken too."""
    named = {"from_" if name == "from" else name: value for name, value in given.items()}
    if unknown := named.keys() - TASKS[task].keys():
        name = min(unknown)
        likely = difflib.get_close_matches(name, TASKS[task], n=1)
        advice = f"did you mean {likely[0]}?" if likely else "help() lists them"
        if name in TASKS["cover"]:
            advice = "it is one of cover's"
        raise KeywordError(f"this function has no keyword {name}; {advice}")
    return {name: value for name, value in named.items() if value is not None}


def taking_options_of(task: str) -> Callable[[Function], Function]:
    """Spells out a function's **options in its signature and its help."""

    def decorated(function: Function) -> Function:
        signature, options = inspect.signature(function), TASKS[task].values()
        leading = [own for own in signature.parameters.values() if own.kind is own.POSITIONAL_OR_KEYWORD]
        keywords = [
            inspect.Parameter(own.name, inspect.Parameter.KEYWORD_ONLY, default=own.default, annotation=own.annotation)
            for own in options
            if own.name not in signature.parameters
        ]
        vars(function)["__signature__"] = signature.replace(parameters=leading + keywords)
        lines = [textwrap.fill(f"{own.name}: {reworded(own.help)}", 100, subsequent_indent="    ") for own in options]
        lead = "The keywords are the command line's. For a raster give an array, and for any other file a table."
        function.__doc__ = "\n".join([inspect.cleandoc(function.__doc__ or ""), "", lead, "", *lines])
        return function

    return decorated
