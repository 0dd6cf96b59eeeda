"""Doubting a day with no visits, or far fewer than its agency's published days lead one to expect.

An export that was cut short is valid in every row, so only its size gives it away.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, timedelta
from itertools import pairwise
from math import isclose
from statistics import median
from typing import NamedTuple

from hhc_cp.domain import Day, Finding
from hhc_cp.domain.words import counted
from hhc_cp.errors import HhcError, InputRefusedError
from hhc_cp.publishing import NotPublishedError, read_manifest, read_run
from hhc_cp.publishing.files import Place
from hhc_cp.publishing.manifest import DEMAND

WEEKS = 6
SHARE = 0.6
"""A day has far fewer visits if it has under this share of them, and `LEAST_DROP` fewer."""
LEAST_DROP = 3


class LowDemandError(InputRefusedError):
    """A doubtfully small day would replace a fuller plan."""


class Doubts(NamedTuple):
    findings: tuple[Finding, ...]
    unreadable: set[date]
    """The earlier days that could not be compared with."""


def doubt_demand(day: Day, out: str | Place, force: bool) -> Doubts:
    """A warning if the day is doubtfully small. Unless forced, it may replace no fuller plan."""
    size = len(day.visits) + len(day.set_aside)
    only = f"The day has only {counted(size, 'visit')}"
    earlier, today = _Published(out), _Published(out)
    fuller = max(today.ours(day, today.sizes([day.service_date], above=size)), default=0)
    if not size:
        doubt = "The day has no visits."
    elif usual := _usual_if_far_more(day, earlier, size):
        doubt = f"{only}, and a {day.service_date:%A} has about {usual}."
    elif _far_fewer(size, fuller):
        doubt = f"{only}, and had {fuller} when last planned."
    else:
        return Doubts((), earlier.unreadable)
    doubt += " Check that the export is whole."
    if fuller and not force:
        raise LowDemandError(
            f"{doubt} The published plan of {counted(fuller, 'visit')} stays. If the day really is "
            "so small, plan it with --force, or with Force in Airflow's form."
        )
    return Doubts((Finding(DEMAND, None, None, "warning", doubt),), earlier.unreadable)


def fuller_of(given: Day, stated: Day) -> Day:
    """The day to judge. An export may have lost its finished rows, whose visits stay."""
    return max(given, stated, key=lambda day: len(day.visits))


def _far_fewer(size: int, expected: float) -> bool:
    return size < SHARE * expected and size <= expected - LEAST_DROP


class _Published:
    """Reads published days. One that is absent or damaged says nothing of what is usual."""

    def __init__(self, out: str | Place) -> None:
        self._out, self.unreadable = out, set[date]()

    def sizes(self, dates: list[date], above: int = -1) -> dict[date, int]:
        sizes = {}
        for each in dates:
            with self._reading(each):
                sizes[each] = read_manifest(self._out, each)["summary"]["visits"]
        return {each: size for each, size in sizes.items() if size > above}

    def ours(self, day: Day, sizes: dict[date, int]) -> Iterator[int]:
        """The sizes of those days that may be of the same agency."""
        for each, size in sizes.items():
            with self._reading(each):
                if _same_agency(day, read_run(self._out, each).day):
                    yield size

    @contextmanager
    def _reading(self, service_date: date) -> Iterator[None]:
        try:
            yield
        except NotPublishedError:
            pass
        except HhcError:
            self.unreadable.add(service_date)


def _usual_if_far_more(day: Day, earlier: _Published, size: int) -> int | None:
    sizes = earlier.sizes([day.service_date - timedelta(weeks=n) for n in range(1, WEEKS + 1)])
    if not _far_fewer(size, max(sizes.values(), default=0)):
        return None  # Most nights need open no earlier run.
    usual = median(list(earlier.ours(day, sizes)) or [0])
    return round(usual) if _far_fewer(size, usual) else None


def _same_agency(day: Day, other: Day) -> bool:
    """Ids such as N1 and P1 are common to many agencies, so the map has to agree as well."""
    if not day.visits:
        return True  # Nothing is left to tell by.
    patients = {visit.patient_id for visit in other.visits}
    familiar = _mostly([visit.patient_id in patients for visit in day.visits]) or _mostly(
        [nurse.id in other.nurse for nurse in day.nurses]
    )
    return familiar and _same_map(day, other)


def _same_map(day: Day, other: Day) -> bool:
    theirs = {place.id: place for place in other.travel.locations}
    shared = [place for place in day.travel.locations if place.id in theirs]
    located = [
        abs(place.lat - twin.lat) + abs(place.lon - twin.lon) < 0.001  # About 100 m.
        for place in shared
        if (twin := theirs[place.id]).lat and twin.lon and place.lat and place.lon
    ]
    journeys = [
        isclose(ours.between(*leg) or 0, same.between(*leg) or 0, rel_tol=0.15)
        for mode, ours in day.travel.by_mode.items()
        if (same := other.travel.by_mode.get(mode))
        for leg in pairwise(place.id for place in shared)
    ]
    return _mostly(located or journeys or [True])


def _mostly(facts: list[bool]) -> bool:
    return 2 * sum(facts) > len(facts)
