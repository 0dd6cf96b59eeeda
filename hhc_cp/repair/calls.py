"""The differences between two plans, nurse by nurse: whom to ring, and what to say."""

from collections.abc import Collection, Iterator

from hhc_cp.domain import Day, Plan
from hhc_cp.domain.amendments import Change
from hhc_cp.domain.plan import Slot, slots
from hhc_cp.repair.changes import moved_breaks

DETAILS = "Its details have changed."


def calls(day: Day, before: Plan, after: Plan, changed: Collection[str] = ()) -> tuple[Change, ...]:
    """In the roster's order, then by time. `changed` are the visits whose details have."""
    old, new = slots(before), slots(after)
    either = old | new
    found = [
        Change(kind, message, id, who)
        for id in sorted(either, key=lambda id: (either[id].start, id))
        for who, kind, message in _of_visit(day, id, old.get(id), new.get(id), id in changed)
    ]
    found += [
        Change("break", f"Break at {when}.", None, who)
        for who, when in moved_breaks(day, before, after)
    ]
    place = {nurse.id: idx for idx, nurse in enumerate(day.nurses)}
    return tuple(sorted(found, key=lambda c: (place.get(c.nurse_id or "", len(place)), c.nurse_id)))


def _of_visit(
    day: Day, id: str, old: Slot | None, new: Slot | None, changed: bool
) -> Iterator[tuple[str, str, str]]:
    for who in old.nurses if old else ():
        if old and not (new and who in new.nurses):
            fate = "it has no nurse" if id in day.visit else "it is cancelled"
            if new:
                fate = f"it goes to {' and '.join(w for w in new.nurses if w not in old.nurses)}"
            if new and set(new.nurses) <= set(old.nurses):
                fate = "fewer nurses are needed"
            yield who, "removed", f"Not at {day.clock(old.start)}: {fate}."
    for who in new.nurses if new else ():
        assert new is not None
        others = " and ".join(other for other in new.nurses if other != who)
        at, company = day.clock(new.start), f" with {others}" if others else ""
        if not (old and who in old.nurses):
            yield who, "new", f"New, at {at}{company}."
            continue
        news = [f"Now at {at}, not {day.clock(old.start)}."] * (old.start != new.start)
        news += [f"Now{company or ' alone'}."] * (old.nurses != new.nurses)
        news += [DETAILS] * changed
        if news:
            yield who, "changed", " ".join(news)
