"""Keeping a patient's calls apart, when some of them have been made."""

from dataclasses import replace

from hhc_cp.domain import Day, Rules, Visit
from hhc_cp.domain.plan import Slot
from hhc_cp.domain.rules import CALL_GAP
from hhc_cp.schedule.limits import call_gaps, chain_head, links


def in_lived_order(day: Day, published: Day, begun: dict[str, Slot]) -> Day:
    """The day, with no call that is still due ordered before one that has been made."""
    visits, roots = dict(day.visit), dict[str, str]()
    # Calls that were tied to a missed one were not kept apart, and must stay tied to each other.
    for id in sorted(begun, key=lambda id: begun[id].start):
        if visits[id].follows is None:
            root = roots.setdefault(chain_head(published, published.visit[id]), id)
            visits[id] = replace(visits[id], follows=None if root == id else root)
    for first, second, _ in call_gaps(replace(day, visits=tuple(visits.values()))):
        if second.id in begun and first.id not in begun:
            after = second.usual_start + second.duration + CALL_GAP
            visits[first.id] = replace(first, middle=max(after, visits[first.id].usual_start))
    return replace(day, visits=tuple(visits.values()))


def still_due(day: Day, rules: Rules, begun: dict[str, Slot]) -> list[Visit]:
    """The visits that have not begun, each held back by its patient's calls that have."""
    due = {visit.id: visit for visit in day.visits if visit.id not in begun}
    for first, second, gap in links(day, rules):
        if first.id in begun and second.id in due and second.follows != first.id:
            due[second.id] = not_before(due[second.id], begun[first.id].start + gap.first)
    return list(due.values())


def not_before(visit: Visit, floor: int) -> Visit:
    if floor <= visit.earliest:
        return visit
    windows = tuple((max(first, floor), last) for first, last in visit.windows if last >= floor)
    return replace(
        visit,
        earliest=windows[0][0] if windows else floor,
        windows=windows if windows[1:] else (),
        middle=visit.usual_start,
    )
