"""The sentences about a change. They are made here from values, and no code reads them."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

from hhc_cp.changes.exports import Kept, Why
from hhc_cp.changes.records import SHOWN, Record, differing
from hhc_cp.domain import Day, Run, Shift, Visit
from hhc_cp.domain import commands as c
from hhc_cp.domain.history import Change
from hhc_cp.domain.input_tables import given
from hhc_cp.domain.modes import in_words
from hhc_cp.domain.plan import Slot
from hhc_cp.domain.units import HUNDRED, cost_minutes, minutes, points
from hhc_cp.domain.words import counted
from hhc_cp.report.people import People
from hhc_cp.report.wording import service_label, start_windows
from hhc_cp.schedule.wording import MOST_NAMED, listed

PLANNER = "the planner"
"""Who is named for a run that no person asked for."""

_CAUSES = {
    "absent": "absence",
    "late": "delay",
    "roster": "roster change",
    "missed": "missed visit",
    "cancelled": "cancellation",
    "new": "new visit",
    "changed": "changed visit",
}
_EFFECTS = {
    "nurse": "with another nurse",
    "time": "at another time",
    "added": "added",
    "cancelled": "cancelled",
    "dropped": "no longer served",
}
_KEPT_NURSES = {
    Why.NOT_IN_FILES: "is not in the files, and stays until reported absent",
    Why.WITHDRAWN: "is in the files, and stays absent until they give her a later start",
    Why.EDITED: "keeps an earlier change that the files do not have",
}
_KEPT_VISITS = {
    Why.NOT_IN_FILES: "is not in the files, and stays until cancelled",
    Why.WITHDRAWN: "is in the files, and stays cancelled until they give it another time",
    Why.EDITED: "keeps an earlier change that the files do not have",
}


def authors(commands: Iterable[c.Command]) -> str:
    return " and ".join(dict.fromkeys(command.by for command in commands if command.by))


def command_in_words(command: c.Command, people: People) -> str:
    """What was asked for, with names. It is for pages, and not for findings."""
    day = people.day
    match command:
        case c.Absent(who):
            since = f" from {day.clock(command.now)}" if command.now else ""
            return f"{people.nurse(who)} is absent{since}."
        case c.Late(who, until):
            return f"{people.nurse(who)} is free to set out at {day.clock(until)}."
        case c.AddNurse(nurse):
            return f"{people.nurse(nurse.id)} joins, {hours(day, nurse.shifts)}."
        case c.EditNurse(old, new):
            return f"{people.nurse(new.id)}: {edits(day, old, new)}."
        case c.AddVisit(visit):
            return f"{people.visit(visit.id)} is added, to start {start_windows(day, visit)}."
        case c.EditVisit(old, new):
            return f"{people.visit(new.id)}: {edits(day, old, new, people)}."
        case c.Cancel(id):
            return f"{people.visit(id)} is cancelled."
        case c.Restore(id):
            return f"{people.visit(id)} is needed after all."
        case c.Missed(id):
            return f"{people.visit(id)} did not take place."
        case c.Give(id, who):
            return f"{people.visit(id)} goes to {people.nurse(who)}."
        case c.Share(who):
            return f"{people.nurse(who)} takes over visits from others."
        case c.Export():
            return "The day’s files are brought in."
        case c.Choose(point, reason):
            return f"Plan {point} is chosen: {reason}"
        case c.Handmade():
            return "A plan made by hand is taken."
        case c.PlanAgain():
            return "The day is planned again."
        case c.Undo():
            return "An earlier plan comes back."


def reason_for_repair(run: Run, commands: Sequence[c.Command], changes: Iterable[Change]) -> str:
    """Why a repaired run is as it is."""
    kinds, kinds_asked = Counter(each.kind for each in changes), {type(each) for each in commands}
    causes = [counted(kinds[kind], what) for kind, what in _CAUSES.items() if kinds[kind]]
    after = f", after {listed(causes)}" if causes else ""
    since, pick = f"from {run.day.clock(run.said.since or 0)}{after}", run.pick
    if c.PlanAgain in kinds_asked:
        reason = f"Planned again {since}. What had begun by then stays."
    elif c.Handmade in kinds_asked:
        reason = f"Repaired {since}, keeping as close as possible to a plan made by hand."
    elif c.Choose in kinds_asked:
        reason = f"Plan {run.base.point} of the trade-off, fitted to the day as it stands {since}."
    else:
        reason = f"Repaired {since}, changing as little as possible."
    return reason + (f" It keeps to the plan that {pick.by} chose: {pick.reason}" if pick else "")


def handover_in_words(people: People, who: str, visits: int, travel: int, cost: int) -> str:
    """`travel` and `cost` are what it saves."""
    if not visits:
        return (
            f"No visit was found that is worth handing to {people.nurse(who)} at its present time."
        )

    def effect(saved: float) -> str:
        return f"{'falls' if saved >= 0 else 'rises'} by {abs(saved):,.0f} min"

    in_all = f", and the day’s cost in all {effect(cost_minutes(cost))}" * (
        cost != travel * HUNDRED
    )
    return (
        f"{people.nurse(who)} could take {counted(visits, 'visit')} from others, at the same "
        f"time{'s' * (visits > 1)}. Travel then {effect(minutes(travel))}{in_all}."
    )


def rerun_in_short(changes: Iterable[Change]) -> str:
    kinds = Counter(change.kind for change in changes)
    parts = [f"{counted(kinds[k], 'visit')} {what}" for k, what in _EFFECTS.items() if kinds[k]]
    parts += [f"{counted(kinds['break'], 'break')} moved"] * bool(kinds["break"])
    return f"Planned again: {', '.join(parts) or 'nothing changes'}."


def new_ids(names: Mapping[str, str], export: Day) -> Iterator[Change]:
    ids = {*export.visit, *(row.visit_id for row in export.set_aside)}
    own = {old: new for old, new in names.items() if new in ids}
    if len(own) > MOST_NAMED:
        yield Change("id", f"{len(own)} visits have other ids in the files, and so from now on.")
    else:
        for old, new in own.items():
            yield Change("id", f"{old} is called {new} in the files, and so from now on.", new)


def kept_changes(kept: Sequence[Kept], day: Day, begun: dict[str, Slot]) -> Iterator[Change]:
    """Finished rows leave many an export as the day goes on, so those make one sentence."""
    gone = [str(each.visit_id) for each in kept if each.why is Why.BEGUN_AND_GONE]
    for why, id, who in kept:
        if who:
            yield Change("kept", f"{who} {_KEPT_NURSES[why]}.", None, who)
        elif why in _KEPT_VISITS:
            yield Change("kept", f"{id} {_KEPT_VISITS[why]}.", id)
        elif id and (why is Why.BEGUN_AND_CHANGED or len(gone) == 1):
            stays = f"{id} began at {day.clock(begun[id].start)}, so it stays"
            changed = "as it was, though its row has changed. If that row is another visit, add it"
            ending = f" {changed}" if id not in gone else ", though it is not in the files"
            yield Change("kept", f"{stays}{ending}.", id)
    if len(gone) > 1:
        stay = f"{len(gone)} visits have begun, so they stay, though they are not in the files"
        yield Change("kept", f"{stay}: {listed(gone)}.")


def edits(day: Day, old: Record, new: Record, people: People | None = None) -> str:
    """Each field that differs, with both values.

    Names, addresses and notes are quoted only with `people`, since findings are printed and copied.
    """

    def team(ids: Iterable[str]) -> str:
        return ", ".join(map(people.nurse if people else str, sorted(ids)))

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
        "pinned_nurses": ("pinned to", team),
        "preferred_nurses": ("preferred nurses", team),
        "excluded_nurses": ("excluded nurses", team),
        "skills": ("skills", lambda skills: ", ".join(sorted(skills))),
        "shifts": ("hours", lambda shifts: hours(day, shifts)),
        "mode": ("travels", in_words),
        "weight": ("weight", lambda weight: f"{points(weight):g}"),
    }
    if people:
        words |= {
            name: (name.replace("_", " "), lambda text: text and f"“{text}”") for name in SHOWN
        }
        words["service_id"] = ("care", lambda id: service_label(day, id))
    parts = []
    for name in differing(old, new):
        label, spell = words.get(name, (name.removesuffix("_id").replace("_", " "), str))
        values = getattr(new, name), getattr(old, name)
        if name not in words and (name in SHOWN or isinstance(values[0], tuple)):
            parts.append(label)
        else:
            now, was = ("none" if value is None else spell(value) or "none" for value in values)
            parts.append(f"{label} {now} (was {was})")
    return "; ".join(parts)


def hours(day: Day, shifts: Iterable[Shift]) -> str:
    def spelt(shift: Shift) -> str:
        text = f"{day.clock(shift.start)} to {day.clock(shift.end) if shift.end else 'any time'}"
        if places := [*filter(given, dict.fromkeys([shift.start_location, shift.end_location]))]:
            text += f" from {' to '.join(places)}"
        if rest := shift.rest:
            window = f"{day.clock(rest.earliest)}–{day.clock(rest.latest)}"
            text += f" with a break of {minutes(rest.duration):g} min starting {window}"
        return text

    return " and ".join(map(spelt, shifts))


def visit_lost(people: People, old: Slot, new: Slot | None, is_due: bool) -> str:
    """For a nurse who no longer makes a visit."""
    fate = "it has no nurse" if is_due else "it is cancelled"
    if new:
        takers = people.team(who for who in new.nurses if who not in old.nurses)
        fate = f"it goes to {takers}" if takers else "fewer nurses are needed"
    return f"Not at {people.day.clock(old.start)}: {fate}."


def visit_gained(people: People, who: str, new: Slot) -> str:
    return f"New, at {people.day.clock(new.start)}{_company(people, who, new)}."


def visit_altered(people: People, who: str, old: Slot, new: Slot, was: Visit, now: Visit) -> str:
    """For a nurse who keeps a visit. It is empty if there is nothing to tell her."""
    clock, news = people.day.clock, []
    if old.start != new.start:
        news.append(f"Now at {clock(new.start)}, not {clock(old.start)}.")
    if old.nurses != new.nurses:
        before, after = (_company(people, who, slot) or " alone" for slot in (old, new))
        news.append(f"Now{after}, not{before}.")
    if details := edits(people.day, was, now, people):
        news.append(f"{details[0].upper()}{details[1:]}.")
    return " ".join(news)


def break_moved(day: Day, old: int | None, new: int | None) -> str:
    """What follows "break": ` at 12:30, not 12:00`."""
    if new is None:
        return f" at {day.clock(old or 0)} any more"
    return f" at {day.clock(new)}" + ("" if old is None else f", not {day.clock(old)}")


def _company(people: People, who: str, slot: Slot) -> str:
    others = people.team(other for other in slot.nurses if other != who)
    return f" with {others}" if others else ""
