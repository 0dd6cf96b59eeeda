"""The best plan for a situation: the most visits, then the fewest new nurses and new times."""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from hhc_cp.changes.amendment import Amendment
from hhc_cp.changes.repair.fitting import EasedLinks, after_a_miss
from hhc_cp.changes.repair.levelling import levelled
from hhc_cp.changes.repair.past import history
from hhc_cp.changes.repair.situation import Situation
from hhc_cp.changes.repair.widening import Effort, attempts
from hhc_cp.checker import check
from hhc_cp.domain import Day, Finding, Plan, Score
from hhc_cp.domain.plan import slots
from hhc_cp.errors import NoPlanError
from hhc_cp.solving.budget import Budget
from hhc_cp.solving.faults import optional
from hhc_cp.solving.interval import steady

STEADYING_SHARE = 0.25
LEVELLING_SHARE = 0.1
STEADYING_ROUNDS = 10
"""Where work is counted: what CP-SAT gets for putting times back, for each round of search."""


class Found(NamedTuple):
    """A plan of the whole day that has passed the checker."""

    at: Situation
    ahead: Plan
    """Its part for the remainder."""
    day: Day
    plan: Plan
    score: Score

    @property
    def upset(self) -> tuple[int, ...]:
        """The visits left out; then those dropped, those with a new nurse, and with a new time."""
        now, count = slots(self.plan), Counter[str]()
        for id, old in self.at.before.items():
            if (new := now.get(id)) != old:
                count[
                    "dropped" if not new else "time" if new.nurses == old.nurses else "nurse"
                ] += 1
        return *self.score.missed, count["dropped"], count["nurse"], count["time"]


def search(amendment: Amendment, effort: Effort, findings: list[Finding]) -> Found:
    """The link of a missed visit holds if it can, and gives way where it would cost a visit."""
    eased = EasedLinks(EasedLinks.of(amendment.published).no_greatest_gap)
    best = _best(Situation(amendment, eased), effort, findings)
    while (looser := _loosened(best, eased)) != eased:
        eased, trial = looser, _best(Situation(amendment, looser), effort, findings)
        best = trial if trial.score.missed < best.score.missed else best
    return best


def as_offered(at: Situation, plan: Plan) -> Found | None:
    """A plan that was worked out for this situation, if it is valid and keeps the past."""
    ahead = at.remainder.left_of(plan)
    day, _ = at.remainder.rejoin(ahead)
    verdict = check(day, at.rules, plan)
    if verdict.breaches or slots(history(plan, at.now)) != slots(at.past):
        return None
    return Found(at, ahead, day, plan, verdict.score)


def _loosened(found: Found, eased: EasedLinks) -> EasedLinks:
    """First the greatest gap gives way. The least gap holds as long as the leader is served."""
    served = found.plan.served()
    stuck = [visit for visit in after_a_miss(found.at.said) if visit.id not in served]
    if gaps := {visit.id for visit in stuck if visit.max_gap is not None} - eased.no_greatest_gap:
        return eased._replace(no_greatest_gap=eased.no_greatest_gap | gaps)
    leaderless = (visit.id for visit in stuck if visit.follows not in served)
    return eased._replace(unlinked=eased.unlinked.union(leaderless))


def _best(at: Situation, effort: Effort, findings: list[Finding]) -> Found:
    remainder, rules = at.remainder, at.rules

    def best_of(*options: Found) -> Found:
        return min(options, key=lambda option: option.upset)

    if not (options := [*_valid(at, attempts(remainder, rules, at.before, effort, findings))]):
        raise NoPlanError(
            "No valid repair was found, so the published plan stays. Allow more time."
        )
    best = best_of(*options)
    with optional("Keeping the published times", findings):
        budget = Budget(
            effort.seconds * STEADYING_SHARE,
            effort.iterations and effort.iterations * STEADYING_ROUNDS,
        )
        starts = {visit_id: slot.start for visit_id, slot in at.before.items()}
        steadied = steady(remainder.day, rules, best.ahead, starts, remainder.as_planned(), budget)
        best = best_of(*_valid(at, [steadied]), best)
    with optional("Keeping downgrading down", findings):
        budget = Budget(effort.seconds * LEVELLING_SHARE, effort.iterations)
        level = at.amendment.published.base.downgrading
        return best_of(
            *_valid(at, [levelled(remainder, best.ahead, at.before, level, budget)]), best
        )
    return best


def _valid(at: Situation, plans: Iterable[Plan]) -> Iterator[Found]:
    """Those plans for the remainder that pass the checker once joined to the past."""
    for ahead in plans:
        day, plan = at.remainder.rejoin(ahead)
        if not (verdict := check(day, at.rules, plan)).breaches:
            yield Found(at, ahead, day, plan, verdict.score)
