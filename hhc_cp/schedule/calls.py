"""A patient's calls that a plan crowds together, under rules that do not keep them apart."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

from hhc_cp.domain import Day, Finding, Plan, Visit
from hhc_cp.schedule.limits import call_gaps

CALLS = "calls"
"""The table that these findings name."""


class Crowding(NamedTuple):
    kind: Literal["overlap", "swap", "close"]
    first: Visit
    second: Visit


def crowded_calls(day: Day, plan: Plan) -> Iterator[Crowding]:
    """Two calls with the same usual start may come in either order."""
    starts = {stop.visit_id: stop.start for route in plan.routes for stop in route.stops}
    for first, second, least in call_gaps(day):
        if first.id in starts and second.id in starts:
            gap = starts[second.id] - starts[first.id] - first.duration
            if starts[second.id] + second.duration <= starts[first.id] and gap < 0:
                if first.usual_start != second.usual_start:
                    yield Crowding("swap", first, second)
            elif gap < least:
                yield Crowding("overlap" if gap < 0 else "close", first, second)


def call_findings(day: Day, plan: Plan) -> Iterator[Finding]:
    """A benchmark instance says for itself when a patient's services may overlap."""
    if day.own_rules:
        return
    starts = {stop.visit_id: stop.start for route in plan.routes for stop in route.stops}
    for kind, first, second in crowded_calls(day, plan):
        if kind != "close":
            what = "at the same time as" if kind == "overlap" else "before"
            message = (
                f"{second.patient_id} gets {second.id} ({day.clock(starts[second.id])}) {what} "
                f"{first.id} ({day.clock(starts[first.id])}). To keep a patient's calls in order "
                "and apart, use the rule set recommended, or calls_apart under [rules]."
            )
            yield Finding(CALLS, second.row, None, "warning", message)
