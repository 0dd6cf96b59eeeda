"""How familiar a plan's nurses are to its patients."""

from collections import defaultdict
from statistics import mean

from hhc_cp.domain import Day
from hhc_cp.schedule.limits import may_serve
from hhc_cp.schedule.timeline import Call, Itinerary


class Familiarity:
    def __init__(self, day: Day, itineraries: list[Itinerary]) -> None:
        self.day = day
        calls = ((each.nurse.id, call) for each in itineraries for call in each.calls)
        self._calls = sorted(calls, key=lambda pair: pair[1].start)
        self._known: dict[str, set[str]] = defaultdict(set)
        for patient, nurse in day.faces.met if day.faces else ():
            self._known[patient].add(nurse)

    @property
    def earlier_days(self) -> int:
        return self.day.faces.days if self.day.faces else 0

    def known_share(self) -> float | None:
        """Of the served visits that prefer some nurse, the share that get one. None if none do.

        A visit that names nobody prefers those whom its patient knows, if they may make it.
        """
        gets: dict[str, bool] = {}
        nurse = self.day.nurse
        for who, call in self._calls:
            visit, known = call.visit, self._known[call.visit.patient_id]
            able = {other for other in known if other in nurse and may_serve(nurse[other], visit)}
            if wanted := visit.preferred_nurses or able:
                gets[visit.id] = gets.get(visit.id) or who in wanted
        return sum(gets.values()) / len(gets) if gets else None

    def nurses_per_patient(self) -> tuple[float, int]:
        """The mean and the most for today's patients, over today and the earlier days."""
        met: dict[str, set[str]] = {}
        for who, call in self._calls:
            met.setdefault(call.visit.patient_id, {*self._known[call.visit.patient_id]}).add(who)
        counts = [len(own) for own in met.values()] or [0]
        return mean(counts), max(counts)

    def strangers(self) -> list[tuple[str, Call]]:
        """The first call of each nurse whom its patient did not meet on the earlier days."""
        first: dict[tuple[str, str], tuple[str, Call]] = {}
        for who, call in self._calls if self.earlier_days else ():
            if who not in self._known[call.visit.patient_id]:
                first.setdefault((call.visit.patient_id, who), (who, call))
        return list(first.values())

    def is_new_patient(self, patient_id: str) -> bool:
        return not self._known[patient_id]
