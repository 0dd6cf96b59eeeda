"""From a published run and a disruption to the run that replaces it."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

from hhc_cp.checker import check
from hhc_cp.diagnosis import explain_unserved
from hhc_cp.domain import Choice, Day, Front, Plan, Point, Rules, Run, Score, Unserved
from hhc_cp.domain.front import new_run_id
from hhc_cp.domain.words import counted
from hhc_cp.errors import NoPlanError
from hhc_cp.repair.changes import (
    Change,
    Slot,
    as_finding,
    break_changes,
    cancellation,
    rule_changes,
    slots,
    visit_changes,
)
from hhc_cp.repair.disruption import Disruption, amend
from hhc_cp.repair.remainder import Remainder
from hhc_cp.repair.widening import Effort, attempts
from hhc_cp.solving.budget import Budget
from hhc_cp.solving.faults import optional
from hhc_cp.solving.interval import steady

SECONDS = 15.0
STEADYING_SHARE = 0.35


@dataclass(frozen=True)
class Repair:
    run: Run
    changes: tuple[Change, ...]


class _Option(NamedTuple):
    upset: tuple[int, ...]
    ahead: Plan
    """The plan for the remainder."""
    day: Day
    plan: Plan
    score: Score
    moves: tuple[Change, ...]


def repair(
    run: Run,
    disruption: Disruption,
    *,
    seconds: float = SECONDS,
    seed: int = 0,
    iterations: int | None = None,
    by: str | None = None,
) -> Repair:
    """Serve as much as possible; then change the fewest nurses; then the fewest times."""
    # The rules about whole days can no longer be promised, and half a plan beats none.
    rules = replace(
        run.rules, allow_unserved=True, every_nurse_works=False, leave_skill_unused=False
    )
    now, published = disruption.now, run.chosen.plan
    amended = amend(run.day, published, disruption)
    remainder = Remainder(run.day, published, amended, rules, now)
    before = {id: s for id, s in slots(published).items() if id not in disruption.cancelled}
    wanted = {*before, *(visit.id for visit in disruption.added)}

    findings = list(run.findings)
    plans = attempts(remainder, rules, before, wanted, Effort(seconds, seed, iterations), findings)
    options = list(_valid(remainder, rules, before, plans))
    if not options:
        raise NoPlanError(
            "No valid repair was found, so the published plan stays. Allow more time."
        )
    best = min(options, key=lambda option: option.upset)
    with optional("Keeping the published times", findings):
        budget = Budget(seconds * STEADYING_SHARE)
        starts = {visit_id: slot.start for visit_id, slot in before.items()}
        steadied = steady(remainder.day, rules, best.ahead, starts, remainder.as_planned(), budget)
        options = [*_valid(remainder, rules, before, [steadied]), best]
    _, _, day, plan, score, moves = min(options, key=lambda option: option.upset)

    changes = (
        *(Change("absent", f"{who} is absent from {day.clock(now)}.") for who in disruption.absent),
        *map(cancellation, disruption.cancelled),
        *rule_changes(run.day, day, disruption),
        *moves,
        *break_changes(day, published, plan),
    )
    point = Point(1, plan, score, "feasible", unserved=_unserved(day, rules, plan, now))
    choice = Choice(1, "replan", _reason(day, disruption), by)
    told = (*findings, *map(as_finding, changes))
    return Repair(Run(new_run_id("replan"), day, rules, Front((point,)), choice, told), changes)


def _valid(
    remainder: Remainder, rules: Rules, before: dict[str, Slot], plans: Iterable[Plan]
) -> Iterator[_Option]:
    """Those plans for the remainder that pass the checker once joined to the past."""
    for ahead in plans:
        day, plan = remainder.rejoin(ahead)
        if not (verdict := check(day, rules, plan)).breaches:
            moves = tuple(visit_changes(day, before, slots(plan)))
            count = Counter(move.kind for move in moves)
            upset = (*verdict.score.missed, count["dropped"], count["nurse"], count["time"])
            yield _Option(upset, ahead, day, plan, verdict.score, moves)


def _unserved(day: Day, rules: Rules, plan: Plan, now: int) -> tuple[Unserved, ...]:
    def in_hindsight(left: Unserved) -> Unserved:
        if left.reason != "crowded_out" or rules.max_late is None:
            return left
        visit = day.visit[left.visit_id]
        last = visit.latest + rules.max_late if visit.pinned_start is None else visit.pinned_start
        if last >= now:
            return left
        detail = (
            f"It had to start by {day.clock(last)}, and the day was repaired from "
            f"{day.clock(now)}. Cancel it, and add it again with a later window."
        )
        return replace(left, reason="window_passed", detail=detail)

    return tuple(map(in_hindsight, explain_unserved(day, rules, plan)))


def _reason(day: Day, disruption: Disruption) -> str:
    events = {
        "absence": disruption.absent,
        "cancellation": disruption.cancelled,
        "new visit": disruption.added,
    }
    causes = [counted(len(ids), what) for what, ids in events.items() if ids]
    after = f", after {' and '.join(causes)}" if causes else ""
    return f"Repaired from {day.clock(disruption.now)}{after}, changing as little as possible."
