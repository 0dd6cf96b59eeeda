"""The search for a repair, which lets more of the plan move only while a visit is left out."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import Enum, auto

from hhc_cp import solving
from hhc_cp.changes.repair.remainder import Remainder
from hhc_cp.checker import check
from hhc_cp.domain import Day, Finding, Plan, Rules, Visit
from hhc_cp.domain.plan import Slot
from hhc_cp.domain.units import MINUTE
from hhc_cp.schedule.limits import Span, may_serve, windows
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
    effort: Effort,
    findings: list[Finding],
) -> Iterator[Plan]:
    """Plans for the remainder, each freer than the last, until all that can be is served."""
    day, plan = remainder.day, remainder.as_planned()
    wanted = (visit for visit in day.visits if visit.skip_price is None or visit.id in before)
    pending = [visit for visit in wanted if visit.id not in remainder.markers]
    needed = {visit.id for visit in pending} - impossible_visits(day, rules, pending).keys()
    hold = _Hold(remainder, before)

    def search(freedom: Freedom, share: float, held_first: bool = False) -> Plan | None:
        free = freedom is Freedom.NURSES or hold.loose
        priced = replace(rules, preference_price=CHANGE_OF_NURSE) if free else rules
        budget = Budget(effort.seconds * share, effort.iterations if share else 1)
        restrained = hold.day(freedom, held_first)
        found, faults = solving.cheapest(restrained, priced, budget, seed=effort.seed, start=plan)
        findings.extend(faults)
        return found.plan if found else None

    # A nurse who is late, or has less time, keeps what she can. The rest is displaced.
    breaches = check(day, rules, plan).breaches
    if any(breach.rule != "nurses_needed" for breach in breaches) and (
        kept := search(Freedom.TIMES, 0, held_first=True)
    ):
        hold.loose = {id for id, team in hold.teams.items() if team} & needed - kept.served()
    for freedom, share in STAGES:
        if found := search(freedom, share):
            yield (plan := found)
            if needed <= plan.served():
                return


class _Hold:
    """The remainder, with pins, preferences and priorities that hold the published plan."""

    def __init__(self, remainder: Remainder, before: dict[str, Slot]) -> None:
        self.remainder, self.before = remainder, before
        self.teams = {visit.id: self._team(visit) for visit in remainder.day.visits}
        """Those of each visit's published nurses who may still make it."""
        self.loose: set[str] = set()
        """The visits for which those nurses no longer have time."""

    def day(self, freedom: Freedom, held_first: bool) -> Day:
        day, held, standing = self.remainder.day, [], []
        for visit in day.visits:
            marker, team = visit.id in self.remainder.markers, self.teams[visit.id]
            fixed = freedom is Freedom.NOTHING and self._may_stay(visit)
            held.append(visit if marker else self._held(visit, freedom, fixed))
            # Among equals, a patient who has been told of a visit keeps it.
            first = fixed or (held_first and bool(team))
            due = visit.skip_price is None
            standing.append((marker, first, due, visit.rank, visit.id in self.before))
        priority = {key: idx for idx, key in enumerate(sorted(set(standing)))}
        ranked = (replace(v, priority=priority[key]) for v, key in zip(held, standing, strict=True))
        return replace(day, visits=tuple(ranked))

    def _team(self, visit: Visit) -> tuple[str, ...]:
        slot, roster = self.before.get(visit.id), self.remainder.day.nurse
        if not slot or slot.start < self.remainder.now:
            return ()
        able = (roster[who] for who in slot.nurses if who in roster)
        return tuple(n.id for n in able if n.max_visits != 0 and may_serve(n, visit))

    def _may_stay(self, visit: Visit) -> bool:
        team = self.teams[visit.id]
        if len(team) != visit.nurses_needed or visit.id in self.loose:
            return False
        start = self.before[visit.id].start
        fits = any(span & Span(start, start) for span, _ in windows(visit, self.remainder.rules))
        return fits and set(visit.pinned_nurses) <= set(team)

    def _held(self, visit: Visit, freedom: Freedom, fixed: bool) -> Visit:
        team = self.teams[visit.id]
        if visit.id in self.before:
            visit = replace(visit, skip_price=None)  # It is not left out just to save travel.
        if freedom is Freedom.NURSES or visit.id in self.loose:
            return replace(visit, preferred_nurses=frozenset(team))
        if fixed:
            visit = replace(visit, pinned_start=self.before[visit.id].start)
        pinned = tuple(dict.fromkeys(visit.pinned_nurses + team))[: visit.nurses_needed]
        return replace(visit, pinned_nurses=pinned)
