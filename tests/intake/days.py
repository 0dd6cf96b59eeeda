"""A small clean day as text, the `Day` that it stands for, and ways to read altered copies."""

from dataclasses import replace
from datetime import date

import pytest

from hhc_cp.domain import Service
from hhc_cp.domain.input_tables import describes_input
from hhc_cp.errors import InputRefusedError
from hhc_cp.intake import read_day
from hhc_cp.settings import Settings
from tests import builders as b

VISITS = "visit_id,patient_id,service_id,earliest_start,latest_start,duration_min"
CLEAN = {
    "services": "service_id,weight\nA,1\nB,2.5\n",
    "nurses": "nurse_id,skills,shift_start\nZoé,A;B,08:00\nNA,B,07:30\n",
    "visits": f"{VISITS}\nV1,007,A,08:30,14:15,30\nV2,1001,B,09:00,12:00,12.5\n",
    "travel": "from,depot,007,1001\ndepot,0,10.5,38.471\n007,11,0,0\n1001,90,,0\n",
}
LOCATIONS = "location_id,lat,lon\ndepot,46.0,13.0\n007,46.1,13.0\n1001,46.0,13.1\n"
CLEAN_DAY = replace(
    b.day(
        [b.nurse("Zoé", "AB", b.shift(480)), b.nurse("NA", "B", b.shift(450))],
        [
            b.visit("V1", "A", (510, 855), 30, "007"),
            b.visit("V2", "B", (540, 720), 12.5, "1001"),
        ],
        {
            ("depot", "007"): 10.5,
            ("depot", "1001"): 38.471,
            ("007", "depot"): 11,
            ("007", "1001"): 0,
            ("1001", "depot"): 90,
            ("1001", "007"): None,
        },
    ),
    services=(Service("A", 100), Service("B", 250)),
)


def write(folder, **tables):
    """The clean day with some tables replaced: by text, bytes, (file name, content) or None."""
    folder.mkdir(parents=True, exist_ok=True)
    for table, content in (CLEAN | tables).items():
        name, content = content if isinstance(content, tuple) else (f"{table}.csv", content)
        if content is not None:
            (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return folder


def read_whole(folder, settings=None, on=b.DATE, **tables):
    on = date.fromisoformat(on) if isinstance(on, str) else on
    return read_day(write(folder, **tables), on, Settings.model_validate(settings or {}))


def read(folder, settings=None, on=b.DATE, **tables):
    """Without the account of how the day was read, which every day has."""
    day, findings = read_whole(folder, settings, on, **tables)
    return day, problems(findings)


def problems(findings):
    return tuple(finding for finding in findings if not describes_input(finding))


def refusal(folder, settings=None, **tables):
    with pytest.raises(InputRefusedError) as refused:
        read(folder, settings, **tables)
    return problems(refused.value.findings)


def without_rows(day):
    return replace(
        day,
        visits=tuple(replace(visit, row=None, notes="", patient_name="") for visit in day.visits),
    )


def places(findings, severity):
    return [(f.table, f.row, f.column) for f in findings if f.severity == severity]


def warned(findings):
    """All that is said at the level of a warning or worse."""
    return " ".join(f.message for f in findings if f.severity != "info")


def hours(day):
    """Each nurse's shifts, such as 07:00-11:00."""
    return {
        nurse.id: " ".join(f"{day.clock(s.start)}-{day.clock(s.end or 0)}" for s in nurse.shifts)
        for nurse in day.nurses
    }


def calls(day):
    """Each visit's patient, start window and minutes, such as P1 08:00-09:00 30."""
    return [
        f"{v.patient_id} {day.clock(v.earliest)}-{day.clock(v.latest)} {v.duration / 1000:g}"
        for v in day.visits
    ]


def said(findings, table, row=None):
    return " ".join(f.message for f in findings if f.table == table and row in (None, f.row))
