"""The arrays and tables of one call, as the native half takes them."""

from dataclasses import replace
from typing import Any

import numpy as np

from . import _crs, _labelled, _tables
from ._arrays import Array, floats
from ._frame import Frame

PLAIN_BAND = {"name": "", "unit": "", "nodata": None, "scale": 1, "offset": 0}


def plain(name: str, given: object) -> Array:
    array = floats(name, given)
    # As rasterio reads one band.
    array = array[0] if array.ndim == 3 and len(array) == 1 else array
    if array.ndim != 2 or array.size == 0:
        advice = "for one row, use profile()" if array.ndim == 1 and name == "z" else "give one raster"
        raise ValueError(f"{name}: its shape is {array.shape}, and rows and columns are needed; {advice}")
    return array


class Survey:
    def __init__(self, z: Any, cell_size: object, transform: object, src_crs: object) -> None:
        self.bands: list[Array] = []
        self.rasters: dict[str, Any] = {}
        self.tables: dict[str, Any] = {}
        self.warnings: list[str] = []
        self.is_masked = isinstance(z, np.ma.MaskedArray)
        self.labelled = _labelled.by_band("z", z) if _labelled.is_labelled(z) else None
        dem = plain("z", z) if self.labelled is None else self.labelled
        self.frame = self.frame_of((dem.shape[-2], dem.shape[-1]), cell_size, transform)
        # What z says, which its companions may say too.
        self.declared_crs = self.frame.crs
        if src_crs is not None:
            if not self.frame.is_placed:
                raise ValueError("src_crs needs to know where z is; give transform in place of cell_size")
            self.frame = replace(self.frame, crs=_crs.parsed("src_crs", src_crs))
        of_heights = self.frame.crs if _crs.vertical(self.frame.crs) else self.declared_crs
        self.store("z", dem, replace(self.frame, crs=of_heights))

    def frame_of(self, shape: tuple[int, int], cell_size: object, transform: object) -> Frame:
        if min(shape) < 2:
            raise ValueError(f"z: its shape is {shape}, where ground needs 2 rows and 2 columns; or use profile()")
        own = None if self.labelled is None else _labelled.frame_of("z", self.labelled)
        if sum(given is not None for given in (own, cell_size, transform)) > 1:
            raise ValueError("give just one of cell_size, transform, and a z with coordinates")
        if own is None and cell_size is None and transform is None:
            self.warnings.append("z has no coordinates, so its cells are taken as 1 m; pass cell_size")
        if transform is not None:
            return Frame.of_transform(shape, transform)
        return own or Frame.of_cell_size(shape, 1 if cell_size is None else cell_size)

    def store(self, name: str, raster: Any, frame: Frame) -> None:
        """The frame's CRS counts only for what it says of heights."""
        if _labelled.is_labelled(raster):
            facts = [_labelled.band_facts(raster, band) for band in range(len(raster))]
            bands, recorded = list(floats(name, raster.values)), _labelled.recorded(raster)
        else:
            facts, bands, recorded = [PLAIN_BAND], [raster], {}
        self.rasters[name] = {
            "bands": [{**own, "numbers": number} for number, own in enumerate(facts, len(self.bands))],
            "transform": frame.matrix.ravel().tolist(),
            "crs": _crs.facts(self.frame, frame.crs),
            **recorded,
        }
        self.bands += bands

    def add(self, name: str, given: Any, is_list: bool) -> None:
        """A plain array is a raster if it has z's shape, and otherwise points as (row, col)."""
        if not is_list and _labelled.is_labelled(given):
            self.add_labelled(name, _labelled.by_band(name, given))
            return
        if not is_list and not _tables.is_table(given):
            given = floats(name, given)
            if given.shape in [self.frame.shape, (1, *self.frame.shape)]:
                self.store(name, plain(name, given), replace(self.frame, crs=None))
                return
            if given.shape[1:] != (2,):
                raise ValueError(f"{name}: its shape is {given.shape}, but that of z is {self.frame.shape}; match them")
        self.tables[name] = _tables.table(name, given, self.frame, self.warnings)

    def add_labelled(self, name: str, array: Any) -> None:
        frame = _labelled.frame_of(name, array)
        if frame is None or not self.frame.is_placed:
            if array.shape[1:] != self.frame.shape:
                raise ValueError(f"{name}: it and z differ in shape, and not both have coordinates; match them")
            frame = replace(self.frame, crs=None)
        known = [crs for crs in (self.frame.crs, self.declared_crs) if crs is not None]
        if frame.crs is not None and known and not any(_crs.is_same(frame.crs, crs) for crs in known):
            advice = "convert it with .rio.reproject(z.rio.crs)"
            raise ValueError(f"{name}: its CRS is {frame.crs.name}, but that of z is {known[0].name}; {advice}")
        self.store(name, array, frame)

    def memory(self) -> dict[str, Any]:
        return {"rasters": self.rasters, "tables": self.tables, "globe": _crs.globe(self.frame)}

    def like_z(self, raster: Array, frame: Frame, name: str) -> Any:
        """A task's raster in the form that z came in."""
        turned = self.frame.turned_to_it(raster, frame)
        raster = raster if turned is None else turned
        nodata = np.nan if raster.dtype.kind == "f" else np.iinfo(raster.dtype).max
        if self.labelled is not None:
            attributes = {"long_name": name, "_FillValue": raster.dtype.type(nodata)}
            return _labelled.like(self.labelled, raster, frame if turned is None else None, attributes)
        if self.is_masked:
            return np.ma.MaskedArray(raster, np.isnan(raster) | (raster == nodata), fill_value=nodata)
        return raster
