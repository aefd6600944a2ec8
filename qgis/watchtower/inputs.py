"""The parameters that take layers. The program gets each as the user sees it: its file if that is the same, or else a copy."""

from __future__ import annotations

import dataclasses
import os
from pathlib import Path
from urllib.parse import unquote

from qgis.core import (
    QgsFeatureRequest,
    QgsMapLayer,
    QgsPointCloudLayer,
    QgsProcessing,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterFile,
    QgsProcessingParameterMapLayer,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingParameterRasterLayer,
    QgsProcessingUtils,
    QgsProviderRegistry,
    QgsRasterLayer,
    QgsVectorFileWriter,
    QgsVectorLayer,
)

from . import views
from .flags import Flag, Run

# The program reads these as QGIS does.
READ_AS_THEY_ARE = (".gpkg", ".shp", ".geojson", ".fgb", ".csv", ".parquet")


def files_behind(layer: QgsMapLayer, run: Run) -> set[str]:
    """Its own file, and those of the layers that it joins or queries."""
    found, waiting, seen = set(), [layer], {layer.id()}
    while waiting:
        layer = waiting.pop()
        parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
        found |= {str(parts.get("path") or ""), layer.source().partition("|")[0]}
        others = [join.joinLayer() for join in layer.vectorJoins()] if isinstance(layer, QgsVectorLayer) else []
        # A query or an expression may name any layer of the project.
        if run.context.project() and (layer.providerType() == "virtual" or has_virtual_fields(layer)):
            others += [own for own in run.context.project().mapLayers().values() if is_named_in(own, layer)]
        waiting += [other for other in others if other is not None and other.id() not in seen]
        seen |= {other.id() for other in waiting}
    return found


def has_virtual_fields(layer: QgsMapLayer) -> bool:
    return isinstance(layer, QgsVectorLayer) and layer.fields().count() > layer.dataProvider().fields().count()


def is_named_in(other: QgsMapLayer, layer: QgsVectorLayer) -> bool:
    texts = [unquote(layer.source()), *map(layer.expressionField, range(layer.fields().count()))]
    return any(name.lower() in text.lower() for name in (other.name(), other.id()) for text in texts)


class Input(Flag):
    def path(self, run: Run) -> str | None:
        """What was typed or browsed to, if that is a file, a folder or a pattern and no layer of the project."""
        value = run.parameters.get(self.name)
        if not isinstance(value, str) or QgsProcessingUtils.mapLayerFromString(value, run.context, False):
            return None
        return value if os.path.exists(value) or "*" in value and "|" not in value and "://" not in value else None

    def layer(self, run: Run) -> QgsMapLayer:
        value = run.parameters[self.name]
        # QGIS gives no layer for a selection.
        whole = value.source if isinstance(value, QgsProcessingFeatureSourceDefinition) else value
        layer = run.algorithm.parameterAsLayer({self.name: whole}, self.name, run.context)
        if layer is None:
            raise QgsProcessingException(f"{self.name}: {value} is no layer, file or folder; check its name")
        return layer

    def text(self, run: Run) -> str:
        path = self.path(run)
        if path:
            return path
        layer = self.layer(run)
        run.files_read |= files_behind(layer, run)
        if isinstance(layer, QgsRasterLayer):
            return self.of_raster(layer)
        return self.of_cloud(layer) if isinstance(layer, QgsPointCloudLayer) else self.of_vector(layer, run)

    def of_raster(self, layer: QgsRasterLayer) -> str:
        if layer.providerType() != "gdal":
            raise QgsProcessingException(f"{self.name}: GDAL cannot read {layer.name()}; export it as a GeoTIFF")
        return views.as_seen(layer, views.has_assigned_crs(layer))

    def of_cloud(self, layer: QgsPointCloudLayer) -> str:
        if not os.path.isfile(layer.source()) or getattr(layer, "subsetString", str)():
            remedy = "clear its filter and use CLASSES, or export it as LAZ"
            raise QgsProcessingException(f"{self.name}: {layer.name()} is not a whole file on disk; {remedy}")
        return str(layer.source())

    def of_vector(self, layer: QgsVectorLayer, run: Run) -> str:
        file, *options = layer.source().split("|")
        is_whole_layer = [option.partition("=")[0] for option in options] == ["layername"] or (
            not options and len(layer.dataProvider().subLayers()) == 1
        )
        is_altered = layer.isModified() or has_virtual_fields(layer) or views.has_assigned_crs(layer)
        is_part = layer.subsetString() or isinstance(run.parameters[self.name], QgsProcessingFeatureSourceDefinition)
        is_file = layer.providerType() == "ogr" and Path(file).suffix.lower() in READ_AS_THEY_ARE
        return str(layer.source()) if is_file and is_whole_layer and not is_altered and not is_part else self.copy(run)

    def copy(self, run: Run) -> str:
        # The program takes rings that QGIS calls invalid.
        check = run.context.invalidGeometryCheck()
        run.context.setInvalidGeometryCheck(QgsFeatureRequest.InvalidGeometryCheck.GeometryNoCheck)
        source = run.algorithm.parameterAsSource(run.parameters, self.name, run.context)
        run.context.setInvalidGeometryCheck(check)
        path, options = (
            QgsProcessingUtils.generateTempFilename(f"{self.name}.gpkg"),
            QgsVectorFileWriter.SaveVectorOptions(),
        )
        # A field named fid may repeat, as after a merge, and a GeoPackage would then drop features.
        options.layerOptions = ["FID=watchtower_fid"]
        features = source.materialize(QgsFeatureRequest(), run.feedback)
        error, cause, *_ = QgsVectorFileWriter.writeAsVectorFormatV3(
            features, path, run.context.transformContext(), options
        )
        if error:
            raise QgsProcessingException(
                f"{self.name}: the layer could not be copied: {cause}; export it as a GeoPackage"
            )
        return str(path)


