"""Any command, as a Processing algorithm."""

from __future__ import annotations

import os
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
)

from . import layers, program
from .commands import FOLDER, SRC_CRS, Command
from .flags import Extent, Place, Run, described
from .inputs import Input
from .views import has_assigned_crs


class Algorithm(QgsProcessingAlgorithm):
    def __init__(self, command: Command) -> None:
        super().__init__()
        self.command = command
        self.program = ""
        self.arguments: list[str] = []
        self.outputs: dict[str, str] = {}
        self.to_open: dict[str, QgsProcessingContext.LayerDetails] = {}

    def createInstance(self) -> Algorithm:
        return Algorithm(self.command)

    def name(self) -> str:
        return self.command.name

    def displayName(self) -> str:
        return f"{self.command.title} ({self.command.name})"

    def shortHelpString(self) -> str:
        return self.command.help

    def initAlgorithm(self, _configuration: dict[str, Any] | None = None) -> None:
        for flag in (self.command.survey, FOLDER, *self.command.flags):
            self.addParameter(flag.parameter())

    def checkParameterValues(self, parameters: dict[str, Any], context: QgsProcessingContext) -> tuple[bool, str]:
        """QGIS would refuse a folder, a pattern or a file that it cannot open. The program judges those."""
        run = Run(self, parameters, context, QgsProcessingFeedback())
        inputs = [flag for flag in (self.command.survey, *self.command.flags) if isinstance(flag, Input)]
        paths = {flag.name: None for flag in inputs if flag.is_set(run) and flag.path(run)}
        is_valid, cause = super().checkParameterValues({**parameters, **paths}, context)
        return is_valid, cause

    def prepareAlgorithm(
        self, parameters: dict[str, Any], context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> bool:
        """Layers may be touched only here, on the main thread."""
        self.program = program.find()
        run = Run(self, parameters, context, feedback)
        given = [flag for flag in (self.command.survey, FOLDER) if flag.is_set(run)]
        if len(given) != 1:
            raise QgsProcessingException("Give the survey either as a layer or a file (DEM), or as a folder (FOLDER)")
        survey = given[0].text(run)
        flags = self.settle_crs(given[0], survey, run)
        flags += [word for flag in self.command.flags for word in flag.arguments(run)]
        if sum(word.startswith("--error=") for word in flags) > 1:
            raise QgsProcessingException("Give the error in metres (ERROR) or as a raster (ERROR_RASTER), not both")
        for output in filter(os.path.exists, run.outputs.values()):
            if any(os.path.samefile(output, source) for source in filter(os.path.exists, run.files_read)):
                raise QgsProcessingException(f"{output} holds a layer that this run reads; choose another output")
        self.arguments, self.outputs = [self.command.name, *flags, "--", survey], run.outputs
        self.to_open = layers.take_wanted(context, self.outputs.values())
        return True

    def settle_crs(self, given: Input, survey: str, run: Run) -> list[str]:
        """Returns the flag for a CRS that the survey has in the project but not in its file."""
        if SRC_CRS.is_set(run):
            run.crs = self.parameterAsCrs(run.parameters, SRC_CRS.name, run.context)
        elif not given.path(run):
            layer = given.layer(run)
            run.crs = layer.crs()
            return [f"{SRC_CRS.spelling()}={described(run.crs)}"] if has_assigned_crs(layer) else []
        elif any(isinstance(flag, (Place, Extent)) and flag.is_set(run) for flag in self.command.flags):
            run.crs = QgsCoordinateReferenceSystem.fromWkt(program.crs_of(self.program, survey))
        return []

    def processAlgorithm(
        self, _parameters: dict[str, Any], _context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, str]:
        program.run(self.program, self.arguments, feedback)
        return self.outputs

    def postProcessAlgorithm(self, context: QgsProcessingContext, _feedback: QgsProcessingFeedback) -> dict[str, str]:
        for path, details in self.to_open.items():
            layers.open_styled(context, path, details, self.command.layers_written(self.arguments))
        return self.outputs
