"""What the tests of repairs share."""

from hhc_cp.checker import check
from hhc_cp.domain import Choice, Front, Point, Rules, Run
from hhc_cp.domain.amendments import Delay
from hhc_cp.domain.plan import slots
from hhc_cp.domain.units import ticks
from hhc_cp.repair import Disruption, Files, repair


def published(today, the_plan, rules=None):
    rules = rules or Rules()
    verdict = check(today, rules, the_plan)
    assert verdict.breaches == ()
    front = Front((Point(1, the_plan, verdict.score, "feasible"),))
    return Run("first", today, rules, front, Choice(1, "knee", ""))


def mend(run, now, files=None, partial=False, late=None, **events):
    """Repair a run, and check what every repair promises. Times are in minutes."""
    delays = tuple(Delay(who, ticks(until)) for who, until in (late or {}).items())
    said = Disruption(ticks(now), late=delays, **events)
    done = repair(run, said, files and Files(files, partial), iterations=300)
    new = done.run
    assert check(new.day, new.rules, new.chosen.plan).breaches == ()
    happened = {id: slot for id, slot in begun(run, now).items() if id not in said.missed}
    assert begun(new, now) == happened
    return done


def begun(run, now):
    return {id: slot for id, slot in slots(run.chosen.plan).items() if slot.start < ticks(now)}


def where(done):
    found = slots(done.run.chosen.plan)
    return {id: ("".join(slot.nurses), slot.start / 1000) for id, slot in found.items()}


def kinds(done):
    return [change.kind for change in done.changes]


def said(done):
    return " ".join(change.message for change in done.changes)
