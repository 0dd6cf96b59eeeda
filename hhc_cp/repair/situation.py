"""Where a day stands once its files and what people say are taken in, before any search."""

from dataclasses import replace

from hhc_cp.domain import Run
from hhc_cp.domain.amendments import Change, Disruption
from hhc_cp.domain.plan import slots
from hhc_cp.repair.differences import stated_changes
from hhc_cp.repair.fitting import Fit
from hhc_cp.repair.memory import amendments_of
from hhc_cp.repair.merging import Files, Merge
from hhc_cp.repair.past import history, without
from hhc_cp.repair.remainder import Remainder
from hhc_cp.repair.roads import as_travelled, joined, road_changes
from hhc_cp.repair.stating import Statement, differing, refuse_untimely


class Situation:
    def __init__(self, run: Run, said: Disruption, files: Files | None = None) -> None:
        day, now = run.day, said.now
        self.earlier = amendments_of(run)
        refuse_untimely(day, run.chosen.plan, self.earlier, said)
        # The rules about whole days can no longer be promised, and half a plan beats none.
        self.rules = replace(
            run.rules, allow_unserved=True, every_nurse_works=False, leave_skill_unused=False
        )
        followed = without(run.chosen.plan, said.missed)
        self.past = history(followed, now)

        statement, read, kept = Statement(self.earlier, now), day.travel, []
        if files:
            replacing = _replaced(statement, said, files) - self.past.served()
            said = replace(said, cancelled=tuple(i for i in said.cancelled if i not in replacing))
            merge = Merge(statement, files, self.past)
            merge.run(replacing)
            read, kept = joined(day.travel, files.day.travel), merge.kept
        statement.apply(said, day, self.past)
        self.amendments = statement.closed()

        lived = as_travelled(day, read, self.amendments.stated.nurses, followed, now)
        fit = Fit(lived, followed, self.amendments, self.rules, now)
        self.remainder = Remainder(day, fit, self.rules, now)
        planned = slots(run.chosen.plan)
        self.before = {id: planned[id] for id in planned if id in self.remainder.amended.visit}
        """Where the published plan has the visits that are still due."""
        self.news = (
            *(Change("missed", f"{id} did not take place.", id) for id in said.missed),
            *stated_changes(day, self.earlier, self.amendments),
            *(road_changes(day.travel, read, lived.travel) if files else ()),
            *(each for each in kept if each.visit_id not in said.cancelled),
        )


def _replaced(statement: Statement, said: Disruption, files: Files) -> set[str]:
    """To cancel a visit and add the day's files is to ask for their version, if it differs."""
    stated, read = statement.visits, files.day.visit
    named = [id for id in said.cancelled if files.partial and id in read]
    return {id for id in named if id not in stated or differing(stated[id], read[id])}
