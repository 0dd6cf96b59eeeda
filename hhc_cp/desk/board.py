"""A published day as the desk shows it: its nurses and visits, and where each stands."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from itertools import count

from hhc_cp.changes.amendment import amended
from hhc_cp.changes.records import SHOWN, with_fields
from hhc_cp.domain import MODES, Nurse, Run, Unserved, Visit
from hhc_cp.domain.commands import AddNurse, AddVisit, Command, Export
from hhc_cp.domain.input_tables import given
from hhc_cp.domain.modes import in_words
from hhc_cp.domain.plan import Slot, slots
from hhc_cp.errors import UsageError
from hhc_cp.publishing import NotPublishedError, files
from hhc_cp.report.people import People
from hhc_cp.report.wording import service_label
from hhc_cp.workflow import clock

Options = list[tuple[str, str]]
"""Ids to choose among, each with its words."""


def key(id: str) -> str:
    """Stands for an id in an address, since addresses are logged and an id may be a name."""
    return files.digest(id.encode(errors="replace"))[:16]


def version(record: Nurse | Visit) -> str:
    """Goes into a form that shows a record's fields, to tell if that has changed meanwhile."""
    values = (sorted(v) if isinstance(v, frozenset) else v for v in vars(record).values())
    return key(ascii(list(values)))


class Board:
    """The plan is the published one. The nurses and visits are as the `draft` states them.

    What the draft's files change is not shown, since only a task reads those.
    """

    def __init__(
        self, run: Run, draft: Sequence[Command] = (), others: Sequence[Command] = ()
    ) -> None:
        """`others` are in the drafts of other logins, whose new ids are not given out again."""
        self.run, self.day, self._others = run, run.day, others
        self.now = clock.present(run)
        """A change made now leaves alone what starts before this."""
        state = amended(run, (), self.now)
        for command in (command for command in draft if not isinstance(command, Export)):
            with suppress(UsageError):  # Its preview says why.
                state = state.after(command)
        self.said, self._begun = state.said, state.begun
        self.people = People(replace(run, statement=self.said))
        self.nurses, self.visits = self.said.stated.nurse, dict(self.said.stated.visit)
        for id in self._begun:
            shown = SHOWN.intersection(vars(self.visits[id]))
            self.visits[id] = with_fields(run.day.visit[id], self.visits[id], shown)
        self.absent, self.late, self.cancelled = (
            self.said.absent,
            self.said.late,
            {*self.said.cancelled},
        )
        self.slots: dict[str, Slot] = slots(run.chosen.plan)
        self.unserved: dict[str, Unserved] = {left.visit_id: left for left in run.chosen.unserved}

    def is_drafted_nurse(self, id: str) -> bool:
        """Whether the draft says something of her that is not published."""
        old, new = (
            (s.stated.nurse.get(id), s.absent.get(id), s.late.get(id))
            for s in (self.run.said, self.said)
        )
        return old != new

    def is_drafted_visit(self, id: str) -> bool:
        old, new = (
            (s.stated.visit.get(id), id in s.cancelled, id in s.missed)
            for s in (self.run.said, self.said)
        )
        return old != new

    def new_nurse_id(self) -> str:
        added = (each.nurse.id for each in self._others if isinstance(each, AddNurse))
        named = (
            who for v in self.visits.values() for who in (*v.excluded_nurses, *v.pinned_nurses)
        )
        return _first_free("R", [*self.nurses, *self.absent, *added, *named])

    def new_patient_id(self) -> str:
        """With the date, so that later days do not take another new patient for her."""
        added = (each.visit.patient_id for each in self._others if isinstance(each, AddVisit))
        return _first_free(f"new-{self.day.service_date:%m%d}-", [*self.patients, *added])

    def new_visit_id(self, patient_id: str) -> str:
        added = (each.visit.id for each in self._others if isinstance(each, AddVisit))
        return _first_free(f"{patient_id}-", [*self.said.visit_ids, *added])

    @cached_property
    def by_time(self) -> list[Visit]:
        """All the visits, the cancelled ones too."""

        def time(visit: Visit) -> int:
            return self.slots[visit.id].start if visit.id in self.slots else visit.earliest

        return sorted(self.visits.values(), key=time)

    @cached_property
    def bases(self) -> list[str]:
        shifts = (shift for nurse in self.nurses.values() for shift in nurse.shifts)
        places = [shift.start_location for shift in shifts]
        return sorted(set(places), key=lambda place: (-places.count(place), place))

    @cached_property
    def patients(self) -> dict[str, Visit]:
        """A visit of each patient, by name."""
        visits = sorted(self.visits.values(), key=lambda v: self.people.patient(v).casefold())
        return {visit.patient_id: visit for visit in visits}

    @property
    def services(self) -> Options:
        return [(each.id, service_label(self.day, each.id)) for each in self.said.stated.services]

    @property
    def named_bases(self) -> Options:
        return [(place, given(place) or "The first and last visits") for place in self.bases]

    @property
    def named_modes(self) -> Options:
        return [(mode, in_words(mode).capitalize()) for mode in MODES]

    @property
    def named_patients(self) -> Options:
        return [
            (id, ", ".join(filter(None, [visit.patient_name, id, visit.address])))
            for id, visit in self.patients.items()
        ]

    def named(self, nurse_ids: Iterable[str]) -> Options:
        return [(who, self.people.nurse(who)) for who in nurse_ids]

    def round_of(self, nurse_id: str) -> list[Visit]:
        served = (visit for visit in self.by_time if visit.id in self.slots)
        return [visit for visit in served if nurse_id in self.slots[visit.id].nurses]

    def next_of(self, nurse_id: str) -> Visit | None:
        return next((v for v in self.round_of(nurse_id) if not self.has_begun(v.id)), None)

    def begun_by(self, nurse_id: str) -> Options:
        ids = [visit.id for visit in self.round_of(nurse_id) if self.has_begun(visit.id)]
        return [
            (id, f"{self.day.clock(self.slots[id].start)} {self.people.visit(id)}") for id in ids
        ]

    def has_begun(self, visit_id: str) -> bool:
        return visit_id in self._begun

    def nurse_at(self, address: str) -> Nurse:
        if found := [nurse for id, nurse in self.nurses.items() if key(id) == address]:
            return found[0]
        raise NotPublishedError("The day's plan has no such nurse.")

    def visit_at(self, address: str) -> Visit:
        if found := [visit for id, visit in self.visits.items() if key(id) == address]:
            return found[0]
        raise NotPublishedError("The day's plan has no such visit.")


def _first_free(stem: str, taken: Iterable[str]) -> str:
    folded = {id.casefold() for id in taken}
    return next(id for n in count(1) if (id := f"{stem}{n}").casefold() not in folded)
