"""Bringing a run that an earlier release stored up to today's form.

Both earlier forms have `format_version` 1 and no `statement`. The first kept a repair's events only
as sentences among its findings; the second kept them as `amendments`. Both kept a manager's choice
only in the reason of the run. This is the one place where such sentences are read.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from datetime import timedelta
from typing import Any

from hhc_cp.domain import Run
from hhc_cp.domain.front import Pick
from hhc_cp.domain.history import Change, LogEntry
from hhc_cp.domain.statement import Statement, Tables
from hhc_cp.domain.units import from_moment

_CLOCK = r"(\d\d):(\d\d)(?: \(([+-]\d+)\))?"
_CARRIED = " (Carried over to a later run: "


def with_statement(record: dict[str, Any]) -> dict[str, Any]:
    """The stored keys of a run, with today's in place of `amendments`."""
    record = dict(record)
    if not (old := record.pop("amendments", None)):
        return record
    filed, stated = dict(old["filed"]), old["stated"]
    gone = {}
    for table, withdrawn in (("nurses", old["absent"]), ("visits", old["cancelled"])):
        still = {row["id"] for row in filed[table]}
        ids = {each["id"] for each in withdrawn if each["by_files"]} - still
        filed[table] = filed[table] + [row for row in stated[table] if row["id"] in ids]
        gone[f"gone_{table}"] = sorted(ids)
    return record | {
        "statement": gone
        | {
            "filed": filed,
            "stated": stated,
            "absent": {each["id"]: each["since"] for each in old["absent"]},
            "late": {each["nurse_id"]: each["until"] for each in old["late"]},
            "cancelled": [each["id"] for each in old["cancelled"]],
            "since": old["since"],
        },
        "baseline": {"plan": old["first"], "downgrading": old["downgrading"]},
        "marks": old["marks"],
    }


def with_facts(run: Run) -> Run:
    """The run, with what only its sentences held."""
    choice = run.choice
    if choice.policy == "manual":
        reason = choice.reason.partition(_CARRIED)[0]
        return replace(run, pick=Pick(choice.chosen_by or "", reason, run.chosen.score.downgrading))
    if choice.policy == "replan" and run.statement is None:
        return _repaired(run)
    marks = (
        replace(mark, start=_time_in(run, mark.message)) if mark.kind == "break" else mark
        for mark in run.marks
    )
    return replace(run, marks=tuple(marks))


def _repaired(run: Run) -> Run:
    changes = [Change(f.column or "", f.message) for f in run.findings if f.table == "replan"]

    def told(kind: str, pattern: str) -> Iterator[re.Match[str]]:
        return filter(None, (re.match(pattern, c.message) for c in changes if c.kind == kind))

    absent = {m[1]: _time_in(run, m[2]) for m in told("absent", "(.*) is absent from (.*)")}
    cancelled = {m[1] for m in told("cancelled", r"(.*) is cancelled\.")} - run.day.visit.keys()
    added = {m[1] for m in told("added", "(.*) is added: ")}
    stated = Tables.of(run.day)
    filed = replace(
        stated,
        nurses=tuple(nurse for nurse in stated.nurses if nurse.id not in absent),
        visits=tuple(visit for visit in stated.visits if visit.id not in added),
    )
    since = _time_in(run, run.choice.reason)
    entry = LogEntry(run.choice.reason, "", tuple(changes), by=run.choice.chosen_by or "")
    return replace(
        run,
        statement=Statement(
            filed, stated, absent=absent, cancelled=tuple(sorted(cancelled)), since=since
        ),
        baseline=run.base,
        log=(entry,),
    )


def _time_in(run: Run, sentence: str) -> int:
    """The first time of day that a sentence names, or else midnight."""
    if not (found := re.search(_CLOCK, sentence)):
        return 0
    hours, minutes, days = found.groups()
    midnight = run.day.moment(0).replace(tzinfo=None)
    reading = midnight + timedelta(int(days or 0), hours=int(hours), minutes=int(minutes))
    return from_moment(run.day.service_date, run.day.timezone, reading)
