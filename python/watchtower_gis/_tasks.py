"""The tasks on a raster."""

import warnings
from typing import Any

from ._call import Call
from ._keywords import TASKS, taking_options_of
from ._report import Report


class SurveyWarning(UserWarning):
    """What the command line would warn of."""


def solved(task: str, z: object, options: dict[str, Any]) -> Report:
    report, doubts = Call(task, z, options).run()
    for doubt in doubts:
        warnings.warn(doubt, SurveyWarning, stacklevel=3)
    return report


@taking_options_of("viewshed")
def viewshed(z: Any, at: Any = None, **options: Any) -> Any:
    """What some towers see, as a raster in the form of z.

    By default a cell is 0 if it is hidden, 1 if it is seen on some terrain within the errors, 2 if on z itself, and 3 if
    on every terrain. A void has the largest value of the type, such as 255, or NaN.
    """
    return solved("viewshed", z, {"at": at, **options}).seen


@taking_options_of("cover")
def cover(z: Any, **options: Any) -> Report:
    """The few towers, or the cheapest masts, that watch z together, with a proof of how few.

    The report has .towers, .result and .seen; and .targets and .links if those are asked for.
    """
    return solved("cover", z, options)


@taking_options_of("links")
def links(z: Any, at: Any = None, **options: Any) -> Report:
    """Whether the radio link between each two towers clears the ground. The report has .links, and counts in .result."""
    return solved("links", z, {"at": at, **options})


@taking_options_of("tiles")
def shortest_tower(z: Any, **options: Any) -> Report:
    """The shortest tower that sees all of z, or with tile_size one for each tile.

    The report has .towers. Its .result counts them by status, and if there is just one, has its columns too.
    """
    is_whole = options.get("tile_size") is None
    largest = {"tile_size": TASKS["tiles"]["tile_size"].default} if is_whole else {}
    report = solved("tiles", z, options | largest)
    if is_whole and (report.towers["tile_row"].any() or report.towers["tile_col"].any()):
        doubt = "z is larger than one tile can be, so each tile has a tower; pass tile_size, or a coarser resolution"
        warnings.warn(doubt, SurveyWarning, stacklevel=2)
    if len(report.towers["status"]) == 1:
        report.result.update({name: column.item() for name, column in report.towers.items()})
    return report
