"""The chosen plan as an Excel workbook, whose first sheet `hhc check` reads back."""

from collections.abc import Iterable, Iterator
from datetime import datetime
from io import BytesIO

from xlsxwriter import Workbook

from hhc_cp.domain import Day, Run
from hhc_cp.domain.history import Change
from hhc_cp.domain.input_tables import given
from hhc_cp.domain.modes import in_words
from hhc_cp.domain.units import cost_minutes, minutes, points
from hhc_cp.report.notes import call_notes
from hhc_cp.report.outcome import Outcome, cause, outcome_of
from hhc_cp.report.people import People
from hhc_cp.report.wording import clock, is_repeated, service_label, start_windows
from hhc_cp.schedule.activities import activities
from hhc_cp.schedule.timeline import Call

Cell = str | float | datetime | None
Row = dict[str, Cell]

COLUMNS = {
    "Plan": "nurse_id visit_id start end patient_id service_id activity service location_id "
    "window travel_min wait_min late_min notes nurse_name patient_name address changed",
    "Unserved": "visit_id patient_id service_id cause reason detail patient_name address",
    "Nurses": "nurse_id visits leaves back care_min travel_min wait_min downgrading unused_skills "
    "name mode",
    "Front": "point chosen downgrading travel_min cost extra_cost downgrading_saved quality",
    "Findings": "severity table row column message",
    "About": "item value",
    "Changes": "nurse_id nurse_name visit_id patient_name change",
}
WIDEST = 80
"""Characters; longer text wraps."""


def render_workbook(run: Run) -> bytes:
    chosen, marks = outcome_of(run, run.chosen), run.marks
    sheets = {
        "Plan": _plan(chosen, marks),
        "Unserved": _unserved(run),
        "Nurses": _nurses(chosen),
        "Front": _front(run),
        "Findings": (vars(finding) for finding in run.findings),
        "About": _about(run, chosen),
    }
    if run.baseline:
        sheets["Changes"] = _changes(People(run), marks)
    file = BytesIO()
    with Workbook(file, {"in_memory": True}) as book:
        # A creation date of the day's own makes the same run give the same bytes.
        midnight = run.day.moment(0).replace(tzinfo=None)
        book.set_properties({"title": f"Care plan for {run.day.service_date}", "created": midnight})
        for name, rows in sheets.items():
            _write_sheet(book, name, rows, run.day)
    return file.getvalue()


def _plan(outcome: Outcome, marks: Iterable[Change]) -> Iterator[Row]:
    changed = {(mark.nurse_id, mark.visit_id): mark.message for mark in marks}
    for itinerary in outcome.itineraries:
        nurse_id = itinerary.nurse.id
        for kind, start, end, call in (
            a for timeline in itinerary.timelines for a in activities(timeline)
        ):
            if kind in ("care", "break"):
                times = {"start": _time(outcome.day, start), "end": _time(outcome.day, end)}
                what = _visit(outcome, nurse_id, call) if call else {"activity": "break"}
                mark = changed.get((nurse_id, call.visit.id)) if call else None
                whose = {"nurse_id": nurse_id, "nurse_name": itinerary.nurse.name}
                yield {**whose, **times, **what, "changed": mark}


def _changes(people: People, marks: Iterable[Change]) -> Iterator[Row]:
    for mark in marks:
        nurse, visit = (
            people.nurses.get(mark.nurse_id or ""),
            people.visits.get(mark.visit_id or ""),
        )
        yield {
            "nurse_id": mark.nurse_id,
            "nurse_name": nurse.name if nurse else None,
            "visit_id": mark.visit_id,
            "patient_name": visit.patient_name if visit else None,
            "change": mark.message,
        }


def _visit(outcome: Outcome, nurse_id: str, call: Call) -> Row:
    visit = call.visit
    return {
        "activity": "visit",
        "visit_id": visit.id,
        "patient_id": visit.patient_id,
        "service_id": given(visit.service_id),
        "service": service_label(outcome.day, visit.service_id),
        "location_id": visit.location_id,
        "window": start_windows(outcome.day, visit),
        "travel_min": minutes(call.travel),
        "wait_min": minutes(call.wait),
        "late_min": minutes(call.late),
        "notes": "; ".join(filter(None, [visit.notes, *call_notes(outcome, nurse_id, call)])),
        "patient_name": visit.patient_name,
        "address": visit.address,
    }


