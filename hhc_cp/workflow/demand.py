"""Doubting a day with no visits, or far fewer than its agency's published days lead one to expect.

An export that was cut short is valid in every row, so only its size gives it away.
"""

from collections.abc import Iterator
from datetime import date, timedelta
from itertools import pairwise
from math import isclose
from statistics import median

from hhc_cp.domain import Day, Finding
from hhc_cp.domain.words import counted
from hhc_cp.errors import InputRefusedError, UsageError
from hhc_cp.publishing import read_manifest, read_run
from hhc_cp.publishing.files import Place
from hhc_cp.publishing.manifest import DEMAND

WEEKS = 6
SHARE = 0.6
"""A day has far fewer visits if it has under this share of them, and `LEAST_DROP` fewer."""
LEAST_DROP = 3


class LowDemandError(InputRefusedError):
    """A doubtfully small day would replace a fuller plan."""


def doubt_demand(day: Day, out: str | Place, force: bool) -> tuple[Finding, ...]:
    """A warning if the day is doubtfully small. Unless forced, it may replace no fuller plan."""
    size = len(day.visits) + len(day.set_aside)
    only = f"The day has only {counted(size, 'visit')}"
    fuller = max(_ours(day, out, _sizes(out, [day.service_date], above=size)), default=0)
    if not size:
        doubt = "The day has no visits."
    elif usual := _usual_if_far_more(day, out, size):
        doubt = f"{only}, and a {day.service_date:%A} has about {usual}."
    elif _far_fewer(size, fuller):
        doubt = f"{only}, and had {fuller} when last planned."
    else:
        return ()
    doubt += " Check that the export is whole."
    if fuller and not force:
        raise LowDemandError(
            f"{doubt} The published plan of {counted(fuller, 'visit')} stays. If the day really is "
            "so small, plan it with --force, or with Force in Airflow's form."
        )
    return (Finding(DEMAND, None, None, "warning", doubt),)


def _far_fewer(size: int, expected: float) -> bool:
    return size < SHARE * expected and size <= expected - LEAST_DROP


def _usual_if_far_more(day: Day, out: str | Place, size: int) -> int | None:
    sizes = _sizes(out, [day.service_date - timedelta(weeks=n) for n in range(1, WEEKS + 1)])
    if not _far_fewer(size, max(sizes.values(), default=0)):
        return None  # Most nights need open no earlier run.
    usual = median(list(_ours(day, out, sizes)) or [0])
    return round(usual) if _far_fewer(size, usual) else None


def _sizes(out: str | Place, dates: list[date], above: int = -1) -> dict[date, int]:
    sizes = {}
    for each in dates:
        try:
            sizes[each] = read_manifest(out, each)["summary"]["visits"]
        except UsageError:
            continue  # Absent or damaged, it says nothing of what is usual.
    return {each: size for each, size in sizes.items() if size > above}


def _ours(day: Day, out: str | Place, sizes: dict[date, int]) -> Iterator[int]:
    """The sizes of those published days that may be of the same agency."""
    for each, size in sizes.items():
        try:
            if _same_agency(day, read_run(out, each).day):
                yield size
        except UsageError:
            continue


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
