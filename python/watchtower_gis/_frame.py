"""Where an array's cells lie."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array, floats


@dataclass(frozen=True)
class Frame:
    shape: tuple[int, int]
    # Takes (1, col, row), counted from the first cell's corner, to x and y. Flattened, it is GDAL's geotransform.
    matrix: Array
    # A pyproj.CRS.
    crs: Any = None
    # False where x and y are only metres from the array's corner.
    is_placed: bool = True

    @classmethod
    def of_cell_size(cls, shape: tuple[int, int], cell_size: object) -> "Frame":
        sides = floats("cell_size", cell_size).astype(float)
        if sides.shape not in [(), (2,)] or not np.all((sides > 0) & (sides < 1e9)):
            raise ValueError(f"cell_size must be metres above zero, or (width, height), not {cell_size!r}")
        width, height = np.broadcast_to(sides, 2)
        return cls(shape, np.array([[0, width, 0], [0, 0, -height]]), is_placed=False)

    @classmethod
    def of_transform(cls, shape: tuple[int, int], transform: Any) -> "Frame":
        """Six bare numbers could be in GDAL's order or in rasterio's, so they are refused."""
        if not hasattr(transform, "to_gdal") or not np.isfinite(transform.to_gdal()).all():
            raise ValueError("transform must be a finite Affine, as rasterio gives; see Affine.from_gdal")
        return cls(shape, np.reshape(transform.to_gdal(), (2, 3)).astype(float))

    def positions(self, rows: ArrayLike, cols: ArrayLike) -> Array:
        """The x and y of cells' centres, along the last axis."""
        offsets = np.stack(np.broadcast_arrays(cols, rows), axis=-1) + 0.5
        return np.asarray(self.matrix[:, 0] + offsets @ self.matrix[:, 1:].T)

    def cells(self, x: ArrayLike, y: ArrayLike) -> tuple[Array, Array]:
        """The rows and the columns that hold some positions."""
        offsets = np.stack([x, y], axis=-1) - self.matrix[:, 0]
        cols, rows = np.moveaxis(np.floor(offsets @ np.linalg.inv(self.matrix[:, 1:]).T + 1e-6), -1, 0)
        return rows, cols

    def corners(self) -> Array:
        rows, cols = self.shape
        return self.positions(np.array([0, 0, rows, rows]) - 0.5, np.array([0, cols, 0, cols]) - 0.5)

    def turned_to_it(self, raster: Array, other: "Frame") -> Array | None:
        """A raster on the `other` frame, in this one's order, if the two have the same cells."""
        steps = np.round(np.linalg.solve(self.matrix[:, 1:], other.matrix[:, 1:]), 6)
        if steps[0, 0] == 0:
            raster, steps = raster.T, steps[:, ::-1]
        if raster.shape != self.shape or not np.array_equal(np.abs(steps), np.eye(2)):
            return None
        return np.ascontiguousarray(raster[:: int(steps[1, 1]), :: int(steps[0, 0])])
