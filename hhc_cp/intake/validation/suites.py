"""What each table must satisfy on its own."""

import re
from collections.abc import Callable, Container
from dataclasses import replace
from operator import itemgetter

from hhc_cp.domain.findings import Severity
from hhc_cp.domain.input_tables import SHOWN_ONLY, TABLES
from hhc_cp.domain.units import MINUTE
from hhc_cp.intake.ledger import Row
from hhc_cp.intake.names import header_key, quoted
from hhc_cp.intake.reading.tables import Table
from hhc_cp.intake.unread import required_columns
from hhc_cp.intake.validation.checks import (
    absent,
    between,
    bounded,
    equal,
    filled,
    ordered,
    unique,
)
from hhc_cp.intake.validation.runner import Check, Validator

Clock = Callable[[int], str]

_DAY_MIN = 24 * 60
_LAST_TICK = 49 * 60 * MINUTE
"""The end of the next day, even if one of the two has 25 hours."""
_UNITS = " If the column counts seconds, say so in units under [input]."
_ADDRESS = re.compile("address|postcode|postalcode|zip|street|eircode")
NO_LOOKUP = (
    "Addresses and postcodes are not looked up, since they would have to leave this machine. Get "
    "the coordinates, as lat and lon, from your care system, a geocoder that you trust, or your "
    "country's postcode directory."
)


def has_its_columns(validator: Validator, table: Table, severity: Severity) -> bool:
    header = table.header
    required = required_columns(table)
    window = {"earliest_start", "latest_start"}
    found = {*header.positions, *header.todays}
    if any(row.get("latest_start") for row in table.rows):
        found.add("latest_start")  # from ranges
    timed_otherwise = found & {"planned_start", "windows"} or (header.days and not window & found)
    if timed_otherwise and not window & header.near_misses.keys():
        required = [name for name in required if name not in window]
    missing = validator.missing_columns(table.name, found, required)
    has_addresses = any(_ADDRESS.search(header_key(text)) for text in header.texts)
    for column in missing:
        cure = "Add it, or map your own header to it in columns under [input]."
        if column in header.near_misses:
            cure = f"If {quoted(header.near_misses[column])} is meant, rename it."
        elif column in ("lat", "lon") and has_addresses:
            cure = NO_LOOKUP
        message = f"The column {column} is missing. {cure}"
        validator.ledger.add(table.name, header.row, column, severity, message)
    return not missing


def check_services(validator: Validator, rows: list[Row]) -> None:
    suite = [
        filled("service_id", "Give the service an id."),
        unique("service_id", "Keep one row for each service."),
        filled("weight", "Give the cost of leaving this skill unused, or 0."),
        between("weight", 0, 1_000_000),
        between("spread_percent", 0, 200),
        between("duration_min", 0, _DAY_MIN, " min", _UNITS),
    ]
    validator.run("services", rows, suite)


def check_locations(validator: Validator, table: str, rows: list[Row], severity: Severity) -> None:
    """`table` is locations, or another whose rows have coordinates of their own."""
    first: dict[str, Row] = {}
    for row in rows:
        row["clash"] = row["nowhere"] = None
        if row["lat"] == row["lon"] == 0:
            row["nowhere"] = "0, 0 stands for no coordinates. Give the place's own."
        other = first.setdefault(row["location_id"], row)
        if (other["lat"], other["lon"]) != (row["lat"], row["lon"]):
            message = "{} has other coordinates in row {}. Keep the right row only."
            row["clash"] = message.format(quoted(row["location_id"]), other["row"])
            other["clash"] = message.format(quoted(row["location_id"]), row["row"])
    suite = [
        absent("clash", "location_id"),
        absent("nowhere", "lat"),
        filled("lat", "Give the latitude, such as 46.0626."),
        filled("lon", "Give the longitude, such as 13.2378."),
        between("lat", -90, 90, cure=" Are lat and lon swapped?"),
        between("lon", -180, 180),
    ]
    validator.run(table, rows, [replace(check, severity=severity) for check in suite])


def check_nurses(validator: Validator, rows: list[Row], clock: Clock) -> None:
    def differs(row: Row) -> str:
        return (
            f"An earlier row of {quoted(row['nurse_id'])} says otherwise. This holds for the "
            "whole day: make the rows agree, or leave the later one blank."
        )

    for row in rows:
        row["skill_list"], row["day_skill_list"] = (
            row[column] and ";".join(row[column]) for column in ("skills", "day_skills")
        )
        row["part_break"] = _part_break(row)
        row["idle_break"] = _idle_break(row)
        row["other_mode"] = differs(row) if row["mode"] != row["day_mode"] else None

    suite = [
        filled("nurse_id", "Give the nurse an id."),
        filled("skills", "List the services that the nurse can give, such as S1;S3."),
        equal("skill_list", "day_skill_list", "skills", differs),
        absent("other_mode", "mode"),
        between("max_visits", 0, 100_000),
        equal("max_visits", "day_max_visits", "max_visits", differs),
        *_on_the_day(clock, "shift_start", "shift_end", "break_earliest", "break_latest"),
        _span("shift_start", "shift_end", "shift", clock, or_equal=False),
        between("break_min", 0, 720, " min", _UNITS),
        replace(absent("part_break", "break_min"), excused_by=("break_earliest", "break_latest")),
        _span("break_earliest", "break_latest", "break's window", clock),
        absent("idle_break", "break_earliest", "warning"),
    ]
    validator.run("nurses", rows, suite)


