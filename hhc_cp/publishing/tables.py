"""The published tables: their schemas, and their rows in users' units."""

from collections.abc import Iterator
from datetime import UTC, datetime
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from hhc_cp.domain import Day, Point, Run
from hhc_cp.domain.input_tables import given
from hhc_cp.domain.units import cost_minutes, minutes, points
from hhc_cp.schedule.punctuality import mean_on_time, on_time
from hhc_cp.schedule.timeline import Itinerary, Timeline, itineraries

Row = dict[str, Any]


def schemas(timezone: str) -> dict[str, pa.Schema]:
    """Each table's columns. Columns may be added in a later release, but never changed."""
    text, count, number, flag = pa.string(), pa.int64(), pa.float64(), pa.bool_()
    time = pa.timestamp("us", tz=timezone)
    nurse = {"point": count, "nurse_id": text}
    stops = nurse | {
        "sequence": count,
        "visit_id": text,
        "patient_id": text,
        "service_id": text,
        "start": time,
        "end": time,
        "travel_min": number,
        "wait_min": number,
        "late_min": number,
        "location_id": text,
        "shift": count,
        "break_start": time,
        "break_end": time,
        "on_time": number,
        "mode": text,
    }
    columns = {
        "front": {
            "point": count,
            "downgrading": number,
            "travel_min": number,
            "cost": number,
            "unserved": count,
            "status": text,
            "lower_bound": number,
            "gap": number,
            "chosen": flag,
            "on_time": number,
        },
        "grid": {"epsilon": number, "status": text, "point": count, "seconds": number},
        "stops": stops,
        "plan": stops,
        "routes": nurse
        | {
            "visits": count,
            "travel_min": number,
            "care_min": number,
            "wait_min": number,
            "downgrading": number,
            "chosen": flag,
            "mode": text,
        },
        "shifts": nurse
        | {
            "shift": count,
            "start_location": text,
            "end_location": text,
            "leave": time,
            "back": time,
            "travel_home_min": number,
            "break_start": time,
            "break_end": time,
            "chosen": flag,
        },
        "skills": nurse | {"service_id": text, "weight": number, "used": flag, "chosen": flag},
        "unserved": dict.fromkeys(
            ("visit_id", "patient_id", "service_id", "reason", "detail"), text
        ),
        "findings": {
            "table": text,
            "row": count,
            "column": text,
            "severity": text,
            "message": text,
        },
    }
    every_row = {"service_date": pa.date32(), "run_id": text}
    return {name: pa.schema(every_row | own) for name, own in columns.items()}


def parquet_files(run: Run) -> dict[str, bytes]:
    """Every table of a run, by file name."""
    rows = _rows(run)
    every_row = {"service_date": run.day.service_date, "run_id": run.run_id}
    written = {}
    for name, schema in schemas(run.day.timezone).items():
        sink = pa.BufferOutputStream()
        pq.write_table(pa.Table.from_pylist([every_row | row for row in rows[name]], schema), sink)
        written[f"{name}.parquet"] = sink.getvalue().to_pybytes()
    return written


def _rows(run: Run) -> dict[str, list[Row]]:
    per_nurse = {"stops": _stops, "routes": _routes, "shifts": _shifts, "skills": _skills}
    rows: dict[str, list[Row]] = {name: [] for name in ["front", *per_nurse]}
    for point in run.front.points:
        key = {"point": point.number, "chosen": point.number == run.choice.point}
        chances = on_time(run.day, run.rules, point.plan)
        rows["front"].append(key | _front(point) | {"on_time": mean_on_time(chances)})
        first_stop = len(rows["stops"])
        for itinerary in itineraries(run.day, point.plan):
            whose = key | {"nurse_id": itinerary.nurse.id, "mode": itinerary.nurse.mode}
            for name, make in per_nurse.items():
                rows[name] += (whose | row for row in make(run.day, itinerary))
        for row in rows["stops"][first_stop:]:
            row["on_time"] = chances[row["visit_id"]]
    return rows | {
        "plan": [row for row in rows["stops"] if row["chosen"]],
        "grid": [vars(entry) | {"epsilon": points(entry.epsilon)} for entry in run.front.grid],
        "unserved": [vars(u) | {"service_id": given(u.service_id)} for u in run.chosen.unserved],
        "findings": [vars(finding) for finding in run.findings],
    }


def _front(point: Point) -> Row:
    return {
        "downgrading": points(point.score.downgrading),
        "travel_min": minutes(point.score.travel),
        "cost": cost_minutes(point.score.cost),
        "unserved": len(point.unserved),
        "status": point.status,
        "lower_bound": None if point.lower_bound is None else cost_minutes(point.lower_bound),
        "gap": point.gap,
    }


def _stops(day: Day, itinerary: Itinerary) -> Iterator[Row]:
    sequence = 0
    for timeline in itinerary.timelines:
        for call in timeline.calls:
            sequence += 1
            yield {
                "sequence": sequence,
                "visit_id": call.visit.id,
                "patient_id": call.visit.patient_id,
                "service_id": given(call.visit.service_id),
                "start": _instant(day, call.start),
                "end": _instant(day, call.end),
                "travel_min": minutes(call.travel),
                "wait_min": minutes(call.wait),
                "late_min": minutes(call.late),
                "location_id": call.visit.location_id,
                "shift": _shift_number(itinerary, timeline),
            } | (_break(day, timeline) if call is _call_by_break(timeline) else {})


def _call_by_break(timeline: Timeline) -> object:
    """The first call after the break, or the last call if the break comes after them all."""
    rest = timeline.rest
    return rest and next(
        (call for call in timeline.calls if call.start >= rest[1]), timeline.calls[-1]
    )


def _routes(day: Day, itinerary: Itinerary) -> Iterator[Row]:
    yield {
        "visits": len(itinerary.calls),
        "travel_min": minutes(itinerary.travel),
        "care_min": minutes(itinerary.care),
        "wait_min": minutes(itinerary.wait),
        "downgrading": points(day.weight_of(itinerary.unused)),
    }


def _shifts(day: Day, itinerary: Itinerary) -> Iterator[Row]:
    for timeline in itinerary.timelines:
        yield {
            "shift": _shift_number(itinerary, timeline),
            "start_location": given(timeline.shift.start_location),
            "end_location": given(timeline.shift.end_location),
            "leave": _instant(day, timeline.leave),
            "back": _instant(day, timeline.back),
            "travel_home_min": minutes(timeline.travel_home),
        } | _break(day, timeline)


def _skills(day: Day, itinerary: Itinerary) -> Iterator[Row]:
    unused = itinerary.unused
    for service in day.services:
        if given(service.id) in itinerary.nurse.skills:
            weight = points(service.weight)
            yield {"service_id": service.id, "weight": weight, "used": service.id not in unused}


def _shift_number(itinerary: Itinerary, timeline: Timeline) -> int:
    return itinerary.nurse.shifts.index(timeline.shift) + 1


def _break(day: Day, timeline: Timeline) -> Row:
    if timeline.rest is None:
        return {}
    return {
        "break_start": _instant(day, timeline.rest[0]),
        "break_end": _instant(day, timeline.rest[1]),
    }


def _instant(day: Day, at: int) -> datetime:
    return day.moment(at).astimezone(UTC)
