"""Any command, as a Processing algorithm."""

from __future__ import annotations

import os
from typing import Any

from qgis.core import QgsProcessingAlgorithm, QgsProcessingContext, QgsProcessingException, QgsProcessingFeedback

from . import layers, program
from .commands import DEM, SRC_CRS, Command
from .flags import Run, described, has_assigned_crs


class Algorithm(QgsProcessingAlgorithm):
    def __init__(self, command: Command) -> None:
        super().__init__()
        self.command = command
        self.program = ""
        self.arguments: list[str] = []
        self.outputs: dict[str, str] = {}

    def createInstance(self) -> Algorithm:
        return Algorithm(self.command)

    def name(self) -> str:
        return self.command.name

    def displayName(self) -> str:
        return f"{self.command.title} ({self.command.name})"

    def shortHelpString(self) -> str:
        return self.command.help

    def initAlgorithm(self, _configuration: dict[str, Any] | None = None) -> None:
        for flag in (self.command.survey, *self.command.flags):
            self.addParameter(flag.parameter())

    def prepareAlgorithm(
        self, parameters: dict[str, Any], context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> bool:
        """Layers may be touched only here, on the main thread."""
        self.program = program.find()
        run = Run(self, parameters, context, feedback)
        survey, flags = self.command.survey.text(run), self.settle_crs(run)
        flags += [word for flag in self.command.flags for word in flag.arguments(run)]
        if sum(word.startswith("--error=") for word in flags) > 1:
            raise QgsProcessingException("Give the error in metres (ERROR) or as a raster (ERROR_RASTER), not both")
        for output in filter(os.path.exists, run.outputs.values()):
            if any(os.path.samefile(output, source) for source in filter(os.path.exists, run.copied)):
                raise QgsProcessingException(f"{output} holds a layer that this run reads; choose another output")
        self.arguments, self.outputs = [self.command.name, *flags, "--", survey], run.outputs
        return True

    def settle_crs(self, run: Run) -> list[str]:
        """Returns the flag for a CRS that the DEM has in the project but not in its file."""
        dem = DEM.layer(run) if self.command.survey is DEM else None
        if dem is None or SRC_CRS.is_set(run):
            run.crs = self.parameterAsCrs(run.parameters, SRC_CRS.name, run.context)
            return []
        run.crs = dem.crs()
        return [f"{SRC_CRS.spelling()}={described(run.crs)}"] if has_assigned_crs(dem) else []

    def processAlgorithm(
        self, _parameters: dict[str, Any], context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, str]:
        program.run(self.program, self.arguments, feedback)
        for path in self.outputs.values():
            layers.open_styled(context, path, self.command.layers)
        return self.outputs
