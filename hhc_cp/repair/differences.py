"""How the day differs from what it was, table by table, in sentences."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

from hhc_cp.domain import Day, Nurse, Plan, Shift
from hhc_cp.domain.amendments import Amendments, Change
from hhc_cp.domain.input_tables import given
from hhc_cp.domain.modes import in_words
from hhc_cp.domain.units import minutes, points
from hhc_cp.repair.stating import SHOWN, Record, by_id, differing
from hhc_cp.schedule.limits import back_by
from hhc_cp.schedule.wording import listed


def cancellation(visit_id: str) -> Change:
    return Change("cancelled", f"{visit_id} is cancelled.", visit_id)


def stated_changes(day: Day, before: Amendments, after: Amendments) -> Iterator[Change]:
    yield from _of_nurses(day, before, after)
    yield from _of_visits(day, before, after)
    services = by_id(before.stated.services)
    for service in after.stated.services:
        if not (old := services.get(service.id)):
            yield Change("service", f"{service.id} is a new service.")
        elif told := _told(day, old, service):
            yield Change("service", f"The service {service.id} has changed: {told}.")


def rule_changes(
    earlier: Amendments, published: Day, amendments: Amendments, day: Day, past: Plan
) -> Iterator[Change]:
    """What was stated and does not hold, unless an earlier repair has said so."""
    known = set(_given_way(earlier, published, past))
    return (change for change in _given_way(amendments, day, past) if change not in known)


def _of_nurses(day: Day, before: Amendments, after: Amendments) -> Iterator[Change]:
    was, gone = ({each.id: each for each in a.absent} for a in (before, after))
    roster = by_id(before.stated.nurses)
    for nurse in after.stated.nurses:
        who = nurse.id
        if who in gone and who not in was:
            yield Change("absent", f"{who} is absent from {day.clock(gone[who].since)}.", None, who)
        if who in was and who not in gone:
            yield Change("roster", f"{who} is no longer absent.", None, who)
        if who in roster and (told := _told(day, roster[who], nurse)):
            yield Change("roster", f"{who} has changed: {told}.", None, who)
        elif who not in roster and who not in gone:
            how = "" if nurse.mode == "car" else f" {in_words(nurse.mode)}"
            yield Change("roster", f"{who} joins{how}, {_shifts(day, nurse.shifts)}.", None, who)
    for delay in after.late:
        if delay not in before.late:
            who = delay.nurse_id
            yield Change("late", f"{who} is not free until {day.clock(delay.until)}.", None, who)


def _of_visits(day: Day, before: Amendments, after: Amendments) -> Iterator[Change]:
    was, gone = ({each.id for each in a.cancelled} for a in (before, after))
    yield from (cancellation(each.id) for each in after.cancelled if each.id not in was)
    known = by_id(before.stated.visits)
    for visit in (visit for visit in after.stated.visits if visit.id not in gone):
        id = visit.id
        if id in was:
            yield Change("new", f"{id} is no longer cancelled.", id)
        elif id not in known:
            window = f"{day.clock(visit.earliest)} to {day.clock(visit.latest)}"
            yield Change("new", f"{id} is a new visit, to start from {window}.", id)
        if id in known and (told := _told(day, known[id], visit)):
            yield Change("changed", f"{id} has changed: {told}.", id)


def _given_way(amendments: Amendments, day: Day, past: Plan) -> Iterator[Change]:
    for asked in amendments.stated.visits:
        if visit := day.visit.get(asked.id):
            for who in sorted(set(asked.pinned_nurses) - set(visit.pinned_nurses)):
                yield Change("rule", f"{visit.id} is no longer pinned to {who}.", visit.id)
            if asked.follows and asked.follows != visit.follows:
                yield Change("rule", f"{visit.id} no longer follows {asked.follows}.", visit.id)
    working = {route.nurse_id for route in past.routes} - {each.id for each in amendments.absent}
    late = {each.nurse_id for each in amendments.late}
    for nurse in amendments.stated.nurses:
        if nurse.id in working and nurse.id in day.nurse:
            for text in _kept_for_the_past(day, nurse, day.nurse[nurse.id], nurse.id in late):
                yield Change("rule", f"{nurse.id} {text}.", None, nurse.id)


def _kept_for_the_past(day: Day, asked: Nurse, nurse: Nurse, late: bool) -> Iterator[str]:
    if used := nurse.skills - asked.skills:
        yield f"has given {listed(sorted(used))} already, and is given no more of it"
    if nurse.max_visits != asked.max_visits:
        yield f"has made {nurse.max_visits} visits already, and is given no more"
    for shift in (shift for shift in nurse.shifts if shift not in asked.shifts):
        own = [s for s in asked.shifts if s.start == shift.start]
        if own and (back_by(shift) > back_by(own[0]) or shift.end_location != own[0].end_location):
            yield "has no direct way back within the shift"
        elif not (late and any(back_by(s) == back_by(shift) for s in asked.shifts)):
            yield f"has begun work, so her shift counts as {_shifts(day, [shift])}"
        elif own and shift.rest and shift.rest != own[0].rest:
            yield f"may take her break as late as {day.clock(shift.rest.latest)}"


def _told(day: Day, old: Record, new: Record) -> str:
    """Names, addresses and notes are not quoted, since findings are printed and copied."""

    def ids(values: Iterable[str]) -> str:
        return ", ".join(sorted(values))

    def length(value: int) -> str:
        return f"{minutes(value):g} min"

    words: dict[str, tuple[str, Callable[[Any], str]]] = {
        "earliest": ("earliest start", day.clock),
        "latest": ("latest start", day.clock),
        "duration": ("length", length),
        "pinned_start": ("promised start", day.clock),
        "windows": ("windows", lambda own: ", ".join("–".join(map(day.clock, w)) for w in own)),
        "skip_price": ("price of leaving it out", length),
        "min_gap": ("least gap", length),
        "max_gap": ("greatest gap", length),
        "pinned_nurses": ("pinned to", ids),
        "preferred_nurses": ("preferred nurses", ids),
        "excluded_nurses": ("excluded nurses", ids),
        "skills": ("skills", ids),
        "shifts": ("hours", lambda shifts: _shifts(day, shifts)),
        "mode": ("travels", in_words),
        "weight": ("weight", lambda weight: f"{points(weight):g}"),
    }
    parts = []
    for name in differing(old, new):
        label, spell = words.get(name, (name.removesuffix("_id").replace("_", " "), str))
        values = getattr(new, name), getattr(old, name)
        if name in SHOWN or (name not in words and isinstance(values[0], tuple)):
            parts.append(label)
        else:
            now, was = ("none" if value is None else spell(value) or "none" for value in values)
            parts.append(f"{label} {now} (was {was})")
    return "; ".join(parts)


def _shifts(day: Day, shifts: Iterable[Shift]) -> str:
    def spelt(shift: Shift) -> str:
        text = f"{day.clock(shift.start)} to {day.clock(shift.end) if shift.end else 'any time'}"
        if places := [*filter(given, dict.fromkeys([shift.start_location, shift.end_location]))]:
            text += f" from {' to '.join(places)}"
        if rest := shift.rest:
            window = f"{day.clock(rest.earliest)}–{day.clock(rest.latest)}"
            text += f" with a break of {minutes(rest.duration):g} min starting {window}"
        return text

    return " and ".join(map(spelt, shifts))
