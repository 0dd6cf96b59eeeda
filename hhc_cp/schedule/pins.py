"""Pins that cannot hold, alone or together."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

from hhc_cp.domain import Day, Finding, Rules, Visit
from hhc_cp.schedule.limits import start_range
from hhc_cp.schedule.obstacles import impossible_visits
from hhc_cp.schedule.openings import Detours, Roads
from hhc_cp.schedule.wording import listed, when


class Clash(NamedTuple):
    """A visit that cannot be served together with others pinned to the same nurse."""

    visit: Visit
    message: str


def pin_findings(day: Day, rules: Rules) -> tuple[Finding, ...]:
    """A warning for each pin that will leave a visit unserved."""
    involved = [
        v for v in day.visits if _pinned(v) or (v.follows and _pinned(day.visit[v.follows]))
    ]
    impossible = impossible_visits(day, rules, involved)
    findings = []
    for visit_id, (reason, detail) in impossible.items():
        visit = day.visit[visit_id]
        if _pinned(visit) or reason == "link_conflict":
            column = _column(visit) if reason != "link_conflict" else "follows"
            message = f"{visit.id} cannot be served. {detail}"
            findings.append(Finding("visits", visit.row, column, "warning", message))
    for visit, message in clashes(day, rules, [v for v in involved if v.id not in impossible]):
        findings.append(Finding("visits", visit.row, "pinned_nurse", "warning", message))
    return tuple(findings)


def clashes(day: Day, rules: Rules, visits: list[Visit]) -> Iterator[Clash]:
    """The ways in which those of `visits` that are pinned to one nurse rule each other out."""
    by_nurse = defaultdict(list)
    for visit in visits:
        for who in visit.pinned_nurses:
            by_nurse[who].append(visit)
    roads = (Roads(day), Detours(day))
    for who, calls in by_nurse.items():
        limit = day.nurse[who].max_visits
        if limit is not None and len(calls) > limit:
            yield Clash(
                calls[limit],
                f"{who} has max_visits {limit}, and {len(calls)} visits are pinned to that nurse: "
                f"{listed(visit.id for visit in calls)}. Clear a pin, or raise max_visits.",
            )
        for a, b in combinations(calls, 2):
            both = f"{a.id} and {b.id} are both pinned to {who}"
            if not rules.repeat_visits and a.patient_id == b.patient_id:
                yield Clash(b, f"{both}, who may call on a patient only once. Change one pin.")
            elif all(_collide(way, rules, who, a, b) for way in roads):
                yield Clash(
                    b,
                    f"{both}, who cannot start one {when(day, a)} and the other {when(day, b)}. "
                    "Change one pin.",
                )


def _collide(roads: Roads, rules: Rules, who: str, a: Visit, b: Visit) -> bool:
    nurse = roads.day.nurse[who]

    def in_order(first: Visit, second: Visit) -> bool:
        free = start_range(first, rules).first + first.duration
        due = start_range(second, rules).last
        # A nurse may end one shift in one place, and start the next in another.
        if any(free <= shift.start <= due for shift in nurse.shifts[1:]):
            return True
        return free + roads.there(nurse.mode, first.location_id, second) <= due

    return not (in_order(a, b) or in_order(b, a))


def _pinned(visit: Visit) -> bool:
    return bool(visit.pinned_nurses) or visit.pinned_start is not None


def _column(visit: Visit) -> str:
    return "pinned_nurse" if visit.pinned_nurses else "pinned_start"
