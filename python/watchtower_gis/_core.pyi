from collections.abc import Sequence
from typing import Any

from numpy.typing import NDArray

VERSION: str

def options() -> str: ...
def solve(request: str, bands: Sequence[NDArray[Any]]) -> tuple[str, list[Any]]: ...
def profile(given: dict[str, Any]) -> tuple[str, list[Any]]: ...
