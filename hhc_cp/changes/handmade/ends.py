"""The ends that a hand-made plan gives. A plan holds starts only, so an end cannot be moved."""

from collections.abc import Iterator

from hhc_cp.changes.handmade.drafting import Entry
from hhc_cp.checker import Breach
from hhc_cp.domain import Day, Plan
from hhc_cp.domain.units import MINUTE, minutes
from hhc_cp.schedule.limits import back_by

_Periods = dict[tuple[str, str | None], list[tuple[int, int, int]]]
"""The start, the length and the end of the shift, by nurse and visit. A break is no visit."""


def wrong_ends(
    day: Day, entries: list[Entry], plan: Plan, published: Plan | None
) -> Iterator[Breach]:
    """Whoever moves a start seldom moves the end, so one that is still as published passes."""
    drafted, left_over = _periods(day, plan), set()
    for (_, visit_id), times in _periods(day, published or Plan()).items():
        left_over |= {(visit_id, start + length) for start, length, _ in times}
    for entry in entries:
        who, visit_id, end = entry.nurse_id, entry.visit_id, entry.end
        if end is None or not (periods := drafted.get((who, visit_id))):
            continue
        start, length, shift_end = min(periods, key=lambda p: abs(p[0] - (entry.start or end)))
        right = [start + length, *(at for id, at in left_over if id == visit_id)]
        if all(abs(end - at) >= MINUTE for at in right):
            past = f", after the shift of {who} is over" if end > shift_end else ""
            message = (
                f"{visit_id or f'The break of {who}'} ends at {day.clock(end)}{past}, but it takes "
                f"{minutes(length):g} min from {day.clock(start)}. Correct or clear the end."
            )
            cure = " To give it another length, change the visit itself." if visit_id else ""
            yield Breach("duration", message + cure, who, visit_id)


def _periods(day: Day, plan: Plan) -> _Periods:
    found: _Periods = {}
    for route in (route for route in plan.routes if route.nurse_id in day.nurse):
        shift = day.shift_of(route)
        for stop in (stop for stop in route.stops if stop.visit_id in day.visit):
            period = stop.start, day.visit[stop.visit_id].duration, back_by(shift)
            found.setdefault((route.nurse_id, stop.visit_id), []).append(period)
        if shift.rest and route.break_start is not None:
            period = route.break_start, shift.rest.duration, back_by(shift)
            found.setdefault((route.nurse_id, None), []).append(period)
    return found
