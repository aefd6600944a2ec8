"""The kinds of parameter, and how each becomes a flag."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterCrs,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterExtent,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterFolderDestination,
    QgsProcessingParameterNumber,
    QgsProcessingParameterPoint,
    QgsProcessingParameterRasterDestination,
    QgsProcessingParameterString,
    QgsProcessingParameterVectorDestination,
)


@dataclass
class Run:
    """One run of an algorithm, while its command line is made."""

    algorithm: QgsProcessingAlgorithm
    parameters: dict[str, Any]
    context: QgsProcessingContext
    feedback: QgsProcessingFeedback
    # The DEM's, which places and extents are converted to.
    crs: QgsCoordinateReferenceSystem = field(default_factory=QgsCoordinateReferenceSystem)
    # Those behind its layers. The program cannot spare the file of a layer that it gets a copy of.
    files_read: set[str] = field(default_factory=set)
    outputs: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Flag:
    name: str
    label: str
    default: float | str | None = None
    is_advanced: bool = False
    is_required: bool = False
    # Where that is not the name.
    flag: str = ""

    def spelling(self) -> str:
        return "--" + (self.flag or self.name.lower().replace("_", "-"))

    def parameter(self) -> QgsProcessingParameterDefinition:
        parameter = self.define(optional=not self.is_required and self.default is None)
        if self.is_advanced:
            parameter.setFlags(parameter.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced)
        return parameter

    def is_set(self, run: Run) -> bool:
        value = run.parameters.get(self.name)
        is_null = value is None or (isinstance(value, str) and not value) or str(value) == "NULL"
        return not is_null

    def arguments(self, run: Run) -> list[str]:
        """One word, so that no value can be taken for a flag."""
        return [f"{self.spelling()}={self.text(run)}"] if self.is_set(run) else []

    def define(self, optional: bool) -> QgsProcessingParameterDefinition:
        return QgsProcessingParameterString(self.name, self.label, self.default, optional=optional)

    def text(self, run: Run) -> str:
        return str(run.algorithm.parameterAsString(run.parameters, self.name, run.context))


class Number(Flag):
    def define(self, optional: bool) -> QgsProcessingParameterDefinition:
        kind = QgsProcessingParameterNumber.Type.Double
        return QgsProcessingParameterNumber(self.name, self.label, kind, self.default, optional)

    def text(self, run: Run) -> str:
        # QGIS would take a text that is no number, such as 15cm, for zero, so the program gets it as typed.
        if isinstance(run.parameters[self.name], str):
            return super().text(run)
        number = float(run.algorithm.parameterAsDouble(run.parameters, self.name, run.context))
        return repr(number).removesuffix(".0")


@dataclass(frozen=True)
class Count(Number):
    least: int = 1

    def define(self, optional: bool) -> QgsProcessingParameterDefinition:
        kind = QgsProcessingParameterNumber.Type.Integer
        return QgsProcessingParameterNumber(self.name, self.label, kind, self.default, optional, minValue=self.least)


class Words(Flag):
    """Values typed in one line, with the flag once for each. A comma inside a number stays, for the program to refuse."""

    def arguments(self, run: Run) -> list[str]:
        value = run.parameters.get(self.name)
        text = " ".join(map(str, value)) if isinstance(value, list) else self.text(run) if self.is_set(run) else ""
        words = re.split(r"[\s;]+|,(?=\s|$|[\d.]+:)", re.sub(r"\s*:\s*", ":", text))
        return [f"{self.spelling()}={word}" for word in words if word]


@dataclass(frozen=True)
class Choice(Flag):
    among: tuple[str, ...] = ()

    def define(self, optional: bool) -> QgsProcessingParameterDefinition:
        return QgsProcessingParameterEnum(
            self.name, self.label, self.among, defaultValue=self.default, optional=optional, usesStaticStrings=True
        )


class Switch(Flag):
    def define(self, optional: bool) -> QgsProcessingParameterDefinition:
        return QgsProcessingParameterBoolean(self.name, self.label, self.default)

    def arguments(self, run: Run) -> list[str]:
        return [self.spelling()] if run.algorithm.parameterAsBoolean(run.parameters, self.name, run.context) else []


def described(crs: QgsCoordinateReferenceSystem) -> str:
    return str(crs.authid() if crs.authid().startswith("EPSG:") else crs.toWkt())


class Crs(Flag):
    def define(self, optional: bool) -> QgsProcessingParameterDefinition:
        return QgsProcessingParameterCrs(self.name, self.label, optional=optional)

    def text(self, run: Run) -> str:
        crs = run.algorithm.parameterAsCrs(run.parameters, self.name, run.context)
        return described(crs) if crs.isValid() else super().text(run)

    def is_set(self, run: Run) -> bool:
        """The dialog gives an invalid CRS for none."""
        value = run.parameters.get(self.name)
        return bool(value.isValid()) if isinstance(value, QgsCoordinateReferenceSystem) else super().is_set(run)


class Place(Flag):
    def define(self, optional: bool) -> QgsProcessingParameterDefinition:
        return QgsProcessingParameterPoint(self.name, self.label, optional=optional)

    def text(self, run: Run) -> str:
        point = run.algorithm.parameterAsPoint(run.parameters, self.name, run.context, run.crs)
        return f"{point.x()},{point.y()}"


class Extent(Flag):
    def define(self, optional: bool) -> QgsProcessingParameterDefinition:
        return QgsProcessingParameterExtent(self.name, self.label, optional=optional)

    def text(self, run: Run) -> str:
        box = run.algorithm.parameterAsExtent(run.parameters, self.name, run.context, run.crs)
        return f"{box.xMinimum()},{box.yMinimum()},{box.xMaximum()},{box.yMaximum()}"


@dataclass(frozen=True)
class Output(Flag):
    flag: str = "output"

    def path(self, run: Run) -> str:
        return str(run.algorithm.parameterAsOutputLayer(run.parameters, self.name, run.context))

    def text(self, run: Run) -> str:
        run.outputs[self.name] = self.path(run)
        return run.outputs[self.name]


class Report(Output):
    def define(self, optional: bool) -> QgsProcessingParameterDefinition:
        return QgsProcessingParameterVectorDestination(self.name, self.label)


class Picture(Output):
    def define(self, optional: bool) -> QgsProcessingParameterDefinition:
        return QgsProcessingParameterRasterDestination(self.name, self.label, None, optional, not optional)


class Page(Output):
    def define(self, optional: bool) -> QgsProcessingParameterDefinition:
        return QgsProcessingParameterFileDestination(self.name, self.label, "HTML files (*.html)", None, True, False)

    def path(self, run: Run) -> str:
        return str(run.algorithm.parameterAsFileOutput(run.parameters, self.name, run.context))


class Globe(Page):
    def define(self, optional: bool) -> QgsProcessingParameterDefinition:
        kinds = "KMZ files (*.kmz);;KML files (*.kml)"
        return QgsProcessingParameterFileDestination(self.name, self.label, kinds, None, True, False)


class Table(Page):
    def define(self, optional: bool) -> QgsProcessingParameterDefinition:
        return QgsProcessingParameterFileDestination(self.name, self.label, "CSV files (*.csv)", None, True, False)


class Folder(Page):
    def define(self, optional: bool) -> QgsProcessingParameterDefinition:
        return QgsProcessingParameterFolderDestination(self.name, self.label, None, True, False)
