"""The headers that care systems and rotas usually give our columns, the likeliest first.

Unlike our own names they are only hints: a column is taken if it also holds what it should.
"""

from itertools import product

from hhc_cp.domain.input_tables import TABLES, TRAVEL_TABLES
from hhc_cp.intake.names import header_key
from hhc_cp.intake.reading.cells import mode_named


def _each(*parts: str) -> list[str]:
    """Every way to take one alternative from each part: `a|b` and `c|` give ac, a, bc and b."""
    return [header_key("".join(words)) for words in product(*(p.split("|") for p in parts))]


_ID = "id|no|number|ref|reference|code"
_PATIENT = "patient|client|service user|customer|su|user|resident|member|participant|person"
_NURSE = (
    "nurse|carer|caregiver|care worker|staff|staff member|employee|worker|aide|support worker|"
    "care assistant|clinician"
)
_NURSES = "nurses|carers|caregivers|care workers|staff|workers|aides"
_VISIT = "visit|call|appointment|appt|booking"
_PLANNED = f"planned|scheduled|{_VISIT}|"
_START, _END = "start|begin|starts|from", "end|finish|ends|to|until|stop"
_AT = "time|date time|at|"
_LAT, _LON = "lat|latitude", "lon|longitude|lng|long"

_SELECTION = {
    "date": _each(f"{_VISIT}|planned|scheduled|rota|work|duty", "date")
    + _each("day|date of visit"),
    "days": _each("weekdays|weekday|day|day of week|days of week|day of the week|days of the week")
    + _each("visit|call|working|work|care", "days")
    + _each("frequency|repeats|repeat"),
    "first_date": _each("start date|date from|from date|valid from|effective from|start|from"),
    "last_date": _each("end date|date to|to date|valid to|valid until|effective to|end|to|until"),
    "status": _each(f"{_VISIT}|shift|{_PATIENT}|{_NURSE}", "status") + _each("absence|attendance"),
    "active": _each("is active|available|working"),
    "cancelled": _each("is cancelled|is canceled|cancel|on hold|suspended|deleted|in hospital"),
}

_JOURNEYS = {
    "from": _each("from|origin|source|start", f"{_ID}|location|{_PATIENT}|"),
    "to": _each("to|destination|dest|target|end", f"{_ID}|location|{_PATIENT}|"),
    "minutes": _each("travel|drive|driving|journey|", "minutes|mins|time|duration|seconds|secs"),
}