def check_split_shifts(validator: Validator, rows: list[Row], clock: Clock) -> None:
    """Of two rows of one nurse that overlap, the one that starts later is set aside."""
    previous: dict[str, Row] = {}
    for row in sorted(rows, key=lambda row: row["shift_start"]):
        before = previous.get(row["nurse_id"])
        row["free_from"] = None
        if before:
            row["free_from"] = before["shift_end"] or _LAST_TICK + 1
            row["before"] = before
        if not before or row["free_from"] <= row["shift_start"]:
            previous[row["nurse_id"]] = row

    def overlap(row: Row) -> str:
        end = row["before"]["shift_end"]
        return (
            f"{quoted(row['nurse_id'])} already has a shift in row {row['before']['row']}, which "
            f"{f'ends at {clock(end)}' if end else 'has no end'}. End that shift before this one "
            "starts, or give two different nurses different ids."
        )

    validator.run("nurses", rows, [ordered("free_from", "shift_start", overlap)])


def check_visits(validator: Validator, rows: list[Row], clock: Clock) -> None:
    _derive_visit_faults(rows, validator.ledger.set_aside["visits"])

    def swapped_gaps(row: Row) -> str:
        return f"It is less than min_gap_min, {row['min_gap_min']:g}. Swap or correct the two."

    def long(row: Row) -> str:
        return f"The visit takes {row['duration_min'] / 60:.1f} hours. Is that right?{_UNITS}"

    suite = [
        unique("visit_id", "Give each visit its own id, or remove the repeat."),
        filled("patient_id", "Say who is visited."),
        filled("service_id", "Say which service is given."),
        filled(
            "earliest_start", "Give the earliest time for the start.", "planned_start", "windows"
        ),
        filled("latest_start", "Give the latest time for the start.", "planned_start", "windows"),
        *_on_the_day(clock, "earliest_start", "latest_start", "pinned_start"),
        _span("earliest_start", "latest_start", "window", clock),
        between("flexibility_min", 0, 720, " min", _UNITS),
        replace(absent("no_duration", "duration_min"), excused_by=("planned_start", "planned_end")),
        between("duration_min", 0, _DAY_MIN, " min", _UNITS),
        replace(bounded("duration_min", 0, 480, long, "warning"), together=True),
        between("priority", -1_000_000, 1_000_000),
        between("skip_price_min", 0, 40_000, " min"),
        between("nurses_needed", 1, 10),
        between("min_gap_min", 0, 2 * _DAY_MIN, " min", _UNITS),
        between("max_gap_min", 0, 2 * _DAY_MIN, " min", _UNITS),
        ordered("min_gap_min", "max_gap_min", swapped_gaps),
        absent("idle_gap", "follows", "warning"),
        absent("too_many_pins", "pinned_nurse"),
        absent("half_double", "double_up", "warning"),
        absent("twin", None, "warning"),
    ]
    validator.run("visits", rows, suite)


def _derive_visit_faults(rows: list[Row], faulty: Container[int]) -> None:
    terms = itemgetter(*TABLES["visits"].keys() - SHOWN_ONLY - {"visit_id"})
    first: dict[tuple[object, ...], int] = {}
    for row in rows:
        row |= dict.fromkeys(("no_duration", "idle_gap", "too_many_pins", "half_double", "twin"))
        if row["duration_min"] is None and row["service_id"] and not row.get("service_unknown"):
            row["no_duration"] = (
                "The visit has no length. Give its minutes or its end here, or for the service."
            )
        if not row["follows"] and (row["min_gap_min"] or row["max_gap_min"]):
            row["idle_gap"] = "The gaps have no effect. Name the visit that this one follows."
        if len(row["pinned_nurse"]) > (needed := max(1, row["nurses_needed"] or 1)):
            row["too_many_pins"] = (
                f"{len(row['pinned_nurse'])} nurses are pinned, and the visit needs {needed}. "
                "Pin fewer, raise nurses_needed, or use preferred_nurses."
            )
        if row["counted"] and row["double_up"] not in (None, row["counted"] > 1):
            row["half_double"] = (
                f"It disagrees with the number of nurses, and {needed} will go. Correct one."
            )
        # A cell that could not be read is blank, which makes different rows look alike.
        if not row["unnamed"] or row["row"] in faulty:
            continue
        if first.setdefault(same := terms(row), row["row"]) != row["row"]:
            row["twin"] = (
                f"The row repeats row {first[same]}, and both are planned. Remove one, or give "
                "each a visit_id if both are meant."
            )


def _part_break(row: Row) -> str | None:
    columns = ("break_min", "break_earliest", "break_latest")
    blank = [column for column in columns if row[column] is None]
    if row["break_min"] == 0 or len(blank) in (0, len(columns)):
        return None
    return f"The break has no {' and no '.join(blank)}. Fill in all three of its columns, or none."


def _idle_break(row: Row) -> str | None:
    if not row["break_min"] or row["part_break"]:
        return None
    after = row["shift_end"] is not None and row["break_earliest"] >= row["shift_end"]
    if after or row["break_latest"] <= row["shift_start"]:
        return "The break's window is outside the shift, so no break is planned. Move it."
    return None


def _on_the_day(clock: Clock, *columns: str) -> list[Check]:
    def check(column: str) -> Check:
        cure = "is not on the service date or the day after. Correct its date."
        return bounded(column, 0, _LAST_TICK, lambda row: f"{clock(row[column])} {cure}")

    return [check(column) for column in columns]


def _span(start: str, end: str, what: str, clock: Clock, or_equal: bool = True) -> Check:
    def message(row: Row) -> str:
        return (
            f"The {what} ends at {clock(row[end])}, and starts at {clock(row[start])}. Swap or "
            "correct the two. If it does end on the next day, add 24 hours: 09:00 is 33:00."
        )

    return ordered(start, end, message, or_equal=or_equal)