class Survey(Input):
    def define(self, optional: bool) -> QgsProcessingParameterDefinition:
        kinds = [QgsProcessing.SourceType.TypeRaster, QgsProcessing.SourceType.TypePointCloud]
        return QgsProcessingParameterMapLayer(self.name, self.label, optional=optional, types=kinds)

    def of_raster(self, layer: QgsRasterLayer) -> str:
        """Its assigned CRS goes to --src-crs, which keeps the file's height unit."""
        return views.as_seen(layer, False) if layer.providerType() == "gdal" else super().of_raster(layer)


class SecondSurvey(Survey):
    def of_raster(self, layer: QgsRasterLayer) -> str:
        """No flag gives its CRS."""
        return Input.of_raster(self, layer)


class Cloud(Input):
    def define(self, optional: bool) -> QgsProcessingParameterDefinition:
        return QgsProcessingParameterFile(self.name, self.label, optional=optional)

    def path(self, run: Run) -> str:
        return Flag.text(self, run)


class Delivery(Cloud):
    def define(self, optional: bool) -> QgsProcessingParameterDefinition:
        folder = QgsProcessingParameterFile.Behavior.Folder
        return QgsProcessingParameterFile(self.name, self.label, folder, optional=optional)


class Raster(Input):
    def define(self, optional: bool) -> QgsProcessingParameterDefinition:
        return QgsProcessingParameterRasterLayer(self.name, self.label, optional=optional)


class Shapes(Input):
    def define(self, optional: bool) -> QgsProcessingParameterDefinition:
        kinds = [QgsProcessing.SourceType.TypeVector]
        return QgsProcessingParameterFeatureSource(self.name, self.label, kinds, optional=optional)


class Mask(Input):
    def define(self, optional: bool) -> QgsProcessingParameterDefinition:
        kinds = [QgsProcessing.SourceType.TypeVectorAnyGeometry, QgsProcessing.SourceType.TypeRaster]
        return QgsProcessingParameterMapLayer(self.name, self.label, optional=optional, types=kinds)


class Several(Input):
    """Any number of layers of any kind, with the flag once for each."""

    def define(self, optional: bool) -> QgsProcessingParameterDefinition:
        kind = QgsProcessing.SourceType.TypeMapLayer
        return QgsProcessingParameterMultipleLayers(self.name, self.label, kind, optional=optional)

    def each(self, run: Run) -> list[Run]:
        value = run.parameters.get(self.name)
        values = value if isinstance(value, list) else [value]
        return [dataclasses.replace(run, parameters={self.name: own}) for own in values]

    def path(self, run: Run) -> str | None:
        """The first that was typed or browsed to."""
        return next(filter(None, (Input.path(self, own) for own in self.each(run))), None)

    def arguments(self, run: Run) -> list[str]:
        return [word for own in self.each(run) for word in Input.arguments(self, own)]
