"""A travel table, square or long, streamed into a matrix of the places in use."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cache, lru_cache
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from hhc_cp.domain import NO_ROAD
from hhc_cp.domain.units import MINUTE
from hhc_cp.intake.ledger import Ledger, UnreadableError
from hhc_cp.intake.names import Spellings, quoted
from hhc_cp.intake.reading import cells
from hhc_cp.intake.reading.grid import Cells, Grid, text_of
from hhc_cp.intake.reading.headers import Header, Vocabulary, peek, skip_through
from hhc_cp.intake.validation.verdict import too_many
from hhc_cp.settings.intake import InputSettings

LONGEST_MIN = 7 * 24 * 60

_BLANK, _BAD, _UNSET = -2, -3, -4
_UNUSED = -1
_LISTED = 100
"""Bad cells past this many are only counted."""


@dataclass
class _Journeys:
    """A matrix being filled in."""

    places: list[str]
    ledger: Ledger
    comma: bool
    unit: str
    bad: int = 0
    matrix: NDArray[np.int32] = field(init=False)

    def __post_init__(self) -> None:
        self.matrix = np.full((len(self.places),) * 2, _UNSET, np.int32)
        self._scale = cells.MINUTES_IN[self.unit]
        self._parse = lru_cache(2**18)(self._ticks)

    def ticks(self, raw: Cells) -> NDArray[np.int32]:
        return np.fromiter(map(self._parse, raw), np.int32, len(raw))

    def _ticks(self, cell: object) -> int:
        try:
            minutes = self._minutes(cell)
        except cells.CellError:
            return _BAD
        return _BLANK if minutes is None else round(minutes * MINUTE)

    def _minutes(self, cell: object) -> float | None:
        if type(cell) is float or (type(cell) is str and not self.comma):
            try:  # nearly every cell of millions
                if 0 <= (minutes := float(cell) * self._scale) <= LONGEST_MIN:
                    return minutes
            except ValueError:
                pass
        text = text_of(cell)
        if not text or cells.is_placeholder(text):
            return None
        minutes = cells.minutes(text, self.comma, self.unit)
        if not 0 <= minutes <= LONGEST_MIN:
            raise cells.CellError(
                f"{quoted(text)} is out of range. Give 0 to {LONGEST_MIN:,} minutes, or a blank."
            )
        return minutes

    def reject_cell(self, row: int, column: str, cell: object) -> None:
        try:
            self._minutes(cell)
        except cells.CellError as error:
            self.reject(row, column, f"{error} It was read as no road.")

    def reject(self, row: int, column: str | None, message: str, journeys: int = 1) -> None:
        if len(self.ledger.set_aside["travel"]) < _LISTED and self.bad < _LISTED * journeys:
            self.ledger.add("travel", row, column, "error", message)
        self.bad += journeys


def read_matrix(
    grid: Grid, places: list[str], settings: InputSettings, ledger: Ledger
) -> tuple[set[str], NDArray[np.int32]]:
    """The places that the table knows, and the ticks between all of `places`."""
    vocabulary, top = Vocabulary("travel", settings), peek(grid)
    sample = (text for _, texts in top for text in texts[:200])
    comma = cells.uses_decimal_comma(sample, grid.delimiter)
    unit = settings.units.get("travel", {}).get("minutes", "minutes")
    journeys = _Journeys(places, ledger, comma, unit)
    long = [row for row in top if sum(map(vocabulary.knows, set(row[1]))) >= 2]
    if long:
        found = _read_long(grid, vocabulary.read(*long[0]), journeys)
    else:
        found = _read_square(grid, top, journeys)
    if places and not found:
        raise UnreadableError(
            f"It has no journey of any of the day's places, such as {quoted(places[0])}. "
            "Name its rows and columns by location_id, or remove it to use coordinates."
        )

    if reason := too_many(journeys.bad, max(len(found) ** 2, journeys.bad), settings):
        message = f"Bad journeys: {journeys.bad:,}, and {reason}. Mend the cells listed."
        ledger.add("travel", None, None, "fatal", message)
    elif journeys.bad > _LISTED:
        message = f"In all, {journeys.bad:,} bad journeys were read as no road. Mend the table."
        ledger.add("travel", None, None, "warning", message)
    matrix = journeys.matrix
    np.fill_diagonal(matrix, matrix.diagonal().clip(0))
    return {places[idx] for idx in found}, matrix.clip(NO_ROAD, out=matrix)


def _finder(places: list[str]) -> Callable[[object], int]:
    spellings, index = Spellings(places), {place: idx for idx, place in enumerate(places)}
    return cache(lambda cell: index.get(spellings.find(text_of(cell)) or "", _UNUSED))


def _read_square(grid: Grid, top: list[tuple[int, list[str]]], journeys: _Journeys) -> set[int]:
    find = _finder(journeys.places)
    number, titles, origin_at = _square_header(top, find)
    skip_through(grid, number)
    columns = _destinations(number, titles, origin_at, find, journeys.places)
    destinations, positions = list(columns), list(columns.values())
    exact = {titles[position] for position in positions} & set(journeys.places)
    origins: dict[int, int] = {}
    for number, raw in grid.rows:
        if origin_at >= len(raw) or (origin := find(raw[origin_at])) == _UNUSED:
            continue
        name, place = text_of(raw[origin_at]), journeys.places[origin]
        if name != place and place in exact and name in titles:
            continue  # another place, whose id differs only in letter case
        given = [raw[position] if position < len(raw) else None for position in positions]
        values = journeys.ticks(given)
        if origin in origins and not np.array_equal(values, journeys.matrix[origin, destinations]):
            message = f"{quoted(name)} has other times in row {origins[origin]}. Keep one row."
            raise UnreadableError(message, number)
        origins[origin] = number
        if grid.delimiter and (fault := _ragged(raw, titles)):
            journeys.reject(number, None, fault, len(positions))
            continue
        journeys.matrix[origin, destinations] = values
        for idx in np.flatnonzero(values == _BAD):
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
        names = Spellings(titles)
        for column in (*range(min(10, len(titles))), len(titles) - 1):
            origins = [texts[column] for texts in below if column < len(texts) and texts[column]]
            named = sum(bool(names.find(origin)) or find(origin) != _UNUSED for origin in origins)
            others = {title for title in titles if title and title != titles[column]}
            in_use = any(find(title) != _UNUSED for title in others)
            if (in_use or others & set(origins)) and 2 * named > len(origins):
                return number, titles, column
    raise UnreadableError(
        "This is neither a square matrix, with the day's locations along its first row and down "
        "its first column, nor rows under the headers from, to and minutes. Make it one of these."
    )


def _destinations(
    row: int, titles: list[str], origin_at: int, find: Callable[[object], int], places: list[str]
) -> dict[int, int]:
    """For each place in use, its column."""
    columns: dict[int, int] = {}
    written = set(titles[:origin_at] + titles[origin_at + 1 :])
    for position, title in enumerate(titles):
        if position == origin_at or (place := find(title)) == _UNUSED:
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


def _read_long(grid: Grid, header: Header, journeys: _Journeys) -> set[int]:
    for column in ("from", "to", "minutes"):
        if column not in header.positions:
            message = (
                f"The column {column} is missing. Add it, or map your own header to it in "
                "columns under [input], with its unit in units."
            )
            raise UnreadableError(message, header.row, column)
    skip_through(grid, header.row)
    find = _finder(journeys.places)
    origin_at, destination_at, time_at = (header.positions[c] for c in ("from", "to", "minutes"))
    found = np.zeros(len(journeys.places) + 1, bool)  # the last stands for every unused place
    for chunk in _chunks(grid, header, journeys):
        origins = np.array([find(raw[origin_at]) for _, raw in chunk], np.intp)
        destinations = np.array([find(raw[destination_at]) for _, raw in chunk], np.intp)
        found[origins] = found[destinations] = True
        used = np.flatnonzero((origins != _UNUSED) & (destinations != _UNUSED))
        pairs, rows = (origins[used], destinations[used]), [chunk[idx] for idx in used.tolist()]
        values = journeys.ticks([raw[time_at] for _, raw in rows])
        for idx in np.flatnonzero(values == _BAD):
            journeys.reject_cell(rows[idx][0], "minutes", rows[idx][1][time_at])
        before = journeys.matrix[pairs]
        journeys.matrix[pairs] = values
        clashes = (journeys.matrix[pairs] != values) | ((before != _UNSET) & (before != values))
        for idx in np.flatnonzero(clashes):
            origin, destination = pairs[0][idx], pairs[1][idx]
            journeys.matrix[origin, destination] = _BAD
            message = (
                f"Another row gives another time from {quoted(journeys.places[origin])} to "
                f"{quoted(journeys.places[destination])}, so it was read as no road. Keep one."
            )
            journeys.reject(rows[idx][0], "minutes", message)
    _warn_of_one_way(journeys)
    return set(np.flatnonzero(found[:-1]).tolist())


def _chunks(grid: Grid, header: Header, journeys: _Journeys) -> Iterator[list[tuple[int, Cells]]]:
    """Rows as wide as the header, a few at a time: many would keep the garbage collector busy."""
    width = len(header.texts)
    while chunk := list(islice(grid.rows, 500)):
        for idx in [idx for idx, (_, raw) in enumerate(chunk) if len(raw) != width]:
            number, raw = chunk[idx]
            if grid.delimiter and any(map(text_of, raw[width:])):
                message = "The row has more cells than the header. Put quotes round 12,5."
                journeys.reject(number, None, message)
                raw = ()
            chunk[idx] = number, [*raw, *[None] * width][:width]
        yield chunk


def _warn_of_one_way(journeys: _Journeys) -> None:
    given = journeys.matrix != _UNSET
    if one_way := np.count_nonzero(given & ~given.T):
        message = (
            f"Journeys with no row for the way back: {one_way:,}. That way was read as no road. "
            "Add the rows, with a blank time where there really is none."
        )
        journeys.ledger.add("travel", None, None, "warning", message)
