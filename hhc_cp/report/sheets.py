"""The lines of a day sheet, with times that add up as they are printed."""

from typing import NamedTuple

from hhc_cp.domain.units import MINUTE
from hhc_cp.schedule.activities import activities, agenda
from hhc_cp.schedule.timeline import Call, Timeline


class Line(NamedTuple):
    """`travel` and `wait` are whole minutes, and fill the time since the line above ended."""

    kind: str
    start: int
    end: int
    call: Call | None
    travel: int
    wait: int


def sheet_lines(timeline: Timeline) -> list[Line]:
    journeys = [each for each in activities(timeline) if each.kind == "travel"]
    lines: list[Line] = []
    for kind, start, end, call in agenda(timeline):
        free = lines[-1].end if lines else start
        between = max(0, start // MINUTE - free // MINUTE) * MINUTE
        driven = sum(each.end - each.start for each in journeys if free <= each.start < start)
        travel = min(between, driven + -driven % MINUTE)
        lines.append(Line(kind, start, end, call, travel, between - travel))
    return lines
