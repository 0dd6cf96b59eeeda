"""The roads that journeys follow, for drawing."""

import logging
import time
from collections.abc import Iterable

from hhc_cp.domain import MODES
from hhc_cp.domain.modes import Shape, Way
from hhc_cp.intake.travel.osrm import road_shapes
from hhc_cp.intake.travel.routers import OsrmError, router_for
from hhc_cp.settings.intake import TravelSettings

_SECONDS = 10
"""For each mode. The ways that are not reached by then are drawn straight."""

log = logging.getLogger(__name__)


def shapes_of(ways: Iterable[Way], settings: TravelSettings) -> list[Shape]:
    """As many as can be had, in the order given. A plan is never held back for its picture."""
    wanted, found = list(ways), []
    for mode in MODES:
        own, deadline = [way for way in wanted if way.mode == mode], time.monotonic() + _SECONDS
        try:
            if own and (router := router_for(mode, settings)):
                in_time = (way for way in own if time.monotonic() < deadline)
                for shape in road_shapes(in_time, router):
                    found.append(shape)  # Those before a failure are kept.
        except OsrmError as error:
            log.warning("%s The report draws some journeys as straight lines.", error.problem)
    return found
