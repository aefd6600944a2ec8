"""Prints the type stubs of the installed watchtower_gis, with each function's keywords spelt out."""

import inspect
import textwrap
from collections.abc import Callable
from typing import Any

import watchtower_gis

HEAD = """\
# `make tables` writes this file from the tables of options.

from collections.abc import Mapping, Sequence
from typing import Any, Literal, Protocol, TypeAlias, TypeVar, overload

from numpy.typing import ArrayLike, NDArray

from ._profile import profile
from ._report import Report
from ._tasks import SurveyWarning

__all__ = {names}
__version__: str

class _Labelled(Protocol):
    @property
    def coords(self) -> Any: ...
    def isel(self, *args: Any, **kwargs: Any) -> Any: ...

class _Shape(Protocol):
    @property
    def __geo_interface__(self) -> Any: ...

_DataArray = TypeVar("_DataArray", bound=_Labelled)
_Layer: TypeAlias = ArrayLike | Mapping[str, Any] | Report | _Shape | Sequence[_Shape]
"""


def stub(function: Callable[..., Any], z: str, returned: str, has_help: bool = True) -> str:
    parameters = inspect.signature(function).parameters
    keywords = [own for own in parameters.values() if own.kind is own.KEYWORD_ONLY]
    lines = [f"z: {z}", *(["at: Layer | None = None"] if "at" in parameters else []), "*"]
    lines += [f"{own.name}: {own.annotation} = {own.default!r}" for own in keywords]
    listed = "".join(f"    {line},\n" for line in lines).replace("Layer", "_Layer").replace("'", '"')
    body = "\n" + textwrap.indent(f'"""{function.__doc__}\n"""\n', "    ") if has_help else " ..."
    return f"def {function.__name__}(\n{listed}) -> {returned}:{body}"


def main() -> None:
    print(HEAD.format(names=str(watchtower_gis.__all__).replace("'", '"')))
    print("@overload", stub(watchtower_gis.viewshed, "_DataArray", "_DataArray"), sep="\n")
    print("@overload", stub(watchtower_gis.viewshed, "ArrayLike", "NDArray[Any]", has_help=False), sep="\n")
    others: list[Callable[..., Any]] = [watchtower_gis.cover, watchtower_gis.links, watchtower_gis.shortest_tower]
    print(*(stub(function, "ArrayLike", "Report") for function in others), sep="\n", end="")


if __name__ == "__main__":
    main()
