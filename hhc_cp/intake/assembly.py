"""Validated rows as the domain's values."""

from collections import defaultdict

from hhc_cp.domain import Break, Nurse, Service, Shift, Unserved, Visit
from hhc_cp.domain.memory import Duty, Need, Outlook
from hhc_cp.domain.units import hundredths, ticks
from hhc_cp.intake.ledger import Ledger, Row


def services_of(rows: list[Row]) -> tuple[Service, ...]:
    return tuple(
        Service(
            row["service_id"], hundredths(row["weight"]), row["name"] or "", row["spread_percent"]
        )
        for row in rows
    )


def nurses_of(rows: list[Row], services: tuple[Service, ...]) -> tuple[Nurse, ...]:
    """A skill whose service was set aside is dropped, and its nurse stays."""
    offered = frozenset(service.id for service in services)
    shifts = defaultdict(list)
    for row in rows:
        shifts[row["nurse_id"]].append(row)
    return tuple(
        Nurse(
            id,
            offered.intersection(own[0]["skills"]),
            tuple(sorted(map(_shift, own), key=lambda shift: shift.start)),
            own[0]["max_visits"],
            next((row["name"] for row in own if row["name"]), ""),
            mode=own[0]["mode"],
        )
        for id, own in shifts.items()
    )


def visits_of(rows: list[Row]) -> tuple[Visit, ...]:
    """They keep the nurses whom they name, on duty or not: one who is off may be called in."""
    return tuple(map(_visit, rows))


def unnamed_of(rows: list[Row], set_aside: tuple[Unserved, ...]) -> frozenset[str]:
    """The ids that no row gives."""
    made_up = {row["visit_id"] for row in rows if row["unnamed"]}
    repeats = {left.visit_id for left in set_aside} - {row["visit_id"] for row in rows}
    return frozenset(made_up | repeats)


def set_aside_of(rows: list[Row], ledger: Ledger) -> tuple[Unserved, ...]:
    """A row that repeats an id is listed as `V1 (row 7)`, apart from the V1 that is planned."""
    reasons = ledger.set_aside["visits"]
    owners = {row["visit_id"]: row for row in reversed(rows)}
    return tuple(
        Unserved(
            row["visit_id"] + ("" if owners[row["visit_id"]] is row else f" (row {row['row']})"),
            "invalid_input",
            f"Row {row['row']} of visits was set aside. {' '.join(reasons[row['row']])}",
            row["patient_id"],
            row["service_id"],
            row["patient_name"] or "",
        )
        for row in rows
        if row["row"] in reasons
    )


def outlook_of(nurses: list[Row], visits: list[Row]) -> Outlook:
    """These rows have not been validated, so those that lack something are passed over."""
    timed = "patient_id", "service_id", "earliest_start", "latest_start", "duration_min"
    return Outlook(
        tuple(
            Duty(row["nurse_id"], frozenset(row["skills"]), row["shift_start"], row["shift_end"])
            for row in nurses
            if row["nurse_id"] and row["skills"] and isinstance(row["shift_start"], int)
        ),
        tuple(
            Need(
                row["patient_id"],
                row["service_id"],
                row["earliest_start"],
                row["latest_start"],
                ticks(row["duration_min"]),
                row["nurses_needed"] or 1,
            )
            for row in visits
            if all(row[key] is not None for key in timed)
        ),
    )


def _shift(row: Row) -> Shift:
    rest = None
    if length := ticks(row["break_min"] or 0):
        rest = Break(length, row["break_earliest"], row["break_latest"])
    return Shift(
        row["shift_start"], row["shift_end"], row["start_location"], row["end_location"], rest
    )


def _visit(row: Row) -> Visit:
    least, most = (row["min_gap_min"], row["max_gap_min"]) if row["follows"] else (None, None)
    return Visit(
        id=row["visit_id"],
        patient_id=row["patient_id"],
        service_id=row["service_id"],
        location_id=row["location_id"],
        earliest=row["earliest_start"],
        latest=row["latest_start"],
        duration=ticks(row["duration_min"]),
        priority=row["priority"] or 0,
        nurses_needed=row["nurses_needed"] or 1,
        follows=row["follows"],
        min_gap=ticks(least or 0),
        max_gap=None if most is None else ticks(most),
        pinned_nurses=row["pinned_nurse"],
        pinned_start=row["pinned_start"],
        preferred_nurses=frozenset(row["preferred_nurses"]),
        excluded_nurses=frozenset(row["excluded_nurses"]),
        row=row["row"],
        patient_name=row["patient_name"] or "",
        address=row["address"] or "",
        notes=row["notes"] or "",
        windows=row["windows"],
        skip_price=None if row["skip_price_min"] is None else ticks(row["skip_price_min"]),
    )
