"""Advice in a manager's words, for the terminal, the page and the table alike."""

from collections import Counter

from hhc_cp.advice.changes import AddShift, Change, Release, Train
from hhc_cp.advice.days import listed_dates, spans
from hhc_cp.advice.effects import WORTHWHILE, Effect
from hhc_cp.advice.study import REPEATS, Advice
from hhc_cp.domain.input_tables import given
from hhc_cp.domain.units import cost_minutes, minutes, points
from hhc_cp.domain.words import counted
from hhc_cp.report.people import People
from hhc_cp.report.wording import figure, in_cost, service_label

COLUMNS = ("Unserved visits", "Cost, min", "Shift hours", "Downgrading", "Days helped")

READING = (
    "Each figure is the change's effect on the cheapest plans, added up over the days. "
    "Cost is travel and whatever else the rules price. Downgrading is the weight of the skills "
    "that nurses hold and do not use; a change in it within the ± margin may be chance.",
    "Changes that serve more visits come first, the most urgent visits before any others. The rest "
    "are ranked by the time that they save: no wage is known, so an hour of a shift counts as 60 "
    f"minutes of cost. A saving under {in_cost(WORTHWHILE)} minutes a day is not advised, nor is a "
    "change that serves worse on any day.",
    "Each change was tried alone, so their effects do not add up: two may serve the same visits, "
    "and of two shifts that can each be released, one may then be needed.",
)

METHOD = (
    "Every day was planned again with and without the change, from the same plan and with the same "
    "effort. The team as it is was then given the changed team's plan to work from, so a gain "
    "counts only where it needs the change.",
    f"A quick trial chose the likeliest changes. Those were tried {REPEATS} more times, and each "
    "day counts with its least favourable result. The figures therefore err on the low side. "
    "Every plan passed the independent check.",
    "The advice holds for days like these. It keeps no hands in reserve for sickness, and knows "
    "nothing of wages, of what a course costs, or of who may take it.",
)


class Wording:
    def __init__(self, advice: Advice) -> None:
        self.advice = advice
        self._people = [People(run) for run in reversed(advice.period.runs)]

    @property
    def period(self) -> str:
        return spans([(self.advice.period.first, self.advice.period.last)])

    @property
    def unserved(self) -> int:
        """In the best plans of the team as it is."""
        return sum(sum(each.known.score.missed) for each in self.advice.baselines)

    @property
    def headline(self) -> str:
        if advised := self.advice.advised:
            return f"{counted(len(advised), 'change')} to the team would help."
        return "No change that was tried helps." if self.advice.tried else "Nothing can be tried."

    @property
    def situation(self) -> str:
        runs, unserved = self.advice.period.runs, self.unserved
        visits = counted(sum(len(run.day.visits) for run in runs), "visit")
        left = f"leaves {unserved:,} unserved" if unserved else "leaves none unserved"
        said = f"Of {visits} on {counted(len(runs), 'day')}, the team as it is {left}."
        if unserved and not any(effect.serves_more for effect in self.advice.advised):
            said += " No change that was tried serves more: each day's report says what might."
        return said

    @property
    def coverage(self) -> list[str]:
        """For each kind of change: how many were tried, and what came of it."""
        tried = Counter(change.kind for change in self.advice.tried)
        advised = Counter(effect.change.kind for effect in self.advice.advised)
        kinds = (
            (Train.kind, "Training", "no nurse lacks a skill that she could use"),
            (AddShift.kind, "Adding a shift", "no unserved or late visit is open to a new nurse"),
            (Release.kind, "Releasing a shift", "pinned visits or absences rule each one out"),
        )
        return [
            f"{name}: {tried[kind]} tried, {advised[kind] or 'none'} advised."
            if tried[kind]
            else f"{name}: none tried, since {why}."
            for kind, name, why in kinds
        ]

    def change(self, change: Change) -> str:
        if isinstance(change, Train):
            return f"Train {self._nurse(change.nurse_id)} in {self._service(change.service_id)}"
        if isinstance(change, Release):
            return f"Release the shift of {self._nurse(change.nurse_id)}, {change.hours}"
        shifts = "a shift" if change.nurses == 1 else f"{change.nurses} shifts"
        skills = ", ".join(self._service(skill) for skill in change.skills if given(skill))
        start, _, mode = change.base
        details = {
            f"with {skills}": bool(skills),
            f"from {start}": bool(given(start)),
            f"by {mode}": mode != "car",
        }
        return ", ".join([f"Add {shifts}", str(change.hours), *filter(details.get, details)])

    def cells(self, effect: Effect) -> list[str]:
        """One for each of COLUMNS."""
        urgent = f" ({signed(effect.urgent)} urgent)" if effect.urgent else ""
        if effect.serves_more and min(effect.unserved, effect.urgent) >= 0:
            urgent = " (less urgent)"
        margin = f" ±{figure(points(effect.margin), 0)}" if points(effect.margin) > 0.5 else ""
        return [
            signed(effect.unserved) + urgent,
            signed(cost_minutes(effect.cost)),
            signed(minutes(effect.rostered) / 60, 1),
            signed(points(effect.downgrading), 0 if margin else 2) + margin,
            f"{len(effect.helped)} of {len(effect.days)}",
        ]

    def objection(self, effect: Effect) -> str:
        if effect.harmed:
            return f"It leaves more unserved on {listed_dates(effect.harmed)}."
        if effect.advisable:
            return "Another shift serves as much, with no more hours or skills."
        return "Tried again, it gained too little, or not each time."

    def _nurse(self, id: str) -> str:
        return next(people.nurse(id) for people in self._people if id in people.nurses)

    def _service(self, id: str) -> str:
        return next(service_label(p.day, id) for p in self._people if id in p.day.service)


def signed(value: float, places: int = 0) -> str:
    text = figure(abs(value), places)
    return text if text == "0" else ("+" if value > 0 else "-") + text
