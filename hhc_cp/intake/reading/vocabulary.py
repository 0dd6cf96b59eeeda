"""Which of our columns each header of a table means."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date
from difflib import SequenceMatcher

from hhc_cp.domain.input_tables import SHOWN_ONLY, TABLES
from hhc_cp.intake.ledger import UnreadableError
from hhc_cp.intake.names import header_key, quoted, words_of
from hhc_cp.intake.reading import contents
from hhc_cp.intake.reading.cells import mode_named
from hhc_cp.intake.reading.ranges import named, ranges_in
from hhc_cp.intake.reading.usual import RANGES, USUAL
from hhc_cp.intake.reading.weekdays import DayHeader, day_header, day_headers
from hhc_cp.intake.statuses import Statuses
from hhc_cp.settings.intake import InputSettings

Columns = Callable[[int], list[str]]
"""The cells under the header at a position."""

UNITS = {
    **dict.fromkeys(("s", "sec", "secs", "seconds"), "seconds"),
    **dict.fromkeys(("m", "min", "mins", "minutes"), "minutes"),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), "hours"),
}
_REMARK = re.compile(r"\s*[(\[].*[)\]]\s*$")
_ENDS = {"earliest_start": "latest_start", "shift_start": "shift_end"}


@dataclass
class Header:
    row: int
    texts: list[str]
    positions: dict[str, int] = field(default_factory=dict)
    """Where each of our columns stands."""
    hinted: set[str] = field(default_factory=set)
    """Those among them that were known only by a usual header."""
    further: dict[int, str] = field(default_factory=dict)
    """Columns that carry on a list, such as Skill 2."""
    days: dict[int, DayHeader] = field(default_factory=dict)
    """Columns that are for one day only."""
    todays: dict[str, int] = field(default_factory=dict)
    """Of those for the service date, the ones that are also a column of ours: Mon start."""
    ticks: list[int] = field(default_factory=list)
    """The others for the service date, whose cells say whether and when a row counts."""
    near_misses: dict[str, str] = field(default_factory=dict)
    """For columns that are absent, a header that may have been meant."""
    unfit: dict[int, str] = field(default_factory=dict)
    """Usual headers whose cells are not what that column of ours holds."""

    @property
    def used(self) -> set[int]:
        return {*self.positions.values(), *self.further, *self.days}

    def unit(self, column: str) -> str | None:
        """The unit that a header ends with, as in Length (hrs)."""
        idx = self.todays.get(column, self.positions.get(column))
        words = [] if idx is None else words_of(self.texts[idx])
        return UNITS.get(words[-1]) if words else None


class Vocabulary:
    """The headers that a table may have: the settings' own, ours, and the usual ones."""

    def __init__(self, table: str, settings: InputSettings) -> None:
        self.table, self.settings = table, settings
        self.mapped = settings.columns.get(table, {})
        self.words = settings.shifts if table == "nurses" else settings.slots
        """Those that stand for a range of times."""
        self.statuses = Statuses(table, settings)
        self._ignored = {header_key(header) for header in settings.ignore_columns}
        self._columns = {
            header_key(name): column.name
            for column in TABLES[table].values()
            for name in (column.name, *column.aliases)
            if header_key(name) not in self._ignored
        } | {header_key(header): column for column, header in self.mapped.items()}
        self._usual = {key for keys in USUAL[table].values() for key in keys}
        self._usual.update(RANGES[table][1] if table in RANGES else ())

    def column(self, header: str) -> str | None:
        """The column that a header names outright."""
        return self._columns.get(header_key(header)) if header else None

    def ignores(self, header: str) -> bool:
        return header_key(header) in self._ignored

    def knows(self, header: str) -> bool:
        return self.weight(header) > 0

    def weight(self, header: str) -> int:
        """How strongly a cell suggests that its row is the header."""
        if not header or len(header) > 80:
            return 3 * bool(self.column(header))
        if self.column(header):
            return 3
        if any(key in self._usual or key in self._columns for key in self.keys(header)):
            return 1
        by_day = self.table in RANGES and header[0].isalpha() and day_header(header)
        return int(bool(by_day))

    def read(self, row: int, texts: list[str], cells: Columns, today: date | None = None) -> Header:
        header = Header(row, texts, self._named_outright(row, texts))
        if "days" in header.positions and contents.most(
            cells(header.positions["days"]), str.isdecimal
        ):
            header.unfit[header.positions.pop("days")] = "days"  # how many, not which
        if self.table in RANGES:
            self._take_days(header, cells, today)
            self._take_range(header, cells)
        for column in USUAL[self.table] | TABLES[self.table]:
            if column not in header.positions and self._is_wanted(column, header):
                self._take_usual(header, column, cells)
        self._take_validity(header, cells)
        self._take_further(header)
        for id, name in (("patient_id", "patient_name"), ("nurse_id", "name")):
            if id in TABLES[self.table] and id not in header.positions and name in header.positions:
                header.positions[id] = header.positions[name]
                header.hinted.add(id)
        for idx, text in enumerate(texts):
            if idx not in header.used and (meant := self.resembled(text)):
                header.near_misses[meant] = text
        for column in header.positions:
            header.near_misses.pop(column, None)
        return header

    def resembled(self, header: str) -> str | None:
        key = header_key(header)[:60]
        if len(key) < 3 or key in self._columns or key in self._ignored:
            return None
        # An alias must be nearer than our own name: service_name is no slip for service_date.
        likeness, column = max(
            (_likeness(key, known) - (0 if known == header_key(column) else 0.1), column)
            for known, column in self._columns.items()
            if column not in SHOWN_ONLY and (len(known) > 4 or TABLES[self.table][column].required)
        )
        return column if likeness >= 0.8 else None

    def _named_outright(self, row: int, texts: list[str]) -> dict[str, int]:
        positions: dict[str, int] = {}
        meanings = [self.column(text) for text in texts]
        for column in TABLES[self.table]:
            found = [idx for idx, meaning in enumerate(meanings) if meaning == column]
            # The settings' own header comes before our name, and our name before an alias.
            for name in (self.mapped.get(column, column), column):
                found = [i for i in found if header_key(texts[i]) == header_key(name)] or found
            if len(found) > 1 and column not in SHOWN_ONLY:
                both = " and ".join(quoted(texts[idx]) for idx in found[:2])
                message = f"Two columns, {both}, both mean {column}. Remove or rename one."
                raise UnreadableError(message, row, column)
            if found:
                positions[column] = found[0]
        return positions

    def keys(self, header: str) -> list[str]:
        """A header as it stands, and then without a remark in brackets or a unit."""
        if not header or self.ignores(header):
            return []
        keys, words = [header_key(header), header_key(_REMARK.sub("", header))], words_of(header)
        if len(words) > 1 and words[-1] in UNITS:
            keys.append("".join(words[:-1]).removesuffix("in"))
        return keys

    def _candidates(self, header: Header, column: str, usual: list[str]) -> list[int]:
        """The free columns that have one of these headers, the likeliest first."""
        ours = [key for key, meaning in self._columns.items() if meaning == column]
        order, used = [*ours, *usual], header.used
        ranked = [
            (min(ranks), idx)
            for idx, text in enumerate(header.texts)
            if idx not in used and not self.column(text)
            if (ranks := [order.index(key) for key in self.keys(text) if key in order])
        ]
        return [idx for _, idx in sorted(ranked)]

    def _is_wanted(self, column: str, header: Header) -> bool:
        """Beside a window, a start and an end could be anything, such as last week's times."""
        if column in ("planned_start", "planned_end") and header.positions.keys() & {
            "earliest_start",
            "windows",
        }:
            return False
        return column not in self.mapped

    def _take_usual(self, header: Header, column: str, cells: Columns) -> None:
        candidates = self._candidates(header, column, USUAL[self.table].get(column, []))
        fitting = [idx for idx in candidates if self._fits(column, cells(idx))]
        blank = [idx for idx in candidates if not any(cells(idx))]
        if column == "days":
            # Weekly or Twice daily may stand among the frequencies, and says nothing of days.
            fitting = [
                idx
                for idx in fitting
                if "day" in header_key(header.texts[idx])
                or all(map(contents.is_weekdays, set(cells(idx)) - {""}))
            ]
        if column == "visit_id":
            fitting = [idx for idx in fitting if self._could_be_ids(header, idx, cells)]
        if taken := fitting or blank:
            header.positions[column] = taken[0]
            header.hinted.add(column)
        elif column != "visit_id":
            header.unfit |= dict.fromkeys(candidates, column)

    def _could_be_ids(self, header: Header, idx: int, cells: Columns) -> bool:
        """A booking's reference may cover all of a patient's calls."""
        when = [i for i, text in enumerate(header.texts) if {"date", "day"} & set(words_of(text))]
        ids = [row for row in zip(*map(cells, [idx, *when]), strict=True) if row[0]]
        return len(set(ids)) >= 0.9 * len(ids)

    def _take_range(self, header: Header, cells: Columns) -> None:
        start, usual = RANGES[self.table]
        if header.positions.keys() & {start, "planned_start", "windows"}:
            return
        for column in (start, "planned_start"):
            usual_starts = self._candidates(header, column, USUAL[self.table].get(column, []))
            if any(self._fits(column, cells(idx)) for idx in usual_starts):
                return
        for idx in self._candidates(header, start, usual):
            if not cells(idx) or contents.most(cells(idx), self.is_range):
                header.positions[start] = idx
                header.positions.setdefault(_ENDS[start], idx)
                header.hinted.update((start, _ENDS[start]))
                return
            if self.table == "nurses":
                header.unfit[idx] = start

    def _take_days(self, header: Header, cells: Columns, today: date | None) -> None:
        used = header.used
        free = ["" if i in used or self.ignores(t) else t for i, t in enumerate(header.texts)]
        days = day_headers(free, self.settings.date_order)
        header.days = {idx: day for idx, day in days.items() if self._is_about_the_day(day.rest)}
        mine = {idx: day for idx, day in header.days.items() if today and day.is_for(today)}
        weekend = all(day.weekday in (5, 6) and not day.is_dated for day in header.days.values())
        if self.table == "nurses" and weekend and not mine:
            header.days = {}  # Who also works weekends says nothing of a Monday.
        if any(day.rest for day in mine.values()):
            rests = [mine[idx].rest if idx in mine else "" for idx in range(len(free))]
            own = self.read(header.row, rests, cells).positions
            kinds = TABLES[self.table]
            header.todays = {c: idx for c, idx in own.items() if kinds[c].kind != "id"}
        if not header.todays:
            header.ticks = list(mine)
        for idx in mine.keys() - {*header.todays.values(), *header.ticks}:
            del header.days[idx]

    def _is_about_the_day(self, rest: str) -> bool:
        """Mon start and Mon AM are, and Sat rate is not."""
        return rest in ("", "am", "pm") or bool(named(rest, self.words)) or self.knows(rest)

    def _take_validity(self, header: Header, cells: Columns) -> None:
        """Start date and End date bound a standing row, or else give a single row's own date."""
        hinted = [column for column in ("first_date", "last_date") if column in header.hinted]
        if not hinted or header.days or "days" in header.positions:
            return
        if len(hinted) == 2:
            first, last = (cells(header.positions[column]) for column in hinted)
            same = sum(a == b != "" for a, b in zip(first, last, strict=True))
            if 2 * same < len(first):
                return
            if "date" not in header.positions:
                header.positions["date"] = header.positions["first_date"]
                header.hinted.add("date")
            header.further[header.positions["last_date"]] = "date"
        for column in hinted:
            del header.positions[column]
            header.hinted.remove(column)

    def _take_further(self, header: Header) -> None:
        for column, about in TABLES[self.table].items():
            if about.kind != "list":
                continue
            used = header.used
            stems = [re.sub(r"\W*\d$", "", t) if t[-1:].isdigit() else "" for t in header.texts]
            names = {header_key(column), *USUAL[self.table].get(column, ())}
            for idx, stem in enumerate(stems):
                if idx in used or self.ignores(header.texts[idx]):
                    continue
                numbered = header_key(stem) in names or self.column(stem) == column
                if numbered and header.positions.setdefault(column, idx) != idx:
                    header.further[idx] = column

    def is_range(self, text: str) -> bool:
        return bool(named(text, self.words) or ranges_in(text) or self.is_off(text))

    def is_off(self, text: str) -> bool:
        return self.statuses.leaves_out(text)

    def _fits(self, column: str, texts: list[str]) -> bool:
        tests: dict[str, contents.Test] = {
            "time": lambda text: contents.may_be_time(text) or self.is_range(text),
            "minutes": contents.is_length,
            "whole": {"priority": contents.is_priority, "nurses_needed": contents.is_team}.get(
                column, contents.is_number
            ),
            "degrees": contents.is_degrees,
            "date": contents.is_date,
            "days": contents.is_weekdays,
            "flag": contents.is_flag,
            "mode": mode_named,
        }
        return contents.most(texts, tests.get(TABLES[self.table][column].kind, bool))


def _likeness(key: str, known: str) -> float:
    """A slip of the fingers, or our name cut short (`excluded`) or with a unit (`duration_sec`)."""
    cut_short = len(key) >= 6 and known.startswith(key)
    unit = key.startswith(known) and key[len(known) :] in (*UNITS, "id")
    shuffled = sorted(key) == sorted(known)
    return max(SequenceMatcher(None, key, known).ratio(), 0.95 * (cut_short or unit or shuffled))
