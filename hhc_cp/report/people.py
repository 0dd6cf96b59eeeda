"""Nurses and patients by name, where the day gives one, and the changes that concern each nurse."""

from collections.abc import Iterable

from hhc_cp.domain import Run, Unserved, Visit
from hhc_cp.domain.history import Change
from hhc_cp.domain.statement import Tables
from hhc_cp.report.wording import service_label


class People:
    """It knows the absent nurses, the cancelled visits and the rows that were set aside too."""

    def __init__(self, run: Run, earlier: Run | None = None) -> None:
        """Those whom `run` no longer has are looked up in the `earlier` one."""
        runs = [earlier, run] if earlier else [run]
        tables = [table for each in runs for table in (each.said.stated, Tables.of(each.day))]
        self.day = run.day
        self.nurses = {nurse.id: nurse for table in tables for nurse in table.nurses}
        self.visits = {visit.id: visit for table in tables for visit in table.visits}
        self._invalid = {row.visit_id: row for table in tables for row in table.set_aside}

    def nurse(self, id: str) -> str:
        """`Ann Reed (N03)`, or the id alone."""
        name = self.nurses[id].name if id in self.nurses else ""
        return f"{name} ({id})" if name and name != id else id

    def team(self, ids: Iterable[str]) -> str:
        return " and ".join(map(self.nurse, ids))

    def name_in(self, change: Change) -> str:
        """The name of the patient or nurse that a sentence has only the id of, if there is one."""
        if visit := self._row(change.visit_id or ""):
            return visit.patient_name
        return self.nurses[change.nurse_id].name if change.nurse_id in self.nurses else ""

    def patient(self, visit: Visit | Unserved) -> str:
        return visit.patient_name or visit.patient_id or ""

    def visit(self, id: str) -> str:
        """`Jo Brown, Insulin injection (P004-1)`."""
        if (visit := self._row(id)) is None:
            return id
        words = filter(None, [self.patient(visit), service_label(self.day, visit.service_id)])
        return f"{', '.join(words)} ({id})".removeprefix(" ")

    def _row(self, id: str) -> Visit | Unserved | None:
        return self.visits.get(id) or self._invalid.get(id)


def by_nurse(calls: Iterable[Change]) -> dict[str, list[Change]]:
    found: dict[str, list[Change]] = {}
    for call in calls:
        found.setdefault(call.nurse_id or "", []).append(call)
    return found
