"""What the tests of repairs share."""

from datetime import UTC, datetime
from typing import NamedTuple

from hhc_cp.changes.draft import Draft, preview
from hhc_cp.changes.repair.widening import Effort
from hhc_cp.checker import check
from hhc_cp.domain import Choice, Front, Point, Rules, Run
from hhc_cp.domain import commands as c
from hhc_cp.domain.plan import slots
from hhc_cp.domain.units import ticks

EFFORT = Effort(15, iterations=300)


class Mended(NamedTuple):
    run: Run
    changes: tuple


def published(today, the_plan, rules=None):
    rules = rules or Rules()
    verdict = check(today, rules, the_plan)
    assert verdict.breaches == ()
    front = Front((Point(1, the_plan, verdict.score, "feasible"),))
    return Run("first", today, rules, front, Choice(1, "knee", ""))


def mend(
    run,
    now,
    files=None,
    *,
    absent=(),
    late=None,
    nurses=(),
    missed=(),
    cancelled=(),
    added=(),
    changed=(),
    also=(),
):
    """Repair a run, and check what every repair promises. Times are in minutes."""
    stated = run.said.stated
    commands = [
        *[c.Export()] * bool(files),
        *(
            c.EditNurse(stated.nurse[n.id], n) if n.id in stated.nurse else c.AddNurse(n)
            for n in nurses
        ),
        *(c.Late(who, ticks(until)) for who, until in (late or {}).items()),
        *map(c.Absent, absent),
        *map(c.Missed, missed),
        *map(c.Cancel, cancelled),
        *map(c.AddVisit, added),
        *(c.EditVisit(stated.visit[visit.id], visit) for visit in changed),
        *also,
    ]
    # With nothing to say, the day's own files are brought in again.
    exports = {"": files or run.said.in_the_files.on(run.day)}
    commands = c.signed(commands or [c.Export()], "kim", datetime.now(UTC), ticks(now))
    new = preview(run, Draft(commands, ticks(now), exports), EFFORT).run
    assert check(new.day, new.rules, new.chosen.plan).breaches == ()
    happened = {id: slot for id, slot in begun(run, now).items() if id not in missed}
    assert sorted(begun(new, now).values()) == sorted(happened.values())
    return Mended(new, new.log[-1].changes)


def begun(run, now):
    return {id: slot for id, slot in slots(run.chosen.plan).items() if slot.start < ticks(now)}


def where(done):
    found = slots(done.run.chosen.plan)
    return {id: ("".join(slot.nurses), slot.start / 1000) for id, slot in found.items()}


def kinds(done):
    return [change.kind for change in done.changes]


def said(done):
    return " ".join(change.message for change in done.changes)
