"""A day as the folder of CSV tables that `hhc plan` reads."""

import csv
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path

from hhc_cp.domain import NO_ROAD, Day, Nurse, Shift, Travel, Visit
from hhc_cp.domain.input_tables import TRAVEL_TABLES
from hhc_cp.domain.units import minutes, points
from hhc_cp.errors import UsageError

Record = dict[str, object]
Rows = Iterable[Iterable[object]]

REQUIRED_COLUMNS = {
    "services": ["service_id", "weight"],
    "nurses": ["nurse_id", "skills"],
    "visits": ["visit_id", "patient_id", "service_id", "earliest_start", "latest_start"],
    "locations": ["location_id", "lat", "lon"],
}


def write_day(day: Day, folder: Path) -> None:
    """Write the tables, without the optional columns that the day leaves empty.

    Nothing is written if the folder holds one of them already, in any format.
    """
    folder, tables = Path(folder), _tables(day)
    taken = sorted(path.name for path in folder.glob("*.*") if path.stem.lower() in tables)
    if taken:
        raise UsageError(f"{folder} already holds {', '.join(taken)}. Name a new or empty folder.")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, rows in tables.items():
            with (folder / f"{name}.csv").open("x", encoding="utf-8", newline="") as file:
                csv.writer(file, lineterminator="\n").writerows(rows)
    except OSError as error:
        raise UsageError(f"Cannot write to {folder}: {error.strerror}.") from error


def _tables(day: Day) -> dict[str, Rows]:
    records: dict[str, list[Record]] = {
        "services": [
            {
                "service_id": s.id,
                "name": s.name,
                "weight": _number(points(s.weight)),
                "spread_percent": s.spread,
            }
            for s in day.services
        ],
        "nurses": [_nurse(day, nurse, shift) for nurse in day.nurses for shift in nurse.shifts],
        "visits": [_visit(day, visit) for visit in day.visits],
    }
    if located := [place for place in day.travel.locations if place.lat is not None]:
        records["locations"] = [{"location_id": p.id, "lat": p.lat, "lon": p.lon} for p in located]
    tables: dict[str, Rows] = {name: _rows(name, rows) for name, rows in records.items()}
    return tables | {TRAVEL_TABLES[mode]: _matrix(own) for mode, own in day.travel.by_mode.items()}


def _rows(table: str, records: list[Record]) -> Iterator[list[object]]:
    columns = REQUIRED_COLUMNS[table]
    if records:
        filled = {name for row in records for name, cell in row.items() if cell not in (None, "")}
        columns = [name for name in records[0] if name in filled or name in columns]
    yield list(columns)
    yield from ([record[name] for name in columns] for record in records)


def _nurse(day: Day, nurse: Nurse, shift: Shift) -> Record:
    rest = shift.rest
    return {
        "nurse_id": nurse.id,
        "skills": ";".join(sorted(nurse.skills)),
        "shift_start": _time(day, shift.start),
        "shift_end": _time(day, shift.end),
        "start_location": None if shift.start_location == "depot" else shift.start_location,
        "end_location": None if shift.end_location == "depot" else shift.end_location,
        "break_min": rest and _minutes(rest.duration),
        "break_earliest": rest and _time(day, rest.earliest),
        "break_latest": rest and _time(day, rest.latest),
        "max_visits": nurse.max_visits,
        "mode": None if nurse.mode == "car" else nurse.mode,
    }


def _visit(day: Day, visit: Visit) -> Record:
    return {
        "visit_id": visit.id,
        "patient_id": visit.patient_id,
        "service_id": visit.service_id,
        "earliest_start": None if visit.windows else _time(day, visit.earliest),
        "latest_start": None if visit.windows else _time(day, visit.latest),
        "windows": "; ".join(f"{_clock(day, a)}-{_clock(day, b)}" for a, b in visit.windows),
        "duration_min": _minutes(visit.duration),
        "location_id": None if visit.location_id == visit.patient_id else visit.location_id,
        "priority": visit.priority or None,
        "skip_price_min": None if visit.skip_price is None else _minutes(visit.skip_price),
        "nurses_needed": None if visit.nurses_needed == 1 else visit.nurses_needed,
        "follows": visit.follows,
        "min_gap_min": visit.follows and _minutes(visit.min_gap),
        "max_gap_min": None if visit.max_gap is None else _minutes(visit.max_gap),
        "pinned_nurse": ";".join(visit.pinned_nurses),
        "pinned_start": _time(day, visit.pinned_start),
        "preferred_nurses": ";".join(sorted(visit.preferred_nurses)),
        "excluded_nurses": ";".join(sorted(visit.excluded_nurses)),
    }


def _matrix(travel: Travel) -> Iterator[list[str]]:
    cell = cache(lambda journey: "" if journey == NO_ROAD else _minutes(journey))
    yield ["from", *travel.index]
    for origin, journeys in zip(travel.index, travel.matrix, strict=True):
        yield [origin, *map(cell, journeys.tolist())]


def _time(day: Day, at: int | None) -> str | None:
    """A clock time where that says it all, and otherwise the full date and time."""
    if at is None:
        return None
    moment = day.moment(at)
    if moment.date() != day.service_date or moment.second or moment.microsecond or moment.fold:
        return moment.isoformat()
    return f"{moment:%H:%M}"


def _clock(day: Day, at: int) -> str:
    """With no date, as an end of a range must be: the night that follows is 25:30."""
    moment = day.moment(at)
    hours = moment.hour + 24 * (moment.date() - day.service_date).days
    return f"{hours:02}:{moment:%M:%S}".removesuffix(":00")


def _minutes(ticks: int) -> str:
    return _number(minutes(ticks))


def _number(value: float) -> str:
    return f"{value:.3f}".rstrip("0").rstrip(".")
