"""What a published run remembers of the changes to its day."""

import re
from collections.abc import Iterator
from dataclasses import replace
from datetime import timedelta

from hhc_cp.domain import Run
from hhc_cp.domain.amendments import Amendments, Tables, Withdrawal
from hhc_cp.domain.units import from_moment

_CLOCK = r"(\d\d):(\d\d)(?: \(([+-]\d+)\))?"


def amendments_of(run: Run) -> Amendments:
    if run.amendments:
        return run.amendments
    tables = Tables.of(run.day)
    fresh = Amendments(tables, tables, run.chosen.plan, run.chosen.score.downgrading)
    return _from_sentences(run, fresh) if run.choice.policy == "replan" else fresh


def _from_sentences(run: Run, fresh: Amendments) -> Amendments:
    """Release 0.1 kept a repair's events only in its findings."""

    def told(kind: str, pattern: str) -> Iterator[re.Match[str]]:
        messages = (f.message for f in run.findings if (f.table, f.column) == ("replan", kind))
        return filter(None, (re.match(pattern, message) for message in messages))

    def at(hours: str, minutes: str, days: str | None) -> int:
        midnight = run.day.moment(0).replace(tzinfo=None)
        reading = midnight + timedelta(int(days or 0), hours=int(hours), minutes=int(minutes))
        return from_moment(run.day.service_date, run.day.timezone, reading)

    begun = re.search(_CLOCK, run.choice.reason)
    since = at(*begun.groups()) if begun else 0
    absent = {m[1]: at(*m.groups()[1:]) for m in told("absent", f"(.*) is absent from {_CLOCK}")}
    cancelled = {m[1] for m in told("cancelled", r"(.*) is cancelled\.")} - run.day.visit.keys()
    added = {m[1] for m in told("added", "(.*) is added: ")}
    filed = replace(
        fresh.filed,
        nurses=tuple(nurse for nurse in run.day.nurses if nurse.id not in absent),
        visits=tuple(visit for visit in run.day.visits if visit.id not in added),
    )
    return replace(
        fresh,
        filed=filed,
        since=since,
        absent=tuple(Withdrawal(who, time) for who, time in absent.items()),
        cancelled=tuple(Withdrawal(id, since) for id in sorted(cancelled)),
    )
