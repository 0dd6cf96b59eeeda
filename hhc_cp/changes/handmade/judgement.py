"""Judging a hand-made plan: its figures, and each rule that it breaks, with row and cure."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from hhc_cp.changes.handmade.drafting import Entry, draft
from hhc_cp.changes.handmade.ends import wrong_ends
from hhc_cp.changes.handmade.provenance import run_of_workbook
from hhc_cp.changes.handmade.reading import read_entries
from hhc_cp.changes.repair.past import rewritten
from hhc_cp.checker import Breach, check
from hhc_cp.domain import Day, Finding, Plan, Rules, Run, Score
from hhc_cp.domain.statement import Statement, Tables
from hhc_cp.intake.names import did_you_mean
from hhc_cp.intake.reading.files import AnyPath
from hhc_cp.schedule.timeline import legs
from hhc_cp.settings.intake import InputSettings

_OTHER_NURSE, _OTHER_TIME = "Give it to another nurse.", "Give it another start."
_EITHER = "Give it another start, or another nurse."
_CURES = {
    **dict.fromkeys(("skill", "excluded", "no_road"), _OTHER_NURSE),
    **dict.fromkeys(("window", "whole_minutes", "link", "calls_apart"), _OTHER_TIME),
    **dict.fromkeys(("travel", "shift_start", "late"), _EITHER),
    **dict.fromkeys(("pinned_nurse", "pinned_start"), "Put it back, or lift the pin first."),
    **dict.fromkeys(("max_visits", "repeat_visits"), "Give one of them to another nurse."),
    "shift_end": "Start her last visit sooner, or give it to another nurse.",
    "break": "Leave room for the break, or move it.",
    "nurses_needed": "Give it one row for each nurse.",
    "same_start": "Give its rows the same start.",
    "unserved": "Add a row for it.",
}
"""By the checker's rule. The others' messages hold their cures, or need none."""
_NURSE_RULES = ("unknown_nurse", "skill", "excluded", "nurses_needed", "pinned_nurse")


@dataclass(frozen=True)
class Appraisal:
    """A plan's figures, for setting beside another's."""

    plan: Plan
    score: Score
    breaches: tuple[Breach, ...]
    left_out: tuple[str, ...]
    """The ids of the day's visits that it does not serve."""
    nurses: int
    """How many of the roster work."""


@dataclass(frozen=True)
class Judgement:
    appraisal: Appraisal
    errors: tuple[Finding, ...]
    """One for each of its breaches, in order."""
    findings: tuple[Finding, ...]
    """On how the file was read."""


def appraise(day: Day, rules: Rules, plan: Plan, also: Iterable[Breach] = ()) -> Appraisal:
    """`also` are breaches that the plan alone does not show."""
    verdict = check(day, rules, plan)
    rostered = Plan(tuple(route for route in plan.routes if route.nurse_id in day.nurse))
    served = rostered.served()
    left_out = tuple(visit.id for visit in day.visits if visit.id not in served)
    working = {route.nurse_id for route in rostered.routes}
    return Appraisal(plan, verdict.score, (*verdict.breaches, *also), left_out, len(working))


def judge(
    path: AnyPath, day: Day, rules: Rules, settings: InputSettings, run: Run | None = None
) -> Judgement:
    """Read a plan and list what it breaks. `run` is the day's published one, if it has one."""
    said = run.said if run else Statement.of(Tables.of(day))
    entries, findings = read_entries(path, day, settings, said.stated.nurses)
    plan = draft(day, rules, entries)
    breaches = list(wrong_ends(day, entries, plan, run.chosen.plan if run else None))
    if run:
        breaches += _against_the_past(run, plan)
        if run_of_workbook(path) not in (None, run.run_id):
            message = (
                "This workbook was made from another plan than the one that is published now. "
                "Publishing it would take back the changes made since."
            )
            findings += (Finding("plan", None, None, "warning", message),)
    appraisal = appraise(day, rules, plan, breaches)
    worded = tuple(_with_cure(breach, day, said) for breach in appraisal.breaches)
    errors = tuple(_located(breach, entries) for breach in worded)
    return Judgement(replace(appraisal, breaches=worded), errors, findings)


def _with_cure(breach: Breach, day: Day, said: Statement) -> Breach:
    who, id = breach.nurse_id or "", breach.visit_id or ""
    message = f"{breach.message} {_CURES.get(breach.rule, '')}".strip()
    if who in said.absent and breach.rule in ("unknown_nurse", "max_visits", "shift_end"):
        message = f"{who} is absent. Give her visits to others, or report her back first."
    elif breach.rule == "unknown_nurse":
        names = [name for nurse in day.nurses for name in (nurse.id, nurse.name) if name]
        cure = did_you_mean(who, names) or " Give the id or the full name of one who is."
        message = f"{who} is not a nurse on duty this day.{cure}"
    elif breach.rule == "unknown_visit" and id in said.cancelled:
        message = f"{id} is cancelled. Delete its row, or bring the visit back first."
    elif breach.rule == "unknown_visit":
        message += did_you_mean(id, day.visit) or " Correct its id, or add the visit first."
    return replace(breach, message=message)


def _located(breach: Breach, entries: list[Entry]) -> Finding:
    """A breach of a whole shift is put on the nurse's break, or else on her last row."""
    who, id = breach.nurse_id, breach.visit_id
    of_visit = [entry for entry in entries if id and entry.visit_id == id]
    hers = [entry for entry in entries if entry.nurse_id == who]
    if not id and breach.rule != "unknown_nurse":
        hers.sort(key=lambda e: ((e.visit_id is None) != (breach.rule == "break"), -(e.start or 0)))
    rows = [entry for entry in of_visit if entry in hers] or of_visit or ([] if id else hers)
    column = "nurse_id" if breach.rule in _NURSE_RULES else None
    return Finding("plan", rows[0].row if rows else None, column, "error", breach.message)


def _against_the_past(run: Run, plan: Plan) -> Iterator[Breach]:
    """The day of a repaired run does not show what has happened, nor who is held up."""
    day, late = run.day, run.said.late
    if (since := run.said.since) is None:
        return
    for id in rewritten(run.chosen.plan, plan, since):
        message = (
            f"{id} differs from what had happened by {day.clock(since)}, when the day was "
            "repaired. Leave that as it is, or report the visit as missed."
        )
        yield Breach("past", message, visit_id=id)
    published = {(route.nurse_id, stop) for route in run.chosen.plan.routes for stop in route.stops}
    for route in plan.routes:
        known = all(stop.visit_id in day.visit for stop in route.stops)
        if known and (who := route.nurse_id) in late.keys() & day.nurse.keys():
            for stop, leg in zip(route.stops, legs(day, route), strict=False):
                too_soon = since <= stop.start < late[who] + leg.journey and since <= late[who]
                if too_soon and (who, stop) not in published:
                    message = (
                        f"{who} is not free until {day.clock(late[who])}, and cannot be at "
                        f"{stop.visit_id} by {day.clock(stop.start)}."
                    )
                    yield Breach("late", message, who, stop.visit_id)
