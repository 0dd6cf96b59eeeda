"""From a plan's file to entries that name the day's nurses and visits."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from math import inf

from hhc_cp.changes.handmade.drafting import Entry
from hhc_cp.changes.handmade.sheet import Line, read_lines
from hhc_cp.changes.handmade.times import read_time
from hhc_cp.changes.identity import Period, apart, visits_meant
from hhc_cp.domain import Day, Finding, Nurse, Visit
from hhc_cp.domain.findings import Severity
from hhc_cp.domain.units import HORIZON, MINUTE
from hhc_cp.domain.words import counted
from hhc_cp.errors import InputRefusedError, UsageError
from hhc_cp.intake.defaults import Names
from hhc_cp.intake.ledger import UnreadableError
from hhc_cp.intake.names import Spellings, id_key, quoted
from hhc_cp.intake.reading.cells import CellError, is_placeholder, number
from hhc_cp.intake.reading.files import AnyPath
from hhc_cp.intake.reading.times import Habits
from hhc_cp.settings.intake import InputSettings

_DAY = 24 * 60 * MINUTE


def read_entries(
    path: AnyPath, day: Day, settings: InputSettings, also: Iterable[Nurse] = ()
) -> tuple[list[Entry], tuple[Finding, ...]]:
    """The plan's lines in order, and what had to be assumed. One bad row refuses the file.

    A nurse is given by her id or her name. `also` are those who are known and not at work.
    """
    if not path.is_file():
        raise UsageError(f"{path} is not a file. Give a plan as CSV, Excel or Parquet.")
    try:
        lines = read_lines(path, day, settings.encoding)
    except UnreadableError as error:
        finding = Finding("plan", error.row, error.column, "fatal", str(error))
        raise InputRefusedError(f"{path.name} cannot be read as a plan.", (finding,)) from None

    reader = _Reader(
        day,
        (*day.nurses, *also),
        Habits.of((line["start"] for line in lines.values()), settings.date_order),
    )
    placed = [(reader.place(row, line), row, line) for row, line in lines.items()]
    entries = [
        replace(entry, row=row)
        for _, row, line in sorted(placed)
        for entry in reader.entries(row, line)
    ]
    if errors := sum(finding.severity == "error" for finding in reader.findings):
        message = f"{path.name} cannot be checked: it has {counted(errors, 'bad cell')}."
        raise InputRefusedError(message, tuple(reader.findings))
    if untimed := sum(entry.visit_id is not None and entry.start is None for entry in entries):
        message = f"No start is given in {counted(untimed, 'row')}, so the earliest is assumed."
        reader.note(None, "start", "info", message)
    return entries, tuple(reader.findings)


class _Reader:
    def __init__(self, day: Day, nurses: Iterable[Nurse], habits: Habits) -> None:
        self.day, self.habits = day, habits
        self.nurses = Names([{"id": each.id, "name": each.name} for each in nurses], "id")
        self.visits = Spellings(day.visit)
        self.patients = Spellings(visit.patient_id for visit in day.visits)
        self.of_patient, self.teams = defaultdict(list), defaultdict[str, list[str]](list)
        for visit in day.visits:
            self.of_patient[visit.patient_id].append(visit)
        self.findings: list[Finding] = []

    def note(self, row: int | None, column: str, severity: Severity, message: str) -> None:
        self.findings.append(Finding("plan", row, column, severity, message))

    def place(self, row: int, line: Line) -> float:
        """A line's place in its nurse's order."""
        try:
            return number(line["sequence"], "," in line["sequence"]) if line["sequence"] else inf
        except CellError as error:
            self.note(row, "sequence", "error", str(error))
            return inf

    def entries(self, row: int, line: Line) -> Iterator[Entry]:
        who = self.nurses.find(line["nurse_id"]) or line["nurse_id"]
        if not who:
            self.note(row, "nurse_id", "warning", "The row names no nurse, and is passed over.")
        elif id_key(line["activity"]) == "break":
            times = (self._time(row, line, name, self._hours(who)) for name in ("start", "end"))
            yield Entry(who, None, *times)
        elif not (line["visit_id"] or line["patient_id"]):
            self.note(row, "visit_id", "warning", "The row names no visit, and is passed over.")
        else:
            yield self._call(row, line, who)
            if (pause := self._time(row, line, "break_start", self._hours(who))) is not None:
                yield Entry(who, None, pause)

    def _call(self, row: int, line: Line, who: str) -> Entry:
        options = self._candidates(row, line)
        start = self._time(row, line, "start", [(v.earliest, v.latest) for v in options])
        if not options:
            name = line["visit_id"] or f"{line['patient_id']} {line['service_id']}".strip()
            return Entry(who, name, start)

        def is_taken(visit: Visit) -> bool:
            return who in self.teams[visit.id] or len(self.teams[visit.id]) >= visit.nurses_needed

        times = self._hours(who) if start is None else [(start, start)]
        best, *others = visits_meant(options, times, is_taken)
        if others:
            message = f"This may be {best.id} or {others[0].id}, and was read as {best.id}."
            self.note(row, "patient_id", "warning", f"{message} Give its visit_id to be sure.")
        self.teams[best.id].append(who)
        due = (best.earliest, best.latest) if start is None else (start, start)
        end = self._time(row, line, "end", [(due[0], due[1] + best.duration)])
        return Entry(who, best.id, start, end)

    def _candidates(self, row: int, line: Line) -> list[Visit]:
        patient = self.patients.find(line["patient_id"]) or line["patient_id"]
        if not line["visit_id"]:
            return [v for v in self.of_patient[patient] if self._gives(v, line["service_id"])]
        if (visit_id := self.visits.find(line["visit_id"])) is None:
            return []
        visit = self.day.visit[visit_id]
        if patient and patient != visit.patient_id:
            message = f"{visit.id} is a visit to {visit.patient_id}, not {quoted(patient)}."
            self.note(row, "patient_id", "error", f"{message} Correct or clear one of the two.")
        return [visit]

    def _gives(self, visit: Visit, service: str) -> bool:
        names = (visit.service_id, self.day.service[visit.service_id].name)
        return not service or id_key(service) in map(id_key, names)

    def _hours(self, who: str) -> list[Period]:
        shifts = self.day.nurse[who].shifts if who in self.day.nurse else ()
        return [(shift.start, HORIZON if shift.end is None else shift.end) for shift in shifts]

    def _time(self, row: int, line: Line, column: str, near: list[Period]) -> int | None:
        if not line[column] or is_placeholder(line[column]):
            return None
        try:
            at = read_time(self.day, line[column], self.habits, near)
        except CellError as error:
            self.note(row, column, "error", str(error))
            return None
        if at < 0 or (at >= _DAY and apart((at, at), near) > _DAY // 2):
            message = f"{quoted(line[column])} is not on {self.day.service_date}."
            self.note(row, column, "error", f"{message} Correct it, or give the plan's --date.")
        return at