def _time(day: Day, at: int) -> datetime | str:
    """Excel knows no zones, so a time that the clock shows twice is text, with its offset."""
    moment = day.moment(at)
    return moment.isoformat() if is_repeated(day, at) else moment.replace(tzinfo=None)


def _unserved(run: Run) -> Iterator[Row]:
    for left in run.chosen.unserved:
        visit = run.day.visit.get(left.visit_id)
        shown = {"patient_name": visit.patient_name, "address": visit.address} if visit else {}
        yield vars(left) | shown | {"service_id": given(left.service_id), "cause": cause(left)}


def _nurses(outcome: Outcome) -> Iterator[Row]:
    day = outcome.day
    for itinerary in outcome.itineraries:
        yield {
            "nurse_id": itinerary.nurse.id,
            "name": itinerary.nurse.name,
            "mode": itinerary.nurse.mode,
            "visits": len(itinerary.calls),
            "leaves": "; ".join(clock(day, timeline.leave) for timeline in itinerary.timelines),
            "back": "; ".join(clock(day, timeline.back) for timeline in itinerary.timelines),
            "care_min": minutes(itinerary.care),
            "travel_min": minutes(itinerary.travel),
            "wait_min": minutes(itinerary.wait),
            "downgrading": points(day.weight_of(itinerary.unused)),
            "unused_skills": "; ".join(sorted(filter(given, itinerary.unused))),
        }


def _front(run: Run) -> Iterator[Row]:
    for point in run.front.points:
        outcome = outcome_of(run, point)
        yield {
            "point": point.number,
            "chosen": "yes" if point is run.chosen else None,
            "downgrading": points(point.score.downgrading),
            "travel_min": minutes(point.score.travel),
            "cost": cost_minutes(point.score.cost),
            "extra_cost": cost_minutes(outcome.extra_cost),
            "downgrading_saved": points(outcome.saving),
            "quality": point.quality,
        }


def _about(run: Run, chosen: Outcome) -> Iterator[Row]:
    travel = run.day.travel
    sources = [
        ("estimated" if own.source == "estimate" else own.source)
        + (f" {in_words(mode)}" if travel.by_mode.keys() != {"car"} else "")
        for mode, own in travel.by_mode.items()
    ]
    facts: Row = {
        "Service date": run.day.service_date.isoformat(),
        "Time zone": run.day.timezone,
        "Run": run.run_id,
        "Visits served": f"{chosen.served} of {chosen.requested}",
        "Chosen point": f"{run.choice.point} of {len(run.front.points)}",
        "Why": run.choice.reason,
        "Chosen by": run.choice.chosen_by or f"the {run.choice.policy} policy",
        "Travel times": "; ".join(sources),
    }
    return ({"item": item, "value": value} for item, value in facts.items())


def _write_sheet(book: Workbook, name: str, rows: Iterable[Row], day: Day) -> None:
    headers = COLUMNS[name].split()
    table = [[row.get(header) for header in headers] for row in rows]
    sheet = book.add_worksheet(name)
    heading = book.add_format({"bold": True, "font_color": "white", "bg_color": "#0F4C52"})
    # The text format keeps `007` and `=1+1` as they are when someone edits or retypes the cell.
    text = book.add_format({"num_format": "@", "valign": "top", "text_wrap": True})
    number = book.add_format({"valign": "top"})
    today, other_day = (
        book.add_format({"num_format": shown, "valign": "top", "align": "left"})
        for shown in ("hh:mm", "yyyy-mm-dd hh:mm")
    )

    for column, header in enumerate(headers):
        cells = [row[column] for row in table]
        width = min(WIDEST, max([len(header) + 4, *(_width(cell, day) for cell in cells)]))
        sheet.set_column(column, column, width, text if header.endswith("_id") else None)
        sheet.write_string(0, column, header, heading)
        for row, cell in enumerate(cells, start=1):
            if isinstance(cell, datetime):
                shown = today if cell.date() == day.service_date else other_day
                sheet.write_datetime(row, column, cell, shown)
            elif isinstance(cell, int | float):
                sheet.write_number(row, column, cell, number)
            elif cell:
                sheet.write_string(row, column, cell, text)

    sheet.freeze_panes(1, 1)
    sheet.autofilter(0, 0, len(table), len(headers) - 1)
    sheet.repeat_rows(0)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)


def _width(cell: Cell, day: Day) -> int:
    if isinstance(cell, datetime):
        return 8 if cell.date() == day.service_date else 18
    return len(str(cell or "")) + 2
