"""The chosen plans of a range of days, in figures."""

from collections import Counter
from dataclasses import dataclass
from datetime import date
from typing import Any

from hhc_cp.errors import HhcError, UsageError
from hhc_cp.publishing.calls import Past, PastCall, days_before, read_columns, read_past
from hhc_cp.publishing.files import Place, redact
from hhc_cp.publishing.reading import published_dates
from hhc_cp.settings.storage import USUAL_MEMORY


@dataclass(frozen=True)
class SkillUse:
    """Over a range of days: how often a rostered nurse held a skill, and left it unused."""

    service_id: str
    held: int
    unused: int
    downgrading: float


@dataclass(frozen=True)
class History:
    days: list[dict[str, Any]]
    """Each day's summary, with its count of `unused_skills`."""
    skills: list[SkillUse]
    """The most downgrading first."""
    nurses_met: dict[str, int]
    """By patient, over all the days: the most first."""
    strangers: list[PastCall] | None
    """On the last day, the first call of each nurse whom its patient had not lately met.

    None if there is no earlier day to tell by."""
    unreadable: list[date]
    """The days whose nurses are not counted, since their plans cannot be read."""
    damaged: list[date]
    """The days that are left out altogether."""


def read_history(
    out: str | Place,
    first: date | None = None,
    last: date | None = None,
    memory: int = USUAL_MEMORY,
) -> History:
    """The published days from `first` to `last`, both included. Faces last `memory` days."""
    if first and last and first > last:
        raise UsageError(f"The range is empty: {first} comes after {last}.")
    dates = [day for day in published_dates(out) if (first or day) <= day <= (last or day)]
    if not dates:
        when = (f" from {first}" if first else "") + (f" up to {last}" if last else "")
        raise UsageError(f"No day is published in {redact(str(out))}{when}.")
    days, damaged = [], []
    held: Counter[str] = Counter()
    weights: dict[str, list[float]] = {}
    for day in dates:
        try:
            table = read_columns(out, day, "skills", ("service_id", "weight", "used", "chosen"))
        except HhcError:
            table = None
        if table is None:
            damaged.append(day)
            continue
        skills = [skill for skill in table.rows if skill["chosen"]]
        held.update(skill["service_id"] for skill in skills)
        unused = [skill for skill in skills if not skill["used"]]
        for skill in unused:
            weights.setdefault(skill["service_id"], []).append(skill["weight"])
        days.append(table.manifest["summary"] | {"unused_skills": len(unused)})
    uses = [
        SkillUse(service, count, len(weights.get(service, ())), sum(weights.get(service, ())))
        for service, count in held.items()
    ]
    uses.sort(key=lambda use: (-use.downgrading, use.service_id))
    if not (dates := [day for day in dates if day not in damaged]):
        raise UsageError(
            f"No day can be read: {', '.join(map(str, damaged))}. Restore their folders."
        )
    past = read_past(out, sorted({*days_before(dates[-1], memory), *dates}))
    met = Counter({patient: len(own) for patient, own in past.nurses_of(dates).items()})
    return History(
        days,
        uses,
        dict(met.most_common()),
        _strangers(past, dates[-1], memory),
        past.unreadable,
        damaged,
    )


def _strangers(past: Past, day: date, memory: int) -> list[PastCall] | None:
    known = past.nurses_of(days_before(day, memory))
    if not known or day in past.unreadable:
        return None
    first: dict[tuple[str, str], PastCall] = {}
    for call in sorted(past.calls.get(day, ()), key=lambda call: call.start):
        if call.nurse_id not in known.get(call.patient_id, ()):
            first.setdefault((call.patient_id, call.nurse_id), call)
    return list(first.values())
