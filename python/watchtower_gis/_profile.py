"""The shortest tower of one line of heights."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._arrays import Array, decoded, floats
from ._report import Report


def line(name: str, given: object, length: int | None = None) -> Array:
    """With a `length`, one number stands for all."""
    values = floats(name, given).astype(np.float64, copy=False)
    if length is None and values.ndim != 1 or length is not None and values.shape not in [(), (length,)]:
        needed = "one line of values" if length is None else f"one value or {length}"
        raise ValueError(f"{name}: its shape is {values.shape}, where a profile needs {needed}")
    return values


def size(name: str, given: object, length: int = 1) -> Array:
    values = line(name, given, length)
    if np.any(values < 0) or values.size == 1 and not np.isfinite(values):
        raise ValueError(f"{name} must be zero or more")
    return values.reshape(()) if values.size == 1 else values


def intervals(z: object, error: object, error_scale: float, low: object, high: object) -> tuple[Array, Array]:
    """Their middles and radii, or their lows and highs."""
    if z is not None and error is not None and low is None and high is None:
        heights = line("z", z)
        return heights, size("error_scale", error_scale) * size("error", error, len(heights))
    if low is not None and high is not None and z is None and error is None and size("error_scale", error_scale) == 1:
        bottoms = line("low", low)
        return bottoms, line("high", high, len(bottoms))
    raise ValueError("give either z and error (0 takes the heights as exact), or low and high with no error_scale")


def profile(
    z: ArrayLike | None = None,
    *,
    x: ArrayLike | None = None,
    cell_size: float | None = None,
    error: ArrayLike | None = None,
    error_scale: float = 1.0,
    low: ArrayLike | None = None,
    high: ArrayLike | None = None,
    scenario: Literal["optimistic", "nominal", "guaranteed"] = "optimistic",
    base: Literal["vertex", "anywhere"] = "vertex",
) -> Report:
    """The shortest tower that sees a whole profile. The report's .result is what `watchtower profile` prints.

    z, error, error_scale: Each height is within z ± error_scale × error. NaN is a void, which is bridged.
    low, high: The intervals, in their place
    x, cell_size: The place of each height, or the metres between them
    scenario: The height to minimise: on the kindest terrain, on the midpoints, or on every terrain
    base: Where the tower may stand
    """
    first, second = intervals(z, error, error_scale, low, high)
    if (x is None) == (cell_size is None):
        raise ValueError("give either x, the place of each height, or cell_size, the metres between them")
    places = size("cell_size", cell_size).item() if x is None else line("x", x)
    given = {"x": places, "first": first, "second": second if second.ndim else second.item(), "bounded": z is None}
    result = decoded(*_core.profile({**given, "scenario": str(scenario), "base": str(base)}))
    tower = {key: value for key, value in result.items() if key != "terrain"}
    if len(result["terrain"]) < len(first):
        terrain = np.full(len(first), np.nan)
        terrain[~np.isnan(first + second)] = result["terrain"]
        result["terrain"] = terrain
    summary = f"A tower of {result['height']:.2f} m at x = {result['x']:g}, {result['scenario']}"
    return Report(result, {"towers": {key: np.array([value]) for key, value in tower.items()}}, _summary=summary)
