"""Where a day stands once an amendment is taken in, before any search."""

from dataclasses import replace
from functools import cached_property

from hhc_cp.changes.amendment import Amendment
from hhc_cp.changes.repair.fitting import EasedLinks, Fit
from hhc_cp.changes.repair.past import history
from hhc_cp.changes.repair.remainder import Remainder
from hhc_cp.changes.repair.roads import as_travelled, road_changes
from hhc_cp.domain.history import Change
from hhc_cp.domain.plan import Slot, slots


class Situation:
    def __init__(self, amendment: Amendment, eased: EasedLinks | None = None) -> None:
        """Without `eased`, the links of missed visits give way as far as they do already."""
        run, self.now, self.said = amendment.published, amendment.now, amendment.said
        self.amendment, self.eased = amendment, eased or EasedLinks.of(run)
        # The rules about whole days can no longer be promised, and half a plan beats none.
        self.rules = replace(
            run.rules, allow_unserved=True, every_nurse_works=False, leave_skill_unused=False
        )
        followed, travel = amendment.followed, amendment.roads.travel
        self.past = history(followed, self.now)
        lived = as_travelled(run.day, travel, self.said.stated.nurses, followed, self.now)
        self.fit = Fit(lived, followed, self.said, self.rules, self.now, self.eased)

    @cached_property
    def remainder(self) -> Remainder:
        day, aim = self.amendment.published.day, self.amendment.aim
        return Remainder(day, self.fit, self.rules, self.now, aim)

    @cached_property
    def before(self) -> dict[str, Slot]:
        """Where the plan to keep close to has the visits that are still due."""
        planned = slots(self.amendment.aim or self.amendment.published.chosen.plan)
        planned |= slots(self.past)
        return {id: slot for id, slot in planned.items() if id in self.fit.day.visit}

    @property
    def noted(self) -> tuple[Change, ...]:
        """What comparing the old run with the new would not show."""
        old, read = self.amendment.published.day.travel, self.amendment.roads.travel
        roads = road_changes(old, read, self.fit.day.travel) if read is not old else ()
        return *roads, *self.amendment.noted
