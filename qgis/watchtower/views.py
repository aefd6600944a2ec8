"""A VRT that shows a raster as its layer does, where the project changes its CRS or its nodata."""

from __future__ import annotations

import math
import struct
from pathlib import Path
from xml.etree import ElementTree

from osgeo import gdal
from qgis.core import QgsMapLayer, QgsProcessingException, QgsProcessingUtils, QgsRasterLayer, QgsRasterRange

# Beyond any height, and within a 32-bit float.
FARTHEST = 1e38


def has_assigned_crs(layer: QgsMapLayer) -> bool:
    return bool(layer.crs().isValid() and layer.crs() != layer.dataProvider().crs())


def as_seen(layer: QgsRasterLayer, with_crs: bool) -> str:
    """The layer's own source, if that will do."""
    provider, source = layer.dataProvider(), str(layer.source())
    bands = range(1, layer.bandCount() + 1)
    added = {band: provider.userNoDataValues(band) for band in bands if provider.userNoDataValues(band)}
    unused = [band for band in bands if provider.sourceHasNoDataValue(band) and not provider.useSourceNoDataValue(band)]
    if not (with_crs or added or unused):
        return source
    # Its name becomes the survey's.
    path = str(QgsProcessingUtils.generateTempFilename(f"{Path(source).stem}.vrt"))
    options = [
        "-of",
        "VRT",
        *(["-a_srs", layer.crs().toWkt()] if with_crs else []),
        *(["-a_nodata", "none"] if unused else []),
    ]
    if gdal.Translate(path, source, options=options) is None:
        raise QgsProcessingException(f"GDAL cannot read {layer.name()} as the project shows it; export it as a GeoTIFF")
    document = ElementTree.parse(path)
    if added and document.find(".//MaskBand") is not None:
        raise QgsProcessingException(f"{layer.name()} has a mask and added nodata values; export it as a GeoTIFF")
    for number, ranges in added.items():
        add_mask(document.findall("VRTRasterBand")[number - 1], ranges)
    document.write(path, encoding="utf-8", xml_declaration=False)
    return path


def add_mask(band: ElementTree.Element, ranges: list[QgsRasterRange]) -> None:
    mask = ElementTree.SubElement(ElementTree.SubElement(band, "MaskBand"), "VRTRasterBand", dataType="Byte")
    source = ElementTree.SubElement(mask, "ComplexSource")
    source.extend(part for own in band if own.tag.endswith("Source") for part in own if part.tag != "NODATA")
    steps = [(-3 * FARTHEST, 255)]
    for least, most in joined(ranges):
        steps += [(math.nextafter(least, -math.inf), 255), (least, 0), (most, 0), (math.nextafter(most, math.inf), 255)]
    ElementTree.SubElement(source, "LUT").text = ",".join(f"{value!r}:{mark}" for value, mark in steps)


def joined(ranges: list[QgsRasterRange]) -> list[tuple[float, float]]:
    """In order and apart. Each also holds its ends as 32-bit floats, which is how a file may store them."""

    def with_rounding(value: float, open_end: float) -> tuple[float, float]:
        value = open_end if math.isnan(value) else max(-FARTHEST, min(value, FARTHEST))
        return value, struct.unpack("f", struct.pack("f", value))[0]

    spans: list[tuple[float, float]] = []
    for least, most in sorted(
        (min(with_rounding(own.min(), -FARTHEST)), max(with_rounding(own.max(), FARTHEST))) for own in ranges
    ):
        if spans and least <= spans[-1][1]:
            least, most = spans[-1][0], max(most, spans.pop()[1])
        spans.append((least, most))
    return spans
