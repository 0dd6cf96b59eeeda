"""A visit has one identity. This is the one place where a row is recognised as a known visit.

A row is the known visit that has its id, if it gives one; or else the visit to the same patient,
for the same service, at the same time. An id that a row gives is always the one that is published,
since people join plans to their exports by it. An id that was made up lasts for the day, whatever
becomes of the other rows.

When in doubt, a row is not taken for a visit that has begun: to plan a visit that
was not needed costs a journey, and to miss one may cost a dose.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import replace
from itertools import count
from typing import NamedTuple

from hhc_cp.changes.records import differing
from hhc_cp.domain import Day, Front, Plan, Run, Unserved, Visit
from hhc_cp.domain import commands as c
from hhc_cp.domain.input_tables import given
from hhc_cp.domain.statement import Statement, Tables
from hhc_cp.domain.units import HORIZON

Names = Mapping[str, str]
"""New ids, by old ones."""
Period = tuple[int, int]


class Recognition(NamedTuple):
    day: Day
    """The export, with each visit under its lasting id."""
    names: Names
    """For the known visits whose ids the export has changed, or has given to other visits."""
    recognised: int
    """How many of its rows are known visits."""


class _Row(NamedTuple):
    id: str
    gives_id: bool
    patient_id: str | None
    service_id: str | None
    versions: tuple[Visit, ...]
    """As filed and as stated. A row that was set aside has none."""


def recognise(said: Statement, export: Day, begun: Mapping[str, int]) -> Recognition:
    """Match an export to a stored day. `begun` has the start of each visit that has begun."""
    rows, known = _rows(Statement.of(Tables.of(export))), _rows(said)
    pairs = _Matcher(said, rows, known, begun).pairs()
    given_ids = {row.id for row in rows if row.gives_id}
    taken = given_ids | {row.id for row in known}
    lasting: dict[str, str] = {}
    for row in sorted(rows, key=lambda row: row.id):
        same = pairs.get(row.id)
        if row.gives_id or (same and same not in given_ids):
            lasting[row.id] = row.id if row.gives_id else str(same)
        else:
            lasting[row.id] = _made_up(row.id, row.patient_id, row.service_id, taken)
        taken.add(lasting[row.id])
    names = {same: lasting[id] for id, same in pairs.items() if same != lasting[id]}
    for id in sorted(given_ids.intersection(row.id for row in known) - set(pairs.values())):
        names[id] = unused_id(f"{id} (as it was)", taken)
        taken.add(names[id])
    return Recognition(_day_under(export, lasting), names, len(pairs))


def additions(said: Statement, table: Day) -> tuple[Visit, ...]:
    """A table of new visits. A row with no id gets one of its own, unless it is known."""
    taken, lasting = said.visit_ids | (table.visit.keys() - table.unnamed), {}
    known = {(v.patient_id, v.service_id, _window(v), _task(v)): v.id for v in said.stated.visits}
    for visit in (visit for visit in table.visits if visit.id in table.unnamed):
        twin = known.pop((visit.patient_id, visit.service_id, _window(visit), _task(visit)), None)
        lasting[visit.id] = twin or _made_up(visit.id, visit.patient_id, visit.service_id, taken)
        taken.add(lasting[visit.id])
    return _visits_under(table.visits, lasting)


def unused_id(stem: str, taken: Collection[str]) -> str:
    """`stem`, or else `stem-2`, `stem-3` and so on."""
    return next(id for n in count(1) if (id := f"{stem}-{n}" if n > 1 else stem) not in taken)


def apart(period: Period, others: Iterable[Period]) -> int:
    """The ticks between a period and the nearest of `others`; 0 if they meet, or there are none."""
    return min((max(0, first - period[1], period[0] - last) for first, last in others), default=0)


def visits_meant(
    calls: Iterable[Visit], times: list[Period], is_taken: Callable[[Visit], bool]
) -> list[Visit]:
    """Which of a patient's `calls` a plan's row means, if it has no id. Several are a doubt."""

    def misfit(visit: Visit) -> tuple[bool, int]:
        return is_taken(visit), apart((visit.earliest, visit.latest), times)

    ranked = sorted(calls, key=lambda visit: (misfit(visit), visit.earliest))
    return [visit for visit in ranked if misfit(visit) == misfit(ranked[0])]


class _Matcher:
    """Pairs rows with known visits, in rounds from the surest likeness to the least sure."""

    def __init__(
        self, said: Statement, rows: list[_Row], known: list[_Row], begun: Mapping[str, int]
    ) -> None:
        self._said, self._rows, self._begun, self._cancelled = said, rows, begun, {*said.cancelled}
        self._of_patient = defaultdict(list)
        for each in known:
            self._of_patient[each.patient_id].append(each)
        self._row_ids = {row.id for row in rows if row.gives_id}
        self._known_ids = {each.id for each in known if each.gives_id}
        self._all_ids_are_new = self._row_ids.isdisjoint(self._known_ids)
        self._found: dict[str, str] = {}

    def pairs(self) -> dict[str, str]:
        """By the id of each row that is a known visit, the id of that visit."""
        self._round(lambda row, known: _share_id(row, known) and _is_twin(row, known))
        self._round(lambda row, known: self._may_be_renamed(row, known) and _is_twin(row, known))
        # Ids that are row numbers all move when one row goes, and then say nothing.
        moved = any(
            id != same and {id, same} <= self._known_ids for id, same in self._found.items()
        )
        if not moved:
            self._round(
                lambda row, known: (
                    _share_id(row, known)
                    and (row.service_id == known.service_id or self._is_open(known))
                )
            )
        self._round(lambda *pair: (moved or self._may_be_renamed(*pair)) and self._same_time(*pair))
        self._round(lambda *pair: (moved or self._ids_say_nothing(*pair)) and self._retimed(*pair))
        return self._found

    def _round(self, is_alike: Callable[[_Row, _Row], bool]) -> None:
        used = set(self._found.values())
        candidates = (
            (self._distance(row, known), row.id, known.id)
            for row in self._rows
            if row.id not in self._found
            for known in self._of_patient[row.patient_id]
            if known.id not in used and is_alike(row, known)
        )
        for _, id, same in sorted(candidates):
            if id not in self._found and same not in used:
                self._found[id] = same
                used.add(same)

    def _distance(self, row: _Row, known: _Row) -> tuple[int, ...]:
        """Of two visits that are alike, the row that is left is that of the one still due."""
        settled = known.id in self._said.gone_visits, known.id in self._cancelled
        standing = *settled, known.id in self._begun
        gaps = (
            (abs(a.earliest - b.earliest) + abs(a.latest - b.latest), *standing, _unlikeness(a, b))
            for a in row.versions
            for b in known.versions
        )
        # Between rows that were both set aside, there is nothing else to go by.
        unknown = HORIZON * bool(row.versions or known.versions)
        return min(gaps, default=(unknown, *standing, 0))

    def _ids_say_nothing(self, row: _Row, known: _Row) -> bool:
        """Where the ids of an export hold still, a new id is a new visit."""
        is_reused = row.id in self._known_ids or known.id in self._row_ids
        return is_reused or not (row.gives_id and known.gives_id)

    def _may_be_renamed(self, row: _Row, known: _Row) -> bool:
        """Some systems give every row a new id in each export."""
        return self._ids_say_nothing(row, known) or self._all_ids_are_new

    def _same_time(self, row: _Row, known: _Row) -> bool:
        return any(
            _same_care(a, b)
            and _window(a) == _window(b)
            and (known.id not in self._begun or _may_be_same_task(a, b))
            for a in row.versions
            for b in known.versions
        )

    def _retimed(self, row: _Row, known: _Row) -> bool:
        """Whether a row may be the visit at another time, or is one that is mended or spoilt."""
        said = self._said
        is_filed = known.id in said.filed.visit or known.id in said.filed.invalid
        if not is_filed or known.id in said.gone_visits:
            return False
        if not (row.versions and known.versions):
            return row.service_id == known.service_id and self._is_open(known)
        new, old = row.versions[0], known.versions[0]
        if known.id in self._begun:
            holds = new.earliest <= self._begun[known.id] <= new.latest
            return holds and _same_care(old, new) and _task(old) == _task(new)
        return _same_care(old, new) and (_window(old) != _window(new) or self._is_open(known))

    def _is_open(self, known: _Row) -> bool:
        """Whether a row that is taken for it will be planned."""
        return known.id not in self._begun and known.id not in self._cancelled


def _made_up(id: str, patient_id: str | None, service_id: str | None, taken: set[str]) -> str:
    """The id that a new row was read with, unless another visit has or had it."""
    stem = f"{patient_id or 'row'}-{given(service_id) or 'visit'}"
    return unused_id(stem, taken) if id in taken else id


def _rows(said: Statement) -> list[_Row]:
    filed, stated, rows = said.filed, said.stated, []
    every: dict[str, Visit | Unserved] = {**filed.invalid, **stated.invalid, **stated.visit}
    for id, each in every.items():
        versions = tuple(dict.fromkeys(t.visit[id] for t in (filed, stated) if id in t.visit))
        gives_id = (id in filed.visit or id in filed.invalid) and id not in filed.unnamed
        rows.append(_Row(id, gives_id, each.patient_id, each.service_id, versions))
    return rows


def _share_id(row: _Row, known: _Row) -> bool:
    return row.gives_id and row.id == known.id


def _is_twin(row: _Row, known: _Row) -> bool:
    return any(
        _same_care(a, b) and _window(a) == _window(b) and _task(a) == _task(b)
        for a in row.versions
        for b in known.versions
    )


def _same_care(a: Visit, b: Visit) -> bool:
    return (a.patient_id, a.service_id) == (b.patient_id, b.service_id)


def _window(visit: Visit) -> Period:
    return visit.earliest, visit.latest


def _task(visit: Visit) -> tuple[int, str]:
    """What tells two calls apart in an export that names no services."""
    return visit.duration, visit.notes


def _may_be_same_task(a: Visit, b: Visit) -> bool:
    """Another length is no other task, if the notes or a named service say what is to be done."""
    is_named = bool(a.notes or given(a.service_id))
    return a.duration == b.duration or (is_named and a.notes == b.notes)


def _unlikeness(a: Visit, b: Visit) -> int:
    return len({*differing(a, b)} - {"id", "follows"})


def renamed(run: Run, names: Names) -> Run:
    """The run with its visits under new ids. Its log keeps the ids that people were told."""
    if not names:
        return run
    said, base = run.said, run.baseline
    return replace(
        run,
        day=_day_under(run.day, names),
        front=_front_under(run.front, names),
        statement=replace(
            said,
            filed=_tables_under(said.filed, names),
            stated=_tables_under(said.stated, names),
            gone_visits=frozenset(names.get(id, id) for id in said.gone_visits),
            cancelled=tuple(names.get(id, id) for id in said.cancelled),
            missed=frozenset(names.get(id, id) for id in said.missed),
        ),
        baseline=base
        and replace(
            base,
            plan=plan_under(base.plan, names),
            visits=_visits_under(base.visits, names),
            front=base.front and _front_under(base.front, names),
        ),
    )


def in_turn(first: Names, then: Names) -> dict[str, str]:
    """The effect of two changes of ids, one after the other."""
    later = {old: new for old, new in then.items() if old not in first.values()}
    return later | {old: then.get(new, new) for old, new in first.items()}


def command_under(command: c.Command, names: Names) -> c.Command:
    """A command that was given before the ids changed. A plan that was offered is left as it is."""
    match command:
        case c.Cancel(id) | c.Restore(id) | c.Missed(id) | c.Give(id) if id in names:
            return replace(command, visit_id=names[id])
        case c.EditVisit(old, new) if new.id in names:
            id = names[new.id]
            return replace(command, old=replace(old, id=id), new=replace(new, id=id))
        case c.Handmade(plan=Plan() as plan):
            return replace(command, plan=plan_under(plan, names))
    return command


def plan_under(plan: Plan, names: Names) -> Plan:
    return Plan(
        tuple(
            replace(
                route,
                stops=tuple(
                    replace(stop, visit_id=names.get(stop.visit_id, stop.visit_id))
                    for stop in route.stops
                ),
            )
            for route in plan.routes
        )
    )


def _day_under(day: Day, names: Names) -> Day:
    if all(old == new for old, new in names.items()):
        return day
    habits = (replace(h, visit_id=names.get(h.visit_id, h.visit_id)) for h in day.habits)
    return replace(_tables_under(Tables.of(day), names).on(day), habits=tuple(habits))


def _tables_under(tables: Tables, names: Names) -> Tables:
    return replace(
        tables,
        visits=_visits_under(tables.visits, names),
        set_aside=_unserved_under(tables.set_aside, names),
        unnamed=frozenset(names.get(id, id) for id in tables.unnamed),
    )


def _visits_under(visits: Iterable[Visit], names: Names) -> tuple[Visit, ...]:
    return tuple(
        replace(v, id=names.get(v.id, v.id), follows=v.follows and names.get(v.follows, v.follows))
        for v in visits
    )


def _unserved_under(rows: Iterable[Unserved], names: Names) -> tuple[Unserved, ...]:
    return tuple(replace(row, visit_id=names.get(row.visit_id, row.visit_id)) for row in rows)


def _front_under(front: Front, names: Names) -> Front:
    points = (
        replace(p, plan=plan_under(p.plan, names), unserved=_unserved_under(p.unserved, names))
        for p in front.points
    )
    return replace(front, points=tuple(points))
