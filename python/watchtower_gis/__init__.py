"""Viewsheds, tower networks and radio links on an elevation model, given its errors.

Arrays stand for rasters, NaN or a mask is a void, and a tower is at (row, col). The keywords are the command line's flags.
"""

from ._core import VERSION as __version__
from ._profile import profile
from ._report import Report
from ._tasks import SurveyWarning, cover, links, shortest_tower, viewshed

__all__ = ["Report", "SurveyWarning", "__version__", "cover", "links", "profile", "shortest_tower", "viewshed"]
