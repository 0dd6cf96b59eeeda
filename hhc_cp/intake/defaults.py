"""Filling in what rows leave blank, and spelling each id as the table that defines it does."""

from collections import defaultdict

from hhc_cp.domain.input_tables import given
from hhc_cp.intake.ledger import Row
from hhc_cp.intake.names import Spellings, split_ids

DEPOT = "depot"
_ALL_DAY = ("skills", "max_visits", "mode")


class Names:
    """Services or nurses by id or by name, in any letter case or spacing."""

    def __init__(self, rows: list[Row], id: str) -> None:
        self._ids = Spellings(row[id] for row in rows)
        self._names = Spellings(row["name"] for row in rows)
        self._named: dict[str | None, set[str]] = defaultdict(set)
        for row in rows:
            if row["name"] and row[id]:
                self._named[row["name"]].add(row[id])

    def find(self, text: str) -> str | None:
        if id := self._ids.find(text):
            return id
        named = self._named[self._names.find(text)]
        return next(iter(named)) if len(named) == 1 else None

    def respell(self, text: str) -> str:
        return self.find(text) or text


def complete_nurses(nurses: list[Row], staff: list[Row]) -> None:
    """Every row of a split shift gets the nurse's skills, limit and mode, under `day_...` as well.

    A rota may give the skills or the mode once, on a row that is for another day.
    """
    stated: dict[tuple[str, str], object] = {}
    for row in nurses:
        row["skills"] = row["skills"] or None
        row["no_base"] = [c for c in ("start_location", "end_location") if not row[c]]
        row |= dict.fromkeys(row["no_base"], DEPOT)
        for column in _ALL_DAY:
            if row[column] is not None and row["nurse_id"]:
                stated.setdefault((row["nurse_id"], column), row[column])
    for row in staff:
        for column in filter(row.get, ("skills", "mode") if row["nurse_id"] else ()):
            stated.setdefault((row["nurse_id"], column), row[column])
    for row in nurses:
        for column in _ALL_DAY:
            row[f"day_{column}"] = stated.get((row["nurse_id"], column), row[column])
            if row[column] is None:
                row[column] = row[f"day_{column}"]


def name_visits(visits: list[Row]) -> None:
    """A blank id becomes P1-S4, then P1-S4-2: by time, so that sorting a sheet renames nothing."""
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
        stem = f"{row['patient_id']}-{given(row['service_id']) or 'visit'}"
        stem = stem if known else f"row-{row['row']}"
        while row["visit_id"] is None:
            copies[stem] += 1
            name = stem if copies[stem] == 1 else f"{stem}-{copies[stem]}"
            if name not in taken:
                row["visit_id"] = name
                taken.add(name)


def complete_visits(visits: list[Row], nurses: Names) -> None:
    visit_ids = Spellings(row["visit_id"] for row in visits)
    for row in visits:
        row["at_home"] = row["location_id"] is None
        row["location_id"] = row["location_id"] or row["patient_id"]
        row["follows"] = visit_ids.respell(row["follows"])
        row["counted"] = row["nurses_needed"]
        if row["double_up"] and row["nurses_needed"] in (None, 1):
            row["nurses_needed"] = 2
        for column in ("pinned_nurse", "preferred_nurses", "excluded_nurses"):
            named = split_ids(row[column], nurses.find) if row[column] else ()
            row[column] = tuple(dict.fromkeys(map(nurses.respell, named)))
