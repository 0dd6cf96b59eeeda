"""A day as it is stated: its files, whole, with all that people have said of it since."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

from hhc_cp.domain.day import Day, Nurse, Service, Visit
from hhc_cp.domain.findings import Unserved


@dataclass(frozen=True)
class Tables:
    """A day without its roads. A visit may name nurses who are not on duty."""

    services: tuple[Service, ...]
    nurses: tuple[Nurse, ...]
    visits: tuple[Visit, ...]
    set_aside: tuple[Unserved, ...] = ()
    unnamed: frozenset[str] = frozenset()
    """The ids that were made up, for visits whose rows have none."""

    @classmethod
    def of(cls, day: Day) -> "Tables":
        return cls(day.services, day.nurses, day.visits, day.set_aside, day.unnamed)

    def on(self, day: Day) -> Day:
        """These tables, with the date and the roads of `day`."""
        return replace(
            day,
            services=self.services,
            nurses=self.nurses,
            visits=self.visits,
            set_aside=self.set_aside,
            unnamed=self.unnamed,
        )

    @cached_property
    def nurse(self) -> dict[str, Nurse]:
        return {nurse.id: nurse for nurse in self.nurses}

    @cached_property
    def visit(self) -> dict[str, Visit]:
        return {visit.id: visit for visit in self.visits}

    @cached_property
    def invalid(self) -> dict[str, Unserved]:
        return {row.visit_id: row for row in self.set_aside}


@dataclass(frozen=True)
class Statement:
    """The result of applying a day's commands to its input. A run's `day` is derived from it."""

    filed: Tables
    """Each row as the files last had it, including the rows that have since gone from them."""
    stated: Tables
    """With what people have said. It keeps the absent nurses and the cancelled visits."""
    gone_nurses: frozenset[str] = frozenset()
    gone_visits: frozenset[str] = frozenset()
    absent: Mapping[str, int] = field(default_factory=dict, hash=False)
    """By nurse, since when."""
    late: Mapping[str, int] = field(default_factory=dict, hash=False)
    """By nurse, when she is free to set out."""
    cancelled: tuple[str, ...] = ()
    missed: frozenset[str] = frozenset()
    """The visits that have been reported missed, whether or not they were made later."""
    since: int | None = None
    """When the latest repair began. What started before then has happened."""

    @classmethod
    def of(cls, tables: Tables) -> "Statement":
        """Of a day of which nothing has been said."""
        return cls(tables, tables)

    @property
    def in_the_files(self) -> Tables:
        """The rows that the files had when they were last read."""
        return replace(
            self.filed,
            nurses=tuple(n for n in self.filed.nurses if n.id not in self.gone_nurses),
            visits=tuple(v for v in self.filed.visits if v.id not in self.gone_visits),
        )

    @property
    def visit_ids(self) -> set[str]:
        """Every id that is taken."""
        return {*self.stated.visit, *self.stated.invalid, *self.filed.invalid, *self.cancelled}

    @property
    def due(self) -> list[Visit]:
        """The visits to plan: all but those that are cancelled, or whose rows are now invalid."""
        left_out = {*self.cancelled, *self.stated.invalid}
        return [visit for visit in self.stated.visits if visit.id not in left_out]


def for_roster(visits: Iterable[Visit], nurses: Iterable[Nurse]) -> tuple[Visit, ...]:
    """The visits as a solve needs them: naming only these nurses. A pin to another gives way.

    An exclusion holds in any letter case, and by name too, since the nurse whom it means may have
    joined the day after it was read.
    """
    roster, answering_to = set(), dict[str, set[str]]()
    for nurse in nurses:
        roster.add(nurse.id)
        for name in filter(None, (nurse.id, nurse.name)):
            answering_to.setdefault(name.casefold(), set()).add(nurse.id)

    def meant(name: str) -> set[str]:
        return {name} if name in roster else answering_to.get(name.casefold(), set())

    def narrowed(visit: Visit) -> Visit:
        if roster.issuperset(
            (*visit.pinned_nurses, *visit.preferred_nurses, *visit.excluded_nurses)
        ):
            return visit
        return replace(
            visit,
            pinned_nurses=tuple(who for who in visit.pinned_nurses if who in roster),
            preferred_nurses=visit.preferred_nurses & roster,
            excluded_nurses=frozenset().union(*map(meant, visit.excluded_nurses)),
        )

    return tuple(map(narrowed, visits))


def plannable(given: Day) -> Day:
    """The day to solve, for input of which nothing has been said."""
    return replace(given, visits=for_roster(given.visits, given.nurses))
