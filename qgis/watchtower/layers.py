"""Has QGIS open what was written, with the styles that it holds."""

from __future__ import annotations

from collections.abc import Iterable

from qgis.core import (
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
    QgsProcessingUtils,
)


class Styler(QgsProcessingLayerPostProcessorInterface):
    """Processing opens layers without their default style."""

    def __init__(self) -> None:
        super().__init__()
        # QGIS calls it after the algorithm is gone, and does not keep its Python half alive.
        STYLERS.append(self)

    def postProcessLayer(
        self, layer: QgsMapLayer, _context: QgsProcessingContext, _feedback: QgsProcessingFeedback
    ) -> None:
        layer.loadDefaultStyle()
        layer.triggerRepaint()


STYLERS: list[Styler] = []


def take_wanted(context: QgsProcessingContext, paths: Iterable[str]) -> dict[str, QgsProcessingContext.LayerDetails]:
    """Takes those that the user asked to have opened off the context's list, which a run in the background would wipe."""
    asked = context.layersToLoadOnCompletion()
    wanted = {path: asked.pop(path) for path in paths if path in asked}
    if wanted:
        context.setLayersToLoadOnCompletion(asked)
    return wanted


def open_styled(
    context: QgsProcessingContext, path: str, whole: QgsProcessingContext.LayerDetails, names: tuple[str, ...]
) -> None:
    """A GeoPackage gives each of the layers `names`."""
    parts = {path: whole}
    if path.lower().endswith(".gpkg"):
        parts = {}
        for order, name in enumerate(names):
            part = QgsProcessingContext.LayerDetails(
                name, whole.project, whole.outputName, QgsProcessingUtils.LayerHint.Vector
            )
            # The order counts from QGIS 3.32.
            part.forceName, part.layerSortKey = True, order
            parts[f"{path}|layername={name}"] = part
    if path.lower().endswith((".html", ".kml", ".kmz")):
        parts = {}
    for source, details in parts.items():
        context.addLayerToLoadOnCompletion(source, details)
        context.layerToLoadOnCompletionDetails(source).setPostProcessor(Styler())
