"""Has QGIS open what was written, with the styles that it holds."""

from __future__ import annotations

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


def open_styled(context: QgsProcessingContext, path: str, names: tuple[str, ...]) -> None:
    """Only if the user asked for `path` to be opened. A GeoPackage gives each of the layers `names`."""
    wanted = context.layersToLoadOnCompletion()
    whole = wanted.pop(path, None)
    if whole is None:
        return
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
    if path.lower().endswith(".html"):
        parts = {}
    context.setLayersToLoadOnCompletion({**wanted, **parts})
    for source in parts:
        context.layerToLoadOnCompletionDetails(source).setPostProcessor(Styler())
