"""What is valid but implausible, and so likelier to have been misread than meant."""

from collections.abc import Callable
from dataclasses import replace

from hhc_cp.domain.units import ticks
from hhc_cp.intake.ledger import Row
from hhc_cp.intake.names import id_key, quoted
from hhc_cp.intake.validation.checks import absent, bounded
from hhc_cp.intake.validation.runner import Check, Validator

Clock = Callable[[int], str]

_HOUR = ticks(60)
_DAWN, _AFTERNOON, _DAY = 6 * _HOUR, 13 * _HOUR, 24 * _HOUR
_SHORTEST_VISIT_MIN = 3
_LONGEST_SHIFT_H = 20
_AFTERNOON_CURE = "If this is the afternoon on a 12-hour clock, write it like 17:00 or 5:00 pm."


def doubt_rows(validator: Validator, nurses: list[Row], visits: list[Row], clock: Clock) -> None:
    """Each doubt is one warning, however many rows raise it."""
    _derive_small_hours(nurses, visits, clock)
    _derive_untimed(nurses)
    _derive_twins(nurses, "nurse_id", "nurses")
    _derive_twins(visits, "patient_id", "patients")
    _derive_twins(visits, "visit_id", "visits")

    def short(row: Row) -> str:
        return (
            f"The visit takes only {row['duration_min']:g} min. If the column counts hours, say so "
            "in units under [input]."
        )

    def endless(row: Row) -> str:
        return (
            f"The shift lasts {row['hours']:.3g} hours, from {clock(row['shift_start'])}. Correct "
            "its times, or write - in both if the nurse is off."
        )

    for row in nurses:
        timed = row["timed"] and row["shift_end"] is not None
        row["hours"] = (row["shift_end"] - row["shift_start"]) / _HOUR if timed else None
    suites = {
        "nurses": [
            bounded("hours", 0, _LONGEST_SHIFT_H, endless, "warning", column="shift_end"),
            absent("untimed", "shift_start", "warning"),
            absent("small_hours", "shift_start", "warning"),
            absent("twin_nurse_id", "nurse_id", "warning"),
        ],
        "visits": [
            bounded("duration_min", _SHORTEST_VISIT_MIN, None, short, "warning"),
            absent("small_hours", "earliest_start", "warning"),
            absent("twin_patient_id", "patient_id", "warning"),
            absent("twin_visit_id", "visit_id", "warning"),
        ],
    }
    for table, rows in (("nurses", nurses), ("visits", visits)):
        validator.run(table, rows, _together(suites[table]))


def doubt_services(validator: Validator, services: list[Row]) -> None:
    _derive_twins(services, "service_id", "services")
    validator.run(
        "services", services, _together([absent("twin_service_id", "service_id", "warning")])
    )


def _together(suite: list[Check]) -> list[Check]:
    return [replace(check, together=True) for check in suite]


def _derive_twins(rows: list[Row], column: str, what: str) -> None:
    first: dict[str, Row] = {}
    for row in rows:
        other = first.setdefault(id_key(row[column]), row)
        row[f"twin_{column}"] = None
        if other[column] != row[column] and not (column == "visit_id" and row["unnamed"]):
            row[f"twin_{column}"] = (
                f"{quoted(row[column])} and {quoted(other[column])} in row {other['row']} differ "
                f"only in letter case or spacing, and were read as two {what}. If they are one, "
                "spell them alike."
            )


def _derive_untimed(nurses: list[Row]) -> None:
    def has_times(row: Row) -> bool:
        return row["timed"] or row["shift_end"] is not None

    others_have = any(map(has_times, nurses))
    for row in nurses:
        row["untimed"] = None
        if others_have and not has_times(row):
            row["untimed"] = (
                "The shift has no times, unlike others, so the nurse may be sent at any hour. "
                "Give its times, or write - in both if the nurse is off."
            )


def _derive_small_hours(nurses: list[Row], visits: list[Row], clock: Clock) -> None:
    """Night work is believed if shifts and visits agree on it, and the clock is plainly 24-hour."""
    hours = [(row["shift_start"], row["shift_end"] or 2 * _DAY) for row in nurses if row["timed"]]
    first, last = min(hours, default=(0, 0))[0], max((end for _, end in hours), default=0)
    nights = [(start, end) for start, end in hours if start < _DAWN]
    starts = [row["earliest_start"] for row in visits]
    times = [*starts, *(row[c] or 0 for row in nurses for c in ("shift_start", "shift_end"))]
    twelve_hour = max(times, default=0) < _AFTERNOON
    among_daytime = max(starts, default=0) >= _DAWN or first >= _DAWN

    for row in visits:
        opens, closes = row["earliest_start"], row["latest_start"]
        row["small_hours"] = None
        tonight = closes < first and opens + _DAY < last  # which has advice of its own
        if row["vague"] and closes <= first and opens + _DAY // 2 < last and not tonight:
            when = f"The visit may start at {clock(opens)}, before every shift."
            row["small_hours"] = f"{when} {_AFTERNOON_CURE}" if opens < first else None
        if opens + closes >= 2 * _DAWN or tonight or not among_daytime:
            continue
        staffed = any(start <= closes and opens < end for start, end in nights)
        if not staffed or (row["vague"] and twelve_hour):
            when = f"The visit may start at {clock(opens)}, in the small hours."
            row["small_hours"] = f"{when} {_AFTERNOON_CURE}"
    unneeded = min(starts, default=0) >= _DAWN
    for row in nurses:
        row["small_hours"] = None
        early = _HOUR <= row["shift_start"] < _DAWN - _HOUR
        if early and among_daytime and (unneeded or (row["vague"] and twelve_hour)):
            when = f"The shift starts at {clock(row['shift_start'])}, in the small hours."
            row["small_hours"] = f"{when} {_AFTERNOON_CURE}"
