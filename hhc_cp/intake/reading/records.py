"""A sheet's lines as the text of each of our columns, whatever shape the sheet gave them."""

import re
from dataclasses import dataclass, field, replace

from hhc_cp.domain.findings import Severity
from hhc_cp.intake.names import quoted
from hhc_cp.intake.reading import cells, contents
from hhc_cp.intake.reading.ranges import Range, named, ranges_in
from hhc_cp.intake.reading.sheets import Line, Sheet
from hhc_cp.intake.reading.weekdays import weekday_named

Fault = tuple[str | None, Severity, str]

OTHER_DAY, NO_DAY = "not for this day of the week", "with no day marked"
OFF = "marked as off or cancelled"
_VISIT_TIMES = ("earliest_start", "latest_start", "planned_start", "planned_end")


@dataclass
class Record:
    line: Line
    texts: dict[str, str]
    faults: list[Fault] = field(default_factory=list)
    left_out: str | None = None
    """Why the row does not count on the service date."""
    ranged: bool = False
    """Its planned start and end came in one cell."""


class Reshaper:
    def __init__(self, sheet: Sheet, timezone: str) -> None:
        self._header, self._vocabulary, self._timezone = sheet.header, sheet.vocabulary, timezone
        self._table = sheet.vocabulary.table
        self._gives_hours = self._table == "nurses" and any(
            contents.most(sheet.column(idx), self._is_time) for idx in self._header.days
        )
        self._ranges: dict[str, list[Range]] = {}
        self.words: set[str] = set()
        """The slots or shift codes that were met."""

    def records(self, line: Line) -> list[Record]:
        """One, or one for each part of a split shift."""
        texts = {column: line.texts[idx] for column, idx in self._header.positions.items()}
        for idx, column in self._header.further.items():
            if column != "date":
                texts[column] = ";".join(filter(None, (texts[column], line.texts[idx])))
        record = Record(line, texts)
        if self._header.days:
            self._take_todays_cells(record)
        if self._table == "visits":
            self._split_window(record)
        return self._split_shift(record) if self._table == "nurses" else [record]

    def windows_in(self, text: str) -> list[Range]:
        """Each of a list of ranges or slots. None at all if any is neither."""
        parts = [
            self._ranges_in(part.strip()) for part in re.split(r"[;|]|, ", text) if part.strip()
        ]
        return [each for part in parts for each in part] if all(parts) else []

    def _take_todays_cells(self, record: Record) -> None:
        header, texts, given = self._header, record.texts, record.line.texts
        own = {column: given[idx] for column, idx in header.todays.items() if given[idx]}
        ticked = [idx for idx in header.ticks if not self._says_no(given[idx])]
        if not ticked and all(map(self._says_no, own.values())):
            if any(given[idx] for idx in header.days) or self._table == "nurses":
                record.left_out = OTHER_DAY
            elif not (texts.get("date") or texts.get("days")):
                record.left_out = NO_DAY
            return
        texts |= own
        hours = []
        for idx in ticked:
            text = given[idx]
            hours_worked = texts.get("shift_start") and contents.is_number(text)
            if (
                cells.FLAGS.get(cells.plain(text))
                or weekday_named(text) is not None
                or hours_worked
            ):
                text = header.days[idx].rest  # the AM of Mon AM
            if self._is_time(text):
                hours.append(text)
            elif self._is_length(text, record):
                texts["duration_min"] = text
            elif text or (self._gives_hours and not texts.get("shift_start")):
                where = "shifts" if self._table == "nurses" else "slots"
                message = (
                    f"{quoted(text or given[idx])} does not say when. Write the hours, or say what "
                    f"it stands for in {where} under [input]."
                )
                record.faults.append((header.texts[idx], "error", message))
        if hours and self._table == "nurses":
            texts |= {"shift_start": ", ".join(map(self._spelt_out, hours)), "shift_end": ""}
        elif hours:
            texts |= dict.fromkeys((*_VISIT_TIMES, "windows"), "") | {
                "planned_start": ", ".join(hours)
            }

    def _split_window(self, record: Record) -> None:
        texts = record.texts
        opens, closes, planned, ends = (texts.get(column, "") for column in _VISIT_TIMES)
        if any(map(self._vocabulary.is_off, filter(None, (opens, planned)))):
            record.left_out = record.left_out or OFF
        if closes in ("", opens) and not texts.get("windows") and len(self.windows_in(opens)) > 1:
            texts |= {"windows": opens, "earliest_start": "", "latest_start": ""}
            return
        if len(window := self._ranges_in(opens)) == 1 and (
            not closes or named(opens, self._vocabulary.words) or closes == opens
        ):
            texts["earliest_start"] = window[0][0]
            closes = texts["latest_start"] = closes or opens
        if (
            len(window := self._ranges_in(closes)) == 1 and texts.get("earliest_start") != opens
        ) or (window and named(closes, self._vocabulary.words)):
            texts["latest_start"] = window[0][1]
        if len(span := self._ranges_in(planned)) != 1 or ends not in ("", planned):
            return
        if not named(planned, self._vocabulary.words):
            texts["planned_start"], texts["planned_end"] = span[0]
            record.ranged = True
            return
        texts["planned_start"] = texts["planned_end"] = ""
        if not (opens or closes):
            texts["earliest_start"], texts["latest_start"] = span[0]

    def _split_shift(self, record: Record) -> list[Record]:
        start, end = (record.texts.get(column, "") for column in ("shift_start", "shift_end"))
        dashes = cells.is_dash(start) and (not end or cells.is_dash(end))
        if dashes or any(map(self._vocabulary.is_off, filter(None, (start, end)))):
            record.left_out = record.left_out or OFF
        elif end in ("", start) and (parts := self._ranges_in(start)):
            return [
                replace(record, texts=record.texts | {"shift_start": opens, "shift_end": closes})
                for opens, closes in parts
            ]
        return [record]

    def _ranges_in(self, text: str) -> list[Range]:
        if text not in self._ranges:
            self._ranges[text] = ranges_in(self._spelt_out(text), self._timezone) if text else []
        return self._ranges[text]

    def _spelt_out(self, text: str) -> str:
        if word := named(text, self._vocabulary.words):
            self.words.add(word)
        return self._vocabulary.words[word] if word else text

    def _is_time(self, text: str) -> bool:
        """A rota gives both ends of a shift. Its bare 7.30 would be hours worked."""
        if named(text, self._vocabulary.words):
            return True
        return bool(ranges_in(text)) if self._table == "nurses" else contents.is_time(text)

    def _is_length(self, text: str, record: Record) -> bool:
        """Under a weekday, 30 is minutes. 2 could be carers, calls or o'clock."""
        timed = record.texts.get("earliest_start") or record.texts.get("planned_start")
        unclear = contents.is_number(text) and not (text.isdecimal() and 15 <= float(text) <= 480)
        return bool(timed and contents.is_length(text) and not unclear)

    def _says_no(self, text: str) -> bool:
        no = cells.FLAGS.get(cells.plain(text)) is False
        return not text or no or cells.is_placeholder(text) or self._vocabulary.is_off(text)
