"""The best plan for a situation: the most visits, then the fewest new nurses and new times."""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from hhc_cp.checker import check
from hhc_cp.domain import Day, Finding, Plan, Score
from hhc_cp.domain.amendments import Change
from hhc_cp.domain.plan import slots
from hhc_cp.errors import NoPlanError
from hhc_cp.repair.changes import visit_changes
from hhc_cp.repair.levelling import levelled
from hhc_cp.repair.situation import Situation
from hhc_cp.repair.widening import Effort, attempts
from hhc_cp.solving.budget import Budget
from hhc_cp.solving.faults import optional
from hhc_cp.solving.interval import steady

STEADYING_SHARE = 0.25
LEVELLING_SHARE = 0.1


class Option(NamedTuple):
    upset: tuple[int, ...]
    ahead: Plan
    """The plan for the remainder."""
    day: Day
    plan: Plan
    score: Score
    moves: tuple[Change, ...]


def search(at: Situation, effort: Effort, findings: list[Finding]) -> Option:
    remainder, rules = at.remainder, at.rules

    def best_of(*options: Option) -> Option:
        return min(options, key=lambda option: option.upset)

    if not (options := [*_valid(at, attempts(remainder, rules, at.before, effort, findings))]):
        raise NoPlanError(
            "No valid repair was found, so the published plan stays. Allow more time."
        )
    best = best_of(*options)
    with optional("Keeping the published times", findings):
        budget = Budget(effort.seconds * STEADYING_SHARE)
        starts = {visit_id: slot.start for visit_id, slot in at.before.items()}
        steadied = steady(remainder.day, rules, best.ahead, starts, remainder.as_planned(), budget)
        best = best_of(*_valid(at, [steadied]), best)
    with optional("Keeping downgrading down", findings):
        budget = Budget(effort.seconds * LEVELLING_SHARE, effort.iterations)
        level = levelled(remainder, best.ahead, at.before, at.earlier.downgrading, budget)
        return best_of(*_valid(at, [level]), best)
    return best


def _valid(at: Situation, plans: Iterable[Plan]) -> Iterator[Option]:
    """Those plans for the remainder that pass the checker once joined to the past."""
    for ahead in plans:
        day, plan = at.remainder.rejoin(ahead)
        if not (verdict := check(day, at.rules, plan)).breaches:
            moves = tuple(visit_changes(day, at.before, slots(plan)))
            count = Counter(move.kind for move in moves)
            upset = (*verdict.score.missed, count["dropped"], count["nurse"], count["time"])
            yield Option(upset, ahead, day, plan, verdict.score, moves)
