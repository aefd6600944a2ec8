"""What the solvers need to know of a CRS, from pyproj. Arrays with no CRS never import it."""

from functools import lru_cache
from typing import Any

import numpy as np

from ._frame import Frame

LOCAL = {"name": "the array's own", "wkt": "", "map_unit": 1, "is_depth": False, "is_on_earth": False}
# Of the series that stands in for a projection's inverse: its degree, and in radians the most that its last terms may be.
DEGREE = 16
TOLERANCE = 1e-8


def parsed(name: str, definition: Any) -> Any:
    try:
        import pyproj
    except ImportError:
        raise ValueError(f"{name}: a CRS needs pyproj; install it, or give a plain array and cell_size") from None
    try:
        crs = pyproj.CRS.from_user_input(definition)
    except pyproj.exceptions.CRSError as cause:
        raise ValueError(f"{name}: {cause}; give a CRS such as EPSG:32611") from None
    if not (crs.is_geographic or crs.is_projected or crs.is_engineering):
        raise ValueError(f"{name}: {crs.name} is no CRS with an x and a y; give one such as EPSG:32611")
    return crs


@lru_cache(maxsize=16)
def horizontal(crs: Any) -> Any:
    flat = crs.sub_crs_list[0] if crs.is_compound else crs
    return (flat.source_crs if flat.is_bound else flat).to_2d()


def is_same(one: Any, other: Any) -> bool:
    one, other = horizontal(one), horizontal(other)
    return bool(one.equals(other, ignore_axis_order=True) or (one.to_authority() or 0) == other.to_authority())


@lru_cache(maxsize=16)
def converter(source: Any, target: Any) -> Any:
    import pyproj

    return pyproj.Transformer.from_crs(horizontal(source), horizontal(target), always_xy=True).transform


def vertical(crs: Any) -> dict[str, Any]:
    if crs is None or len(crs.axis_info) < 3:
        return {}
    axis, datum = crs.axis_info[2], crs.sub_crs_list[1].datum if crs.is_compound else None
    is_named = datum is not None and not datum.name.lower().startswith(("unknown", "unnamed", "unspecified"))
    # Every 3D geographic CRS says metres, whatever its user's heights are in.
    has_unit = crs.is_compound or axis.unit_conversion_factor != 1
    return {
        "height_unit": axis.unit_conversion_factor if has_unit else None,
        "is_depth": axis.direction == "down",
        "datum": datum.name if datum and is_named else None if crs.is_compound else "the ellipsoid",
    }


def facts(frame: Frame, own: Any) -> dict[str, Any] | None:
    """Of a raster in the frame's CRS. Its `own` may say more of its heights."""
    if frame.crs is None:
        return None if frame.is_placed else LOCAL
    flat = horizontal(frame.crs)
    return {
        "name": flat.name,
        "wkt": "",
        "angle_unit" if flat.is_geographic else "map_unit": flat.axis_info[0].unit_conversion_factor,
        "is_on_earth": not flat.is_engineering,
        "is_depth": False,
        **vertical(own),
    }


def globe(frame: Frame) -> dict[str, Any] | None:
    flat = None if frame.crs is None else horizontal(frame.crs)
    if flat is None or flat.is_engineering:
        return None
    unit = flat.axis_info[0].unit_conversion_factor
    inverse = {"Angles": unit} if flat.is_geographic else {"Series": inverse_series(frame, flat)}
    return {"major": flat.ellipsoid.semi_major_metre, "minor": flat.ellipsoid.semi_minor_metre, "inverse": inverse}


def inverse_series(frame: Frame, flat: Any) -> dict[str, Any]:
    """The solvers' threads cannot call pyproj without the interpreter, so they get its answers as a Chebyshev series."""
    corners, geographic = frame.corners(), flat.geodetic_crs
    centre, half_size = corners.mean(axis=0), 0.51 * np.ptp(corners, axis=0)
    # Over less than a kilometre, rounding would show in the slopes.
    half_size = np.maximum(half_size, 1000 / flat.axis_info[0].unit_conversion_factor)
    nodes = np.polynomial.chebyshev.chebpts1(DEGREE + 1)
    x, y = np.meshgrid(centre[0] + half_size[0] * nodes, centre[1] + half_size[1] * nodes, indexing="ij")
    lon, lat = np.multiply(converter(flat, geographic)(x, y), geographic.axis_info[0].unit_conversion_factor)
    of_values = np.linalg.inv(np.polynomial.chebyshev.chebvander(nodes, DEGREE))
    with np.errstate(invalid="ignore"):
        up = np.array([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
        coefficients = np.moveaxis(of_values @ up @ of_values.T, 0, -1)
    if not np.abs([coefficients[-2:], coefficients[:, -2:].swapaxes(0, 1)]).max() < TOLERANCE:
        raise ValueError(f"z: it reaches beyond where {flat.name} holds; check its CRS, crop it or reproject it")
    return {"centre": centre.tolist(), "half_size": half_size.tolist(), "coefficients": coefficients.tolist()}
