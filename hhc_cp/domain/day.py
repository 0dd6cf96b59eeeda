"""One day's demand, staff and roads, in the units of `units`."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from functools import cached_property
from sys import maxsize

import numpy as np
from numpy.typing import NDArray

from hhc_cp.domain.findings import Unserved
from hhc_cp.domain.memory import Faces, Habit
from hhc_cp.domain.plan import Route
from hhc_cp.domain.rules import Rules
from hhc_cp.domain.units import to_moment

NO_ROAD = -1
MODES = ("car", "bike", "foot")


@dataclass(frozen=True)
class Service:
    id: str
    weight: int
    name: str = ""
    spread: int | None = None
    """How much the length of its visits varies, in place of `Rules.spread`."""


@dataclass(frozen=True)
class Break:
    """A pause that starts within [earliest, latest], before, after or part-way through a journey.

    It is not owed by a nurse who is back by `earliest`, or who sets out at `latest` or later.
    """

    duration: int
    earliest: int
    latest: int
    lunch_price: int | None = None
    """With this it is a lunch, as in the UHHC benchmark: always owed, taken only at a patient's
    door, before or after the visit, and missed at so many ticks of cost."""


@dataclass(frozen=True)
class Shift:
    """Once out and back. The way home counts towards `end`."""

    start: int = 0
    end: int | None = None
    start_location: str = "depot"
    end_location: str = "depot"
    rest: Break | None = None
    overtime: int = 0
    """How long after `end` she may come back, at a price."""


@dataclass(frozen=True)
class Nurse:
    id: str
    skills: frozenset[str]
    shifts: tuple[Shift, ...] = (Shift(),)
    """In order of time, and not overlapping."""
    max_visits: int | None = None
    """Over all shifts together."""
    name: str = field(default="", repr=False)
    """For people to read. It plays no part in planning."""
    fair_share: int | None = None
    """Set in a part of a day, to keep that of the whole. See `Day.fair_shares`."""
    mode: str = "car"


@dataclass(frozen=True)
class Visit:
    """One service for one patient, to start within [earliest, latest]."""

    id: str
    patient_id: str
    service_id: str
    location_id: str
    earliest: int
    latest: int
    duration: int
    priority: int = 0
    nurses_needed: int = 1
    follows: str | None = None
    """A visit that must be served if this one is. Gaps run from its start to this one's."""
    min_gap: int = 0
    max_gap: int | None = None
    pinned_nurses: tuple[str, ...] = ()
    """At most `nurses_needed` of them."""
    pinned_start: int | None = None
    preferred_nurses: frozenset[str] = frozenset()
    excluded_nurses: frozenset[str] = frozenset()
    row: int | None = None
    """Where it stands in the user's file."""
    # For people to read. They play no part in planning, and must stay out of logs and alerts.
    patient_name: str = field(default="", repr=False)
    address: str = field(default="", repr=False)
    notes: str = field(default="", repr=False)
    windows: tuple[tuple[int, int], ...] = ()
    """If there are several: in order of opening, and together from `earliest` to `latest`."""
    skip_price: int | None = None
    """With this, leaving it out is no shortfall but costs so many ticks."""
    inseparable: bool = False
    """Whether the visit that it follows, in turn, is served only if this one is."""
    middle: int | None = None
    """Set where a window was narrowed, to keep the visit's place among its patient's calls."""
    confined: tuple[int, int] | None = None
    """Set in a part of a day: the rest counts on this visit, and on its starting within these."""

    def due(self, start: int) -> int:
        """The end of the last window that has opened by `start`. A later start is late."""
        return next((last for first, last in self.windows[::-1] if first <= start), self.latest)

    @property
    def usual_start(self) -> int:
        return (self.earliest + self.latest) // 2 if self.middle is None else self.middle

    @property
    def urgency(self) -> int:
        """What a minute of its risk of starting late counts for."""
        return 1 + 10 * min(max(self.priority, 0), 4)

    @property
    def rank(self) -> tuple[int, bool]:
        """One visit of a higher rank is worth more than any number of a lower."""
        if self.confined:
            return maxsize, True
        return self.priority, bool(self.pinned_nurses) or self.pinned_start is not None


@dataclass(frozen=True)
class Location:
    id: str
    lat: float | None = None
    lon: float | None = None


