"""Who can give what, from as much as a day says: a table of services, lists, a grid, or nothing."""

from hhc_cp.domain.input_tables import ANY_SERVICE, TABLES
from hhc_cp.intake.defaults import Names
from hhc_cp.intake.ledger import Ledger, Row
from hhc_cp.intake.names import id_key, quoted, split_ids
from hhc_cp.intake.reading import cells
from hhc_cp.intake.reading.tables import Table
from hhc_cp.intake.unread import holding


def settle_skills(
    listed: list[Row] | None,
    nurses: Table | None,
    staff: list[Row],
    visits: Table | None,
    ledger: Ledger,
) -> list[Row]:
    """Give all the `staff` their skills and each visit its service. Returns the day's services.

    `listed` is the table of services, if there is one. Where the visits name no services, or the
    nurses no skills, anyone can make any visit and nothing has a weight.
    """
    calls = visits.rows if visits else []
    services = _spell_out(listed, nurses, staff, calls)
    if not (nurses and visits):
        needs_none = listed is None or (visits and "service_id" not in visits.header.positions)
        return services + (_allow_blanks(staff, calls) if needs_none else [])
    asked, held = (
        column in table.header.positions and (listed is not None or any(r[column] for r in rows))
        for table, rows, column in ((visits, calls, "service_id"), (nurses, staff, "skills"))
    )
    if held and (asked or not calls):
        if listed is not None:
            return listed
        ledger.tell("services", "There is no services table, so skills have no weights.")
        return services + _allow_blanks(staff, calls)
    weighted = any(row["weight"] for row in listed or ())
    names = Names(services, "service_id")
    _say_that_anyone_can(nurses if asked else visits, names, held or weighted, ledger)
    services = [row | {"weight": 0} for row in services] if asked else []
    everything = tuple(sorted({row["service_id"] for row in ledger.sound("services", services)}))
    for row in staff:
        row["skills"] = everything
    return services + (_allow_blanks(staff, calls) if listed is None or not asked else [])


def _spell_out(
    listed: list[Row] | None, nurses: Table | None, staff: list[Row], visits: list[Row]
) -> list[Row]:
    """Split the lists of skills, and spell all as the services do, which are made up if need be."""
    asked = [row["service_id"] for row in visits]
    services = _made_up(asked) if listed is None else listed
    names = Names(services, "service_id")
    if nurses:
        _read_grid(nurses, staff, names)
    for row in staff:
        row["skills"] = split_ids(row["skills"] or "", names.find)
    if listed is None:
        services = _made_up(asked + [skill for row in staff for skill in row["skills"]])
        names = Names(services, "service_id")
    for row in visits:
        row["service_id"] = row["service_id"] and names.respell(row["service_id"])
    for row in staff:
        row["skills"] = tuple(sorted(set(map(names.respell, row["skills"]))))
    return services


def _allow_blanks(staff: list[Row], visits: list[Row]) -> list[Row]:
    """The service that everyone holds, if some visit names none or some nurse holds no other."""
    skilled = {row["nurse_id"] for row in staff if row["skills"]}
    if all(r["service_id"] for r in visits) and all(r["nurse_id"] in skilled for r in staff):
        return []
    for row in visits:
        row["service_id"] = row["service_id"] or ANY_SERVICE
    for row in staff:
        if row["skills"] or row["nurse_id"] not in skilled:
            row["skills"] = (*row["skills"], ANY_SERVICE)
    return _made_up([ANY_SERVICE])


def _made_up(ids: list[str | None]) -> list[Row]:
    """A service for each id, spelt as it first comes."""
    first: dict[str, str] = {}
    for id in filter(None, ids):
        first.setdefault(id_key(id), id)
    blank = dict.fromkeys(TABLES["services"]) | {"row": 0, "weight": 0}
    return [blank | {"service_id": id} for id in first.values()]


def _say_that_anyone_can(table: Table, names: Names, expected: bool, ledger: Ledger) -> None:
    """If the services are there under another header, to go on would send the untrained."""
    column = "service_id" if table.name == "visits" else "skills"
    for header in holding(table, names.find):
        message = (
            f"The column {column} is missing, and {quoted(header)} names services. Rename it, map "
            "it in columns under [input], or list it in ignore_columns."
        )
        ledger.add(table.name, table.header.row, column, "fatal", message)
    what = "The visits name no services" if table.name == "visits" else "No skills are given"
    message = f"{what}, so anyone can make any visit, and there is no downgrading."
    if expected:
        cure = f" Add a {column} column if some visits need certain nurses."
        ledger.add(table.name, table.header.row, column, "warning", message + cure)
    else:
        ledger.tell(table.name, message)


def _read_grid(nurses: Table, staff: list[Row], names: Names) -> None:
    """Columns that are each headed by a service stand in for the list of skills."""
    header, ignores = nurses.header, nurses.sheet.vocabulary.ignores
    if any(row["skills"] for row in staff):
        return
    used = header.used
    grid = {
        idx: service
        for idx, text in enumerate(header.texts)
        if text and idx not in used and not ignores(text) and (service := names.find(text))
    }
    for row in staff if grid else ():
        ticked = []
        for idx, service in grid.items():
            text = row["line"].texts[idx]
            try:
                if text and not cells.is_placeholder(text) and cells.flag(cells.sound(text)):
                    ticked.append(service)
            except cells.CellError as error:
                nurses.faults.setdefault(row["row"], []).append(
                    (header.texts[idx], "error", str(error))
                )
        row["skills"] = ";".join(ticked)
    if grid:
        header.positions.setdefault("skills", min(grid))
        header.further |= dict.fromkeys(grid, "skills")
