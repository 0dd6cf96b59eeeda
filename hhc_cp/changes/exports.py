"""What a new export changes in the day as it is stated.

Three versions of each row meet: as the files last had it, as they have it now, and as it is stated.
What has changed in the files is taken. What people have said stays, unless the files have changed
that very field. For an absence or a cancellation, that field is whether the row is there at all,
or the time at which the nurse or the visit is to start.
"""

from collections.abc import Collection, Iterable
from dataclasses import replace
from enum import Enum, auto
from typing import NamedTuple

from hhc_cp.changes.records import SHOWN, TIMES, differing, merged_nurse, merged_visit
from hhc_cp.domain import Nurse, Service, Unserved, Visit
from hhc_cp.domain.commands import Export
from hhc_cp.domain.statement import Statement, Tables


class Why(Enum):
    """Why a nurse or a visit stays otherwise than the files have it."""

    NOT_IN_FILES = auto()
    WITHDRAWN = auto()
    """A person has reported the nurse absent, or has cancelled the visit."""
    EDITED = auto()
    BEGUN_AND_CHANGED = auto()
    BEGUN_AND_GONE = auto()


class Kept(NamedTuple):
    why: Why
    visit_id: str | None = None
    nurse_id: str | None = None


def with_export(
    said: Statement, export: Tables, command: Export, begun: Collection[str]
) -> tuple[Statement, list[Kept]]:
    """The new statement, and each difference that was not taken. The export's ids are lasting."""
    merge = _Merge(said, export, command, begun)
    return merge.result(), merge.kept


class _Merge:
    def __init__(
        self, said: Statement, export: Tables, command: Export, begun: Collection[str]
    ) -> None:
        self._said, self._export, self._command, self._begun = said, export, command, begun
        self._absent, self._cancelled = dict(said.absent), dict.fromkeys(said.cancelled)
        self._gone_nurses, self._gone_visits = set(said.gone_nurses), set(said.gone_visits)
        self.kept: list[Kept] = []

    def result(self) -> Statement:
        said, export = self._said, self._export
        nurses = tuple(map(self._nurse, _ids(export.nurse, said.stated.nurse)))
        # Calls with the same times are made in the order of their rows, which must not now change.
        visits = tuple(map(self._visit, _ids(said.stated.visit, export.visit)))
        for id in said.stated.invalid:
            if id not in {*export.invalid, *export.visit, *said.stated.visit}:
                self._lacks(id)
        for id in said.gone_visits.intersection(export.invalid):
            self._gone_visits.discard(id)
            self._cancelled.pop(id, None)
        for id in self._command.replacing:
            if id not in export.visit:
                self._cancelled[id] = None
        filed, stated = said.filed, Tables(self._services(nurses, visits), nurses, visits)
        rows = {*export.visit, *export.invalid}
        lacking = [row for row in filed.set_aside if row.visit_id not in rows]
        filed = Tables(
            export.services,
            (*export.nurses, *(n for n in filed.nurses if n.id not in export.nurse)),
            tuple((filed.visit | export.visit).values()),
            (*export.set_aside, *(lacking if self._command.partial else ())),
            export.unnamed | (filed.unnamed - rows),
        )
        return replace(
            said,
            filed=filed,
            stated=replace(stated, set_aside=self._set_aside(), unnamed=filed.unnamed),
            gone_nurses=frozenset(self._gone_nurses),
            gone_visits=frozenset(self._gone_visits),
            absent=self._absent,
            cancelled=tuple(self._cancelled),
        )

    def _services(self, nurses: Iterable[Nurse], visits: Iterable[Visit]) -> tuple[Service, ...]:
        """The export's, and those that it lacks but a nurse or a visit still names."""
        named = {visit.service_id for visit in visits}.union(*(nurse.skills for nurse in nurses))
        named -= {service.id for service in self._export.services}
        return *self._export.services, *(s for s in self._said.stated.services if s.id in named)

    def _set_aside(self) -> tuple[Unserved, ...]:
        """A row that a person has replaced by a valid visit is not set aside a second time."""
        said, export = self._said, self._export
        replaced = said.filed.invalid.keys() - said.stated.invalid.keys()
        rows = {id: row for id, row in said.stated.invalid.items() if id not in export.visit}
        rows |= {id: row for id, row in export.invalid.items() if id not in replaced}
        return tuple(row for id, row in rows.items() if id not in self._begun)

    def _nurse(self, who: str) -> Nurse:
        said = self._said
        old, ours, new = (t.nurse.get(who) for t in (said.filed, said.stated, self._export))
        if new is None:
            assert ours is not None
            if old and who not in said.gone_nurses and not self._command.partial:
                self._gone_nurses.add(who)
                self._absent.setdefault(who, self._command.now)
            elif who not in self._absent:
                self.kept.append(Kept(Why.NOT_IN_FILES, nurse_id=who))
            return ours
        nurse = merged_nurse(old, ours, new) if old and ours else new
        self._gone_nurses.discard(who)
        if who in self._absent:
            if who in said.gone_nurses or (old and _starts_anew(old, new, self._absent[who])):
                del self._absent[who]
            else:
                self.kept.append(Kept(Why.WITHDRAWN, nurse_id=who))
        elif differing(nurse, new):
            self.kept.append(Kept(Why.EDITED, nurse_id=who))
        return nurse

    def _visit(self, id: str) -> Visit:
        said = self._said
        old, ours, new = (t.visit.get(id) for t in (said.filed, said.stated, self._export))
        if new is None:
            assert ours is not None
            if id not in self._export.invalid:
                self._lacks(id)
            return ours
        self._gone_visits.discard(id)
        if id in self._command.replacing:
            if ours and not differing(ours, new):
                self._cancelled[id] = None
            else:
                self._cancelled.pop(id, None)
            return new
        visit = merged_visit(old or _bare(ours), ours, new) if ours else new
        if id in self._cancelled:
            if id in said.gone_visits or (old and set(differing(old, new)).intersection(TIMES)):
                del self._cancelled[id]
            else:
                self.kept.append(Kept(Why.WITHDRAWN, id))
        elif ours and id in self._begun and set(differing(ours, visit)) - SHOWN:
            self.kept.append(Kept(Why.BEGUN_AND_CHANGED, id))
        elif differing(visit, new):
            self.kept.append(Kept(Why.EDITED, id))
        return visit

    def _lacks(self, id: str) -> None:
        """The files have no row for a known visit."""
        said = self._said
        was_there = id in said.filed.invalid or (
            id in said.filed.visit and id not in said.gone_visits
        )
        if was_there and not self._command.partial:
            self._gone_visits.add(id)
            if id in self._begun:
                self.kept.append(Kept(Why.BEGUN_AND_GONE, id))
            else:
                self._cancelled[id] = None
        elif not (id in self._cancelled or id in self._begun or id in self._command.replacing):
            self.kept.append(Kept(Why.NOT_IN_FILES, id))


def _ids(first: Iterable[str], then: Iterable[str]) -> list[str]:
    return list(dict.fromkeys([*first, *then]))


def _starts_anew(old: Nurse, new: Nurse, since: int) -> bool:
    """Whether the files now give a nurse a shift that starts after she was reported absent."""
    starts = {shift.start for shift in new.shifts} - {shift.start for shift in old.shifts}
    return any(start >= since for start in starts)


def _bare(added: Visit) -> Visit:
    """A visit from the desk, as a row would have had it: whom it names stays when its row comes."""
    return replace(added, pinned_nurses=(), excluded_nurses=frozenset())
