"""Which file, or which sheet, holds each table of a day, and what becomes of the others."""

import re
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

from hhc_cp.domain.input_tables import TRAVEL_TABLES
from hhc_cp.errors import UsageError
from hhc_cp.intake.folders import Folder, PassedOver, scan
from hhc_cp.intake.reading.files import WORKBOOKS, AnyPath, Source
from hhc_cp.intake.reading.frames import Frame
from hhc_cp.intake.recognition import Specimen
from hhc_cp.settings import Settings
from hhc_cp.settings.intake import InputSettings

_ROADS = (*TRAVEL_TABLES.values(), "locations")


@dataclass
class Layout:
    tables: dict[str, list[Source | Frame]] = field(default_factory=dict)
    """More than one source for a table is a conflict."""
    passed_over: list[PassedOver] = field(default_factory=list)
    """Files and sheets that may have been meant for a table, or look as if they matter."""
    unused: list[Source] = field(default_factory=list)
    """The day's other files and sheets."""
    standing: set[str] = field(default_factory=set)
    """The tables that the inbox keeps for every day."""
    hidden: set[str] = field(default_factory=set)
    """The tables that are on hidden sheets."""
    located: bool = False
    """Whether there is no table of roads because the visits have coordinates of their own."""

    @property
    def missing(self) -> list[str]:
        roads = {"travel"} if self.located or self.tables.keys() & _ROADS else set()
        return [
            name for name in ("nurses", "visits", "travel") if name not in {*self.tables, *roads}
        ]

    @property
    def files(self) -> list[AnyPath]:
        """Those whose content matters."""
        sources = [each for found in self.tables.values() for each in found]
        paths = [each.path for each in sources if isinstance(each, Source)]
        return list(dict.fromkeys(paths + [each.path for each in self.passed_over]))


def locate(
    source: AnyPath, standing: AnyPath | None = None, settings: Settings | None = None
) -> Layout:
    """A folder named for a date takes its standing tables from its parent, as in the inbox."""
    options = settings.input if settings else InputSettings()
    if source.is_file() and source.suffix.lower() not in WORKBOOKS:
        raise UsageError(f"{source.name} is not a whole day. Give its folder, or one workbook.")
    if standing is None and not source.is_file() and date_in_name(source):
        standing = _absolute(source).parent
    own = scan(source, options)
    kept = Folder() if standing is None else scan(standing, options, but=source)
    chosen = _choose(own, kept)
    if lone := _lone_matrix(chosen, options):
        chosen["travel"] = chosen.pop(lone)
    layout = Layout({table: [each.source for each in found] for table, found in chosen.items()})
    for table, (first, *_) in chosen.items():
        if any(first is each for each in kept.specimens):
            layout.standing.add(table)
        if first.hidden:
            layout.hidden.add(table)
    if "visits" in chosen and not chosen.keys() & {"travel", "locations"}:
        layout.located = chosen["visits"][0].has_coordinates
    _account(layout, own, is_inbox=False)
    _account(layout, kept, is_inbox=True)
    return layout


def _choose(own: Folder, kept: Folder) -> dict[str, list[Specimen]]:
    """A table is known by its content only where none has its name.

    The exception is an export whose visits have a name of their own too: all of it comes before
    the inbox's.
    """
    plans = kept.named("visits") or kept.recognised("visits")
    visits = own.named("visits") or own.recognised("visits") or [p for p in plans if p.is_standing]
    chosen = {"visits": visits}
    has_roads = any(each.named(t) for each in (own, kept) for t in ("travel", "locations"))
    for table in ("services", "nurses", *_ROADS):
        found = (
            own.named(table)
            or (own.recognised(table) if own.is_export else [])
            or kept.named(table)
        )
        if not found and not (has_roads and table in ("travel", "locations")):
            found = own.recognised(table) or kept.recognised(table)
        chosen[table] = found
    return {table: found for table, found in chosen.items() if found}


def _lone_matrix(chosen: dict[str, list[Specimen]], options: InputSettings) -> str | None:
    """Where no nurse has a mode, a day's only roads are everyone's, even as Walking times.csv."""
    roads = [table for table in _ROADS if table in chosen]
    if len(roads) != 1 or roads[0] in ("travel", "locations", *options.files):
        return None
    sheets = (each.read_as("nurses") for each in chosen.get("nurses", ()))
    return None if any(s and "mode" in s.header.positions for s in sheets) else roads[0]


def _account(layout: Layout, folder: Folder, is_inbox: bool) -> None:
    """The inbox's other files are not the day's, so they are named only if they may matter."""
    used = [each for found in layout.tables.values() for each in found]
    layout.passed_over += folder.damaged
    unused = []
    for specimen in (each for each in folder.specimens if each.source not in used):
        source = specimen.source
        table = folder.claim(specimen) or specimen.table or specimen.resembles
        if is_inbox:
            advice = _advice_in_inbox(specimen, table, layout, folder)
        else:
            advice = _advice(specimen, table, layout)
        if advice is None:
            unused.append(source)
            continue
        name = f"The sheet {source.sheet} of {source.path.name}" if source.sheet else source
        warning = f"{name}{' in the inbox' * is_inbox} was not read. {advice}"
        layout.passed_over.append(PassedOver(table or "day", source.path, warning))
    if not is_inbox:
        layout.unused += unused + folder.others


def _advice_in_inbox(
    specimen: Specimen, table: str | None, layout: Layout, inbox: Folder
) -> str | None:
    """A day's own table is meant to replace the inbox's, but its visits may be meant to add."""
    is_kept = table and any(
        specimen is each for each in inbox.named(table) or inbox.recognised(table)
    )
    if not is_kept or table in layout.standing:
        return _advice(specimen, table, layout)
    if table != "visits":
        return None if table in layout.tables else _advice(specimen, table, layout)
    if "visits" not in layout.tables:
        return "To count on any day, visits in the inbox need a days column, or dates."
    return (
        "The day's own visits replace it, and are not added to it."
        if specimen.is_standing
        else None
    )


def _advice(specimen: Specimen, table: str | None, layout: Layout) -> str | None:
    """What to do about a file or sheet that was not read, or None if it does not matter."""
    source = specimen.source
    if table is None or (source.sheet and not specimen.top and not specimen.fault):
        if specimen.fault and source.path.stat().st_size:
            return specimen.fault
        cure = "Put what matters in the day's tables, or list it in ignore_files under [input]."
        return specimen.holds and f"It holds {specimen.holds}. {cure}"
    if table in layout.tables:
        return (
            f"It may be meant for {table}, which came from {layout.tables[table][0]}. Keep one of "
            "the two, or list this in ignore_files under [input]."
        )
    rename = f"name it {table}" if source.sheet else f"save it as {table}.csv or {table}.xlsx"
    return (
        specimen.fault
        or f"If it is the {table} table, {rename}, or name it in files under [input]."
    )


def default_date(source: AnyPath, settings: Settings) -> date:
    """The date that the folder or file is named for, or else tomorrow in the agency's zone."""
    today = datetime.now(ZoneInfo(settings.timezone)).date()
    return date_in_name(source) or today + timedelta(days=1)


def is_instance(source: AnyPath) -> bool:
    return source.suffix.lower() == ".json" and source.is_file()


def _absolute(path: AnyPath) -> AnyPath:
    return path.resolve() if isinstance(path, Path) and path.name in ("", "..") else path


def date_in_name(source: AnyPath) -> date | None:
    stem = _absolute(source).stem
    try:
        return date.fromisoformat(stem) if re.fullmatch(r"\d{4}-\d\d-\d\d", stem) else None
    except ValueError:
        return None
