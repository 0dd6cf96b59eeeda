"""One day with and without a change, compared so that the search's luck is no gain.

Both teams start from the same plan, with the same seed and rounds. Each is then offered the other's
result. Where the changed team's is better and needs the change, the unchanged team gets a further
search from it, to keep whatever part of the gain had nothing to do with the change.
"""

from dataclasses import dataclass
from typing import NamedTuple

from hhc_cp.advice.changes import carried
from hhc_cp.advice.searching import best, checked, improve, lenient
from hhc_cp.domain import Day, Plan, Rules, Run, Solution


class Pair(NamedTuple):
    """The unchanged team's plan, and the changed team's. The checker has passed both."""

    before: Solution
    after: Solution


@dataclass(eq=False)
class Baseline:
    """A published day, and the best plan that is known for its team as it is."""

    run: Run
    rules: Rules
    known: Solution

    @classmethod
    def of(cls, run: Run) -> "Baseline":
        rules = lenient(run.rules)
        plans = (Plan(), *(point.plan for point in run.front.points))
        return cls(run, rules, best(*(checked(run.day, rules, plan) for plan in plans)))

    @property
    def day(self) -> Day:
        return self.run.day

    def control(self, rounds: int, seed: int) -> Solution:
        return improve(self.day, self.rules, self.known.plan, rounds, seed)

    def trial(self, changed: Day, control: Solution, rounds: int, seed: int) -> Pair:
        """`control` is that of the same rounds and seed."""
        day, rules = self.day, self.rules
        after = improve(changed, rules, carried(self.known.plan, day, changed), rounds, seed)
        taken_back = carried(after.plan, changed, day)
        before = checked(day, rules, taken_back)
        needs_change = before is None or len(taken_back.routes) < len(after.plan.routes)
        if needs_change and after.score < control.score:
            before = improve(day, rules, taken_back, rounds, seed)
        return self._offered(changed, best(control, before), after)

    def in_hindsight(self, changed: Day, pair: Pair) -> Pair:
        """A visit is no gain if the unchanged team has found room for it in any search since."""
        if self.known.score.missed < pair.before.score.missed:
            return self._offered(changed, self.known, pair.after)
        return pair

    def _offered(self, changed: Day, before: Solution, after: Solution) -> Pair:
        theirs = checked(changed, self.rules, carried(before.plan, self.day, changed))
        return Pair(before, best(after, theirs))
