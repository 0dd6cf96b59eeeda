"""The search for a repair, which lets more of the plan move only while a visit is left out."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import Enum, auto

from hhc_cp import solving
from hhc_cp.domain import Day, Finding, Plan, Rules, Visit
from hhc_cp.domain.units import MINUTE
from hhc_cp.repair.changes import Slot
from hhc_cp.repair.remainder import Remainder
from hhc_cp.schedule.obstacles import impossible_visits
from hhc_cp.solving.budget import Budget

CHANGE_OF_NURSE = 120 * MINUTE
"""The travel that is worth avoiding one change of nurse, once nurses may change."""


class Freedom(Enum):
    """What may change besides the displaced visits."""

    NOTHING = auto()
    TIMES = auto()
    NURSES = auto()


STAGES = (
    (Freedom.NOTHING, 0.1),
    (Freedom.TIMES, 0),
    (Freedom.TIMES, 0.2),
    (Freedom.NURSES, 0.35),
)
"""Each with its share of the time. With none, visits are inserted and no route is reordered."""


@dataclass(frozen=True)
class Effort:
    seconds: float
    seed: int = 0
    iterations: int | None = None
    """Rounds of search for each freedom, instead of time."""


def attempts(
    remainder: Remainder,
    rules: Rules,
    before: dict[str, Slot],
    wanted: set[str],
    effort: Effort,
    findings: list[Finding],
) -> Iterator[Plan]:
    """Plans for the remainder, each freer than the last, until all that can be is served."""
    day, plan = remainder.day, remainder.as_planned()
    hoped_for = [visit for visit in day.visits if visit.id in wanted]
    needed = {visit.id for visit in hoped_for} - impossible_visits(day, rules, hoped_for).keys()
    for freedom, share in STAGES:
        priced = rules
        if freedom is Freedom.NURSES:
            priced = replace(rules, preference_price=CHANGE_OF_NURSE)
        budget = Budget(effort.seconds * share, effort.iterations if share else 1)
        restrained = _restrained(remainder, before, freedom)
        found, faults = solving.cheapest(restrained, priced, budget, seed=effort.seed, start=plan)
        findings += faults
        if found:
            plan = found.plan
            yield plan
            if needed <= plan.served():
                return


def _restrained(remainder: Remainder, before: dict[str, Slot], freedom: Freedom) -> Day:
    """The remainder, with pins, preferences and priorities that hold the published plan."""
    day = remainder.day
    at_work = {nurse.id for nurse in day.nurses if nurse.max_visits != 0}
    held, standing = [], []
    for visit in day.visits:
        marker = visit.id in remainder.markers
        slot = None if marker else before.get(visit.id)
        team = tuple(who for who in slot.nurses if who in at_work) if slot else ()
        fixed = freedom is Freedom.NOTHING and len(team) == visit.nurses_needed
        held.append(visit if marker else _hold(visit, team, slot if fixed else None, freedom))
        # Among equals, a patient who has been told of a visit keeps it.
        standing.append((marker, fixed, visit.rank, slot is not None))
    priority = {key: idx for idx, key in enumerate(sorted(set(standing)))}
    ranked = (replace(v, priority=priority[key]) for v, key in zip(held, standing, strict=True))
    return replace(day, visits=tuple(ranked))


def _hold(visit: Visit, team: tuple[str, ...], fixed: Slot | None, freedom: Freedom) -> Visit:
    if freedom is Freedom.NURSES:
        return replace(visit, preferred_nurses=frozenset(team))
    if fixed:
        visit = replace(visit, pinned_start=fixed.start)
    return replace(visit, pinned_nurses=team or visit.pinned_nurses)
