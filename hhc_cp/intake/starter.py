"""The files that an agency starts from: an inbox, its settings and an Excel template."""

import csv
from datetime import date, time
from io import BytesIO
from pathlib import Path
from typing import Any

import xlsxwriter

from hhc_cp.domain.input_tables import TABLES, Column
from hhc_cp.errors import UsageError
from hhc_cp.settings import settings_template
from hhc_cp.settings.intake import PARKING_MIN

# An invented day, small enough to overwrite by hand.
_EXAMPLE = {
    "services": """\
service_id,name,weight,duration_min
care,Personal care,1,40
wound,Wound dressing,3,30
insulin,Insulin injection,5,15
""",
    "nurses": """\
nurse_id,skills,shift_start,shift_end,start_location,end_location,break_min,break_earliest,break_latest
N1,care;wound;insulin,07:00,15:00,,,30,11:00,13:00
N2,care;wound,08:00,16:00,N2-home,N2-home,30,11:30,13:30
N3,care;insulin,07:00,11:00,,,,,
N3,,16:00,20:00,,,,,
""",
    "visits": """\
visit_id,patient_id,service_id,earliest_start,latest_start,priority,nurses_needed,follows,min_gap_min,preferred_nurses
V1,P1,insulin,07:30,08:30,1,,,,
V2,P1,insulin,17:00,19:00,1,,V1,600,
V3,P2,care,08:30,10:00,,2,,,
V4,P3,wound,09:00,12:00,,,,,N2
V5,P4,care,10:00,14:00,,,,,
V6,P5,wound,12:00,14:00,,,,,
V7,P5,care,16:30,19:00,,,,,
""",
    "locations": """\
location_id,lat,lon
depot,45.2000,10.4000
N2-home,45.2210,10.4310
P1,45.1905,10.3872
P2,45.2114,10.3790
P3,45.2252,10.4125
P4,45.1833,10.4268
P5,45.2041,10.4452
""",
}
_FOR_EXPORTS = {
    *("date", "first_date", "last_date", "status", "active", "cancelled"),
    *("planned_start", "planned_end", "flexibility_min", "double_up", "lat", "lon"),
}
_ADVISED = {"rules.name": "recommended", "travel.fitted_estimate": True}
_PARKING = "travel.parking_min"
_FORMATS = dict.fromkeys(("id", "text", "list", "days", "windows", "mode"), "@") | {
    "time": "[hh]:mm"
}


def write_starter(folder: Path, service_date: date, timezone: str) -> list[Path]:
    """Write all the files, or none if any is there: invented visits must not join real ones."""
    inbox, keys = folder / "inbox", _ADVISED | {"timezone": timezone, _PARKING: PARKING_MIN}
    files = {
        folder / "settings.toml": settings_template(keys).encode(),
        folder / "template.xlsx": _template(),
    } | {
        inbox / (str(service_date) if table == "visits" else "") / f"{table}.csv": text.encode()
        for table, text in _EXAMPLE.items()
    }
    _write_new(folder, files, sorted(inbox.glob("*")))
    return list(files)


def write_settings(
    folder: Path,
    timezone: str,
    values: dict[str, Any],
    guesses: dict[str, list[str]],
    has_matrix: bool,
) -> Path:
    """Write settings with these keys under [input], beside an inbox that is left empty."""
    keys = _ADVISED | {"timezone": timezone} | {f"input.{k}": value for k, value in values.items()}
    remarks = {f"input.{key}": [f"GUESSED: {each}" for each in why] for key, why in guesses.items()}
    if has_matrix:
        remarks[_PARKING] = [
            "Left unset, since your travel table may include them. If not, set it."
        ]
    else:
        keys[_PARKING] = PARKING_MIN
    file = folder / "settings.toml"
    _write_new(folder, {file: settings_template(keys, remarks).encode()}, [])
    return file


def _write_new(folder: Path, files: dict[Path, bytes], in_the_way: list[Path]) -> None:
    try:
        if taken := [path for path in files if path.exists()] + in_the_way:
            raise UsageError(f"{taken[0]} exists, so nothing was written. Name a new folder.")
        (folder / "inbox").mkdir(0o700, parents=True, exist_ok=True)  # It will hold patients' data.
        for path, data in files.items():
            path.parent.mkdir(exist_ok=True)
            with path.open("xb") as file:
                file.write(data)
    except OSError as error:
        raise UsageError(f"Cannot write to {folder}: {error.strerror}.") from None


def _template() -> bytes:
    """The same day with every column, each explained in a note on its header."""
    buffer = BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        for table in ("visits", "nurses", "services", "locations"):
            sheet = book.add_worksheet(table)
            sheet.freeze_panes(1, 0)
            rows = list(csv.DictReader(_EXAMPLE[table].splitlines()))
            columns = [
                each
                for each in TABLES[table].values()
                if each.required or each.name not in _FOR_EXPORTS
            ]
            for position, column in enumerate(columns):
                _write_column(book, sheet, position, column, [row.get(column.name) for row in rows])
    return buffer.getvalue()


def _write_column(
    book: Any, sheet: Any, position: int, column: Column, texts: list[str | None]
) -> None:
    # Ids are formatted as text all the way down, so that a 007 typed later keeps its zeros.
    style = book.add_format({"num_format": _FORMATS.get(column.kind, "General")})
    sheet.set_column(position, position, 22 if column.kind in ("list", "text") else 16, style)
    shade = "#BDD7EE" if column.required else "#EDEDED"
    sheet.write_string(0, position, column.name, book.add_format({"bold": True, "bg_color": shade}))
    sheet.write_comment(
        0, position, f"{'Required' if column.required else 'Optional'}. {column.help}"
    )
    for row, text in enumerate(texts, 1):
        if text and column.kind == "time":
            sheet.write_datetime(row, position, time.fromisoformat(text), style)
        elif text:
            sheet.write(row, position, text if column.kind in _FORMATS else float(text), style)
