"""Which file, or which sheet, holds each table of a day."""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from difflib import get_close_matches
from pathlib import Path
from zoneinfo import ZoneInfo

from upath import UPath

from hhc_cp.domain.input_tables import TABLES
from hhc_cp.errors import UsageError
from hhc_cp.intake.ledger import UnreadableError
from hhc_cp.intake.names import header_key
from hhc_cp.intake.reading.files import SUFFIXES, WORKBOOKS, AnyPath, Source, sheets_of
from hhc_cp.intake.reading.frames import Frame
from hhc_cp.settings import Settings


@dataclass
class Layout:
    tables: dict[str, list[Source | Frame]] = field(default_factory=lambda: defaultdict(list))
    """More than one source for a table is a conflict."""
    passed_over: list[tuple[str, AnyPath, str]] = field(default_factory=list)
    """Files that may have been meant for a table: the table, the file and why it is not read."""

    @property
    def missing(self) -> list[str]:
        found = set(self.tables) | ({"travel"} if "locations" in self.tables else set())
        return [name for name in ("services", "nurses", "visits", "travel") if name not in found]


def input_files(source: AnyPath, standing: AnyPath | None = None) -> list[AnyPath]:
    """The files that `read_day` would read, or would warn of as misnamed or damaged."""
    if is_instance(source):
        return [source]
    layout = locate(source, standing)
    paths = [
        each.path for found in layout.tables.values() for each in found if isinstance(each, Source)
    ]
    return list(dict.fromkeys(paths + [path for _, path, _ in layout.passed_over]))


def missing_tables(source: AnyPath, standing: AnyPath | None, settings: Settings) -> list[str]:
    """The tables that have yet to arrive. `locations` will do for `travel`."""
    return [] if is_instance(source) else locate(source, standing).missing


def default_date(source: AnyPath, settings: Settings) -> date:
    """The date that the folder or file is named for, or else tomorrow in the agency's zone."""
    today = datetime.now(ZoneInfo(settings.timezone)).date()
    return _date_in_name(source) or today + timedelta(days=1)


def is_instance(source: AnyPath) -> bool:
    return source.suffix.lower() == ".json" and source.is_file()


def locate(source: AnyPath, standing: AnyPath | None = None) -> Layout:
    """A folder named for a date takes its standing tables from its parent, as in the inbox."""
    if source.is_file():
        if source.suffix.lower() not in WORKBOOKS:
            raise UsageError(f"{source.name} is not a whole day. Give its folder, or one workbook.")
        layout = Layout()
        _add_sheets(layout, source)
    else:
        layout = _scan(source)
        if standing is None and _date_in_name(source):
            standing = _absolute(source).parent
    if standing is not None:
        for table, found in _scan(standing).tables.items():
            if table != "visits":
                layout.tables.setdefault(table, found)
    return layout


def _scan(folder: AnyPath) -> Layout:
    if isinstance(folder, UPath):
        # Object stores remember listings, and the nightly run is waiting for one to change.
        folder.fs.invalidate_cache()
    layout = Layout()
    paths: list[AnyPath] = list(folder.iterdir()) if folder.is_dir() else []
    for path in sorted(paths, key=lambda path: path.name):
        if path.name.startswith((".", "~")) or not path.is_file():
            continue
        name, suffix = header_key(path.stem), path.suffix.lower()
        if name in TABLES and suffix in SUFFIXES:
            layout.tables[name].append(Source(path))
        elif suffix in WORKBOOKS and _add_sheets(layout, path):
            continue
        elif suffix in (*SUFFIXES, ".ods", ".xlsb", ".numbers") and (table := _resembled(name)):
            cure = f"save it as {table}.csv or {table}.xlsx"
            layout.passed_over.append((table, path, f"If it is the {table} table, {cure}."))
    return layout


def _add_sheets(layout: Layout, workbook: AnyPath) -> bool:
    """Whether the workbook is accounted for: it holds a table, or it cannot be opened."""
    try:
        sheets = [sheet for sheet in sheets_of(workbook) if header_key(sheet) in TABLES]
    except UnreadableError as error:
        layout.passed_over.append(("day", workbook, str(error)))
        return True
    for sheet in sheets:
        layout.tables[header_key(sheet)].append(Source(workbook, sheet))
    return bool(sheets)


def _resembled(name: str) -> str | None:
    within = [table for table in TABLES if table.removesuffix("s") in name]
    return next(iter(within + get_close_matches(name, list(TABLES), 1, 0.8)), None)


def _absolute(path: AnyPath) -> AnyPath:
    return path.resolve() if isinstance(path, Path) and path.name in ("", "..") else path


def _date_in_name(source: AnyPath) -> date | None:
    stem = _absolute(source).stem
    try:
        return date.fromisoformat(stem) if re.fullmatch(r"\d{4}-\d\d-\d\d", stem) else None
    except ValueError:
        return None
