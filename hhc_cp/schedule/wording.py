"""Pieces of the sentences that a coordinator reads."""

from collections.abc import Iterable

from hhc_cp.domain import Day, Visit
from hhc_cp.domain.input_tables import given
from hhc_cp.domain.units import minutes

MOST_NAMED = 4


def listed(ids: Iterable[str]) -> str:
    """`A`, `A and B`, or `A, B, C, D and 7 more`."""
    names = list(dict.fromkeys(ids))
    if len(names) > MOST_NAMED + 1:
        names[MOST_NAMED:] = [f"{len(names) - MOST_NAMED} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def when(day: Day, visit: Visit) -> str:
    """When a visit is to start."""
    if visit.pinned_start is not None:
        return f"at {day.clock(visit.pinned_start)}"
    windows = visit.windows or [(visit.earliest, visit.latest)]
    return " or ".join(f"between {day.clock(a)} and {day.clock(b)}" for a, b in windows)


def skilled(visit: Visit) -> str:
    """What follows "a nurse": ` with insulin`, or nothing on a day that names no services."""
    return f" with {visit.service_id}" if given(visit.service_id) else ""


def gap(visit: Visit) -> str:
    """How long after its leader a linked visit is to start."""
    if visit.max_gap is None:
        return f"at least {minutes(visit.min_gap):g} min after {visit.follows}"
    return f"{minutes(visit.min_gap):g} to {minutes(visit.max_gap):g} min after {visit.follows}"
