"""What a nurse should know about a call, beyond its time and place."""

from hhc_cp.report.outcome import Outcome
from hhc_cp.report.wording import clock, in_minutes, service_label
from hhc_cp.schedule.timeline import Call


def call_notes(outcome: Outcome, nurse_id: str, call: Call) -> list[str]:
    day, visit, notes = outcome.day, call.visit, []
    if others := [other for other in outcome.teams[visit.id] if other != nurse_id]:
        notes.append(f"With {', '.join(day.nurse[who].name or who for who in others)}")
    if call.late:
        notes.append(f"{in_minutes(call.late)} min late")
    if visit.pinned_start is not None:
        notes.append(f"Promised for {clock(day, visit.pinned_start)}")
    if visit.follows is not None:
        first = day.visit[visit.follows]
        gap = _gap(visit.min_gap, visit.max_gap)
        notes.append(f"{gap} {service_label(day, first.service_id) or 'visit'} ({first.id}) starts")
    if visit.priority > 0:
        notes.append(f"Priority {visit.priority}")
    return notes


def _gap(least: int, most: int | None) -> str:
    if most is None:
        return f"At least {in_minutes(least)} min after" if least else "Not before"
    if least == most:
        return f"{in_minutes(least)} min after" if least else "When"
    return f"{in_minutes(least)}–{in_minutes(most)} min after"
