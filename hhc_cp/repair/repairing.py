"""From a published run and a disruption to the run that replaces it."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

from hhc_cp.diagnosis import explain_unserved
from hhc_cp.domain import Choice, Day, Front, Point, Run
from hhc_cp.domain.amendments import Change, Disruption
from hhc_cp.domain.front import new_run_id
from hhc_cp.domain.words import counted
from hhc_cp.repair.changes import break_changes
from hhc_cp.repair.differences import rule_changes
from hhc_cp.repair.merging import Files
from hhc_cp.repair.recording import recorded
from hhc_cp.repair.situation import Situation

SECONDS = 15.0

_CAUSES = {
    "absent": "absence",
    "late": "delay",
    "roster": "roster change",
    "missed": "missed visit",
    "cancelled": "cancellation",
    "new": "new visit",
    "changed": "changed visit",
}


@dataclass(frozen=True)
class Repair:
    run: Run
    changes: tuple[Change, ...]


def repair(
    run: Run,
    disruption: Disruption,
    files: Files | None = None,
    *,
    seconds: float = SECONDS,
    seed: int = 0,
    iterations: int | None = None,
    by: str | None = None,
) -> Repair:
    """Serve as much as possible; then change the fewest nurses; then the fewest times."""
    # These load the solvers, which a web page that only reads a day's changes does not need.
    from hhc_cp.repair.searching import search
    from hhc_cp.repair.widening import Effort

    at, now, findings = Situation(run, disruption, files), disruption.now, list(run.findings)
    best = search(at, Effort(seconds, seed, iterations), findings)
    day, plan, amendments = best.day, best.plan, at.amendments
    changes = (
        *at.news,
        *rule_changes(at.earlier, run.day, amendments, day, at.past),
        *best.moves,
        *break_changes(day, run.chosen.plan, plan),
    )
    unserved = explain_unserved(day, at.rules, plan, amendments)
    front = Front((Point(1, plan, best.score, "feasible", unserved=unserved),))
    choice = Choice(1, "replan", _reason(day, now, at.news), by)
    new = Run(new_run_id("replan"), day, at.rules, front, choice, tuple(findings), amendments)
    return Repair(recorded(run, new, changes), changes)


def _reason(day: Day, now: int, news: Iterable[Change]) -> str:
    kinds = Counter(change.kind for change in news)
    causes = [counted(kinds[kind], what) for kind, what in _CAUSES.items() if kinds[kind]]
    after = f", after {' and '.join(causes)}" if causes else ""
    return f"Repaired from {day.clock(now)}{after}, changing as little as possible."
