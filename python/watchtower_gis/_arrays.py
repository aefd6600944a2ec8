"""Any array as the floats that the solvers read, and their replies as arrays."""

import json
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def floats(name: str, given: object) -> Array:
    """In C's order, with NaN under a mask. They are single only where that loses nothing, and no copy is made needlessly."""
    try:
        array = np.asanyarray(given)
        if array.dtype == object:
            array = array.astype(np.float64)
    except (TypeError, ValueError, OverflowError) as cause:
        raise ValueError(f"{name}: it is no array of numbers: {cause}") from None
    if array.dtype.kind not in "biuf":
        advice = "read the file first, as with rioxarray or geopandas" if array.dtype.kind in "SU" else "convert it"
        raise ValueError(f"{name}: it holds {array.dtype.name}, and real numbers are needed; {advice}")
    dtype = np.float32 if np.can_cast(array.dtype, np.float32) else np.float64
    if np.ma.is_masked(array):
        array = np.where(np.ma.getmaskarray(array), dtype(np.nan), np.ma.getdata(array))
    return np.require(np.asarray(array), dtype, ["C_CONTIGUOUS", "ALIGNED"])


def decoded(text: str, buffers: list[Any]) -> dict[str, Any]:
    """A reply of the native half, with its buffers in their places."""

    def resolved(entry: dict[str, Any]) -> Any:
        return np.frombuffer(buffers[entry["buffer"]], entry["dtype"]) if "buffer" in entry else entry

    return dict(json.loads(text, object_hook=resolved))
