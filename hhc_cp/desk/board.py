"""A published day as the desk shows it: its nurses and visits, and where each stands."""

from collections.abc import Iterable
from functools import cached_property

from hhc_cp.domain import MODES, Nurse, Run, Unserved, Visit
from hhc_cp.domain.input_tables import given
from hhc_cp.domain.modes import in_words
from hhc_cp.domain.plan import Slot, slots
from hhc_cp.domain.units import MINUTE
from hhc_cp.publishing import NotPublishedError, files
from hhc_cp.repair.memory import amendments_of
from hhc_cp.report.people import People
from hhc_cp.report.wording import service_label
from hhc_cp.workflow.proposals import LONGEST_DAY, time_of_day

Options = list[tuple[str, str]]
"""Ids to choose among, each with its words."""


def key(id: str) -> str:
    """Stands for an id in an address, since addresses are logged and an id may be a name."""
    return files.digest(id.encode(errors="replace"))[:16]


class Board:
    def __init__(self, run: Run) -> None:
        self.run, self.day, self.people = run, run.day, People(run)
        self.amendments = amendments = amendments_of(run)
        self.nurses = {nurse.id: nurse for nurse in amendments.stated.nurses}
        self.visits = {visit.id: visit for visit in amendments.stated.visits}
        self.absent = {each.id: each.since for each in amendments.absent}
        self.cancelled = {each.id for each in amendments.cancelled}
        self.late = {each.nurse_id: each.until for each in amendments.late}
        self.slots: dict[str, Slot] = slots(run.chosen.plan)
        self.unserved: dict[str, Unserved] = {left.visit_id: left for left in run.chosen.unserved}
        present = min(time_of_day(run.day), LONGEST_DAY) // MINUTE * MINUTE
        self.now = max(0, present, amendments.since or 0)
        """A change made now leaves alone what starts before this."""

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
        return [(each.id, service_label(self.day, each.id)) for each in self.day.services]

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
        return visit_id in self.slots and self.slots[visit_id].start < self.now

    def nurse_at(self, address: str) -> Nurse:
        if found := [nurse for id, nurse in self.nurses.items() if key(id) == address]:
            return found[0]
        raise NotPublishedError("The day's plan has no such nurse.")

    def visit_at(self, address: str) -> Visit:
        if found := [visit for id, visit in self.visits.items() if key(id) == address]:
            return found[0]
        raise NotPublishedError("The day's plan has no such visit.")
