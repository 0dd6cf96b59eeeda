"""What the tables must satisfy together: every id that is named exists, and links form no loop."""

from collections import defaultdict
from dataclasses import dataclass

from hhc_cp.intake.ledger import Ledger, Row
from hhc_cp.intake.names import quoted
from hhc_cp.intake.validation.checks import absent, exploded, known, not_fallen
from hhc_cp.intake.validation.runner import Check, Validator


@dataclass(frozen=True)
class Register:
    """The ids that a table defines."""

    table: str
    ids: set[str]
    fallen: dict[str, int]
    """Those among them that have no sound row, each with a row that was set aside."""
    resting: frozenset[str] = frozenset()
    """Other ids, whose rows are all left out today."""

    @classmethod
    def of(cls, table: str, column: str, rows: list[Row], ledger: Ledger) -> "Register":
        numbers = {row[column]: row["row"] for row in reversed(rows) if row[column]}
        sound = {row[column] for row in ledger.sound(table, rows)}
        return cls(table, set(numbers), {id: n for id, n in numbers.items() if id not in sound})


def check_nurse_references(
    validator: Validator, nurses: list[Row], services: Register | None, places: Register | None
) -> None:
    """A table that could not be read is None, and references to it are not judged."""
    if services:
        check = known("skills", services.ids, "among the services", "Correct it, or add it there.")
        validator.run("nurses", exploded(nurses, "skills"), [check])
    if places:
        suite = _placed("start_location", places) + _placed("end_location", places)
        validator.run("nurses", nurses, suite)


def check_visit_references(
    validator: Validator,
    visits: list[Row],
    services: Register | None,
    nurses: Register | None,
    places: Register | None,
) -> None:
    ids = {row["visit_id"] for row in visits}
    suite = [known("follows", ids, "a visit_id of this day", "Correct it, or clear it.")]
    if services:
        cure = "Correct it, or add it there."
        suite.append(known("service_id", services.ids, "among the services", cure))
        suite += not_fallen("service_id", services.fallen, "services")
    if places:
        suite += _placed("location_id", places)
    validator.run("visits", visits, suite)
    for row in visits:
        row["service_unknown"] = not services or validator.ledger.is_faulty(
            "visits", row, "service_id"
        )
    if nurses:
        _check_named_nurses(validator, visits, nurses)


def release_from_cancelled(visits: list[Row], cancelled: list[Row], ledger: Ledger) -> None:
    """A patient still needs a visit whose forerunner was cancelled, so it is planned alone."""
    gone = {row["visit_id"] for row in cancelled} - {row["visit_id"] for row in visits}
    for row in visits:
        if row["follows"] in gone:
            message = (
                f"{quoted(row['follows'])} is cancelled or not for today, so this visit is "
                "planned on its own. Cancel it too if it is not needed."
            )
            ledger.add("visits", row["row"], "follows", "warning", message)
            row |= dict.fromkeys(("follows", "min_gap_min", "max_gap_min"))


def check_links(validator: Validator, visits: list[Row]) -> None:
    """Set aside loops, and then every visit that follows one that was set aside."""
    ledger = validator.ledger
    by_id = {row["visit_id"]: row for row in reversed(visits)}
    looped = _in_loops({id: row["follows"] for id, row in by_id.items()})
    for row in visits:
        row["loop"] = None
        if row["visit_id"] in looped:
            row["loop"] = (
                f"Following {quoted(row['follows'])} leads back to this visit. "
                "Clear follows for the visit that comes first."
            )
    validator.run("visits", visits, [absent("loop", "follows")])

    followers = defaultdict(list)
    for row in ledger.sound("visits", visits):
        followers[row["follows"]].append(row)
    fallen = [row for row in by_id.values() if row["row"] in ledger.set_aside["visits"]]
    for leader in fallen:
        for row in followers.pop(leader["visit_id"], []):
            message = (
                f"It follows {quoted(leader['visit_id'])}, which was set aside in row "
                f"{leader['row']}. Mend that row, or clear this cell."
            )
            ledger.add("visits", row["row"], "follows", "error", message, knock_on=True)
            fallen.append(row)


def _in_loops(leaders: dict[str, str | None]) -> set[str]:
    looped: set[str] = set()
    unseen = dict(leaders)
    for start in leaders:
        path: list[str] = []
        here: str | None = start
        while here is not None and here in unseen:
            path.append(here)
            here = unseen.pop(here)
        if here in path:
            looped.update(path[path.index(here) :])
    return looped


def _placed(column: str, places: Register) -> list[Check]:
    where, cure = "among the locations", "Correct it, or add its coordinates there."
    if places.table == "visits":
        where, cure = "a place with usable coordinates", "Give its lat and lon."
    elif places.table == "travel":
        where, cure = "in the travel table", "Correct it, or add its journeys there, both ways."
    return [known(column, places.ids, where, cure), *not_fallen(column, places.fallen, "locations")]


def _check_named_nurses(validator: Validator, visits: list[Row], nurses: Register) -> None:
    where, staff = "among this day's nurses", nurses.ids | nurses.resting
    gives_way = "The pin gives way while that nurse is off, so that another may make the visit."
    ignored = "It was passed over: correct it, unless that nurse is off."
    suite = [
        known("pinned_nurse", staff, where, "Pin another nurse, or clear the cell."),
        *not_fallen("pinned_nurse", nurses.fallen, "nurses"),
        known("pinned_nurse", nurses.ids, "on duty in these files", gives_way, "warning"),
        known("preferred_nurses", staff, where, ignored, "warning"),
        known("excluded_nurses", staff, where, ignored, "warning"),
    ]
    named = exploded(visits, "pinned_nurse", "preferred_nurses", "excluded_nurses")
    validator.run("visits", named, suite)
