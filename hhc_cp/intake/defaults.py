"""Filling in what rows leave blank, and spelling each id as the table that defines it does."""

from collections import defaultdict

from hhc_cp.intake.ledger import Row
from hhc_cp.intake.names import Spellings

DEPOT = "depot"


class ServiceNames:
    """Services by id or by name, in any letter case or spacing."""

    def __init__(self, services: list[Row]) -> None:
        self._ids = Spellings(row["service_id"] for row in services)
        self._names = Spellings(row["name"] for row in services)
        self._named: dict[str | None, set[str]] = defaultdict(set)
        for row in services:
            if row["name"] and row["service_id"]:
                self._named[row["name"]].add(row["service_id"])

    def respell(self, text: str) -> str:
        named = self._named[self._names.find(text)]
        return self._ids.find(text) or (next(iter(named)) if len(named) == 1 else text)


def complete_nurses(nurses: list[Row], services: list[Row]) -> None:
    """Every row of a split shift gets the nurse's skills and limit, under `day_...` as well."""
    names = ServiceNames(services)
    given: dict[tuple[str, str], object] = {}
    for row in nurses:
        row["skills"] = tuple(sorted(set(map(names.respell, row["skills"] or ())))) or None
        for column in ("start_location", "end_location"):
            row[column] = row[column] or DEPOT
        for column in ("skills", "max_visits"):
            if row[column] is not None and row["nurse_id"]:
                given.setdefault((row["nurse_id"], column), row[column])
    for row in nurses:
        for column in ("skills", "max_visits"):
            row[f"day_{column}"] = given.get((row["nurse_id"], column), row[column])
            if row[column] is None:
                row[column] = row[f"day_{column}"]


def name_visits(visits: list[Row], services: list[Row]) -> None:
    """A blank id becomes P1-S4, then P1-S4-2: by time, so that sorting a sheet renames nothing."""
    names = ServiceNames(services)
    for row in visits:
        row["service_id"] = row["service_id"] and names.respell(row["service_id"])
    taken = {row["visit_id"] for row in visits}
    copies: dict[str, int] = defaultdict(int)

    def when(row: Row) -> tuple[int, float]:
        start = row["earliest_start"] or row["planned_start"]
        if start is None:
            return 1, 0
        return 0, start.clock.total_seconds() + 86_400 * (start.day.toordinal() if start.day else 0)

    for row in sorted(visits, key=when):
        row["unnamed"] = row["visit_id"] is None
        known = row["patient_id"] and row["service_id"]
        stem = f"{row['patient_id']}-{row['service_id']}" if known else f"row-{row['row']}"
        while row["visit_id"] is None:
            copies[stem] += 1
            name = stem if copies[stem] == 1 else f"{stem}-{copies[stem]}"
            if name not in taken:
                row["visit_id"] = name
                taken.add(name)


def complete_visits(visits: list[Row], services: list[Row], nurses: list[Row]) -> None:
    durations = {row["service_id"]: row["duration_min"] for row in reversed(services)}
    nurse_ids = Spellings(row["nurse_id"] for row in nurses)
    visit_ids = Spellings(row["visit_id"] for row in visits)
    for row in visits:
        row["location_id"] = row["location_id"] or row["patient_id"]
        row["follows"] = visit_ids.respell(row["follows"])
        if row["duration_min"] is None:
            row["duration_min"] = durations.get(row["service_id"])
        for column in ("pinned_nurse", "preferred_nurses", "excluded_nurses"):
            row[column] = tuple(dict.fromkeys(map(nurse_ids.respell, row[column] or ())))
