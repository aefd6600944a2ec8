"""An xarray DataArray, as rioxarray reads and writes one. Neither package is imported."""

import json
from typing import Any

import numpy as np

from . import _crs
from ._arrays import Array, floats
from ._frame import Frame

# The likeliest first. A rotated raster has xc and yc.
COORDINATES = [("xc", "yc"), ("x", "y"), ("lon", "lat"), ("longitude", "latitude"), ("easting", "northing")]


def is_labelled(given: object) -> bool:
    return all(hasattr(given, name) for name in ("dims", "coords", "dtype"))


def by_band(name: str, array: Any) -> Any:
    """With the dimensions band, row and column."""
    lone = [dim for dim in array.dims if dim != "band" and array.sizes[dim] == 1]
    array = array.squeeze(lone) if array.ndim - ("band" in array.dims) > 2 else array
    array = array if "band" in array.dims else array.expand_dims("band")
    if array.ndim != 3 or array.size == 0:
        raise ValueError(f"{name}: its sizes are {dict(array.sizes)}; select one raster of rows and columns")
    return array.transpose("band", ...)


def grid_mapping(array: Any) -> str:
    return str(array.encoding.get("grid_mapping") or array.attrs.get("grid_mapping") or "spatial_ref")


def mapping_attributes(array: Any) -> dict[str, Any]:
    return dict(array.coords[grid_mapping(array)].attrs) if grid_mapping(array) in array.coords else {}


def crs_of(name: str, array: Any) -> Any:
    mapping = mapping_attributes(array)
    definition = mapping.get("spatial_ref") or mapping.get("crs_wkt") or array.attrs.get("crs")
    return _crs.parsed(name, definition) if definition else None


def coordinate_names(array: Any) -> tuple[str, str] | None:
    return next((pair for pair in COORDINATES if all(name in array.coords for name in pair)), None)


def matrix_row(name: str, coordinate: Any, dims: tuple[str, str]) -> tuple[list[float], float]:
    """For x or y: its row of the frame's matrix, and how far rounding may have moved its values."""
    absent = [dim for dim in dims if dim not in coordinate.dims]
    values = floats(
        f"{name}.{coordinate.name}", coordinate.variable.set_dims([*absent, *coordinate.dims]).transpose(*dims)
    )
    (rows, cols), first = values.shape, float(values[0, 0])
    across, down = (float(values[0, -1]) - first) / max(cols - 1, 1), (float(values[-1, 0]) - first) / max(rows - 1, 1)
    rounding = 4 * float(np.spacing(np.abs(values).max()))
    even = first + across * np.arange(cols) + down * np.arange(rows)[:, None]
    if not np.abs(values - even).max() <= rounding + 0.01 * np.hypot(across, down) or across == down == 0:
        raise ValueError(f"{name}: its {coordinate.name} does not run in even steps; resample it onto a regular grid")
    return [first - (across + down) / 2, across, down], rounding


def frame_of(name: str, array: Any) -> Frame | None:
    """Of an array `by_band`. None if it has no coordinates."""
    names = coordinate_names(array)
    if names is None:
        return None
    rows, roundings = zip(*(matrix_row(name, array.coords[own], array.dims[1:]) for own in names), strict=True)
    frame = Frame(array.shape[1:], np.array(rows), crs_of(name, array))
    # The file's own transform is exact, but slicing leaves it behind.
    stored = np.array(mapping_attributes(array).get("GeoTransform", "").split(), float)
    if stored.size == 6:
        exact = Frame(frame.shape, stored.reshape(2, 3), frame.crs)
        if np.abs(exact.corners() - frame.corners()).max() <= 4 * max(roundings):
            return exact
    return frame


def band_facts(array: Any, band: int) -> dict[str, Any]:
    def of_band(*keys: str, usual: Any) -> Any:
        value = next((array.attrs[key] for key in keys if array.attrs.get(key) is not None), usual)
        if np.ndim(value) == 0:
            return value
        # A band that was picked out keeps the attributes of all, and its own number.
        number = band if len(value) == array.shape[0] else int(array["band"][band]) - 1
        return value[number] if 0 <= number < len(value) and value[number] is not None else usual

    nodata = float(of_band("_FillValue", "missing_value", "nodata", usual=np.nan))
    return {
        "name": str(of_band("long_name", usual="")),
        "unit": str(of_band("units", usual="")),
        "nodata": nodata if np.isfinite(nodata) else None,
        "scale": float(of_band("scales", "scale_factor", usual=1)),
        "offset": float(of_band("offsets", "add_offset", usual=0)),
    }


def recorded(array: Any) -> dict[str, Any]:
    """What `watchtower calibrate` or `grid` left in its file."""
    try:
        result = dict(json.loads(array.attrs["watchtower"])["result"])
    except (KeyError, TypeError, ValueError):
        return {}
    return {"correlation": result.get("correlation"), "canopy_percent": result.get("canopy_pct")}


def like(array: Any, raster: Array, frame: Frame | None, attributes: dict[str, Any]) -> Any:
    """A raster with the coordinates of an array `by_band`, or on another north-up `frame` in its CRS."""
    flat, mapping, names = array.isel(band=0, drop=True), grid_mapping(array), coordinate_names(array)
    dims, coords = flat.dims, dict(flat.coords)
    if frame is not None:
        coords = {name: own for name, own in coords.items() if own.ndim == 0}
    if frame is not None and names is not None:
        rows, cols = np.arange(frame.shape[0]), np.arange(frame.shape[1])
        if flat.coords[names[0]].ndim == 1:
            dims = (*flat.coords[names[1]].dims, *flat.coords[names[0]].dims)
            coords |= {names[0]: (dims[1], frame.positions(0, cols)[:, 0])}
            coords |= {names[1]: (dims[0], frame.positions(rows, 0)[:, 1])}
        else:
            centres = frame.positions(rows[:, None], cols)
            coords |= {name: (dims, centres[..., axis]) for axis, name in enumerate(names)}
        if mapping in coords:
            transform = " ".join(map(repr, frame.matrix.ravel().tolist()))
            coords[mapping] = coords[mapping].variable.copy()
            coords[mapping].attrs = {**coords[mapping].attrs, "GeoTransform": transform}
    result = type(array)(raster, coords, dims, name=attributes["long_name"], attrs=attributes)
    if mapping in coords:
        result.encoding["grid_mapping"] = mapping
    return result
