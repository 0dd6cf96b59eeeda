"""A timeline cut into what the nurse is doing from one moment to the next."""

from typing import Literal, NamedTuple

from hhc_cp.schedule.timeline import Call, Timeline

Kind = Literal["care", "travel", "wait", "break", "leave", "back"]


class Activity(NamedTuple):
    kind: Kind
    start: int
    end: int
    call: Call | None = None
    """The call that is being made, or travelled to or waited for."""


def activities(timeline: Timeline) -> list[Activity]:
    """In order of time. The nurse drives on at once, and waits at the next door."""
    found: list[Activity] = []
    rest, free = timeline.rest, timeline.leave
    for call in [*timeline.calls, None]:
        journey, due = (call.travel, call.start) if call else (timeline.travel_home, timeline.back)
        if rest and (call is None or rest[1] <= due):
            until = max(free, min(rest[0], due))
            found += _on_the_way(free, journey, until, call)
            found.append(Activity("break", *rest))
            journey, free, rest = max(0, journey - (until - free)), max(free, rest[1]), None
        found += _on_the_way(free, journey, due, call)
        if call:
            found.append(Activity("care", call.start, call.end, call))
            free = call.end
    return found


def agenda(timeline: Timeline) -> list[Activity]:
    """The lines of a day sheet: setting out, the calls and the break, and coming back."""
    lines = [
        Activity("leave", timeline.leave, timeline.leave),
        *(activity for activity in activities(timeline) if activity.kind in ("care", "break")),
        Activity("back", timeline.back, timeline.back),
    ]
    return sorted(lines, key=lambda line: (line.start, line.end))


def _on_the_way(start: int, journey: int, end: int, call: Call | None) -> list[Activity]:
    arrival = min(start + journey, end)
    both = [Activity("travel", start, arrival, call), Activity("wait", arrival, end, call)]
    return [activity for activity in both if activity.start < activity.end]
