"""A travel table with a row for each origin and a column for each destination."""

from collections.abc import Callable

import numpy as np

from hhc_cp.intake.ledger import UnreadableError
from hhc_cp.intake.names import Spellings, quoted
from hhc_cp.intake.reading.contents import is_row_numbers
from hhc_cp.intake.reading.grid import Cells, Grid, text_of
from hhc_cp.intake.reading.headers import skip_through
from hhc_cp.intake.travel.journeys import BAD, UNUSED, Journeys, finder


def read_square(grid: Grid, top: list[tuple[int, list[str]]], journeys: Journeys) -> set[int]:
    find = finder(journeys.places)
    number, titles, origin_at = _square_header(top, find)
    skip_through(grid, number)
    columns = _destinations(number, titles, origin_at, find, journeys.places)
    destinations, positions = np.array(list(columns), np.intp), list(columns.values())
    exact = {titles[position] for position in positions} & set(journeys.places)
    origins: dict[int, int] = {}
    for number, raw in grid.rows:
        if origin_at >= len(raw) or (origin := find(raw[origin_at])) == UNUSED:
            continue
        name, place = text_of(raw[origin_at]), journeys.places[origin]
        if name != place and place in exact and name in titles:
            continue  # another place, whose id differs only in letter case
        padded = [*raw, *[None] * (len(titles) - len(raw))]
        given = [padded[position] for position in positions]
        values = journeys.ticks(given)
        if origin in origins and not np.array_equal(values, journeys.matrix[origin, destinations]):
            message = f"{quoted(name)} has other times in row {origins[origin]}. Keep one row."
            raise UnreadableError(message, number)
        origins[origin] = number
        if grid.delimiter and (fault := _ragged(raw, titles)):
            journeys.reject(number, None, fault, len(positions))
            continue
        journeys.matrix[origin, destinations] = values
        for idx in np.flatnonzero(values == BAD):
            journeys.reject_cell(number, titles[positions[idx]], given[idx])
    return origins.keys() & columns.keys()


def _square_header(
    top: list[tuple[int, list[str]]], find: Callable[[object], int]
) -> tuple[int, list[str], int]:
    """The row of destinations, and the column of origins: the first that names any of them.

    Ids may be numbers, like the times, so a header is known by the ids that come again below it.
    """

    def width(texts: list[str]) -> int:
        return sum(map(bool, texts))

    for position, (number, titles) in enumerate(top):
        below = [texts for _, texts in top[position + 1 :] if any(texts)]
        if not below or 2 * width(titles) < max(map(width, below[:3])):
            continue
        titles = _with_corner(titles, below)
        names, found = Spellings(titles), []
        for column in (*range(min(10, len(titles))), len(titles) - 1):
            origins = [texts[column] for texts in below if column < len(texts) and texts[column]]
            named = sum(bool(names.find(origin)) or find(origin) != UNUSED for origin in origins)
            others = {title for title in titles if title and title != titles[column]}
            in_use = any(find(title) != UNUSED for title in others)
            if (in_use or others & set(origins)) and 2 * named > len(origins):
                found.append(column)
        # Row numbers may pass for ids, but the next column is then not headed by a place.
        numbered = found[:2] == [0, 1] and is_row_numbers([texts[0] for texts in below])
        if numbered and not titles[1].isdecimal() and find(titles[1]) == UNUSED:
            return number, titles, 1
        if found:
            return number, titles, found[0]
    raise UnreadableError(
        "This is neither a square matrix, with the day's locations along its first row and down "
        "its first column, nor rows under the headers from, to and minutes. Make it one of these."
    )


def _with_corner(titles: list[str], below: list[list[str]]) -> list[str]:
    """Some programs write no header above the row numbers, or above the origins."""

    def length(texts: list[str]) -> int:
        return max((idx + 1 for idx, text in enumerate(texts) if text), default=0)

    longer = {length(texts) - length(titles) for texts in below}
    firsts = [texts[0] for texts in below]
    lacks_one = is_row_numbers(firsts) or titles[0] in firsts
    return ["", *titles] if max(longer) == 1 and titles[0] and lacks_one else titles


def _destinations(
    row: int, titles: list[str], origin_at: int, find: Callable[[object], int], places: list[str]
) -> dict[int, int]:
    """For each place in use, its column."""
    columns: dict[int, int] = {}
    written = set(titles[:origin_at] + titles[origin_at + 1 :])
    for position, title in enumerate(titles):
        if position == origin_at or (place := find(title)) == UNUSED:
            continue
        if title != places[place] and places[place] in written:
            continue
        if columns.setdefault(place, position) != position:
            raise UnreadableError(f"{quoted(title)} heads two columns. Keep one.", row, title)
    return columns


def _ragged(raw: Cells, titles: list[str]) -> str | None:
    """A missing or an extra separator moves every time after it to the wrong place."""
    short = len(raw) < len(titles) and any(titles[len(raw) :])
    if not short and not any(map(text_of, raw[len(titles) :])):
        return None
    return (
        f"The row has {len(raw)} cells, and the header has {len(titles)}, so it was read as no "
        "roads. Give it one cell for each column."
    )
