"""The tables of a day and their columns. Light to import: the settings are checked against it."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from hhc_cp.domain.findings import Finding

ANY_SERVICE = "(any care)"
"""The one service of a day that names none. Everyone holds it, at no weight."""
NO_BASE = "(no base)"
"""Where a shift starts and ends when there is no depot or home: no distance from anywhere."""
TRAVEL_TABLES = {"car": "travel", "bike": "travel_bike", "foot": "travel_foot"}
"""By mode."""

Kind = Literal[
    "id",
    "text",
    "list",
    "number",
    "whole",
    "degrees",
    "minutes",
    "time",
    "date",
    "days",
    "flag",
    "windows",
    "mode",
]


@dataclass(frozen=True)
class Column:
    name: str
    kind: Kind
    help: str
    required: bool = False
    aliases: tuple[str, ...] = ()


_SELECTION = (
    Column(
        "date",
        "date",
        "Rows of other dates are left out.",
        aliases=("service_date", "visit_date", "shift_date"),
    ),
    Column("days", "days", "The weekdays on which the row counts, such as Mon;Thu. Blank is all."),
    Column("first_date", "date", "The row counts from this date."),
    Column("last_date", "date", "The row counts until this date, which is included."),
    Column("status", "text", "A row marked cancelled is left out.", aliases=("visit_status",)),
    Column("active", "flag", "no leaves the row out."),
    Column("cancelled", "flag", "yes leaves the row out.", aliases=("canceled",)),
)

_JOURNEYS = (
    Column("from", "id", "Where the journey starts.", True, ("origin",)),
    Column("to", "id", "Where the journey ends.", True, ("destination",)),
    Column("minutes", "minutes", "Blank is no road.", True, ("travel_min",)),
)

_TABLES = {
    "services": (
        Column("service_id", "id", "The service, as visits and skills name it.", True),
        Column("weight", "number", "What it costs to leave this skill unused: 0 or more."),
        Column("name", "text", "What people call it.", aliases=("service_name",)),
        Column("duration_min", "minutes", "The default for its visits.", aliases=("duration",)),
        Column("spread_percent", "whole", "How much its visits vary in length: 0 to 200."),
    ),
    "nurses": (
        Column("nurse_id", "id", "Several rows for one nurse are a split shift.", True),
        Column("skills", "list", "The services that the nurse can give, such as S1;S3."),
        Column("shift_start", "time", "The earliest time to set out. Blank is 00:00."),
        Column("shift_end", "time", "The time to be back by. Blank is no limit."),
        Column("start_location", "id", "Where the shift starts. Blank is depot."),
        Column("end_location", "id", "Where the shift ends. Blank is depot."),
        Column("break_min", "minutes", "The length of the break."),
        Column("break_earliest", "time", "The earliest start of the break."),
        Column("break_latest", "time", "The latest start of the break."),
        Column("max_visits", "whole", "The most visits in the whole day."),
        Column("mode", "mode", "How the nurse travels: car, bike or foot. Blank is car."),
        Column("name", "text", "Shown to people, and not used to plan.", aliases=("nurse_name",)),
        Column("lat", "degrees", "The latitude of the nurse's home."),
        Column("lon", "degrees", "The longitude of the nurse's home."),
        *_SELECTION,
    ),
    "visits": (
        Column("visit_id", "id", "Blank is the patient and the service, such as P1-S4."),
        Column("patient_id", "id", "Who is visited.", True),
        Column("service_id", "id", "The service to give."),
        Column("earliest_start", "time", "The visit starts at this time or later.", True),
        Column("latest_start", "time", "The visit starts at this time or earlier.", True),
        Column("windows", "windows", "In place of those two, several: 08:00-10:00; 16:00-18:00."),
        Column("duration_min", "minutes", "Blank is the service's own.", aliases=("duration",)),
        Column("location_id", "id", "Where the visit is. Blank is the patient_id."),
        Column("priority", "whole", "Higher is served first. Blank is 0."),
        Column("skip_price_min", "minutes", "The cost of leaving it out. Blank must be served."),
        Column("nurses_needed", "whole", "Nurses who start together. Blank is 1."),
        Column("double_up", "flag", "yes needs two nurses."),
        Column("follows", "id", "The visit_id of a visit that must come first."),
        Column("min_gap_min", "minutes", "The least time from that visit's start to this one's."),
        Column("max_gap_min", "minutes", "The most time from that visit's start to this one's."),
        Column("pinned_nurse", "list", "Who must make the visit.", aliases=("pinned_nurses",)),
        Column("pinned_start", "time", "When the visit must start."),
        Column("preferred_nurses", "list", "Who should come.", aliases=("preferred_nurse",)),
        Column("excluded_nurses", "list", "Who must not come.", aliases=("excluded_nurse",)),
        Column("planned_start", "time", "With a flexibility, a window.", aliases=("planned_time",)),
        Column("planned_end", "time", "With planned_start, it gives the length."),
        Column(
            "flexibility_min",
            "minutes",
            "Minutes either side of planned_start.",
            aliases=("flexibility",),
        ),
        Column("lat", "degrees", "The latitude of the visit, in place of a locations table."),
        Column("lon", "degrees", "The longitude of the visit."),
        Column("patient_name", "text", "Shown to people, and not used to plan."),
        Column("address", "text", "Shown on the nurse's sheet. It is not looked up."),
        Column("notes", "text", "Shown on the nurse's sheet."),
        *_SELECTION,
    ),
    **dict.fromkeys(TRAVEL_TABLES.values(), _JOURNEYS),
    "locations": (
        Column("location_id", "id", "A patient's home, a nurse's home or an office.", True),
        Column("lat", "degrees", "Latitude, such as 46.0626.", True, ("latitude",)),
        Column("lon", "degrees", "Longitude, such as 13.2378.", True, ("longitude", "lng", "long")),
    ),
}

TABLES: dict[str, dict[str, Column]] = {
    table: {column.name: column for column in columns} for table, columns in _TABLES.items()
}

SHOWN_ONLY = frozenset({"name", "patient_name", "address", "notes"})
"""Columns that people read, and that play no part in planning."""


def is_travel(table: str | None) -> bool:
    return table in TRAVEL_TABLES.values()


def describes_input(finding: Finding) -> bool:
    """Whether a finding only tells how the day was read, and asks nothing of anybody."""
    return finding.severity == "info" and finding.table in ("day", *TABLES)


def account_of(findings: Iterable[Finding]) -> dict[str, list[str]]:
    """The day as it was read: a few sentences for each table."""
    account: dict[str, list[str]] = {}
    for finding in filter(describes_input, findings):
        account.setdefault(finding.table, []).append(finding.message)
    return account


def given(id: str | None) -> str | None:
    """The id of a service or a place, or None if it was made up for a day that names none."""
    return None if id in (ANY_SERVICE, NO_BASE) else id
