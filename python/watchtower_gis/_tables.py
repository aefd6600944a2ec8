"""Points and shapes, with their fields, from the forms that Python keeps them in."""

import math
import numbers
from collections.abc import Mapping
from typing import Any

import numpy as np

from . import _crs
from ._arrays import Array, floats
from ._frame import Frame
from ._report import Report

ON_THE_MAP = [("x", "y"), ("easting", "northing")]
IN_DEGREES = [("lon", "lat"), ("longitude", "latitude"), ("long", "lat"), ("lng", "lat")]
Parts = list[dict[str, Any]]


def is_shape(given: object) -> bool:
    return isinstance(getattr(given, "geom_type", None), str)


def is_table(given: object) -> bool:
    """Whether it can be nothing else. An array of (row, col) could also be a raster."""
    if isinstance(given, list | tuple):
        return any(map(is_shape, given))
    return isinstance(given, Mapping | Report) or any(hasattr(given, name) for name in ("columns", "geom_type"))


def parts(shape: Mapping[str, Any] | None) -> Parts:
    """Of a GeoJSON geometry. What is empty, or has no place in the CRS, has none."""
    if shape is None:
        return []
    kind = shape["type"]
    if kind == "GeometryCollection":
        return [part for member in shape["geometries"] for part in parts(member)]
    coordinates = shape["coordinates"]
    if kind.startswith("Multi"):
        return [part for own in coordinates for part in parts({"type": kind.removeprefix("Multi"), "coordinates": own})]
    rings = coordinates if kind == "Polygon" else [[coordinates]] if kind == "Point" else [coordinates]
    rings = [[point[:2] for point in ring] for ring in rings]
    if not rings or not all(ring and all(point and math.isfinite(sum(point)) for point in ring) for ring in rings):
        return []
    return [
        {"Polygon": rings} if kind == "Polygon" else {"Point": rings[0][0]} if kind == "Point" else {"Line": rings[0]}
    ]


def points(positions: Array) -> list[Parts]:
    return [parts({"type": "Point", "coordinates": position}) for position in positions.tolist()]


def cell(value: object) -> float | str | None:
    if isinstance(value, numbers.Real):
        return None if math.isnan(value) else float(value) if math.isfinite(value) else str(value)
    return None if value is None or value is np.ma.masked or str(value) in ("<NA>", "NaT") else str(value)


def placed(name: str, columns: dict[str, list[Any]], frame: Frame) -> list[Parts]:
    by_name = {heading.strip().lower(): values for heading, values in columns.items()}

    def find(pairs: list[tuple[str, str]]) -> list[Array]:
        pair = next((pair for pair in pairs if all(heading in by_name for heading in pair)), ())
        return [floats(f"{name}: {heading}", np.array(list(map(cell, by_name[heading])), object)) for heading in pair]

    if "geometry" in by_name and all(shape is None or is_shape(shape) for shape in by_name["geometry"]):
        return [parts(getattr(shape, "__geo_interface__", None)) for shape in by_name["geometry"]]
    if on_map := find(ON_THE_MAP):
        return points(np.stack(on_map, axis=-1))
    if cells := find([("row", "col")]):
        with np.errstate(invalid="ignore", over="ignore"):
            return points(frame.positions(*cells))
    if degrees := find(IN_DEGREES):
        if frame.crs is None or frame.crs.is_engineering:
            raise ValueError(f"{name}: z has no CRS, which longitudes and latitudes need; give it one, or use row, col")
        return points(np.stack(_crs.converter(_crs.parsed(name, "EPSG:4326"), frame.crs)(*degrees), axis=-1))
    raise ValueError(f"{name}: it has no geometry, and no columns row, col or x, y or lon, lat; name its columns so")


def pairs(name: str, given: object) -> Array:
    cells = floats(name, given).astype(float)
    if cells.ndim not in (1, 2) or cells.shape[-1] != 2 or cells.size == 0:
        raise ValueError(f"{name}: give points as [(row, col), ...] or a table, not an array of shape {cells.shape}")
    if np.any(cells != np.floor(cells)):
        raise ValueError(f"{name}: (row, col) must be whole numbers; for coordinates, give columns x, y or lon, lat")
    return cells.reshape(-1, 2)


def columns_of(name: str, given: Any) -> dict[str, list[Any]]:
    if not is_table(given):
        return dict(zip(("row", "col"), pairs(name, given).T.tolist(), strict=True))
    if not isinstance(given, Mapping) and not hasattr(given, "columns"):
        return {"geometry": [given] if is_shape(given) else list(given)}
    headings = list(given.keys() if isinstance(given, Mapping) else given.columns)
    if len(set(headings)) < len(headings):
        raise ValueError(f"{name}: two of its columns have one name, which is ambiguous; rename one")
    try:
        columns = {str(heading): list(given[heading]) for heading in headings if not isinstance(given[heading], str)}
    except TypeError:
        columns = {}
    if len(columns) < len(headings) or len(set(map(len, columns.values()))) > 1:
        raise ValueError(f"{name}: each column must be a list or an array, and all of one length")
    if active := getattr(given, "active_geometry_name", None):
        columns["geometry"] = columns.pop(active)
    return columns


def table(name: str, given: Any, frame: Frame, warnings: list[str]) -> dict[str, Any]:
    if isinstance(given, Report) or hasattr(given, "to_crs"):
        is_elsewhere = given.crs is not None and frame.crs is not None and not _crs.is_same(given.crs, frame.crs)
        if is_elsewhere:
            given = (given.to_geodataframe() if isinstance(given, Report) else given).to_crs(_crs.horizontal(frame.crs))
        elif isinstance(given, Report):
            given = given.towers
        elif (given.crs is None) != (frame.crs is None):
            warnings.append(f"only one of z and {name} has a CRS; they are taken to share it")
    columns = columns_of(name, given)
    geometry = placed(name, columns, frame)
    columns.pop("geometry", None)
    fields = [list(map(cell, values)) for values in columns.values()]
    return {"headings": list(columns), "columns": fields, "geometry": geometry}
