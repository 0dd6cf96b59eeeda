"""Nurses and patients by name, where the day gives one, and the changes that concern each nurse."""

from collections.abc import Iterable

from hhc_cp.domain import Run, Visit
from hhc_cp.domain.amendments import Change
from hhc_cp.report.wording import service_label


class People:
    """It knows the absent nurses and the cancelled visits too."""

    def __init__(self, run: Run) -> None:
        self.day, stated = run.day, run.amendments and run.amendments.stated
        self.nurses = {n.id: n for n in (*(stated.nurses if stated else ()), *run.day.nurses)}
        self.visits = {v.id: v for v in (*(stated.visits if stated else ()), *run.day.visits)}

    def nurse(self, id: str) -> str:
        """`Ann Reed (N03)`, or the id alone."""
        name = self.nurses[id].name if id in self.nurses else ""
        return f"{name} ({id})" if name and name != id else id

    def team(self, ids: Iterable[str]) -> str:
        return " and ".join(map(self.nurse, ids))

    def name_in(self, change: Change) -> str:
        """The name of the patient or nurse that a sentence has only the id of, if there is one."""
        if visit := self.visits.get(change.visit_id or ""):
            return visit.patient_name
        return self.nurses[change.nurse_id].name if change.nurse_id in self.nurses else ""

    def patient(self, visit: Visit) -> str:
        return visit.patient_name or visit.patient_id

    def visit(self, id: str) -> str:
        """`Jo Brown, Insulin injection (P004-1)`."""
        if (visit := self.visits.get(id)) is None:
            return id
        words = filter(None, [self.patient(visit), service_label(self.day, visit.service_id)])
        return f"{', '.join(words)} ({id})"


def by_nurse(calls: Iterable[Change]) -> dict[str, list[Change]]:
    found: dict[str, list[Change]] = {}
    for call in calls:
        found.setdefault(call.nurse_id or "", []).append(call)
    return found
