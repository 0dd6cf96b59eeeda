"""Bringing downgrading back towards the chosen level, at the cost of no visit and no call."""

from collections.abc import Iterator

from hhc_cp.changes.repair.offers import Offer, offer
from hhc_cp.changes.repair.remainder import Remainder
from hhc_cp.checker import check
from hhc_cp.domain import Plan
from hhc_cp.domain.plan import Slot, slots
from hhc_cp.solving.budget import Budget


def levelled(
    remainder: Remainder,
    ahead: Plan,
    before: dict[str, Slot],
    level: int,
    budget: Budget,
) -> Plan:
    """Visits that get a new nurse anyway go to one who would leave that skill unused.

    The engine cannot do this, since the remainder does not show which skills have been used.
    """
    day, whole = remainder.rejoin(ahead)
    score = check(day, remainder.rules, whole).score
    while score.downgrading > level and budget.left:
        better = [
            each
            for each in _exchanges(remainder, ahead, before)
            if each.score.downgrading < score.downgrading
        ]
        if not better:
            break
        best = min(better, key=lambda each: (max(each.score.downgrading, level), each.score.cost))
        ahead, score = best.ahead, best.score
    return ahead


def _exchanges(remainder: Remainder, ahead: Plan, before: dict[str, Slot]) -> Iterator[Offer]:
    day, whole = remainder.rejoin(ahead)
    used = {(r.nurse_id, day.visit[s.visit_id].service_id) for r in whole.routes for s in r.stops}
    for id, slot in slots(ahead).items():
        visit, old = remainder.day.visit[id], before.get(id)
        if id in remainder.markers or not day.service[visit.service_id].weight:
            continue
        # Its own time is free to move only if that is news to the patient anyway.
        most_moved = int(old is None or old.start != slot.start)
        for giver in (who for who in slot.nurses if not (old and who in old.nurses)):
            for taker in remainder.day.nurses:
                if (taker.id, visit.service_id) not in used:
                    found = offer(remainder, ahead, visit, giver, taker, most_moved)
                    if found and found.moved == (found.start != slot.start):
                        yield found
