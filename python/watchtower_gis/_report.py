"""What a task found."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ._arrays import Array

Columns = dict[str, Array]


@dataclass(frozen=True)
class Geometry:
    """Of one layer."""

    kind: str
    # Of points, per feature.
    counts: Array
    # Every x and y, in turn.
    points: Array

    def shapes(self) -> list[Any]:
        import shapely

        features = np.split(self.points.reshape(-1, 2), np.cumsum(self.counts))[:-1]
        return [getattr(shapely, self.kind)(points) if len(points) else None for points in features]


@dataclass(frozen=True, repr=False, eq=False)
class Report:
    """Its tables are dicts of columns, which pandas.DataFrame takes. Printing it shows the command line's summary."""

    #: The figures of the whole answer.
    result: dict[str, Any]
    #: Every table, by the name that its layer has in a GeoPackage.
    layers: dict[str, Columns]
    #: Of a network: how surely each cell is seen, as a viewshed's classes.
    seen: Any = None
    #: That of x and y, as a pyproj.CRS, or None.
    crs: Any = None
    _geometry: dict[str, Geometry] = field(default_factory=dict)
    _summary: str = ""

    @property
    def towers(self) -> Columns:
        return self.layers.get("towers", {})

    @property
    def links(self) -> Columns:
        return self.layers.get("links", {})

    @property
    def targets(self) -> Columns:
        return self.layers.get("targets", {})

    def to_geodataframe(self, layer: str | None = None) -> Any:
        """The towers, or of `links` the links; or any other of the `layers`. It needs geopandas."""
        name = layer or next(iter(self.layers))
        if name not in self._geometry:
            raise ValueError(f"there is no layer {name!r} with geometry; there are {list(self._geometry)}")
        import geopandas

        return geopandas.GeoDataFrame(self.layers[name], geometry=self._geometry[name].shapes(), crs=self.crs)

    def __repr__(self) -> str:
        return self._summary
