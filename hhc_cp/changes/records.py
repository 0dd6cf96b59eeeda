"""Versions of one nurse or visit: how they differ, and how one change is carried onto another."""

from collections.abc import Iterable
from dataclasses import fields, replace
from itertools import pairwise
from typing import Any, TypeVar

from hhc_cp.domain import Nurse, Service, Shift, Visit
from hhc_cp.schedule.limits import back_by

Record = TypeVar("Record", Service, Nurse, Shift, Visit)

SHOWN = frozenset({"name", "patient_name", "address", "notes"})
"""The fields that play no part in planning."""
TIMES = ("earliest", "latest", "windows", "pinned_start")


def differing(old: Record, new: Record) -> list[str]:
    """The fields in which two versions differ. Moving a row in its file changes nothing."""
    names = (field.name for field in fields(old) if field.name != "row")
    return [name for name in names if getattr(old, name) != getattr(new, name)]


def with_fields(record: Record, source: Record, names: Iterable[str]) -> Record:
    return replace(record, **{name: getattr(source, name) for name in names})


def merged_visit(old: Visit, ours: Visit, new: Visit) -> Visit:
    """`ours`, with what changed from `old` to `new`. An exclusion outweighs a pin."""
    if not differing(old, ours):
        return new
    visit = replace(_merged(old, ours, new), row=new.row)
    if not _has_sound_times(visit):
        visit = with_fields(visit, new, TIMES)
    pinned = tuple(who for who in visit.pinned_nurses if who not in visit.excluded_nurses)
    return replace(visit, pinned_nurses=pinned[: visit.nurses_needed])


def merged_nurse(old: Nurse, ours: Nurse, new: Nurse) -> Nurse:
    """`ours`, with what changed from `old` to `new`."""
    nurse = _merged(old, ours, new)
    if len(old.shifts) == len(ours.shifts) == len(new.shifts):
        shifts = tuple(map(_merged, old.shifts, ours.shifts, new.shifts))
        in_order = all(back_by(first) <= then.start for first, then in pairwise(shifts))
        if in_order and all(shift.end is None or shift.start < shift.end for shift in shifts):
            return replace(nurse, shifts=shifts)
    return nurse


def _merged(old: Record, ours: Record, new: Record) -> Record:
    """A set, such as the excluded nurses, gains and loses members one by one."""

    def value(name: str) -> Any:
        was, mine, now = (getattr(each, name) for each in (old, ours, new))
        return (mine - (was - now)) | (now - was) if isinstance(now, frozenset) else now

    return replace(ours, **{name: value(name) for name in differing(old, new)})


def _has_sound_times(visit: Visit) -> bool:
    span = visit.earliest, visit.latest
    if visit.windows and (visit.windows[0][0], visit.windows[-1][1]) != span:
        return False
    start = visit.earliest if visit.pinned_start is None else visit.pinned_start
    return visit.earliest <= start <= visit.latest