@dataclass(frozen=True, eq=False)
class Travel:
    """Journey times between locations: `matrix[origin, destination]` in ticks, or `NO_ROAD`."""

    locations: tuple[Location, ...]
    matrix: NDArray[np.int32]
    source: str = "matrix"
    """`matrix`, `osrm` or `estimate`."""
    mode: str = "car"
    others: tuple["Travel", ...] = ()
    """The same locations, in the same order, by each other mode that a nurse uses."""

    @cached_property
    def by_mode(self) -> dict[str, "Travel"]:
        return {travel.mode: travel for travel in (self, *self.others)}

    @cached_property
    def longest(self) -> int:
        """The longest journey by any mode."""
        return max(int(travel.matrix.max(initial=0)) for travel in self.by_mode.values())

    @cached_property
    def index(self) -> dict[str, int]:
        return {location.id: idx for idx, location in enumerate(self.locations)}

    def between(self, origin: str, destination: str) -> int | None:
        """The journey's ticks, or None where there is no road."""
        journey = int(self.matrix[self.index[origin], self.index[destination]])
        return None if journey == NO_ROAD else journey

    def __hash__(self) -> int:
        return hash(self.locations)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Travel)
            and (self.locations, self.source) == (other.locations, other.source)
            and (self.mode, self.others) == (other.mode, other.others)
            and np.array_equal(self.matrix, other.matrix)
        )


@dataclass(frozen=True)
class Day:
    """A valid day: ids are unique, every id and mode named exists, and `follows` has no cycle."""

    service_date: date
    timezone: str
    services: tuple[Service, ...]
    nurses: tuple[Nurse, ...]
    visits: tuple[Visit, ...]
    travel: Travel
    set_aside: tuple[Unserved, ...] = ()
    """Visits whose rows were invalid. They are not among `visits`."""
    own_rules: Rules | None = None
    """Those that a UHHC instance comes with."""
    faces: Faces | None = None
    habits: tuple[Habit, ...] = ()
    """These and `faces` are derived from earlier days for a solve, and are no part of the input."""
    unnamed: frozenset[str] = frozenset()
    """The ids that were made up, for visits whose rows have none."""

    @cached_property
    def service(self) -> dict[str, Service]:
        return {service.id: service for service in self.services}

    @cached_property
    def nurse(self) -> dict[str, Nurse]:
        return {nurse.id: nurse for nurse in self.nurses}

    @cached_property
    def visit(self) -> dict[str, Visit]:
        return {visit.id: visit for visit in self.visits}

    @cached_property
    def habit(self) -> dict[str, Habit]:
        return {habit.visit_id: habit for habit in self.habits}

    @cached_property
    def ranks(self) -> tuple[tuple[int, bool], ...]:
        """The ranks that occur, highest first: the order of `Score.missed`."""
        return tuple(sorted({visit.rank for visit in self.visits}, reverse=True))

    @cached_property
    def total_weight(self) -> int:
        """The downgrading of a day on which nobody works (the paper's equation 14)."""
        return sum(self.weight_of(nurse.skills) for nurse in self.nurses)

    @cached_property
    def fair_shares(self) -> dict[str, int]:
        """The day's care, shared by hours. A shift with no end lasts while there are visits."""
        first = min((visit.earliest for visit in self.visits), default=0)
        last = max((visit.latest + visit.duration for visit in self.visits), default=0)
        hours = {
            nurse.id: sum(
                max(0, last - max(first, s.start)) if s.end is None else s.end - s.start
                for s in nurse.shifts
            )
            for nurse in self.nurses
        }
        care = sum(visit.duration * visit.nurses_needed for visit in self.visits)
        all_hours = max(1, sum(hours.values()))
        return {
            nurse.id: care * hours[nurse.id] // all_hours
            if nurse.fair_share is None
            else nurse.fair_share
            for nurse in self.nurses
        }

    def with_fixed_shares(self) -> "Day":
        """The same day, whose nurses keep their fair shares in any part of it."""
        nurses = (replace(nurse, fair_share=self.fair_shares[nurse.id]) for nurse in self.nurses)
        return replace(self, nurses=tuple(nurses))

    def travel_of(self, nurse_id: str) -> Travel:
        return self.travel.by_mode[self.nurse[nurse_id].mode]

    def shift_of(self, route: Route) -> Shift:
        return self.nurse[route.nurse_id].shifts[route.shift]

    def weight_of(self, service_ids: Iterable[str]) -> int:
        return sum(self.service[service_id].weight for service_id in service_ids)

    def moment(self, at: int) -> datetime:
        """The local date and time of a time in ticks."""
        return to_moment(self.service_date, self.timezone, at)

    def clock(self, at: int) -> str:
        """A time as people read it: `08:30`, or `01:15 (+1)` on the next day."""
        moment = self.moment(at)
        days = (moment.date() - self.service_date).days
        return f"{moment:%H:%M}" + (f" ({days:+d})" if days else "")
