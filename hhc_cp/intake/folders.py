"""The files and sheets of one folder, and the tables that their names claim."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from hhc_cp.domain.input_tables import is_travel
from hhc_cp.errors import HhcError
from hhc_cp.intake.ledger import UnreadableError
from hhc_cp.intake.names import header_key
from hhc_cp.intake.reading.files import SUFFIXES, WORKBOOKS, AnyPath, Source, sheets_shown
from hhc_cp.intake.reading.usual import table_named
from hhc_cp.intake.reading.weekdays import day_header
from hhc_cp.intake.recognition import Specimen
from hhc_cp.settings.intake import InputSettings

_IN_SETTINGS, _OUR_NAME, _SIDE_SHEET = range(3)
"""The ways to be named for a table, the surest first. A side sheet is one such as nurses in
visits.xlsx."""
_UNREADABLE = (".numbers", ".xml", ".json", ".zip")


class PassedOver(NamedTuple):
    table: str
    path: AnyPath
    warning: str


@dataclass
class Folder:
    specimens: list[Specimen] = field(default_factory=list)
    claims: list[tuple[int, str, Specimen]] = field(default_factory=list)
    """Those whose name gives their table, each with how surely."""
    others: list[Source] = field(default_factory=list)
    damaged: list[PassedOver] = field(default_factory=list)

    def named(self, table: str) -> list[Specimen]:
        claims = [(rank, each) for rank, name, each in self.claims if name == table]
        found = [each for rank, each in claims if rank == min(rank for rank, _ in claims)]
        # travel.csv comes before Travel by car.csv.
        exact = [each for each in found if header_key(each.name) == header_key(table)]
        return exact if exact and is_travel(table) else found

    def recognised(self, table: str) -> list[Specimen]:
        """Of several, those whose name agrees with their content."""
        free = [each for each in self.specimens if not self.claim(each) and not each.is_set_aside]
        found = [each for each in free if each.table == table]
        return [each for each in found if each.resembles == table] or found

    @property
    def is_export(self) -> bool:
        """Whether its tables have names of their own, to judge by its visits."""
        ours = any(claim[:2] == (_OUR_NAME, "visits") for claim in self.claims)
        return bool(self.specimens) and not ours

    def claim(self, specimen: Specimen) -> str | None:
        return next((table for _, table, each in self.claims if each is specimen), None)


def _listing(folder: AnyPath) -> list[AnyPath]:
    """Everything but folders, so that a file that cannot be opened is not taken for absent."""
    if _is_broken_link(folder):
        raise _broken(folder)
    if not folder.is_dir():
        return []
    paths: list[AnyPath]
    if isinstance(folder, Path):
        paths = [path for path in folder.iterdir() if path.is_file() or _is_broken_link(path)]
    else:
        # Object stores remember listings, and the nightly run is waiting for one to change.
        folder.fs.invalidate_cache()
        entries = folder.fs.ls(folder.path, detail=True)
        names = {each["name"].rpartition("/")[2] for each in entries if each["type"] != "directory"}
        paths = [folder / name for name in names if name]  # A folder's own marker has no name.
    return sorted((p for p in paths if not p.name.startswith((".", "~"))), key=lambda p: p.name)


def _is_broken_link(path: AnyPath) -> bool:
    """As when it leads to a network share that is not mounted."""
    return isinstance(path, Path) and path.is_symlink() and not path.exists()


def _broken(link: AnyPath) -> HhcError:
    return HhcError(f"{link} is a link to something that is not there. Mend it, or delete it.")


def scan(place: AnyPath, settings: InputSettings, but: AnyPath | None = None) -> Folder:
    """A workbook counts as a folder of one file. The file `but` is left out."""
    folder = Folder()
    for path in [place] if place.is_file() else [p for p in _listing(place) if p != but]:
        whole = Specimen(Source(path), settings)
        claim = _claim(whole.source, settings)
        suffix = path.suffix.lower()
        if not claim and _is_ignored(whole.source, settings):
            folder.others.append(whole.source)
        elif _is_broken_link(path):
            if claim or (suffix in SUFFIXES and whole.resembles):
                raise _broken(path)
            folder.others.append(whole.source)
        elif suffix in WORKBOOKS:
            _add_workbook(folder, whole, claim)
        elif claim or suffix in SUFFIXES or (suffix in _UNREADABLE and whole.resembles):
            folder.specimens.append(whole)
            folder.claims += [(*claim, whole)] if claim else []
        else:
            folder.others.append(whole.source)
    return folder


def _add_workbook(folder: Folder, whole: Specimen, claim: tuple[int, str] | None) -> None:
    """A workbook that is named for a table gives it one sheet, and the others are judged apart."""
    path, settings = whole.source.path, whole.settings
    try:
        shown = sheets_shown(path)
    except UnreadableError as error:
        shown = {}
        if not claim and (whole.resembles or path.stat().st_size):
            folder.damaged.append(PassedOver("day", path, f"{path.name} was not read. {error}"))
            return
    sheets = [Specimen(Source(path, name), settings, not seen) for name, seen in shown.items()]
    claims = [(found, sheet) for sheet in sheets if (found := _claim(sheet.source, settings))]
    if len(sheets) < 2 and (claim or not claims):
        folder.specimens.append(whole)
        folder.claims += [(*claim, whole)] if claim else []
        return
    if claim:
        rank, table = claim
        mine = [sheet for (_, name), sheet in claims if name == table]
        free = [sheet for sheet in sheets if not _claim(sheet.source, settings)] or sheets
        visible = [sheet for sheet in free if not sheet.hidden] or free
        by_day = [sheet for sheet in visible if day_header(sheet.name)]
        if not mine and len(by_day) > 1:
            mine = by_day
        mine = mine or [next((sheet for sheet in visible if sheet.read_as(table)), visible[0])]
        folder.claims += [(rank, table, sheet) for sheet in mine]
        claims = [
            ((side and _SIDE_SHEET, name), sheet)
            for (side, name), sheet in claims
            if name != table and sheet not in mine and (not side or sheet.read_as(name))
        ]
    folder.claims += [(*found, sheet) for found, sheet in claims]
    for sheet in sheets:
        if not folder.claim(sheet) and _is_ignored(sheet.source, settings):
            folder.others.append(sheet.source)
        else:
            folder.specimens.append(sheet)


def _claim(source: Source, settings: InputSettings) -> tuple[int, str] | None:
    for table, pattern in settings.files.items():
        if _matches(source, pattern):
            return _IN_SETTINGS, table
    name = table_named(source.sheet or source.path.stem)
    readable = source.path.suffix.lower() in SUFFIXES
    return (_OUR_NAME, name) if name and readable and not _is_ignored(source, settings) else None


def _is_ignored(source: Source, settings: InputSettings) -> bool:
    return any(_matches(source, pattern) for pattern in settings.ignore_files)


def _matches(source: Source, pattern: str) -> bool:
    def names() -> Iterator[str]:
        if source.sheet:
            yield source.sheet
            yield from [f"{source.path.name}:{source.sheet}"] if ":" in pattern else []
        elif ":" not in pattern:
            yield from (source.path.name, source.path.stem)

    expression = ".*".join(map(re.escape, pattern.split("*")))
    return any(re.fullmatch(expression, name, re.IGNORECASE) for name in names())
