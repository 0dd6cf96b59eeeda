"""Where a day's places are: by the table of locations, or by coordinates on their own rows."""

from hhc_cp.domain.findings import Severity
from hhc_cp.domain.input_tables import NO_BASE
from hhc_cp.intake.defaults import DEPOT
from hhc_cp.intake.ledger import Ledger, Row
from hhc_cp.intake.names import Spellings, header_key, quoted
from hhc_cp.intake.reading.tables import Table
from hhc_cp.intake.travel import geography
from hhc_cp.intake.travel.roads import points_of
from hhc_cp.intake.validation.runner import Validator
from hhc_cp.intake.validation.suites import check_locations
from hhc_cp.settings import Settings

_OFFICES = {"office", "base", "hq", "headoffice", "mainoffice", "branch", "hub", "agency", "depo"}
_SAME_DEGREES = 0.001


def places_of(nurses: list[Row], visits: list[Row]) -> list[str]:
    """The nurses' own come first."""
    named = [row[column] for row in nurses for column in ("start_location", "end_location")]
    return [*filter(None, dict.fromkeys(named + [row["location_id"] for row in visits]))]


def own_coordinates(
    nurses: list[Row], visits: list[Row], table: Table | None, has_matrix: bool, ledger: Ledger
) -> list[Row]:
    """Rows like those of locations, for the places that only their own rows locate.

    Without a matrix to name them, a nurse's home and a patient's second address get new ids.
    """
    listed = {row["location_id"]: row for row in (table.rows if table else ())}
    spellings = Spellings(listed)
    found: dict[str, Row] = {}
    disputed = []

    def add(name: str, row: Row, place: str) -> None:
        own = {"table": name, "location_id": place} | {c: row[c] for c in ("row", "lat", "lon")}
        found.setdefault(place, own)

    for row in () if has_matrix else filter(_has_point, nurses):
        add("nurses", row, f"{row['nurse_id']} home")
    for row in nurses:
        if (home := f"{row['nurse_id']} home") in found:
            row |= dict.fromkeys(row["no_base"], home) | {"no_base": []}
    for row in filter(_has_point, visits):
        if not (place := row["location_id"]):
            continue
        if known := spellings.find(place):
            disputed += [row["row"]] if _differ(row, listed[known]) else []
            continue
        copy = 1
        while place in found and _differ(row, found[place]) and row["at_home"] and not has_matrix:
            copy += 1
            place = f"{row['location_id']} ({copy})"
        row["location_id"] = place
        add("visits", row, place)
        disputed += [row["row"]] if _differ(row, found[place]) else []
    message = "The place has other coordinates elsewhere, and those were used. Make them agree."
    ledger.doubt("visits", disputed, "lat", message)
    return list(found.values())


def locate_places(
    validator: Validator,
    table: Table | None,
    own: list[Row],
    places: list[str],
    settings: Settings,
    severity: Severity,
) -> list[Row]:
    """The sound rows of the places in use. Beside a matrix they only draw maps, and only warn."""
    ledger, rows = validator.ledger, []
    if table:
        spellings = Spellings(row["location_id"] for row in table.rows)
        rows_of: dict[str | None, list[Row]] = {}
        for row in table.rows:
            rows_of.setdefault(row["location_id"], []).append(row)
        used = [
            row | {"location_id": place, "table": "locations"}
            for place in places
            for row in rows_of.get(spellings.respell(place), [])
        ]
        table.keep(used, ledger, severity)
        check_locations(validator, "locations", used, severity)
        rows = ledger.sound("locations", used)
    for name in ("nurses", "visits"):
        check_locations(validator, name, [row for row in own if row["table"] == name], "warning")

    rows = [row for row in (*rows, *own) if _is_on_earth(row)]
    faults = geography.misplaced(points_of(rows), settings.travel.max_distance_km)
    for idx, message in faults.items():
        name = rows[idx]["table"]
        ledger.add(
            name, rows[idx]["row"], "lat", severity if name == "locations" else "warning", message
        )
    rows = [row for idx, row in enumerate(rows) if idx not in faults]
    doubt = None
    if geography.all_swapped(points_of(rows), settings.timezone):
        doubt = (
            f"The places are far from {settings.timezone}, and near it if lat and lon are "
            "swapped. Swap the two headers if so."
        )
    elif (
        len({row["location_id"] for row in rows}) > 2
        and len({(r["lat"], r["lon"]) for r in rows}) == 1
    ):
        doubt = "Every place has the same coordinates. Give each its own."
    if doubt:
        ledger.add(rows[-1]["table"], table.header.row if table else None, "lat", "warning", doubt)
    return rows


def go_without_a_depot(nurses: list[Row], names: set[str], ledger: Ledger) -> None:
    """Shifts that name no place run from their first visit to their last.

    `names` are some that the roads' table has, among which the depot may be under another.
    """
    rows = [row for row in nurses if row["no_base"]]
    for row in rows:
        row |= dict.fromkeys(row["no_base"], NO_BASE)
    if not rows:
        return
    message = (
        "There is no depot, so a shift that names no other place runs from its first visit to its "
        "last, and the journeys out and home are not counted."
    )
    named = {header_key(row[c]) for row in nurses for c in ("start_location", "end_location")}
    if offices := sorted(name for name in names if header_key(name) in _OFFICES - named):
        cure = f"If {quoted(offices[0])} is where shifts start, call it {DEPOT}."
        ledger.add("nurses", None, "start_location", "warning", f"{message} {cure}")
    elif named != {header_key(NO_BASE)}:
        cure = f"Fill in both of its places, or add one called {DEPOT}."
        ledger.doubt(
            "nurses", (row["row"] for row in rows), rows[0]["no_base"][0], f"{message} {cure}"
        )
    else:
        ledger.tell("nurses", message)


def _has_point(row: Row) -> bool:
    """Exports write 0, 0 where they have none."""
    return None not in (row["lat"], row["lon"]) and (row["lat"], row["lon"]) != (0, 0)


def _differ(row: Row, other: Row) -> bool:
    return _has_point(other) and any(abs(row[c] - other[c]) > _SAME_DEGREES for c in ("lat", "lon"))


def _is_on_earth(row: Row) -> bool:
    return not row["clash"] and _has_point(row) and abs(row["lat"]) <= 90 and abs(row["lon"]) <= 180
