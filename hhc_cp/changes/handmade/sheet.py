"""The rows of a plan's file, as text under our own column names."""

from pydantic import AliasChoices, BaseModel, Field, ValidationError

from hhc_cp.domain import Day
from hhc_cp.domain.units import HORIZON, MINUTE, ticks
from hhc_cp.intake import limits
from hhc_cp.intake.ledger import UnreadableError
from hhc_cp.intake.names import header_key
from hhc_cp.intake.reading.files import AnyPath, Source, open_grid, read_bytes
from hhc_cp.intake.reading.grid import text_of
from hhc_cp.intake.reading.headers import peek, skip_through
from hhc_cp.intake.uhhc import LUNCH

Line = dict[str, str]

HEADERS = {
    "nurse_id": ("nurse_id", "nurse", "caregiver_id", "caregiver"),
    "visit_id": ("visit_id", "visit"),
    "patient_id": ("patient_id", "patient"),
    "service_id": ("service_id", "service"),
    "start": ("start", "start_time", "time"),
    "end": ("end", "end_time"),
    "sequence": ("sequence", "order"),
    "activity": ("activity",),
    "break_start": ("break_start",),
    "point": ("point",),
}
"""The first of a column's names that a file has is the one that counts."""
_KNOWN = {header_key(name) for names in HEADERS.values() for name in names}


def read_lines(path: AnyPath, day: Day, encoding: str | None) -> dict[int, Line]:
    """By row number. A line has every column of `HEADERS`, blank where the file has none."""
    if path.suffix.lower() == ".json":
        return _udine_lines(path, day)
    grid = open_grid(Source(path), "plan", encoding, lambda text: header_key(text) in _KNOWN)
    headers = ((number, _positions(texts)) for number, texts in peek(grid))
    row, positions = max(headers, key=lambda header: len(header[1]), default=(0, {}))
    if "nurse_id" not in positions or not positions.keys() & {"visit_id", "patient_id"}:
        raise UnreadableError(
            "No header was found. Add a row that names nurse_id, and visit_id or patient_id."
        )
    skip_through(grid, row)
    lines: dict[int, Line] = {}
    for number, cells in grid.rows:
        texts = {name: text_of(cells[idx]) for name, idx in positions.items() if idx < len(cells)}
        if any(texts.values()):
            lines[number] = dict.fromkeys(HEADERS, "") | texts
        if len(lines) > limits.TABLE_ROWS:
            raise UnreadableError(f"It has over {limits.TABLE_ROWS:,} rows. Give one day's plan.")
    if len({line["point"] for line in lines.values()} - {""}) > 1:
        raise UnreadableError("It holds several plans. Keep the rows of one point.", None, "point")
    return lines


def _positions(texts: list[str]) -> dict[str, int]:
    keys = [header_key(text) for text in texts]
    found = {
        column: [keys.index(header_key(name)) for name in names if header_key(name) in keys]
        for column, names in HEADERS.items()
    }
    return {column: places[0] for column, places in found.items() if places}


class _Call(BaseModel):
    patient: str = Field(validation_alias=AliasChoices("patient", "patient_id"))
    service: str = Field(validation_alias=AliasChoices("service", "service_id"))
    arrival_time: float = Field(
        ge=0, le=HORIZON // MINUTE, validation_alias=AliasChoices("arrival_time", "start_time")
    )


class _Route(BaseModel):
    caregiver: str = Field(validation_alias=AliasChoices("caregiver_id", "caregiver"))
    locations: list[_Call] = []


class _Solution(BaseModel):
    routes: list[_Route]


def _udine_lines(path: AnyPath, day: Day) -> dict[int, Line]:
    try:
        solution = _Solution.model_validate_json(read_bytes(path, limits.TABLE_BYTES))
    except ValidationError as error:
        problem = error.errors()[0]
        place = ".".join(map(str, problem["loc"])) or "the file"
        raise UnreadableError(
            f"It is not a solution in the Udine format ({place}: {problem['msg']}). Correct it."
        ) from None
    calls = ((route.caregiver, call) for route in solution.routes for call in route.locations)
    return {
        number: dict.fromkeys(HEADERS, "")
        | {"nurse_id": who, "patient_id": call.patient, "service_id": call.service}
        | {"start": day.moment(ticks(call.arrival_time)).isoformat()}
        | {"activity": "break" if call.service == LUNCH else ""}
        for number, (who, call) in enumerate(calls, start=1)
    }
