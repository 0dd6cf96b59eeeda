"""Finding a table's header, which may lie below a title and take two rows."""

import re
from itertools import chain, islice, zip_longest

from hhc_cp.domain.input_tables import TABLES
from hhc_cp.intake.ledger import UnreadableError
from hhc_cp.intake.names import header_key
from hhc_cp.intake.reading.delimited import HEADER_SEARCH
from hhc_cp.intake.reading.grid import Grid, text_of
from hhc_cp.intake.reading.vocabulary import UNITS, Vocabulary
from hhc_cp.intake.reading.weekdays import day_headers

Top = list[tuple[int, list[str]]]
"""A grid's first rows, as text."""


def peek(grid: Grid) -> Top:
    """The first rows as text, which stay in the grid."""
    top = list(islice(grid.rows, HEADER_SEARCH))
    grid.rows = chain(top, grid.rows)
    return [(number, [text_of(cell) for cell in cells]) for number, cells in top]


def skip_through(grid: Grid, row: int) -> None:
    for number, _ in grid.rows:
        if number == row:
            return


def find_header(top: Top, vocabulary: Vocabulary) -> tuple[Top, list[str]]:
    """The first row with the most known headers, or the two rows, and the headers in them."""

    def weight(texts: list[str]) -> int:
        return sum(map(vocabulary.weight, set(texts[:200])))

    weights = [weight(texts) for _, texts in top]
    if not any(weights):
        needed = [name for name, column in TABLES[vocabulary.table].items() if column.required]
        raise UnreadableError(
            f"No header was found in the first {HEADER_SEARCH} rows. Add a row that names "
            f"{', '.join(needed)}, or map your own headers in columns under [input]."
        )
    best = weights.index(max(weights))
    for first in (best, best - 1):
        pair = top[first : first + 2] if first >= 0 else []
        if len(pair) < 2 or pair[1][0] != pair[0][0] + 1:
            continue
        upper, lower = pair[0][1], pair[1][1]
        if len(set(filter(None, upper))) < (2 if first == best else 1) or _holds_data(lower):
            continue
        if first == best and (texts := _with_units(upper, lower)):
            return pair, texts
        texts = _joined(upper, lower, vocabulary)
        if weight(texts) > weights[best] or (
            first == best and _continues(upper, lower, texts, vocabulary)
        ):
            return pair, texts
    return [top[best]], top[best][1]


def _holds_data(texts: list[str]) -> bool:
    days = day_headers(texts)
    figures = (text for idx, text in enumerate(texts) if idx not in days and text[:1].isdigit())
    return not any(texts) or any(figures)


def _with_units(upper: list[str], lower: list[str]) -> list[str]:
    """The headers, if the row below them has only their units. Minutes go without saying."""
    cells = list(zip_longest(upper, lower, fillvalue=""))
    units = [UNITS.get(header_key(below)) for _, below in cells]
    below_first = next(below for above, below in cells if above)
    if below_first or not any(units) or any(below and not above for above, below in cells):
        return []
    return [
        f"{above} ({unit})" if unit and unit != "minutes" else above
        for (above, _), unit in zip(cells, units, strict=True)
    ]


def _continues(upper: list[str], lower: list[str], texts: list[str], words: Vocabulary) -> bool:
    """Whether a row completes the header above it, although it makes none better known."""
    cells = list(zip_longest(upper, lower, fillvalue=""))
    own = [idx for idx, (above, below) in enumerate(cells) if below not in ("", above)]
    first = next(idx for idx, (above, _) in enumerate(cells) if above)
    grouped = first not in own and len(own) > 1 and any(not cells[idx][0] for idx in own)
    return grouped or all(words.knows(texts[idx]) and texts[idx] != lower[idx] for idx in own)


def _joined(upper: list[str], lower: list[str], vocabulary: Vocabulary) -> list[str]:
    """An upper cell also heads the blanks to its right, as it does when it is merged over them."""
    cells = list(zip_longest(upper, lower, fillvalue=""))
    is_title = len(set(filter(None, upper))) == 1 and bool(upper[0])
    texts, group = [], ""
    for idx, (above, below) in enumerate(cells):
        group = "" if is_title else above or group
        both = f"{group} {below}".strip()
        shared = any(after and not over for over, after in cells[idx + 1 : idx + 2])
        if below in ("", above):
            texts.append(above)
        elif (
            vocabulary.knows(both)
            or re.fullmatch(r"[(\[].*|hh:mm", below)
            or (above and not shared and not vocabulary.knows(below))
        ):
            texts.append(both)
        else:
            texts.append(below)
    return texts