USUAL: dict[str, dict[str, list[str]]] = {
    "services": {
        "service_id": _each("service|skill|task|care type|visit type|call type", f"{_ID}|")
        + _each("id|code"),
        "name": _each("description"),
        "duration_min": _each("default|usual|standard|", "duration|length|minutes|mins"),
    },
    "nurses": {
        "nurse_id": _each(f"{_NURSE}|payroll", _ID) + _each(f"id|{_NURSE}"),
        "name": _each(f"{_NURSE}|full", "name") + _each(_NURSE),
        "skills": _each(
            "skill|skill set|competencies|competences|competency|qualifications|qualification|"
            "trained in|training|services"
        ),
        "shift_start": _each("shift|work|duty|available|planned|", _START, _AT)
        + _each("time from|time in|clock in|on duty|in"),
        "shift_end": _each("shift|work|duty|available|planned|", _END, _AT)
        + _each("time to|time out|clock out|off duty|out"),
        "start_location": _each("starts at|start from|starts from|start base|start place"),
        "end_location": _each("ends at|end base|end place|finish location"),
        "max_visits": _each("max|maximum", "calls|visits"),
        "mode": _each("travel|transport|transportation", "mode|method|type|")
        + _each("mode|method|means", "of", "travel|transport|transportation")
        + _each("travels by|travel by|driver or walker|driver walker"),
        "lat": _each("home|", _LAT),
        "lon": _each("home|", _LON),
        **_SELECTION,
        "status": _SELECTION["status"] + _each("availability"),
        "cancelled": _SELECTION["cancelled"] + _each("off|day off|sick|absent|on leave"),
    },
    "visits": {
        "visit_id": _each(_VISIT, "id|ref|reference"),
        "patient_id": _each(_PATIENT, _ID) + _each(f"{_PATIENT}|mrn"),
        "patient_name": _each(f"{_PATIENT}|full|", "name") + _each(_PATIENT),
        "service_id": _each("service", "|code|type|name")
        + _each(f"care|{_VISIT}|task", "type")
        + _each("type of care|skill|skill required|required skill|skill needed|task|activity|type"),
        "earliest_start": _each("earliest", "|time|start time|arrival")
        + _each("window|time window|start window", "start|from|opens|earliest")
        + _each("not before|start from|start after|start earliest"),
        "latest_start": _each("latest", "|time|start time|arrival")
        + _each("window|time window|start window", "end|to|closes|until|latest")
        + _each("not after|start by|start to|start before|start latest"),
        "planned_start": _each(_PLANNED, _START, _AT)
        + _each(f"{_PLANNED}|preferred|arrival|due", "time")
        + _each("time from|time in|date time|date and time|when|arrival"),
        "planned_end": _each(_PLANNED, _END, _AT) + _each("time to|time out"),
        "duration_min": _each(_PLANNED, "duration|length|minutes|mins|dur")
        + _each("length of visit|length of call|time allowed|time needed|how long")
        + _each(_PLANNED, "hours|hrs|seconds|secs"),
        "nurses_needed": _each(f"{_NURSES}|{_NURSE}", "needed|required|count|req")
        + _each("number of|no of|no|num|required", _NURSES)
        + _each(f"{_NURSES}|headcount|handed"),
        "double_up": _each("double|double handed|double hander|double call|doubles|double ups")
        + _each("two|2|second|2nd", f"{_NURSES}|{_NURSE}|person|handed"),
        "priority": _each("urgency|importance"),
        "pinned_nurse": _each("pinned|fixed|must send", f"{_NURSE}|"),
        "preferred_nurses": _each("preferred|regular|usual", f"{_NURSE}|{_NURSES}"),
        "excluded_nurses": _each("excluded|banned|barred|blocked", f"{_NURSE}|{_NURSES}|")
        + _each("do not send|dont send|never send|exclude|exclusions"),
        "flexibility_min": _each("tolerance|leeway|flex"),
        "lat": _each(f"{_PATIENT}|", _LAT),
        "lon": _each(f"{_PATIENT}|", _LON),
        "address": _each(f"{_PATIENT}|home|visit|full|street", "address"),
        "notes": _each(f"{_VISIT}|care|", "notes|note|comments|comment|instructions"),
        **_SELECTION,
    },
    **dict.fromkeys(TRAVEL_TABLES.values(), _JOURNEYS),
    "locations": {
        "location_id": _each(f"location|place|site|{_PATIENT}", f"{_ID}|")
        + _each(f"id|{_ID}")
        + _each(f"location|place|{_PATIENT}|", "name"),
    },
}

RANGES = {
    "nurses": (
        "shift_start",
        _each("shift|working|work|duty|", "hours|times|time")
        + _each("shift|shifts|shift code|shift type|duty|availability"),
    ),
    "visits": (
        "earliest_start",
        _each("time|start|call|visit|arrival|", "window|slot|band")
        + _each("time of day|call|period|session|visit|call type|visit type"),
    ),
}
"""Headers of a column that holds both ends, such as 08:00-10:00, and the column that it fills."""


def table_named(name: str) -> str | None:
    """The table that has this name. Travel walking is as good as travel_foot."""
    key = header_key(name)
    if key.startswith("travel") and (mode := mode_named(key[6:].removeprefix("by"))):
        return TRAVEL_TABLES[mode]
    return key if key in TABLES else None
