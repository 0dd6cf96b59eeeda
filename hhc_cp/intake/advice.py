"""Warnings about a valid day that is unlikely to be the day that was meant."""

from collections.abc import Iterator

import numpy as np

from hhc_cp.domain import NO_ROAD, Day, Finding
from hhc_cp.domain.modes import in_words
from hhc_cp.domain.units import ticks
from hhc_cp.intake.names import quoted

_DAY = ticks(24 * 60)


def advise(day: Day) -> tuple[Finding, ...]:
    return (*_empty(day), *_cut_off(day), *_stranded(day), *_meant_for_tonight(day))


def _empty(day: Day) -> Iterator[Finding]:
    if not day.visits and not day.set_aside:
        message = (
            f"There are no visits for {day.service_date:%A %Y-%m-%d}, so the plan is empty. "
            "If some were expected, check that the export is whole."
        )
        yield Finding("visits", None, None, "warning", message)


def _cut_off(day: Day) -> Iterator[Finding]:
    roads = np.any([own.matrix != NO_ROAD for own in day.travel.by_mode.values()], axis=0)
    np.fill_diagonal(roads, False)
    no_way_in, no_way_out = ~roads.any(axis=0), ~roads.any(axis=1)
    shifts = [shift for nurse in day.nurses for shift in nurse.shifts]
    starts, ends = {s.start_location for s in shifts}, {s.end_location for s in shifts}
    for visit in day.visits:
        place, idx = visit.location_id, day.travel.index[visit.location_id]
        ways = ["to"] if no_way_in[idx] and place not in starts else []
        ways += ["from"] if no_way_out[idx] and place not in ends else []
        if ways:
            message = (
                f"No road leads {' or '.join(ways)} {quoted(place)}, so {quoted(visit.id)} "
                "cannot be served. Fill in its travel times, or check its coordinates."
            )
            yield Finding("visits", visit.row, "location_id", "warning", message)


def _stranded(day: Day) -> Iterator[Finding]:
    """A place that only another mode's roads reach passes every other check."""
    patients = [day.travel.index[visit.location_id] for visit in day.visits]
    for nurse in day.nurses if patients and day.travel.others else ():
        matrix, index = day.travel_of(nurse.id).matrix, day.travel.index
        for shift in nurse.shifts:
            out = matrix[index[shift.start_location], patients]
            home = matrix[patients, index[shift.end_location]]
            if (out == NO_ROAD).all() or (home == NO_ROAD).all():
                message = (
                    f"{quoted(nurse.id)} has no way {in_words(nurse.mode)} to any visit and back, "
                    "so the shift gets none. Check its places in that mode's table, or on the map."
                )
                yield Finding("nurses", None, "mode", "warning", message)


def _meant_for_tonight(day: Day) -> Iterator[Finding]:
    shifts = [shift for nurse in day.nurses for shift in nurse.shifts]
    first = min((shift.start for shift in shifts), default=0)
    last = max((shift.end or 0 for shift in shifts), default=0)
    for visit in day.visits:
        if visit.latest < first and visit.earliest + _DAY < last:
            message = (
                f"{day.clock(visit.earliest)} is early on {day.service_date}, before every shift. "
                "If the coming night is meant, add 24 hours: 01:30 is 25:30."
            )
            yield Finding("visits", visit.row, "earliest_start", "warning", message)
