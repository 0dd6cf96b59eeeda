"""The columns that were not read: each is listed, and warned of if it looks as if it matters."""

import re
from collections.abc import Callable, Mapping
from itertools import pairwise

from hhc_cp.domain.findings import Severity
from hhc_cp.domain.input_tables import TABLES
from hhc_cp.intake.ledger import Ledger
from hhc_cp.intake.names import header_key, quoted, some, split_ids, words_of
from hhc_cp.intake.reading import cells, contents
from hhc_cp.intake.reading.tables import Table, spills_of
from hhc_cp.intake.reading.usual import USUAL

Ids = Mapping[str, Callable[[str], object]]
"""For nurses and for services, whether a text names one."""

_TELLING = re.compile(
    r"\b(cancel|hold|suspend|hospital|away|absent|skip|double|two|2|pair|joint|second|urgent|"
    r"critical|priority|fixed|only|male|female|required|need|must|includ|exclud|today)"
)
_OR_IGNORE = "or list it in ignore_columns under [input]."


def account_for_columns(table: Table, ids: Ids, ledger: Ledger) -> None:
    sheet, header = table.sheet, table.header
    grave: Severity = "fatal" if sheet.vocabulary.settings.strict else "warning"
    width = max((len(line.texts) for line in sheet.lines), default=0)
    width = len(header.texts) if sheet.grid.delimiter else max(width, len(header.texts))
    unread, used, required = [], header.used, required_columns(table)
    # What spills from a list is an error of its row.
    spilt = {
        idx
        for _, beside in spills_of(table)
        if any(sheet.column(beside.start))
        for idx in range(width)[beside]
    }
    for idx in (idx for idx in range(width) if idx not in used):
        text = header.texts[idx] if idx < len(header.texts) else ""
        if not text and not any(sheet.column(idx)):
            continue
        name = quoted(text) if text else f"{_letters(idx)}, which has no header,"
        unread.append(quoted(text) if text else f"column {_letters(idx)}")
        if (text and sheet.vocabulary.ignores(text)) or idx in spilt:
            continue
        if text in (header.near_misses.get(column) for column in required):
            continue  # That the column is missing says so.
        if slip := _slip(table, idx, text):
            message = f"The column {name} was not read, but {slip}, {_OR_IGNORE}"
            ledger.add(table.name, header.row, text, grave, message)
        elif reason := _why_it_matters(table, idx, text, ids):
            cure = f"Map it in columns under [input] to use it, {_OR_IGNORE}"
            if not text:
                cure = "Give it a header, or clear it."
            message = f"The column {name} was not read, but {reason}. {cure}"
            ledger.add(table.name, header.row, text or None, "warning", message)
    if unread:
        ledger.tell(table.name, f"Not used: {some(unread, 30)}.", first=True)
    for column, name in sheet.vocabulary.mapped.items():
        if column not in header.positions and not TABLES[table.name][column].required:
            message = f"The settings name a column {quoted(name)}, which is not here. Add it."
            ledger.add(table.name, header.row, column, grave, message)


def required_columns(table: Table) -> list[str]:
    """To go without skills or services, when they are only misspelt, would plan another day."""
    misspelt = table.header.near_misses.keys() & {"service_id", "skills", "weight"}
    return [
        name for name, about in TABLES[table.name].items() if about.required or name in misspelt
    ]


def holding(table: Table, is_known: Callable[[str], object]) -> list[str]:
    """The headers of the unread columns whose cells mostly name known ids."""
    used, sheet = table.header.used, table.sheet
    return [
        text
        for idx, text in enumerate(table.header.texts)
        if text and idx not in used and not sheet.vocabulary.ignores(text)
        if _names(sheet.column(idx), is_known)
    ]


def _names(texts: list[str], is_known: Callable[[str], object]) -> bool:
    return contents.most(texts, lambda text: any(map(is_known, split_ids(text, is_known))))


def _slip(table: Table, idx: int, text: str) -> str | None:
    """What a header that is one of ours, or nearly, would take to be read."""
    vocabulary, positions = table.sheet.vocabulary, table.header.positions
    column = vocabulary.column(text) or vocabulary.resembled(text)
    if column is None or idx in table.header.unfit or _repeats(table, idx, text):
        return None
    if column not in positions:
        return f"looks like {column}. Rename it to {column} to use it"
    # The patient's name beside patient_id, or the weekday beside the date.
    alike = header_key(text) in (column.removesuffix("_id"), *USUAL[table.name].get(column, ()))
    if alike and not vocabulary.column(text) and TABLES[table.name][column].kind in ("id", "date"):
        return None
    return f"looks like {column}. Move its values there"


def _why_it_matters(table: Table, idx: int, text: str, ids: Ids) -> str | None:
    texts, header = table.sheet.column(idx), table.header
    if not any(texts) or _repeats(table, idx, text):
        return None
    if table.name == "nurses" and contents.most(texts, cells.mode_named):
        return "says how nurses travel"
    meant = header.unfit.get(idx)
    if meant and meant not in header.positions and meant not in ("first_date", "last_date", "date"):
        coded = " (shifts under [input] can give codes their hours)" * (meant == "shift_start")
        return f"its header suggests {meant}, which its cells do not give{coded}"
    if any(map(table.sheet.vocabulary.is_off, filter(None, set(texts)))):
        return "marks rows as off or cancelled"
    for what, is_known in ids.items():
        if _names(texts, is_known) and not contents.most(texts, contents.is_number):
            return f"names {what}"
    if contents.is_bookkeeping(text) or (not text and _counts_rows(texts)):
        return None
    if contents.most(texts, contents.is_flag) and not {"0", "1"} >= set(texts) - {""}:
        ticked = any(cells.FLAGS.get(cells.plain(each)) for each in set(texts))
        telling = table.name == "nurses" or _TELLING.search(" ".join(words_of(text)))
        return "ticks some rows" if ticked and telling else None
    kind = contents.what_matters(texts)
    return kind and f"holds {kind}"


def _repeats(table: Table, idx: int, text: str) -> bool:
    """Whether a column is a second one for something that was read, and says just the same."""
    sheet, usual = table.sheet, USUAL[table.name]
    names = set(sheet.vocabulary.keys(text))
    return any(sheet.column(idx)) and any(
        sheet.column(other) == sheet.column(idx)
        for column, other in table.header.positions.items()
        if names & {header_key(column), *usual.get(column, ())}
    )


def _counts_rows(texts: list[str]) -> bool:
    numbers = [int(text) for text in texts if re.fullmatch(r"\d{1,9}", text, re.ASCII)]
    return len(numbers) == len(texts) > 1 and all(a < b for a, b in pairwise(numbers))


def _letters(idx: int) -> str:
    """A column as a spreadsheet names it."""
    return (_letters(idx // 26 - 1) if idx >= 26 else "") + chr(ord("A") + idx % 26)
