"""What recently published plans and the input's coming days mean for the day that is planned."""

from collections.abc import Callable
from dataclasses import replace
from datetime import date
from typing import NamedTuple

from hhc_cp.domain import Day, Finding, Plan
from hhc_cp.domain.memory import Outlook
from hhc_cp.domain.units import ticks
from hhc_cp.publishing.calls import days_before, read_past
from hhc_cp.settings import Settings
from hhc_cp.settings.storage import USUAL_MEMORY
from hhc_cp.solving.faults import optional
from hhc_cp.workflow.continuity.faces import price_faces
from hhc_cp.workflow.continuity.recurrence import like_plan, recurrences, usual_times

DAYS_AHEAD = 6
NEW_FACE_MIN = 3

LookAhead = Callable[[int], list[Outlook]]
"""Reads so many coming days."""


class Remembered(NamedTuple):
    day: Day
    like_plan: Plan | None = None
    """A recent day's routes with today's visits, to start from. It may break rules."""
    faults: tuple[Finding, ...] = ()
    unreadable: tuple[date, ...] = ()
    """The published days that could not be remembered."""


def remember(day: Day, settings: Settings, look_ahead: LookAhead) -> Remembered:
    """The day with its faces and usual times, if continuity is on."""
    asked_for = "days" in settings.continuity.model_fields_set
    by_default = USUAL_MEMORY * (settings.rules.name == "recommended")
    if not (days := settings.continuity.days if asked_for else by_default):
        return Remembered(day)
    past = read_past(settings.paths.out, days_before(day.service_date, days))
    findings: list[Finding] = []
    # A trial on one day says nothing of whom its patients know, and should not pay for guesses.
    patients = {visit.patient_id for visit in day.visits}
    if not (asked_for or patients & past.nurses_of(past.calls).keys()):
        return Remembered(day, unreadable=tuple(past.unreadable))
    prices = settings.continuity.new_face_min, settings.rules.preference_min, NEW_FACE_MIN
    price, coming = ticks(next(each for each in prices if each is not None)), []
    with optional("Looking ahead", findings):
        coming = look_ahead(DAYS_AHEAD)
    again = recurrences(day, past)
    habits = usual_times(again) if settings.rules.resolve(day).move_price else ()
    day = replace(day, faces=price_faces(day, price, past, coming), habits=habits)
    return Remembered(day, like_plan(day, again), tuple(findings), tuple(past.unreadable))
